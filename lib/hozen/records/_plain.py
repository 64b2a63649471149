"""Plain delimited text, cut into columns by NumPy and not cell by cell.

Text is *plain* if every quotation mark encloses a whole cell or is doubled within one, lines end in LF or
CRLF, and there is no NUL. Each block is shown to be so before it is used. This module mends nothing and words
no error: other text is left to the `csv` module.

1. The separators and line feeds outside quotes give each cell's first and last byte.
2. A cell's bytes are taken eight at a time, as a few integers called *words*.
3. A hash table numbers the distinct cells, and only those become Python strings.
"""

import csv
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TextIO, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hozen._blocks import blocks
from hozen._checks import Ints
from hozen.records import _limits
from hozen.records._columns import Codes, Column, Mask

Bytes: TypeAlias = NDArray[np.uint8]
Words: TypeAlias = NDArray[np.uint64]  # (word, cell)

_FEED = ord("\n")
_RETURN = ord("\r")
_QUOTE = ord('"')
_BLOCK = 1 << 19  # characters; the arrays of such a block stay in the processor's cache
_HASHED_AT_A_TIME = 1 << 14  # cells, for the same reason
_MOST_CELLS = 8 * _BLOCK  # in a block, with those that its short rows lack
_WORD = np.dtype("<u8")
_WIDEST = 40  # bytes, enough for a UUID. One long remark must not widen every row of its column.
_MOST_HELD = 1 << 28  # bytes of words, before they are turned into codes to free the memory
_MASKS = (255 * np.tri(_WIDEST + 1, _WIDEST, -1, np.uint8)).view(_WORD)  # (length, word): a cell's own bytes
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # 2**64 over the golden ratio, as in Fibonacci hashing


class NotPlainError(Exception):
    """The text needs the `csv` module."""


def _require(holds: object) -> None:
    if not holds:
        raise NotPlainError


def _encoded(text: str) -> bytes:
    return text.encode("utf-8", "surrogatepass")


def _blocks_of_rows(file: TextIO) -> Iterator[bytes]:
    """The rest of a file as UTF-8, in blocks that end with a line feed outside quotes."""
    while text := file.read(_BLOCK):
        parts = [_encoded(text), _encoded(file.readline())]
        quotes = np.count_nonzero(np.frombuffer(parts[0], np.uint8) == _QUOTE) + parts[1].count(b'"')
        added = 0
        while quotes % 2:
            line = _encoded(file.readline())
            parts.append(line)
            quotes += line.count(b'"')
            added += len(line)
            _require(line and added < csv.field_size_limit())
        block = b"".join(parts)
        yield block if block.endswith(b"\n") else block + b"\n"


def _odd_so_far(marks: Mask) -> Mask:
    """What ``np.logical_xor.accumulate`` gives, worked out for 64 places at a time."""
    packed = np.packbits(marks, bitorder="little")
    words = np.pad(packed, (0, -len(packed) % 8)).view(_WORD)
    for shift in (1, 2, 4, 8, 16, 32):
        words ^= words << np.uint64(shift)
    ends_odd = np.bitwise_xor.accumulate(words >> np.uint64(63))
    words[1:] ^= ends_odd[:-1] * ~np.uint64(0)
    return np.unpackbits(words.view(np.uint8), count=len(marks), bitorder="little").view(bool)


def _in_quotes(text: Bytes, is_boundary: Mask) -> Mask:
    """The bytes within quotes. A doubled mark counts as closing the cell and opening it again."""
    is_quote = text == _QUOTE
    inside = _odd_so_far(is_quote)
    is_content = ~(is_boundary | is_quote | (text == _RETURN))
    opens_late = (is_quote & inside)[1:] & is_content[:-1]
    closes_early = (is_quote & ~inside)[:-1] & is_content[1:]
    _require(not opens_late.any() and not closes_early.any())
    return inside


@dataclass(frozen=True)
class _Rows:
    """The rows of one block, without the empty ones."""

    block: bytes  # with room after it, so that the widest cell can be taken anywhere
    starts: Ints  # by row, its first byte
    ends: Ints  # (row, column), the byte after each cell. The cells that a short row lacks end with it.
    lines: Ints  # by row, the number of lines above it in the block
    overlong: Mask  # by row, whether it holds something beyond the last column
    line_count: int

    def span(self, place: int) -> tuple[Ints, Ints]:
        """Where each cell of a column starts, and its length, without the quotes round it."""
        text = np.frombuffer(self.block, np.uint8)
        ends = self.ends[:, place]
        starts = np.minimum(self.ends[:, place - 1] + 1, ends) if place else self.starts
        is_quoted = text.take(starts) == _QUOTE
        return starts + is_quoted, ends - starts - 2 * is_quoted


