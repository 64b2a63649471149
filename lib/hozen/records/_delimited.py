"""The rows of a CSV or other delimited text file, with their line numbers."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from hozen.errors import InputError
from hozen.records import _limits
from hozen.records._encoding import file_bytes, find_encoding
from hozen.records._header import HEAD_ROWS, Header, find_header
from hozen.records._plain import NotPlainError, PlainCells, read_plain
from hozen.records._quotes import may_have_bare_quotes, requoted, with_bare_quotes_escaped
from hozen.records._source import Chunk, Source
from hozen.records._stacked import column_parts

#: On a tie the earlier wins: a file with semicolons may well have a decimal comma in every row.
SEPARATORS = "\t;|, "
_HEAD_CHARACTERS = 1 << 20  # for `HEAD_ROWS` rows of 10,000 characters
_LINE_BREAK = re.compile(r"\r\n|\r|\n")


def _refuse_too_many_lines(path: Path) -> None:
    if path.stat().st_size <= _limits.MAX_ROWS:  # A line takes at least a byte.
        return
    feeds = 0
    returns = 0  # which end the lines of a file that has no feeds
    for block in file_bytes(path):
        text = np.frombuffer(block, np.uint8)
        if not feeds:
            returns += int(np.count_nonzero(text == ord("\r")))
        feeds += int(np.count_nonzero(text == ord("\n")))
        _limits.check_rows(str(path), (feeds or returns) - HEAD_ROWS)


def _reader(lines: Iterable[str], separator: str, *, strict: bool = False) -> Any:
    if separator == " ":
        lines = (line.strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def _head(lines: Iterable[str], separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    with suppress(csv.Error):  # Reading the body meets the same fault, and names its line.
        rows.extend(islice(_reader(lines, separator), HEAD_ROWS))
    return rows


@dataclass(frozen=True)
class _Split:
    """The first rows of a file as one separator parts them, and the header among them."""

    separator: str
    rows: list[list[str]]
    header: Header

    def lines_up(self, share: float) -> bool:
        """Whether more than this share of the rows have as many cells as the header."""
        return self.header.regular > share * len(self.rows)


def _spaces_compete(spaced: _Split, others: list[_Split]) -> bool:
    """Spaces also part the words of a title, so they need better evidence than the other separators."""
    if not others:
        return True
    if not spaced.lines_up(0.8):
        return False
    if any(other.header.known and other.lines_up(0.5) for other in others):
        return False
    return any(split.header.known for split in (spaced, *others))


def _no_table(name: str) -> InputError:
    return InputError(
        f"{name} holds no table. It needs a header and rows below it, with commas, semicolons or tabs "
        "between the columns."
    )


def _best_split(name: str, lines: list[str], expected: Collection[str]) -> _Split:
    """The one that gives most of the `expected` headings, and then most rows as long as the header."""
    splits = {}
    for separator in SEPARATORS:
        rows = _head(lines, separator)
        if header := find_header(rows, expected):
            splits[separator] = _Split(separator, rows, header)
    if not splits:
        raise _no_table(name)
    spaced = splits.pop(" ", None)
    rivals = list(splits.values())
    if spaced and _spaces_compete(spaced, rivals):
        rivals.append(spaced)
    return max(rivals, key=lambda split: (split.header.known, split.header.regular))


def _with_dittos(name: str, lines: list[str], split: _Split, expected: Collection[str]) -> _Split:
    """The split once bare quotation marks are cells. One above the header may move the header."""
    row = split.header.row
    rows = _head(with_bare_quotes_escaped(lines, split.separator, len(split.rows[row])), split.separator)
    has_moved = rows[:row] != split.rows[:row] or len(rows) <= row
    header = find_header(rows, expected) if has_moved else split.header
    if header is None:
        raise _no_table(name)
    return _Split(split.separator, rows, header)


class Delimited(Source):
    """A text file whose encoding, separator, quotation marks and header have been worked out."""

    def __init__(self, path: Path, start: bytes, expected: Collection[str], encoding: str | None) -> None:
        _refuse_too_many_lines(path)
        self.path = path
        self.name = str(path)
        self.expected = expected
        self.encoding, self.doubt = find_encoding(path, start, encoding, expected)
        self.form = f"{self.encoding} text"
        with path.open(encoding=self.encoding, newline="") as file:
            lines = io.StringIO(file.read(_HEAD_CHARACTERS), newline="").readlines()

        split = _best_split(self.name, lines, expected)
        self.separator = split.separator
        self._bare_quotes = may_have_bare_quotes(path, self.separator)
        if self._bare_quotes:
            split = _with_dittos(self.name, lines, split, expected)

        self._header_row, parts = column_parts(split.rows, split.header.row, expected)
        self.sample = split.rows[self._header_row + 1 :]
        self.single_quotes = all(re.fullmatch("'.*'", " ".join(own)) for own in parts)
        if self.single_quotes:
            parts = [tuple(filter(None, (part[1:-1] for part in own))) for own in parts]
        self.set_header(parts)

    def _open_quote(self, line: int) -> InputError:
        return InputError(
            f"{self.name}, line {line}: a quotation mark opens a cell here and does not close it. Remove or "
            "close it."
        )

    def _check_quotes(self) -> None:
        """A stray quotation mark would swallow the rows after it into one cell."""
        with self.path.open(encoding=self.encoding, newline="") as file:
            reader = _reader(self._lines(file), self.separator, strict=True)
            line = 0
            while True:
                try:
                    if next(reader, None) is None:
                        return
                except csv.Error as error:
                    # Text after a closing mark on the same line, as in "12" pipe, swallows nothing.
                    if reader.line_num > line + 1 or "expected after" not in str(error):
                        raise self._open_quote(line + 1) from None
                line = reader.line_num

    def _lines(self, file: Iterable[str]) -> Iterable[str]:
        if self.single_quotes:
            return requoted(file, self.separator, len(self.header))
        if self._bare_quotes:
            return with_bare_quotes_escaped(file, self.separator, len(self.header))
        return file

    def plain_columns(self, places: Iterable[int]) -> PlainCells | None:
        """The columns at these positions, if the text below the header is plain."""
        if self.single_quotes or self._bare_quotes or self.separator == " ":
            return None
        names = {place: self.header[place] for place in places}
        with self.path.open(encoding=self.encoding, newline="") as file, suppress(csv.Error, NotPlainError):
            reader = _reader(file, self.separator, strict=True)
            list(islice(reader, self._header_row + 1))
            return read_plain(file, reader.line_num + 1, self.separator, len(self.header), names)
        return None

    def chunks(self, size: int) -> Iterator[Chunk]:
        quotes_checked = False
        with self.path.open(encoding=self.encoding, newline="") as file:
            reader = _reader(self._lines(file), self.separator)
            try:
                list(islice(reader, self._header_row + 1))
                line = reader.line_num
                while rows := list(islice(reader, size)):
                    line_counts = np.ones(len(rows), np.int64)
                    if reader.line_num - line > len(rows):  # Some cell runs over several lines.
                        if not quotes_checked:
                            self._check_quotes()
                            quotes_checked = True
                        line_counts += [len(_LINE_BREAK.findall(",".join(row))) for row in rows]
                    yield rows, line + 1 + np.cumsum(line_counts) - line_counts
                    line = reader.line_num
            except csv.Error:
                self._check_quotes()
                raise self._open_quote(reader.line_num) from None
