"""Setting recorded works among the inspections, with an account of those that have no place there."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hozen._checks import FISCAL_START, Floats, Ints
from hozen.errors import InputError
from hozen.records import _flags
from hozen.records._calendar import Precision
from hozen.records._columns import Column, Mask
from hozen.records._dates import Dates
from hozen.records._entries import Entries
from hozen.records._ledger import Ledger
from hozen.records._text import option, shown
from hozen.records._timeline import Timeline
from hozen.records._visits import VisitRows
from hozen.records._works import Mentions

_SHIFTED = "more cells than the header"
_UNKNOWN = "id not among the inspections"
_UNREAD = "unreadable date"
_UNDATED = "missing date"
_UNSEEN = "asset without a usable inspection"
_UNPLACED = "flag without a dated inspection before it"


def _asset_codes(own: Column, asset: Column, *, is_national: bool) -> Ints:
    """The number that each row's id has among the inspections, or 0."""
    codes = {cell: code for code, cell in enumerate(asset.cells)}
    if is_national:  # A list may leave out the state's code, where the structure number alone is clear.
        short = pd.Series([cell.partition("-")[2] for cell in asset.cells]).drop_duplicates(keep=False)
        codes = dict(zip(short, short.index, strict=True)) | codes
    return own.each(lambda cell: codes.get(cell, 0), np.int64)


def _nearest_visit(codes: Ints, dates: Floats, seen: pd.DataFrame, *, earlier: bool) -> pd.DataFrame:
    """For each date, its asset's last visit before it, or else its first from then on. NaN if none."""
    asked = pd.DataFrame({"code": codes, "at": dates}).dropna().sort_values("at")
    found = pd.merge_asof(
        asked,
        seen,
        left_on="at",
        right_on="date",
        by="code",
        direction="backward" if earlier else "forward",
        allow_exact_matches=not earlier,
    )
    return found.set_axis(asked.index).reindex(range(len(codes)))


def _dated(own: Mentions, codes: Ints, visits: VisitRows, seen: pd.DataFrame, timeline: Timeline) -> Floats:
    """Each row's date. A flag is set half way between its inspection and the one before."""
    dates = timeline.place(own.dates)
    # A decimal year is as fine as a day, so beside bare years it moves as a day does. `place` leaves it
    # alone, since a decimal year that is asked for in a forecast is on the records' clock already.
    is_decimal = (own.dates.precision == Precision.NUMBER) & (dates % 1 != 0)
    dates += timeline.day_shift * is_decimal
    if timeline.kind == "intervals" and not np.isnan(own.dates.years).all():
        raise InputError(
            f"{own.ledger.place(int(np.argmax(~np.isnan(own.dates.years))), own.cells)} dates a work, but "
            f"the inspections have only intervals. Give {option('works')} a column of yes and no, or date "
            "the inspections."
        )
    if own.flagged.any():
        closes = visits.closes[own.flagged]
        earlier = _nearest_visit(codes[own.flagged], closes, seen, earlier=True)
        dates[own.flagged] = (earlier["date"].to_numpy() + closes) / 2
    return dates


def _says_fiscal(column: Column) -> Mask:
    """The rows whose cell or column calls its year a Japanese fiscal one."""
    return np.asarray(column.each(lambda cell: "年度" in cell) | ("年度" in column.name))


def _date_parts(dates: Dates, says_fiscal: Mask) -> pd.DataFrame:
    """Each date's `year`, `fiscal_year`, `month` and `instant`, and whether it `is_fiscal`: a bare 年度.

    A bare year or month has NaN for the finer parts.
    """
    months = dates.months()
    is_bare_year = dates.precision == Precision.YEAR
    is_bare_month = dates.precision == Precision.MONTH
    year = np.floor(months / 12)
    return pd.DataFrame(
        {
            "year": year,
            "fiscal_year": np.where(is_bare_year, year, np.floor((months - (FISCAL_START - 1)) / 12)),
            "month": np.where(is_bare_year, np.nan, months),
            "instant": np.where(is_bare_year | is_bare_month, np.nan, dates.years),
            "is_fiscal": is_bare_year & says_fiscal,
        }
    )


