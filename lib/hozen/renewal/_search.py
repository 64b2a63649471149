"""The two classic renewal policies in one form, and the search for their best age.

By the renewal-reward theorem, equation (F6) of the book, the cost per unit of time is a cycle's mean cost
over its mean length. Under either policy that is

    (preventive + extra * A(T)) / D(T) - rho * preventive,

where A is the discounted number of failures in a cycle and D its discounted length. For age replacement
without discounting, it is (F7). With the hazard h, the rate falls while ``extra * (h D - A)`` is below the
preventive cost, and rises while it is above. So every minimum is an upward crossing or a bound.

The search scans *knots*, which are quantiles of the lifetime. It solves for each crossing that two knots
bracket, and compares them all with the knots themselves and with never renewing.

References
----------
Barlow and Hunter (1960). Optimum preventive maintenance policies. Operations Research 8(1), 90–100.

Barlow and Proschan (1965). Mathematical Theory of Reliability. Wiley.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize.elementwise import find_root

from hozen._checks import Floats, Ints
from hozen._laws import Law
from hozen._numerics import NEGLIGIBLE, annuity, integrate
from hozen.errors import ConvergenceError
from hozen.renewal.costs import FULLY_DISCOUNTED

# The chances of having failed, and then of having survived, at the knots. A dear failure puts the best age
# far into the early tail, and a cheap one far into the late tail.
_EARLY = np.concatenate([np.geomspace(1e-14, 1e-2, 13), np.linspace(0.025, 0.5, 20)])
_LATE = np.concatenate([np.linspace(0.475, 0.025, 19), np.geomspace(1e-2, 1e-15, 14)])
# A cycle with minimal repair may hold many failures, so its knots go on to these multiples of the last.
_BEYOND_ONE_LIFE = 2 ** np.append(np.arange(0.25, 4, 0.25), np.arange(4, 41))
# Beside more failures than this, the preventive cost is lost in rounding.
_MOST_FAILURES = 1e15
# What `find_root` reports when it has converged, and when the ends of its bracket have one sign.
_CONVERGED = 0
_NO_BRACKET = -1


@dataclass(frozen=True)
class ReplacementPolicy(ABC):
    """Assets under one policy. Methods take ages, and the matching numbers of the assets."""

    law: Law
    rows: Ints
    preventive: Floats
    corrective: Floats
    discount_rate: Floats

    @property
    @abstractmethod
    def extra(self) -> Floats:
        """What a failure adds to the cost of a cycle."""

    @abstractmethod
    def integrand(self, age: Floats, asset: Ints) -> Floats:
        """The function whose discounted integral gives A and D."""

    @abstractmethod
    def cycle(self, age: Floats, area: Floats, asset: Ints) -> tuple[Floats, Floats]:
        """A and D, from that integral up to `age`."""

    @abstractmethod
    def never(self, age: Floats, area: Floats) -> Floats:
        """Each asset's cost rate with no planned renewal, from the integral up to its last knot."""

    def quantiles(self) -> Floats:
        """A row of ages for each asset, close together wherever failures are likely."""
        rows = self.rows[:, None]
        ages = np.hstack([self.law.lower[rows], self.law("ppf", _EARLY, rows), self.law("isf", _LATE, rows)])
        return np.maximum.accumulate(np.where(np.isfinite(ages), ages, 0).clip(0), axis=1)

    def knots(self) -> Floats:
        """The ages to scan, by (asset, knot)."""
        return self.quantiles()

    def area(self, lower: Floats, upper: Floats, asset: Ints) -> Floats:
        """The discounted integral of `integrand` between each pair of ages."""

        def discounted(t: Floats, which: Ints) -> Floats:
            return self.integrand(t, asset[which]) * np.exp(-self.discount_rate[asset[which]] * t)

        return integrate(discounted, lower, upper)

    def areas(self, knots: Floats) -> Floats:
        """The integral from zero to each knot."""
        lower = np.pad(knots[:, :-1], ((0, 0), (1, 0)))
        wide = knots > lower
        pieces = np.zeros(knots.shape)
        pieces[wide] = self.area(lower[wide], knots[wide], np.nonzero(wide)[0])
        return pieces.cumsum(axis=1)

    def cost_rate(self, age: Floats, area: Floats, asset: Ints) -> Floats:
        """The cost per unit of time, given the integral up to `age`."""
        failures, length = self.cycle(age, area, asset)
        renewals = np.maximum(1 - self.discount_rate[asset] * length, 0)
        with np.errstate(divide="ignore", over="ignore"):
            return (self.preventive[asset] * renewals + self.extra[asset] * failures) / length

    def slope(self, age: Floats, area: Floats, asset: Ints) -> Floats:
        """A bounded number with the sign of the cost rate's slope."""
        failures, length = self.cycle(age, area, asset)
        with np.errstate(invalid="ignore", over="ignore"):
            excess = self.law.hazard(age, self.rows[asset]) * length - failures
            slope = np.arctan(self.extra[asset] * excess / self.preventive[asset] - 1)
        return np.where(np.isnan(slope), -1.0, slope)

    def cost_at(self, age: Floats) -> Floats:
        """The cost rate of each asset at its own age."""
        knots = self.knots()
        last_knot = knots[:, -1]
        never = np.isinf(age)
        cut = np.where(never, last_knot, age)
        unbounded = self.unbounded(cut)
        cut = np.where(unbounded, last_knot, cut)
        knots_to_cut = np.column_stack([np.minimum(knots, cut[:, None]), cut])
        area = self.areas(knots_to_cut)[:, -1]
        cost = np.where(unbounded, np.inf, self.cost_rate(cut, area, np.arange(len(age))))
        if never.any():
            cost = np.where(never, self.never(cut, area), cost)
        return cost

    def unbounded(self, age: Floats) -> NDArray[np.bool_]:
        """Whether a cycle of this length costs infinitely much."""
        return np.zeros(age.shape, dtype=bool)

    def _knots_with(self, youngest: Floats, oldest: Floats) -> Floats:
        """The knots, with zero and the two bounds in their places among them."""
        knots = self.knots()
        columns = [np.zeros(len(knots)), knots]
        for bound in (youngest, oldest):
            out_of_reach = np.isinf(bound) | self.unbounded(bound)
            columns.append(np.where(out_of_reach, knots[:, -1], bound))
        return np.sort(np.column_stack(columns), axis=1)

    def _local_minima(self, knots: Floats, areas: Floats) -> tuple[Floats, Floats]:
        """The age and cost rate of a minimum after each knot. The cost is infinite where there is none."""
        ages = knots.copy()
        costs = np.full(knots.shape, np.inf)
        slopes = self.slope(knots, areas, np.arange(len(knots))[:, None])
        asset, left = np.nonzero((slopes[:, :-1] < 0) & (slopes[:, 1:] >= 0))
        if not len(asset):
            return ages, costs

        def area_to(age: Floats, asset: Ints, left: Ints) -> Floats:
            return areas[asset, left] + self.area(knots[asset, left], age, asset)

        def slope_at(age: Floats, asset: Ints, left: Ints) -> Floats:
            # SciPy hands its arguments back as floats.
            asset = asset.astype(np.int64)
            left = left.astype(np.int64)
            return self.slope(age, area_to(age, asset, left), asset)

        younger = knots[asset, left]
        older = knots[asset, left + 1]
        found = find_root(slope_at, (younger, older), args=(asset, left), tolerances={"xrtol": 1e-12})
        # Rounding can undo a bracket whose end is itself the root. That knot stays a candidate.
        if not np.isin(found.status, [_CONVERGED, _NO_BRACKET]).all():
            raise ConvergenceError("The search for the best age failed. Check the lifetime's density.")
        roots = np.where(found.success, found.x, older)
        ages[asset, left] = roots
        costs[asset, left] = self.cost_rate(roots, area_to(roots, asset, left), asset)
        return ages, costs

    def best(self, youngest: Floats, oldest: Floats) -> tuple[Floats, Floats]:
        """Each asset's cheapest age between the bounds, and its cost rate."""
        asset = np.arange(len(self.rows))
        knots = self._knots_with(youngest, oldest)
        areas = self.areas(knots)
        minima, costs_at_minima = self._local_minima(knots, areas)
        ages = np.hstack([minima, knots])  # (asset, candidate)
        costs = np.hstack([costs_at_minima, self.cost_rate(knots, areas, asset[:, None])])
        costs[(ages < youngest[:, None]) | (ages > oldest[:, None])] = np.inf
        choice = costs.argmin(axis=1)
        age = ages[asset, choice]
        cost = costs[asset, choice]

        # Where the cost only creeps down to its limit, the answer is the limit: never, or the oldest age.
        if_never = np.where(np.isinf(oldest), self.never(knots[:, -1], areas[:, -1]), np.inf)
        at_oldest = np.where(ages == oldest[:, None], costs, np.inf).min(axis=1)
        limit = np.minimum(if_never, at_oldest)
        pays = cost < limit * (1 - NEGLIGIBLE)
        return np.where(pays, age, oldest), np.where(pays, cost, limit)


