"""The conventions of the US National Bridge Inventory's delimited files."""

import re

import numpy as np

from hozen.records._calendar import full_year
from hozen.records._ledger import Ledger
from hozen.records._numbers import value_key
from hozen.records._source import Source
from hozen.records._table import Column, Table

ASSET, DATE = "STRUCTURE_NUMBER_008", "DATE_OF_INSPECT_090"
_STATE, _RECORD_TYPE = "STATE_CODE_001", "RECORD_TYPE_005A"


def recognises(source: Source) -> bool:
    return source.find(ASSET) is not None and source.find(DATE) is not None


def rating_columns(source: Source) -> list[str]:
    return [name for name in source.header if "_COND_" in name.upper()]


def needed(source: Source) -> list[int]:
    return [place for place in (source.find(_STATE), source.find(_RECORD_TYPE)) if place is not None]


def iso_month(cell: str) -> str:
    """Item 90 is MMYY, often without its leading zero."""
    match = re.fullmatch(r"([1-9]|1[0-2])(\d\d)", value_key(cell))
    return f"{full_year(match[2])}-{match[1]}" if match else cell


def drop_routes_under(table: Table, ledger: Ledger) -> None:
    if (place := table.source.find(_RECORD_TYPE)) is not None:
        under = table.columns[place].each(lambda cell: value_key(cell) not in ("1", ""))
        ledger.drop(under, "route under a bridge")


def with_state(table: Table, asset: Column) -> Column:
    """Structure numbers are unique only within a state, so an id is the state's code and the number."""
    if (place := table.source.find(_STATE)) is None:
        return asset
    state = table.columns[place].rewritten(lambda code: value_key(code).zfill(2))
    codes = np.where(asset.codes > 0, state.codes.astype(np.int64) * len(asset.cells) + asset.codes, 0)
    distinct, codes = np.unique(np.r_[0, codes], return_inverse=True)
    pairs = (divmod(code, len(asset.cells)) for code in distinct[1:].tolist())
    cells = ["", *(f"{state.cells[first]}-{asset.cells[second]}" for first, second in pairs)]
    return Column(asset.name, cells, codes[1:].astype(np.int32))


def drop_shared_numbers(asset: Column, ledger: Ledger) -> None:
    """A year's file has one row per bridge, so a repeated number does not identify one.

    Where most numbers repeat, the file is several years put together, and nothing is dropped.
    """
    kept = ledger.kept
    repeated = kept & (np.bincount(asset.codes[kept], minlength=len(asset.cells)) > 1)[asset.codes]
    if repeated.sum() < kept.sum() / 2:
        ledger.drop(repeated, "repeated structure number")
