"""Renewal at a fixed interval, with each failure in between repaired to a set level of resistance.

This is model 1 of the chapter on declining resistance. Between two renewals, the failures are a renewal
process whose first wait differs from the others, so their expected number, equation (5), solves a delayed
renewal equation. The cost of a service life, (11), adds up its full periods and a last one. One solution
serves every interval, so all intervals are costed at each level that is tried.

References
----------
Tijms (2003). A First Course in Stochastic Models. Wiley.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hozen._checks import Floats, Seed, finite, one_number, positive, whole
from hozen._numerics import local_minima, refine_minimum
from hozen.errors import InputError
from hozen.renewal.costs import FULLY_DISCOUNTED, Costs, single_costs, up_to_never
from hozen.renewal.equation import CycleLaw, Equation
from hozen.renewal.simulation import Simulation, tally
from hozen.shocks._events import as_table, steps
from hozen.shocks.resistance import PATH_COLUMNS, DecliningResistance, Rules, hazard_integral, storm_events

# The solver's relative error in a cost that is reported, and in the scan, which only ranks the choices.
_TOLERANCE = 1e-7
_SCAN_TOLERANCE = 1e-6
_LEVELS_SCANNED = 25
_MOST_HALVINGS = 8  # of the step between levels, which leaves it under a 6,000th of their range
_LONGEST_IN_YEARS = 5000  # a longer service life is in some other unit, whose whole numbers mean nothing


class _Counts(NamedTuple):
    """Discounted numbers in a service life."""

    renewals: Floats  # (age,)
    failures: Floats  # (level, age)


@dataclass(frozen=True)
class RepairPolicy:
    """The best interval between renewals, and the best level for repairs.

    Attributes
    ----------
    age
        Infinite if it is best to plan no renewal within the service life.
    level
        The resistance that a repair restores.
    cost
        The expected present value of all work in the service life.
    age_at_bound
        Whether the age is the least or the greatest of several finite ages tried.
    level_at_bound
        Whether the level is the load threshold or the initial resistance.
    """

    age: float
    level: float
    cost: float
    age_at_bound: bool
    level_at_bound: bool

    @property
    def never(self) -> bool:
        """Whether it is best to plan no renewal."""
        return self.age == np.inf


def _levels_to_add(levels: Floats, costs: Floats) -> Floats:
    """The midpoints beside each local minimum, at any age, that could beat the least of `costs`."""
    to_beat = costs.min() * (1 - _SCAN_TOLERANCE)
    could_win = np.zeros(len(levels), dtype=bool)
    for at_one_age in costs.T:
        for floor, index in local_minima(levels, at_one_age):
            could_win[index] |= floor < to_beat
    midpoints = levels[:-1] + np.diff(levels) / 2
    return midpoints[could_win[:-1] | could_win[1:]]


@dataclass(frozen=True, eq=False)
class FixedLevelRepair:
    """The cost over a service life of renewing every `age`, and repairing failures to `level`.

    A repair costs ``costs.preventive * level / initial_resistance + costs.corrective``, so the corrective
    cost is the penalty for a failure. No renewal is made on the last day of the service life.

    Examples
    --------
    >>> from scipy import stats
    >>> dike = DecliningResistance(1.5, 4.61, 0.07, 2.19, stats.genpareto(-0.05465, scale=0.3245))
    >>> policy = FixedLevelRepair(dike, Costs(preventive=1, corrective=12), service_life=100).best()
    >>> policy.age, round(policy.level, 3), round(policy.cost, 4)
    (13.0, 4.348, 9.1153)
    """

    asset: DecliningResistance
    costs: Costs
    service_life: float

    def __post_init__(self) -> None:
        single_costs(self.costs)
        object.__setattr__(
            self, "service_life", one_number("service_life", positive("service_life", self.service_life))
        )

    def _levels(self, level: ArrayLike) -> Floats:
        levels = finite("level", level)
        low = self.asset.load_threshold
        high = self.asset.initial_resistance
        outside = (levels < low) | (levels > high)
        if outside.any():
            raise InputError(
                f"level is {levels[outside].flat[0]:g}. Give one from the load threshold, {low:g}, "
                f"to the initial resistance, {high:g}."
            )
        return levels

    def _repair_cost(self, level: float) -> float:
        """Equation (16)."""
        preventive, penalty, _ = single_costs(self.costs)
        return preventive * level / self.asset.initial_resistance + penalty

    def _table(self, ages: Floats, levels: Floats, tolerance: float) -> Floats:
        """The cost by (level, age)."""
        counts = self._counts(ages, levels, tolerance)
        repair_costs = np.array([self._repair_cost(level) for level in levels])
        return np.asarray(self.costs.preventive * counts.renewals + repair_costs[:, None] * counts.failures)

    def _wait_for_failure(self, level: float | None, longest: float) -> CycleLaw:
        """Equation (3) from new, or (7) from a repair to `level`."""
        cumulative_hazard = hazard_integral(self.asset, longest, level=level)
        return CycleLaw(lambda t: -np.expm1(-cumulative_hazard(t)))

    def _counts(self, ages: Floats, levels: Floats, tolerance: float) -> _Counts:
        rho = self.costs.discount_rate
        ages = np.minimum(ages, self.service_life)
        renewals = np.ceil(self.service_life / ages * (1 - 1e-12)) - 1  # (4), but for rounding
        last_length = np.minimum(self.service_life - renewals * ages, ages)  # (10)
        lengths = np.array([ages, last_length])
        full_periods = renewals  # each discounted from its start
        if rho:
            lengths = np.minimum(lengths, FULLY_DISCOUNTED / rho)
            full_periods = np.expm1(-rho * ages * renewals) / np.expm1(-rho * ages)
        last_period = np.exp(-rho * ages * renewals)

        from_new = self._wait_for_failure(None, lengths.max())
        failures = []
        for level in levels:
            equation = Equation(self._wait_for_failure(level, lengths.max()), from_new, rho)
            in_full, in_last = equation.solve(lengths, tolerance).values.clip(0)
            failures.append(full_periods * in_full + last_period * in_last)
        return _Counts(full_periods * np.exp(-rho * ages), np.array(failures))

    def _contenders(self, ages: Floats) -> Floats:
        """The ages that could win. No level fails less than the highest, or costs less than the lowest."""
        highest = self.asset.initial_resistance
        counts = self._counts(ages, np.array([highest]), _SCAN_TOLERANCE)
        planned = self.costs.preventive * counts.renewals
        fewest_failures = counts.failures[0]
        reached = planned + self._repair_cost(highest) * fewest_failures
        floor = planned + self._repair_cost(self.asset.load_threshold) * fewest_failures
        # The solver's error is a share of its largest value, so allow for that.
        allowance = _SCAN_TOLERANCE * reached.max()
        return np.asarray(ages[floor <= reached.min() + allowance])

    def cost(self, age: ArrayLike, level: ArrayLike) -> Floats:
        """The expected cost of all work in the service life.

        Returns
        -------
        float or numpy.ndarray
            A present value. With arrays, it has a row per level and a column per age.
        """
        ages = up_to_never("age", age)
        levels = self._levels(level)
        return self._table(ages.ravel(), levels.ravel(), _TOLERANCE).reshape(levels.shape + ages.shape)[()]

    def _ages_to_try(self, ages: ArrayLike | None) -> Floats:
        """In rising order. Those that do not fit in the service life all mean never."""
        if ages is None:
            if self.service_life > _LONGEST_IN_YEARS:
                raise InputError(f"service_life is {self.service_life:g}. Give `ages`, the intervals to try.")
            ages = np.append(np.arange(1, np.ceil(self.service_life)), np.inf)
        tried = up_to_never("ages", ages).ravel()
        if not len(tried):
            raise InputError("ages is empty. Give at least one interval to try.")
        return np.unique(np.where(tried < self.service_life, tried, np.inf))

    def best(self, *, ages: ArrayLike | None = None) -> RepairPolicy:
        """The cheapest pair of age and level.

        The cost jumps wherever the age divides the service life, so ages are tried one by one. By default
        they are the whole numbers below the service life, and never. If time is not in years, give `ages`.

        Returns
        -------
        RepairPolicy
            The age, the level in the unit of the loads, and the present cost of the service life.
        """
        tried = self._ages_to_try(ages)
        levels = np.linspace(self.asset.load_threshold, self.asset.initial_resistance, _LEVELS_SCANNED)
        age, rough_level = self._scan(self._contenders(tried), levels)
        nearest = int(np.abs(levels - rough_level).argmin())
        cost, level = refine_minimum(lambda level: float(self.cost(age, level)), levels, nearest)
        age_at_bound = len(tried) > 1 and np.isfinite(age) and age in tried[[0, -1]]
        return RepairPolicy(age, level, cost, bool(age_at_bound), level_at_bound=level in levels[[0, -1]])

    def _scan(self, ages: Floats, levels: Floats) -> tuple[float, float]:
        """The best age and a rough level. Levels are added around each local minimum that could win."""
        costs = self._table(ages, levels, _SCAN_TOLERANCE)
        for _ in range(_MOST_HALVINGS):
            added = _levels_to_add(levels, costs)
            if not len(added):
                break
            levels, order = np.unique(np.append(levels, added), return_index=True)
            costs = np.vstack([costs, self._table(ages, added, _SCAN_TOLERANCE)])[order]
        # A tie goes to the later age and the higher level.
        column, row = np.argwhere(costs.min() == costs.T)[-1]
        return float(ages[column]), float(levels[row])

    def _rules(self, age: float, level: float) -> Rules:
        age = one_number("age", up_to_never("age", age))
        level = one_number("level", self._levels(level))
        return Rules(age, level, renewal_cost=self.costs.preventive, repair_cost=self._repair_cost(level))

    def simulate(self, age: float, level: float, *, runs: int = 10_000, seed: Seed = None) -> Simulation:
        """Simulate service lives storm by storm.

        Returns
        -------
        Simulation
            The present cost of each life.
        """
        events = storm_events(
            self.asset, self._rules(age, level), self.service_life, whole("runs", runs, 2), seed
        )
        return tally(steps(events), runs, self.service_life, self.costs.discount_rate)

    def path(self, age: float, level: float, *, seed: Seed = None) -> pd.DataFrame:
        """One simulated history, with a row for each storm, failure and renewal.

        Returns
        -------
        pandas.DataFrame
            The columns are `time`, `event` and `load`, and the state after the event: the resistance was
            last set to `level` at the time `restored`.
        """
        return as_table(
            storm_events(self.asset, self._rules(age, level), self.service_life, 1, seed), PATH_COLUMNS
        )
