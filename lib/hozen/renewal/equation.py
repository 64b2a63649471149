"""Renewal equations, solved in O(n log n) to a stated error.

The equation is ``Z(t) = z(t) + integral of Z(t - x) exp(-rho x) dF(x) over [0, t]``. With z = F and no
discounting it is (F4) of the book, and Z is the renewal function. On an even grid the trapezoidal rule turns
it into a division of power series, which Newton's iteration does with FFTs. The step is halved, and the
answers are extrapolated to a step of zero by Richardson's method, until successive answers agree. Only the
distribution function is used, so a density that is infinite at zero does no harm.

References
----------
Feller (1941). On the integral equation of renewal theory. Annals of Mathematical Statistics 12(3), 243–267.

Tijms (2003). A First Course in Stochastic Models. Wiley.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from hozen._checks import Floats, finite, fraction, non_negative, one_number
from hozen._laws import Distribution, Law
from hozen._numerics import interpolate, multiply, reciprocal
from hozen.errors import ConvergenceError, InputError

Curve: TypeAlias = Callable[[Floats], Floats]
_FEWEST_STEPS = 64
_MOST_STEPS = 2**21  # a grid this fine takes about a second
# A call to SciPy costs as much as a thousand points, so the grids up to this one share one call.
_SHARED_STEPS = 1024
# A grid cannot see a distribution that has more than this in one cell. The first cell may hold far more,
# since the extrapolation allows for a density that is infinite at zero.
_MOST_IN_A_CELL = 0.2
_MOST_IN_FIRST_CELL = 0.99
# Interpolation errs as the sixth power of the step, so extrapolation can remove nothing higher.
_HIGHEST_ORDER = 6
_MOST_EXTRAPOLATIONS = 6
# Times below this share of the latest need not settle with it. They get a shorter grid of their own.
_EARLY = 1 / 8


@dataclass(frozen=True, eq=False)
class RenewalSolution:
    """The solution of a renewal equation at the times asked for.

    Attributes
    ----------
    times, values
        Arrays of the same shape.
    error
        An estimate of the largest absolute error in `values`.
    """

    times: Floats
    values: Floats
    error: float


@dataclass(frozen=True)
class CycleLaw:
    """The distribution function of a cycle's length, and the reward paid at its end."""

    cdf: Curve
    reward: Curve = np.ones_like

    def on_grid(self, grid: Floats, cdf: Floats, discount_rate: float) -> tuple[Floats, Floats]:
        """The discounted probability of ending at zero and in each cell, and the reward up to each node."""
        middle = np.append(0, (grid[1:] + grid[:-1]) / 2)
        mass = np.diff(cdf, prepend=0) * np.exp(-discount_rate * middle)
        lengths = np.maximum(middle, 1e-9 * grid[1])  # a reward need not be defined at zero
        return mass, np.cumsum(mass * self.reward(lengths))


def _trapezoid(mass: Floats) -> tuple[Floats, Floats]:
    """Convolution weights, and the half cell beyond each node that they wrongly give to the value at zero."""
    beyond = np.append(mass[1:], 0) / 2
    return beyond + np.append(mass[0], mass[1:] / 2), beyond


class _Estimate(NamedTuple):
    """The solution at each time, and a bound on each error."""

    values: Floats
    errors: Floats


class _Extrapolation:
    """Richardson's table, of which only the latest row is kept. Each column removes one power of the step."""

    def __init__(self, orders: list[float]) -> None:
        self._orders = orders
        self._row: list[Floats] = []
        self._changes: dict[int, Floats] = {}  # by column, from the row before to the latest

    def add(self, values: Floats) -> list[_Estimate]:
        """Take the solution on a grid of half the step. Return each column that has changed twice by now."""
        estimates = []
        # The row is updated in place, since fresh memory costs more here than the arithmetic.
        for column, previous in enumerate(self._row):
            order = self._orders[min(column, len(self._orders) - 1)]
            difference = values - previous
            change = np.abs(difference)
            if column in self._changes:
                # One small change may be luck, so the one before must fit the order of convergence too.
                estimates.append(_Estimate(values, np.maximum(change, self._changes[column] / 2**order)))
            self._row[column] = values
            self._changes[column] = change
            values = values + difference / (2**order - 1)
        if len(self._row) <= len(self._orders):
            self._row.append(values)
        return estimates


