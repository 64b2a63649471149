"""Quotation marks that a CSV reader would take wrongly: single ones round text, and bare ones for "ditto"."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from hozen.records._encoding import file_bytes


def requoted(lines: Iterable[str], separator: str, width: int) -> Iterator[str]:
    """Put double quotes round text in single quotes, which may hold separators and bare apostrophes."""
    mark = re.escape(separator)
    cell = re.compile(rf"""(?:^|(?<={mark})) *(?:"(?:[^"]|"")*"|'(.*?)') *(?={mark}|\r|$)""")

    def double(match: re.Match[str]) -> str:
        return match[0] if match[1] is None else '"' + match[0].replace('"', '""') + '"'

    for line in lines:
        splits_rightly = line.count(separator) == width - 1 and '"' not in line
        yield line if splits_rightly else cell.sub(double, line)


def _has_lone_quote(text: bytes, separator: str) -> bool:
    """Whether any quotation mark has only a separator, a space or a control character on each side."""
    codes = np.frombuffer(text, np.uint8)
    is_gap = (codes <= ord(" ")) | (codes == ord(separator))
    return bool((is_gap[:-2] & (codes[1:-1] == ord('"')) & is_gap[2:]).any())


def may_have_bare_quotes(path: Path, separator: str) -> bool:
    """A quick look at the bytes for a cell that is only a quotation mark, to spare other files the repair."""
    ends = bytes.maketrans(separator.encode() + b"\r", b"\n\n")
    padding = b"\0 ".replace(separator.encode(), b"")
    rest = b""
    for block in chain(file_bytes(path), [b"\n"]):
        text = rest + block
        if b'"' in text and _has_lone_quote(text, separator) and b'\n"\n' in text.translate(ends, padding):
            return True
        rest = text[-32:]  # for a padded cell that straddles two blocks
    return False


def with_bare_quotes_escaped(lines: Iterable[str], separator: str, width: int) -> Iterator[str]:
    """Write a bare quotation mark as a cell of its own, on lines that then have as many cells as the header.

    Left bare, it would open a cell that runs on to the ditto mark of the next line.
    """
    mark = re.escape(separator)
    end = rf" *(?={mark}|\r|$)"
    cell = re.compile(rf'(?:^|(?<={mark})) *(?:("){end}|"(?:[^"]|"")*"{end})')

    def escaped(line: str) -> str:
        return cell.sub(lambda match: '""""' if match[1] else match[0], line)

    def cells(line: str) -> list[str]:
        text = line.strip() if separator == " " else line
        return next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])

    def opens_cell(line: str, following: str) -> bool:
        """A real cell that starts with a line break closes on the next line, after some text."""
        return line.rstrip().endswith('"') and bool(re.match(rf'[^"{mark}]*[^"{mark}\s-]"\s*$', following))

    def ends_in_quotes(line: str, starts_in_quotes: bool) -> bool:
        """The cell that a line leaves open, if any, swallows a separator put after it."""
        opening = '"' if starts_in_quotes else ""
        return cells(opening + line.rstrip("\r\n") + separator + "x")[-1] != "x"

    in_quotes = False
    for line, following in pairwise(chain(lines, [""])):
        if '"' in line:
            repaired = escaped(line)
            may_be_ditto = repaired != line and not in_quotes and not opens_cell(line, following)
            if may_be_ditto and len(cells(repaired)) == width:
                line = repaired
            else:
                in_quotes = ends_in_quotes(line, in_quotes)
        yield line
