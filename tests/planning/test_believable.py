"""The rival is fair, overspending is said, and the list can be followed."""

import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from hozen.inspection import InspectionCosts
from hozen.planning import plan_maintenance
from hozen.planning._funding import fund_in_full

COSTS = InspectionCosts(inspection=1, repair=[20, 45], renewal=100)
OPTIONS = {"risk_limit": 0.02, "horizon": 12, "draws": 20, "size": "size", "importance": "importance"}


def make(network, budget, **options):
    return plan_maintenance(*network, COSTS, budget_limit=budget, **OPTIONS | options)


def test_a_work_that_the_rest_cannot_pay_in_full_waits_for_the_others():
    priority = np.array([4.0, 3, 2, 1])
    cost = np.array([40.0, 40, 50, 5])
    full_cost = np.array([90.0, 90, 50, 80])
    assert fund_in_full(priority, cost, full_cost, 100).tolist() == [0, 2, 3]


def worst_first_in_real_money(fit, assets, funds, years, runs=300):
    """Mean risk with yearly inspections, real prices and a hard cap, for assets seen as the plan starts."""
    random = np.random.default_rng(0)
    hazards = np.ravel(fit.hazards)
    half_year = expm(0.5 * (np.diag(-np.append(hazards, 0)) + np.diag(hazards, 1))).cumsum(axis=1)
    importance = assets["importance"].to_numpy() / assets["importance"].sum()
    grade = np.tile(assets["grade"], (runs, 1))
    run = np.arange(runs)
    risks = []
    for half in range(2 * years):
        before = (grade == 3) @ importance
        grade = (random.random((*grade.shape, 1)) > half_year[grade, :-1]).sum(axis=2)
        risks.append((before + (grade == 3) @ importance) / 2)
        if half % 2:
            continue
        left = np.full(runs, float(funds))
        cost = np.array([0, 20, 45, 100])[grade] * assets["size"].to_numpy()
        for asset in np.argsort(-(grade + importance), axis=1).T:
            is_paid = cost[run, asset] <= left
            left -= is_paid * cost[run, asset]
            grade[run[is_paid], asset[is_paid]] = 0
    return np.mean(risks)


def two_sizes(assets):
    """A year can renew only one of the large assets, which come first."""
    is_large = np.arange(60) % 3 > 0
    return assets.assign(size=np.where(is_large, 1.0, 0.1), importance=1 + 0.1 * is_large), 150


def a_few_huge(assets):
    """Small chances of the largest renewals could take all the money."""
    random = np.random.default_rng(0)
    many = pd.concat([assets] * 3, ignore_index=True).drop(columns="asset")
    many[["size", "importance"]] = random.lognormal(0, [1.4, 1], (len(many), 2))
    return many, 5 * many["size"].sum() / 3


@pytest.mark.slow
@pytest.mark.parametrize("network", [two_sizes, a_few_huge])
def test_worst_first_is_no_weaker_than_one_that_pays_real_prices(exact, network):
    fit, assets = exact
    assets, funds = network(assets.assign(date=2024.999))
    plan = make((fit, assets), len(assets) + funds, interval=1, horizon=30)
    real = worst_first_in_real_money(fit, assets, funds, 30)
    # 5% is several standard errors of the simulation.
    assert plan.programme.comparison["mean_risk"]["worst_first"] < 1.05 * real


@pytest.mark.slow
def test_overspending_is_counted_and_cautioned(exact):
    lean = make(exact, 300, longest=4)
    assert 0.3 < lean.programme.overspend_chance < 0.6  # the mean is at the limit
    assert 0.1 < lean.programme.large_overspend_chance < lean.programme.overspend_chance
    assert "gain_needs_slack" in {note.kind for note in lean.notes}
    ample = make(exact, 1e5, longest=4)
    assert ample.programme.overspend_chance == 0
    assert "gain_needs_slack" not in {note.kind for note in ample.notes}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "budget", "interval"), [("exact", 300, 4), ("exact", 900, 1), ("hidden", 500, 3)]
)
def test_the_nominal_list_can_be_followed(request, name, budget, interval):
    fit, assets = request.getfixturevalue(name)
    chosen = assets.nsmallest(1, "size")["asset"].iloc[0]
    committed = [{"asset": chosen, "year": 2026, "action": "renew"}]
    plan = make((fit, assets.assign(date=2024.5)), budget, interval=interval, committed=committed)
    works = plan.works
    assert works.loc[works["status"] == "committed", "nominal"].tolist() == [True]
    nominal = works[works["nominal"]]
    assert len(nominal) > 10
    assert nominal["chance"].min() >= 0.1
    funds = plan.programme.limit - plan.budget["inspection_cost"]
    assert nominal.groupby("year")["cost"].sum().sub(funds, fill_value=0).max() < 1e-6
    for asset, rows in nominal[nominal["status"] != "committed"].groupby("asset"):
        inspections_so_far = plan.programme.instructions(asset)["inspect"].cumsum()
        assert inspections_so_far[rows["year"]].is_unique
    pairs = nominal[nominal["action"] == "renew"].merge(nominal, on="asset")
    assert not (pairs["year_y"] - pairs["year_x"]).between(1, 5).any()


@pytest.mark.slow
def test_each_work_names_the_readings_that_order_it(exact):
    programme = make(exact, 300, interval=4).programme
    assert programme.works["if_worse"].any()
    for asset, rows in programme.works.groupby("asset"):
        instructions = programme.instructions(asset)
        inspected = instructions.index[instructions.pop("inspect")]
        for work in rows.itertuples():
            ordered = "repair" if work.if_worse else work.action
            assert work.trigger == tuple(np.flatnonzero(instructions.loc[work.year] == ordered))
            assert work.trigger
            last = inspected[inspected <= work.year].max()
            assert work.read_in == last or (pd.isna(work.read_in) and pd.isna(last))


def test_a_policys_works_have_triggers_too(exact):
    plan = make(exact, None)
    repairs = plan.works[plan.works["action"] == "repair"]
    assert set(repairs["trigger"]) == {tuple(plan.policy.repair)}
    assert (plan.works["read_in"] == plan.works["year"]).all()
