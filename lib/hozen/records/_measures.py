"""An asset's size and importance. A bad value becomes unknown, and never costs an inspection."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hozen._checks import Floats
from hozen.errors import InputError
from hozen.records import _names, _nbi
from hozen.records._columns import Codes
from hozen.records._entries import Entries
from hozen.records._ledger import is_missing
from hozen.records._source import Source
from hozen.records._text import as_list, option, shown, shown_list

MEASURES = ("size", "importance")
#: As `size` or `importance`, this takes what a National Bridge Inventory has, and nothing from other files.
AUTO = "auto"


class Recipe(NamedTuple):
    """One way to get a measure."""

    columns: tuple[str, ...]  # whose product it is
    factor: float = 1.0  # which gives it the unit of the other recipes


_SQUARE_FOOT = 0.3048**2  # m²; the SNBI measures in feet, and the Coding Guide in metres
_NATIONAL = {
    "size": [
        Recipe(("DECK_AREA",)),
        Recipe(("CAT29",)),  # the deck area's name until 2018
        Recipe(("STRUCTURE_LEN_MT_049", "DECK_WIDTH_MT_052")),
        Recipe(("BG16",), _SQUARE_FOOT),
        Recipe(("BG02", "BG05"), _SQUARE_FOOT),
    ],
    "importance": [Recipe(("ADT_029",)), Recipe(("BH09",))],
}


def _national_recipes(measure: str, sources: Sequence[Source]) -> list[Recipe]:
    """Those for which some file of the National Bridge Inventory has the columns."""
    several = len(sources) > 1
    national = list(filter(_nbi.recognises, sources))

    def has_columns(source: Source, recipe: Recipe) -> bool:
        return all(_names.find(source, name, several=several) is not None for name in recipe.columns)

    return [recipe for recipe in _NATIONAL[measure] if any(has_columns(own, recipe) for own in national)]


def recipes(measure: str, given: str | Sequence[str] | None, sources: Sequence[Source]) -> list[Recipe]:
    """The ways to get a measure from these files. In each row the first that gives a value counts."""
    names = [str(name) for name in as_list(given) if name != ""]
    if not names:
        return []
    if names == [AUTO]:
        return _national_recipes(measure, sources)
    return [Recipe(tuple(_names.in_any(sources, names)))]


def columns_by_role(measure: str, ways: Sequence[Recipe]) -> dict[str, str]:
    return {f"{measure} {name}": name for recipe in ways for name in recipe.columns}


def described(ways: Sequence[Recipe]) -> str:
    return ", or else ".join(" × ".join(recipe.columns) for recipe in ways)


def _require_numbers(entries: Entries, measure: str, role: str) -> None:
    column = entries.text[role].only(entries.ledger.kept)
    words = [cell for cell in column.cells if not is_missing(cell)]
    if words and np.isnan(entries.numbers[role][entries.ledger.kept]).all():
        raise InputError(
            f"{entries.ledger.names[0]}: column {shown(column.name)} holds {shown_list(words, 4)}, and no "
            f"numbers. Give {option(measure)} a column with a positive number for each asset. For classes, "
            "add one with each class's number."
        )


def _report_unknown(entries: Entries, measure: str, ways: Sequence[Recipe], values: Floats) -> None:
    ledger = entries.ledger
    unknown = ledger.kept & np.isnan(values)
    if not unknown.any():
        return
    row = int(np.argmax(unknown))
    faults = []
    for role in columns_by_role(measure, ways):
        if not entries.numbers[role][row] > 0:
            column = entries.text[role]
            cell = shown(column[row]) if column[row] else "empty"
            faults.append(f"{shown(column.name)} is {cell}")
    assets = len(np.unique(entries.text["asset"].codes[unknown]))
    ledger.notes.append(
        f"The {measure} of {assets:,} asset(s) is blank, zero, negative or unreadable, and counts as "
        f"unknown. The first is at {ledger.place(row)}, where {', '.join(faults)}."
    )


def _fill_within_assets(values: Floats, ids: Codes, when: Floats) -> None:
    """A gap takes its asset's last value before it, or else the first after. `values` is changed."""
    in_time = np.argsort(when, kind="stable")
    in_time = in_time[ids[in_time] > 0]
    carried = pd.Series(values[in_time]).groupby(ids[in_time]).ffill()
    values[in_time] = carried.groupby(ids[in_time]).bfill()


def measured(entries: Entries, measure: str, ways: Sequence[Recipe], when: Floats) -> Floats:
    """Each entry's measure, or NaN if no row of its asset gives one."""
    values = np.full(len(entries.ledger), np.nan)
    for recipe in ways:
        product = np.full(len(values), recipe.factor)
        for name in recipe.columns:
            role = f"{measure} {name}"
            if len(ways) == 1:
                _require_numbers(entries, measure, role)
            product *= np.where(entries.numbers[role] > 0, entries.numbers[role], np.nan)
        values = np.where(np.isnan(values), product, values)
    _fill_within_assets(values, entries.text["asset"].codes, when)
    _report_unknown(entries, measure, ways, values)
    return values