def _boundaries(block: bytes, is_feed: Mask, separator: str) -> Ints:
    """Where a block has its separators and line feeds outside quotes, once it is shown to be plain."""
    _require(b"\0" not in block)
    text = np.frombuffer(block, np.uint8)
    if b"\r" in block:
        _require(not ((text[:-1] == _RETURN) & ~is_feed[1:]).any())
    is_boundary = is_feed | (text == ord(separator))
    if b'"' in block:
        is_boundary &= ~_in_quotes(text, is_boundary)
    return np.flatnonzero(is_boundary)


def _hold_text(block: bytes, starts: Ints, ends: Ints, separator: str) -> list[bool]:
    """Whether each of these runs of cells has one that is not blank."""
    spans = zip(starts.tolist(), ends.tolist(), strict=True)
    texts = (block[start:end].decode("utf-8", "surrogatepass") for start, end in spans)
    return [bool("".join(cells).strip()) for cells in csv.reader(texts, delimiter=separator)]


def _squared(
    block: bytes, ends: Ints, last_cells: Ints, cell_counts: Ints, separator: str, width: int
) -> tuple[Ints, Mask]:
    """`_Rows.ends` and `_Rows.overlong`, for rows that do not all have `width` cells.

    `ends` is by cell. Each row has `cell_counts` of them, up to its one of `last_cells`.
    """
    first_cells = last_cells - cell_counts + 1
    cells = np.minimum(first_cells[:, None] + np.arange(width), last_cells[:, None])
    square = ends.take(cells)
    row_ends = ends.take(last_cells)
    overlong = row_ends - square[:, -1] > np.maximum(cell_counts - width, 0)  # more than separators beyond
    overlong[overlong] = _hold_text(block, square[overlong, -1], row_ends[overlong], separator)
    return square, overlong


def _rows(block: bytes, separator: str, width: int) -> _Rows:
    """Find the rows and cells of a block."""
    text = np.frombuffer(block, np.uint8)
    is_feed = text == _FEED
    ends = _boundaries(block, is_feed, separator)  # by cell

    last_cells = np.flatnonzero(is_feed.take(ends))
    row_ends = ends[last_cells]
    starts: Ints = np.r_[0, row_ends[:-1] + 1]
    line_count = int(np.count_nonzero(is_feed))
    lines: Ints = np.arange(line_count)
    if line_count > len(starts):  # Some quoted cells hold line feeds.
        lines = np.searchsorted(np.flatnonzero(is_feed), starts)
    ends[last_cells] -= text[row_ends - 1] == _RETURN
    lengths = ends[last_cells] - starts
    _require(lengths.max() < csv.field_size_limit())

    cell_counts = np.diff(last_cells, prepend=-1)
    is_filled = lengths >= cell_counts  # with more than its separators
    if is_filled.all() and (cell_counts == width).all():
        square = ends.reshape(-1, width)
        overlong = np.zeros(len(square), bool)
    else:
        # A wide header over very short rows would take far more memory than the text does.
        _require(np.count_nonzero(is_filled) * width <= _MOST_CELLS)
        square, overlong = _squared(
            block, ends, last_cells[is_filled], cell_counts[is_filled], separator, width
        )
    padded = block + bytes(_WIDEST)
    return _Rows(padded, starts[is_filled], square, lines[is_filled], overlong, line_count)


def _hashes(words: Words) -> NDArray[np.uint64]:
    hashes = np.zeros(words.shape[1], np.uint64)
    for cells in blocks(len(hashes), _HASHED_AT_A_TIME):
        part = hashes[cells]
        for word in words[:, cells]:
            part ^= word
            part *= _MIXER
            part ^= part >> np.uint64(32)
    return hashes


