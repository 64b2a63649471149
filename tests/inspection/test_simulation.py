import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from hozen import InputError
from hozen.inspection import (
    Defect,
    FixedInterval,
    GradeDependent,
    InspectionCosts,
    RankRule,
    Schedule,
    SewerNetwork,
    SewerStock,
    SpanModel,
    simulate_lives,
    simulate_policies,
    simulate_rank_pairs,
    simulate_ranks,
    span_rule,
)
from hozen.inspection.sewer import _threads
from hozen.inspection.sewer._cycles import _ratio_weights
from hozen.inspection.sewer._histories import _EventLists, _Pipes
from hozen.inspection.sewer.network import rule_of
from hozen.inspection.sewer.simulation import _estimates, _Moments
from hozen.inspection.sewer.stock import DefectDraws
from hozen.inspection.sewer.untouched import simulate_rank_changes
from hozen.markov import fit_hazards, transition_matrix

HAZARDS = np.array([0.05, 0.1, 0.08])
COSTS = InspectionCosts(inspection=1, repair=[5, 15], renewal=100)
STRATEGIES = [(), (1,), (2,), (1, 2)]
POLICIES = [FixedInterval(t, r) for r in STRATEGIES for t in (3, 12)]
POLICIES += [GradeDependent([12, 5, 2], r) for r in STRATEGIES]
BIAS = 2 / 32**2  # of the ratio estimate, as documented


def one_pipe(phi=None):
    return SewerNetwork({"crack": Defect(HAZARDS, phi)}, pipes_per_span=1, rule="worst")


def assert_agrees(table, name, exact, bias=0.0):
    assert (np.abs(table[name] - exact) <= 4.5 * table[f"{name}_error"] + bias * np.array(exact)).all()


@pytest.mark.parametrize("rate", [0, 0.04])
def test_one_pipe_is_the_exact_span_model(rate):
    table = simulate_policies(one_pipe(), POLICIES, spans=8000, discount_rate=rate, seed=1).table(COSTS)
    exact = pd.DataFrame(map(SpanModel(HAZARDS, COSTS, discount_rate=rate).evaluate, POLICIES))
    for name in ("cost", "risk", "found_worst"):
        assert_agrees(table, name, exact[name], BIAS)
    assert (table["cost_error"] < 0.005 * table["cost"]).all()


def test_a_span_keeps_its_multiplier_so_the_network_is_a_mixture_of_exact_models():
    multipliers = stats.gamma.ppf((np.arange(4000) + 0.5) / 4000, 1.5, scale=1 / 1.5)
    grid = SpanModel(HAZARDS, COSTS).fixed_intervals(longest=8, hazards=np.outer(multipliers, HAZARDS))
    table = simulate_policies(one_pipe(1.5), grid.policies[7::8], spans=20_000, seed=2).table(COSTS)
    assert_agrees(table, "cost", grid.cost.mean(axis=0)[7::8], BIAS)
    assert_agrees(table, "risk", grid.risk.mean(axis=0)[7::8], BIAS)


def test_many_pipes_match_a_literal_walk_through_the_inspections():
    defects = {"breakage": Defect([0.01, 0.08, 0.1], 3), "crack": Defect([0.02, 0.1, 0.05], 5)}
    network, spans, rng = (
        SewerNetwork(defects, pipes_per_span=6, rule="breakage"),
        1500,
        np.random.default_rng(3),
    )
    hazards = np.stack([np.outer(rng.gamma(d.phi, 1 / d.phi, spans), d.hazards) for d in defects.values()])
    thresholds = transition_matrix(hazards, 6).cumsum(axis=-1)[..., :-1]
    policies = [FixedInterval(6, repair) for repair in STRATEGIES]
    table = simulate_policies(network, policies, spans=4000, discount_rate=0.05, seed=3).table(COSTS)
    for policy, row in zip(policies, table.itertuples(), strict=True):
        grades, value = np.zeros((4, 6, spans), dtype=np.int8), np.zeros(spans)
        for year in range(6, 250, 6):
            limits = thresholds[np.arange(2)[:, None, None], np.arange(spans), grades[2:]]
            grades[2:] = (rng.random((2, 6, spans, 1)) > limits).sum(axis=-1)
            ranks = rule_of(network)(grades)
            acts = np.isin(ranks, [*policy.repair, 3])
            value += 0.05 * np.exp(-0.05 * year) * (1 + acts * COSTS.by_grade(4)[ranks])
            grades[..., acts] = 0
        assert abs(value.mean() - row.cost) < 4.5 * np.hypot(stats.sem(value), row.cost_error)


def test_the_worst_rule_matches_its_closed_form(published_network):
    network = replace(published_network, rule="worst")
    table = simulate_ranks(network, [0, 10, 30, 50, 100], spans=100_000, seed=4)
    for rank, exact in network.worst_pipe_shares(table.index).items():
        assert (np.abs(table[rank] - exact) <= 4.5 * table[f"{rank}_error"] + 1e-10).all()


