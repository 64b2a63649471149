"""The name of a row's sheet or file, and whether a number in it is a year."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import TypeAlias

import numpy as np

from hozen._checks import Floats
from hozen.records._calendar import Moment, read_date
from hozen.records._ledger import Ledger
from hozen.records._names import YEAR
from hozen.records._source import Source
from hozen.records._table import Column, Table
from hozen.records._text import fold, option, shown_list

#: Names that stand for where a row came from, in a file that has no such column.
SHEET = "sheet"
FILENAME = "filename"
#: A column's position in the header, or else SHEET or FILENAME.
Place: TypeAlias = int | str

_SLACK = 2  # years; an export may be named after the year before or after its last inspection


def origin(source: Source) -> tuple[str, str]:
    """The name of a source's file, without its folder and ending, and of its sheet if there are several."""
    sheet = source.sheet if source.sheet and source.name.endswith(f" [{source.sheet}]") else ""
    return Path(source.name.removesuffix(f" [{sheet}]")).stem, sheet


def source_label(source: Source, name: str = SHEET) -> str:
    """The name of the sheet, if that is asked for and there are several, or else of the file."""
    file, sheet = origin(source)
    return sheet if name == SHEET and sheet else file


def column_at(table: Table, place: Place) -> Column:
    """A column of the table, or else one with the name of the sheet or of the file in every row."""
    if isinstance(place, int):
        return table.columns[place]
    return Column(place, ["", source_label(table.source, place)], np.ones(len(table.lines), np.int32))


def year_in(*names: str) -> Moment | None:
    """The year in the first of the names that holds just one."""
    for name in names:
        years = YEAR.findall(fold(name))
        if len(years) == 1:
            return read_date(years[0], "ymd")
    return None


def dates_bear_out(labels: Mapping[int, str], times: Floats, ledger: Ledger) -> bool:
    """Whether the numbers in these sources' names are years: each one's records end near it, in turn."""
    last: dict[float, float] = {}  # for each year, its latest inspection
    for source, label in labels.items():
        own = times[ledger.kept & (ledger.files == source) & ~np.isnan(times)]
        years = [read_date(year, "ymd").value for year in YEAR.findall(fold(label))]
        if len(own) and years:
            year = max(years)
            last[year] = max(own.max(), last.get(year, 0))
    are_near = all(abs(np.floor(seen) - year) <= _SLACK for year, seen in last.items())
    are_in_turn = all(last[earlier] < last[later] for earlier, later in pairwise(sorted(last)))
    return bool(last) and are_near and are_in_turn


def _by_office(sources: Sequence[Source], name: str) -> dict[str, dict[int, str]]:
    """The sources' labels by their numbers, under what is left of each label without its year."""
    offices: dict[str, dict[int, str]] = defaultdict(dict)
    for number, source in enumerate(sources):
        label = source_label(source, name)
        office = re.sub(YEAR.pattern, "", label, flags=re.IGNORECASE).strip(" _-")
        offices[office or label][number] = label
    return offices


def _with_parts_renamed(asset: Column, new_names: Mapping[str, str]) -> Column:
    """Ids such as 'North 2014 / 7', with whole parts between the slashes renamed."""
    part = re.compile(rf"(?:^|(?<= / ))(?:{'|'.join(map(re.escape, new_names))})(?= / |$)")
    return asset.rewritten(lambda cell: part.sub(lambda match: new_names[match[0]], cell))


def without_years(
    asset: Column, name: str, sources: Sequence[Source], times: Floats, ledger: Ledger
) -> Column:
    """Ids that hold the sheet's or file's `name`, so that 'North 2014' and 'North 2019' share them.

    'Route 2001' and 'Route 2002' stay apart, as their dates show that these are no years.
    """
    offices = _by_office(sources, name)
    shortened: dict[str, str] = {}
    for office, labels in offices.items():
        distinct = list(dict.fromkeys(labels.values()))
        if len(distinct) < 2:
            continue
        if not dates_bear_out(labels, times, ledger):
            ledger.warn(
                f"{shown_list(distinct)} were taken to hold different assets, as no dates show their numbers "
                f"to be years. If they are years of the same assets, leave {name!r} out of "
                f"{option('asset')}, and join a column that names the office."
            )
            continue
        shortened |= dict.fromkeys(distinct, office)
        if len(offices) == 1:
            ledger.warn(
                f"{shown_list(distinct)} were taken as years of the same assets, as their dates agree. If "
                "they hold different assets, rename them without these numbers."
            )
    return _with_parts_renamed(asset, shortened) if shortened else asset
