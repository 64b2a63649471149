"""Construction as a first inspection, which found the best grade."""

import shlex
from collections.abc import Sequence

import numpy as np
import pandas as pd

from hozen._checks import CALENDAR_START, Floats
from hozen.errors import InputError
from hozen.records._dates import Dates
from hozen.records._entries import Entries
from hozen.records._names import construction_columns
from hozen.records._source import Source
from hozen.records._text import option, shown
from hozen.records._units import is_age

ASSUMPTION = (
    "Construction was counted as an inspection in the best grade. This assumes that no asset was repaired or "
    "renewed before its first recorded inspection, and that the worst were not removed from the records. "
    "Where they were, the hazards are too low, most of all for old assets."
)
_WORTH_SAYING = 10  # assets with one inspection; fewer would add little to a fit


def _holds_ages(entries: Entries, role: str) -> bool:
    years = entries.dates[role].years[entries.ledger.kept]
    return bool((years < CALENDAR_START).sum() > (years >= CALENDAR_START).sum())


def _seen_twice(entries: Entries) -> tuple[int, int]:
    """How many assets were inspected on more than one date, and how many there are."""
    years = entries.dates["date"].years
    rows = entries.ledger.kept & ~np.isnan(years)
    asset = entries.text["asset"]
    codes = asset.codes[rows].astype(np.intp)
    years = years[rows]
    one_date = np.full(len(asset.cells), np.nan)  # by asset, whichever of its dates
    one_date[codes] = years
    has_another = np.zeros(len(asset.cells), bool)
    has_another[codes[years != one_date[codes]]] = True
    return int(has_another.sum()), int((~np.isnan(one_date)).sum())


def take_ages(entries: Entries) -> Floats | None:
    """Each entry's age, if `built` names a column of ages. That column is then no longer one of dates."""
    if "built" not in entries.dates or not _holds_ages(entries, "built"):
        return None
    name = entries.text["built"].name
    if not is_age(name) and name != entries.text["date"].name:
        return None
    return entries.dates.pop("built").years


def _stays_the_same(entries: Entries, ages: Floats) -> bool:
    """Whether most of the assets that were seen twice have one "age" in all their rows."""
    by_asset = pd.Series(np.where(entries.ledger.kept, ages, np.nan)).groupby(entries.text["asset"].codes)
    is_constant = (by_asset.min() == by_asset.max()) & (by_asset.count() > 1)
    twice, _ = _seen_twice(entries)
    return bool(twice > 0 and is_constant.sum() > twice / 2)


def from_ages(entries: Entries, years: Floats, ages: Floats) -> Floats:
    """The time of construction, from the age at each inspection."""
    name = entries.text["built"].name
    if name != entries.text["date"].name and _stays_the_same(entries, ages):
        raise InputError(
            f"{entries.ledger.names[0]}: column {shown(name)} stays the same from one inspection to the "
            f"next, so it is not the age at each. Give {option('built')} a column of construction dates, or "
            "leave it out."
        )
    return years - ages


def _has_other_faults(entries: Entries, assets: int) -> bool:
    """Whether many dates could not be read, or many rows have no id. Those are the first things to mend."""
    is_unread = (entries.text["date"].codes > 0) & np.isnan(entries.dates["date"].years)
    unread = (entries.ledger.kept & is_unread).sum()
    without_id = entries.ledger.counts().get("missing asset", 0)
    return bool(max(unread, without_id) > assets / 4)


def _advice_on_built(columns: Sequence[str]) -> str:
    example = f": --built {shlex.quote(columns[0])}" if columns else ""
    return (
        f"To count construction as a first inspection, give {option('built')} the column of construction "
        f"dates or of ages{example}. That assumes no repair before the first inspection."
    )


def _no_pairs(
    entries: Entries, sources: Sequence[Source], assets: int, columns: Sequence[str], needs_scale: bool
) -> InputError:
    sentences = [
        f"{', '.join(entries.ledger.names)}: no pair of inspections can be made, as each of the {assets:,} "
        "assets has only one date.",
        _advice_on_built(columns),
    ]
    if needs_scale:
        sentences.append(f"Also list the grades from best to worst with {option('scale')}.")
    if len(sources) > 1:
        sentences.append("Or check that the files spell the ids alike, and hold different inspections.")
    else:
        sentences.append("Or add a file of other inspections of the same assets.")
    if not columns:
        sentences.append(f"The columns are {sources[0].columns()}.")
    return InputError(" ".join(sentences))


def _count_from_new(entries: Entries) -> None:
    """Let the ages that date the inspections stand for `built` too."""
    ages = entries.dates["date"]
    entries.text["built"] = entries.text["date"]
    entries.dates["built"] = Dates(ages.years.copy(), ages.precision)


def _question_few_pairs(entries: Entries, twice: int, assets: int, columns: Sequence[str]) -> None:
    """Warn if one of these `columns` would bring many more assets into the fit."""
    if columns and assets - twice >= _WORTH_SAYING:
        with entries.ledger.for_pairs_only():
            entries.ledger.warn(
                f"Only {twice:,} of {assets:,} assets were inspected twice. {_advice_on_built(columns)}"
            )


def settle_lone_inspections(entries: Entries, sources: Sequence[Source], needs_scale: bool) -> None:
    """Without `built`: count from new if all that is known is one age each, and otherwise point to it."""
    if "built" in entries.dates:
        return
    twice, assets = _seen_twice(entries)
    if not assets or twice > assets / 2 or _has_other_faults(entries, assets):
        return
    date_name = entries.text["date"].name
    holds_ages = _holds_ages(entries, "date")
    if not twice and holds_ages and is_age(date_name):
        _count_from_new(entries)
        return
    columns = [date_name] if holds_ages else construction_columns(sources[0])
    if not twice:
        raise _no_pairs(entries, sources, assets, columns, needs_scale)
    _question_few_pairs(entries, twice, assets, columns)
