"""Numbers as people write them: with a decimal point or comma, and with or without thousands marked."""

import math
import re
from collections.abc import Iterable
from itertools import compress

import numpy as np

from hozen._checks import Floats
from hozen.errors import InputError
from hozen.records._table import Column, Mask, Table
from hozen.records._text import fold, option, shown

_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:(?:,\d\d)*(?:,\d{3})+|(?:[ ']\d{3})+)(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?"),
}
_PARTED = re.compile("[0-9][-/]")  # as in a date, and in no number
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_UNIT = re.compile(r"\d ?([mck]?m|ft|t|years|年)$")
_MOST_DIGITS = 30  # Larger numbers are fill values, as in NetCDF's 9.97e36.
_LARGEST = float(10**_MOST_DIGITS)


def _bare(cell: str) -> str:
    return fold(cell).removeprefix("'").removesuffix("%").rstrip()


def _read(text: str, decimal: str) -> float:
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(r"[, ']" if decimal == "." else r"[. ']", "", text)
    elif decimal == "," and "." in text:
        return math.nan
    text = text.replace(decimal, ".")
    return float(text) if _PLAIN.fullmatch(text) else math.nan


def number(cell: str, decimal: str = ".") -> float:
    """The number in a cell, or NaN. `decimal` decides only what could be read both ways, such as 1,234."""
    if decimal == "." and _PLAIN.fullmatch(cell):
        value = float(cell)
    elif _PARTED.search(cell):
        value = math.nan
    else:
        value = _read(text := _bare(cell), decimal)
        if math.isnan(value):
            value = _read(text, "," if decimal == "." else ".")
    return value if abs(value) < _LARGEST else math.nan


def _mark_shown_by(cells: Iterable[str]) -> str | None:
    """The decimal mark of the cells that can be read in only one way, if they agree."""
    marks = set()
    for text in (_bare(cell) for cell in cells if "." in cell or "," in cell):
        readable = [mark for mark in ".," if not math.isnan(_read(text, mark))]
        if len(readable) == 1:
            marks.add(readable[0])
    return marks.pop() if len(marks) == 1 else None


def _decimal_mark(table: Table, column: Column) -> str:
    codes = column.codes_where(lambda cell: _EITHER.fullmatch(cell.rstrip(" %")), column.tally(".,") == 1)
    unclear = [column.cells[code] for code in codes]
    if not unclear:
        return "."
    source, commas = table.source, [cell for cell in unclear if "," in cell]
    if not commas and source.separator in ("", ",", " ") and "," not in column.text:
        return "."
    mark = _mark_shown_by(column.cells) or _mark_shown_by(cell for row in source.sample for cell in row)
    if mark:
        return mark
    # A spreadsheet separates with commas only where the point is the decimal mark.
    if source.separator == "," or (not commas and source.separator != ";"):
        return "."
    cell = (commas or unclear)[0]
    raise InputError(
        f"{table.place(column.first_row(cell), column)}: {shown(cell)} may be {number(cell, '.'):g} or "
        f"{number(cell, ','):g}. Give the decimal mark, '.' or ',', with {option('decimal')}, or keep the "
        "column as numbers, not text, in an xlsx file."
    )


def _in_figures(column: Column, decimal: str) -> Mask:
    """The distinct cells that are digits with at most a point. `float` reads them as `number` does."""
    points = column.tally(".") if decimal == "." else 0
    is_bare = column.digits + points == column.lengths
    return np.asarray(is_bare & (points <= 1) & (column.digits > 0) & (column.digits < _MOST_DIGITS))


def _without_unit(column: Column) -> Column:
    """Take off a unit that the cells share. Cells in different units stay unreadable."""
    others = compress(column.cells, (~_in_figures(column, ".")).tolist())
    units = {match[1] for cell in others if cell[-1:].isalpha() and (match := _UNIT.search(cell))}
    if len(units) != 1:
        return column
    unit = units.pop()
    return column.rewritten(lambda cell: cell.removesuffix(unit).rstrip())


def numbers(table: Table, column: Column, decimal: str | None) -> Floats:
    """The number in each row, or NaN."""
    if decimal not in (None, ".", ","):
        raise InputError(f"decimal is {decimal!r}. Give '.' or ','.")
    column = _without_unit(column)
    mark = decimal or _decimal_mark(table, column)
    in_figures = _in_figures(column, mark)
    values = np.empty(len(column.cells))
    values[in_figures] = np.fromiter(map(float, compress(column.cells, in_figures.tolist())), np.float64)
    values[~in_figures] = [number(column.cells[code], mark) for code in np.flatnonzero(~in_figures).tolist()]
    return values.take(column.codes)


def value_key(cell: object) -> str:
    """The form in which a cell is compared with an option's value, so that 7, 07 and 7.0 are equal."""
    text = fold(str(cell))
    is_code = re.search(r"\de\d|^\d{16}", text)  # such as district 1E2, or more digits than a float holds
    value = math.nan if is_code else number(text)
    return text if math.isnan(value) else f"{value + 0.0:.15g}"
