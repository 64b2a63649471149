"""A column of dates. The column as a whole settles what one cell leaves open."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hozen._checks import Floats
from hozen.errors import InputError
from hozen.records._calendar import ORDERS, Moment, Precision, depends_on_order, read_date, split_time
from hozen.records._table import Column, Table
from hozen.records._text import MISSING, fold, option, shown

# What databases and spreadsheets hold where there is no date.
_NO_DATE = MISSING | {
    "0000-00-00",
    "1899-12-30",
    "1899-12-31",
    "1900-01-00",
    "9999-12-31",
    "9999",
    "00000000",
}


def is_no_date(cell: str) -> bool:
    return fold(cell).partition(" 00:00")[0] in _NO_DATE


@dataclass(frozen=True)
class Dates:
    """Decimal years, NaN where there is none, and how finely each was written."""

    years: Floats
    precision: NDArray[np.int8]

    @staticmethod
    def of(moments: Sequence[Moment]) -> "Dates":
        """Days count as 1/365.25 of a year, so that equal numbers of days give equal intervals."""
        values, precision = np.array(moments, np.float64).T
        years = np.where(precision == Precision.DAY, 2000 + np.floor(values) / 365.25, values)
        return Dates(years, precision.astype(np.int8))

    def take(self, rows: NDArray[np.integer]) -> "Dates":
        return Dates(self.years[rows], self.precision[rows])

    @staticmethod
    def joined(parts: Sequence["Dates"]) -> "Dates":
        return Dates(np.concatenate([p.years for p in parts]), np.concatenate([p.precision for p in parts]))


def on_one_axis(*columns: Dates) -> list[Floats]:
    """Decimal years. Beside months or days, a bare year stands for its middle."""
    finer = any((dates.precision > Precision.YEAR).any() for dates in columns)
    return [dates.years + 0.5 * (finer & (dates.precision == Precision.YEAR)) for dates in columns]


def _day_order(texts: list[str], table: Table, column: Column, cell_of: dict[str, str]) -> str:
    readings = {order: [read_date(text, order) for text in texts] for order in ORDERS}
    valid = {
        order: {t for t, m in zip(texts, readings[order], strict=True) if m.precision} for order in ORDERS
    }
    best, *others = sorted(ORDERS, key=lambda order: -len(valid[order]))

    def place(text: str) -> str:
        return f"{table.place(column.first_row(cell_of[text]), column)}: {shown(cell_of[text])}"

    for other in others:
        ours, theirs = valid[best] - valid[other], valid[other] - valid[best]
        # Any two digits pass for a year, so a stray 'ymd' reading is a slip and not a second convention.
        if theirs and (other != "ymd" or len(ours) == len(theirs)):
            raise InputError(
                f"{place(min(theirs))} is in the order {other}, but {shown(cell_of[min(ours)])} is in the "
                f"order {best}. Write all dates one way, or give {option('date_order')}."
            )
        unlike = [t for t, a, b in zip(texts, readings[best], readings[other], strict=True) if a != b]
        if unlike and not ours:
            raise InputError(
                f"{place(unlike[0])} may have the day, the month or the year first, and no other date "
                f"settles it. Give {option('date_order')} as dmy, mdy or ymd."
            )
    return best


def _dotted_order(texts: list[str], table: Table, column: Column, cell_of: dict[str, str]) -> str:
    """2014.4 may be April, or four tenths of the way through the year."""
    tails = {text: match[1] for text in texts if (match := re.fullmatch(r"\d{4}\.(\d+)", text))}
    ends = set(tails.values())
    if ends <= {"5"} or any(len(end) > 2 or not 1 <= int(end) <= 12 for end in ends):
        return "years"
    if all(len(end) == 2 for end in ends) or ends & {"10", "11", "12"}:
        return "ymd"
    cell = cell_of[next(iter(tails))]
    raise InputError(
        f"{table.place(column.first_row(cell), column)}: {shown(cell)} may be a year and a month, or a "
        f"decimal year. Give {option('date_order')} as ymd or years."
    )


def moments(table: Table, column: Column, order: str | None) -> tuple[list[Moment], Floats]:
    """For each distinct cell, its date and its time of day as seconds in UTC."""
    if order not in (None, "years", *ORDERS):
        raise InputError(f"date_order is {order!r}. Give 'dmy', 'mdy', 'ymd' or 'years'.")
    texts, seconds = [], []
    cell_of: dict[str, str] = {}
    for cell in column.cells:
        text, into_day, ahead = split_time(fold(cell))
        texts.append(text)
        seconds.append(into_day - ahead)
        cell_of.setdefault(text, cell)
    open_order = [text for text in cell_of if depends_on_order(text)]
    day_order = order or _day_order(open_order, table, column, cell_of)
    other_order = order or _dotted_order(list(cell_of), table, column, cell_of)
    read = {text: read_date("" if text in _NO_DATE else text, other_order) for text in cell_of}
    read |= {text: read_date(text, day_order) for text in open_order}
    return [read[text] for text in texts], np.array(seconds)


def dates(table: Table, column: Column, order: str | None) -> Dates:
    """The date in each row, without its time of day."""
    if all(re.fullmatch(r"(1[,. ][89]|2[,. ]0)\d\d", cell) for cell in column.cells[1:]):
        column = column.rewritten(lambda cell: cell[:1] + cell[2:])  # years formatted as amounts
    return Dates.of(moments(table, column, order)[0]).take(column.codes)
