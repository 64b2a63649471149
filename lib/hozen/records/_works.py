"""Recorded works: in columns of the inspections' own files, or in a list of their own."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from hozen.errors import InputError
from hozen.records import _flags, _ids, _names, _nbi
from hozen.records._columns import Column, Mask
from hozen.records._dates import Dates
from hozen.records._entries import WORKS, Entries, Request, open_sources, read_times
from hozen.records._layouts.base import RowPerAsset
from hozen.records._ledger import Ledger
from hozen.records._placeholders import blank_placeholders
from hozen.records._source import Source
from hozen.records._table import FilePath, read_table
from hozen.records._text import as_list, option, shown, shown_list
from hozen.records._units import is_age, spoken

_DATED = re.compile(r"\b(?:date|year|time|datum|jahr|fecha|annee|ano)\b|年月|年度|[工修事施了成]年|日$")
_WORKED = re.compile(r"work|repair|rehab|renew|reconstr|treat|complet|補修|修繕|工事|対策|措置|施工|完了")


@dataclass(frozen=True)
class Wanted:
    """Where the options say that works are recorded."""

    roles: dict[str, str] = field(default_factory=dict)  # columns of the inspections' files
    lists: list[Source] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)  # those of the lists' dates, where they are named


@dataclass(frozen=True)
class Mentions:
    """One column that may record a work in each of its rows."""

    ledger: Ledger
    asset: Column
    cells: Column
    dates: Dates
    flagged: Mask  # rows that say yes, and give no date
    is_list: bool  # whether every row stands for a work


def requested(
    works: str | Sequence[str] | None,
    files: FilePath | Sequence[FilePath] | None,
    sources: Sequence[Source],
    asset: str | Sequence[str] | None,
    encoding: str | None,
) -> Wanted:
    """A column under `works` is looked for in the list of works first, and then among the inspections."""
    names = [str(name) for name in as_list(works) if name != ""]
    paths = [path for path in as_list(files) if path != ""]
    lists = open_sources(paths, [asset, names], encoding, None) if paths else []
    in_lists = [name for name in names if any(source.find(name) is not None for source in lists)]
    others = _names.in_any(sources, [name for name in names if name not in in_lists])
    return Wanted({WORKS + name: name for name in others}, lists, in_lists)


def _id_places(source: Source, entries: Entries, request: Request) -> list[int]:
    """The columns named as the inspections' ids are, or else the one with a usual name."""
    for names in (entries.text["asset"].name.split(" + "), as_list(request.given["asset"]), [_nbi.ASSET]):
        places = [_names.find(source, str(name), several=False) for name in names]
        if names and None not in places:
            return [place for place in places if place is not None]
    place = _names.guess(source, "asset", several=False)
    if place is None:
        wanted = shown_list((entries.text["asset"].name or "asset").split(" + "))
        raise InputError(
            f"{source.name} has no column of ids. Name it as in the inspections, {wanted}, or 'asset'. The "
            f"columns are {source.columns()}."
        )
    return [place]


def _may_date_works(name: str, built: Sequence[str]) -> bool:
    """Whether a column's name speaks of an age, or of a date other than those of construction, `built`."""
    return is_age(name) or (name not in built and bool(_DATED.search(spoken(name))))


def _guessed_date_place(source: Source, ids: Sequence[int]) -> int:
    """The only column named as a work's date, or else as any date, or else the only one besides the ids."""
    built = _names.construction_columns(source)
    others = [place for place, name in enumerate(source.header) if name and place not in ids]
    dated = [place for place in others if _may_date_works(source.header[place], built)]
    worked = [place for place in dated if _WORKED.search(spoken(source.header[place]))]
    for candidates in (worked, dated, others):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(
        f"{source.name}: it is not clear which column dates the works. Name it with {option('works')}. The "
        f"columns are {source.columns()}."
    )


def _in_list(source: Source, named: Sequence[str], entries: Entries, request: Request) -> list[Mentions]:
    ids = _id_places(source, entries, request)
    places = source.find_all(named) or [_guessed_date_place(source, ids)]
    for place in ids:
        source.assign(place, "part of an id" if len(ids) > 1 else "asset")
    for place in places:
        source.assign(place, "optional")
    source.single_quotes = _names.find(source, _nbi.ASSET, several=False) is not None
    table = read_table(source, [*ids, *places])
    parts = [table.columns[place] for place in ids]
    asset = _ids.joined(parts, _ids.most_varied(parts))
    ledger = Ledger.of(table)

    mentions = []
    for place in places:
        cells = table.columns[place].only(ledger.kept)
        # Plain numbers have the unit of the inspections' own times.
        own = Entries(ledger, {WORKS: cells}, {}, {}, units=dict(entries.units))
        read_times(own, table, WORKS, request.clock)
        blank_placeholders(cells, own.dates[WORKS], WORKS, ledger)
        never = np.zeros(len(ledger), bool)
        mentions.append(Mentions(ledger, asset, cells, own.dates[WORKS], never, is_list=len(places) == 1))
    entries.ledger.notes += [*ledger.notes, *source.notes]
    return mentions


def _in_column(entries: Entries, role: str) -> Mentions:
    """Take a column out of the entries, so that it has no say in how they are read."""
    cells = entries.text.pop(role)
    dates = entries.dates.pop(role)
    entries.units.pop(role)
    flagged = cells.each(_flags.is_yes) & np.isnan(dates.years)
    if flagged.any() and any(isinstance(layout, RowPerAsset) for layout in entries.layouts):
        raise InputError(
            f"{entries.ledger.place(int(np.argmax(flagged)), cells)} says that there were works, but not "
            f"between which of the row's inspections. Write their year in place of "
            f"{shown(cells[int(np.argmax(flagged))])}, or list them in {option('works_file')}."
        )
    return Mentions(entries.ledger.snapshot(), entries.text["asset"], cells, dates, flagged, is_list=False)


def mentioned(wanted: Wanted, entries: Entries, request: Request) -> list[Mentions] | None:
    """Every column that records works, or None if the options name none."""
    mentions = [_in_column(entries, role) for role in wanted.roles]
    for source in wanted.lists:
        mentions += _in_list(source, wanted.columns, entries, request)
    if not mentions:
        return None
    for file in entries.files:
        file["columns"]["works"] = ", ".join(dict.fromkeys(own.cells.name for own in mentions))
    return mentions
