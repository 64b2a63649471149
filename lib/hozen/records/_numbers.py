"""Numbers as people write them: with a decimal point or comma, and with or without thousands marked."""

import math
import re
from collections.abc import Iterable

import numpy as np

from hozen._checks import Floats
from hozen.errors import InputError
from hozen.records._table import Column, Table
from hozen.records._text import fold, option, shown

_PLAIN = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(?:(?:,\d\d)*(?:,\d{3})+|(?:[ ']\d{3})+)(?:\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(?:[. ']\d{3})+(?:,\d*)?"),
}
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_UNIT = re.compile(r"\d ?([mck]?m|ft|t|years|年)$")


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
    else:
        value = _read(text := _bare(cell), decimal)
        if math.isnan(value):
            value = _read(text, "," if decimal == "." else ".")
    return value if abs(value) < 1e30 else math.nan  # Larger ones are fill values, as in NetCDF's 9.97e36.


def _mark_shown_by(cells: Iterable[str]) -> str | None:
    """The decimal mark of the cells that can be read in only one way, if they agree."""
    marks = set()
    for text in (_bare(cell) for cell in cells if "." in cell or "," in cell):
        readable = [mark for mark in ".," if not math.isnan(_read(text, mark))]
        if len(readable) == 1:
            marks.add(readable[0])
    return marks.pop() if len(marks) == 1 else None


def _decimal_mark(table: Table, column: Column) -> str:
    unclear = [cell for cell in column.cells if _EITHER.fullmatch(cell.rstrip(" %"))]
    if not unclear:
        return "."
    source, commas = table.source, [cell for cell in unclear if "," in cell]
    if not commas and source.separator in ("", ",", " ") and not any("," in cell for cell in column.cells):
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


def _without_unit(column: Column) -> Column:
    """Take off a unit that the cells share. Cells in different units stay unreadable."""
    units = {match[1] for cell in column.cells if cell[-1:].isalpha() and (match := _UNIT.search(cell))}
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
    return column.each(lambda cell: number(cell, mark), np.float64)


def value_key(cell: object) -> str:
    """The form in which a cell is compared with an option's value, so that 7, 07 and 7.0 are equal."""
    text = fold(str(cell))
    is_code = re.search(r"\de\d|^\d{16}", text)  # such as district 1E2, or more digits than a float holds
    value = math.nan if is_code else number(text)
    return text if math.isnan(value) else f"{value + 0.0:.15g}"
