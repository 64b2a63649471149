import pickle
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hozen import HozenWarning, InputError
from hozen.inspection import InspectionCosts
from hozen.markov import fit_hazards, simulate_inspections
from hozen.planning import _prices, complete_costs, plan_maintenance
from hozen.planning._budgets import least_enough
from hozen.planning._funding import fund
from hozen.planning.results import NOTES, REASONS

COSTS = InspectionCosts(inspection=1, repair=[20, 45], renewal=100)
OPTIONS = {
    "risk_limit": 0.02,
    "horizon": 12,
    "longest": 4,
    "draws": 20,
    "size": "size",
    "importance": "importance",
}


def make(network, budget, costs=COSTS, **options):
    """A plan, checked for what must hold of every programme."""
    plan = plan_maintenance(*network, costs, budget_limit=budget, **OPTIONS | options)
    programme = plan.programme
    assert (plan.budget["total"] <= programme.limit * (1 + 1e-9)).all()
    assert programme.spending.le(programme.limit * (1 + 1e-9), axis=0).all(axis=None)
    assert plan.risk_by_year["risk"].mean() <= programme.risks["worst_first"].mean() * (1 + 1e-12)
    assert programme.bound <= programme.comparison["objective"].min() * (1 + 1e-9) + 1e-12
    works = programme.works
    listed = (works["cost"] * works["chance"]).groupby(works["year"]).sum()
    spent = (plan.budget["repair_cost"] + plan.budget["renewal_cost"]).head(10)
    assert listed.reindex(spent.index, fill_value=0).tolist() == pytest.approx(spent.tolist(), 1e-9, 1e-4)
    assert not works.duplicated(["asset", "year", "action"]).any()
    assert set(works["reason"]) <= set(REASONS)
    assert all(set(note.values) == set(re.findall("{(.*?)}", NOTES[note.kind])) for note in plan.notes)
    return plan


def kinds(plan):
    return {note.kind: note.values for note in plan.notes}


@pytest.fixture(scope="module")
def lean(exact):
    return make(exact, 300)


@pytest.mark.slow
@settings(max_examples=12)
@given(st.integers(0, 10_000))
def test_any_small_problem(seed):
    random = np.random.default_rng(seed)
    grades = int(random.integers(2, 6))
    count = int(random.integers(1, 25))
    pairs = simulate_inspections(random.uniform(0.05, 0.3, grades - 1), 400, start=np.ones(grades), seed=seed)
    assets = pd.DataFrame(
        {"grade": random.integers(0, grades, count), "weight": random.choice([0.5, 1, 3], count)}
    )
    assets[["size", "importance"]] = random.lognormal(0, 1, (count, 2))
    costs = complete_costs(grades, inspection=random.choice([0, 1, 5]), renewal=100)
    horizon = int(random.integers(1, 9))
    budget = count * random.choice([0, 0.5, 10, 40, 1e6], random.integers(1, 10))
    options = {
        "horizon": horizon,
        "longest": int(random.integers(1, 7)),
        "restores_to": int(random.integers(grades - 1)),
    }
    make((fit_hazards(pairs), assets), budget, costs, **options)


def test_the_list_of_works_can_be_published(lean):
    works = lean.programme.works
    assert works["year"].unique().tolist() == list(range(2025, 2035))
    assert (works.groupby("year")["rank"].diff().dropna() == 1).all()
    assert (works.groupby(["year", "status"])["benefit"].diff().dropna() <= 0).all()
    assert works["reason"].nunique() > 3
    renewals = works[works["action"] == "renew"].merge(lean.assets[["asset", "size"]])
    assert renewals["cost"].tolist() == pytest.approx((100 * renewals["size"]).tolist())
    nominal = works[works["nominal"]]
    assert not nominal.duplicated(["asset", "year"]).any()
    funds = (lean.programme.limit - lean.budget["inspection_cost"]).head(10)
    filled = nominal.groupby("year")["cost"].sum() / funds
    assert filled.max() <= 1 + 1e-9
    assert filled.mean() > 0.7


