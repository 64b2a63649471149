"""The tables of a plan that name assets: its works, its instructions, and what it cannot pay for."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from hozen._checks import Floats, Ints
from hozen.errors import InputError
from hozen.inspection import FixedInterval
from hozen.inspection.engine import Dynamics, Flags
from hozen.planning._allocation import Allocation
from hozen.planning._funding import fund
from hozen.planning._network import Network
from hozen.planning._rollout import Listed, list_policy
from hozen.planning._specification import LIKELY, ROUNDING, SOON, Commitments
from hozen.planning._terms import BudgetTerms
from hozen.planning.results import LISTED_YEARS

STATUSES = ("committed", "firm", "likely", "possible")
_ACTIONS = ("renew", "repair")
_LEAST_CHANCE = 1e-9  # smaller ones are rounding
_CERTAIN = 0.99  # a work with this chance is firm, even if an inspection comes first
_WORTH_NAMING = 0.1  # a work with less chance than this is not on the nominal list
_APART = 1.25  # a ratio to the median asset that is closer to 1 than this is no reason for a rank
#: The reason when a factor raises a work's rank, and when it lowers it.
_REASONS = {"importance": ("important", "minor"), "size": ("small", "large"), "pace": ("fast", "slow")}


class PlannedWorks(NamedTuple):
    """The works on the units of a network, and the money that each year has for them."""

    network: Network
    source: Ints  # the row of the owner's table that each unit comes from
    prices: Floats  # by scope
    listed: list[Listed]  # by year
    commitments: Commitments
    available: Floats  # by year


def _words(words: ArrayLike, codes: Ints) -> NDArray[np.object_]:
    """The word for each code. Rows share their words, which saves memory in a table of millions."""
    return np.asarray(np.array(words, dtype=object)[codes])


def _as_tuples(grades: Flags) -> NDArray[np.object_]:
    """Each row of (work, grade) flags as a tuple of grades. Few differ, so each is made once."""
    codes = grades @ 2 ** np.arange(grades.shape[1])
    _, first, alike = np.unique(codes, return_index=True, return_inverse=True)
    tuples = pd.Series([tuple(np.flatnonzero(row).tolist()) for row in grades[first]], dtype=object)
    return np.asarray(tuples.to_numpy()[alike])


def _triggers(listed: Listed, dynamics: Dynamics, action: str) -> dict[str, NDArray[np.generic]]:
    """The columns `trigger` and `if_worse` for one action on the assets of `listed`."""
    is_read = dynamics.in_grade > 0  # (reading, grade)
    to_renew = (listed.ordered_on == dynamics.worst) @ is_read
    to_repair = ((listed.ordered_on > 0) & (listed.ordered_on < dynamics.worst)) @ is_read
    if action == "repair":
        return {"trigger": _as_tuples(to_repair), "if_worse": np.zeros(len(to_repair), dtype=bool)}
    if_worse = ~to_renew.any(axis=1)
    return {"trigger": _as_tuples(np.where(if_worse[:, None], to_repair, to_renew)), "if_worse": if_worse}


def _ordered_in(planned: PlannedWorks, year: int) -> list[pd.DataFrame]:
    """A table for each action, with a row per unit. `amount` is the expected number of assets that get it."""
    if year >= len(planned.listed):
        return []
    register = planned.network.register
    listed = planned.listed[year]
    count = register.count[listed.assets]
    outlays = listed.chances * planned.prices * (count * register.size[listed.assets])[:, None]
    tables = []
    for action, scopes in {"repair": slice(0, -1), "renew": slice(-1, None)}.items():
        chance = listed.chances[:, scopes].sum(axis=1)
        columns = {
            "unit": listed.assets,
            "action": _ACTIONS.index(action),
            "amount": count * chance,
            "expected_cost": outlays[:, scopes].sum(axis=1),
            "benefit": listed.priority,
            "is_firm": chance >= np.where(listed.is_firm, LIKELY, _CERTAIN),
            "is_committed": False,
            "as_found": False,
            "read_in": listed.read_in,
            **_triggers(listed, planned.network.dynamics, action),
        }
        tables.append(pd.DataFrame(columns)[chance > _LEAST_CHANCE])
    return tables


def _committed_in(planned: PlannedWorks, year: int) -> pd.DataFrame:
    """The year's committed works, in the form of `_ordered_in`."""
    fixed = planned.commitments.take(np.flatnonzero(planned.commitments.year == year))
    count = planned.network.register.count[fixed.asset]
    columns = {
        "unit": fixed.asset,
        "action": np.where(fixed.renew, _ACTIONS.index("renew"), _ACTIONS.index("repair")),
        "amount": count,
        "expected_cost": count * fixed.cost,
        "benefit": np.nan,
        "is_firm": True,
        "is_committed": True,
        "as_found": fixed.as_found,
        "read_in": -1,
        "trigger": _as_tuples(np.zeros((len(fixed.asset), 1), dtype=bool)),
        "if_worse": False,
    }
    return pd.DataFrame(columns)


