"""The one reader under all the others: a file in, columns of text out.

A column keeps each distinct cell once, with a small integer for each row. Parsing then works on the
distinct cells, and memory does not grow with the length of the text.
"""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress, count
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hozen._checks import Ints
from hozen.errors import InputError
from hozen.records import _limits
from hozen.records._delimited import Delimited
from hozen.records._source import Source
from hozen.records._text import clean, heading, shown
from hozen.records._workbook import Worksheet

Mask: TypeAlias = NDArray[np.bool_]
Codes: TypeAlias = NDArray[np.int32]
FilePath: TypeAlias = str | os.PathLike[str]

_CELLS_AT_A_TIME = 20_000
_BLANK = ("", "\x1a")  # DOS programs end a file with Ctrl-Z.
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old xls workbook, or one with a password. Save it as xlsx or CSV, without one",
    b"%PDF": "a PDF. Export the table as CSV or xlsx",
    b"\x1f\x8b": "compressed. Unpack it first",
    b"<?xml": "XML. Save the table as CSV or xlsx",
}


def _numbering() -> defaultdict[str, int]:
    return defaultdict(count(1).__next__, {"": 0})


def _number(numbering: defaultdict[str, int], cells: Iterable[str]) -> Codes:
    return np.fromiter(map(numbering.__getitem__, cells), np.int32)


@dataclass(frozen=True)
class Column:
    """Row ``i`` holds ``cells[codes[i]]``. The cells are distinct, and the first is the blank one."""

    name: str
    cells: list[str]
    codes: Codes

    def __getitem__(self, row: int) -> str:
        return self.cells[int(self.codes[row])]

    def each(self, function: Callable[[str], Any], dtype: type = np.bool_) -> NDArray[Any]:
        """A function's value for every row, from one call for each distinct cell."""
        values: NDArray[Any] = np.fromiter(map(function, self.cells), dtype, len(self.cells))
        return values[self.codes]

    def rewritten(self, function: Callable[[str], str]) -> "Column":
        numbering = _numbering()
        codes = _number(numbering, map(function, self.cells))
        return Column(self.name, list(numbering), codes[self.codes])

    def take(self, rows: Ints) -> "Column":
        return Column(self.name, self.cells, self.codes[rows])

    def only(self, rows: Mask) -> "Column":
        """Blank the other rows, so that what they hold has no say in how the column is read."""
        codes = np.where(rows, self.codes, 0)
        used = np.bincount(codes, minlength=len(self.cells)) > 0
        used[0] = True
        return Column(
            self.name, list(compress(self.cells, used)), (np.cumsum(used, dtype=np.int32) - 1)[codes]
        )

    def first_row(self, cell: str) -> int:
        return int(np.argmax(self.codes == self.cells.index(cell)))

    @staticmethod
    def joined(columns: Sequence["Column"]) -> "Column":
        """One column below another."""
        if len(columns) == 1:
            return columns[0]
        numbering = _numbering()
        codes = [_number(numbering, column.cells)[column.codes] for column in columns]
        return Column(columns[0].name, list(numbering), np.concatenate(codes))


@dataclass(frozen=True)
class Table:
    """The chosen columns of a source, by position, without its blank rows."""

    source: Source
    columns: dict[int, Column]
    lines: Codes
    overlong: Mask  # rows with more cells than the header
    headers: Mask  # rows that repeat the header

    def place(self, row: int, column: Column | None = None) -> str:
        where = f"{self.source.name}, line {self.lines[row]}"
        return where if column is None else f"{where}, column {shown(column.name)}"


def open_source(
    path: FilePath, expected: Iterable[object], *, encoding: str | None, sheet: str | None
) -> Source:
    """Find a file's format and header. `expected` holds the column names that the caller may ask for."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the path of a CSV or xlsx file, not a {type(path).__name__}.")
    file = Path(path).expanduser()
    names = {heading(str(name)) for name in expected if name is not None} - {""}
    try:
        if file.exists() and not file.is_file():
            raise InputError(f"{file} is a folder or a pipe. Name a CSV or xlsx file.")
        _limits.check_bytes(str(file), file.stat().st_size, _limits.MAX_BYTES)
        with file.open("rb") as stream:
            start = stream.read(4096)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}. Check the path.") from None
    for mark, what in _OTHER_FORMATS.items():
        if start.startswith(mark):
            raise InputError(f"{file} is {what}.")
    if start.startswith(b"PK\x03\x04"):
        return Worksheet(file, names, sheet)
    return Delimited(file, start, names, encoding)


def _unquoted(cell: str) -> str:
    cell = clean(cell)
    return cell[1:-1].strip() if len(cell) > 1 and cell[0] == cell[-1] == "'" else cell


def read_table(source: Source, places: Iterable[int]) -> Table:
    """Read the columns at these positions."""
    width = len(source.header)
    numberings = {place: _numbering() for place in places}
    parts: dict[int, list[Codes]] = {place: [] for place in numberings}
    lines, overlong, total = [], [], 0
    for rows, numbers in source.chunks(max(1, _CELLS_AT_A_TIME // width)):
        filled = np.array([text.strip() not in _BLANK for text in map("".join, rows)])
        rows = list(compress(rows, filled.tolist()))
        extra = np.zeros(len(rows), bool)
        for index in np.flatnonzero(np.fromiter(map(len, rows), np.int64) != width):
            extra[index] = bool("".join(rows[index][width:]).strip())
            rows[index] += [""] * (width - len(rows[index]))
        for place, numbering in numberings.items():
            parts[place].append(_number(numbering, map(itemgetter(place), rows)))
        lines.append(numbers[filled].astype(np.int32))
        overlong.append(extra)
        total += len(rows)
        _limits.check_rows(source.name, total)
    if not total:
        raise InputError(f"{source.name} has a header ({source.columns()}) but no rows below it. Add some.")
    columns, headers = {}, np.ones(total, bool)
    for place in list(numberings):
        raw = Column(source.header[place], list(numberings.pop(place)), np.concatenate(parts.pop(place)))
        column = columns[place] = raw.rewritten(_unquoted if source.single_quotes else clean)
        headers &= column.codes == (column.cells.index(column.name) if column.name in column.cells else -1)
    return Table(source, columns, np.concatenate(lines), np.concatenate(overlong), headers)