def test_the_rivals_do_what_their_names_say(exact):
    fit, assets = exact
    alike = assets.assign(size=1, date=2024.9, importance=np.arange(1, 61))
    plan = make((fit, alike), 260, interval=1, horizon=3)
    problem = plan._budgets._planner.problem(np.full(3, 260.0))
    # After the inspections, 200 pays for two of the six assets in the worst grade: the most important.
    first_year = problem.worst_first().rule.orders[0]
    assert first_year[-1, 3] == 3
    assert not first_year[54:58].any(axis=1)[:2].any()
    assert problem.failure_only().course.repairs.sum() == 0
    ample = make((fit, alike), 1e5, interval=1, horizon=3).programme
    assert ample.spending["worst_first"].iloc[0] > 60 + 6 * 100 + 14 * 45 + 18 * 20
    assert ample.risks["failure_only"].iloc[-1] > 3 * ample.risks["worst_first"].iloc[-1]


@pytest.mark.slow
def test_no_budget_is_neglect(exact):
    plan = make(exact, 0, importance=None)
    assert plan.condition.shares == pytest.approx(plan.neglected.shares)
    assert plan.programme.works.empty
    assert plan.programme.backlog_cleared is None
    assert kinds(plan)["inspections_unpaid"] == {"count": 12, "year": 2025, "needed": 15}
    assert {"backlog_remains", "limit_missed"} <= set(kinds(plan))
    assert plan.programme.curve["mean_risk"].is_monotonic_decreasing


@pytest.mark.slow
def test_a_huge_budget_is_not_all_spent(exact):
    plans = [make(exact, amount, restores_to=1) for amount in (1e6, 1e12)]
    assert plans[0].budget["total"].tolist() == pytest.approx(plans[1].budget["total"].tolist())
    assert kinds(plans[0])["budget_unspent"]["share"] > 0.99
    assert plans[1].programme.optimality_gap < 1e-3
    assert plans[1].programme.backlog_cleared == 2025


def test_no_money_goes_on_an_asset_that_does_not_matter(exact):
    fit, assets = exact
    plan = make((fit, assets.assign(importance=assets.index % 2)), 1e6)
    assert set(plan.programme.works["asset"]) == set(assets["asset"][1::2])


@pytest.mark.slow
def test_a_list_of_budgets_is_fitted_to_the_horizon(exact):
    short = make(exact, [500, 200], horizon=4)
    assert short.programme.limit.tolist() == [500, 200, 200, 200]
    assert kinds(short)["budget_extended"] == {"given": 2, "value": 200}
    assert kinds(make(exact, [300] * 5, horizon=4))["budget_cut"] == {"given": 5, "used": 4}


