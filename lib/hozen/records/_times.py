"""Columns of time as years: calendar dates, or ages and intervals in any unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hozen._checks import CALENDAR_START, Floats
from hozen.errors import InputError
from hozen.records._calendar import OLDEST_AGE, Precision, read_date
from hozen.records._columns import Column, Mask, Table
from hozen.records._dates import Dates, dates
from hozen.records._ledger import Ledger, is_missing
from hozen.records._numbers import number, numbers
from hozen.records._stamps import one_stamp_a_day
from hozen.records._text import fold, heading, option, shown
from hozen.records._units import PER_YEAR, is_age, unit_called, units_in_name, unknown_unit
from hozen.records._year_months import months_before_years

#: The unit of times that nothing gave a unit.
ASSUMED = "years, assumed"

_AMOUNT_AND_WORD = re.compile(r"(\d[\d.,]*|[.,]\d+) ?((?:half-)?[^\W\d]+)\.?")
_AMOUNTS = re.compile(rf"(?:{_AMOUNT_AND_WORD.pattern},? ?(?:(?:and|und|et|y|e) )?){{1,3}}")
_RECORDED_YEARS = (1900, 2100)  # within which a number may be a date, and not a count
_LARGEST_SERIAL = 1e5  # A spreadsheet counts days in five digits, and 201404 has six.
_UNLIKELY_GAP = 12  # years between inspections; as many months would be a yearly round
_UNLIKELY_AGE = 80  # years; few networks have a median age above this


@dataclass(frozen=True)
class Clock:
    """The options that say how times are written."""

    unit: str | None = None
    date_order: str | None = None
    decimal: str | None = None


def _unit_of(column: Column, clock: Clock, ledger: Ledger) -> str | None:
    """The unit that the option gives, or else the column's name."""
    named = units_in_name(column.name)
    if clock.unit:
        if named and clock.unit not in named:
            ledger.warn(
                f"Column {shown(column.name)} was read in {clock.unit}, as {option('time_unit')} says, "
                f"though its name says {min(named)}."
            )
        return clock.unit
    if len(named) > 1:
        raise InputError(
            f"{ledger.names[0]}: the name of column {shown(column.name)} mentions "
            f"{' and '.join(sorted(named))}. Say which its numbers are with {option('time_unit')}."
        )
    return named.pop() if named else None


class _Amount(NamedTuple):
    """A cell's number as text, and the unit that the cell itself gives."""

    figures: str
    unit: str | None


def _spaced_amount(text: str) -> _Amount | None:
    """A number of several words before its unit, as in '1 461 days'."""
    figures, _, word = text.rpartition(" ")
    if not word.isalpha() or np.isnan(number(figures)):
        return None
    unit = unit_called(word)
    return _Amount(figures, unit) if unit else None


def _summed_amounts(figures: Sequence[str], words: Sequence[str]) -> _Amount | None:
    """'1 year 6 months' as 18 months. None for a date such as 2014年4月."""
    named = ("months" if word == "m" else unit_called(word) for word in words)
    units = list(filter(None, named))
    if len(set(units)) < len(words) or not "".join(figures).isdecimal() or len(figures[0]) > 3:
        return None
    years = sum(int(count) / PER_YEAR[unit] for count, unit in zip(figures, units, strict=True))
    return _Amount(f"{years * PER_YEAR[units[-1]]:.6f}", units[-1])


def _amount_in(cell: str) -> _Amount:
    """A cell such as '18 months' as its number and its unit. One without a unit stays as it is."""
    text = fold(cell).removesuffix(" 00:00:00")  # as pandas writes a number of days
    as_written = _Amount(cell, None)
    if not _AMOUNTS.fullmatch(text):
        return _spaced_amount(text) or as_written
    figures, words = zip(*_AMOUNT_AND_WORD.findall(text), strict=True)
    if len(words) > 1:
        return _summed_amounts(figures, words) or as_written
    unit = unit_called(words[0])
    return _Amount(figures[0], unit) if unit else as_written


def _question_unknown_unit(column: Column, unit: str, ledger: Ledger) -> None:
    if hint := unknown_unit(column.name):
        ledger.warn(
            f"{shown(hint)}, in the name of column {shown(column.name)}, states no "
            f"unit that Hozen is sure of, so the column was read in {unit.removesuffix(', assumed')}. "
            f"State the unit with {option('time_unit')}: {', '.join(PER_YEAR)}. Convert any other to years."
        )


