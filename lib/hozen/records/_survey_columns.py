"""Telling a survey's grades from the other numbers in its table: totals, row numbers and calendar years.

Headers come in any language, so the numbers raise the suspicion. A real grade can look the same by chance,
as when the worst holds 1, 2 and 3 members. Two things then decide. The grades of one structure add to the
same total in every survey, and their names often run in a series, such as a, b, c.
"""

import re
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from hozen._checks import CALENDAR_START, Floats
from hozen.errors import InputError
from hozen.records._columns import Mask
from hozen.records._source import Source
from hozen.records._text import fold, shown, shown_list

# The years in which a structure may have been surveyed.
_FIRST_YEAR = 1800
_LAST_YEAR = 2200
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")
_NEARLY = 0.06  # a total may be off by rounding, or count a few members that could not be seen
_MOST_SUSPECTS = 8  # every subset of them is tried
_ROW_NUMBER = "a row number"
_CALENDAR_YEAR = "a calendar year"
_CALLED_TOTAL = re.compile(r"\b(?:sub)?total\b(?! (?:loss|failure|collapse))|\bsum\b|[小合総]計")
# "No visible damage" and "cover missing" are grades, so some of these words must be the whole name.
_CALLED_UNGRADED = re.compile(
    r"\b(?:not|un|non|nicht|no|sin)[ -]?(?:inspec|survey|seen|rated|graded|access|gepr|evalu|visible\W*$)"
    r"|\b(?:unknown|n/a)\b|^(?:data )?missing(?: data)?\W*$|未(?:点検|調査|判定|確認)|[点検調査判定]不[可能]"
    r"|不明|対象外"
)
_CALLED_ROW_NUMBER = re.compile(
    r"(?:lfd\.? ?)?(?:no\.|nr|n°|nº|#|num(?:ber|mer|[eé]ro)?|id|lp|row|index)\.?"
    r"|(?:survey|inspection|round|visit|campaign)(?: ?(?:no|nr|number|id|#)\.?)?"
    r"|(?:通し|調査|点検|整理)?番号|連番|(?:調査|点検)?回[次目]?"
)
_REMEDY = "list the grades' columns under `grades`"


@dataclass(frozen=True, eq=False)
class NumberColumn:
    """A column of numbers, one for each survey in the file's order. A blank is 0."""

    name: str
    amounts: Floats
    apart: bool  # the column of ages stands between it and most of the others

    @property
    def surveys(self) -> int:
        return len(self.amounts)

    def others(self, columns: "list[NumberColumn]") -> "list[NumberColumn]":
        return [column for column in columns if column is not self]


def _decimals(amounts: Floats) -> int:
    """How many decimals the numbers were written with, up to four."""
    for decimals in range(4):
        if np.allclose(amounts, amounts.round(decimals), rtol=0, atol=1e-9):
            return decimals
    return 4


def adds_up(amounts: Floats, whole: float) -> Mask:
    """Whether each row adds to `whole`, give or take half of the last digit in each cell and at most 5%."""
    rounding = amounts.shape[1] * 0.5 * 10.0 ** -_decimals(amounts)
    slack = np.clip(rounding / whole, 0.001, 0.05)
    return np.asarray(np.abs(amounts.sum(axis=1) / whole - 1) <= slack + 1e-12)


def is_calendar_year(numbers: Floats) -> bool:
    return bool(((numbers >= _FIRST_YEAR) & (numbers <= _LAST_YEAR)).all())


def _table(columns: list[NumberColumn]) -> Floats:
    """(survey, column)"""
    return np.column_stack([column.amounts for column in columns])


def _in_series(columns: list[NumberColumn]) -> bool:
    """Whether the names differ only by consecutive numbers, Roman numerals or letters."""
    schemes = (
        (r"\d+", int),
        (rf"(?<![a-z])(?:{'|'.join(_ROMAN)})(?![a-z])", _ROMAN.index),
        (r"(?<![a-z])[a-z](?![a-z])", ord),
    )
    names = [fold(column.name) for column in columns]
    for pattern, position in schemes:
        matches = [re.search(pattern, name) for name in names]
        marks = [match[0] for match in matches if match]
        stems = {re.sub(pattern, "", name, count=1) for name in names}
        alike = len(marks) == len(names) > 1 and len(stems) == 1
        if alike and (np.diff(sorted(map(position, marks))) == 1).all():
            return True
    return False


