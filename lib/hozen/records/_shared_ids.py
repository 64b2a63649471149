"""Signs that one id covers several assets, as where each region or office numbers its own from 1."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hozen._checks import Floats, Ints
from hozen.errors import InputError
from hozen.records._ids import NEARLY_ALL, read_aside
from hozen.records._ledger import Ledger
from hozen.records._names import YEAR
from hozen.records._origins import FILENAME, SHEET, dates_bear_out, origin, source_label
from hozen.records._source import Source
from hozen.records._table import Codes, Column
from hozen.records._text import fold, option, shown
from hozen.records._units import spoken

_REGION = re.compile(
    r"\b(?:region[ea]?|regiao|regio|district|distrito|county|prefecture|province|provincia|municipality"
    r"|municipio|office|division|depot|area|zone|city|town|route|road|line|bezirk|[a-z]*kreis|[a-z]*amt"
    r"|gemeinde|gemeente|commune|comune|kommun|departement|wojewodztwo|powiat|регион|ра[ий]он|область)\b"
    r"|事務所|出張所|管理者|地区|地域|管内|市町村|市区町村|都道府県|路線|支社|支店|区域|지역|사무소"
)
_ROUND = re.compile(r"[一二三四]?巡目|回目?$|前回|今回|(?:first|second|third)? ?(?:round|cycle)")
_MOST_REGIONS = 4  # columns; each is read in full only for this check
_CHANGED_HANDS = 0.02  # the share of assets that may really have passed from one region to another
_MOST_SCANNED = 60  # columns, in the search for one that tells assets of the same id apart


def region_columns(source: Source) -> list[int]:
    """The first few columns whose names suggest a part of the network with a numbering of its own."""
    places = [place for place, name in enumerate(source.header) if _REGION.search(spoken(name))]
    return places[:_MOST_REGIONS]


def _advice_to_join(first: str, asset: Column) -> str:
    names = [first, *asset.name.split(" + ")]
    flags = " ".join(f"--asset {shown(name)}" for name in names)
    return f"give {option('asset')} both columns: {flags}"


def question_regions(asset: Column, regions: Sequence[Column], ledger: Ledger) -> None:
    """Warn if ids turn up in more than one region."""
    for region in regions:
        rows = ledger.kept & (region.codes > 0)
        spelling = region.rewritten(fold)
        seen_in = pd.Series(spelling.codes[rows]).groupby(asset.codes[rows]).nunique()
        shared = seen_in.index[seen_in > 1]
        if len(shared) > _CHANGED_HANDS * len(seen_in):
            ledger.warn(
                f"{ledger.names[0]}: {len(shared):,} of {len(seen_in):,} ids, such as "
                f"{shown(asset.cells[shared[0]])}, occur under more than one {shown(region.name)}, and each "
                "was taken as one asset. If the numbering starts again in each, "
                f"{_advice_to_join(region.name, asset)}."
            )
            return


class _Steps(NamedTuple):
    """Counts of the steps from one entry of a history to the next."""

    total: int
    worse: int
    faults: int  # those that improve, or that give two grades on one date


def _steps(history: Ints | Codes, times: Floats, grades: Ints) -> _Steps:
    """The entries of each history stand together, in order of time."""
    follows = np.diff(history) == 0
    change = np.diff(grades)
    worse = follows & (change > 0) & (np.diff(times) != 0)
    faults = follows & (change != 0) & ~worse
    return _Steps(int(follows.sum()), int(worse.sum()), int(faults.sum()))


def _is_sounder(parted: _Steps, whole: _Steps) -> bool:
    """Whether parting the histories by a column removes most of their faults, and leaves them histories."""
    # The date would leave no steps, and the grade or whatever follows from it no deterioration.
    keeps_histories = parted.total >= whole.total / 3 and parted.worse >= whole.worse / 4
    return keeps_histories and parted.faults / parted.total < whole.faults / whole.total / 4


def _alternates(ids: Codes, times: Floats, part: Codes) -> bool:
    """Whether an id's values come back or coincide in time. Those of a date of repair follow one another."""
    table = pd.DataFrame({"id": ids, "part": part, "time": times})
    periods = table.groupby(["id", "part"])["time"].agg(["min", "max"])
    periods = periods.reset_index().sort_values(["id", "min"])
    follows = periods["id"].diff() == 0
    overlaps = follows & (periods["min"] <= periods["max"].shift())
    return bool(overlaps.sum() > follows.sum() / 4)