@pytest.mark.slow
def test_inspections_are_level_and_none_is_late(exact):
    plan = make(exact, 400, interval=3, longest=3)
    assert plan.budget["inspections"].iloc[3:].tolist() == [20] * 9
    assert (2025 + plan.assets["wait"] // 1 <= np.maximum(plan.assets["date"] + 3, 2025)).all()


@pytest.mark.slow
def test_a_work_too_dear_for_any_year_is_named_and_left_out(exact):
    fit, assets = exact
    assets = assets.assign(size=np.where(assets["asset"] == "B59", 10, 1), importance=1.0)
    assets.loc[59, "importance"] = 100
    plan = make((fit, assets), 400)
    table = plan.programme.unaffordable
    assert table.to_numpy().tolist() == [["B59", "renew", 3, 1000, True], ["B59", "repair", 2, 450, False]]
    assert "B59" not in set(plan.programme.works["asset"])
    assert plan.programme.bound > 100 / 159
    rich_year = make((fit, assets), [400, 400, 1100, 400]).programme
    assert rich_year.unaffordable.empty
    assert rich_year.works.query("asset == 'B59' and action == 'renew'")["year"].tolist() == [2027]


@pytest.mark.slow
def test_a_large_work_is_not_crowded_out_for_ever(exact):
    fit, assets = exact
    assets = assets.assign(size=0.3, importance=1.0)
    assets.loc[59, ["size", "importance"]] = [2.8, 6]
    works = make((fit, assets), 300, interval=4).programme.works
    assert works.query("asset == 'B59'")["chance"].max() == pytest.approx(1)


@pytest.mark.slow
def test_committed_and_excluded_works(exact, lean):
    first = lean.programme.works.query("action == 'renew'").iloc[0]
    committed = pd.DataFrame({"asset": ["B00", "B41"], "year": [2027, 2025], "action": ["renew", "repair"]})
    committed["cost"] = [250, None]
    excluded = [first["asset"], {"asset": "B42", "action": "repair"}, {"asset": "B43", "year": 2026}]
    works = make(exact, 300, committed=committed, excluded=excluded).programme.works
    fixed = works[works["status"] == "committed"]
    assert fixed[["asset", "year", "action", "chance", "rank"]].to_numpy().tolist() == [
        ["B41", 2025, "repair", 1, 1],
        ["B00", 2027, "renew", 1, 1],
    ]
    last = exact[1].iloc[41]  # in C, and renewed if it has left that by the middle of 2025
    stays = np.exp(-exact[0].hazards[2] * (2025.5 - last["date"]))
    assert fixed["cost"].tolist() == pytest.approx([(45 * stays + 100 * (1 - stays)) * last["size"], 250])
    assert first["asset"] not in set(works["asset"])
    assert works.query("asset == 'B42' and action == 'repair' or asset == 'B43' and year == 2026").empty


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"budget_limit": -1}, "budget_limit"),
        ({"budget_limit": []}, "one for each year"),
        ({"budget_limit": [100, np.nan]}, r"budget_limit\[1\]"),
        ({"size": "area"}, "no column 'area'"),
        ({"size": "asset"}, "holds 'B00'"),
        ({"interval": 5}, "longest is 4"),
        ({"excluded": ["nobody"]}, "not in the plan"),
        ({"excluded": [{"asset": "B01", "yaer": 2026}]}, "'yaer'"),
        ({"committed": [{"asset": "B01", "action": "renew"}]}, "Give a whole year"),
        ({"committed": [{"asset": "B01", "year": 2020, "action": "renew"}]}, "runs from 2025 to 2036"),
        ({"committed": [{"asset": "B01", "year": 2026, "action": "paint"}]}, "'repair' or 'renew'"),
        ({"committed": [{"asset": "B01", "year": 2026, "action": "renew"}] * 2}, "two works"),
        (
            {"committed": [{"asset": "B01", "year": 2026, "action": "renew", "cost": 301}]},
            "Raise budget_limit",
        ),
        ({"committed": [{"asset": "B01", "year": 2026, "action": "renew"}], "excluded": ["B01"]}, "both"),
    ],
)
def test_bad_terms_are_named(exact, options, message):
    with pytest.raises(InputError, match=message):
        plan_maintenance(*exact, COSTS, **OPTIONS | {"budget_limit": 300} | options)


def test_the_owners_works_need_a_budget(exact):
    with pytest.warns(HozenWarning, match="Without budget_limit"):
        plan_maintenance(*exact, COSTS, **OPTIONS, excluded=["B01"])


def test_missing_sizes_and_importances_get_the_median(exact):
    fit, assets = exact
    gaps = assets.assign(size=assets["size"].mask(assets.index < 3), importance=assets["importance"].shift())
    gaps.loc[3, "size"] = 0
    plan = make((fit, gaps), 300, horizon=2)
    assert kinds(plan)["typical_size"] == {"count": 4, "value": assets["size"][4:].median()}
    assert kinds(plan)["typical_importance"]["count"] == 1
    assert plan.assets[["size", "importance"]].gt(0).all(axis=None)


@pytest.mark.slow
def test_a_weight_is_a_number_of_assets_in_a_programme(exact):
    fit, assets = exact
    rows = assets.iloc[::10].assign(weight=20)
    each = rows.loc[rows.index.repeat(20)].drop(columns="weight").assign(asset=range(120))
    together, apart = (make((fit, table), 500) for table in (rows, each))
    assert together.programme.bound == pytest.approx(apart.programme.bound, rel=2 * _prices.TOLERANCE)
    # Rounding breaks the ties between equal assets, so that only the rivals' works are sure to be the same.
    pd.testing.assert_frame_equal(together.programme.risks.iloc[:, 1:], apart.programme.risks.iloc[:, 1:])
    assert together.programme.optimality_gap < 0.03
    assert set(together.programme.works["count"]) == {20}


def test_the_units_of_money_size_and_importance_do_not_matter(exact, lean):
    fit, assets = exact
    scaled = assets.assign(size=1e3 * assets["size"], importance=1e-5 * assets["importance"])
    costs = InspectionCosts(inspection=1e9, repair=[20e6, 45e6], renewal=100e6)
    plan = make((fit, scaled), 300e9, costs)
    assert plan.programme.bound == pytest.approx(lean.programme.bound, rel=2 * _prices.TOLERANCE)
    assert plan.risk_by_year["risk"].mean() == pytest.approx(lean.risk_by_year["risk"].mean(), rel=0.03)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["exact", "hidden"])
