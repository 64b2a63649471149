"""Columns of time as years: calendar dates, or ages and intervals in any unit."""

import re
from dataclasses import dataclass

import numpy as np

from hozen._checks import CALENDAR_START, Floats
from hozen.errors import InputError
from hozen.records._calendar import Precision, read_date
from hozen.records._dates import Dates, dates
from hozen.records._ledger import Ledger, is_missing
from hozen.records._numbers import number, numbers
from hozen.records._table import Column, Mask, Table
from hozen.records._text import fold, heading, option, shown
from hozen.records._units import PER_YEAR, is_age, unit_called, units_in_name, unknown_unit
from hozen.records._year_months import months_before_years

#: The unit of times that nothing gave a unit.
ASSUMED = "years, assumed"

_AMOUNT_AND_WORD = re.compile(r"(\d[\d.,]*|[.,]\d+) ?((?:half-)?[^\W\d]+)\.?")
_AMOUNTS = re.compile(rf"(?:{_AMOUNT_AND_WORD.pattern},? ?(?:(?:and|und|et|y|e) )?){{1,3}}")
_RECORDED_YEARS = (1900, 2100)  # within which a number may be a date, and not a count
_OLDEST = 300  # years; larger numbers are not read as ages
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


def _own_unit(cell: str) -> tuple[str, str | None]:
    """A cell such as '18 months' as its number and its unit. '1 year 6 months' gives the same."""
    text = fold(cell).removesuffix(" 00:00:00")
    if not _AMOUNTS.fullmatch(text):
        amount, _, word = text.rpartition(" ")  # as in '1 461 days'
        unit = unit_called(word) if word.isalpha() and not np.isnan(number(amount)) else None
        return (amount, unit) if unit else (cell, None)
    amounts, words = zip(*_AMOUNT_AND_WORD.findall(text), strict=True)
    if len(words) == 1:
        return (amounts[0], unit) if (unit := unit_called(words[0])) else (cell, None)
    named = ("months" if word == "m" else unit_called(word) for word in words)
    units = [unit for unit in named if unit]
    if len(set(units)) < len(words) or not "".join(amounts).isdecimal() or len(amounts[0]) > 3:
        return cell, None  # such as the date 2014年4月
    years = sum(int(amount) / PER_YEAR[unit] for amount, unit in zip(amounts, units, strict=True))
    return f"{years * PER_YEAR[units[-1]]:.6f}", units[-1]


def _question_bare_numbers(table: Table, column: Column, is_bare: Mask, unit: str, ledger: Ledger) -> None:
    for row in np.flatnonzero(is_bare)[:1]:
        ledger.warn(
            f"{table.place(row, column)}: {shown(column[row])} has no unit, while other rows have one. "
            f"{is_bare.sum():,} such numbers were read in {unit.removesuffix(', assumed')}. State their unit "
            f"with {option('time_unit')}, or in each row."
        )


def durations(
    table: Table, column: Column, clock: Clock, ledger: Ledger, otherwise: str = ASSUMED
) -> tuple[Floats, str]:
    """A column of ages or intervals in years, and the unit that it was written in."""
    unit = _unit_of(column, clock, ledger)
    parts = {cell: _own_unit(cell) for cell in column.cells}
    in_cells = {own for _, own in parts.values() if own}
    is_stated = unit is not None
    if unit is None and len(in_cells) == 1:
        (unit,) = in_cells
    if unit is None and not in_cells and unknown_unit(column.name):
        ledger.warn(
            f"{shown(unknown_unit(column.name))}, in the name of column {shown(column.name)}, states no "
            f"unit that Hozen is sure of, so the column was read in {otherwise.removesuffix(', assumed')}. "
            f"State the unit with {option('time_unit')}: {', '.join(PER_YEAR)}. Convert any other to years."
        )
    unit = unit or otherwise
    amounts = numbers(table, column.rewritten(lambda cell: parts[cell][0]), clock.decimal)
    if in_cells and not is_stated:
        is_bare = column.each(lambda cell: parts[cell][1] is None) & (amounts > 0)
        _question_bare_numbers(table, column, is_bare, unit, ledger)
    per_year = column.each(lambda cell: PER_YEAR.get(parts[cell][1] or unit, 1.0), np.float64)
    if PER_YEAR.get(unit, 1) != 1:
        ledger.notes.append(f"Column {shown(column.name)} was divided by {PER_YEAR[unit]:g} to give years.")
    return amounts / per_year, " and ".join(sorted(in_cells)) or unit