def _grade_by_name(column: NumberColumn, others: list[NumberColumn]) -> bool | None:
    """True if its name continues the others' series, False if it stands outside, and None without one."""
    if _in_series([*others, column]):
        return True
    return False if _in_series(others) else None


def _are_fractions(columns: list[NumberColumn]) -> bool:
    """Whether every row adds to 1, or to 100."""
    return bool(adds_up(_table(columns), 1).all() or adds_up(_table(columns), 100).all())


def _have_one_total(columns: list[NumberColumn]) -> bool:
    totals = _table(columns).sum(axis=1)
    return len(totals) > 1 and bool(np.allclose(totals, totals[0], rtol=0, atol=1e-9))


def _keeps_step_with_age(amounts: Floats, ages: Floats) -> bool:
    """A date may be a year of any era, 200504, 20050401 or a spreadsheet's count of days."""
    # The age is rounded, so a date may be a year off. Small numbers are too often so by chance.
    slack = 1 if amounts.min() > _FIRST_YEAR else 0
    for per_year in (1, 100, 10_000, 365.25):
        years = amounts / per_year
        if years.min() > 0 and np.ptp(years - ages) <= slack:
            return True
    return False


def _label_kind(amounts: Floats, ages: Floats) -> str | None:
    """What a column would be if it only labelled the surveys."""
    if is_calendar_year(amounts) and np.ptp(amounts) == 0:
        return _CALENDAR_YEAR
    if len(ages) == 1:
        return _ROW_NUMBER if amounts[0] == 1 else None
    steps_by_age = np.diff(amounts[np.argsort(ages)])
    if _keeps_step_with_age(amounts, ages) or (is_calendar_year(amounts) and (steps_by_age > 0).all()):
        return _CALENDAR_YEAR
    if (np.diff(amounts) == 1).all() or (steps_by_age == 1).all():
        return _ROW_NUMBER
    return None


def _question(column: NumberColumn, kind: str, source: Source, *, refuse: bool) -> None:
    """Ask about a column that may be no grade, or else keep it with a warning."""
    name = f"{source.name}: column {shown(column.name)}"
    if refuse:
        raise InputError(f"{name} could be a grade, or {kind}. To say which, {_REMEDY}.")
    source.warn(f"{name} was read as a grade. If it is {kind}, {_REMEDY}.")


def _completing(sure: list[NumberColumn], suspects: list[NumberColumn]) -> list[NumberColumn] | None:
    """The most suspects with which the other columns add to one total in every survey, if any do."""
    for size in range(min(len(suspects), _MOST_SUSPECTS), -1, -1):
        for chosen in combinations(suspects[-_MOST_SUSPECTS:], size):
            columns = [*sure, *chosen]
            if len(columns) > 1 and (_have_one_total(columns) or adds_up(_table(columns), 1).all()):
                return list(chosen)
    return None


def _possible_labels(columns: list[NumberColumn], ages: Floats) -> dict[NumberColumn, str]:
    """The columns whose numbers look like a label's, each with what it would be."""
    suspects = columns
    if _in_series(columns) and not any(column.apart for column in columns):
        suspects = columns[:1] if len(ages) > 1 else []  # Only the first could be there by chance.
    kinds = {column: _label_kind(column.amounts, ages) for column in suspects}
    return {column: kind for column, kind in kinds.items() if kind}


def _is_plainly_label(column: NumberColumn, kind: str) -> bool:
    """Alone, "no" may also be the grade without damage."""
    return column.apart or (kind == _ROW_NUMBER and fold(column.name) == "no" and column.surveys > 1)


def _continues_series(column: NumberColumn, columns: list[NumberColumn], sure: list[NumberColumn]) -> bool:
    """Whether its name goes with those of the `sure` grades, or of all other columns that are no years."""
    neighbours = [other for other in column.others(columns) if other.amounts.max() < CALENDAR_START]
    return _in_series([*sure, column]) or _in_series([*neighbours, column])


def _cannot_be_grade(column: NumberColumn, kind: str, *, is_first: bool) -> bool:
    """Whether the numbers of a possible label rule out a grade."""
    if is_calendar_year(column.amounts) or column.amounts.min() > _LAST_YEAR:
        return True
    if is_first:  # The best grade cannot grow.
        return column.surveys > 1
    return kind == _CALENDAR_YEAR and column.surveys > 2  # No grade keeps step with the age for so long.