def question_reuse(
    source: Source, asset: Column, times: Floats, order: Ints, grades: Ints, ledger: Ledger, *, settled: bool
) -> None:
    """Where histories often contradict themselves, look for a column that parts them into sound ones."""
    rows = ledger.kept_among(order)
    ids = asset.codes.take(rows)
    times = times.take(rows)
    grades = grades.take(rows)
    whole = _steps(ids, times, grades)
    if not settled and whole.faults > 2 * whole.worse:  # The scale is yet to be turned round.
        grades = -grades
        whole = _steps(ids, times, grades)
    if whole.faults < max(5, 0.1 * whole.total):  # Repairs and slips explain so few.
        return
    history = np.cumsum(np.diff(ids, prepend=ids[0]) != 0)
    distinct_lines = np.count_nonzero(np.bincount(ledger.lines[rows]))
    if distinct_lines == history[-1] + 1:
        return  # Each asset has one line.

    table = read_aside(source, range(min(len(source.header), _MOST_SCANNED)))
    in_table = np.searchsorted(table.lines, ledger.lines)[rows]
    for column in table.columns.values():
        part = column.codes.take(in_table)
        key = history * len(column.cells) + part
        by_key = np.argsort(key, kind="stable")
        parted = _steps(key[by_key], times[by_key], grades[by_key])
        if _is_sounder(parted, whole) and _alternates(ids, times, part):
            ledger.warn(
                f"{source.name}: grades improve or disagree {whole.faults:,} times under one id, but only "
                f"{parted.faults:,} times within one {shown(column.name)}. If that column tells different "
                f"assets or parts apart, {_advice_to_join(column.name, asset)}."
            )
            return


def _are_periods(sources: Sequence[Source], mark: re.Pattern[str]) -> bool:
    """Whether the names of the sheets or files each have this `mark`, and differ in little else."""
    labels = [fold(source_label(source)) for source in sources]
    stems = {re.sub(r"[\d\W_]", "", mark.sub("", label)) for label in labels}
    return len(stems) == 1 and all(map(mark.search, labels))


def _in_several_sources(asset: Column, times: Floats, grades: Ints, ledger: Ledger) -> pd.DataFrame:
    """The `id`, `time`, `grade` and `source` of each entry whose id occurs in more than one source."""
    rows = np.flatnonzero(ledger.kept)
    table = pd.DataFrame({"id": asset.codes[rows], "time": times[rows], "grade": grades[rows]})
    is_new = ~table.duplicated()  # A later export may repeat the inspections of an earlier one.
    table = table.assign(source=ledger.files[rows])[is_new]
    seen_in = table.groupby("id")["source"].nunique()
    return table[table["id"].isin(seen_in.index[seen_in > 1])]


def _follow_one_another(shared: pd.DataFrame) -> bool:
    """Whether the sources seldom overlap in time, and nearly all ids meet them in one order."""
    if _alternates(shared["id"].to_numpy(), shared["time"].to_numpy(), shared["source"].to_numpy()):
        return False
    rank = shared.groupby("source")["time"].mean().rank()
    ordered = shared.sort_values(["id", "time"])
    follows = ordered["id"].diff() == 0
    moves = ordered["source"].map(rank).diff()[follows]
    return bool((moves[moves != 0] > 0).mean() >= NEARLY_ALL)


def _advice_to_part(asset: Column, origin_name: str) -> str:
    if origin_name in asset.name.split(" + "):
        return "give these names that differ in more than a year"
    return _advice_to_join(origin_name, asset)


class _SharedId(NamedTuple):
    """An id, and two of the sources in which it occurs."""

    id: str
    first: Source
    second: Source

    @property
    def is_in_one_workbook(self) -> bool:
        return self.first.sheet is not None and origin(self.first)[0] == origin(self.second)[0]


def _first_shared_id(shared: pd.DataFrame, asset: Column, sources: Sequence[Source]) -> _SharedId:
    code = shared["id"].iloc[0]
    its_sources = shared["source"][shared["id"] == code].unique()
    return _SharedId(asset.cells[code], sources[its_sources[0]], sources[its_sources[1]])


def _may_be_periods(example: _SharedId, sources: Sequence[Source]) -> bool:
    """Files of any names may hold one period each. Sheets must be named by year or by round."""
    if not example.is_in_one_workbook:
        return True
    return _are_periods([example.first, example.second], YEAR) or _are_periods(sources, _ROUND)


def _report_shared_ids(count: int, example: _SharedId, asset: Column, ledger: Ledger) -> None:
    """Refuse sheets that were picked unasked. Warn of any other sources."""
    are_sheets = example.is_in_one_workbook
    fault = (
        f"{count:,} ids occur in more than one {'sheet' if are_sheets else 'file'}, such as "
        f"{shown(example.id)} in {example.first.name} and {example.second.name}. If these are different "
        f"assets, {_advice_to_part(asset, SHEET if are_sheets else FILENAME)}."
    )
    if are_sheets and example.first.has_siblings:
        raise InputError(f"{fault} If they are the same, name the sheets to read with {option('sheet')}.")
    ledger.warn(f"{fault} They were taken to be the same.")


def question_sources(
    sources: Sequence[Source], asset: Column, times: Floats, grades: Ints, ledger: Ledger
) -> None:
    """Sheets or files may be offices that number their assets alike. Unnamed sheets are not merged."""
    labels = dict(enumerate(map(source_label, sources)))
    if _are_periods(sources, YEAR) and dates_bear_out(labels, times, ledger):
        return
    shared = _in_several_sources(asset, times, grades, ledger)
    if shared.empty:
        return
    example = _first_shared_id(shared, asset, sources)
    if _may_be_periods(example, sources) and _follow_one_another(shared):
        return
    _report_shared_ids(shared["id"].nunique(), example, asset, ledger)
