"""The tables in a workbook, and which of its sheets belong together."""

import re
import zipfile
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import numpy as np

from hozen.errors import InputError
from hozen.records import _limits
from hozen.records._header import HEAD_ROWS, Header, find_header
from hozen.records._ods import ods_sheets
from hozen.records._sheets import RawSheet
from hozen.records._source import Chunk, Source
from hozen.records._stacked import column_parts, known_names, starts_with_data
from hozen.records._text import fold, heading, option, shown, shown_list
from hozen.records._xls import xls_sheets
from hozen.records._xlsx import xlsx_sheets

ZIP_MARK = b"PK\x03\x04"
XLS_MARK = b"\xd0\xcf\x11\xe0"
_MOST_TITLES = 100  # in a message, since the user has to choose among them
_YEAR = re.compile(r"(?<!\d)(?:19|20)\d\d(?!\d)|(?:^[shr]|昭和|平成|令和)(?:\d\d?|元)")


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except MemoryError:
        raise InputError(f"{path} does not fit in memory. Save the table alone as CSV.") from None
    except Exception as error:  # A damaged workbook fails in whichever parser meets the damage.
        raise InputError(
            f"{path} is not an xlsx, xls or ods workbook, or is damaged, or has a password ({shown(error)}). "
            "Unpack it if it is a zip archive, or else save it again as xlsx or CSV, without a password."
        ) from None


def _sheets(path: Path, start: bytes) -> tuple[str, list[RawSheet]]:
    """The format of a workbook, and its sheets."""
    if start.startswith(XLS_MARK):
        return "xls", xls_sheets(path)
    with zipfile.ZipFile(path) as archive:
        _limits.check_archive(path, archive)
        if "content.xml" in archive.namelist():
            return "ods", ods_sheets(path, archive)
        return "xlsx", xlsx_sheets(path, archive)


class Worksheet(Source):
    """One sheet that holds a table. `known` holds the expected names that its header has."""

    def __init__(
        self, path: Path, sheet: RawSheet, head: list[list[str]], header: Header, expected: Collection[str]
    ) -> None:
        self.path = path
        self.name = str(path)
        self.sheet = sheet.title
        self.merges = sheet.merges
        self.expected = expected
        self._rows = sheet.rows
        self._header_row, parts = column_parts(head, header.row, expected, sheet.merges)
        self.set_header(parts)
        self.above_header = head[: self._header_row]
        self.sample = head[self._header_row + 1 :]
        self.known = known_names(parts, expected)
        self.lacks_header = not self.known and starts_with_data(head, header.row)

    def chunks(self, size: int) -> Iterator[Chunk]:
        line = self._header_row + 1
        body = islice(self._rows(), line, None)
        while True:
            with _naming_damage(self.path):
                rows = list(islice(body, size))
            if not rows:
                return
            yield rows, line + 1 + np.arange(len(rows))
            line += len(rows)


def _named(path: Path, sheets: list[RawSheet], title: object) -> RawSheet:
    exact = [sheet for sheet in sheets if sheet.title == str(title)]
    found = exact or [sheet for sheet in sheets if fold(sheet.title) == fold(str(title))]
    if not found:
        titles = shown_list((sheet.title for sheet in sheets), _MOST_TITLES)
        raise InputError(f"{path} has no sheet {shown(title)}. Choose from {titles}.")
    return found[0]


def _chosen_sheets(path: Path, sheets: list[RawSheet], titles: Sequence[object]) -> list[RawSheet]:
    """Those with these titles, each once, or else the visible ones."""
    if not titles:
        return [sheet for sheet in sheets if sheet.visible]
    named = [_named(path, sheets, title) for title in titles]
    return list({sheet.title: sheet for sheet in named}.values())