def _question_label(column: NumberColumn, kind: str, sure: list[NumberColumn], source: Source) -> None:
    """Ask or warn about a possible label that nothing settles. A single survey is no reason for doubt."""
    if column.surveys == 1:
        return
    if kind == _ROW_NUMBER:
        _question(column, kind, source, refuse=column.surveys > 2)
        return
    totals = _table([*sure, column]).sum(axis=1)
    if np.ptp(totals - column.amounts) < np.ptp(totals):  # The total is steadier without it.
        _question(column, kind, source, refuse=False)


def _labels(columns: list[NumberColumn], ages: Floats, source: Source) -> dict[NumberColumn, str]:
    """The row numbers and calendar years, each with what it is. The strongest evidence decides."""
    kinds = _possible_labels(columns, ages)
    sure = [column for column in columns if column not in kinds]
    varying = [column for column in kinds if np.ptp(column.amounts) > 0]
    completing = _completing(sure, varying)

    def is_label(column: NumberColumn, kind: str) -> bool:
        if _is_plainly_label(column, kind):
            return True
        if completing is not None and column in varying:
            return column not in completing
        if _continues_series(column, columns, sure):
            return False
        if _in_series(sure) or _cannot_be_grade(column, kind, is_first=column is columns[0]):
            return True
        _question_label(column, kind, sure, source)
        return False

    return {column: kind for column, kind in kinds.items() if is_label(column, kind)}


def _total_kind(column: NumberColumn, columns: list[NumberColumn]) -> str | None:
    others = column.others(columns)
    if np.allclose(_table(others).sum(axis=1), column.amounts, rtol=_NEARLY, atol=0):
        return "the total of the other columns"
    if _are_fractions(others) and column.amounts.min() > 1:
        return "a number beside shares that add up without it"
    is_fixed = len(column.amounts) > 1 and np.ptp(column.amounts) == 0
    # A best grade may well stay as it is, but then the other grades keep one total.
    may_be_best = column is columns[0] and _have_one_total(others)
    if is_fixed and not may_be_best and (column.amounts >= _table(others).sum(axis=1)).all():
        return "the number of all members, surveyed or not"
    return None


def _makes_up_total(column: NumberColumn, others: list[NumberColumn]) -> bool:
    """Whether the column makes up for the others' changes, as only a grade does."""
    return bool(np.ptp(column.amounts) > 0) and _have_one_total([*others, column])


def _is_exact_sum(column: NumberColumn, others: list[NumberColumn]) -> bool:
    return bool(np.allclose(_table(others).sum(axis=1), column.amounts, rtol=0, atol=1e-9))


def _is_total(column: NumberColumn, columns: list[NumberColumn]) -> bool | None:
    """Whether a column that looks like a total is one, or None if nothing tells.

    A grade that holds half of the members looks alike.
    """
    others = column.others(columns)
    if _makes_up_total(column, others):
        return False
    by_name = _grade_by_name(column, others)
    if column.apart or by_name is False or adds_up(_table(others), 1).all():
        return True
    # The worst grade would not stay at just half.
    if column is columns[-1] and column.surveys > 1 and _is_exact_sum(column, others):
        return True
    if by_name:
        return False
    return True if column.surveys > 2 else None


def _question_total(column: NumberColumn, columns: list[NumberColumn], kind: str, source: Source) -> None:
    """A total stands first or last, so a column between others passes for a grade."""
    if column is columns[-1]:
        _question(column, kind, source, refuse=True)
    elif column is columns[0]:
        _question(column, kind, source, refuse=_is_exact_sum(column, column.others(columns)))


def _total(columns: list[NumberColumn], source: Source) -> dict[NumberColumn, str]:
    """The column of totals, if there is one, with what it is."""
    if len(columns) < 3 or adds_up(_table(columns), 1).all():
        return {}
    for column in reversed(columns):
        kind = _total_kind(column, columns)
        if kind is None:
            continue
        is_total = _is_total(column, columns)
        if is_total:
            return {column: kind}
        if is_total is None:
            _question_total(column, columns, kind, source)
    return {}


def is_called_ungraded(name: str) -> bool:
    """Whether a column's name says that it holds the members without a grade."""
    return bool(_CALLED_UNGRADED.search(fold(name)))