def _numbered(words: Words) -> tuple[Codes, Words]:
    """Each cell's code, in order of first appearance, and the words of each code."""
    # A table that starts small stays in the cache, where a column has few distinct cells.
    codes, distinct_hashes = pd.factorize(_hashes(words), size_hint=1024)
    example = np.empty(len(distinct_hashes), np.int64)
    example[codes] = np.arange(len(codes))
    distinct = words[:, example]
    # Each step of the hash can be undone. So cells of one hash whose later words agree are the same cell.
    for word, of_code in zip(words[1:], distinct[1:], strict=True):
        _require(np.array_equal(of_code.take(codes), word))
    return codes.astype(np.int32), distinct


class _Collector:
    """The cells of one column, block by block."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.held = 0  # the bytes of the pending words
        self._pending: list[Words] = []
        self._long: dict[bytes, int] = {}  # the cells wider than `_WIDEST`, numbered from 1
        self._parts: list[Column] = []

    def add(self, block: bytes, starts: Ints, lengths: Ints) -> None:
        """A long cell is held as a NUL, with which no other cell starts, and its number."""
        long = np.flatnonzero(lengths > _WIDEST)
        spans = zip(starts[long].tolist(), (starts[long] + lengths[long]).tolist(), strict=True)
        numbers = [self._long.setdefault(block[start:end], len(self._long) + 1) for start, end in spans]
        lengths[long] = 0
        depth = math.ceil(lengths.max(initial=1) / 8)
        bytes_from = np.ndarray(len(block) - _WIDEST, f"V{8 * depth}", block, strides=(1,))
        words = bytes_from[starts].view(_WORD).reshape(-1, depth).T
        words &= _MASKS[:, :depth].take(lengths, axis=0).T
        words[0, long] = np.array(numbers, _WORD) << np.uint64(8)
        self._pending.append(words)
        self.held += words.nbytes

    def _taken(self) -> Words:
        """The pending words as one array, after a blank cell that is to get the code 0."""
        depth = max(len(part) for part in self._pending)
        words = np.zeros((depth, 1 + sum(part.shape[1] for part in self._pending)), _WORD)
        start = 1
        for part in self._pending:
            words[: len(part), start : start + part.shape[1]] = part
            start += part.shape[1]
        self._pending = []
        self.held = 0
        return words

    def _texts(self, words: Words) -> list[str]:
        """The cells that these words spell, with each doubled quotation mark made single."""
        cells = np.ascontiguousarray(words.T).view(f"S{8 * len(words)}").ravel().tolist()
        long = [b"", *self._long]
        for code in np.flatnonzero((words[0] & _MASKS[1, 0]) == 0).tolist():
            cells[code] = long[int(words[0, code]) >> 8]
        text = b"\0".join(cells).decode("utf-8", "surrogatepass")
        return (text.replace('""', '"') if '"' in text else text).split("\0")

    def settle(self) -> None:
        """Turn the pending words into codes."""
        if self._pending:
            codes, distinct = _numbered(self._taken())
            self._parts.append(Column(self.name, self._texts(distinct), codes[1:]))
            self._long = {}

    def column(self) -> Column:
        self.settle()
        return Column.joined(self._parts)


@dataclass(frozen=True)
class PlainCells:
    """The rows below a header, without the empty ones."""

    columns: dict[int, Column]  # by position. The cells are as written, less their quotes.
    lines: Codes  # by row, the line on which it starts
    overlong: Mask  # by row, whether it holds something beyond the header's last column


def read_plain(
    file: TextIO, first_line: int, separator: str, width: int, names: Mapping[int, str]
) -> PlainCells:
    """The columns in `names`, from the rest of a file whose header has `width` cells.

    Raises `NotPlainError` unless the text is plain.
    """
    collectors = {place: _Collector(name) for place, name in names.items()}
    lines = []
    overlong = []
    total = 0
    for block in _blocks_of_rows(file):
        rows = _rows(block, separator, width)
        for place, collector in collectors.items():
            collector.add(rows.block, *rows.span(place))
        if sum(collector.held for collector in collectors.values()) > _MOST_HELD:
            for collector in collectors.values():
                collector.settle()
        lines.append((first_line + rows.lines).astype(np.int32))
        overlong.append(rows.overlong)
        first_line += rows.line_count
        total += len(rows.lines)
        _require(total <= _limits.MAX_ROWS)
    _require(total)
    columns = {place: collector.column() for place, collector in collectors.items()}
    return PlainCells(columns, np.concatenate(lines), np.concatenate(overlong))