def _ratios(network: Network) -> dict[str, Floats]:
    """Each unit's importance, size and pace against the median of those that have any."""
    factors = {"importance": network.register.importance, "size": network.register.size, "pace": network.pace}
    return {
        name: values / np.median(values[values > 0]) if values.any() else np.ones(len(values))
        for name, values in factors.items()
    }


def _reasons(ratios: dict[str, Floats]) -> NDArray[np.object_]:
    """For each unit, the factor that is furthest from the median."""
    pull = np.log(np.maximum([ratios["importance"], 1 / ratios["size"], ratios["pace"]], 1e-300))
    strongest = np.abs(pull).argmax(axis=0)
    strength = np.take_along_axis(pull, strongest[None], axis=0)[0]
    codes = np.array(list(_REASONS.values()), dtype=object)[strongest, (strength < 0).astype(int)]
    return np.where(np.abs(strength) < np.log(_APART), "condition", codes)


def _candidates(works: pd.DataFrame, asset: Ints, committed_soon: Flags) -> Flags:
    """The works on one reading are alternatives. Only the likeliest may be named, unless it is trifling.

    Shortly before a committed work, it must be at least likely.
    """
    least = np.where(committed_soon, LIKELY, _WORTH_NAMING)
    is_open = (works["status"] != "committed") & (works["chance"] >= least)
    open_works = works.loc[is_open, ["chance", "read_in"]]
    reading = [asset[open_works.index], open_works["read_in"].fillna(-np.inf)]
    return np.asarray(works.index.isin(open_works.groupby(reading)["chance"].idxmax()))


def _nominal(works: pd.DataFrame, asset: Ints, committed_soon: Flags, available: pd.Series) -> Flags:
    """Name whole works for each year's money: the surest, then the assets whose chances add up to most."""
    is_committed = (works["status"] == "committed").to_numpy()
    is_renewal = (works["action"] == "renew").to_numpy()
    is_candidate = _candidates(works, asset, committed_soon)
    chance = works["chance"].to_numpy()
    cost = works["cost"].to_numpy()
    sureness = works["status"].map(dict(zip(STATUSES, (3, 2, 1, 0), strict=True))).to_numpy(float)

    nominal = is_committed.copy()
    owed = np.zeros(asset.max(initial=0) + 1)  # expected works so far, less those that were named
    renewed_in = np.full(len(owed), -np.inf)
    for year, rows in sorted(works.groupby("year").indices.items()):
        np.add.at(owed, asset[rows], chance[rows])
        committed = rows[is_committed[rows]]
        wanted = max(chance[rows] @ cost[rows], cost[rows] @ (sureness[rows] > 0))
        money = min(wanted, available[year]) * (1 + ROUNDING) - cost[committed].sum()

        is_free = (year - renewed_in[asset[rows]] > SOON) & ~np.isin(asset[rows], asset[committed])
        is_owed = (sureness[rows] > 0) | (owed[asset[rows]] >= _WORTH_NAMING)
        choice = rows[is_candidate[rows] & is_free & is_owed]
        # No asset is owed so many works, so sureness comes first.
        priority = 2 * LISTED_YEARS * sureness[choice] + owed[asset[choice]]
        nominal[choice[fund(priority, cost[choice], money)]] = True

        named = rows[nominal[rows]]
        owed[asset[named]] -= 1
        renewed_in[asset[named[is_renewal[named]]]] = year
    return np.asarray(nominal)


def _by_asset(planned: PlannedWorks, year: int) -> pd.DataFrame:
    """A year's works, with the units of each asset merged. `row` is the asset's in the owner's table."""
    by_unit = pd.concat([*_ordered_in(planned, year), _committed_in(planned, year)], ignore_index=True)
    by_unit["row"] = planned.source[by_unit["unit"]]
    merged_by = {
        "unit": "first",
        "amount": "sum",
        "expected_cost": "sum",
        "benefit": "mean",
        "is_firm": "any",
        "is_committed": "any",
        "as_found": "any",
        "read_in": "first",
        "trigger": "first",
        "if_worse": "first",
    }
    return by_unit.groupby(["row", "action"], as_index=False).agg(merged_by)


def _describe_units(planned: PlannedWorks) -> dict[str, NDArray[np.generic]]:
    """The columns of `Programme.works` that depend on the unit alone."""
    network = planned.network
    ratios = _ratios(network)
    return {
        "reason": _reasons(ratios),
        "grade": network.register.grade,
        "risk": network.risk_after(LISTED_YEARS),
        **{f"{name}_ratio": values for name, values in ratios.items()},
        "count": np.bincount(planned.source, network.register.count)[planned.source],
    }


