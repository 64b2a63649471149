"""A column of dates. The column as a whole settles what one cell leaves open."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from hozen._checks import Floats
from hozen.errors import InputError
from hozen.records._calendar import ORDERS, UNREADABLE, Moment, Precision, moment, read_date, split_time
from hozen.records._columns import Column, Table
from hozen.records._day_order import days_in_order
from hozen.records._eras import ERA_ORDERS, WESTERN, era_years
from hozen.records._stamps import one_stamp_a_day
from hozen.records._text import MISSING, fold, shown_list
from hozen.records._written import Written
from hozen.records._year_months import dotted_months, months_before_years, split_years

#: The values of the option `date_order`.
DATE_ORDERS = (*ORDERS, "years", "fiscal", *ERA_ORDERS, WESTERN)

# .NET's /Date(1396310400000)/, or bare seconds from 1979 to 2033, with or without milliseconds.
_EPOCH = re.compile(r"\\?/Date\((-?\d{1,13})(?:[+-]\d{4})?\)\\?/|(1\d{9}|[3-9]\d{8})(\d{3})?", re.ASCII)
_DAY_1800 = moment(1800, 1, 1).value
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
    if cell.startswith("20"):  # as most dates do and none of `_NO_DATE`, which spares folding a million
        return False
    return fold(cell).partition(" 00:00")[0] in _NO_DATE


@dataclass(frozen=True)
class Dates:
    """Decimal years, NaN where there is none, and how finely each was written."""

    years: Floats
    precision: NDArray[np.int8]

    @staticmethod
    def of(moments: Sequence[Moment]) -> "Dates":
        """Days count as 1/365.25 of a year, so that equal numbers of days give equal intervals."""
        values, precision = np.fromiter(chain.from_iterable(moments), np.float64).reshape(-1, 2).T
        years = np.where(precision == Precision.DAY, 2000 + np.floor(values) / 365.25, values)
        return Dates(years, precision.astype(np.int8))

    def months(self) -> Floats:
        """The calendar month in which each date falls, counted from January of the year 0, or NaN."""
        months = np.floor(12 * self.years)
        # Months are of unequal length, so a day near the end of one may lie in another twelfth of the year.
        is_day = (self.precision == Precision.DAY) & ~np.isnan(self.years)
        days = np.rint(365.25 * (self.years[is_day] - 2000)).astype("timedelta64[D]")
        since_1970 = (np.datetime64("2000-01-01") + days).astype("datetime64[M]").astype(np.int64)
        months[is_day] = 12 * 1970 + since_1970
        return months

    def take(self, rows: NDArray[np.integer]) -> "Dates":
        return Dates(self.years.take(rows), self.precision.take(rows))

    @staticmethod
    def joined(parts: Sequence["Dates"]) -> "Dates":
        return Dates(np.concatenate([p.years for p in parts]), np.concatenate([p.precision for p in parts]))


def on_one_axis(*columns: Dates) -> list[Floats]:
    """Decimal years. Beside months or days, a bare year stands for its middle."""
    has_finer = any((dates.precision > Precision.YEAR).any() for dates in columns)
    shift = 0.5 if has_finer else 0.0
    return [dates.years + shift * (dates.precision == Precision.YEAR) for dates in columns]


def _from_epoch(column: Column) -> Column:
    """Programs count seconds or milliseconds from 1970. Only a whole column of such counts is taken so."""
    counts = {}
    for cell in column.cells:
        if match := _EPOCH.fullmatch(cell):
            counts[cell] = int(match[1] or match[2] + (match[3] or "000"))
        elif not is_no_date(cell):
            return column
    if not counts or all(read_date(split_time(cell)[0], "ymd").value > _DAY_1800 for cell in counts):
        return column  # such as 2014040113, an hour of a day
    start = dt.datetime(1970, 1, 1)
    written = {cell: str(start + dt.timedelta(milliseconds=count)) for cell, count in counts.items()}
    return Column(column.name, [written.get(cell, cell) for cell in column.cells], column.codes)


def _refuse_months_of_fy(written: Written, read: dict[str, Moment]) -> None:
    for text in written.texts:
        if "fy" in text and not read[text].precision and re.search(r"\d\d\W+[a-z]{3}|[a-z]{3}\W+fy", text):
            raise InputError(
                f"{written.place(text)} is a month of a fiscal year, whose first month differs from country "
                "to country. Write the calendar year and month, as in 2014-02."
            )


def _question_fiscal_header(written: Written, read: dict[str, Moment]) -> None:
    if not re.search("年度|fiscal|financial", fold(written.column.name)):
        return
    for text, date in read.items():
        is_before_april = date.precision == Precision.MONTH and date.value % 1 < 0.25
        if is_before_april and "年度" not in text:
            written.warn(
                text,
                "was read as a month of that calendar year, though the header speaks of fiscal years. If "
                "January to March belong to the year after, write them as 2013年度2月 or 2014-02.",
            )
            return


def _read_all(written: Written, order: str | None) -> dict[str, Moment]:
    """Each text's date. A rule for the whole column overrules what the text would be alone."""
    settled = months_before_years(written.texts, order)
    settled |= era_years(written.without(settled), order)
    rest = written.without(settled)
    settled |= split_years(rest, order)
    settled |= dotted_months(rest, order)
    settled |= days_in_order(rest, order)
    alone = order if order in ORDERS else "years"
    read = {text: read_date(text, alone) for text in written.texts if text not in settled} | settled
    _refuse_months_of_fy(written, read)
    _question_fiscal_header(written, read)
    return read


def _moments(table: Table, column: Column, order: str | None) -> tuple[list[Moment], Floats]:
    """For each distinct cell, its date and its time of day as seconds in UTC."""
    if order not in (None, *DATE_ORDERS):
        raise InputError(f"date_order is {order!r}. Give one of {shown_list(DATE_ORDERS)}.")
    column = _from_epoch(column)
    texts = []
    seconds = []
    cell_of: dict[str, str] = {}
    for cell in column.cells:
        text, into_day, ahead = split_time(fold(cell))
        texts.append(text)
        seconds.append(into_day - ahead)
        if text not in _NO_DATE:
            cell_of.setdefault(text, cell)
    read = _read_all(Written(table, column, cell_of), order)
    return [read.get(text, UNREADABLE) for text in texts], np.array(seconds)


def dates(table: Table, column: Column, order: str | None) -> Dates:
    """The date in each row, without its time of day."""
    column = one_stamp_a_day(column).column
    if all(re.fullmatch(r"(1[,. ][89]|2[,. ]0)\d\d", cell) for cell in column.cells[1:]):
        column = column.rewritten(lambda cell: cell[:1] + cell[2:])  # years formatted as amounts
    return Dates.of(_moments(table, column, order)[0]).take(column.codes)


def instants(table: Table, column: Column, order: str | None) -> Floats:
    """The time in each row, as seconds since 2000-01-01 in UTC. NaN where the row names no day."""
    by_day = one_stamp_a_day(column)
    codes = by_day.column.codes
    read, into_day = _moments(table, by_day.column, order)
    days, precision = np.array(read, np.float64).T
    midnights = np.where(precision == Precision.DAY, 86_400 * days, np.nan)
    seconds: Floats = midnights[codes] + np.where(np.isnan(by_day.seconds), into_day[codes], by_day.seconds)
    return seconds
