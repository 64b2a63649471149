"""Cost and risk over the rest of a service life, from today's damage and under a changing, uncertain climate.

`CumulativeDamage` starts from new, and takes the storms and their damage as known and steady. Here they are
given as weighted scenarios, such as draws from a fit. One level of damage is chosen for all of them, by
the mean cost and the mean chance of a failure: equations (E6) to (E9) of the chapter on cumulative damage.

References
----------
Tijms (2003). A First Course in Stochastic Models. Wiley.
"""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hozen._blocks import blocks
from hozen._checks import Floats, Ints, Seed, finite, non_negative, one_number, positive, whole
from hozen.errors import InputError
from hozen.renewal.costs import Costs, single_costs
from hozen.shocks._damage_chain import SLIVER, Cells, Period, run_chain
from hozen.shocks.climate import central_band
from hozen.shocks.damage_law import DamageLaw, damage_distribution

# The work grows with the number of storms. This many take about a second for each level tried.
_MOST_STORMS = 20_000
# A period may see this much growth. The risk goes as a high power of the damage, so it needs the finer step.
_DAMAGE_STEP = 0.02
_RATE_STEP = 0.05
_MOST_PERIODS = 200
# A survey errs by more than this many standard deviations once in 3.5 million.
_ERROR_REACH = 5
# Levels are followed together until they hold this many cells, in all scenarios. More would leave the cache.
_CELLS_TOGETHER = 8192


@dataclass(frozen=True, eq=False, repr=False)
class Prospect:
    """What renewing at one level leads to. Each array has an entry per scenario.

    Attributes
    ----------
    level
        The surveyed damage at which the blocks are renewed. The failure level means waiting for failure.
    renew_now
        Whether today's damage has reached it.
    spending
        The expected present cost of all renewals in the service life, today's included.
    end_charge
        The present price of the damage that is left at the end.
    risks
        The chance of at least one failure in the service life.
    weights
        The probability of each scenario.
    """

    level: float
    renew_now: bool
    spending: Floats
    end_charge: Floats
    risks: Floats
    weights: Floats

    @property
    def cost(self) -> float:
        """Spending and end charge together, averaged over the scenarios."""
        return float(self.weights @ (self.spending + self.end_charge))

    @property
    def failure_probability(self) -> float:
        """The chance of at least one failure, averaged over the scenarios."""
        return min(float(self.weights @ self.risks), 1.0)

    @property
    def risk_band(self) -> tuple[float, float]:
        """The central 90% range of that chance over the scenarios."""
        return central_band(self.risks, self.weights)

    def __repr__(self) -> str:
        return f"Prospect(level {self.level:.4g}, cost {self.cost:.4g}, risk {self.failure_probability:.3g})"


@dataclass(frozen=True, eq=False)
class SimulatedLives:
    """For each simulated service life, its `spending`, its `end_charge`, and whether it `failed`."""

    spending: Floats
    end_charge: Floats
    failed: Floats


class _Today(NamedTuple):
    """What a level means for today's blocks."""

    renewed: bool
    cost: float
    damage: Floats  # the true damage after any renewal: one entry, or one per scenario


class _StormDates:
    """The dates of each run's storms, drawn in turn once their number is known.

    On a clock that counts expected storms, they fall uniformly over the service life, whatever the trend.
    """

    def __init__(self, times: Floats, storms_by: Floats, scenario: Ints) -> None:
        """`storms_by` is the number expected by (scenario, time), and `scenario` is that of each run."""
        # The scenarios' clocks are laid end to end, so that one interpolation serves them all.
        origins = (storms_by[:, -1].max() + 1) * np.arange(len(storms_by))
        self._clocks = (storms_by + origins[:, None]).ravel()
        self._times = np.tile(times, len(storms_by))
        self._now = origins[scenario]
        self._end = self._now + storms_by[scenario, -1]

    def draw_next(self, to_come: Ints, rng: np.random.Generator) -> Floats:
        """The years from today of the next storm in the first few runs, which have so many `to_come`."""
        runs = len(to_come)
        earliest = -np.expm1(-rng.standard_exponential(runs) / to_come)  # of that many uniform numbers
        self._now[:runs] += earliest * (self._end[:runs] - self._now[:runs])
        return np.asarray(np.interp(self._now[:runs], self._clocks, self._times))