@pytest.mark.parametrize(
    ("rule", "share_a"), [("ratio", 0.035), ("guideline", 0.30), ("breakage", 0.21), ("worst", 0.46)]
)
@pytest.mark.slow
def test_the_shares_under_each_rule(published_network, rule, share_a):
    # The references come from a separate simulation, good to 0.005 and then rounded to two figures.
    table = simulate_ranks(replace(published_network, rule=rule), [30, 50], spans=100_000, seed=5)
    assert (table.loc[30, "B_or_worse"], table.loc[50, "A"]) == pytest.approx((0.39, share_a), abs=0.01)


def test_a_rule_of_ones_own_matches_the_binomial():
    second_worst = RankRule(["sag"], lambda grades: np.sort(grades[0], axis=0)[-2])
    network = SewerNetwork({"sag": Defect(HAZARDS)}, pipes_per_span=5, rule=second_worst)
    table = simulate_ranks(network, [25], spans=20_000, seed=6)
    assert_agrees(table, "A", stats.binom.sf(1, 5, transition_matrix(HAZARDS, 25)[0, 3]))


def test_a_rule_may_skip_ranks():
    all_or_nothing = RankRule(["sag"], lambda grades: 3 * (grades.max(axis=(0, 1)) == 3))
    network = SewerNetwork({"sag": Defect(HAZARDS)}, pipes_per_span=2, rule=all_or_nothing)
    table = simulate_ranks(network, [25], spans=2000, seed=6)
    assert table[["C", "B"]].to_numpy().tolist() == [[0, 0]]
    assert_agrees(table, "sound", (1 - transition_matrix(HAZARDS, 25)[0, 3]) ** 2)


def test_a_span_keeps_its_own_hazards_when_others_of_its_batch_have_ended():
    # The first kind of span ends in three steps, and the second takes ten or more.
    hazards = np.array([[0.001, 10, 10]] * 3 + [[1, 0.01, 0.01]])
    stock = SewerStock({"crack": DefectDraws(hazards, np.full(4, np.inf))}, [8], span_rule("worst", "crack"))
    spared = (1 - transition_matrix(hazards, 20)[:, 0, 3]) ** 8
    assert_agrees(simulate_ranks(stock, [20], spans=4000, seed=6), "A", 1 - spared.mean())


def test_a_span_keeps_its_own_length_when_others_of_its_batch_have_ended():
    stock = SewerStock({"crack": DefectDraws.of(Defect(HAZARDS))}, [1, 10], span_rule("ratio", "crack"))
    (batch,) = stock.batches(20, seed=0)
    assert batch.pipes[[0, -1]].tolist() == [10, 1]
    pipes = _Pipes(batch, cycles=1)
    pipes.keep(np.array([0, 19]))
    pipes.worsen(np.array([0, 0]))
    assert pipes.ranks(stock).tolist() == [1, 2]  # one pipe of grade c is 60% of the short span only


@pytest.mark.parametrize("cells", [1, 2, 5, 64, 65])
def test_an_event_list_gives_the_clock_that_a_search_of_all_finds(cells):
    random = np.random.default_rng(0)
    clocks = random.exponential(size=(40, cells))
    clocks[:, 1::3] = np.inf
    events = _EventLists(clocks.copy())
    for step in range(cells + 20):
        if step == 3:
            clocks = clocks[::2]
            events.keep(np.arange(0, 40, 2))
        dates, earliest = events.pop()
        assert earliest.tolist() == clocks.argmin(axis=1).tolist()
        # Seven of a date's 52 bits hold its cell, at most.
        assert dates == pytest.approx(clocks.min(axis=1), rel=2.0**-45, abs=0)
        later = dates + random.exponential(0.3, len(dates))
        clocks[np.arange(len(clocks)), earliest] = later
        events.push(later, earliest)


def test_the_weights_of_a_ratio_give_beale_s_estimate():
    lengths, amounts = np.random.default_rng(0).exponential(size=(2, 5))
    (variance, covariance), _ = np.cov(lengths, amounts) / 5
    corrected = (1 + covariance / (lengths.mean() * amounts.mean())) / (1 + variance / lengths.mean() ** 2)
    weights = _ratio_weights(lengths[:, None])
    assert amounts @ weights == pytest.approx(amounts.sum() / lengths.sum() * corrected)


def test_a_chance_of_finding_a_that_every_span_shares_has_no_error():
    amounts = np.random.default_rng(0).random((1, 7, 50))
    amounts[:, -1] = 0.3 * amounts[:, -2]
    means, covariances = _estimates(_Moments(amounts.sum(axis=2), amounts @ amounts.mT), 50)
    assert (means[0, -1], covariances[0, -1, -1]) == pytest.approx((0.3, 0))


@pytest.mark.parametrize("policy", [FixedInterval(10), FixedInterval(10, [1, 2]), POLICIES[-2]])
def test_lives_cut_short_by_the_horizon_bias_nothing(policy):
    table = simulate_lives(one_pipe(), policy, years=60, spans=40_000, seed=7)
    exact = SpanModel(HAZARDS, COSTS).life_distribution(policy, years=60)
    assert exact.sum() < 0.9
    assert_agrees(table, "surviving", 1 - exact.cumsum())
    assert (np.abs(table["share"] - exact) <= 4.5 * np.sqrt(exact / 40_000)).all()


