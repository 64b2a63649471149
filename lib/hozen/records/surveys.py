"""Surveys that give the share of a structure's members in each grade."""

import re
import warnings
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hozen._checks import Floats, Ints
from hozen.errors import HozenWarning, InputError
from hozen.records._numbers import number, numbers
from hozen.records._table import Column, FilePath, Mask, Table, open_source, read_table
from hozen.records._text import MISSING, TOTALS, fold, listed, shown, without_unit

_YEAR = ("year", "years", "age", "経過年数", "経過年", "供用年数", "年")
_WHOLE = {"shares": 1.0, "percentages": 100.0}


@dataclass(frozen=True, eq=False)
class Surveys:
    """Surveys of one structure, youngest first.

    Attributes
    ----------
    years : ndarray, shape (surveys,)
        The age of the structure at each survey.
    shares : ndarray, shape (surveys, grades)
        The share of members in each grade. Each row adds to 1.
    counts : ndarray or None
        The numbers of members, where the file holds counts.
    grades : tuple of str
        The grades' names, best first.
    """

    years: Floats
    shares: Floats
    counts: Ints | None
    grades: tuple[str, ...]


def _warn(message: str) -> None:
    warnings.warn(message, HozenWarning, stacklevel=4)


def _survey_rows(table: Table, year: Column) -> Mask:
    """Leave out lines of units, notes and totals, which have no digit where the age belongs."""
    worded = ~year.each(lambda cell: fold(cell) in MISSING or bool(re.match(r"\W*\d", cell)))
    others = [column for column in table.columns.values() if column is not year]
    no_figures = np.all([np.isnan(column.each(number, np.float64)) for column in others], axis=0)
    totals = year.each(lambda cell: without_unit(cell) in TOTALS)
    skipped: Mask = table.headers | totals | (no_figures & (worded | (year.codes == 0)))
    for row in np.flatnonzero(skipped)[:1]:
        _warn(f"{table.place(row)} is not a survey. {skipped.sum()} such line(s) were left out.")
    for row in np.flatnonzero(table.overlong & ~skipped)[:1]:
        raise InputError(
            f"{table.place(row)} has more cells than the header. Name every column, and put quotation marks "
            "round a number with a decimal comma."
        )
    if skipped.all():
        raise InputError(
            f"{table.source.name} holds no survey. Add a row with an age and each grade's share."
        )
    return ~skipped


def _ages(table: Table, year: Column, rows: Ints, decimal: str | None) -> Floats:
    bare = year.rewritten(lambda cell: re.sub(r"\s*(年目?|years?|yrs?)$", "", cell))
    ages = numbers(table, bare, decimal)[rows]
    for row in rows[~((ages >= 0) & (ages < 1000))][:1]:
        raise InputError(
            f"{table.place(row, year)}: {shown(year[row])} is not an age. Give the years since construction, "
            "such as 16, and not the calendar year."
        )
    distinct, repeats = np.unique(ages, return_counts=True)
    for age in distinct[repeats > 1][:1]:
        first, second = rows[ages == age][:2]
        raise InputError(
            f"{table.place(second, year)}: year {age:g} is also on line {table.lines[first]}. Keep one row "
            "for each survey."
        )
    return ages


def _grade_columns(table: Table, year: Column, kept: Mask) -> list[Column]:
    grades = []
    for column in table.columns.values():
        cells = column.only(kept).cells[1:]
        if column is year or without_unit(column.name) in TOTALS or not (cells or column.name):
            continue
        words = [cell for cell in cells if np.isnan(number(cell)) and fold(cell) not in MISSING]
        if column.name and len(words) < len(cells):
            grades.append(column)
        else:
            _warn(
                f"{table.source.name}: column {shown(column.name)} lacks a name or numbers, and was left out."
            )
    for column in grades:
        table.source.find(column.name)  # refuses a name that is used twice
    if len(grades) < 2:
        raise InputError(f"{table.source.name} needs a column of numbers for each of at least two grades.")
    return grades


def _adds_up(amounts: Floats, whole: float) -> Mask:
    """Whether each row adds to `whole`, give or take half of the last digit in each cell and at most 5%."""
    digits = next((d for d in range(4) if np.allclose(amounts, amounts.round(d), rtol=0, atol=1e-9)), 4)
    slack = np.clip(amounts.shape[1] * 0.5 * 10.0**-digits / whole, 0.001, 0.05)
    return np.asarray(np.abs(amounts.sum(axis=1) / whole - 1) <= slack + 1e-12)


def _kind(amounts: Floats, percent_signs: bool, name: str) -> str:
    if _adds_up(amounts, 1).all():
        return "shares"
    if percent_signs:
        return "percentages"
    if (amounts % 1).any():
        return "shares" if np.median(amounts.sum(axis=1)) < 10 else "percentages"
    near_100 = _adds_up(amounts, 100)
    if near_100.all():
        _warn(
            f"{name}: every row holds whole numbers that add to about 100. They were read as percentages, "
            "so the number of members is unknown. If they are counts, set `values` to 'counts'."
        )
        return "percentages"
    if near_100.mean() >= 0.5:
        _warn(
            f"{name}: some rows add to about 100 and some do not, so the numbers were read as counts. If "
            "they are percentages, correct the rows that do not."
        )
    return "counts"


