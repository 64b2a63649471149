from dataclasses import astuple, replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.linalg import expm

from hozen import InputError
from hozen.inspection import FixedInterval, GradeDependent, InspectionCosts, Schedule, SpanModel

COSTS = InspectionCosts(inspection=1, repair=[4, 12], renewal=100)
HAZARDS = [0.1, 0.2, 0.15]
POLICIES = [FixedInterval(4, [2]), Schedule([7, 2, 5], [1]), GradeDependent([6, 3, 1], [])]


def by_recursion(model, policy):
    """Cost, years in the worst grade, renewals and inspections, by branching on every finding."""
    rates = np.append(model.hazards, 0)
    generator, worst = np.diag(rates[:-1], 1) - np.diag(rates), len(rates) - 1
    prices, restored = [0, *model.costs.repair, model.costs.renewal], [0, *model.restores_to, 0]

    def onward(year, seen, count):
        acts = seen in (*policy.repair, worst)
        grade = restored[seen] if acts else seen
        intervals = getattr(policy, "intervals", None) or [policy.interval]
        gap = intervals[grade if isinstance(policy, GradeDependent) else min(count, len(intervals) - 1)]
        paid = acts * prices[seen] + (year > 0) * model.costs.inspection
        in_worst = quad(lambda t: expm(generator * t)[grade, worst], 0, min(gap, model.horizon - year))[0]
        total = np.array([paid * np.exp(-model.discount_rate * year), in_worst, 0, 0])
        total[2:] = (year > 0) * (seen == worst), year > 0
        if year + gap < model.horizon:
            chances = expm(generator * gap)[grade]
            total += sum(chances[to] * onward(year + gap, to, count + 1) for to in range(grade, worst + 1))
        return total

    return sum(share * onward(0, grade, 0) for grade, share in enumerate(model.start))


def test_two_grades_have_a_closed_form():
    outcome = SpanModel([0.05], InspectionCosts(inspection=1, renewal=100)).evaluate(FixedInterval(10))
    found = -np.expm1(-0.5)
    assert astuple(outcome) == pytest.approx(
        ((1 + 100 * found) / 10, np.inf, 1 - found / 0.5, found, 10 / found), rel=1e-12
    )


def test_two_grades_with_discounting():
    model = SpanModel([0.05], InspectionCosts(inspection=1, renewal=100), discount_rate=0.04)
    value = (1 - 100 * np.expm1(-0.5)) / np.expm1(0.4)
    outcome = model.evaluate(FixedInterval(10))
    assert (outcome.present_value, outcome.cost) == pytest.approx((value, 0.04 * value), rel=1e-12)


@pytest.mark.parametrize("policy", [*POLICIES[:2], GradeDependent([6, 4, 3], [2])])
def test_a_finite_horizon_matches_branching_on_every_finding(policy):
    model = SpanModel(
        HAZARDS, COSTS, discount_rate=0.03, horizon=13, start=[0.4, 0.3, 0.2, 0.1], restores_to=[0, 1]
    )
    value, in_worst, renewals, inspections = by_recursion(model, policy)
    assert astuple(model.evaluate(policy))[1:4] == pytest.approx(
        (value, in_worst / 13, renewals / inspections), rel=1e-9
    )


@pytest.mark.parametrize("policy", POLICIES)
def test_an_unlimited_horizon_is_the_limit_of_finite_ones(policy):
    model = SpanModel(HAZARDS, COSTS, discount_rate=0.05, start=[1, 2, 3, 4])
    assert model.evaluate(policy).present_value == pytest.approx(
        replace(model, horizon=700).evaluate(policy).present_value, rel=1e-12
    )
    # The start's effect cancels between two horizons that are whole periods apart.
    plain = replace(model, discount_rate=0)
    short, long = (replace(plain, horizon=years).evaluate(policy) for years in (600, 1200))
    outcome = plain.evaluate(policy)
    assert (outcome.cost, outcome.risk) == pytest.approx(
        (2 * long.cost - short.cost, 2 * long.risk - short.risk)
    )


@pytest.mark.parametrize("policy", POLICIES)
def test_the_mean_life_is_the_mean_of_its_distribution(policy):
    model = SpanModel(HAZARDS, COSTS)
    lives = model.life_distribution(policy, years=3000)
    assert lives.sum() == pytest.approx(1)
    assert lives @ lives.index == pytest.approx(model.evaluate(policy).life)


@given(st.data(), st.integers(2, 7), st.integers(1, 40), st.sampled_from([0, 0.04]))
def test_the_forecast_adds_up_to_the_present_value(data, grades, horizon, rate):
    def several(elements, size):
        return data.draw(st.lists(elements, min_size=size, max_size=size))

    model = SpanModel(
        several(st.sampled_from([0, 0.01, 0.1, 0.1 + 1e-12, 3]), grades - 1),
        InspectionCosts(inspection=1, repair=several(st.floats(0, 50), grades - 2), renewal=100),
        discount_rate=rate,
        horizon=horizon,
        start=several(st.floats(0.01, 1), grades),
    )
    repair = np.flatnonzero([False, *several(st.booleans(), grades - 2)])
    kind = data.draw(st.sampled_from([Schedule, GradeDependent]))
    policy = kind(several(st.integers(1, 50), grades - 1), repair)
    forecast, outcome = model.forecast(policy), model.evaluate(policy)
    assert forecast.spending @ np.exp(-rate * np.arange(horizon)) == pytest.approx(outcome.present_value)
    assert forecast.shares.sum(axis=1) == pytest.approx(1)
    assert 0 <= outcome.risk <= forecast.shares[1:, -1].mean() + 1e-12


