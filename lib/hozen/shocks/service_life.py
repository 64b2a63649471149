"""The best schedule of renewals for one structure, from today to the end of its service life.

This extends equation (11) of the chapter on declining resistance. The storm climate may be uncertain, the
loads may have a trend, the structure may be worn today, and the chance of failure may have a limit. A
schedule cuts the service life into stretches that each start afresh, so its cost is a sum over them, (E7).
Every schedule in whole years is tried, because the cost jumps with the number of renewals.
"""

import warnings
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hozen._checks import Floats, Ints, Seed, finite, one_number, positive, probability, whole
from hozen._numerics import minimise
from hozen.errors import HozenWarning, InputError
from hozen.renewal.costs import Costs, single_costs
from hozen.shocks._stretches import Structure
from hozen.shocks.climate import StormClimate
from hozen.shocks.lives import Lives, simulate_service_lives
from hozen.shocks.resistance import DecliningResistance, Rules

_LONGEST = 1000  # years; the table of stretches grows with its square
_LONGEST_TREND = 200  # years; the work grows with its cube, and no straight trend holds for longer
_LEVELS_SCANNED = 9  # the cost has one dip in the level, apart from the one at the threshold
_ROUGH = 0.01  # a share of the cost; a larger numerical error is worth a note
_TODAY = -1  # the row of `Stretches` that starts today


@dataclass(frozen=True)
class LifePolicy:
    """A schedule and a repair level, with what they cost and risk on average over the scenarios.

    Attributes
    ----------
    first_renewal
        Years from today. Zero means at once, and infinity never.
    age
        Years between later renewals. Infinite if there are none.
    level
        The resistance that a repair restores, or None for minimal repair.
    cost
        The expected present value of all work in the service life.
    cost_error
        How much `cost` moved when the solver's step was halved.
    failure_probability
        The chance of at least one failure in the service life.
    meets_limit
        False if no schedule met the limit on that chance. This one then comes nearest.
    age_at_bound
        Whether the age is one year, the shortest tried.
    level_at_bound
        Whether the level is the load threshold or the initial resistance.
    """

    first_renewal: float
    age: float
    level: float | None
    cost: float
    cost_error: float
    failure_probability: float
    meets_limit: bool = True
    age_at_bound: bool = False
    level_at_bound: bool = False

    @property
    def never(self) -> bool:
        """Whether no renewal is planned."""
        return self.first_renewal == np.inf


class _Schedules(NamedTuple):
    """Schedules with one interval. Times index `Structure.years`, whose last entry means "no renewal"."""

    age: float
    first: Ints  # (schedule,)
    starts: Ints  # (schedule, stretch)
    ends: Ints  # (schedule, stretch)


