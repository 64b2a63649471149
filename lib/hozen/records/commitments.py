"""Works that an owner has committed to, or ruled out, from a list or a file."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from hozen.errors import InputError, suggest
from hozen.records._calendar import Precision, read_date
from hozen.records._ledger import is_missing
from hozen.records._source import Source
from hozen.records._table import FilePath, open_source, read_table
from hozen.records._text import clean, fold, shown, shown_list

_COLUMNS = {
    "asset": ("asset", "id", "施設", "施設番号", "橋梁番号"),
    "year": ("year", "fiscal year", "年度", "実施年度", "年"),
    "action": ("action", "work", "対策", "対策内容", "措置"),
    "cost": ("cost", "費用", "対策費用", "事業費"),
}
_ACTIONS = dict.fromkeys(("repair", "修繕", "補修"), "repair")
_ACTIONS |= dict.fromkeys(
    ("renew", "renewal", "replace", "replacement", "更新", "架替", "架替え", "架け替え"), "renew"
)
_LAST_YEAR = 3000  # A larger number is a slip, or no year at all.


class _Written(NamedTuple):
    """One work, as it was written."""

    place: str  # for messages
    cells: Mapping[str, Any]


def _listed_rows(name: str, items: Sequence[str | Mapping[str, Any]]) -> list[_Written]:
    rows = []
    for number, item in enumerate(items, start=1):
        place = f"Item {number} of {name}"
        cells = item if isinstance(item, Mapping) else {"asset": item}
        for key in cells:
            if key not in _COLUMNS:
                raise InputError(f"{place} has {shown(key)}. {suggest(str(key), _COLUMNS)}")
        rows.append(_Written(place, cells))
    return rows


def _find_columns(source: Source, names: Mapping[str, Sequence[str]]) -> dict[str, int]:
    """For each role, the column with the first of its `names` that the file has."""
    places = {}
    for role, usual in names.items():
        found = [place for place in map(source.find, usual) if place is not None]
        if found:
            places[role] = found[0]
    if "asset" not in places:
        raise InputError(
            f"{source.name} has no column 'asset'. Rename one. The columns are {source.columns()}."
        )
    return places


def _question_unread(source: Source, places: dict[str, int]) -> None:
    unread = [name for place, name in enumerate(source.header) if name and place not in places.values()]
    if unread and ("year" not in places or "action" not in places):
        source.warn(
            f"{source.name}: the columns {shown_list(unread)} were not read. If one holds the year or the "
            "action, call it year or action."
        )


def _file_rows(file: FilePath, id_columns: Sequence[str]) -> list[_Written]:
    names = _COLUMNS | {"asset": (*_COLUMNS["asset"], *id_columns)}
    expected = [name for usual in names.values() for name in usual]
    source = open_source(file, expected, encoding=None, sheet=None)
    places = _find_columns(source, names)
    _question_unread(source, places)
    source.assign(places["asset"], "asset")
    table = read_table(source, places.values())
    rows = []
    for row in range(len(table.lines)):
        if table.overlong[row]:
            raise InputError(f"{table.place(row)} has more cells than the header. Name every column.")
        if not table.headers[row]:
            cells = {role: table.columns[place][row] for role, place in places.items()}
            rows.append(_Written(table.place(row), cells))
    return rows


def _text(value: object) -> str:
    return "" if value is None else clean(str(value))


def _year(place: str, cell: str) -> int | None:
    if is_missing(cell):
        return None
    year, precision = read_date(fold(cell), "years")
    is_whole_year = precision <= Precision.YEAR and year % 1 == 0
    if not is_whole_year or not 0 < year <= _LAST_YEAR:
        raise InputError(f"{place}: the year is {shown(cell)}. Give a year alone, such as 2027 or 令和9年度.")
    return int(year)


def _action(place: str, cell: str) -> str | None:
    if is_missing(cell):
        return None
    if fold(cell) not in _ACTIONS:
        raise InputError(f"{place}: the action is {shown(cell)}. Give repair (修繕) or renew (更新).")
    return _ACTIONS[fold(cell)]


def _cost(place: str, cell: str) -> float:
    if is_missing(cell):
        return math.nan
    if not re.fullmatch(r"\d+\.?\d*([eE]\+?\d+)?", cell):
        raise InputError(
            f"{place}: the cost is {shown(cell)}. Write it in the unit of the other costs, as a number "
            "without commas and with a point for decimals."
        )
    return float(cell)


def read_commitments(
    name: str,
    items: Sequence[str | Mapping[str, Any]] | None = None,
    file: FilePath | None = None,
    *,
    assets: Iterable[str],
    id_columns: Sequence[str] = (),
) -> pd.DataFrame:
    """Read a list of works, a file of them, or both.

    Parameters
    ----------
    name
        What the list is called, for messages.
    items
        Each an asset's id, or a mapping with `asset` and any of `year`, `action` and `cost`.
    file
        A text file or workbook with such columns. The ids may also stand under one of `id_columns`.
    assets
        The ids that the records have. Any other is an error.

    Returns
    -------
    pandas.DataFrame
        `asset`, `year`, `action` ("repair" or "renew") and `cost`. What was not given is missing.

    Examples
    --------
    >>> read_commitments("committed", [{"asset": "7", "year": "R9", "action": "更新"}], assets=["7"])
      asset    year action  cost
    0     7  2027.0  renew   NaN
    """
    rows = _listed_rows(name, items or ())
    if file is not None:
        rows += _file_rows(file, id_columns)
    known = dict.fromkeys(assets)
    works = []
    for place, given in rows:
        cells = {role: _text(given.get(role)) for role in _COLUMNS}
        if cells["asset"] not in known:
            raise InputError(
                f"{place}: the records have no asset {shown(cells['asset'])}. Write its id as in "
                f"tables/assets.csv, such as {shown(next(iter(known), ''))}, with any leading zeros."
            )
        year = _year(place, cells["year"])
        action = _action(place, cells["action"])
        cost = _cost(place, cells["cost"])
        works.append((cells["asset"], year, action, cost))
    table = pd.DataFrame(works, columns=list(_COLUMNS), dtype=object)
    return table.astype({"year": float, "cost": float}).drop_duplicates(ignore_index=True)
