import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from hozen import ConvergenceError, InputError
from hozen.renewal import equation, renewal_function, renewal_reward, solve_renewal_equation

TIMES = np.linspace(0, 20, 201)


def gamma_renewals(shape, times, *, first=None, discount_rate=0.0):
    """Sum over n of the discounted chance that renewal n has come: sums of gammas are gamma."""
    shapes = (first or shape) + shape * np.arange(3000)[:, None]
    return ((1 + discount_rate) ** -shapes * special.gammainc(shapes, (1 + discount_rate) * times)).sum(
        axis=0
    )


@pytest.mark.parametrize("tolerance", [1e-4, 1e-8, 1e-11])
def test_erlang_closed_form_and_the_error_estimate_covers_the_error(tolerance):
    solution = renewal_function(stats.gamma(2), TIMES, tolerance=tolerance)
    error = np.abs(solution.values - (TIMES / 2 - 0.25 + np.exp(-2 * TIMES) / 4)).max()
    assert error <= solution.error <= tolerance * solution.values.max()


KINDS = [(None, 0.0), (None, 0.07), (0.7, 0.07), (3.0, 0.0)]  # the first cycle's shape, and the discount rate


@pytest.mark.parametrize(
    ("shape", "first", "discount_rate"),
    [
        *((shape, *kind) for shape in (0.5, 1.5, 7.3) for kind in KINDS),
        # So steep a density takes a million steps, so a delay and a discount share one run.
        pytest.param(0.1, None, 0.0, marks=pytest.mark.slow),
        pytest.param(0.1, 0.7, 0.07, marks=pytest.mark.slow),
    ],
)
def test_gamma_series_ordinary_delayed_and_discounted(shape, first, discount_rate):
    times = np.array([0, 1e-4, 0.013, 0.5, np.pi, 20])
    solution = renewal_function(
        stats.gamma(shape), times, first=first and stats.gamma(first), discount_rate=discount_rate
    )
    exact = gamma_renewals(shape, times, first=first, discount_rate=discount_rate)
    assert solution.values == pytest.approx(exact, abs=1e-8 * exact.max())


def test_a_density_with_jumps():
    times = np.array([0.3, 0.999, 1.0, 1.37, 1.9])
    exact = np.exp(times) - 1 - np.where(times > 1, (times - 1) * np.exp(times - 1), 0)
    solution = renewal_function(stats.uniform(), times)
    assert solution.values == pytest.approx(exact, abs=1e-8 * exact.max())


def test_a_nearly_fixed_lifetime_gives_a_staircase():
    solution = renewal_function(stats.norm(1, 0.002), [30.5, 31.0], tolerance=1e-6)
    assert solution.values == pytest.approx([30, 30.5], abs=31e-6)


def test_rewards_equal_to_the_cycle_length_add_up_to_the_time_of_the_last_renewal():
    solution = renewal_reward(stats.expon(), TIMES, lambda length: length)
    assert solution.values == pytest.approx(TIMES - 1 + np.exp(-TIMES), abs=2e-7)


def test_a_first_reward_is_paid_once():
    solution = renewal_reward(stats.expon(), TIMES, 2.0, first_reward=7.0)
    assert solution.values == pytest.approx(2 * TIMES + 5 * stats.expon.cdf(TIMES), abs=5e-7)


def test_a_forcing_term_that_does_not_start_at_zero():
    lifetime = stats.weibull_min(2.5, scale=3)
    assert solve_renewal_equation(lifetime, TIMES, lifetime.sf).values == pytest.approx(1, abs=1e-8)


@pytest.mark.slow
@given(st.floats(0.6, 6), st.floats(-6, 8))
def test_the_unit_of_time_does_not_matter(shape, power):
    unit = 10.0**power
    scaled = renewal_function(stats.weibull_min(shape, scale=unit), 4 * unit, discount_rate=0.1 / unit)
    plain = renewal_function(stats.weibull_min(shape), 4, discount_rate=0.1)
    assert scaled.values == pytest.approx(plain.values, rel=2e-8)


def test_times_keep_their_shape_and_order():
    times = np.array([[5.0, 0.0], [1.0, 2.0]])
    assert renewal_function(stats.expon(), times).values == pytest.approx(times, abs=5e-8)
    assert renewal_function(stats.expon(), []).values.shape == (0,)


def test_scipys_random_variables_are_accepted():
    lifetime = stats.make_distribution(stats.gamma)(a=2)
    assert renewal_function(lifetime, 20).values == pytest.approx(9.75, rel=1e-8)


def test_a_tolerance_out_of_reach_is_an_error(monkeypatch):
    monkeypatch.setattr(equation, "_MOST_STEPS", 512)
    with pytest.raises(ConvergenceError, match="larger tolerance"):
        renewal_function(stats.uniform(), 7.3, tolerance=1e-12)


@pytest.mark.parametrize(
    ("lifetime", "times", "message"),
    [
        (stats.norm(1, 1), 1, "negative with probability"),
        (stats.poisson(3), 1, "continuous SciPy"),
        (stats.gamma, 1, "with its parameters"),
        (stats.gamma(-1), 1, "invalid parameters"),
        (stats.gamma([1, 2]), 1, "one distribution"),
        (stats.gamma(2), [1, -1], r"times\[1\]"),
    ],
)
def test_bad_input(lifetime, times, message):
    with pytest.raises(InputError, match=message):
        renewal_function(lifetime, times)


def test_cycles_of_no_length_follow_a_delayed_first_renewal():
    """With the chance p of no length, each event of a Poisson process brings 1 / (1 - p) renewals."""
    cycle = equation.CycleLaw(lambda t: 0.25 + 0.75 * stats.expon.cdf(t))
    delayed = equation.Equation(cycle, first=equation.CycleLaw(stats.expon.cdf))
    times = np.array([1.0, 3.0])
    assert delayed.solve(times, 1e-8).values == pytest.approx(times / 0.75, abs=4e-8)


def test_two_grids_that_agree_by_luck_do_not_pass_for_an_exact_answer():
    table = equation._Extrapolation([2.0])
    table.add(np.array([1.0]))
    table.add(np.array([0.2]))
    (estimate,) = table.add(np.array([0.2]))
    # With an error in the square of the step, a change of 0.8 should be followed by one of a quarter of it.
    assert estimate.errors == pytest.approx([0.2])
