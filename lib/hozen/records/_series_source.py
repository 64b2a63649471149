"""Opening a series, which unlike a ledger often comes compressed, or with no header."""

import csv
import gzip
import re
import zlib
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import filterfalse, islice
from pathlib import Path
from statistics import mode
from typing import TypeAlias

import numpy as np

from hozen._scratch import private_folder
from hozen.errors import InputError
from hozen.records import _limits
from hozen.records._delimited import SEPARATORS
from hozen.records._encoding import find_encoding
from hozen.records._jma import TideText, tide_layout
from hozen.records._lengths import is_unit_heading
from hozen.records._numbers import number
from hozen.records._series_columns import is_clock, is_date, is_station, starts_with_date_parts
from hozen.records._source import Chunk, Source
from hozen.records._table import FilePath, open_file
from hozen.records._text import clean, heading, without_unit
from hozen.records._workbook import XLS_MARK, ZIP_MARK, Worksheet

#: A table, and the titles and comments above it.
Titled: TypeAlias = tuple[Source, list[str]]

_GZIP = b"\x1f\x8b"
_NOT_TEXT = (ZIP_MARK, XLS_MARK, b"%PDF", b"<?xml")
# A century of a buoy's readings at ten minutes is half of this.
_MAX_UNPACKED_BYTES = 10**9
# Agencies put up to some dozens of lines of comment above the measurements.
_HEAD_CHARACTERS = 100_000
_HEAD_LINES = 200


def _cells(line: str, separator: str) -> list[str]:
    try:
        text = line.rstrip("\r\n")
        if separator == " ":
            text = re.sub(r"(?<=:\d\d) (?=[AaPp][Mm]\b)", "", " ".join(text.split()))
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def _numbered(row: list[str]) -> list[str]:
    """Names for the columns of a row. A separator at the end of the line opens no column."""
    count = len(row) if row[-1].strip() else len(row) - 1
    return [f"column {place}" for place in range(1, count + 1)]


class BareText(Source):
    """Rows of text from a known line on, under names that the caller supplies."""

    def __init__(self, path: Path, encoding: str, separator: str, skipped: int, header: list[str]) -> None:
        self.path = path
        self.name = str(path)
        self.form = f"{encoding} text"
        self.separator = separator
        self.header = header
        self._encoding = encoding
        self._skipped = skipped
        self.sample = next(self.chunks(_HEAD_LINES))[0]

    def chunks(self, size: int) -> Iterator[Chunk]:
        with self.path.open(encoding=self._encoding) as file:
            body = islice(enumerate(file, 1), self._skipped, None)
            while batch := list(islice(body, size)):
                rows = [[line] if line.startswith("#") else _cells(line, self.separator) for _, line in batch]
                yield rows, np.array([place for place, _ in batch])


class _Unheaded(Source):
    """A source whose first row of measurements was taken for its header."""

    def __init__(self, source: Source) -> None:
        self.name = source.name
        self.form = source.form
        self.separator = source.separator
        self.doubt = source.doubt
        self.notes = source.notes
        self.header = _numbered(source.header)
        self.sample = [source.header, *source.sample]
        self._source = source

    def chunks(self, size: int) -> Iterator[Chunk]:
        for index, (rows, lines) in enumerate(self._source.chunks(size)):
            if index == 0:
                yield [list(self._source.header)], lines[:1] - 1
            yield rows, lines


def _date_place(row: list[str]) -> int | None:
    """Where a row of measurements has its date. None for any other row."""
    if len(row) < 2 or row[0].startswith("#"):
        return None
    if starts_with_date_parts(row):
        return 0
    return next((place for place, cell in enumerate(row[:4]) if is_date(cell)), None)


def _first_measurement(lines: list[str]) -> tuple[str, int] | None:
    """The separator, and the index of the first line that has its date where most lines do."""
    for separator in SEPARATORS:
        places = [_date_place(_cells(line, separator)) for line in lines]
        dated = [place for place in places if place is not None]
        if not dated:
            continue
        usual = mode(dated)
        first = places.index(usual)
        if dated.count(usual) > sum(bool(line.strip()) for line in lines[first:]) / 2:
            return separator, first
    return None


def _usual_row(rows: list[list[str]]) -> list[str]:
    """A row of the commonest width, since the first may lack its value."""
    filled = [row for row in rows if len(row) > 1 and len(_numbered(row)) > 1] or rows[:1]
    width = mode(len(_numbered(row)) for row in filled)
    return next(row for row in filled if len(_numbered(row)) == width)


def _known(cells: list[str], expected: Collection[str]) -> int:
    return sum(heading(cell) in expected or without_unit(cell) in expected for cell in cells)


def _is_header(line: str, separator: str, known: Collection[str]) -> bool:
    """Whether a line above a table names its columns, and is no title or fact such as "Station,North"."""
    cells = _cells(line, separator)
    if len(cells) < 2 or (len(cells) == 2 and (is_station(cells[0]) or is_unit_heading(cells[0]))):
        return False
    return not line.startswith("#") or bool(_known(cells, known))


def _is_fact(line: str) -> bool:
    """Whether a line says something of the record, as "Depth: 30" does."""
    return bool(re.search(r"[:=](?: |$)| -?[\d.]+(?: |$)", line))


def _names_in(line: str, row: list[str]) -> list[str]:
    """A line's words, each with any unit in brackets. One name may stand over a date and its time."""
    names = re.findall(r"\S+(?: +[(\[].*?[)\]])?", clean(line).lstrip("# "))
    if len(names) == len(row) - 1 and is_clock(row[1]):
        names.insert(1, "time of day")
    return names


