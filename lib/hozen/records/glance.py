"""A first look at a file, for a user who has yet to say which column is which.

The readers stop when they cannot tell the columns. This shows the rows all the same, and lists what there is
to choose from. It finds the encoding, the header and the sheet as they do.
"""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hozen.errors import InputError
from hozen.records import _entries, _inferred_scale, _names, _scale, _workbook
from hozen.records._layouts.finder import ColumnFinder
from hozen.records._layouts.rounds import find_rounds
from hozen.records._layouts.wide import dated_columns, yearly_grades
from hozen.records._ledger import is_missing
from hozen.records._numbers import number, value_key
from hozen.records._series_columns import USUAL_NAMES
from hozen.records._series_source import open_series
from hozen.records._source import Source
from hozen.records._table import Column, read_table
from hozen.records._text import clean

_ROWS = 8  # enough to tell the columns by
_LONGEST_CELL = 200  # characters; a remark may fill pages


@dataclass(frozen=True)
class Glance:
    """The top of one table."""

    file: str
    form: str  # such as "cp932 text"
    columns: list[str]
    rows: list[list[str]]
    yearly: list[str]  # what the names of columns by year share, as 'bci' for 'BCI 2014' and 'BCI 2016'
    sheet: str | None
    sheets: list[str]  # every sheet of the workbook that holds a table


@dataclass(frozen=True)
class GradeFound:
    """One of the values in the columns of grades."""

    label: str
    cells: int
    place: int | None  # in the scale, with 0 the best


def _sheet_titles(path: Path) -> list[str]:
    with path.open("rb") as stream:
        start = stream.read(len(_workbook.ZIP_MARK))
    if start not in (_workbook.ZIP_MARK, _workbook.XLS_MARK):
        return []
    return [str(table.sheet) for table in _workbook.worksheets(path, start, (), ())]


def _glance_at(source: Source, path: Path, sheets: list[str]) -> Glance:
    width = len(source.header)
    filled = [row for row in source.sample if "".join(row).strip()]
    rows = []
    for row in filled[:_ROWS]:
        cells = [clean(cell)[:_LONGEST_CELL] for cell in row[:width]]
        rows.append(cells + [""] * (width - len(cells)))
    families = dated_columns(source)
    return Glance(
        file=path.name,
        form=source.form,
        columns=list(source.header),
        rows=rows,
        yearly=[name for name, places in families.items() if name and len(places) > 1],
        sheet=source.sheet,
        sheets=sheets,
    )


def glance(
    path: Path,
    expected: Sequence[str] = (),
    *,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    is_series: bool = False,
) -> Glance:
    """Look at a file's table. `expected` holds any names of columns that are known, to tell the header by.

    Returns
    -------
    Glance
        Of the sheet that a reader would take first or, where a reader would ask, of the first sheet.
    """
    sheets = _sheet_titles(path)

    def look(sheet: str | Sequence[str] | None) -> Glance:
        if not is_series:
            sources = _entries.open_sources(path, [*expected], encoding, sheet)
            return _glance_at(sources[0], path, sheets)
        names = [*USUAL_NAMES, *expected]
        with open_series(path, names, encoding=encoding, sheet=sheet) as tables:
            return _glance_at(tables[0][0], path, sheets)

    if sheets:
        with suppress(InputError):
            return look(sheet)
        return look(sheets[0])
    return look(None)


def _side_by_side(source: Source, name: str | None, several: bool) -> list[int]:
    """The columns of grades by round or by year, as the reader finds them. None if it would have to ask."""
    finder = ColumnFinder(source, {"grade": name}, several, grade_role="grade")
    try:
        return [each.grade for each in find_rounds(finder)] or list(yearly_grades(finder))
    except InputError:
        return []


def _grade_places(source: Source, names: Sequence[str], several: bool) -> list[int]:
    """The columns with these names or, without names, those that a reader would take for grades.

    The whole layout is not asked for, since that fails until the ids and the dates are known too.
    """
    if not names:
        guessed = [_names.guess(source, role, several=several) for role in ("grade", "before", "after")]
        usual = [place for place in guessed if place is not None]
        return usual or _side_by_side(source, None, several)
    places: list[int] = []
    for name in names:
        place = _names.find(source, name, several=several)
        places += _side_by_side(source, name, several) if place is None else [place]
    return places


def _grade_cells(sources: Sequence[Source], names: Sequence[str]) -> Column | None:
    """The files' columns of grades, one below another."""
    columns: list[Column] = []
    for source in sources:
        if places := _grade_places(source, names, several=len(sources) > 1):
            table = read_table(source, places)
            columns += [column.only(~table.headers) for column in table.columns.values()]
    return Column.joined(columns) if columns else None


def _scale_for(column: Column, option: _scale.ScaleOption) -> _scale.Scale:
    """The scale that the option gives, or else one without grades."""
    scale = None
    with suppress(InputError):  # the reader reports a faulty scale
        scale = _scale.given_scale(option, None)
    if scale is None:
        return _scale.Scale(labels=())
    statutory = _inferred_scale.statutory_scale(column)
    if statutory and list(scale.members) == list(map(value_key, statutory.labels)):
        return replace(scale, members=statutory.members)  # which knows 健全 for Ⅰ
    return scale


def _counted(column: Column, scale: _scale.Scale) -> list[GradeFound]:
    """Each value, in the spelling that it first has."""
    counts: Counter[str] = Counter()
    spelling: dict[str, str] = {}
    for cell, count in zip(column.cells, np.bincount(column.codes).tolist(), strict=False):
        if count and not is_missing(cell):
            counts[value_key(cell)] += count
            spelling.setdefault(value_key(cell), cell)
    return [GradeFound(spelling[key], count, scale.members.get(key)) for key, count in counts.items()]


def _natural_order(grade: GradeFound) -> tuple[float, float, str]:
    """By place in the scale, then as numbers, and then as text."""
    place = math.inf if grade.place is None else grade.place
    value = number(grade.label)
    if math.isnan(value):
        value = math.inf
    return place, value, grade.label


def grades_found(
    paths: Sequence[Path],
    names: Sequence[str],
    scale: _scale.ScaleOption = None,
    *,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
) -> list[GradeFound]:
    """List the distinct values in the columns of grades, which `names` names if they are known.

    Returns
    -------
    list of GradeFound
        All of `scale` in its order, and then those that it lacks. Spellings that a reader takes for one
        grade, such as 7 and 07, are one.
    """
    sources = _entries.open_sources(paths, [*names], encoding, sheet)
    column = _grade_cells(sources, names)
    if column is None:
        return []
    ordered = _scale_for(column, scale)
    found = _counted(column, ordered)
    # A grade that no asset has yet reached must keep its place, or the one before would become the worst.
    seen = {grade.place for grade in found}
    found += [GradeFound(label, 0, place) for place, label in enumerate(ordered.labels) if place not in seen]
    return sorted(found, key=_natural_order)
