"""From entries to pairs of inspections, for each way in which a file may give the time between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hozen._checks import CALENDAR_START, Floats, Ints
from hozen.records import _construction, _ids, _order, _readings, _times
from hozen.records._entries import Entries, years_of
from hozen.records._layouts import NBI, XROAD
from hozen.records._ledger import Ledger
from hozen.records._order import CONFLICT, Pairs
from hozen.records._scale import Scale
from hozen.records._sorting import by_asset_and_date
from hozen.records._source import Source
from hozen.records._text import option
from hozen.records._times import ASSUMED


@dataclass(frozen=True)
class Choices:
    """The options that bear on pairing."""

    longest: float
    date_order: str | None
    readings: str | None  # the rule for several readings of one visit
    time_unit: str | None


@dataclass(frozen=True)
class Paired:
    pairs: Pairs
    intervals: Floats  # by pair
    ordered: Ints  # the usable entries, by asset and date
    when: Floats  # by entry
    before: Ints  # by entry, the grade in which it starts a pair
    after: Ints  # and that in which it ends one
    readable: Ledger  # the account before any entry was set aside for the sake of pairs
    start: Floats | None = None  # by entry, where each is a pair
    built: Floats | None = None  # by entry
    unknown_gaps: Floats | None = None  # by entry, how many of its asset's intervals so far are unknown
    order: Ints | None = None  # all entries by asset and date, where each is an inspection


def _graded(entries: Entries, role: str, scale: Scale) -> Ints:
    return scale.grades(entries.text[role], entries.numbers.get(role))


def in_rows(entries: Entries, scale: Scale, choices: Choices) -> Paired:
    """Each row is a pair."""
    ledger, asset = entries.ledger, entries.text["asset"]
    before = _graded(entries, "before", scale)
    after = _graded(entries, "after", scale)
    start = end = np.full(len(ledger), np.nan)
    if entries.dates:
        years = years_of(entries, ["end", "start"], choices.date_order)
        start, end = years["start"], years["end"]
    interval = entries.numbers.get("interval", end - start)
    if "interval" in entries.numbers:
        advice = "is not a length of time. Write it as a number."
        ledger.drop_unread(entries.text["interval"], np.isnan(interval), "interval", advice)
    rows = np.flatnonzero(ledger.kept & (asset.codes > 0))
    ordered = rows[np.lexsort((start[rows], end[rows], asset.codes[rows]))]
    if entries.dates and len(ordered):  # Without dates, equal rows may be different periods.
        same = np.all([np.diff(key[ordered]) == 0 for key in (asset.codes, start, end)], axis=0)
        ordered = ledger.drop_repeats(
            ordered, same, before * len(scale.labels) + after, "inspection", CONFLICT
        )
    rows = np.flatnonzero(ledger.kept)
    pairs = Pairs(rows, rows, start[rows], end[rows], np.zeros(len(rows), bool))
    return Paired(pairs, interval[rows], ordered, end, before, after, ledger.snapshot(), start=start)


def visit_readings(entries: Entries, scale: Scale, years: Floats, order: Ints, rule: str | None) -> Floats:
    """Each entry's index, or else the number of its grade, once each visit's readings have been made one."""
    values = entries.numbers["grade"] if scale.cuts else _graded(entries, "grade", scale).astype(np.float64)
    if rule is None:
        return values
    return _readings.combined(values, entries.text["asset"], years, order, rule, scale, entries.ledger)


def grades_of(readings: Floats, entries: Entries, scale: Scale) -> Ints:
    return scale.grades(entries.text["grade"], readings) if scale.cuts else readings.astype(np.int64)


def _visit_grades(entries: Entries, scale: Scale, years: Floats, order: Ints, rule: str | None) -> Ints:
    with entries.ledger.for_pairs_only():  # Whole histories have more visits to count.
        return grades_of(visit_readings(entries, scale, years, order, rule), entries, scale)


def by_gaps(entries: Entries, sources: Sequence[Source], scale: Scale, choices: Choices) -> Paired:
    """Each row has the time since the row of its asset above it."""
    ledger, asset = entries.ledger, entries.text["asset"]
    column, gaps = entries.text["interval"], entries.numbers["interval"]
    years, is_unknown = _times.accumulated(asset, gaps)
    unknown_so_far = _times.accumulated(asset, is_unknown.astype(np.float64))[0]
    if len(sources) > 1:
        _ids.question_sources(sources, asset, years, _graded(entries, "grade", scale), ledger)
    readable = ledger.snapshot()
    order = by_asset_and_date(asset, years)
    grades = _visit_grades(entries, scale, years, order, choices.readings)
    rows = _order.in_order(order, asset, years, grades, ledger)
    pairs = _order.successive(rows, asset, years, None, ledger)
    broken = np.zeros(len(ledger), bool)
    broken[pairs.later] = unknown_so_far[pairs.later] > unknown_so_far[pairs.earlier]
    with ledger.for_pairs_only():
        advice = "is not a length of time. Write it as a number."
        ledger.drop_unread(column, broken & is_unknown, "interval", advice)
    ledger.drop(broken, "missing interval")
    intervals = pairs.end - pairs.start
    return Paired(
        pairs, intervals, rows, years, grades, grades, readable, unknown_gaps=unknown_so_far, order=order
    )


def _drop_before_construction(years: Floats, built: Floats, ledger: Ledger) -> None:
    ledger.drop(np.floor(years) < np.floor(built), "inspected before construction")
    if unknown := (ledger.kept & np.isnan(built)).sum():
        with ledger.for_pairs_only():
            ledger.warn(
                f"{unknown:,} inspections have no construction date, and are paired only with others."
            )


def _question_ids(
    entries: Entries, sources: Sequence[Source], years: Floats, order: Ints, grades: Ints, scale: Scale
) -> None:
    asset = entries.text["asset"]
    if any(file["layout"] in (NBI, XROAD) for file in entries.files):
        return  # National ids are unique by design.
    if len(sources) > 1:
        _ids.question_sources(sources, asset, years, grades, entries.ledger)
    elif not any("--asset" in note for note in entries.ledger.notes):
        _ids.question_reuse(sources[0], asset, years, order, grades, entries.ledger, settled=scale.settled)


def by_dates(entries: Entries, sources: Sequence[Source], scale: Scale, choices: Choices) -> Paired:
    """Each entry has a date or an age."""
    ledger, asset, column = entries.ledger, entries.text["asset"], entries.text["date"]
    ages = _construction.take_ages(entries)
    all_years = years_of(entries, ["date"], choices.date_order)
    years = all_years["date"]
    built = all_years.get("built") if ages is None else _construction.from_ages(entries, years, ages)
    readable = ledger.snapshot()
    if built is not None:
        _drop_before_construction(years, built, ledger)
    if (years[ledger.kept] < CALENDAR_START).all():
        _times.question_order(asset, years, column, ledger, ties=choices.readings is None)
    order = by_asset_and_date(asset, years)
    _question_ids(entries, sources, years, order, _graded(entries, "grade", scale), scale)
    grades = _visit_grades(entries, scale, years, order, choices.readings)
    rows = _order.in_order(order, asset, years, grades, ledger)
    _readings.question_conflicts(ledger.set_aside_as(CONFLICT), len(rows), ledger)
    pairs = _order.successive(rows, asset, years, built, ledger)
    return Paired(
        pairs, pairs.end - pairs.start, rows, years, grades, grades, readable, built=built, order=order
    )


def time_role(entries: Entries) -> str:
    """The part whose column gives the time between inspections."""
    return next((role for role in ("interval", "end") if role in entries.units), "date")


def counts_time(entries: Entries, paired: Paired) -> bool:
    """Whether the time between inspections comes from numbers with a unit, and not from the calendar."""
    return time_role(entries) == "interval" or bool((paired.when < CALENDAR_START).take(paired.ordered).any())


def question_unit(entries: Entries, paired: Paired, choices: Choices) -> None:
    """Warn of a unit that was given and not used, or that was assumed and gives unlikely times."""
    ledger, pairs, intervals = entries.ledger, paired.pairs, paired.intervals
    role = time_role(entries)
    used = [unit for units in entries.units.values() for unit in units]
    if choices.time_unit not in (None, "years", *used) and not counts_time(entries, paired):
        ledger.warn(f"{option('time_unit')} was not used, because the records have calendar dates.")
    if (
        counts_time(entries, paired)
        and ASSUMED in entries.units.get(role, ())
        and choices.date_order != "years"
    ):
        between = intervals[ledger.kept[pairs.later] & ~pairs.from_new]
        _times.question_gaps(between, intervals[pairs.from_new], entries.text[role], ledger)


def drop_implausible(entries: Entries, paired: Paired, choices: Choices) -> None:
    ledger, pairs, intervals = entries.ledger, paired.pairs, paired.intervals
    ledger.drop(pairs.later[intervals <= 0], "implausible interval")
    too_long = ledger.drop(pairs.later[intervals > choices.longest], "implausible interval")
    if len(too_long) > max(2, 0.1 * len(intervals)):
        with ledger.for_pairs_only():
            ledger.warn(
                f"{len(too_long):,} of {len(intervals):,} intervals are longer than {choices.longest:g} "
                f"years, and were set aside. If they are right, raise {option('max_interval')}."
            )
