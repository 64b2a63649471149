import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from hozen import HozenWarning, InputError
from hozen.renewal import Costs, renewal_function
from hozen.shocks import CumulativeDamage
from hozen.shocks._sums import sums_of

COSTS = Costs(1, 10)
NORMAL = CumulativeDamage(1, stats.norm(1, 0.5), 10)
GAMMA = CumulativeDamage(1, stats.gamma(4, scale=0.25), 10)


def test_reference_values():
    for blocks, level, rate in (NORMAL, 7.8916, 0.119879), (GAMMA, 7.6061, 0.126627):
        policy = blocks.best_level(COSTS)
        assert policy.level == pytest.approx(level, abs=5e-5)
        assert policy.cost_rate == pytest.approx(rate, abs=5e-7)
        assert (policy.never, policy.at_bound) == (False, False)
    assert NORMAL.approximate_service_cost(COSTS, 7.9, 50, last_cycle=False) == pytest.approx(5.558, abs=5e-4)
    by_age = NORMAL.best_age(COSTS)
    assert by_age.age == pytest.approx(4.724, abs=5e-4)
    assert by_age.cost_rate == pytest.approx(0.26403, abs=5e-6)


@pytest.mark.slow
@given(st.floats(2, 40), st.floats(2, 1e6), st.floats(-5, 5), st.floats(-5, 8))
def test_exponential_damage_gives_lambert_w_in_any_units(top, corrective, size_power, money_power):
    size, money = 10**size_power, 10**money_power
    blocks = CumulativeDamage(1 / size, stats.expon(scale=size), top * size)
    policy = blocks.best_level(Costs(money, corrective * money))
    level = special.lambertw(np.exp(top) / (corrective - 1)).real
    assert policy.level / size == pytest.approx(level, rel=1e-7)
    assert policy.cost_rate * size / money == pytest.approx(1 / level, rel=1e-7)


@pytest.mark.parametrize("shape", [0.6, 4])
def test_the_grid_agrees_with_the_closed_form(shape):
    levels = [0.0, 2.0, 7.77, 9.99, 10.0]
    closed = CumulativeDamage(1, stats.gamma(shape), 10).cost_rate(COSTS, level=levels, age=[3, np.inf])
    on_grid = CumulativeDamage(1, stats.gengamma(shape, 1), 10).cost_rate(
        COSTS, level=levels, age=[3, np.inf]
    )
    assert on_grid == pytest.approx(closed, rel=1e-5)


def test_the_grids_error_in_the_square_of_the_step_is_removed():
    """Sums of gammas are gamma. The table stops at 1,024 cells, whose step to the fourth power is 1e-8."""
    damage = np.array([2.5, 5.0, 10.0])
    chances = sums_of(stats.gengamma(4, 1), 10).below(damage)
    assert chances[2:5] == pytest.approx(special.gammainc([[8], [12], [16]], damage), abs=1e-8)