def worksheets(
    path: Path, start: bytes, expected: Collection[str], titles: Sequence[object]
) -> list[Worksheet]:
    """The sheets with these titles or, given none, the visible sheets that hold a table."""
    with _naming_damage(path):
        form, sheets = _sheets(path, start)
    chosen = _chosen_sheets(path, sheets, titles)
    tables = []
    for sheet in chosen:
        with _naming_damage(path):
            head = list(islice(sheet.rows(), HEAD_ROWS))
        if header := find_header(head, expected):
            tables.append(Worksheet(path, sheet, head, header, expected))
        elif titles:
            raise InputError(f"{path} holds no table in {shown(sheet.title)}. Name another sheet.")
    if not tables:
        raise InputError(
            f"{path} holds no table in {shown_list(sheet.title for sheet in chosen)}. It needs a header with "
            "rows below."
        )
    for table in tables:
        table.form = f"{form} workbook"
        if len(sheets) > 1:
            table.name = f"{path} [{table.sheet}]"
    return tables


def _names(table: Worksheet) -> set[str]:
    """The columns' names without their years, which differ from one yearly sheet to the next."""
    return {_YEAR.sub("#", heading(name)) for name in table.header if name}


def _is_like(table: Worksheet, best: Worksheet) -> bool:
    """Whether a sheet has enough of the best one's columns to hold records of the same kind."""
    if table.lacks_header:
        return len(table.header) == len(best.header)
    shared = len(_names(table) & _names(best))
    fewer = min(len(_names(table)), len(_names(best)))
    return shared >= max(2, fewer / 2) or len(table.known & best.known) >= 2


def _yearly_columns(table: Worksheet) -> int:
    return sum(bool(_YEAR.search(heading(name))) for name in table.header)


def _fits(table: Worksheet, best: Worksheet) -> bool:
    """Whether a sheet can be read in the same way as the best one."""
    if table.lacks_header or not _is_like(table, best):
        return False
    years = min(_yearly_columns(table), _yearly_columns(best))
    # Three columns make a record: which asset, when, and in what state.
    return table.known == best.known or len(table.known & best.known) + years >= 3


def _has_rows(table: Worksheet) -> bool:
    return any(cell.strip() for row in table.sample for cell in row)


def _may_hold_records(table: Worksheet) -> bool:
    """Whether a sheet is more than a cover, which has a few labels with a value beside each."""
    widths = [sum(bool(cell.strip()) for cell in row) for row in table.sample]
    return max(widths, default=0) > 2 or widths.count(2) > 2


def _best_fitting(tables: list[Worksheet]) -> list[Worksheet]:
    """The sheets whose headers have most of the expected names."""
    most = max(len(table.known) for table in tables)
    return [table for table in tables if len(table.known) == most]


def _titles(tables: list[Worksheet]) -> list[str | None]:
    return [table.sheet for table in tables]


def _report_choice(
    best: Worksheet, chosen: list[Worksheet], others: list[Worksheet], *, several: bool
) -> None:
    """Name the sheets that are read together, and those left out that may hold records."""
    titles = shown_list(_titles(chosen))
    if len(chosen) > 1:
        best.warn(
            f"{best.path}: the sheets {titles} were read as one table. To read fewer, name them with "
            f"{option('sheet')}."
        )
    left_out = [table for table in others if _is_like(table, best) or _may_hold_records(table)]
    if not left_out:
        return
    if several:
        remedy = "If they hold records too, give them the same header."
    else:
        remedy = f"To read another, name it with {option('sheet')}, or save it as a file of its own."
    best.warn(
        f"{best.path}: only {titles} was read. Other sheets with tables were left out: "
        f"{shown_list(_titles(left_out), _MOST_TITLES)}. {remedy}"
    )


def fitting_sheets(tables: list[Worksheet], *, several: bool) -> list[Worksheet]:
    """The sheet whose header fits best and, if `several`, those of the same form. Others are named."""
    tables = list(filter(_has_rows, tables)) or tables[:1]
    tied = _best_fitting(tables)
    best = tied[0]
    chosen = [best]
    if several:
        chosen = [table for table in tables if table is best or _fits(table, best)]
    if not set(tied) <= set(chosen):
        raise InputError(
            f"{best.path} has tables on the sheets {shown_list(_titles(tied), _MOST_TITLES)}. Choose "
            f"with {option('sheet')}, or save the one that you mean as a file of its own."
        )
    others = [table for table in tables if table not in chosen]
    _report_choice(best, chosen, others, several=several)
    for table in chosen:
        table.has_siblings = len(tables) > 1
    return chosen