def _question_bare_numbers(table: Table, column: Column, is_bare: Mask, unit: str, ledger: Ledger) -> None:
    if is_bare.any():
        row = int(np.argmax(is_bare))
        ledger.warn(
            f"{table.place(row, column)}: {shown(column[row])} has no unit, while other rows have one. "
            f"{is_bare.sum():,} such numbers were read in {unit.removesuffix(', assumed')}. State their unit "
            f"with {option('time_unit')}, or in each row."
        )


def _unit_of_bare_numbers(column: Column, in_cells: Sequence[str], otherwise: str, ledger: Ledger) -> str:
    """Where neither the option nor the column's name states a unit: the one that the other cells share."""
    if not in_cells:
        _question_unknown_unit(column, otherwise, ledger)
    return in_cells[0] if len(in_cells) == 1 else otherwise


def _note_conversion(column: Column, unit: str, ledger: Ledger) -> None:
    if PER_YEAR.get(unit, 1) != 1:
        ledger.notes.append(f"Column {shown(column.name)} was divided by {PER_YEAR[unit]:g} to give years.")


def durations(
    table: Table, column: Column, clock: Clock, ledger: Ledger, otherwise: str = ASSUMED
) -> tuple[Floats, str]:
    """A column of ages or intervals in years, and the unit that it was written in.

    A cell's own unit comes first. A bare number has that of the option or the column's name, or else the
    one that the other cells share, or else the unit `otherwise`.
    """
    stated = _unit_of(column, clock, ledger)
    written = {cell: _amount_in(cell) for cell in column.cells}
    in_cells = sorted({amount.unit for amount in written.values() if amount.unit})
    unit = stated or _unit_of_bare_numbers(column, in_cells, otherwise, ledger)

    amounts = numbers(table, column.rewritten(lambda cell: written[cell].figures), clock.decimal)
    if in_cells and not stated:
        is_bare = column.each(lambda cell: written[cell].unit is None) & (amounts > 0)
        _question_bare_numbers(table, column, is_bare, unit, ledger)
    per_year = column.each(lambda cell: PER_YEAR.get(written[cell].unit or unit, 1.0), np.float64)
    _note_conversion(column, unit, ledger)
    return amounts / per_year, " and ".join(in_cells) or unit


def could_be_date(cell: str, *, serial: bool) -> bool:
    """Whether a number is a year, a date such as 201404 or, with `serial`, a spreadsheet's count of days."""
    if _RECORDED_YEARS[0] <= number(cell) <= _RECORDED_YEARS[1]:  # also as an amount, such as 2,014
        return True
    when = read_date(fold(cell), "years")
    if when.precision == Precision.DAY and number(cell) < _LARGEST_SERIAL and not serial:
        return False
    year = 2000 + when.value / 365.25 if when.precision == Precision.DAY else when.value
    return _RECORDED_YEARS[0] <= year <= _RECORDED_YEARS[1]


def _names_own_unit(cell: str) -> bool:
    """'26年' is a year and '4月' a month of the calendar, but '18 months' is neither."""
    if not cell[-1].isalpha() or re.search(r"\d ?[年月日년월일]$", cell):
        return False
    return _amount_in(cell).unit is not None


def _are_counts(cells: list[str], *, serial: bool) -> bool:
    """Whether most cells are numbers, and more of those than a few slips are no dates."""
    figures = [_amount_in(cell).figures for cell in cells]
    counts = [text for text in figures if not np.isnan(number(text))]
    if len(counts) <= len(cells) / 2:
        return False
    return sum(could_be_date(count, serial=serial) for count in counts) < 0.9 * len(counts)


def _counts_time(column: Column, clock: Clock, inherited: str | None) -> bool:
    """Whether a column holds amounts of time, although it stands where dates might."""
    cells = [cell for cell in column.cells if not is_missing(cell)]
    if months_before_years(cells, clock.date_order):
        return False
    if is_age(column.name):
        return _are_counts(cells, serial=False)
    named = units_in_name(column.name) - {"years"}  # A column called "year" may hold years of an era.
    unit = clock.unit or min(named, default=inherited)
    if unit is None:
        return sum(map(_names_own_unit, cells)) > len(cells) / 2
    return _are_counts(cells, serial=unit in ("years", "days"))


def _ask_for_unit(table: Table, column: Column, is_large: Mask) -> None:
    """Refuse the column if more of its rows are too large for ages than slips would explain."""
    if is_large.sum() > 0.2 * np.count_nonzero(column.codes):
        row = int(np.argmax(is_large))
        raise InputError(
            f"{table.place(row, column)}: {shown(column[row])} is no date, and too large for a number of "
            f"years. If it counts months, days or hours, give {option('time_unit')} or say so in the "
            "column's name, as in 'time (days)'. Otherwise write dates as 2014-04-01, 2014-04 or 2014."
        )