@dataclass(frozen=True)
class Equation:
    """A renewal equation. Without `forcing`, its solution is the expected reward of completed cycles.

    `first` is the first cycle, if it differs from the others.
    """

    cycle: CycleLaw
    first: CycleLaw | None = None
    discount_rate: float = 0.0
    forcing: Curve | None = None

    @property
    def _opening(self) -> CycleLaw:
        return self.first or self.cycle

    def _rough_part(self, times: Floats, cdf: Floats) -> Floats:
        """A known term with the same kinks as the solution, to be kept out of the interpolation."""
        if self.forcing:
            return self.forcing(times)
        counts_renewals = self._opening.reward is np.ones_like
        if not counts_renewals:
            return np.zeros_like(times)
        return cdf * np.exp(-self.discount_rate * times)

    def _grids(self, horizon: float) -> Iterator[tuple[Floats, Floats]]:
        """Ever finer grids, each with the cycle's distribution function on it."""
        steps = _FEWEST_STEPS
        grid = np.zeros(1)
        while steps <= _MOST_STEPS:
            if steps >= len(grid):
                grid = np.linspace(0, horizon, max(steps, _SHARED_STEPS) + 1)
                cdf = self.cycle.cdf(grid)
            stride = (len(grid) - 1) // steps
            yield grid[::stride], cdf[::stride]
            steps *= 2

    def _on_grid(self, times: Floats, grid: Floats, cdf: Floats) -> Floats | None:
        """The trapezoidal solution less its rough part, or None if the grid cannot see the distribution."""
        terms = len(grid)
        mass, known = self.cycle.on_grid(grid, cdf, self.discount_rate)
        if mass[2:].max() > _MOST_IN_A_CELL or mass[:2].sum() > _MOST_IN_FIRST_CELL:
            return None
        if self.forcing:
            known = self.forcing(grid)
        weights, beyond = _trapezoid(mass)
        at_zero = known[0] / (1 - mass[0])
        # As power series, Z = z + W Z, so Z = z / (1 - W).
        divisor = -weights
        divisor[0] += 1
        values = multiply(known - at_zero * beyond, reciprocal(divisor), terms)
        if self.first:
            cdf = self.first.cdf(grid)
            mass, known = self.first.on_grid(grid, cdf, self.discount_rate)
            if mass[2:].max() > _MOST_IN_A_CELL:
                return None
            weights, beyond = _trapezoid(mass)
            values = known + multiply(weights, values, terms) - at_zero * beyond
        return interpolate(values - self._rough_part(grid, cdf), times / grid[1])

    def _orders(self, horizon: float) -> list[float]:
        """The powers of the step in the error. A distribution that starts like t**a adds i + j*a."""
        orders = {2.0, 4.0, 6.0}
        for cycle in filter(None, (self.cycle, self.first)):
            at_zero, near, twice_as_far = cycle.cdf(horizon * np.array([0, 1e-30, 2e-30]))
            if not (at_zero == 0 and near > 0):
                continue
            power = float(np.log2(twice_as_far / near))
            if abs(power - round(power)) > 1e-3:  # a whole power is smooth, and adds nothing
                orders |= {round(i + j * power, 6) for i in (1, 2, 3) for j in range(1, 7)}
        return sorted(order for order in orders if order <= _HIGHEST_ORDER)[:_MOST_EXTRAPOLATIONS]

    def _at_zero(self) -> float:
        """The solution at time zero. Cycles of no length may follow one another there, a geometric series."""
        zero = np.zeros(1)
        no_length = self.cycle.cdf(zero)
        if self.forcing:
            return (self.forcing(zero) / (1 - no_length)).item()
        first_has_none = self.first.cdf(zero) if self.first else no_length
        if not first_has_none[0] > 0:
            return 0.0
        later_rewards = no_length * self.cycle.reward(zero) / (1 - no_length)
        return (first_has_none * (self._opening.reward(zero) + later_rewards)).item()

    def solve(self, times: Floats, tolerance: float) -> RenewalSolution:
        """Refine until the error is below `tolerance` times the largest value."""
        flat = times.ravel()
        values = np.zeros(times.size)
        if (flat == 0).any():
            values[flat == 0] = self._at_zero()
        error = 0.0
        largest = 0.0
        pending = np.flatnonzero(flat > 0)
        while len(pending):
            found = self._refine(flat[pending], tolerance, largest)
            values[pending] = found.values
            largest = max(largest, np.abs(found.values).max())
            settled = found.errors <= tolerance * largest
            error = max(error, found.errors[settled].max())
            pending = pending[~settled]
        return RenewalSolution(times, values.reshape(times.shape), float(error))

    def _refine(self, times: Floats, tolerance: float, largest: float) -> _Estimate:
        """Halve the step until the later times have settled. `largest` is the largest value found before."""
        horizon = times.max()
        late = times >= _EARLY * horizon
        orders = self._orders(horizon)
        rough = self._rough_part(times, self._opening.cdf(times))
        table = _Extrapolation(orders)
        reached = np.inf
        for grid, cdf in self._grids(horizon):
            smooth = self._on_grid(times, grid, cdf)
            if smooth is None:
                table = _Extrapolation(orders)
                continue
            estimates = table.add(smooth + rough)
            if not estimates:
                continue
            late_errors = [estimate.errors.max(where=late, initial=0) for estimate in estimates]
            reached = min(late_errors)
            best = estimates[late_errors.index(reached)]
            if reached <= tolerance * max(largest, np.abs(best.values).max()):
                return best
        raise ConvergenceError(
            f"The renewal equation still has an error of {reached:.2g} after {_MOST_STEPS:,} steps. "
            "Give a larger tolerance or earlier times."
        )