def _could_be_sum(column: NumberColumn, others: list[NumberColumn]) -> bool:
    """Whether the numbers bear out the word "total". In "total damage" it may name the worst grade."""
    if len(others) < 2 or _makes_up_total(column, others):
        return False
    least_pair = (_table(others[:-1]) + _table(others[1:])).min(axis=1)
    covers_a_pair = (column.amounts >= (1 - _NEARLY) * least_pair) | (column.amounts == 0)
    return _are_fractions(others) or bool(covers_a_pair.all())


def _said_by_name(columns: list[NumberColumn]) -> dict[NumberColumn, str]:
    kinds = {column: "for members without a grade" for column in columns if is_called_ungraded(column.name)}
    kinds |= {column: _ROW_NUMBER for column in columns if _CALLED_ROW_NUMBER.fullmatch(fold(column.name))}
    totals = [column for column in columns if _CALLED_TOTAL.search(fold(column.name))]
    others = [column for column in columns if column not in kinds and column not in totals]
    return kinds | {column: "a total" for column in totals if _could_be_sum(column, others)}


def _is_subtotal(column: NumberColumn, others: list[NumberColumn]) -> bool:
    """Whether it is the sum of two or more neighbouring columns, in every survey."""
    runs = combinations(range(len(others) + 1), 2)
    sums = (_table(others[first:stop]).sum(axis=1) for first, stop in runs if stop - first > 1)
    return column.amounts.min() > 0 and any(np.allclose(total, column.amounts) for total in sums)


def _spoils_total(column: NumberColumn, columns: list[NumberColumn]) -> bool:
    """Whether the surveys add to one total only without it."""
    return _have_one_total(column.others(columns)) and not _have_one_total(columns)


def _surplus_kind(column: NumberColumn, columns: list[NumberColumn]) -> str | None:
    """What a column is that spoils the total, given a second sign that it is no grade."""
    if not _spoils_total(column, columns):
        return None
    others = column.others(columns)
    if _is_subtotal(column, others):
        return "a subtotal"
    if _in_series(others) or column.surveys > 2:
        return "more than the members that the others add up to"
    return None


def _may_be_surplus(column: NumberColumn, columns: list[NumberColumn]) -> bool:
    """Whether there is one sign that a column is no grade."""
    if _spoils_total(column, columns):
        return True
    others = column.others(columns)
    # A first column outside the series is often the sound grade, as in none, c, b, a.
    if column is not columns[0] and len(others) > 2 and _in_series(others):
        return True
    return column is columns[-1] and _is_subtotal(column, others) and not _makes_up_total(column, others)


def _surplus(columns: list[NumberColumn], source: Source) -> dict[NumberColumn, str]:
    """A column that spoils an otherwise steady total. One that only may be no grade gets a warning."""
    if len(columns) < 3 or _in_series(columns):
        return {}
    for column in (columns[-1], columns[0], *columns[1:-1]):  # the likeliest places first
        if kind := _surplus_kind(column, columns):
            return {column: kind}
        if _may_be_surplus(column, columns):
            source.warn(
                f"{source.name}: column {shown(column.name)} was read as a grade, but does not look like "
                f"one. If it is not, {_REMEDY}."
            )
            break
    return {}


def _strays(columns: list[NumberColumn]) -> dict[NumberColumn, str]:
    if _in_series(columns):
        return {}
    return {column: "apart from the grades" for column in columns if column.apart}


def only_grades(columns: list[NumberColumn], ages: Floats, source: Source) -> list[NumberColumn]:
    """The columns that are grades. A warning names each of the others."""
    left_out = _said_by_name(columns)

    def remaining() -> list[NumberColumn]:
        return [column for column in columns if column not in left_out]

    left_out |= _labels(remaining(), ages, source)
    while extra := _total(remaining(), source) or _surplus(remaining(), source):
        left_out |= extra
    left_out |= _strays(remaining())
    grades = remaining()
    if left_out:
        reasons = "; ".join(f"{shown(column.name)} is {kind}" for column, kind in left_out.items())
        source.warn(
            f"{source.name}: the grades were read as {shown_list(column.name for column in grades)}. Left "
            f"out: {reasons}. If that is wrong, {_REMEDY}."
        )
    return grades
