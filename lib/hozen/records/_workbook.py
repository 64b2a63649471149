"""The rows of one sheet of an xlsx workbook, as text."""

import datetime as dt
import warnings
import zipfile
from collections.abc import Collection, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from hozen.errors import InputError
from hozen.records import _limits
from hozen.records._header import HEAD_ROWS, find_header
from hozen.records._source import Chunk, Source
from hozen.records._text import clean, fold, listed, option, shown


def _text(value: object) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return f"{value:.15g}"  # what a spreadsheet shows, and 7 for 7.0
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(milliseconds=500)).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return "" if value is None else str(value)


def _rows(sheet: Any) -> Iterator[list[str]]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    return (list(map(_text, row)) for row in sheet.iter_rows(values_only=True))


@contextmanager
def _workbook(path: Path) -> Iterator[Any]:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
        _limits.check_bytes(f"{path}, unpacked,", size, _limits.MAX_WORKBOOK_BYTES)
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
            with closing(load_workbook(file, read_only=True, data_only=True, keep_links=False)) as book:
                yield book
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged workbook fails in whichever parser meets the damage.
        raise InputError(
            f"{path} is not an xlsx workbook, or is damaged ({shown(error)}). Unpack it if it is a zip "
            "archive, or else save it again as xlsx or CSV."
        ) from None


class Worksheet(Source):
    def __init__(self, path: Path, expected: Collection[str], sheet: str | None) -> None:
        with _workbook(path) as book:
            titles = [own.title for own in book.worksheets]
            if sheet is None:
                chosen = [own for own in book.worksheets if own.sheet_state == "visible"]
            else:
                chosen = [own for own in book.worksheets if fold(own.title) == fold(str(sheet))]
            heads = {own.title: list(islice(_rows(own), HEAD_ROWS)) for own in chosen}
        if not heads:
            raise InputError(f"{path} has no sheet {shown(sheet)}. Choose from {listed(titles)}.")
        headers = {title: found for title, rows in heads.items() if (found := find_header(rows, expected))}
        if not headers:
            raise InputError(f"{path} holds no table in {listed(heads)}. It needs a header with rows below.")
        most = max(header.known for header in headers.values())
        best = [title for title, header in headers.items() if header.known == most]
        if len(best) > 1:
            raise InputError(
                f"{path} has tables on the sheets {listed(best)}. Choose with {option('sheet')}, or save the "
                "one that you mean as a file of its own."
            )
        self.path, self._title, self._header_row = path, best[0], headers[best[0]].row
        self.name = f"{path} [{self._title}]" if len(titles) > 1 else str(path)
        self.form = "xlsx workbook"
        self.header = [clean(cell) for cell in heads[self._title][self._header_row]]
        self.sample = heads[self._title][self._header_row + 1 :]

    def chunks(self, size: int) -> Iterator[Chunk]:
        with _workbook(self.path) as book:
            line = self._header_row + 1
            body = islice(_rows(book[self._title]), line, None)
            while rows := list(islice(body, size)):
                yield rows, line + 1 + np.arange(len(rows))
                line += len(rows)