def test_storms_per_cycle_is_one_plus_the_renewal_function():
    damage, levels = stats.lognorm(0.8), [0.5, 3, 9]
    expected = 1 + renewal_function(damage, levels).values
    assert CumulativeDamage(2, damage, 10).storms_per_cycle(levels) == pytest.approx(expected, rel=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("discount_rate", [0, 0.06])
@pytest.mark.parametrize("damage", [stats.gamma(0.3, scale=3), stats.lognorm(0.6), stats.uniform(0, 2.5)])
def test_formulas_against_simulation(damage, discount_rate):
    blocks, costs = CumulativeDamage(1.7, damage, 10), Costs(1, 10, discount_rate=discount_rate)
    for policy in {"level": 8.5}, {"age": 5.0}, {"level": 8.5, "age": 5.0}:
        cycles = blocks.simulate(costs, **policy, runs=50_000, seed=1)
        assert abs(blocks.cost_rate(costs, **policy) - cycles.cost_rate) < 4.5 * cycles.cost_rate_error
    lives = blocks.simulate(costs, level=8.5, service_life=12, runs=50_000, seed=2)
    assert abs(blocks.service_cost(costs, 8.5, 12) - lives.mean) < 4.5 * lives.standard_error


def true_normal_service_cost(level, life):
    """Follow the density of the damage storm by storm, so that negative steps are treated exactly."""
    nodes, weights = special.roots_legendre(300)
    x, weights = (nodes + 1) / 2 * (level + 6) - 6, weights * (level + 6) / 2
    step = stats.norm(1, 0.5)
    move, mass, new, total = step.pdf(x[:, None] - x) * weights[:, None], np.zeros(300), 1.0, 0.0
    for storm in range(1, 4 * life):
        renewed, failed = (new * step.sf(limit) + mass @ step.sf(limit - x) for limit in (level, 10))
        total += (renewed + 9 * failed) * special.gammainc(storm, life)
        mass, new = move @ mass + new * step.pdf(x) * weights, renewed
    return total


def test_negative_damage_moves_the_papers_example_by_under_a_thousandth():
    true = true_normal_service_cost(7.9, 50)
    lives = NORMAL.simulate(COSTS, level=7.9, service_life=50, runs=50_000, seed=3)
    assert abs(true - lives.mean) < 4.5 * lives.standard_error
    assert NORMAL.service_cost(COSTS, 7.9, 50) == pytest.approx(true, rel=1e-3)


def test_the_expansion_becomes_exact_only_with_the_last_cycle_term():
    exact = GAMMA.service_cost(COSTS, 9, 200)
    assert GAMMA.approximate_service_cost(COSTS, 9, 200) == pytest.approx(exact, abs=1e-9)
    assert abs(GAMMA.approximate_service_cost(COSTS, 9, 200, last_cycle=False) - exact) > 1e-3


@pytest.mark.parametrize("discount_rate", [0, 0.05])
def test_optima_beat_a_scan_and_no_age_improves_on_the_best_level(discount_rate):
    costs, levels = Costs(1, 10, discount_rate=discount_rate), np.linspace(0, 10, 101)
    ages = np.append(np.linspace(0.5, 30, 60), np.inf)
    table = GAMMA.cost_rate(costs, level=levels, age=ages)
    assert 0.999 * table.min() < GAMMA.best_level(costs).cost_rate <= table.min()
    assert 0.99 * table[-1].min() < GAMMA.best_age(costs).cost_rate <= table[-1].min()
    level = GAMMA.best_level(costs, service_life=15).level
    assert GAMMA.service_cost(costs, level, 15) <= GAMMA.service_cost(costs, levels, 15).min()


@pytest.mark.parametrize("corrective", [0.5, 1, 1.05])
def test_prevention_that_never_pays(corrective):
    blocks, costs = CumulativeDamage(2, stats.expon(), 10), Costs(1, corrective)
    by_level, by_age = blocks.best_level(costs), blocks.best_age(costs)
    assert (by_level.level, by_level.never, by_level.at_bound, by_age.never) == (10, True, True, True)
    assert [by_level.cost_rate, by_age.cost_rate] == pytest.approx([2 * corrective / 11] * 2)


def test_a_path_obeys_its_policy():
    path = GAMMA.path(500, level=9.2, seed=1)
    expected = np.select([path.damage >= 10, path.damage >= 9.2], ["failure", "renewal"], "storm")
    assert path.event.tolist() == expected.tolist()
    assert set(path.event) == {"storm", "renewal", "failure"}
    assert GAMMA.path(1e-9, seed=1).empty


def test_a_normal_law_with_much_negative_damage_warns():
    with pytest.warns(HozenWarning, match="negative damage in 16%"):
        CumulativeDamage(1, stats.norm(1, 1), 10)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: CumulativeDamage(0, stats.expon(), 10), "storm_rate is 0"),
        (lambda: CumulativeDamage(1, stats.norm(-1), 10), "positive mean"),
        (lambda: CumulativeDamage(1, stats.logistic(2), 10), "positive values"),
        (lambda: CumulativeDamage(1, stats.expon(), 1e6), "too many"),
        (lambda: GAMMA.cost_rate(COSTS, level=11), "at most the failure level"),
        (lambda: GAMMA.best_level(COSTS, service_life=-1), "service_life"),
        (lambda: GAMMA.best_level(Costs(1, [5, 6])), "one number"),
        (lambda: GAMMA.approximate_service_cost(Costs(1, 5, discount_rate=0.1), 8, 50), "discount_rate of 0"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_a_heavily_discounted_cost_is_right_to_the_rounding_of_a_probability():
    blocks, costs = CumulativeDamage(1, stats.expon(), 50), Costs(1, 10, discount_rate=1)
    # A cycle has one storm plus a Poisson number of mean 50, and each storm halves the present value.
    assert blocks.cost_rate(costs) == pytest.approx(10 * np.exp(-25) / 2, rel=0, abs=1e-16)


def test_exponential_damage_fails_by_its_memoryless_overshoot():
    blocks = CumulativeDamage(storm_rate=1, damage=stats.expon(scale=2), failure_level=10)
    levels = np.array([1.0, 6.0, 9.5])
    # The tolerance allows for the quadrature of the convolutions.
    assert blocks.failure_probability(levels) == pytest.approx(np.exp(-(10 - levels) / 2), rel=1e-6)


def test_a_cost_that_is_all_but_nil_is_not_negative():
    blocks = CumulativeDamage(4, stats.gamma(4, scale=0.005), 10)
    assert blocks.service_cost(COSTS, np.linspace(5, 10, 11), 50).min() >= 0


def test_blocks_that_never_fail_cost_only_their_discounted_renewals():
    sturdy = CumulativeDamage(1, stats.gamma(4, scale=0.25), 50)
    assert sturdy.cost_rate(Costs(1, 10, discount_rate=0.1), age=3) == pytest.approx(0.1 / np.expm1(0.3))


def test_the_cost_rate_of_a_service_life_is_the_steady_payment_of_equal_present_value():
    costs = Costs(1, 10, discount_rate=0.1)
    policy = GAMMA.best_level(costs, service_life=20)
    present_value = policy.cost_rate * (1 - np.exp(-2)) / 0.1
    assert present_value == pytest.approx(GAMMA.service_cost(costs, policy.level, 20))
