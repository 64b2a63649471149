"""Which asset each row belongs to, and reasons to doubt it."""

import re
import warnings
from collections.abc import Iterable, Sequence
from copy import copy

import numpy as np
import pandas as pd

from hozen._checks import Floats, Ints
from hozen.errors import HozenWarning, InputError
from hozen.records._ledger import Ledger
from hozen.records._names import YEAR
from hozen.records._origins import FILENAME, SHEET, dates_bear_out, origin, source_label
from hozen.records._source import Source
from hozen.records._table import Codes, Column, Table, read_table
from hozen.records._text import fold, option, shown
from hozen.records._units import spoken

_REGION = re.compile(
    r"\b(?:region[ea]?|regiao|regio|district|distrito|county|prefecture|province|provincia|municipality"
    r"|municipio|office|division|depot|area|zone|city|town|route|road|line|bezirk|[a-z]*kreis|[a-z]*amt"
    r"|gemeinde|gemeente|commune|comune|kommun|departement|wojewodztwo|powiat|регион|ра[ий]он|область)\b"
    r"|事務所|出張所|管理者|地区|地域|管内|市町村|市区町村|都道府県|路線|支社|支店|区域|지역|사무소"
)
_ROUND = re.compile(r"[一二三四]?巡目|回目?$|前回|今回|(?:first|second|third)? ?(?:round|cycle)")
_NEARLY_ALL = 0.9  # Real ledgers have slips, so a pattern need not hold in every row.
_MOST_SCANNED = 60  # columns, in the search for one that tells assets of the same id apart


def most_varied(parts: Sequence[Column]) -> Column:
    return max(reversed(parts), key=lambda part: len(part.cells))


def joined(parts: Sequence[Column], main: Column, between: str = " / ") -> Column:
    """Several columns as one id, which is blank where the `main` one is."""
    if len(parts) == 1:
        return parts[0]
    key = np.zeros(len(main.codes), np.int64)
    for part in parts:
        key = pd.factorize(key * len(part.cells) + part.codes)[0]
    firsts = np.unique(key, return_index=True)[1].tolist()
    cells = [between.join(part[row] for part in parts) if main[row] else "" for row in firsts]
    name = " + ".join(part.name for part in parts)
    return Column(name, ["", *cells], (key + 1).astype(np.int32)).rewritten(str)


def with_headings_filled(table: Table, part: Column, main: Column, ledger: Ledger) -> Column:
    """A part of an id, such as the region, in every row, if it is written only where it or the asset starts.

    Otherwise a blank belongs to the id, as it does where few assets have a branch number.
    """
    is_blank = part.codes == 0
    if not is_blank.any() or is_blank[0] or part is main:
        return part
    written = part.codes[~is_blank]
    heads_assets = not (is_blank & (np.diff(main.codes, prepend=-1) != 0)).any()
    stands_once = len(np.unique(written)) >= _NEARLY_ALL * len(written)
    where = table.place(int(np.argmax(is_blank)), part)
    if not heads_assets and not stands_once:
        ledger.warn(
            f"{where} is blank, and blanks were taken as part of the id. If they mean the value above, fill "
            "them in."
        )
        return part
    ledger.warn(f"{where} is blank. {is_blank.sum():,} such cells were read as the value above them.")
    above = np.maximum.accumulate(np.where(is_blank, 0, np.arange(len(is_blank))))
    return part.take(above)


def drop_shared(asset: Column, ledger: Ledger, reason: str) -> None:
    """A national inventory has one row per structure, so a repeated id does not identify one.

    Where most ids repeat, the file is several years put together, and nothing is dropped.
    """
    kept = ledger.kept
    repeated = kept & (np.bincount(asset.codes[kept], minlength=len(asset.cells)) > 1)[asset.codes]
    if repeated.sum() < kept.sum() / 2:
        ledger.drop(repeated, reason)


def region_columns(source: Source) -> list[int]:
    """The first few columns whose names suggest a part of the network with a numbering of its own."""
    return [place for place, name in enumerate(source.header) if _REGION.search(spoken(name))][:4]


def _joining(first: str, asset: Column) -> str:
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
        # A few assets may have changed hands.
        if len(shared) > 0.02 * len(seen_in):
            ledger.warn(
                f"{ledger.names[0]}: {len(shared):,} of {len(seen_in):,} ids, such as "
                f"{shown(asset.cells[shared[0]])}, occur under more than one {shown(region.name)}, and each "
                "was taken as one asset. If the numbering starts again in each, "
                f"{_joining(region.name, asset)}."
            )
            return


def _steps(key: Ints | Codes, times: Floats, grades: Ints) -> tuple[int, int, int]:
    """Among successive entries of one key: how many there are, get worse, and contradict each other.

    The entries of each key stand together, in order of time.
    """
    same = np.diff(key) == 0
    change = np.diff(grades)
    worse = same & (change > 0) & (np.diff(times) != 0)
    faults = same & (change != 0) & ~worse
    return int(same.sum()), int(worse.sum()), int(faults.sum())