def _by_level(arrays: Iterable[Floats]) -> Floats:
    """Stack an array for each level, of one entry or one per scenario, by (level, scenario)."""
    return np.array(np.broadcast_arrays(*arrays))


@dataclass(frozen=True, eq=False)
class DamageOutlook:
    """Blocks that are surveyed after every storm, over the rest of their service life.

    Parameters
    ----------
    storm_rates
        Storms per year: a number; an array by scenario; or an array by (scenario, time), at even times from
        the start of the service life to its end.
    law
        One storm's damage today.
    failure_level, service_life, costs
        As for `CumulativeDamage`.
    spent_level
        The damage at which blocks count as used up at the end. Damage x is then charged x / `spent_level` of
        a renewal, and at most a whole one. Give the long-run best level.
    damage_growth
        The continuous yearly growth of each storm's damage.
    current_damage
        Today's surveyed damage. At the failure level or beyond, the blocks are renewed at the corrective
        cost, and only later failures count toward the risk.
    start_error
        By scenario, today's true damage less the surveyed one.
    survey_error
        The standard deviation of a future survey: a number, or an array by scenario.
    weights
        The scenarios' probabilities, in proportion. By default they are equal.
    cells
        The number of cells into which the range of damage is cut.

    Examples
    --------
    >>> law = DamageLaw("gamma", 1.0, 0.25)
    >>> outlook = DamageOutlook(1.0, law, 10, 50, Costs(1, 10), spent_level=7.6, current_damage=5)
    >>> round(outlook.at(7.6).failure_probability, 3)
    0.028
    """

    storm_rates: ArrayLike
    law: DamageLaw
    failure_level: float
    service_life: float
    costs: Costs
    _: KW_ONLY
    spent_level: float
    damage_growth: float = 0.0
    current_damage: float = 0.0
    start_error: ArrayLike = 0.0
    survey_error: ArrayLike = 0.0
    weights: ArrayLike = 1.0
    cells: int = 256
    _rates: Floats = field(init=False, repr=False)  # (scenario, time)

    def __post_init__(self) -> None:
        for name in ("failure_level", "service_life"):
            one_number(name, positive(name, getattr(self, name)))
        for name in ("spent_level", "current_damage"):
            one_number(name, non_negative(name, getattr(self, name)))
        one_number("damage_growth", finite("damage_growth", self.damage_growth))
        whole("cells", self.cells, 8)
        single_costs(self.costs)
        object.__setattr__(self, "_rates", self._checked_rates())
        self._check_work()

    def _checked_rates(self) -> Floats:
        """The storm rates by (scenario, time), once all inputs are seen to have the same scenarios."""
        rates = np.atleast_1d(non_negative("storm_rates", self.storm_rates))
        if rates.ndim == 1:
            rates = np.column_stack([rates, rates])
        sizes = {
            len(rates),
            len(self.law.mean),
            finite("start_error", self.start_error).size,
            non_negative("survey_error", self.survey_error).size,
            positive("weights", self.weights).size,
        }
        if len(sizes - {1}) > 1:
            raise InputError(f"The inputs hold {sorted(sizes)} scenarios. Give each one, or the same number.")
        return np.broadcast_to(rates, (max(sizes), rates.shape[1]))

    def _check_work(self) -> None:
        storms = self.storms
        if storms > _MOST_STORMS * (1 + 1e-9):
            raise InputError(
                f"The storm rate, with any trend, and service_life imply {storms:,.0f} storms. At most "
                f"{_MOST_STORMS:,} are followed. Count only the larger storms, or shorten the service life."
            )
        limit = _DAMAGE_STEP * _MOST_PERIODS
        if abs(self.damage_growth) * self.service_life > limit:
            raise InputError(
                f"damage_growth is {self.damage_growth:g}, which changes a storm's damage over "
                f"{np.exp(limit):.0f}-fold in {self.service_life:g} years. Give a yearly share within "
                f"±{limit / self.service_life:.2g}, such as 0.01 for 1%, or shorten the service life."
            )

    @property
    def scenarios(self) -> int:
        return len(self._rates)

    @property
    def storms(self) -> float:
        """The number of storms to expect in the service life."""
        return float(self._weights @ self._storms_by[:, -1])

    @property
    def steps(self) -> int:
        """The steps of the chain that one level takes, as a measure of the work."""
        return sum(len(period.comes) for period in self._periods)

    @property
    def _weights(self) -> Floats:
        weights = np.broadcast_to(np.asarray(self.weights, float), self.scenarios)
        return np.asarray(weights / weights.sum())

    @property
    def steady(self) -> bool:
        """Whether this is the paper's model: one known climate without a trend, and exact surveys."""
        changing = self.damage_growth or np.ptp(self._rates) or np.any(self.survey_error)
        return self.scenarios == 1 and not changing

    @property
    def _times(self) -> Floats:
        return np.linspace(0, self.service_life, self._rates.shape[1])

    @cached_property
    def _storms_by(self) -> Floats:
        """The expected number of storms so far, by (scenario, time)."""
        between = (self._rates[:, 1:] + self._rates[:, :-1]) / 2 * np.diff(self._times)
        return np.column_stack([np.zeros(self.scenarios), between.cumsum(axis=1)])

    def _period_count(self) -> int:
        """Into how many periods the life must be cut, for the climate to count as constant in each."""
        discount_rate = single_costs(self.costs).discount_rate
        needed = abs(self.damage_growth) * self.service_life / _DAMAGE_STEP
        rate = self._rates.mean(axis=0)
        # Years with under a thousandth of the highest rate hold too few storms to need more periods.
        change_of_rate = np.ptp(np.log(rate.clip(1e-3 * rate.max() + 1e-300)))
        # Without discounting, only the number of storms matters, and not when they come.
        if discount_rate and change_of_rate:
            needed = max(needed, change_of_rate / _RATE_STEP, discount_rate * self.service_life)
        return int(np.clip(np.ceil(needed), 1, _MOST_PERIODS))

    @cached_property
    def _periods(self) -> list[Period]:
        discount_rate = single_costs(self.costs).discount_rate
        count = self._period_count()
        years = self.service_life / count
        bounds = np.linspace(0, self.service_life, count + 1)
        storms = np.diff([np.interp(bounds, self._times, so_far) for so_far in self._storms_by])
        periods = []
        for start, expected in zip(bounds[:-1], storms.T, strict=True):
            law = self.law.scaled(np.exp(self.damage_growth * (start + years / 2)))
            periods.append(Period.of(law, expected, start, years, discount_rate))
        return periods

    def _checked(self, level: float) -> float:
        level = one_number("level", non_negative("level", level))
        if level > self.failure_level:
            raise InputError(f"level is {level:g}. Give at most the failure level, {self.failure_level:g}.")
        return level

    def _today(self, level: float) -> _Today:
        preventive, corrective, _ = single_costs(self.costs)
        if self.current_damage >= self.failure_level:
            return _Today(True, corrective, np.zeros(1))
        if self.current_damage >= level and self.current_damage > 0:
            return _Today(True, preventive, np.zeros(1))
        damage = self.current_damage + np.atleast_1d(np.asarray(self.start_error, float))
        return _Today(False, 0.0, damage.clip(0, self.failure_level))

    def _error(self, level: float) -> Floats:
        """Renewing after every storm, or only after failure, needs no reading."""
        if level in (0, self.failure_level):
            return np.zeros(1)
        return np.atleast_1d(np.asarray(self.survey_error, float))

    def _end_charge(self, damage: Floats) -> Floats:
        """The second term of (E8)."""
        preventive, corrective, discount_rate = single_costs(self.costs)
        spent_level = max(self.spent_level, 1e-3 * self.failure_level)  # the best level may be zero
        used = np.clip(damage / spent_level, 0, 1)
        return np.asarray(min(preventive, corrective) * np.exp(-discount_rate * self.service_life) * used)

    def _cells(self, levels: Floats, errors: Floats) -> Cells:
        """Cells up to the most damage that a survey may let pass at each level."""
        reach = levels + _ERROR_REACH * errors.max(axis=1)
        tops = np.clip(reach, SLIVER * self.failure_level, self.failure_level)
        depth = 0.0
        if self.law.family == "normal":
            # A walk with drift sinks this far below its start with a chance of about exp(-10).
            growth = np.exp(max(self.damage_growth, 0) * self.service_life)
            depth = min(5 * growth * (self.law.variance / self.law.mean).max(), 10 * self.failure_level)
        return Cells.spanning(depth, tops, self.cells)

    def _follow(self, levels: Floats) -> list[Prospect]:
        """Run the chains of a few levels together."""
        preventive, corrective, _ = single_costs(self.costs)
        todays = [self._today(level) for level in levels]
        start = _by_level(today.damage for today in todays)
        errors = _by_level(self._error(level) for level in levels)
        cells = self._cells(levels, errors)
        kept = cells.read_below(levels, errors)
        kept[levels == 0] = 0
        kept[levels == self.failure_level] = 1
        totals = run_chain(self._periods, cells, self.failure_level, kept, start)
        paid_today = np.array([[today.cost] for today in todays])
        spending = paid_today + preventive * totals.planned + corrective * totals.failures
        charge = np.vecdot(totals.mass, self._end_charge(cells.centres))
        charge = charge + totals.untouched * self._end_charge(start)
        weights = self._weights
        return [
            Prospect(float(level), todays[row].renewed, spending[row], charge[row], totals.risk[row], weights)
            for row, level in enumerate(levels)
        ]

    def at_each(self, levels: Iterable[float]) -> list[Prospect]:
        """Do what `at` does for several levels, in less time than one by one.

        Returns
        -------
        list of Prospect
            In the order of `levels`.
        """
        checked = np.array([self._checked(level) for level in levels])
        together = max(_CELLS_TOGETHER // (self.scenarios * self.cells), 1)
        prospects = []
        for block in blocks(len(checked), together):
            prospects += self._follow(checked[block])
        return prospects

    def at(self, level: float) -> Prospect:
        """Follow the policy of renewing at `level`, without sampling.

        Returns
        -------
        Prospect
            Its cost and risk in each scenario.
        """
        return self.at_each([level])[0]

    def simulate(self, level: float, *, runs: int = 10_000, seed: Seed = None) -> SimulatedLives:
        """Draw a scenario for each run, and then each storm, its damage and the survey after it.

        Returns
        -------
        SimulatedLives
            An estimate of `at(level)` that shares neither its cells nor its periods.
        """
        level = self._checked(level)
        runs = whole("runs", runs, 2)
        rng = np.random.default_rng(seed)
        preventive, corrective, discount_rate = single_costs(self.costs)
        scenario = rng.choice(self.scenarios, runs, p=self._weights)
        storms = rng.poisson(self._storms_by[scenario, -1])
        # With the stormiest runs first, those that have a storm still to come are always a leading slice.
        order = np.argsort(-storms, kind="stable")
        scenario = scenario[order]
        storms = storms[order]

        def by_run(values: Floats) -> Floats:
            """A single value is left to broadcast, which is quicker."""
            return values if len(values) == 1 else values[scenario]

        law = damage_distribution(self.law.family, by_run(self.law.mean), by_run(self.law.variance))
        is_one_law = len(self.law.mean) == 1
        error = by_run(self._error(level))
        dates = _StormDates(self._times, self._storms_by, scenario)
        today = self._today(level)
        damage = np.zeros(runs) + by_run(today.damage)
        spending = np.full(runs, today.cost)
        failed = np.zeros(runs, bool)
        # A level of zero means a renewal after every storm, even one that leaves a negative reading.
        due_at = level if level > 0 else -np.inf
        for number in range(storms[0]):
            hit = np.count_nonzero(storms > number)
            years = np.zeros(hit)
            if self.damage_growth or discount_rate:
                years = dates.draw_next(storms[:hit] - number, rng)
            storm_damage = law.rvs(hit if is_one_law else runs, random_state=rng)[:hit]
            if self.damage_growth:
                storm_damage *= np.exp(self.damage_growth * years)
            damage[:hit] += storm_damage
            reading = damage[:hit]
            if error.any():
                reading = reading + error[:hit] * rng.standard_normal(hit)
            fails = damage[:hit] >= self.failure_level
            renewed = np.flatnonzero(fails | (reading >= due_at))
            price = np.where(fails[renewed], corrective, preventive)
            spending[renewed] += price * np.exp(-discount_rate * years[renewed])
            failed[:hit] |= fails
            damage[renewed] = 0
        as_drawn = np.argsort(order)
        return SimulatedLives(spending[as_drawn], self._end_charge(damage[as_drawn]), 1.0 * failed[as_drawn])
