"""Damage that adds up storm by storm, with renewal at a set level of damage or at a set age.

Counted in storms, a cycle does not depend on time. So every cost is a sum, over the number of storms, of a
probability about damage times a probability about the Poisson process. In the chapter on cumulative damage,
the long-run cost is equation (19), and the best level is the root of (25). The cost of a service life is
(E3), from the discrete renewal equation (E2). Discounting follows (E4).

References
----------
Nakagawa (2007). Shock and Damage Models in Reliability Theory. Springer.

Tijms (2003). A First Course in Stochastic Models. Wiley.
"""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from hozen._checks import Floats, Seed, non_negative, one_number, positive, whole
from hozen._laws import Distribution, Law
from hozen._numerics import NEGLIGIBLE, annuity, minimise, multiply, reciprocal
from hozen.errors import HozenWarning, InputError
from hozen.renewal.costs import AgePolicy, Costs, single_costs, up_to_never
from hozen.renewal.simulation import Simulation, Step, before_end, checked_horizon, tally
from hozen.shocks._events import Event, as_table, only, steps
from hozen.shocks._sums import CycleChances, DamageSums, sums_of

# The paper's normal law is negative in 2.3% of storms, which moves its cost by under a thousandth. At twice
# that share, the formulas are no longer vouched for.
_TOO_NEGATIVE = 0.05
# Stands in for endless storms, where infinity would give NaN.
_ENDLESS = 1e100
# The cost turns within one storm's reach of the failure level. So a scan has levels from which a storm
# reaches it with each of these chances, besides its even ones.
_LEAP_CHANCES = np.append(np.geomspace(1e-9, 0.1, 17), np.linspace(0.2, 0.9, 8))
_EVEN_LEVELS = 33


def _beyond_poisson(mean: float) -> float:
    """A count that a Poisson variable exceeds with a chance far below rounding."""
    return float(mean + 10 * np.sqrt(mean) + 30)


def _checked_life(service_life: float) -> float:
    return one_number("service_life", positive("service_life", service_life))


@dataclass(frozen=True)
class LevelPolicy:
    """The best level of damage for planned renewal.

    Attributes
    ----------
    level
        The failure level itself where prevention never pays.
    cost_rate
        The cost per unit of time. See `hozen.renewal.Costs` for its meaning under discounting.
    never
        Whether it is best to wait for failure.
    at_bound
        Whether the level is zero or the failure level.
    """

    level: float
    cost_rate: float
    never: bool
    at_bound: bool


