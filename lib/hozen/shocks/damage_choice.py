"""The level with the least mean cost, among those that keep the chance of a failure within a limit.

This is equation (E9) of the chapter on cumulative damage. A scan over levels finds the valley of the cost and
the place where the risk crosses its limit, and Brent's methods refine both. The cost jumps at today's damage,
where "renew now" begins, so the scan has a point on either side of it.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize

from hozen._checks import Floats, one_number, probability
from hozen.renewal.costs import single_costs
from hozen.shocks.damage_outlook import DamageOutlook, Prospect

# Levels are found to this share of the failure level, which is finer than any survey.
_PRECISION = 3e-4
# A smaller share of the cost than this may be the error of the cells, and is no reason to plan renewals.
_LEAST_SAVING = 1e-4
# The cost turns within one storm's reach of the failure level. So the scan has the levels from which a storm
# reaches it with each of these chances.
_LEAP_CHANCES = np.array([1e-5, 1e-3, 0.03, 0.3])
# Its other levels, as shares of the failure level: even ones, and one where the cost still falls steeply.
_SCANNED_SHARES = np.append(np.linspace(0, 1, 9), 0.04)


@dataclass(frozen=True, eq=False)
class LevelChoice:
    """The chosen level, and what it was chosen against.

    Attributes
    ----------
    best
        The cheapest policy within the limit or, if there is none, the safest.
    cheapest
        The cheapest policy when the limit is ignored.
    baseline
        Waiting for failure, over the same years and with the same charge at the end.
    limit_met
        Whether `best` keeps within the limit. True without one.
    curve
        `cost` and `failure_probability` at every level that was tried.
    """

    best: Prospect
    cheapest: Prospect
    baseline: Prospect
    limit_met: bool
    curve: pd.DataFrame

    @property
    def never(self) -> bool:
        """Whether the choice is to wait for failure."""
        return self.best.level == self.baseline.level


class _Trials:
    """The levels tried so far. Each is followed only once."""

    def __init__(self, outlook: DamageOutlook) -> None:
        self.outlook = outlook
        self.precision = _PRECISION * outlook.failure_level
        self._tried: dict[float, Prospect] = {}

    def add(self, levels: Iterable[float]) -> None:
        for prospect in self.outlook.at_each(levels):
            self._tried[prospect.level] = prospect

    def at(self, level: float) -> Prospect:
        if level not in self._tried:
            self.add([level])
        return self._tried[level]

    def within(self, limit: float) -> list[Prospect]:
        """Those whose chance of a failure is at most `limit`."""
        return [prospect for prospect in self._tried.values() if prospect.failure_probability <= limit]

    def cheapest_within(self, limit: float) -> Prospect:
        """A tie goes to the higher level, which means less work."""
        return min(self.within(limit), key=lambda prospect: (prospect.cost, -prospect.level))

    @property
    def levels(self) -> list[float]:
        return sorted(self._tried)

    def curve(self) -> pd.DataFrame:
        rows = [(self.at(level).cost, self.at(level).failure_probability) for level in self.levels]
        return pd.DataFrame(rows, pd.Index(self.levels, name="level"), ["cost", "failure_probability"])


def _levels_to_scan(outlook: DamageOutlook) -> Floats:
    top = outlook.failure_level
    reaches = outlook.law.distribution().isf(_LEAP_CHANCES[:, None])  # (chance, scenario)
    levels = [*(top * _SCANNED_SHARES), *(top - np.median(reaches, axis=1))]
    if 0 < outlook.current_damage < top:
        levels += [outlook.current_damage, outlook.current_damage + _PRECISION * top]
    return np.unique(np.clip(levels, 0, top))


def _cheapest(trials: _Trials) -> Prospect:
    """Refine the cheapest level of the scan. Wait for failure unless that level saves something."""
    levels = trials.levels
    lowest = int(np.argmin([trials.at(level).cost for level in levels]))
    neighbours = levels[max(lowest - 1, 0)], levels[min(lowest + 1, len(levels) - 1)]
    optimize.minimize_scalar(
        lambda level: trials.at(level).cost, bounds=neighbours, options={"xatol": trials.precision}
    )
    cheapest = trials.cheapest_within(1)
    baseline = trials.at(trials.outlook.failure_level)
    preventive, corrective, _ = single_costs(trials.outlook.costs)
    if corrective <= preventive or cheapest.cost >= baseline.cost * (1 - _LEAST_SAVING):
        return baseline
    return cheapest


def _cheapest_safe(trials: _Trials, limit: float) -> Prospect:
    """Go right up to the level at which the risk crosses its limit. If none is safe, take the safest."""
    safe = trials.within(limit)
    if not safe:
        return trials.at(0.0)
    highest_safe = max(prospect.level for prospect in safe)
    unsafe = [level for level in trials.levels if level > highest_safe]

    def log_excess(level: float) -> float:
        # The risk spans many powers of ten. It may be zero, and so may the limit.
        return float(np.log((trials.at(level).failure_probability + 1e-300) / (limit + 1e-300)))

    if unsafe:  # Brent's method ends with a point on either side of the root, so one is within the limit.
        optimize.brentq(log_excess, highest_safe, min(unsafe), xtol=trials.precision)
    return trials.cheapest_within(limit)


def choose_level(outlook: DamageOutlook, *, failure_limit: float | None = None) -> LevelChoice:
    """Choose one level for all the scenarios of an outlook.

    In a `steady` outlook the cheapest level is taken to be its `spent_level`, the best in the long run. A
    search would differ from that only by how the end of the life is priced.

    Parameters
    ----------
    failure_limit
        The most that the chance of at least one failure in the service life may be.

    Returns
    -------
    LevelChoice
        The level, in the unit of damage, with its cost and risk and those of waiting for failure.
    """
    limit = 1.0
    if failure_limit is not None:
        limit = one_number("failure_limit", probability("failure_limit", failure_limit))
    trials = _Trials(outlook)
    if outlook.steady:
        trials.add([*_levels_to_scan(outlook), outlook.spent_level])
        cheapest = trials.at(outlook.spent_level)
    else:
        trials.add(_levels_to_scan(outlook))
        cheapest = _cheapest(trials)
    best = cheapest if cheapest.failure_probability <= limit else _cheapest_safe(trials, limit)
    baseline = trials.at(outlook.failure_level)
    return LevelChoice(best, cheapest, baseline, best.failure_probability <= limit, trials.curve())