def _refuse_counts(table: Table, column: Column) -> None:
    """Counts of days or hours pass for dates in part: 1461 for a year, and 17520 for a spreadsheet's day."""
    amounts = {cell: number(cell) for cell in column.cells}
    small = [amount for amount in amounts.values() if amount < OLDEST_AGE]
    # A 0 or a 99 among real dates is a code for "none".
    starts_small = len(small) > 2 or (bool(small) and heading(column.name) == "time")

    def is_count(cell: str) -> bool:
        if not OLDEST_AGE <= amounts[cell] < _LARGEST_SERIAL:
            return False
        is_code = re.fullmatch(r"9+|8+", cell)
        return not is_code and not could_be_date(cell, serial=not starts_small)

    is_stray = column.each(is_count)
    if len(np.unique(column.codes[is_stray])) > 1:  # One such number may be a slip.
        _ask_for_unit(table, column, is_stray)


def times(
    table: Table, column: Column, clock: Clock, ledger: Ledger, inherited: str | None, *, inspected: bool
) -> tuple[Dates, str]:
    """A column of dates or of times since a start, and the unit of the latter.

    `inherited` is the unit of the inspections' own times, which a construction or a repair shares. Only
    the times at which assets were `inspected` need be recent.
    """
    by_day = one_stamp_a_day(column).column
    if not _counts_time(by_day, clock, inherited):
        if inspected:
            _refuse_counts(table, by_day)
        return dates(table, by_day, clock.date_order), ASSUMED
    years, unit = durations(table, column, clock, ledger, inherited or ASSUMED)
    if unit == ASSUMED:
        _ask_for_unit(table, column, years >= OLDEST_AGE)
    years[(years < 0) | (years >= CALENDAR_START)] = np.nan
    precision = np.where(np.isnan(years), Precision.NONE, Precision.NUMBER).astype(np.int8)
    return Dates(years, precision), unit


def accumulated(asset: Column, gaps: Floats) -> tuple[Floats, Mask]:
    """Times since each asset's first row, from the gap before each row, and where that gap is unknown."""
    order = np.argsort(asset.codes, kind="stable")
    is_first = np.diff(asset.codes[order], prepend=-1) != 0
    is_unknown = ~is_first & ~(gaps[order] >= 0)
    # An unknown gap counts as a year, only to keep the rows in order. Its pair is set aside.
    steps = np.select([is_first, is_unknown], [0, 1], gaps[order])
    total = np.cumsum(steps)
    since_first = total - np.maximum.accumulate(np.where(is_first, total, 0))
    position = np.argsort(order)
    return since_first[position], is_unknown[position]


def question_order(asset: Column, years: Floats, column: Column, ledger: Ledger, *, ties: bool) -> None:
    """Times since a start rise down the file, or all fall. Times since the last visit do neither.

    With `ties`, equal times count as a failure to rise, and otherwise as several readings of one visit.
    """
    rows = np.flatnonzero(ledger.kept)
    runs = np.count_nonzero(np.diff(asset.codes[rows])) + 1
    if is_age(column.name) and runs > 1.1 * len(np.unique(asset.codes[rows])):
        return  # Ages in rows that are not even grouped by asset are simply in no order.
    rows = rows[np.argsort(asset.codes[rows], kind="stable")]
    follows = np.diff(asset.codes[rows]) == 0
    steps = np.diff(years[rows])[follows]
    stalls = steps <= 0 if ties else steps < 0
    if min(stalls.sum(), (steps > 0).sum()) > 0.1 * len(steps):
        row = rows[1:][follows][np.argmax(stalls)]
        ledger.warn(
            f"{ledger.place(row, column)}: times do not rise in file order, here and in {stalls.sum() - 1:,} "
            "more rows. They were sorted, as times since one start. If each is the time since the asset's "
            f"last visit, name the column with {option('interval')} in place of {option('date')}."
        )


def question_gaps(between: Floats, from_new: Floats, column: Column, ledger: Ledger) -> None:
    """Numbers without a unit were taken as years. Warn if that gives unlikely gaps or ages."""
    if len(between) and np.median(between) >= _UNLIKELY_GAP:
        result = f"puts inspections typically {np.median(between):,.0f} years apart"
    elif len(from_new) and np.median(from_new) >= _UNLIKELY_AGE:
        result = f"makes assets typically {np.median(from_new):,.0f} years old"
    else:
        return
    ledger.warn(
        f"Column {shown(column.name)} names no unit and was read in years, which {result}. State the unit, "
        f"such as months or days, with {option('time_unit')}."
    )