def read_aside(source: Source, places: Iterable[int]) -> Table:
    """Columns for a look at the file, without warnings about what may never be used."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HozenWarning)
        return read_table(copy(source), places)


def question_reuse(
    source: Source, asset: Column, times: Floats, order: Ints, grades: Ints, ledger: Ledger, *, settled: bool
) -> None:
    """Where histories often contradict themselves, look for a column that parts them into sound ones."""
    rows = ledger.kept_among(order)
    ids = asset.codes.take(rows)
    times = times.take(rows)
    grades = grades.take(rows)
    steps, worse, faults = _steps(ids, times, grades)
    if not settled and faults > 2 * worse:  # The scale is yet to be turned round.
        grades = -grades
        steps, worse, faults = _steps(ids, times, grades)
    if faults < max(5, 0.1 * steps):
        return
    lines = ledger.lines[rows]
    history = np.cumsum(np.diff(ids, prepend=ids[0]) != 0)
    if np.count_nonzero(np.bincount(lines)) == history[-1] + 1:
        return  # Each asset has one line.
    table = read_aside(source, range(min(len(source.header), _MOST_SCANNED)))
    in_table = np.searchsorted(table.lines, ledger.lines)[rows]
    for column in table.columns.values():
        part = column.codes.take(in_table)
        key = history * len(column.cells) + part
        by_key = np.argsort(key, kind="stable")
        own_steps, own_worse, own_faults = _steps(key[by_key], times[by_key], grades[by_key])
        # The date would leave no steps, and the grade or whatever follows from it no deterioration.
        keeps_histories = own_steps >= steps / 3 and own_worse >= worse / 4
        if keeps_histories and own_faults / own_steps < faults / steps / 4 and _alternates(ids, times, part):
            ledger.warn(
                f"{source.name}: grades improve or disagree {faults:,} times under one id, but only "
                f"{own_faults:,} times within one {shown(column.name)}. If that column tells different "
                f"assets or parts apart, {_joining(column.name, asset)}."
            )
            return


def _alternates(ids: Codes, times: Floats, part: Codes) -> bool:
    """Whether an id's values come back or coincide in time. Those of a date of repair follow one another."""
    table = pd.DataFrame({"id": ids, "part": part, "time": times})
    spans = table.groupby(["id", "part"])["time"].agg(["min", "max"]).reset_index().sort_values(["id", "min"])
    follows = spans["id"].diff() == 0
    overlaps = follows & (spans["min"] <= spans["max"].shift())
    return bool(overlaps.sum() > follows.sum() / 4)


def _are_periods(sources: Sequence[Source], mark: re.Pattern[str]) -> bool:
    """Whether the names of the sheets or files each have this `mark`, and differ in little else."""
    labels = [fold(source_label(source)) for source in sources]
    stems = {re.sub(r"[\d\W_]", "", mark.sub("", label)) for label in labels}
    return len(stems) == 1 and all(map(mark.search, labels))


def question_sources(
    sources: Sequence[Source], asset: Column, times: Floats, grades: Ints, ledger: Ledger
) -> None:
    """Sheets or files may be offices that number their assets alike. Unnamed sheets are not merged."""
    if _are_periods(sources, YEAR) and dates_bear_out(
        dict(enumerate(map(source_label, sources))), times, ledger
    ):
        return
    rows = np.flatnonzero(ledger.kept)
    table = pd.DataFrame({"id": asset.codes[rows], "time": times[rows], "grade": grades[rows]})
    # A later export may repeat the inspections of an earlier one.
    table = table.assign(source=ledger.files[rows])[~table.duplicated()]
    seen_in = table.groupby("id")["source"].nunique()
    shared = table[table["id"].isin(seen_in.index[seen_in > 1])]
    if shared.empty:
        return
    example = shared["id"].iloc[0]
    first, second = (sources[number] for number in shared["source"][shared["id"] == example].unique()[:2])
    are_sheets = first.sheet is not None and origin(first)[0] == origin(second)[0]
    overlap = _alternates(shared["id"].to_numpy(), shared["time"].to_numpy(), shared["source"].to_numpy())
    may_be_periods = not are_sheets or _are_periods([first, second], YEAR) or _are_periods(sources, _ROUND)
    if may_be_periods and not overlap and _follow_one_another(shared):
        return
    name = SHEET if are_sheets else FILENAME
    is_joined = name in asset.name.split(" + ")
    remedy = "give these names that differ in more than a year" if is_joined else _joining(name, asset)
    fault = (
        f"{shared['id'].nunique():,} ids occur in more than one {'sheet' if are_sheets else 'file'}, such as "
        f"{shown(asset.cells[example])} in {first.name} and {second.name}. If these are different assets, "
        f"{remedy}."
    )
    if are_sheets and first.has_siblings:
        raise InputError(f"{fault} If they are the same, name the sheets to read with {option('sheet')}.")
    ledger.warn(f"{fault} They were taken to be the same.")


def _follow_one_another(shared: pd.DataFrame) -> bool:
    """Whether nearly all ids meet their sources in one order."""
    rank = shared.groupby("source")["time"].mean().rank()
    ordered = shared.sort_values(["id", "time"])
    moves = ordered["source"].map(rank).diff()[ordered["id"].diff() == 0]
    return bool((moves[moves != 0] > 0).mean() >= _NEARLY_ALL)