def could_be_date(cell: str, *, serial: bool) -> bool:
    """Whether a number is a year, a date such as 201404 or, with `serial`, a spreadsheet's count of days."""
    if _RECORDED_YEARS[0] <= number(cell) <= _RECORDED_YEARS[1]:  # also as an amount, such as 2,014
        return True
    when = read_date(fold(cell), "years")
    if when.precision == Precision.DAY and number(cell) < 1e5 and not serial:
        return False
    year = 2000 + when.value / 365.25 if when.precision == Precision.DAY else when.value
    return _RECORDED_YEARS[0] <= year <= _RECORDED_YEARS[1]


def _counts_time(column: Column, clock: Clock, inherited: str | None) -> bool:
    """Whether a column holds amounts of time, although it stands where dates might."""
    aged = is_age(column.name)
    named = units_in_name(column.name) - {"years"}  # A column called "year" may hold years of an era.
    unit = clock.unit or min(named, default=inherited)
    cells = [cell for cell in column.cells if not is_missing(cell)]
    if months_before_years(cells, clock.date_order):
        return False
    if unit is None and not aged:
        # '26年' is a year and '4月' a month of the calendar, but '18 months' is neither.
        worded = (
            cell for cell in cells if cell[-1].isalpha() and not re.search(r"\d ?[年月日년월일]$", cell)
        )
        return sum(_own_unit(cell)[1] is not None for cell in worded) > len(cells) / 2
    amounts = [_own_unit(cell)[0] for cell in cells]
    counts = [amount for amount in amounts if not np.isnan(number(amount))]
    if len(counts) <= len(cells) / 2:
        return False
    serial = not aged and unit in ("years", "days")
    return sum(could_be_date(count, serial=serial) for count in counts) < 0.9 * len(counts)


def _ask_for_unit(table: Table, column: Column, is_large: Mask) -> None:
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
    small = [amount for amount in amounts.values() if amount < _OLDEST]
    # A 0 or a 99 among real dates is a code for "none".
    starts_small = len(small) > 2 or (bool(small) and heading(column.name) == "time")

    def is_count(cell: str) -> bool:
        if not _OLDEST <= amounts[cell] < 1e5:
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
    if not _counts_time(column, clock, inherited):
        if inspected:
            _refuse_counts(table, column)
        return dates(table, column, clock.date_order), ASSUMED
    years, unit = durations(table, column, clock, ledger, inherited or ASSUMED)
    if unit == ASSUMED:
        _ask_for_unit(table, column, years >= _OLDEST)
    years[(years < 0) | (years >= CALENDAR_START)] = np.nan
    precision = np.where(np.isnan(years), Precision.NONE, Precision.NUMBER).astype(np.int8)
    return Dates(years, precision), unit


def accumulated(asset: Column, gaps: Floats) -> tuple[Floats, Mask]:
    """Times since each asset's first row, from the gap before each row, and where that gap is unknown."""
    order = np.argsort(asset.codes, kind="stable")
    is_first = np.diff(asset.codes[order], prepend=-1) != 0
    is_unknown = ~is_first & ~(gaps[order] >= 0)
    # An unknown gap counts as a year, only to keep the rows in order. Its pair is set aside.
    steps = np.where(is_first, 0, np.where(is_unknown, 1, gaps[order]))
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