def test_the_level_budget_is_enough_and_a_tenth_less_is_not(request, name):
    fit, assets = request.getfixturevalue(name)
    network = (fit, assets.assign(weight=5))
    level = plan_maintenance(*network, COSTS, **OPTIONS).level_budget
    enough = make(network, level)
    assert enough.level_budget == level
    assert enough.risk_by_year["risk"].tail(4).mean() <= 0.02
    assert "limit_missed" in kinds(make(network, 0.9 * level))


@pytest.mark.slow
def test_the_level_budget_is_that_of_full_programmes_where_quick_ones_need_more(exact):
    # With so large a backlog, the rough prices of a quick programme are far from the best.
    assets = pd.DataFrame({"grade": np.repeat(range(4), [60, 60, 60, 120]), "date": 2024.5})
    options = {"horizon": 15, "risk_limit": 0.05, "size": None, "importance": None}
    costs = InspectionCosts(inspection=1, repair=[10, 30], renewal=100)
    level = plan_maintenance(exact[0], assets, costs, **OPTIONS | options).level_budget
    assert "limit_missed" not in kinds(make((exact[0], assets), level, costs, **options))
    # The search stops within 2%, and rounding adds up to 1%.
    assert "limit_missed" in kinds(make((exact[0], assets), 0.97 * level, costs, **options))


def test_a_limit_that_no_budget_meets(exact):
    plan = plan_maintenance(*exact, COSTS, **OPTIONS | {"risk_limit": 1e-7})
    assert plan.level_budget is None
    assert kinds(plan)["no_level_budget"]["risk"] > 1e-7


def test_risk_against_budget(lean):
    assert "limit_missed" not in kinds(lean)
    assert lean.level_budget <= 300
    curve = lean.programme.curve.set_index("budget")
    assert curve["mean_risk"].is_monotonic_decreasing
    assert (curve["mean_risk"] <= curve["worst_first_mean_risk"]).all()
    assert curve["mean_risk"][300] == lean.programme.comparison["mean_risk"]["programme"]
    assert pickle.loads(pickle.dumps(lean)).programme.curve.equals(lean.programme.curve)


def test_size_and_importance_rank_assets_in_the_same_grade(exact):
    fit, assets = exact
    plan = plan_maintenance(fit, assets, COSTS, **OPTIONS)
    assert plan.assets["exposure"].is_monotonic_decreasing
    plan = plan_maintenance(fit, assets, COSTS, **OPTIONS | {"importance": None})
    assert plan.assets["size"].head(6).is_monotonic_decreasing


def test_the_linear_programme_does_not_grow_with_the_assets(exact, monkeypatch):
    shapes = []
    solve = _prices.linprog
    monkeypatch.setattr(_prices, "linprog", lambda c, **more: shapes.append(len(c)) or solve(c, **more))
    fit, assets = exact
    many = assets.sample(3000, replace=True, random_state=0).assign(asset=range(3000))
    make((fit, many.assign(size=np.linspace(0.5, 2, 3000))), 15_000, horizon=3)
    assert max(shapes) <= 3 + 40


@given(st.lists(st.tuples(st.integers(1, 5), st.integers(0, 9)), max_size=12), st.integers(0, 30))
def test_funding_passes_over_what_does_not_fit(works, funds):
    left = funds
    expected = []
    for place in sorted(range(len(works)), key=lambda place: -works[place][0]):
        if works[place][1] <= left:
            left -= works[place][1]
            expected.append(place)
    priority, cost = np.array(works, dtype=float).reshape(-1, 2).T
    assert sorted(fund(priority, cost, funds)) == sorted(expected)


@given(st.floats(2, 9e5), st.floats(1, 1e6), st.sampled_from([0.3, 3, 30, np.inf]))
def test_the_search_for_the_least_amount(root, guess, steepness):
    def excess(amount):
        return (1.0 if amount < root else -1.0) if steepness == np.inf else steepness * np.log(root / amount)

    amount, _ = least_enough(excess, guess, 1, 1e6, -3)
    assert root * (1 - 1e-12) <= amount <= root * 1.04
    assert least_enough(lambda _: 1.0, guess, 1, 1e6, -3)[0] is None