def _amounts(table: Table, grades: list[Column], rows: Ints, decimal: str | None) -> Floats:
    """The cells as numbers, with NaN for a blank."""
    amounts = np.column_stack([numbers(table, column, decimal)[rows] for column in grades])
    for index, place in np.argwhere(~(amounts >= 0)):
        row, column = rows[index], grades[place]
        if fold(column[row]) not in MISSING:
            raise InputError(
                f"{table.place(row, column)}: {shown(column[row])} is not a share, a percentage or a count. "
                "Give a number of 0 or more."
            )
    return amounts


def _check_rows(table: Table, grades: list[Column], rows: Ints, amounts: Floats, kind: str) -> None:
    filled = np.nan_to_num(amounts)
    complete = _adds_up(filled, _WHOLE[kind]) if kind in _WHOLE else np.zeros(len(rows), bool)
    for index, place in np.argwhere(np.isnan(amounts) & ~complete[:, None])[:1]:
        raise InputError(
            f"{table.place(rows[index], grades[place])} has no value. Write 0 if no member is in that grade."
        )
    if kind in _WHOLE:
        for index in np.flatnonzero(~complete)[:1]:
            raise InputError(
                f"{table.place(rows[index])}: the {kind} add to {filled[index].sum():g}, not "
                f"{_WHOLE[kind]:g}. Correct the row, and remove any column that is not a grade."
            )
        return
    for index in np.flatnonzero((filled % 1).any(axis=1) | (filled > 1e12).any(axis=1) | ~filled.any(axis=1))[
        :1
    ]:
        raise InputError(f"{table.place(rows[index])}: give counts as whole numbers of members, not all 0.")


def _question_order(surveys: Surveys, name: str) -> None:
    """The columns' order is the only sign of which grade is best, so say when the table contradicts it."""
    numbered = [number(re.sub(r"^\D*", "", grade)) for grade in surveys.grades]
    steps, mean_grade = np.diff(numbered), surveys.shares @ np.arange(len(numbered))
    if (steps > 0).any() and (steps < 0).any():
        sign = "their numbers are out of order"
    elif mean_grade[-1] < mean_grade[0] - 0.1:
        sign = "the structure then improves with age"
    else:
        return
    _warn(f"{name}: the grades were read best first, as {listed(surveys.grades)}, but {sign}. Check this.")


def read_surveys(
    path: FilePath,
    *,
    values: Literal["auto", "shares", "percentages", "counts"] = "auto",
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> Surveys:
    """Read a table with a `year` column, the structure's age, and one column per grade, best first.

    Parameters
    ----------
    path : path
        A CSV or xlsx file.
    values : {"auto", "shares", "percentages", "counts"}
        What the cells hold. By default the row totals decide. Whole numbers that add to about 100 in every
        row could be either of the last two: they are read as percentages, with a warning. Rows that miss
        their total by rounding are rescaled.
    encoding, sheet, decimal : str, optional
        The text encoding, the worksheet and the decimal mark, where the file does not settle them.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> file = pathlib.Path(tempfile.mkdtemp(), "surveys.csv")
    >>> _ = file.write_text("year,sound,cracked,spalled\\n16,30,8,2\\n22,20,15,5\\n")
    >>> read_surveys(file).shares[0].tolist()
    [0.75, 0.2, 0.05]
    """
    if values not in ("auto", "counts", *_WHOLE):
        raise InputError(f"values is {values!r}. Give 'auto', 'shares', 'percentages' or 'counts'.")
    source = open_source(path, _YEAR, encoding=encoding, sheet=sheet)
    if source.doubt:
        warnings.warn(source.doubt, HozenWarning, stacklevel=2)
    place = source.usual(_YEAR)
    if place is None:
        raise InputError(
            f"{source.name} has no column called 'year', only {source.columns()}. Give each survey a row, "
            "with the structure's age under 'year' and a column for each grade."
        )
    table = read_table(source, range(len(source.header)))
    year = table.columns[place]
    kept = _survey_rows(table, year)
    rows = np.flatnonzero(kept)
    ages, grades = _ages(table, year, rows, decimal), _grade_columns(table, year, kept)
    amounts = _amounts(table, grades, rows, decimal)
    signs = any("%" in text for column in grades for text in (column.name, *column.cells))
    filled = np.nan_to_num(amounts)
    kind = _kind(filled, signs, source.name) if values == "auto" else values
    _check_rows(table, grades, rows, amounts, kind)
    filled = filled[np.argsort(ages)]
    surveys = Surveys(
        years=np.sort(ages),
        shares=filled / filled.sum(axis=1, keepdims=True),
        counts=filled.astype(np.int64) if kind == "counts" else None,
        grades=tuple(column.name for column in grades),
    )
    _question_order(surveys, source.name)
    return surveys