def _in_same_year(works: pd.DataFrame, seen: pd.DataFrame) -> pd.DataFrame:
    """Each work beside its asset's inspections of the same year, a fiscal one if either is dated so."""
    pairs = works.merge(seen, on="code", suffixes=("_of_work", "_of_visit"))
    is_same = np.where(
        pairs["is_fiscal_of_work"] | pairs["is_fiscal_of_visit"],
        pairs["fiscal_year_of_work"] == pairs["fiscal_year_of_visit"],
        pairs["year_of_work"] == pairs["year_of_visit"],
    )
    return pairs[is_same]


def _tied(own: Mentions, codes: Ints, dates: Floats, seen: pd.DataFrame) -> Floats:
    """The `dates`, but that of its inspection for a work which may have come on either side of it.

    That is so if the two dates agree as far as both go, as 2014 and 2014-10-20 do. The middle of that year
    would often put a work before the inspection that ordered it. Equal dates leave the order open.

    Of several such inspections, the work takes the one that agrees furthest, and then the last.
    """
    works = _date_parts(own.dates, _says_fiscal(own.cells)).assign(code=codes)
    same_year = _in_same_year(works.dropna(subset="year").reset_index(names="row"), seen)
    may_coincide = np.ones(len(same_year), bool)
    equal_parts = np.zeros(len(same_year), np.int64)
    for part in ("month", "instant"):
        of_work = same_year[f"{part}_of_work"].to_numpy()
        of_visit = same_year[f"{part}_of_visit"].to_numpy()
        may_coincide &= (of_work == of_visit) | np.isnan(of_work) | np.isnan(of_visit)
        equal_parts += of_work == of_visit
    candidates = same_year.assign(equal_parts=equal_parts)[may_coincide]
    best = candidates.sort_values(["equal_parts", "date"]).drop_duplicates("row", keep="last")
    tied = dates.copy()
    tied[best["row"]] = best["date"]
    return tied


def _visit_parts(entries: Entries, visits: VisitRows, timeline: Timeline) -> pd.DataFrame:
    """The `_date_parts` of the inspections, each as finely as it was written."""
    # Ages are instants. So is a bare year among decimal years, which stands for its start.
    precision = np.full(len(visits.date), Precision.NUMBER, np.int8)
    says_fiscal = np.zeros(len(visits.date), bool)
    if timeline.year_shift or timeline.day_shift:
        rows_by_role = {"date": np.ones(len(visits.date), bool)}
        if entries.are_pairs:
            is_end = visits.date == visits.closes[visits.entry]
            rows_by_role = {"start": ~is_end, "end": is_end}
        for role, rows in rows_by_role.items():
            precision[rows] = entries.dates[role].precision[visits.entry[rows]]
            says_fiscal[rows] = _says_fiscal(entries.text[role])[visits.entry[rows]]
        if entries.ledger.headings is not None:  # With a column per year, its name is the date.
            says_fiscal |= _says_fiscal(entries.ledger.headings)[visits.entry]
    return _date_parts(Dates(visits.date, precision), says_fiscal)


def _seen(entries: Entries, visits: VisitRows, timeline: Timeline) -> pd.DataFrame:
    """The inspections that have an id, by date: the asset's `code`, `history`, `date` and `_date_parts`."""
    seen = _visit_parts(entries, visits, timeline)
    seen["code"] = entries.text["asset"].codes[visits.entry].astype(np.int64)
    seen["history"] = visits.history
    seen["date"] = visits.date
    return seen[seen["code"] > 0].sort_values("date", kind="stable")


def _note_ties(count: int, ledger: Ledger) -> None:
    if count:
        ledger.notes.append(
            f"The dates do not show whether {count:,} work(s) came before or after an inspection. Each was "
            "taken to come before it if that reading was better than the last, and otherwise after. Full "
            "dates for both would settle it."
        )