def _curve(name: str, given: float | Callable[[Floats], ArrayLike]) -> Curve:
    """A user's number or function, as a function whose values are checked."""
    if np.ndim(given):  # type: ignore[arg-type]
        raise InputError(f"{name} is an array. Give one number, or a function of time.")

    def curve(times: Floats) -> Floats:
        values = given(times) if callable(given) else given
        return np.broadcast_to(finite(name, values), times.shape)

    return curve


def _cycle(name: str, distribution: Distribution, reward: Curve = np.ones_like) -> CycleLaw:
    law = Law(name, distribution).single().non_negative()
    return CycleLaw(lambda t: law("cdf", t), reward)


def _solve(equation: Equation, times: ArrayLike, tolerance: float) -> RenewalSolution:
    one_number("discount_rate", non_negative("discount_rate", equation.discount_rate))
    times = non_negative("times", times)
    tolerance = one_number("tolerance", fraction("tolerance", tolerance))
    return equation.solve(times, tolerance)


def renewal_function(
    lifetime: Distribution,
    times: ArrayLike,
    *,
    first: Distribution | None = None,
    discount_rate: float = 0.0,
    tolerance: float = 1e-8,
) -> RenewalSolution:
    """The expected number of renewals up to each time.

    Parameters
    ----------
    lifetime
        A continuous SciPy distribution of the time between renewals.
    times
        A time, or an array of times in any order.
    first
        The distribution of the time to the first renewal, if it differs (a delayed process).
    discount_rate
        A renewal at time t counts ``exp(-discount_rate * t)``.
    tolerance
        The error allowed, as a share of the largest value. `ConvergenceError` is raised if it cannot be met.

    Returns
    -------
    RenewalSolution
        The expected numbers, in the shape of `times`, and their error.

    Examples
    --------
    >>> from scipy import stats
    >>> renewal_function(stats.gamma(2), [1, 20]).values.round(6)
    array([0.283834, 9.75    ])
    """
    delayed = None if first is None else _cycle("first", first)
    return _solve(Equation(_cycle("lifetime", lifetime), delayed, discount_rate), times, tolerance)


def renewal_reward(
    lifetime: Distribution,
    times: ArrayLike,
    reward: float | Callable[[Floats], ArrayLike],
    *,
    first: Distribution | None = None,
    first_reward: float | Callable[[Floats], ArrayLike] | None = None,
    discount_rate: float = 0.0,
    tolerance: float = 1e-8,
) -> RenewalSolution:
    """The expected present value of the rewards, or costs, of the cycles completed by each time.

    `reward` is paid at the end of each cycle. It is a number, or a continuous function that takes an array
    of cycle lengths. `first_reward` replaces it in the first cycle. The other arguments are those of
    `renewal_function`.

    Returns
    -------
    RenewalSolution
        The present values, in the unit of `reward` and the shape of `times`, and their error.

    Examples
    --------
    >>> from scipy import stats
    >>> print(renewal_reward(stats.expon(scale=2), 10, 3.0, discount_rate=0.05).values.round(4))
    11.8041
    """
    cycle = _cycle("lifetime", lifetime, _curve("reward", reward))
    delayed = None
    if first is not None or first_reward is not None:
        paid = cycle.reward if first_reward is None else _curve("first_reward", first_reward)
        delayed = _cycle("first", lifetime if first is None else first, paid)
    return _solve(Equation(cycle, delayed, discount_rate), times, tolerance)


def solve_renewal_equation(
    lifetime: Distribution,
    times: ArrayLike,
    forcing: Callable[[Floats], ArrayLike],
    *,
    discount_rate: float = 0.0,
    tolerance: float = 1e-8,
) -> RenewalSolution:
    """Solve ``Z(t) = forcing(t) + integral of Z(t - x) exp(-discount_rate x) dF(x) over [0, t]``.

    F is the distribution function of `lifetime`, and `forcing` is a continuous function that takes an array
    of times. The other arguments are those of `renewal_function`.

    Returns
    -------
    RenewalSolution
        Z, in the unit of `forcing` and the shape of `times`, and its error.
    """
    equation = Equation(_cycle("lifetime", lifetime), None, discount_rate, _curve("forcing", forcing))
    return _solve(equation, times, tolerance)