def _splits_at_spaces(line: str, names: list[str]) -> bool:
    """Whether a header gives these names when it is simply cut at its spaces, as the common reader does."""
    return names == [clean(cell).lstrip("#") for cell in _cells(line, " ")]


def _is_wider_header(line: str, row: list[str], known: Collection[str]) -> bool:
    """Whether a line names more columns than `row` has, since the first rows may lack the last columns."""
    cells = _cells(line, " ")
    return len(_names_in(line, row)) == len(cells) > len(row) and _known(cells, known) > 1


def _spaced_names(above: list[str], row: list[str], known: Collection[str]) -> list[str] | None:
    """As `_names_for`. Spaces also part a title's words, a name from its unit and a date from its time."""
    has_wider_header = False
    for line in filterfalse(_is_fact, reversed(above)):
        if '"' in line and len(_cells(line, " ")) >= len(row):
            return None
        names = _names_in(line, row)
        is_last_text = line == above[-1] and not line.startswith("#")
        if len(names) == len(row) and (_known(names, known) or is_last_text):
            is_ordinary = _splits_at_spaces(line, names) and not has_wider_header
            return None if is_ordinary else names
        has_wider_header |= _is_wider_header(line, row, known)
    return None if has_wider_header else _numbered(row)


def _names_for(above: list[str], row: list[str], separator: str, known: Collection[str]) -> list[str] | None:
    """Names for the columns of `row`, or None if a line above it is an ordinary header."""
    above = [line.strip() for line in above if line.strip("-= \t")]
    if separator == " ":
        return _spaced_names(above, row, known)
    return None if any(_is_header(line, separator, known) for line in above) else _numbered(row)


def _head(path: Path, encoding: str | None) -> tuple[list[str], str, str | None]:
    """A text file's first lines, its encoding and any doubt about that. No lines for any other file."""
    _limits.check_bytes(str(path), path.stat().st_size, _limits.MAX_BYTES)
    with path.open("rb") as file:
        start = file.read(4096)
    if start.startswith(_NOT_TEXT):
        return [], "", None
    found, doubt = find_encoding(path, start, encoding)
    with path.open(encoding=found) as text:
        return text.read(_HEAD_CHARACTERS).split("\n")[:_HEAD_LINES], found, doubt


def _titles(lines: list[str], source: Source) -> list[str]:
    """The lines that are not part of the header, whose units may be those of other columns."""
    names = {part for parts in source.header_parts for part in parts}
    separator = source.separator or "\t"
    return [line for line in lines if len(names.intersection(map(clean, _cells(line, separator)))) < 2]


def _with_titles(source: Source, above: list[str]) -> Titled:
    if isinstance(source, Worksheet):
        above = ["\t".join(row) for row in source.above_header]
    if _date_place(source.header) == 0 or not np.isnan([number(name) for name in source.header]).any():
        source = _Unheaded(source)
    return source, _titles(above, source)


def _open(
    path: Path, expected: list[str], encoding: str | None, sheet: str | Sequence[str] | None
) -> list[Titled]:
    lines, found, doubt = _head(path, encoding)
    if layout := tide_layout(lines):
        return [(TideText(path, found, layout), [])]
    above = lines
    if start := _first_measurement(lines):
        separator, first = start
        above = lines[:first]
        row = _usual_row([_cells(line, separator) for line in lines[first:]])
        if names := _names_for(above, row, separator, {heading(name) for name in expected}):
            bare = BareText(path, found, separator, first, names)
            bare.doubt = doubt
            return [(bare, _titles(above, bare))]
    sources = open_file(path, expected, encoding=encoding, sheet=sheet)
    return [_with_titles(source, above) for source in sources]


def _unpack(path: Path, copy: Path) -> None:
    try:
        with gzip.open(path) as packed, copy.open("wb") as unpacked:
            while block := packed.read(1 << 20):
                unpacked.write(block)
                if unpacked.tell() > _MAX_UNPACKED_BYTES:
                    raise InputError(
                        f"{path} unpacks to more than {_MAX_UNPACKED_BYTES / 1e9:g} GB, which is the limit. "
                        "Unpack it yourself, and give that file."
                    )
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(
            f"Cannot unpack {path} ({error}). Download it again, or unpack it yourself."
        ) from None


def _start(path: FilePath) -> bytes | None:
    """The first bytes of a file, or None if it cannot be read."""
    try:
        if not Path(path).expanduser().is_file():
            return None
        with Path(path).expanduser().open("rb") as file:
            return file.read(len(_GZIP))
    except (OSError, TypeError):
        return None


@contextmanager
def open_series(
    path: FilePath, expected: list[str], *, encoding: str | None, sheet: str | Sequence[str] | None
) -> Iterator[list[Titled]]:
    """A file's table, or those on a workbook's like sheets."""
    start = _start(path)
    if start is None:  # The common reader says what is wrong with the path.
        yield [(source, []) for source in open_file(path, expected, encoding=encoding, sheet=sheet)]
        return
    file = Path(path).expanduser()
    if start != _GZIP:
        yield _open(file, expected, encoding, sheet)
        return
    with private_folder() as folder:
        copy = folder / file.name
        _unpack(file, copy)
        try:
            tables = _open(copy, expected, encoding, sheet)
        except InputError as error:
            raise InputError(str(error).replace(str(copy), str(file))) from None
        for source, _ in tables:
            source.name = source.name.replace(str(copy), str(file))
            if source.doubt:
                source.doubt = source.doubt.replace(str(copy), str(file))
        yield tables