def _set_aside(own: Mentions, codes: Ints, dates: Floats, seen: pd.DataFrame) -> pd.DataFrame:
    is_nothing = own.cells.each(_flags.is_nothing)
    faults = {
        _SHIFTED: np.isin(np.arange(len(codes)), own.ledger.set_aside_as(_SHIFTED)),
        _UNKNOWN: codes == 0,
        _UNSEEN: ~np.isin(codes, seen["code"]),
        _UNPLACED: np.isnan(dates) & own.flagged,
        _UNDATED: is_nothing,
        _UNREAD: np.isnan(dates),
    }
    reason = np.select(list(faults.values()), list(faults), "")
    is_work = ~is_nothing
    if own.is_list:
        is_work = np.ones(len(codes), bool)
        is_work[own.ledger.set_aside_as("repeated header")] = False
    rows = np.flatnonzero(is_work & (reason != ""))
    table = pd.DataFrame(
        {
            "file": np.array(own.ledger.names, object)[own.ledger.files[rows]],
            "line": own.ledger.lines[rows].astype(int),
            "asset": np.array(own.asset.cells, object)[own.asset.codes[rows]],
            "reason": reason[rows].astype(object),
            "column": own.cells.name,
            "cell": np.array(own.cells.cells, object)[own.cells.codes[rows]],
        }
    )
    return table.drop_duplicates(["file", "line"])  # With a column per year, a row is several entries.


def _report(rejected: pd.DataFrame, used: int, timeline: Timeline, ledger: Ledger) -> None:
    """Say what was left out. If nothing else is left, the column or the file is the wrong one."""
    form = "2014-04-01, 2014-04 or 2014" if timeline.kind == "calendar" else "the inspections' times are"
    remedies = {
        _UNKNOWN: "Spell the ids alike in both files: spreadsheets drop leading zeros.",
        _UNREAD: f"Write one date in a cell, as {form}, or a yes or no beside an inspection.",
        _UNDATED: f"Write it as {form}.",
    }
    for reason, rows in rejected.groupby("reason", sort=False):
        first = rows.iloc[0]
        message = (
            f"{len(rows):,} record(s) of works were not used: {reason}. The first is at {first['file']}, "
            f"line {first['line']}, where asset {shown(first['asset'])} has {shown(first['cell'])} under "
            f"{shown(first['column'])}."
        )
        if reason not in remedies:
            ledger.notes.append(message)
        elif used:
            ledger.warn(f"{message} {remedies[str(reason)]}")
        else:
            raise InputError(f"{message} {remedies[str(reason)]}")


def placed(
    mentions: Sequence[Mentions],
    entries: Entries,
    visits: VisitRows,
    timeline: Timeline,
    ledger: Ledger,
    *,
    is_national: bool,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The distinct works, by `history` and `date`, and the records of works that were set aside."""
    asset = entries.text["asset"]
    seen = _seen(entries, visits, timeline)
    last_history = seen.groupby("code")["history"].max()

    works = []
    rejected = []
    for own in mentions:
        codes = _asset_codes(own.asset, asset, is_national=is_national)
        dates = _dated(own, codes, visits, seen, timeline)
        dates = _tied(own, codes, dates, seen)
        usable = ~np.isnan(dates) & np.isin(codes, last_history.index)
        rejected.append(_set_aside(own, codes, dates, seen))
        _report(rejected[-1], int(usable.sum()), timeline, ledger)
        if not usable.any():
            ledger.warn(f"Column {shown(own.cells.name)} records no works that can be used.")
        # A work belongs to the history of the next inspection, or else to its asset's last.
        following = _nearest_visit(codes[usable], dates[usable], seen, earlier=False)["history"].to_numpy()
        history = np.where(np.isnan(following), last_history[codes[usable]], following)
        works.append(pd.DataFrame({"history": history.astype(np.int64), "date": dates[usable]}))
    distinct = pd.concat(works).drop_duplicates().sort_values(["history", "date"], ignore_index=True)
    _note_ties(len(distinct.merge(seen, on=["history", "date"])), ledger)
    return distinct, pd.concat(rejected, ignore_index=True)