class AgeReplacement(ReplacementPolicy):
    """A failure ends the cycle."""

    @property
    def extra(self) -> Floats:
        return self.corrective - self.preventive

    def integrand(self, age: Floats, asset: Ints) -> Floats:
        return self.law("sf", age, self.rows[asset])

    def cycle(self, age: Floats, area: Floats, asset: Ints) -> tuple[Floats, Floats]:
        rho = self.discount_rate[asset]
        at_end = self.law("cdf", age, self.rows[asset]) * np.exp(-rho * age)
        return at_end + rho * (annuity(age, rho) - area), area

    def never(self, age: Floats, area: Floats) -> Floats:
        rho = self.discount_rate
        length = area.copy()
        # A heavy tail has some of its mean beyond the last knot.
        heavy = (rho == 0) & (age * self.law("sf", age, self.rows) > 1e-12 * area)
        if heavy.any():
            # SciPy gives NaN for some means that are infinite.
            mean = self.law("mean", None, self.rows[heavy])
            length[heavy] = np.where(mean > 0, np.maximum(mean, area[heavy]), np.inf)
        return self.corrective * np.maximum(1 / length - rho, 0)


class PeriodicReplacement(ReplacementPolicy):
    """A failure is mended without making the asset younger, and the cycle goes on."""

    @property
    def extra(self) -> Floats:
        return self.corrective

    def integrand(self, age: Floats, asset: Ints) -> Floats:
        return self.law.cumulative_hazard(age, self.rows[asset])

    def areas(self, knots: Floats) -> Floats:
        # Without discounting, A is the cumulative hazard itself, and no integral is needed.
        return super().areas(np.where(self.discount_rate[:, None] > 0, knots, 0))

    def area(self, lower: Floats, upper: Floats, asset: Ints) -> Floats:
        return super().area(lower, np.where(self.discount_rate[asset] > 0, upper, lower), asset)

    def knots(self) -> Floats:
        quantiles = self.quantiles()
        ages = np.hstack([quantiles, quantiles[:, -1:] * _BEYOND_ONE_LIFE])
        usable = self.law.cumulative_hazard(ages, self.rows[:, None]) < _MOST_FAILURES
        # At the end of a bounded life, the hazard is infinite.
        usable &= ages < self.law.upper[self.rows, None] * (1 - 1e-9)
        return np.maximum.accumulate(np.where(usable, ages, 0), axis=1)

    def unbounded(self, age: Floats) -> NDArray[np.bool_]:
        return np.isinf(self.law.cumulative_hazard(age, self.rows))

    def cycle(self, age: Floats, area: Floats, asset: Ints) -> tuple[Floats, Floats]:
        rho = self.discount_rate[asset]
        return self.integrand(age, asset) * np.exp(-rho * age) + rho * area, annuity(age, rho)

    def _final_hazard(self) -> Floats:
        """The hazard's limit at great age: zero, a constant or infinity, judged by its trend far out."""
        rows = self.rows[:, None]
        asset = np.arange(len(self.rows))
        ages = self.law("ppf", 0.5, rows) * np.logspace(-2, 59, 62, base=4)
        totals = self.law.cumulative_hazard(ages, rows)
        before_overflow = np.cumprod(totals < 1e200, axis=1).sum(axis=1)
        last = np.maximum(before_overflow - 1, 2)  # a trend takes three ages
        with np.errstate(all="ignore"):
            hazards = np.diff(totals) / np.diff(ages)
            final = hazards[asset, last - 1]
            trend = np.log(final / hazards[asset, last - 2])
            # A hazard with a finite limit, such as the gamma's, nears it as one over the cumulative hazard.
            flat = np.abs(trend) < np.clip(30 / totals[asset, last], 1e-9, 0.5)
        return np.select([flat, trend < 0], [final, 0.0], np.inf)

    def never(self, age: Floats, area: Floats) -> Floats:
        rho = self.discount_rate
        failures, _ = self.cycle(age, area, np.arange(len(age)))
        final_hazard = np.where(rho * age < FULLY_DISCOUNTED, self._final_hazard(), 0)
        beyond_last_knot = final_hazard * np.exp(-np.minimum(rho * age, FULLY_DISCOUNTED))
        is_bounded = np.isfinite(self.law.upper[self.rows])
        failure_rate = np.where(is_bounded, np.inf, rho * failures + beyond_last_knot)
        # Failures that are free cost nothing, even if there is no end to them.
        return np.where(self.corrective > 0, failure_rate, 0) * self.corrective
