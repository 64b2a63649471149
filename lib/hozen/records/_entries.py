"""Files of any layout as one list of entries: inspections, or pairs of them."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from hozen._checks import Floats, Ints
from hozen.errors import InputError
from hozen.records import _limits, _nbi
from hozen.records._calendar import Precision
from hozen.records._dates import Dates, dates, is_no_date, on_one_axis
from hozen.records._layouts import NBI, PAIRS, USUAL, Given, Layout, find_layout
from hozen.records._ledger import BY_YEAR, Ledger
from hozen.records._numbers import numbers, value_key
from hozen.records._source import Source
from hozen.records._table import Column, FilePath, Table, open_source, read_table
from hozen.records._text import TOTALS, as_list, fold, heading, option, shown, without_unit
from hozen.records._where import Condition

DATE_ADVICE = "is not a date. Write it as 2014-04-01, 2014-04 or 2014, and check the choice of column."
_DATE_ROLES = ("date", "start", "end", "built", "repaired")
_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d\d", re.IGNORECASE)
_PER_YEAR = {"month|[ヶかカケヵ]月|月数": 12.0, "week|週": 365.25 / 7, "day|日数|\\(日\\)": 365.25}


@dataclass(frozen=True)
class Request:
    """What to take from each file."""

    given: Given  # the options that name the layout's own columns
    extra: dict[str, str]  # further columns, by the part that they play
    numeric: Collection[str]  # the parts to read as numbers too
    where: list[Condition]
    missing: object = None  # further codes for "no value"
    date_order: str | None = None
    decimal: str | None = None
    grade_role: str = "grade"


@dataclass
class Entries:
    """Each dictionary holds one value per entry for each part, such as "asset", "grade" or "date"."""

    ledger: Ledger
    text: dict[str, Column]
    numbers: dict[str, Floats]
    dates: dict[str, Dates]
    files: list[dict[str, object]] = field(default_factory=list)  # how each was read

    def take(self, rows: Ints) -> "Entries":
        return Entries(
            self.ledger.take(rows),
            {role: column.take(rows) for role, column in self.text.items()},
            {role: values[rows] for role, values in self.numbers.items()},
            {role: values.take(rows) for role, values in self.dates.items()},
        )


def open_sources(
    files: FilePath | Sequence[FilePath], names: list[object], encoding: str | None, sheet: object
) -> list[Source]:
    """One source for each file, and for each chosen sheet of a workbook."""
    expected = [*names, _nbi.ASSET, _nbi.DATE, *(name for usual in USUAL.values() for name in usual)]
    sources = {
        source.name: source
        for file in as_list(files)
        for title in as_list(sheet) or [None]
        for source in [open_source(file, expected, encoding=encoding, sheet=title)]
    }
    if not sources:
        raise InputError("No file is given. Name at least one CSV or xlsx file.")
    if len({Path(file).expanduser().resolve() for file in as_list(files)}) < len(as_list(files)):
        raise InputError("A file is given twice. Give each once.")
    return list(sources.values())


def _assets(table: Table, layout: Layout, ledger: Ledger) -> Column:
    if "asset" not in layout.places:
        cells = ["", *(f"{Path(table.source.name).name}:{line}" for line in table.lines.tolist())]
        return Column("", cells, np.arange(1, len(cells), dtype=np.int32))
    asset = table.columns[layout.places["asset"]]
    ledger.drop(asset.each(lambda cell: cell.casefold() in TOTALS), "row of totals")
    if layout.kind != PAIRS:
        for row in ledger.drop(asset.codes == 0, "missing asset")[:1]:
            ledger.warn(
                f"{table.place(row, asset)} is blank, and such rows were set aside. If they belong to the "
                "asset above, as with merged cells, fill in its id."
            )
        rounded = asset.each(_ROUNDED.fullmatch)
        advice = "is an id that a spreadsheet has rounded. Export the file again, with ids as text."
        ledger.drop_unread(asset, rounded, "asset", advice, reason="id rounded by a spreadsheet")
    if layout.kind == NBI:
        asset = _nbi.with_state(table, asset)
        _nbi.drop_shared_numbers(asset, ledger)
    return asset


def _by_year(entries: Entries, table: Table, layout: Layout, request: Request) -> Entries:
    """An entry for each filled cell, and one for each row that has none or is already set aside."""
    columns = [table.columns[place].only(entries.ledger.kept) for place in layout.dated]
    filled = np.column_stack([column.codes > 0 for column in columns])
    empty = np.asarray(~filled.any(axis=1))
    filled[:, 0] |= empty
    _limits.check_rows(table.source.name, int(filled.sum()))
    rows, which = np.nonzero(filled)
    entries = entries.take(rows)
    grade = Column.joined(columns).take(which * len(table.lines) + rows)
    entries.text["grade"] = Column(
        f"{BY_YEAR}{columns[0].name} to {columns[-1].name}", grade.cells, grade.codes
    )
    headings = Column("", ["", *(column.name for column in columns)], (which + 1).astype(np.int32))
    entries.text["heading"] = headings.only(~empty[rows])
    if "grade" in request.numeric:
        at_rows = Table(table.source, {}, entries.ledger.lines, table.overlong[rows], table.headers[rows])
        entries.numbers["grade"] = numbers(at_rows, entries.text["grade"], request.decimal)
    entries.dates["date"] = Dates.of(list(layout.dated.values())).take(which)
    return entries


def _read(source: Source, layout: Layout, request: Request) -> Entries:
    places = layout.places | {role: source.require(name) for role, name in request.extra.items()}
    others = [source.require(condition.column) for condition in request.where]
    others += _nbi.needed(source) if layout.kind == NBI else []
    table = read_table(source, [*places.values(), *layout.dated, *others])
    ledger = Ledger.of(table)
    if layout.kind == NBI:
        _nbi.drop_routes_under(table, ledger)
    for condition in request.where:
        ledger.drop(~condition.holds(table), "not selected")
    entries = Entries(ledger, {"asset": _assets(table, layout, ledger)}, {}, {})
    for role, place in places.items():
        column = table.columns[place].only(ledger.kept)
        if role in _DATE_ROLES:
            if heading(column.name) == heading(_nbi.DATE):
                column = column.rewritten(_nbi.iso_month)
            entries.dates[role] = dates(table, column, request.date_order)
        elif role in request.numeric:
            entries.numbers[role] = numbers(table, column, request.decimal)
        entries.text.setdefault(role, column)
    if layout.dated:
        entries = _by_year(entries, table, layout, request)
    elif layout.date:
        entries.dates["date"] = Dates.of([layout.date]).take(np.zeros(len(ledger), np.int32))
    if "interval" in places:
        name = fold(entries.text["interval"].name)
        for per_year in [amount for unit, amount in _PER_YEAR.items() if re.search(unit, name)][:1]:
            entries.numbers["interval"] /= per_year
            ledger.notes.append(f"Column {shown(name)} was divided by {per_year:g} to give years.")
    columns = {role: entries.text[role].name for role in ("asset", "grade", *places) if role in entries.text}
    if layout.date:
        columns["date"] = f"{layout.date.value:g}, from the name"
    for role in ("date", "heading"):
        entries.text.setdefault(role, Column(role, [""], np.zeros(len(entries.ledger), np.int32)))
    entries.files = [
        {
            "file": source.name,
            "format": source.form,
            "layout": layout.kind,
            "rows": len(table.lines),
            "columns": {role: name for role, name in columns.items() if name and " " not in role},
        }
    ]
    return entries


def _blank_codes(entries: Entries, missing: object) -> None:
    """A bare code is one for grades. Others name their column, since 0 may be a real covariate."""
    for code in map(str, as_list(missing)):
        name, _, value = code.rpartition("=")
        roles = [role for role in entries.text if role in ("grade", "before", "after")]
        if name:
            used = {role: column.name for role, column in entries.text.items() if role != "asset"}
            roles = [role for role, own in used.items() if heading(name) in (heading(own), without_unit(own))]
        if not roles:
            raise InputError(f"{option('missing')} is {shown(code)}, but the fit does not use that column.")
        for role in roles:
            column = entries.text[role]
            coded = (np.array([value_key(cell) for cell in column.cells]) == value_key(value))[column.codes]
            entries.text[role] = column.only(~coded)
            if role in entries.numbers:
                entries.numbers[role][coded] = np.nan
            if role in entries.dates:
                entries.dates[role].years[coded] = np.nan


def gather(sources: Sequence[Source], request: Request) -> Entries:
    """Read all sources, and set aside the rows that are not selected or name no asset."""
    layouts = [
        find_layout(source, request.given, several=len(sources) > 1, grade_role=request.grade_role)
        for source in sources
    ]
    for source, layout in zip(sources, layouts, strict=True):
        if PAIRS in (layout.kind, layouts[0].kind) and layout.places.keys() != layouts[0].places.keys():
            raise InputError(
                f"{source.name} has the columns {', '.join(layout.places)}, but {sources[0].name} has "
                f"{', '.join(layouts[0].places)}. Give files of pairs the same columns, or fit them apart."
            )
    parts = []
    for source, layout in zip(sources, layouts, strict=True):
        parts.append(_read(source, layout, request))
        _limits.check_rows("The files together", sum(len(part.ledger) for part in parts))
    entries = Entries(
        Ledger.joined([part.ledger for part in parts]),
        {role: Column.joined([part.text[role] for part in parts]) for role in parts[0].text},
        {role: np.concatenate([part.numbers[role] for part in parts]) for role in parts[0].numbers},
        {role: Dates.joined([part.dates[role] for part in parts]) for role in parts[0].dates},
        [file for part in parts for file in part.files],
    )
    entries.ledger.headings = entries.text.pop("heading")
    _blank_codes(entries, request.missing)
    for message in filter(None, (condition.complaint() for condition in request.where)):
        entries.ledger.warn(message)
    return entries


def years_of(entries: Entries, required: Sequence[str], date_order: str | None) -> dict[str, Floats]:
    """Every column of dates as decimal years. Entries may leave blank all but the `required` ones."""
    ledger, years = (
        entries.ledger,
        dict(zip(entries.dates, on_one_axis(*entries.dates.values()), strict=True)),
    )
    main = years[required[0]][ledger.kept]
    on_calendar = (main >= 1000).sum() >= (main < 1000).sum()
    for role, values in years.items():
        column = entries.text[role]
        blank = column.each(lambda cell: is_no_date(cell) or (on_calendar and cell in ("0", "0.0")))
        values[(values >= 1000) != on_calendar] = np.nan
        unread = np.isnan(values) & (role in required or ~blank)
        ledger.drop(unread & blank, "missing date")
        ledger.drop_unread(column, unread, "date", DATE_ADVICE)
    column = entries.text[required[0]]
    if not on_calendar and date_order != "years" and not re.match("age|time|経過|供用", fold(column.name)):
        row = int(np.argmax(ledger.kept & (entries.dates[required[0]].precision == Precision.NUMBER)))
        ledger.warn(
            f"{ledger.place(row, column)}: numbers such as {shown(column[row])} were read as years since a "
            f"starting point. Write calendar years in full, or confirm with {option('date_order')} years."
        )
    return years
