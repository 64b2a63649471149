"""The rows of a CSV or other delimited text file, with their line numbers."""

import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from hozen.errors import InputError
from hozen.records import _limits
from hozen.records._columns import Codes, Column
from hozen.records._encoding import blocks, find_encoding
from hozen.records._header import HEAD_ROWS, Header, find_header
from hozen.records._plain import NotPlainError, read_plain
from hozen.records._quotes import may_have_bare_quotes, requoted, with_bare_quotes_escaped
from hozen.records._source import Chunk, Source
from hozen.records._stacked import column_parts

# On a tie the earlier wins: a file with semicolons may well have a decimal comma in every row.
_SEPARATORS = "\t;|, "
_LINE_BREAK = re.compile(r"\r\n|\r|\n")


def _refuse_too_many_lines(path: Path) -> None:
    if path.stat().st_size > _limits.MAX_ROWS:
        feeds = returns = 0
        for block in blocks(path):
            text = np.frombuffer(block, np.uint8)
            returns += 0 if feeds else int(np.count_nonzero(text == ord("\r")))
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


class Delimited(Source):
    def __init__(self, path: Path, start: bytes, expected: Collection[str], encoding: str | None) -> None:
        _refuse_too_many_lines(path)
        self.path, self.name = path, str(path)
        self.encoding, self.doubt = find_encoding(path, start, encoding, expected)
        with path.open(encoding=self.encoding, newline="") as file:
            lines = io.StringIO(file.read(1 << 20), newline="").readlines()
        self.separator, header, rows = self._layout(lines, expected)
        self._bare_quotes = may_have_bare_quotes(path, self.separator)
        if self._bare_quotes:
            width = len(rows[header.row])
            rows = _head(with_bare_quotes_escaped(lines, self.separator, width), self.separator)
        self.expected = expected
        self._header_row, parts = column_parts(rows, header.row, expected)
        self.sample = rows[self._header_row + 1 :]
        self.single_quotes = all(re.fullmatch("'.*'", " ".join(own)) for own in parts)
        if self.single_quotes:
            parts = [tuple(filter(None, (part[1:-1] for part in own))) for own in parts]
        self.set_header(parts)
        self.form = f"{self.encoding} text"

    def _layout(self, lines: list[str], expected: Collection[str]) -> tuple[str, Header, list[list[str]]]:
        found: list[tuple[str, Header, list[list[str]]]] = []
        for separator in _SEPARATORS:
            rows = _head(lines, separator)
            header = find_header(rows, expected)
            # Spaces also part the words of a title, so they count only where most rows line up.
            if header and (separator != " " or (not found or header.regular > 0.8 * len(rows))):
                found.append((separator, header, rows))
        if not found:
            raise InputError(
                f"{self.name} holds no table. It needs a header and rows below it, with commas, semicolons "
                "or tabs between the columns."
            )
        marked = [item for item in found if item[0] != " " and item[1].regular > len(item[2]) / 2]
        if any(header.known for _, header, _ in marked) or not any(item[1].known for item in found):
            found = [item for item in found if item[0] != " "] or found
        return max(found, key=lambda item: (item[1].known, item[1].regular))

    def _open_quote(self, line: int) -> InputError:
        return InputError(
            f"{self.name}, line {line}: a quotation mark opens a cell here and does not close it. Remove or "
            "close it."
        )

    def _check_quotes(self) -> None:
        """A stray quotation mark would swallow the rows after it into one cell."""
        with self.path.open(encoding=self.encoding, newline="") as file:
            reader, line = _reader(self._lines(file), self.separator, strict=True), 0
            while True:
                try:
                    if next(reader, None) is None:
                        return
                except csv.Error as error:
                    if reader.line_num > line + 1 or "expected after" not in str(error):
                        raise self._open_quote(line + 1) from None
                line = reader.line_num

    def _lines(self, file: Iterable[str]) -> Iterable[str]:
        if self.single_quotes:
            return requoted(file, self.separator, len(self.header))
        if self._bare_quotes:
            return with_bare_quotes_escaped(file, self.separator, len(self.header))
        return file

    def plain_columns(self, places: Iterable[int]) -> tuple[dict[int, Column], Codes] | None:
        """The columns at these positions and each row's line, if the text below the header is plain."""
        if self.single_quotes or self._bare_quotes or self.separator == " ":
            return None
        names = {place: self.header[place] for place in places}
        with self.path.open(encoding=self.encoding, newline="") as file, suppress(csv.Error, NotPlainError):
            reader = _reader(file, self.separator, strict=True)
            list(islice(reader, self._header_row + 1))
            return read_plain(file, reader.line_num + 1, self.separator, len(self.header), names)
        return None

    def chunks(self, size: int) -> Iterator[Chunk]:
        with self.path.open(encoding=self.encoding, newline="") as file:
            reader, checked = _reader(self._lines(file), self.separator), False
            try:
                list(islice(reader, self._header_row + 1))
                line = reader.line_num
                while rows := list(islice(reader, size)):
                    spans = np.ones(len(rows), np.int64)
                    if reader.line_num - line > len(rows):
                        if not checked:
                            self._check_quotes()
                        checked = True
                        spans += [len(_LINE_BREAK.findall(",".join(row))) for row in rows]
                    yield rows, line + 1 + np.cumsum(spans) - spans
                    line = reader.line_num
            except csv.Error:
                self._check_quotes()
                raise self._open_quote(reader.line_num) from None
