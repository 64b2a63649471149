"""Dates that programs and clerks write where the real one is unknown, such as 1970-01-01.

Most could also be real. The rest of the column tells: a placeholder lies far from the other dates, or is far
commoner than they are.
"""

import datetime as dt

import numpy as np
import pandas as pd

from hozen._checks import CALENDAR_START, Floats
from hozen.records._calendar import THIS_YEAR, Precision
from hozen.records._dates import Dates
from hozen.records._ledger import Ledger
from hozen.records._table import Column, Mask
from hozen.records._text import option, shown

# The first and last days of common systems' clocks. West of Greenwich, a first day shows as its eve.
_DEFAULT_DAYS = frozenset(
    {"1111-11-11", "1601-01-01", "1753-01-01", "1800-01-01", "1858-11-17", "1899-12-30", "1899-12-31"}
    | {"1900-01-01", "1901-01-01", "1904-01-01", "1969-12-31", "1970-01-01", "2038-01-19", "2079-06-06"}
    | {"2099-01-01", "2099-12-31", "2100-01-01"}
)
_DEFAULT_YEARS = (1753, 1899, 1900, 1901, 1970, 2099)
_APART = 10  # years; two missed rounds of inspection
_SEVERAL = 3  # rows with one date; fewer may be chance


def _day(year: float) -> dt.date:
    return dt.date(2000, 1, 1) + dt.timedelta(round((year - 2000) * 365.25))


def _turns_year(day: dt.date) -> bool:
    return (day.month, day.day) in ((1, 1), (12, 31))


def _is_apart(year: float, others: Floats) -> bool:
    return bool(np.abs(others - year).min() > _APART)


def _find(
    years: Floats, counts: dict[float, int], days: Floats, role: str
) -> tuple[list[float], list[float]]:
    """Among the distinct `years`, of which some are `days`: the placeholders, and those that may be."""
    day_of = {year: _day(year) for year in days.tolist()}
    defaults = [year for year, day in day_of.items() if str(day) in _DEFAULT_DAYS]
    turns = [year for year, day in day_of.items() if _turns_year(day) and year not in defaults]
    # Some columns hold years, written as their first or last days.
    holds_years = len(turns) > (len(days) - len(defaults)) / 5
    rounded = [
        year for year in turns if not holds_years and (counts[year] >= _SEVERAL or year > THIS_YEAR + 1)
    ]
    bare = [year for year in _DEFAULT_YEARS if year in counts and year not in day_of]
    others = np.setdiff1d(years, [*defaults, *rounded, *bare])
    if not len(others):
        return [], []
    usual = np.median([counts[year] for year in others.tolist()])
    usual = max([usual, *(counts[year] for year in turns)])
    sure = [year for year in (*defaults, *rounded) if _is_apart(year, others)]
    if not holds_years:
        sure += [year for year in defaults if year not in sure and counts[year] >= _SEVERAL * usual]
    doubtful: list[float] = [year for year in bare if _is_apart(year, others)]
    if role != "built":
        return sure, doubtful
    # An old structure may well stand alone, and be known only by its year.
    old = [year for year in sure if 1800 <= day_of[year].year <= THIS_YEAR and _turns_year(day_of[year])]
    old = [year for year in old if holds_years or year in rounded]
    doubtful = [year for year in doubtful if counts[year] >= _SEVERAL]
    return [year for year in sure if year not in old], doubtful + old


def _where(column: Column, rows: Mask, ledger: Ledger) -> tuple[str, str]:
    """The place of the first of these rows, and its cell."""
    row = int(np.argmax(rows))
    return ledger.place(row, column), column[row]


def blank_placeholders(column: Column, dates: Dates, role: str, ledger: Ledger) -> Column:
    """Clear the placeholders from `dates`, and return the column without them. Each gets a warning."""
    dated = ledger.kept & (dates.years >= CALENDAR_START) & (column.codes > 0)
    codes, distinct = pd.factorize(dates.years[dated], size_hint=1024)
    counts = dict(zip(distinct.tolist(), np.bincount(codes).tolist(), strict=True))
    is_day = np.zeros(len(distinct), bool)
    is_day[codes[dates.precision[dated] == Precision.DAY]] = True
    years = np.sort(distinct)
    days = np.sort(distinct[is_day])
    sure, doubtful = _find(years, counts, days, role)
    for year in doubtful:
        place, cell = _where(column, dated & (dates.years == year), ledger)
        ledger.warn(
            f"{place}: {shown(cell)} is far from the other dates, and was taken as written in "
            f"{counts[year]:,} row(s). If it stands for 'no date', give {option('missing')} "
            f"{shown(f'{column.name}={cell}')}."
        )
    for year in sure:
        rows = dated & (dates.years == year)
        place, cell = _where(column, rows, ledger)
        ledger.warn(
            f"{place}: {shown(cell)} is a usual stand-in for 'no date', and is out of keeping with the other "
            f"dates. It was read as blank in {counts[year]:,} row(s). If it is real, write its year alone."
        )
        dates.years[rows] = np.nan
        dates.precision[rows] = Precision.NONE
        column = column.only(~rows)
    return column