@dataclass(frozen=True, eq=False)
class ServiceLife:
    """A structure whose resistance declines steadily, and the schedules by which it could be renewed.

    Parameters
    ----------
    climate
        The storms today, from `storm_posterior` or typed in.
    initial_resistance, decline_rate
        The resistance when new, and its loss each year.
    costs, service_life
        As for `FixedLevelRepair`, or for `MinimalRepair` if `minimal_repair` is set. Time is in years.
    load_trend
        What is added to every load each year. A renewal restores the same resistance whenever it is made.
    current_resistance
        The resistance today, if it is not new. The first renewal may then come early.
    worn_out
        If given, the wear left at the end is charged: a whole renewal for this loss of resistance or more,
        and in proportion for less.

    Examples
    --------
    >>> climate = StormClimate(2.19, rates=1.5, scales=0.3245, shapes=-0.05465)
    >>> life = ServiceLife(climate, 4.61, 0.07, Costs(1, 12), 100, current_resistance=4.0)
    >>> policy = life.best(failure_limit=0.1)
    >>> policy.first_renewal, policy.age, round(policy.failure_probability, 3)
    (1.0, 10.0, 0.083)
    """

    climate: StormClimate
    initial_resistance: float
    decline_rate: float
    costs: Costs
    service_life: float
    _: KW_ONLY
    minimal_repair: bool = False
    load_trend: float = 0.0
    current_resistance: float | None = None
    worn_out: float | None = None

    def __post_init__(self) -> None:
        single_costs(self.costs)
        optional = [name for name in ("current_resistance", "worn_out") if getattr(self, name) is not None]
        for name in ("service_life", *optional):
            object.__setattr__(self, name, one_number(name, positive(name, getattr(self, name))))
        for name in ("initial_resistance", "decline_rate", "load_trend"):
            object.__setattr__(self, name, one_number(name, finite(name, getattr(self, name))))
        if self.resistance_today > self.asset.initial_resistance:
            raise InputError(
                f"current_resistance is {self.resistance_today:g}, above initial_resistance, "
                f"{self.initial_resistance:g}, so a renewal would weaken the structure. Give what a renewal "
                "restores as initial_resistance."
            )
        longest = _LONGEST_TREND if self.load_trend else _LONGEST
        if self.service_life > longest:
            setting = "with a load_trend" if self.load_trend else "year by year"
            raise InputError(
                f"service_life is {self.service_life:g} years, and at most {longest} are followed {setting}. "
                "Give a shorter one."
            )

    @property
    def resistance_today(self) -> float:
        return self.initial_resistance if self.current_resistance is None else self.current_resistance

    @property
    def starts_new(self) -> bool:
        return self.resistance_today == self.initial_resistance

    @cached_property
    def asset(self) -> DecliningResistance:
        """The new structure under today's mean hazard, which is all that long-run minimal repair needs."""
        climate = self.climate
        return DecliningResistance(
            climate.rate, self.initial_resistance, self.decline_rate, climate.threshold, climate.excess
        )

    @cached_property
    def _structure(self) -> Structure:
        return Structure(
            self.climate,
            new=self.initial_resistance,
            today=self.resistance_today,
            decline_rate=self.decline_rate,
            load_trend=self.load_trend,
            service_life=self.service_life,
            discount_rate=self.costs.discount_rate,
            worn_out=self.worn_out or np.inf,
        )

    @property
    def _end(self) -> int:
        """The place of the end of the service life in `Structure.years`."""
        return int(np.ceil(self.service_life))

    def _schedules(self, first: Ints, age: float) -> _Schedules:
        step = int(min(age, self._end))
        starts = first[:, None] + np.arange(0, self._end, step)
        return _Schedules(age, first, np.minimum(starts, self._end), np.minimum(starts + step, self._end))

    def _schedule(self, first_renewal: float, age: float) -> _Schedules:
        for name, years, least in (("first_renewal", first_renewal, 0), ("age", age, 1)):
            if years != np.inf and not (years >= least and years == np.floor(years)):
                raise InputError(f"{name} is {years!r}. Give whole years from {least}, or infinity.")
        return self._schedules(np.array([int(min(first_renewal, self._end))]), age)

    @cached_property
    def _candidates(self) -> list[_Schedules]:
        """Every schedule, the latest first, so that a tie goes to less work."""
        end = self._end
        single_renewals = [end] if self.starts_new else range(end, -1, -1)
        candidates = [self._schedules(np.array(single_renewals), np.inf)]
        for age in range(end - 1, 0, -1):
            # A worn structure waits no longer than a new one, and leaves time for a second renewal.
            first = [age] if self.starts_new else range(min(age, end - age - 1), -1, -1)
            candidates.append(self._schedules(np.array(first), age))
        return candidates

    def _repair_cost(self, level: float | None) -> float:
        preventive, corrective, _ = single_costs(self.costs)
        return corrective if level is None else corrective + preventive * level / self.initial_resistance

    def _costs(self, groups: list[_Schedules], level: float | None, refinement: int = 1) -> Floats:
        """Equation (E7), with any charge for wear, for each schedule of each group in turn."""
        stretches = self._structure.stretches(level, refinement)
        discount = np.exp(-self.costs.discount_rate * self._structure.years)
        repair_cost = self._repair_cost(level)
        end = self._end
        costs = []
        for _, first, starts, ends in groups:
            made = starts < end
            renewals = (made * discount[starts]).sum(axis=1)
            failures = stretches.failures[_TODAY, first] + stretches.failures[starts, ends].sum(axis=1)
            last_start = np.where(made, starts, _TODAY).max(axis=1)
            wear = discount[end] * stretches.wear[last_start]
            costs.append(self.costs.preventive * (renewals + wear) + repair_cost * failures)
        return np.concatenate(costs)

    def _chances(self, schedules: _Schedules) -> Floats:
        """Equation (E4) by scenario (rows) and schedule. Repairs play no part before the first failure."""
        structure = self._structure
        years = structure.years
        opening = structure.cumulative_hazard(structure.today, 0, years[schedules.first])
        renewed = structure.cumulative_hazard(structure.new, years[schedules.starts], years[schedules.ends])
        return np.asarray(-np.expm1(-opening - renewed.sum(axis=-1)))

    def _risks(self, schedules: _Schedules) -> Floats:
        return np.minimum(self.climate.weights @ self._chances(schedules), 1)

    def _level(self, level: float | None) -> float | None:
        if self.minimal_repair and level is None:
            return None
        if self.minimal_repair:
            raise InputError("A minimal repair has no level. Leave level out.")
        if level is None or not self.climate.threshold <= level <= self.initial_resistance:
            raise InputError(
                f"level is {level}. Give one from the load threshold, {self.climate.threshold:g}, "
                f"to the initial resistance, {self.initial_resistance:g}."
            )
        return float(level)

    @cached_property
    def _costs_by_level(self) -> dict[float | None, Floats]:
        """Searches under different limits scan the same levels, and each is dear to solve."""
        return {}

    def _all_costs(self, level: float | None) -> Floats:
        if level not in self._costs_by_level:
            self._costs_by_level[level] = self._costs(self._candidates, level)
        return self._costs_by_level[level]

    @cached_property
    def _all_risks(self) -> Floats:
        return np.concatenate([self._risks(schedules) for schedules in self._candidates])

    def _listed(self) -> pd.DataFrame:
        first = np.concatenate([group.first for group in self._candidates])
        age = np.concatenate([np.full(len(group.first), group.age, float) for group in self._candidates])
        return pd.DataFrame({"first_renewal": np.where(first < self._end, first, np.inf), "age": age})

    def schedules(self, level: float | None = None) -> pd.DataFrame:
        """Every schedule that `best` tries.

        Returns
        -------
        pandas.DataFrame
            A row for each: `first_renewal` and `age` in years, the present `cost` with repairs to `level`,
            and the `failure_probability`.
        """
        costs = self._all_costs(self._level(level))
        return self._listed().assign(cost=costs.copy(), failure_probability=self._all_risks.copy())

    def failure_probabilities(self, policy: LifePolicy) -> Floats:
        """The chance of at least one failure in the service life.

        Returns
        -------
        numpy.ndarray
            An entry for each scenario.
        """
        return self._chances(self._schedule(policy.first_renewal, policy.age))[:, 0]

    def course(self, policy: LifePolicy) -> pd.DataFrame:
        """The stretches between planned renewals.

        Returns
        -------
        pandas.DataFrame
            A row for each: its `start` and `end` in years from today, and the `resistance` at the start.
        """
        schedule = self._schedule(policy.first_renewal, policy.age)
        years = self._structure.years
        renewals = schedule.starts[0]
        stretches = pd.DataFrame(
            {
                "start": np.append(0, years[renewals]),
                "end": years[np.append(schedule.first, schedule.ends[0])],
                "resistance": [self.resistance_today] + [self.initial_resistance] * len(renewals),
            }
        )
        return stretches[stretches.end > stretches.start].reset_index(drop=True)

    def evaluate(self, first_renewal: float, age: float, level: float | None = None) -> LifePolicy:
        """The cost and risk of renewing after `first_renewal` years, and then every `age`.

        Returns
        -------
        LifePolicy
            With the present cost and the chance of a failure, averaged over the scenarios.
        """
        level = self._level(level)
        schedule = self._schedule(first_renewal, age)
        rough = self._costs([schedule], level).item()
        cost = self._costs([schedule], level, refinement=2).item()
        error = abs(cost - rough)
        if error > _ROUGH * max(cost, self.costs.preventive):
            warnings.warn(
                f"The resistance falls too fast for the solver's step, so a cost of {cost:.3g} may be wrong "
                f"by {error:.2g}. A shorter service_life gives a finer step.",
                HozenWarning,
                stacklevel=2,
            )
        return LifePolicy(float(first_renewal), float(age), level, cost, error, self._risks(schedule).item())

    def _allowed(self, failure_limit: float | None) -> tuple[NDArray[np.bool_] | bool, bool]:
        """Which schedules may be chosen, and whether they meet the limit or are only the safest."""
        if failure_limit is None:
            return True, True
        limit = one_number("failure_limit", probability("failure_limit", failure_limit))
        least = self._all_risks.min()
        if least <= limit:
            return self._all_risks <= limit, True
        # Risks that differ only by rounding are a tie, which the cost settles.
        return self._all_risks <= least * (1 + 1e-9), False

    def best(self, *, failure_limit: float | None = None, level: float | None = None) -> LifePolicy:
        """The cheapest schedule and repair level.

        Parameters
        ----------
        failure_limit
            The highest chance allowed of at least one failure in the service life.
        level
            A repair level to keep, so that only the schedule is chosen.

        Returns
        -------
        LifePolicy
            If no schedule meets the limit, the safest one, with `meets_limit` false.
        """
        allowed, meets_limit = self._allowed(failure_limit)

        def allowed_costs(level: float | None) -> Floats:
            return np.where(allowed, self._all_costs(level), np.inf)

        def least_costs(shares: Floats) -> Floats:
            return np.array([allowed_costs(self._level_below_new(share)).min() for share in shares])

        level_at_bound = False
        if level is None and not self.minimal_repair:
            share = minimise(least_costs, np.linspace(0, 1, _LEVELS_SCANNED)).position
            level = self._level_below_new(share)
            level_at_bound = share in (0, 1)
        cheapest = allowed_costs(self._level(level)).argmin()
        first_renewal, age = self._listed().iloc[cheapest]
        return replace(
            self.evaluate(first_renewal, age, level),
            meets_limit=meets_limit,
            age_at_bound=bool(age == 1),
            level_at_bound=level_at_bound,
        )

    def _level_below_new(self, share: float) -> float:
        """Levels are searched downward from new, so that a tie goes to the higher one."""
        return float(np.interp(share, [0, 1], [self.initial_resistance, self.climate.threshold]))

    def simulate(self, policy: LifePolicy, *, runs: int = 10_000, seed: Seed = None) -> Lives:
        """Simulate service lives storm by storm. Each keeps one scenario, and each scenario gets several.

        Returns
        -------
        Lives
            The present cost of each life, and whether it failed, by (scenario, run).
        """
        rules = Rules(
            policy.age,
            self._level(policy.level),
            renewal_cost=self.costs.preventive,
            repair_cost=self._repair_cost(policy.level),
            first_renewal=policy.first_renewal,
            start_level=self.resistance_today,
        )
        return simulate_service_lives(self.asset, self._structure, rules, whole("runs", runs, 2), seed)