def test_rank_pairs_give_the_span_model_back():
    pairs = simulate_rank_pairs(one_pipe(), interval=5, inspections=8, spans=20_000, seed=8)
    assert pairs["count"].sum() == 160_000
    fit = fit_hazards(pairs, grades=4, weight="count")
    errors = np.diff(fit.hazard_intervals).ravel() / 3.92
    assert (np.abs(SpanModel(fit, COSTS).hazards - HAZARDS) < 4.5 * errors).all()


def test_the_changes_of_rank_add_up_to_the_shares_of_the_same_spans():
    changes = simulate_rank_changes(one_pipe(2), interval=15, inspections=5, spans=500, seed=8)
    shares = simulate_ranks(one_pipe(2), [0, 15, 30, 45, 60], spans=500, seed=8)
    pd.testing.assert_frame_equal(changes.shares(), shares)
    first = changes.pairs(1)
    assert first["before"].tolist() == [0] * 4
    assert (first["count"] / 500).tolist() == shares.loc[15, ["sound", "C", "B", "A"]].tolist()


def test_two_threads_give_the_answer_of_one(monkeypatch):
    monkeypatch.setattr("hozen.inspection.sewer.stock.CLOCKS", 320)  # ten spans to a batch
    together = simulate_policies(one_pipe(2), POLICIES[:2], spans=95, seed=0).table(COSTS)
    monkeypatch.setattr("hozen.inspection.sewer.simulation.in_threads", map)
    alone = simulate_policies(one_pipe(2), POLICIES[:2], spans=95, seed=0).table(COSTS)
    pd.testing.assert_frame_equal(together, alone, check_exact=True)


@pytest.mark.slow
def test_standard_errors_match_the_scatter_between_seeds():
    runs = pd.concat(
        simulate_policies(one_pipe(2), [FixedInterval(8, [2])], spans=100, seed=seed).table(COSTS)
        for seed in range(200)
    )
    for name in ("cost", "risk", "found_worst", "renewals"):
        # A standard deviation from 200 runs is good to 5%.
        assert runs[name].std() == pytest.approx(runs[f"{name}_error"].mean(), rel=4.5 * 0.05)


def test_policies_share_their_random_numbers(published_network):
    def costs(policies):
        return simulate_policies(published_network, policies, spans=500, seed=9).cost(COSTS)

    assert costs(POLICIES)[5] == pytest.approx(costs([POLICIES[5]])[0], rel=1e-12)
    none, both = (
        simulate_lives(published_network, FixedInterval(10, repair), years=50, spans=500, seed=9)
        for repair in [(), (1, 2)]
    )
    assert none.loc[10, "share"] == both.loc[10, "share"] > 0


def test_the_cheapest_policy_is_on_the_frontier_and_within_the_limit():
    found = simulate_policies(one_pipe(), POLICIES, spans=500, seed=10)
    table = found.table(COSTS)
    chosen = {found.cheapest(COSTS, limit) for limit in table["risk"]}
    assert chosen == {POLICIES[place] for place in np.flatnonzero(found.efficient(COSTS))}
    assert found.cheapest(COSTS, table["risk"].min() / 2) is None


def test_a_risk_too_small_to_measure_does_not_meet_a_limit_of_zero(published_network):
    found = simulate_policies(
        replace(published_network, rule="ratio"), [FixedInterval(1, [1, 2])], spans=20, seed=0
    )
    assert found.table(COSTS)["risk"].item() == 0
    assert found.cheapest(COSTS, 0) is None


@pytest.mark.slow
def test_memory_does_not_grow_with_the_spans(published_network, monkeypatch):
    monkeypatch.setattr(_threads, "THREADS", 1)  # or the peak would depend on how two batches overlap

    def peak(spans):
        tracemalloc.start()
        simulate_policies(published_network, POLICIES[:2], spans=spans, seed=0)
        most = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return most

    assert peak(8000) < 1.1 * peak(1000)


@pytest.mark.parametrize("rate", [0, 1e-9, 50])
def test_extreme_spans_give_finite_answers(rate):
    network = SewerNetwork({"crack": Defect([50, 1e-6, 900], 0.01)}, pipes_per_span=2, rule="worst")
    table = simulate_policies(network, POLICIES, spans=200, discount_rate=rate, seed=0).table(COSTS)
    assert np.isfinite(table.drop(columns="repair")).all(axis=None)


def test_bad_requests_are_named():
    stops_at_b = SewerNetwork({"crack": Defect([0.1, 0.1])}, pipes_per_span=3, rule="worst")
    assert simulate_ranks(stops_at_b, [1e4], spans=10, seed=0)["B"].item() == 1
    for network, policies, message in [
        (stops_at_b, POLICIES, "ever reaches rank A"),
        (one_pipe(), [Schedule([3, 4])], "SpanModel"),
        (one_pipe(), [], "empty"),
        (one_pipe(), POLICIES[0], "not a list"),
    ]:
        with pytest.raises(InputError, match=message):
            simulate_policies(network, policies, spans=10)
