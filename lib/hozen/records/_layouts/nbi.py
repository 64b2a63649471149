"""A year of the US National Bridge Inventory: a row for each bridge, with a rating for each of its parts."""

import re
from dataclasses import replace

from hozen.errors import InputError
from hozen.records import _ids, _nbi
from hozen.records._columns import Column, Table
from hozen.records._layouts.base import FileLayout
from hozen.records._layouts.finder import ColumnFinder
from hozen.records._ledger import Ledger
from hozen.records._numbers import value_key
from hozen.records._source import Source
from hozen.records._text import option, shown_list


def _state(code: str) -> str:
    """A state's code in two digits. A third digit is the FHWA's region."""
    if not code:
        return ""
    return code[:2] if re.fullmatch(r"\d{3}", code) else value_key(code).zfill(2)


def _is_route_under(record_type: str) -> bool:
    return value_key(record_type) not in ("1", "")


class BridgeInventory(FileLayout):
    name = "National Bridge Inventory"
    header_names = (_nbi.ASSET, _nbi.DATE)
    has_unique_ids = True

    @classmethod
    def find(cls, finder: ColumnFinder) -> FileLayout | None:
        source = finder.source
        if not _nbi.recognises(source):
            return None
        source.single_quotes = True
        grade = finder.place(finder.grade_role)
        if grade is None:
            raise InputError(
                f"{source.name} rates several parts. Choose {option(finder.grade_role)} from "
                f"{shown_list(_nbi.rating_columns(source))}."
            )
        ids = finder.ids() if finder.names("asset") else [finder.require(_nbi.ASSET)]
        date = finder.require(finder.name("date") or _nbi.DATE)
        return cls([*ids], {"grade": grade, "date": date})

    def further_columns(self, source: Source) -> dict[int, str]:
        places = (
            _nbi.find_item(source, _nbi.STATE),
            source.find(_nbi.RECORD_TYPE),
            _nbi.find_item(source, _nbi.SNBI_TYPE),
        )
        return {place: "other" for place in places if place is not None}

    def drop_rows(self, table: Table, ledger: Ledger) -> None:
        if (place := _nbi.find_item(table.source, _nbi.SNBI_TYPE)) is not None:
            ledger.drop(~table.columns[place].each(_nbi.rates_the_bridge), "not a routine inspection")
        if (place := table.source.find(_nbi.RECORD_TYPE)) is not None:
            ledger.drop(table.columns[place].each(_is_route_under), "route under a bridge")

    def complete_ids(self, asset: Column, table: Table, ledger: Ledger) -> Column:
        """Structure numbers are unique only within a state, so its code goes before them."""
        if (place := _nbi.find_item(table.source, _nbi.STATE)) is not None:
            state = table.columns[place].rewritten(_state)
            asset = replace(_ids.joined([state, asset], asset, "-"), name=asset.name)
        _ids.drop_shared(asset, ledger, "repeated structure number")
        return asset
