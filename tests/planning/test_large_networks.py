"""Networks so large that their bands and their level budget come from samples."""

import numpy as np
import pandas as pd
import pytest

from hozen.inspection import InspectionCosts
from hozen.planning import _budgets, _funding, _sample, _simulation, plan_maintenance
from hozen.planning._funding import fund, fund_in_full
from hozen.planning._programme import Problem
from hozen.planning.checks import cross_checks

COSTS = InspectionCosts(inspection=1, repair=[20, 45], renewal=100)
OPTIONS = {
    "risk_limit": 0.03,
    "horizon": 9,
    "longest": 3,
    "interval": 3,
    "draws": 20,
    "size": "size",
    "importance": "importance",
    "budget_limit": 20_000,
    "committed": [{"asset": 7, "year": 2026, "action": "renew", "cost": 3000}],
    "excluded": [8, 9],
}


@pytest.fixture(scope="module")
def plans(exact):
    """One network of 3,000 assets, planned whole and as if it were too large for that."""
    random = np.random.default_rng(1)
    assets = pd.DataFrame(
        {
            "grade": random.choice(4, 3000, p=[0.4, 0.3, 0.2, 0.1]),
            "date": random.uniform(2022, 2025, 3000),
            "size": random.lognormal(0, 0.8, 3000),
            "importance": random.lognormal(0, 1, 3000),
        }
    )
    whole = plan_maintenance(exact[0], assets, COSTS, **OPTIONS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_sample, "MOST_UNITS", 1000)
        patch.setattr(_simulation, "MOST_UNITS", 1000)
        patch.setattr(_budgets, "_SAMPLE", 1000)
        sampled = plan_maintenance(exact[0], assets, COSTS, **OPTIONS)
        return whole, sampled, list(cross_checks(sampled))


@pytest.mark.slow
def test_the_programme_covers_every_asset_and_the_samples_agree_with_it(plans):
    whole, sampled, checks = plans
    pd.testing.assert_frame_equal(sampled.works, whole.works)
    assert [note.kind for note in sampled.notes] == [*(note.kind for note in whole.notes), "sampled"]
    assert all(np.allclose(c.ours, c.reference, rtol=0, atol=c.tolerance) for c in checks)
    # Each search stops within 2%, and a sample of 1,000 has an error of about 1% more.
    assert sampled.level_budget == pytest.approx(whole.level_budget, rel=0.05)
    widths = [(plan.budget["upper"] - plan.budget["lower"]).mean() for plan in (sampled, whole)]
    assert 1 < widths[0] / widths[1] < 3**0.5 * 1.25  # a third of the assets, and the noise of 100 runs


@pytest.mark.slow
def test_a_sampled_level_budget_rests_on_no_programme_that_the_whole_network_would_not_get(
    plans, monkeypatch
):
    monkeypatch.setattr(Problem, "sketch", lambda _: pytest.fail("a quick programme was tried"))
    assert plans[1]._budgets._excess_in_full(5000.0) > 0


@pytest.mark.slow
def test_samples_are_unbiased_and_hold_the_certain_units(plans):
    network = plans[0]._budgets._whole.spec.network
    sampler = _sample.Sampler(network, 300, certain=np.array([5, 2999]))
    weights = np.zeros(len(network))
    for start in (np.arange(2000) + 0.5) / 2000:
        sample = sampler.draw(start)
        weights[sample.units] += sample.stands_for / 2000
        assert sample.stands_for[np.isin(sample.units, [5, 2999])].tolist() == [1, 1]
    # The least chance is 1 in 30, so each unit is drawn from 66 starts or more, give or take one.
    assert weights == pytest.approx(np.ones(len(network)), rel=1 / 66)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("short_queue", [3, 1000])
def test_funding_in_full_is_the_rule_taken_one_work_at_a_time(seed, short_queue, monkeypatch):
    monkeypatch.setattr(_funding, "_SHORT_QUEUE", short_queue)
    monkeypatch.setattr(_funding, "_SCREENED", 7)
    random = np.random.default_rng(seed)
    priority = random.integers(30, size=200).astype(float)
    full_cost = random.lognormal(0, 1.5, 200)
    cost = full_cost * random.random(200)
    funds = cost.sum() * random.random()
    left = funds
    funded = []
    for work in np.argsort(-priority, kind="stable"):
        if full_cost[work] <= left:
            funded.append(work)
            left -= cost[work]
    passed = np.setdiff1d(np.arange(200), funded)
    funded += passed[fund(priority[passed], cost[passed], left)].tolist()
    assert fund_in_full(priority, cost, full_cost, funds).tolist() == sorted(funded)


@pytest.mark.parametrize("seed", range(10))
def test_a_queue_that_is_sorted_in_parts_is_funded_as_if_whole(seed, monkeypatch):
    random = np.random.default_rng(seed)
    priority = random.integers(30, size=200).astype(float)
    cost = random.lognormal(0, 1.5, 200)
    funds = cost.sum() * random.random()
    whole = fund(priority, cost, funds)
    monkeypatch.setattr(_funding, "_SHORT_QUEUE", 3)
    assert fund(priority, cost, funds).tolist() == whole.tolist()