@dataclass(frozen=True, eq=False)
class CumulativeDamage:
    """An asset that fails when the damage from Poisson storms adds up to a limit.

    After each storm it is renewed if its damage has reached a chosen `level`: at the corrective cost if the
    damage has also reached `failure_level`, and otherwise at the preventive cost. Methods that return a cost
    take a level or an array of levels.

    Parameters
    ----------
    storm_rate
        Storms per unit of time.
    damage
        A continuous SciPy distribution of one storm's damage. It must be positive, or normal. The formulas
        ignore that negative damage can take a sum back below a level, and warn if over 5% is negative.
    failure_level
        The damage at which the asset fails.

    Examples
    --------
    >>> from scipy import stats
    >>> blocks = CumulativeDamage(storm_rate=1.0, damage=stats.norm(1, 0.5), failure_level=10)
    >>> policy = blocks.best_level(Costs(preventive=1, corrective=10))
    >>> round(policy.level, 4), round(policy.cost_rate, 6)
    (7.8916, 0.119879)
    """

    storm_rate: float
    damage: Distribution
    failure_level: float
    _sums: DamageSums = field(init=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("storm_rate", "failure_level"):
            object.__setattr__(self, name, one_number(name, positive(name, getattr(self, name))))
        law = Law("damage", self.damage).single()
        negative = float(law("cdf", 0.0))
        if negative >= 0.5:
            raise InputError(f"damage is negative with probability {negative:.2g}. Give it a positive mean.")
        object.__setattr__(self, "_sums", sums_of(self.damage, self.failure_level))
        if negative > _TOO_NEGATIVE:
            warnings.warn(
                f"This normal law gives negative damage in {negative:.0%} of storms. The formulas assume "
                "that damage never falls, and no longer hold. Use a gamma or lognormal law.",
                HozenWarning,
                stacklevel=3,
            )

    def _levels(self, level: ArrayLike | None) -> Floats:
        levels = non_negative("level", self.failure_level if level is None else level)
        if (levels > self.failure_level).any():
            raise InputError(
                f"level is {levels.max():g}. Give at most the failure level, {self.failure_level:g}."
            )
        return levels

    def _each(self, level: ArrayLike | None, value: Callable[[CycleChances], float]) -> Floats:
        """A value of the cycle at each level, in the shape of `level`."""
        levels = self._levels(level)
        values = [value(self._sums.cycle(each)) for each in levels.flat]
        return np.reshape(values, levels.shape)[()]

    def _arrivals(self, count: int, time: Floats | float, discount_rate: float) -> Floats:
        """The discounted chance that storms 1, 2, ... come before `time`, along the last axis."""
        storm = np.arange(1, count + 1)
        total_rate = self.storm_rate + discount_rate
        chance: Floats = special.gammainc(storm, total_rate * np.asarray(time)[..., None])
        return (self.storm_rate / total_rate) ** storm * chance

    def _rate(self, costs: Costs, cycle: CycleChances, age: Floats | float) -> Floats:
        """Equation (19), at each age."""
        preventive, corrective, rho = single_costs(costs)
        count = len(cycle.alive)
        arrivals = self._arrivals(count, age, rho)
        # Summing the discounted renewals directly keeps a heavily discounted cost from drowning in rounding.
        renewed_after_storm = arrivals @ cycle.ending
        end = np.minimum(age, _ENDLESS / self.storm_rate)
        storms_by_end = stats.poisson.pmf(np.arange(count), self.storm_rate * end[..., None])
        renewed_by_age = np.exp(-rho * end) * (storms_by_end @ cycle.alive)
        failures = arrivals @ cycle.failing
        cost: Floats = preventive * (renewed_after_storm + renewed_by_age)
        cost = cost + (corrective - preventive) * failures
        return self.storm_rate * np.maximum(cost, 0) / (arrivals @ cycle.alive)

    def storms_per_cycle(self, level: ArrayLike) -> Floats:
        """The mean number of storms up to and including the one that takes the damage past `level`.

        Returns
        -------
        float or numpy.ndarray
            In the shape of `level`.
        """
        return self._each(level, lambda cycle: cycle.alive.sum())

    def failure_probability(self, level: ArrayLike) -> Floats:
        """The chance that the storm which passes `level` also passes the failure level.

        Returns
        -------
        float or numpy.ndarray
            The chance in one cycle, in the shape of `level`.
        """
        return self._each(level, lambda cycle: cycle.failing.sum())

    def cost_rate(self, costs: Costs, *, level: ArrayLike | None = None, age: ArrayLike = np.inf) -> Floats:
        """The long-run cost of renewing at `level` or at `age`, whichever comes first.

        Either may be left out.

        Returns
        -------
        float or numpy.ndarray
            Money per unit of time. With arrays of both, it has a row per level and a column per age.
        """
        levels = self._levels(level)
        ages = up_to_never("age", age)
        rates = [self._rate(costs, self._sums.cycle(each), ages) for each in levels.flat]
        return np.reshape(rates, levels.shape + ages.shape)[()]

    def service_cost(self, costs: Costs, level: ArrayLike, service_life: float) -> Floats:
        """The expected cost of all renewals in a service life that starts as new.

        Returns
        -------
        float or numpy.ndarray
            A present value, in the shape of `level`.
        """
        preventive, corrective, rho = single_costs(costs)
        life = _checked_life(service_life)
        count = int(_beyond_poisson(self.storm_rate * life))
        arrivals = self._arrivals(count, life, rho)

        def total(cycle: CycleChances) -> float:
            ending = cycle.ending
            # The chance of being new after n storms solves a discrete renewal equation.
            new = reciprocal(np.concatenate([[1], -ending, np.zeros(count)])[:count])
            first_cycle = preventive * ending + (corrective - preventive) * cycle.failing
            paid = multiply(new, first_cycle, count)
            # The FFT's rounding can take a cost that is all but nil below zero.
            return max(float(paid @ arrivals), 0.0)

        return self._each(level, total)

    def approximate_service_cost(
        self, costs: Costs, level: ArrayLike, service_life: float, *, last_cycle: bool = True
    ) -> Floats:
        """`service_cost` from the two-term expansion of the renewal function. It cannot discount.

        The cycle that is running at the end tends to be a long one. With `last_cycle` false, it is taken to
        cost the same as any other.

        Returns
        -------
        float or numpy.ndarray
            Money, in the shape of `level`.
        """
        preventive, corrective, rho = single_costs(costs)
        if rho:
            raise InputError("The expansion holds only for a discount_rate of 0. Use service_cost instead.")
        expected = self.storm_rate * _checked_life(service_life)

        def total(cycle: CycleChances) -> float:
            storm = np.arange(1, len(cycle.alive) + 1)
            mean = cycle.alive.sum()
            variance = (2 * storm - 1) @ cycle.alive - mean**2
            renewals = expected / mean + (variance + mean - mean**2) / (2 * mean**2)  # (7)
            usual_cost = preventive + (corrective - preventive) * cycle.failing.sum()  # (6)
            last_cost = usual_cost
            if last_cycle:
                last_cost = preventive + (corrective - preventive) * (storm @ cycle.failing) / mean  # (12)
            return float(usual_cost * (renewals + 1) - last_cost)  # (11)

        return self._each(level, total)

    def _long_run_level(self, costs: Costs) -> float:
        """The root of (25), or the end of the range that it lies beyond."""
        preventive, corrective, rho = single_costs(costs)
        top = self.failure_level
        arrivals = self._arrivals(len(self._sums.counts), np.inf, rho)

        def slope(share: float) -> float:
            """A rising function with the sign of the cost's slope, at a share of the failure level."""
            cycle = self._sums.cycle(share * top)
            risk = self._sums.law("sf", top - share * top)
            left_side = arrivals @ (risk * cycle.alive - cycle.failing)
            return float((corrective - preventive) * left_side - preventive)

        if slope(0) >= 0:
            return 0.0
        if slope(1) <= 0:
            return top
        return top * float(optimize.brentq(slope, 0, 1, xtol=1e-13))

    def _levels_to_scan(self) -> Floats:
        top = self.failure_level
        within_reach = (top - self._sums.law("isf", _LEAP_CHANCES)).clip(0, top)
        return np.union1d(np.linspace(0, top, _EVEN_LEVELS), within_reach)

    def best_level(self, costs: Costs, *, service_life: float | None = None) -> LevelPolicy:
        """The level with the least cost in the long run, or over `service_life` if one is given.

        Returns
        -------
        LevelPolicy
            Over a service life, its cost rate is the steady payment with the same present value.
        """
        preventive, corrective, rho = single_costs(costs)
        top = self.failure_level

        def rate(levels: Floats) -> Floats:
            if service_life is None:
                return self.cost_rate(costs, level=levels)
            return self.service_cost(costs, levels, service_life) / annuity(_checked_life(service_life), rho)

        if service_life is None:
            level = self._long_run_level(costs)
        else:
            level = minimise(rate, self._levels_to_scan()).position
        cost, waiting = rate(np.array([level, top]))
        if corrective <= preventive or cost >= waiting * (1 - NEGLIGIBLE):
            return LevelPolicy(top, float(waiting), never=True, at_bound=True)
        return LevelPolicy(level, float(cost), never=False, at_bound=level == 0)

    def best_age(self, costs: Costs) -> AgePolicy:
        """The age with the least long-run cost rate, when damage is not watched and only failure shows.

        Returns
        -------
        AgePolicy
            The age, in the unit of time of `storm_rate`, and the cost per that unit.
        """
        cycle = self._sums.cycle(self.failure_level)
        oldest = _beyond_poisson(len(cycle.alive)) / self.storm_rate
        # A dear failure calls for a very early age, and steady damage for a narrow range of later ones.
        grid = np.union1d(np.geomspace(1e-12 * oldest, oldest, 150), oldest * np.linspace(0.005, 0.995, 100))
        cost, age = minimise(lambda ages: self._rate(costs, cycle, ages), grid)
        waiting = float(self._rate(costs, cycle, np.inf))
        if cost >= waiting * (1 - NEGLIGIBLE):
            return AgePolicy(np.inf, waiting)
        return AgePolicy(age, cost, bool(age == grid[0]))

    def _events(
        self, costs: Costs, level: float | None, age: float, horizon: float, runs: int, seed: Seed
    ) -> Iterator[Event]:
        """Take each run to its next storm or its planned age, whichever comes first."""
        preventive, corrective, _ = single_costs(costs)
        level = one_number("level", self._levels(level))
        age = one_number("age", up_to_never("age", age))
        rng = np.random.default_rng(seed)
        run = np.arange(runs)
        time = np.zeros(runs)
        damage = np.zeros(runs)
        due = np.full(runs, age)
        while len(run):
            time = np.minimum(time + rng.exponential(1 / self.storm_rate, len(run)), due)
            run, time, damage, due = only(before_end(time, horizon), run, time, damage, due)
            storm = time < due
            damage = damage + storm * self._sums.law.draw(len(run), rng)
            failed = damage >= self.failure_level
            renewed = failed | ~storm | (damage >= level)
            cost = np.where(failed, corrective, renewed * preventive)
            yield Event(Step(run, time, cost), failed, renewed, {"damage": damage})
            damage = np.where(renewed, 0, damage)
            due = np.where(renewed, time + age, due)
            if np.isinf(horizon):  # a run is one cycle
                run, time, damage, due = only(~renewed, run, time, damage, due)

    def simulate(
        self,
        costs: Costs,
        *,
        level: float | None = None,
        age: float = np.inf,
        service_life: float | None = None,
        runs: int = 10_000,
        seed: Seed = None,
    ) -> Simulation:
        """Simulate service lives storm by storm, or single cycles if `service_life` is left out.

        Negative damage is applied as drawn.

        Returns
        -------
        Simulation
            The present cost and the discounted length of each run.
        """
        horizon = checked_horizon(service_life)
        runs = whole("runs", runs, 2)
        events = self._events(costs, level, age, horizon, runs, seed)
        return tally(steps(events), runs, horizon, single_costs(costs).discount_rate)

    def path(
        self, duration: float, *, level: float | None = None, age: float = np.inf, seed: Seed = None
    ) -> pd.DataFrame:
        """One simulated history.

        Returns
        -------
        pandas.DataFrame
            A row for each event: its `time`, the `event` (storm, renewal or failure) and the `damage`.
        """
        horizon = one_number("duration", positive("duration", duration))
        return as_table(self._events(Costs(1, 1), level, age, horizon, 1, seed), ["damage"])
