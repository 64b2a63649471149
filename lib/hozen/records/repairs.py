"""Records of damage and repair, as pairs of ages."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hozen._checks import Floats, Ints, finite
from hozen.records import _attributes, _order
from hozen.records._entries import Entries, Request, gather, open_sources, years_of
from hozen.records._layouts import USUAL
from hozen.records._numbers import value_key
from hozen.records._sorting import by_asset_and_date
from hozen.records._table import FilePath
from hozen.records._text import as_list
from hozen.records._where import WhereOption, conditions

_OWN_COLUMNS = ("asset", "start", "end", "damaged", "repaired", "group", "weight")
_ANSWERS = dict.fromkeys(("0", "no", "n", "false", "無", "なし", "無し"), 0)
_ANSWERS |= dict.fromkeys(("1", "yes", "y", "true", "有", "あり", "有り"), 1)


@dataclass(frozen=True, eq=False)
class RepairRecords:
    """Periods that an asset began undamaged, ready for `hozen.repair`.

    Attributes
    ----------
    pairs : pandas.DataFrame
        `asset`; `start` and `end`, as ages in years; `damaged`, 0 or 1 at `end`; `repaired`, the age at
        repair or infinity; and the covariates. An asset's first pair starts at construction.
    covariates : tuple of str
        The covariates' columns in `pairs`.
    set_aside : dict
        The number of inspections left out, by reason.
    rejected : pandas.DataFrame
        Those inspections: `file`, `line`, `asset` and `reason`.
    """

    pairs: pd.DataFrame
    covariates: tuple[str, ...]
    set_aside: dict[str, int]
    rejected: pd.DataFrame


def _damage(entries: Entries, below: float | None) -> Ints:
    column = entries.text["grade"]
    if below is None:
        damaged = column.each(lambda cell: _ANSWERS.get(value_key(cell), -1), np.int64)
        advice = "is not 0 or 1. Write 1 for damaged, or give `damaged_below` for a condition index."
    else:
        index = entries.numbers["grade"]
        damaged, advice = np.where(np.isnan(index), -1, index < below), "is not a number. Correct it."
    entries.ledger.drop_unread(column, damaged < 0, "damage", advice)
    return damaged


def _one_per_asset(entries: Entries, years: Floats, conflict: str) -> Floats:
    """An asset's date may stand on any of its rows, but the rows must not disagree."""
    by_asset = pd.Series(np.where(entries.ledger.kept, years, np.nan)).groupby(entries.text["asset"].codes)
    earliest, latest = by_asset.transform("min").to_numpy(), by_asset.transform("max").to_numpy()
    entries.ledger.drop(earliest < latest, conflict)
    return np.asarray(earliest)


def read_repair_records(
    path: FilePath | Sequence[FilePath],
    *,
    covariates: str | Sequence[str] | None = (),
    categorical: str | Sequence[str] | None = None,
    asset: str | None = None,
    date: str | None = None,
    damaged: str | None = None,
    built: str | None = None,
    repaired: str | None = None,
    damaged_below: float | None = None,
    where: WhereOption = None,
    missing: str | float | Sequence[str | float] | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    decimal: str | None = None,
) -> RepairRecords:
    """Read one row per inspection, with the columns `asset`, `date`, `damaged`, `built` and `repaired`.

    `damaged` is 0 or 1, and `repaired` is the date of the asset's one repair, or blank. Construction counts
    as a first inspection that found no damage. Periods that start with damage are set aside.

    Parameters
    ----------
    path : path or list of paths
        CSV, text or xlsx files. They may also have a column per year in place of `date` and `damaged`.
    asset, date, damaged, built, repaired : str, optional
        The columns, where they have other names.
    damaged_below : float, optional
        Read a condition index in place of 0 and 1, and count values below this as damage.
    covariates, categorical, where, missing, date_order, encoding, sheet, decimal : optional
        As for `read_inspections`.
    """
    below = None if damaged_below is None else float(finite("damaged_below", damaged_below))
    given, chosen = {"asset": asset, "date": date, "damaged": damaged}, conditions(where)
    roles = _attributes.covariate_roles([*as_list(covariates), *as_list(categorical)], _OWN_COLUMNS)
    sources = open_sources(path, [*given.values(), built, repaired, *roles.values()], encoding, sheet)
    extra, numeric = _attributes.covariate_request(roles, categorical)
    for role, name in (("built", built), ("repaired", repaired)):
        extra[role] = sources[0].header[sources[0].choose(role, name, USUAL[role])]
    numeric += [] if below is None else ["grade"]
    entries = gather(sources, Request(given, extra, numeric, chosen, missing, date_order, decimal, "damaged"))
    ledger, assets = entries.ledger, entries.text["asset"]

    state, years = _damage(entries, below), years_of(entries, ["date"], date_order)
    born = _one_per_asset(entries, years["built"], "conflicting construction dates")
    mended = _one_per_asset(entries, years["repaired"], "more than one repair date")
    ledger.drop(np.isnan(born), "missing construction date")
    ledger.drop(np.floor(mended) < np.floor(born), "repaired before construction")
    ledger.drop(np.floor(years["date"]) < np.floor(born), "inspected before construction")
    ledger.drop(years["date"] <= born, "inspected at construction")
    attributes = {name: _attributes.covariate(entries, f"covariate {name}") for name in roles}
    order = by_asset_and_date(assets, years["date"])
    rows = _order.in_order(order, assets, years["date"], state, ledger)
    pairs = _order.successive(rows, assets, years["date"], born, ledger)
    ledger.drop(pairs.later[~pairs.from_new & (state[pairs.earlier] == 1)], "already damaged")
    _order.drop_gaps(pairs, attributes, ledger)
    used = ledger.kept[pairs.later]
    if not used.any():
        raise ledger.nothing_left("no inspection is left", "Each needs a date after that of construction.")
    later, origin = pairs.later[used], born[pairs.later[used]]
    columns = {
        "start": pairs.start[used] - origin,
        "end": pairs.end[used] - origin,
        "damaged": state[later],
        "repaired": np.where(np.isnan(mended[later]), np.inf, np.maximum(mended[later] - origin, 0)),
    } | {name: values[pairs.earlier[used]] for name, values in attributes.items()}
    table = _order.table_of(assets, later, columns)
    return RepairRecords(table, tuple(roles), ledger.counts(), ledger.rejected(assets))
