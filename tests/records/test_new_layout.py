"""A layout needs nothing but a class of its own and a place in the table, and must heed the options."""

from dataclasses import dataclass

import numpy as np
import pytest

from hozen import HozenWarning, InputError
from hozen.records import _layouts, read_inspections
from hozen.records._columns import Column
from hozen.records._entries import open_sources
from hozen.records._layouts import gaps, long, nbi, pairs, rounds, wide, xroad
from hozen.records._layouts.base import RowPerAsset, Unfolded
from hozen.records._reading import InspectionOptions


@dataclass(frozen=True)
class HistoryInOneCell(RowPerAsset):
    """A made-up layout: a row for each asset, with a cell such as `2010:A 2014:B`."""

    name = "history in one cell"
    header_names = ("history",)

    history: int

    @classmethod
    def find(cls, finder):
        if finder.names("grade") or finder.names("date"):  # The user means other columns.
            return None
        history = finder.source.find("history")
        if history is None:
            return None
        return cls(finder.ids(), finder.required({}), history)

    def further_columns(self, source):
        return {self.history: "grade"}

    def unfold(self, table, ledger, clock):
        column = table.columns[self.history].only(ledger.kept)
        rows = []
        dates = []
        grades = []
        for row in range(len(table.lines)):
            for visit in column[row].split(" "):
                date, _, grade = visit.partition(":")
                rows.append(row)
                dates.append(date)
                grades.append(grade)
        return Unfolded(np.array(rows), Column.of(column.name, grades), Column.of(column.name, dates))


def test_a_new_layout_is_read_with_every_option_and_beside_other_files(write, moves, monkeypatch):
    monkeypatch.setattr(_layouts, "LAYOUTS", (*_layouts.LAYOUTS, HistoryInOneCell))
    packed = write("asset,kind,history\na,x,H22:95 H26:85\nb,x,2010:75 2013:60 2016:low\nc,y,2010:95\nd,x,\n")
    later = write("asset,kind,date,grade\na,x,2019,70\n", "later.csv")
    with pytest.warns(HozenWarning, match="line 3, column 'history': 'low' is not a number"):
        records = read_inspections([packed, later], cuts="90,80,70", where="kind=x", covariates="kind")
    assert moves(records) == [("a", 0, 1, 4.0), ("a", 1, 2, 5.0), ("b", 2, 3, 3.0)]
    assert records.set_aside == {"grade outside the scale": 1, "missing grade": 1, "not selected": 1}
    assert [file["layout"] for file in records.files] == ["history in one cell", "one row per inspection"]
    assert records.histories.visits["index"].tolist() == [95, 85, 70, 75, 60]


def test_a_new_layout_gives_way_to_columns_that_the_options_name(write, moves, monkeypatch):
    monkeypatch.setattr(_layouts, "LAYOUTS", (*_layouts.LAYOUTS, HistoryInOneCell))
    file = write("asset,seen,mark,history\na,2010,A,1990:A 1992:A\na,2015,B,\n")
    records = read_inspections(file, grade="mark", date="seen", scale="A,B")
    assert moves(records) == [("a", 0, 1, 5.0)]


#: For each layout, a header and the options under which it is taken. A new layout needs a line here.
SAMPLES = {
    pairs.RowPerPair: ("asset,before,after,interval,start,end", {}),
    gaps.RowsWithGaps: ("asset,gap,grade", {"interval": "gap"}),
    nbi.BridgeInventory: ("STRUCTURE_NUMBER_008,DATE_OF_INSPECT_090,DECK_COND_058", {"grade": "BC01"}),
    rounds.RoundsSideBySide: ("asset,date 1,grade 1,date 2,grade 2", {}),
    xroad.XRoadExport: ("施設ID,点検記録_点検実施年度,点検記録_判定区分", {}),
    wide.ColumnPerYear: ("asset,2010,2014", {}),
    long.RowPerInspection: ("asset,date,grade", {}),
}
# `built` is left out: the reader takes that column itself, whatever the layout.
ROLES = [role for role in InspectionOptions().layout_columns if role != "built"]


def ignored_options(kind, write, header, options):
    """The options that may name a column of such a file, to find that it is neither read nor refused."""
    names = [*header.split(","), "chosen"]
    file = write(f"{','.join(names)}\n{','.join('1' for _ in names)}\n")
    (source,) = open_sources(file, names, None, None)

    def layout_under(**named):
        given = InspectionOptions(**(options | named)).layout_columns
        return _layouts.find_layout(source, given, several=False)

    def is_ignored(role, name):
        try:
            layout = layout_under(**{role: name})
        except InputError:
            return False
        read = [*layout.ids, *layout.places.values(), *layout.further_columns(source)]
        return source.find(name) not in read

    assert type(layout_under()) is kind
    return [role for role in ROLES if is_ignored(role, "chosen") or is_ignored(role, "misspelt")]


@pytest.mark.parametrize("kind", [*_layouts.LAYOUTS, long.RowPerInspection])
def test_no_layout_ignores_a_column_that_an_option_names(write, kind):
    assert kind in SAMPLES, f"Add a header in the layout {kind.__name__} to SAMPLES."
    assert ignored_options(kind, write, *SAMPLES[kind]) == []


def test_a_layout_that_ignores_the_options_is_caught(write, monkeypatch):
    class Heedless(HistoryInOneCell):
        @classmethod
        def find(cls, finder):
            return cls([0], {}, finder.source.find("history"))

    monkeypatch.setattr(_layouts, "LAYOUTS", (Heedless,))
    assert ignored_options(Heedless, write, "asset,history", {}) == ROLES