def _ranked(table: pd.DataFrame, of_units: dict[str, NDArray[np.generic]]) -> pd.DataFrame:
    """One year's works from `_by_asset`, in order of rank. Years are still counted from 0."""
    unit = table["unit"].to_numpy()
    described = {name: values[unit] for name, values in of_units.items()}
    fixed_reason = _words(("committed", "as_found"), table["as_found"].to_numpy(int))
    described["reason"] = np.where(table["is_committed"], fixed_reason, described["reason"])
    chance = np.minimum(table["amount"] / described["count"], 1)
    # Places in STATUSES.
    status = np.select([table["is_committed"], table["is_firm"], chance >= LIKELY], [0, 1, 2], 3)
    paid = table["expected_cost"][table["benefit"].notna()].sum()
    mean_benefit = (table["expected_cost"] * table["benefit"]).sum() / paid if paid else np.nan
    works = pd.DataFrame(
        {
            "unit": unit,
            "action": _words(_ACTIONS, table["action"].to_numpy()),
            "cost": table["expected_cost"] / chance,
            "chance": chance,
            "expected_cost": table["expected_cost"],
            "status": _words(STATUSES, status),
            "nominal": False,
            "rank": 0,
            "benefit": table["benefit"] / mean_benefit,
            **described,
            "trigger": table["trigger"],
            "read_in": table["read_in"].where(table["read_in"] >= 0).astype(float),
            "if_worse": table["if_worse"],
        }
    )
    exposure = works["importance_ratio"] * works["risk"]
    order = np.lexsort((-works["size_ratio"], -exposure, -table["benefit"].fillna(0), status))
    return works.iloc[order].assign(rank=np.arange(1, len(works) + 1))


def _all_years(planned: PlannedWorks) -> pd.DataFrame:
    """A year at a time, and then a column at a time, so that millions of rows are never held twice."""
    of_units = _describe_units(planned)
    pieces: dict[str, list[pd.Series]] = defaultdict(list)
    for year in np.union1d(np.arange(len(planned.listed)), planned.commitments.year).tolist():
        works = _ranked(_by_asset(planned, year), of_units)
        works.insert(1, "year", year)
        for name, column in works.items():
            pieces[name].append(column.copy())
    columns = {}
    for name in list(pieces):
        filled = [piece for piece in pieces[name] if len(piece)]
        columns[name] = pd.concat(filled or pieces[name][:1], ignore_index=True)
        del pieces[name]
    return pd.DataFrame(columns, copy=False)


def works_table(planned: PlannedWorks, ids: pd.Series, years: pd.Index) -> pd.DataFrame:
    """`Programme.works`."""
    works = _all_years(planned)
    unit = works.pop("unit").to_numpy()
    row = planned.source[unit]
    schedules = planned.commitments.schedules(len(planned.network), len(years))
    committed_soon = schedules.is_near[schedules.number[unit], works["year"].to_numpy()]
    works.insert(0, "asset", ids.to_numpy()[row])
    works["year"] += years[0]
    works["read_in"] += years[0]
    works["nominal"] = _nominal(works, row, committed_soon, pd.Series(planned.available, years))
    return works


def policy_works(
    network: Network, prices: Floats, policy: FixedInterval, wait: Floats, ids: pd.Series, years: pd.Index
) -> pd.DataFrame:
    """`MaintenancePlan.works` without a budget."""
    listed = list_policy(network, len(years), policy, wait)
    for year, works in enumerate(listed):
        has_assets = network.register.count[works.assets] > 0  # a row that stands for none has no works
        listed[year] = Listed._make(column[has_assets] for column in works)
    unlimited = np.full(len(years), np.inf)
    planned = PlannedWorks(network, np.arange(len(network)), prices, listed, Commitments.none(), unlimited)
    return works_table(planned, ids, years)


def instructions_table(
    terms: BudgetTerms, allocation: Allocation, ids: NDArray[np.object_], years: pd.Index, asset: object
) -> pd.DataFrame:
    """`Programme.instructions`. `ids` holds each unit's id as text."""
    units = np.flatnonzero(ids == str(asset))
    if not len(units):
        raise InputError(f"The asset {asset!r} is not in the plan. See the column 'asset' of its assets.")
    orders = allocation.rule.orders[:, units[0]]
    actions = np.select([orders == terms.spec.network.dynamics.worst, orders > 0], ["renew", "repair"], "")
    table = pd.DataFrame(actions, years)
    table.insert(0, "inspect", terms.visits[:, units[0]])
    return table


def unaffordable_table(terms: BudgetTerms, source: Ints, ids: pd.Series) -> pd.DataFrame:
    """`Programme.unaffordable`."""
    spec = terms.spec
    register = spec.network.register
    rows, unit = np.unique(source, return_index=True)
    cost = register.size[unit, None] * spec.prices
    wanted = spec.permits.ever[unit]
    wanted[:, : spec.repair_from] = False
    is_renewed_at_once = spec.schedules.renews[spec.schedules.number[unit], 0]
    place, grade = np.nonzero(wanted & (cost > terms.funds.max()))
    table = pd.DataFrame(
        {
            "asset": ids.to_numpy()[rows[place]],
            "action": np.where(grade == len(spec.prices) - 1, "renew", "repair"),
            "grade": grade,
            "cost": cost[place, grade],
            "due": (register.standing_grade[unit[place]] == grade) & ~is_renewed_at_once[place],
        }
    )
    return table.sort_values("cost", ascending=False, kind="stable", ignore_index=True)