def test_a_forecast_without_a_policy_only_deteriorates():
    forecast = SpanModel([0.1], InspectionCosts(inspection=1, renewal=9), start=[3, 1]).forecast(years=5)
    assert forecast.shares[:, 0] == pytest.approx(0.75 * np.exp(-0.1 * np.arange(6)))
    assert forecast.table()["spending"].tolist() == [0] * 5


def test_staggering_is_the_mean_of_the_shifted_calendars():
    model = SpanModel(HAZARDS, COSTS, horizon=30, start=[4, 3, 2, 1])
    shifted = [model.forecast(Schedule([first, 4], [2])).spending for first in (1, 2, 3, 4)]
    staggered = model.forecast(FixedInterval(4, [2]), staggered=True)
    assert staggered.spending == pytest.approx(np.mean(shifted, axis=0))
    assert staggered.inspection[1:] == pytest.approx(0.25)


@pytest.mark.parametrize("horizon", [None, 25])
def test_draws_of_the_hazards_match_one_model_each(horizon):
    model = SpanModel(HAZARDS, COSTS, discount_rate=0.02, horizon=horizon, start=[4, 3, 2, 1])
    draws = np.random.default_rng(1).uniform(0.01, 0.3, (500, 3))
    grid = model.fixed_intervals(longest=5, hazards=draws)
    assert grid.cost.shape == (500, 20)
    for draw, place in [(0, 0), (499, 19), (450, 9), (17, 12)]:
        alone, policy = replace(model, hazards=draws[draw]), grid.policies[place]
        outcome = alone.evaluate(Schedule([policy.interval], policy.repair))
        for name in ("cost", "risk", "found_worst", "life"):
            assert getattr(grid, name)[draw, place] == pytest.approx(getattr(outcome, name))
    together = model.forecast(policy, years=9, hazards=draws)
    assert together.spending[draw] == pytest.approx(alone.forecast(policy, years=9).spending)


def test_the_frontier_holds_the_policies_that_nothing_beats():
    table = SpanModel(HAZARDS, COSTS).fixed_intervals().table()
    beaten = [((table.cost < row.cost) & (table.risk <= row.risk)).any() for row in table.itertuples()]
    assert (~table.efficient).tolist() == beaten


def test_a_very_rare_renewal_keeps_its_accuracy():
    outcome = SpanModel([1e-7] * 3, COSTS).evaluate(FixedInterval(1, [1, 2]))
    assert (outcome.life, outcome.risk * 1e21) == pytest.approx((6e21, 1 / 24), rel=1e-6)


def test_a_zero_hazard_gives_an_endless_life_and_needs_a_horizon():
    model = SpanModel([0.1, 0, 0.1], COSTS, horizon=20)
    assert [model.evaluate(policy).life for policy in POLICIES] == [np.inf] * 3
    with pytest.raises(InputError, match="finite horizon"):
        replace(model, horizon=None).evaluate(POLICIES[0])


def test_a_fitted_model_stands_for_its_hazards():
    fitted = SpanModel(SimpleNamespace(hazards=np.array(HAZARDS)), COSTS)
    assert fitted.evaluate(POLICIES[0]) == SpanModel(HAZARDS, COSTS).evaluate(POLICIES[0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: SpanModel([0.1, -1, 0.1], COSTS), r"hazards\[1\]"),
        (lambda: SpanModel([], COSTS), "every grade but the worst"),
        (lambda: SpanModel([0.1, 0.1], COSTS), "2 repair costs for 3 grades"),
        (lambda: SpanModel(HAZARDS, (1, 2, 3)), "Give InspectionCosts"),
        (lambda: SpanModel(HAZARDS, COSTS, start=[1, 0]), "4 shares"),
        (lambda: SpanModel(HAZARDS, COSTS, restores_to=[1, 1]), "better grade"),
        (lambda: SpanModel(HAZARDS, COSTS, horizon=2.5), "whole number"),
        (lambda: SpanModel(HAZARDS, COSTS).evaluate(FixedInterval(5, [3])), "always renewed"),
        (lambda: SpanModel(HAZARDS, COSTS).evaluate(GradeDependent([5, 5])), "Give 3"),
        (lambda: SpanModel(HAZARDS, COSTS).evaluate(5), "Give a FixedInterval"),
        (lambda: SpanModel(HAZARDS, COSTS).forecast(), "Give `years`"),
        (lambda: SpanModel(HAZARDS, COSTS).forecast(POLICIES[1], years=5, staggered=True), "staggered"),
        (lambda: SpanModel(HAZARDS, COSTS).fixed_intervals(hazards=[[0.1]]), r"\(draws, 3\)"),
        (lambda: SpanModel(HAZARDS, COSTS).fixed_intervals(repairs=[]), "repairs is empty"),
        (lambda: InspectionCosts(inspection=np.nan, renewal=1), "inspection cost"),
        (lambda: FixedInterval(0), "interval is 0"),
        (lambda: FixedInterval(5, 2), "list of whole numbers"),
        (lambda: Schedule([]), "empty"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
