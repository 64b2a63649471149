"""Surveys that give the share of a structure's members in each grade."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from hozen._checks import Floats, Ints
from hozen.errors import InputError
from hozen.records._numbers import number
from hozen.records._source import Source
from hozen.records._survey_amounts import WHOLE, shares_and_counts
from hozen.records._survey_table import YEARS, grade_places, read_survey_table, survey_ages
from hozen.records._table import FilePath, open_source
from hozen.records._text import as_list, shown_list

_CHANCE_IMPROVEMENT = 0.1  # of the mean grade, which a few members graded otherwise can bring about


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


def _question_order(surveys: Surveys, source: Source) -> None:
    """The columns' order is the only sign of which grade is best, so say when the table contradicts it."""
    steps = np.diff([number(re.sub(r"^\D*", "", grade)) for grade in surveys.grades])
    mean_grade = surveys.shares @ np.arange(len(surveys.grades))
    if (steps > 0).any() and (steps < 0).any():
        sign = "their numbers are out of order"
    elif mean_grade[-1] < mean_grade[0] - _CHANCE_IMPROVEMENT:
        sign = "the structure then improves with age"
    else:
        return
    source.warn(
        f"{source.name}: the grades were read best first, as {shown_list(surveys.grades)}, but {sign}. Check "
        "this."
    )


def read_surveys(
    path: FilePath,
    *,
    values: Literal["auto", "shares", "percentages", "counts"] = "auto",
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    grades: Sequence[str] | None = None,
    age: str | None = None,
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
    grades : list of str, optional
        The grades' columns, best first. By default, all columns of numbers but totals, row numbers and
        calendar years.
    age : str, optional
        The column of ages, if it has no usual name.

    Returns
    -------
    Surveys
        The ages in years, and by survey and grade the shares and any counts.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> file = pathlib.Path(tempfile.mkdtemp(), "surveys.csv")
    >>> _ = file.write_text("year,sound,cracked,spalled\\n16,30,8,2\\n22,20,15,5\\n")
    >>> read_surveys(file).shares[0].tolist()
    [0.75, 0.2, 0.05]
    """
    if values not in ("auto", "counts", *WHOLE):
        raise InputError(f"values is {values!r}. Give 'auto', 'shares', 'percentages' or 'counts'.")
    expected = ["age", "経過年数", *YEARS, age, *as_list(grades)]
    source = open_source(path, expected, encoding=encoding, sheet=sheet)
    if source.doubt:
        source.warn(source.doubt)
    table = read_survey_table(source, age, decimal)
    ages = survey_ages(table)

    places = [source.require(name) for name in as_list(grades)] or grade_places(table, ages)
    are_distinct = len({table.age_place, *places}) == 1 + len(places)
    if len(places) < 2 or not are_distinct:
        raise InputError(f"{source.name} needs a column of numbers for each of at least two grades.")
    shares, counts = shares_and_counts(table, places, values)

    order = np.argsort(ages)
    surveys = Surveys(
        years=ages[order],
        shares=shares[order],
        counts=None if counts is None else counts[order],
        grades=tuple(source.header[place] for place in places),
    )
    _question_order(surveys, source)
    return surveys
