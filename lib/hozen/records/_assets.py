"""The id of the asset in each row, by the rules of the file's layout."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from hozen.records import _ids, _nbi
from hozen.records._layouts import NBI, PAIRS, XROAD, Layout
from hozen.records._ledger import Ledger
from hozen.records._origins import origin_column
from hozen.records._source import Source
from hozen.records._table import Column, Table

_ROUNDED = re.compile(r"\d(?:[.,]\d+)?E\+\d\d", re.IGNORECASE)


def column_at(table: Table, place: int | str) -> Column:
    return origin_column(table, place) if isinstance(place, str) else table.columns[place]


def assign_roles(source: Source, layout: Layout) -> None:
    """Tell the table's reader which blank or merged cells may stand for the one above."""
    for role, place in layout.places.items():
        source.assign(place, role)
    for place in [*layout.dated, *(round.grade for round in layout.rounds)]:
        source.assign(place, "grade")
    parts = [place for place in layout.ids if isinstance(place, int)]
    for place in parts:
        source.assign(place, "part of an id")
    if parts:
        variety = {place: len({tuple(row[place : place + 1]) for row in source.sample}) for place in parts}
        source.assign(max(reversed(parts), key=variety.__getitem__), "asset")


def asset_ids(table: Table, layout: Layout, ledger: Ledger) -> Column:
    """Each row's id, after setting aside the rows that have no usable one."""
    if not layout.ids:
        cells = ["", *(f"{Path(table.source.name).name}:{line}" for line in table.lines.tolist())]
        return Column("", cells, np.arange(1, len(cells), dtype=np.int32))
    parts = [column_at(table, place) for place in layout.ids]
    main = _ids.most_varied(parts)
    asset = _ids.joined([_ids.with_headings_filled(table, part, main, ledger) for part in parts], main)
    for part in parts:
        ledger.drop(part.totals(), "row of totals")
    if layout.kind != PAIRS:
        for row in ledger.drop(asset.codes == 0, "missing asset")[:1]:
            ledger.warn(
                f"{table.place(row, asset)} is blank, and such rows were set aside. If they belong to the "
                "asset above, fill in its id."
            )
        advice = "is an id that a spreadsheet has rounded. Export the file again, with ids as text."
        for part in parts:
            rounded = part.where(_ROUNDED.fullmatch, among=part.tally("+") > 0)
            ledger.drop_unread(part, rounded, "asset", advice, reason="id rounded by a spreadsheet")
    if layout.kind == NBI:
        if (state := _nbi.state_column(table)) is not None:
            asset = replace(_ids.joined([state, asset], asset, "-"), name=asset.name)
        _ids.drop_shared(asset, ledger, "repeated structure number")
    if layout.kind == XROAD:
        _ids.drop_shared(asset, ledger, "id shared by several structures")
    return asset
