"""Renewal at a fixed interval, with minimal repairs in between, and perhaps a limit on their number.

These are models 2 and 3 of the chapter on declining resistance. A minimal repair changes nothing, so the
failures in a cycle are Poisson, with the cumulative hazard as their mean. By renewal reward, the long-run
cost is equation (21), or (E2) with discounting, and the best age is the root of (22). With a limit, the cycle
has a random length, and the cost is (30).

References
----------
Barlow and Hunter (1960). Optimum preventive maintenance policies. Operations Research 8(1), 90–100.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special

from hozen._checks import Floats, Seed, one_number, positive, whole
from hozen._numerics import NEGLIGIBLE, annuity, integrate
from hozen.errors import InputError
from hozen.renewal.costs import AgePolicy, Costs, single_costs, up_to_never
from hozen.renewal.simulation import Simulation, checked_horizon, tally
from hozen.shocks._events import as_table, steps
from hozen.shocks.resistance import (
    PATH_COLUMNS,
    DecliningResistance,
    Rules,
    hazard_integral,
    panel_edges,
    storm_events,
)

_LONG_RUN = 1e9  # storms, after which the hazard is taken to have reached its limit


@dataclass(frozen=True)
class LimitPolicy:
    """The best number of failures at which to renew early.

    Attributes
    ----------
    limit
        Infinite where no limit pays, which includes a saving below one part in 10**10.
    cost_rate
        The long-run cost per unit of time.
    """

    limit: float
    cost_rate: float

    @property
    def never(self) -> bool:
        """Whether it is best to set no limit."""
        return self.limit == np.inf


def _checked_limit(limit: float) -> float:
    """A whole number of failures, which may be given as a float, or infinity."""
    if isinstance(limit, float) and limit.is_integer():
        limit = int(limit)
    return np.inf if limit == np.inf else whole("limit", limit)


def _first_true(holds: Callable[[int], bool]) -> int:
    """The least whole number, from 1, at which a condition starts to hold: by doubling, then bisection."""
    low = 0
    high = 1
    while not holds(high):
        low = high
        high *= 2
    while high - low > 1:
        middle = (low + high) // 2
        if holds(middle):
            high = middle
        else:
            low = middle
    return high


@dataclass(frozen=True, eq=False)
class MinimalRepair:
    """The long-run cost of renewing every `age`, when a repair leaves the resistance as it was.

    Each failure costs `costs.corrective`. With a `limit`, the failure of that number in a cycle is also
    followed at once by a renewal, at `costs.preventive`.

    Examples
    --------
    >>> from scipy import stats
    >>> dike = DecliningResistance(1.0, 4.61, 0.07, 2.19, stats.genpareto(-0.05465, scale=0.3245))
    >>> plan = MinimalRepair(dike, Costs(preventive=1, corrective=13))
    >>> round(plan.best_age().age, 4), plan.best_limit(20).limit, plan.best_limit(10).never
    (14.3976, 1, True)
    """

    asset: DecliningResistance
    costs: Costs

    def __post_init__(self) -> None:
        single_costs(self.costs)

    @property
    def _oldest(self) -> float:
        return _LONG_RUN / self.asset.storm_rate

    def _failures(self, oldest: float) -> Callable[[Floats], Floats]:
        return hazard_integral(self.asset, oldest, discount_rate=self.costs.discount_rate)

    def _unlimited(self, ages: Floats) -> Floats:
        """Equation (E2). For an infinite age, the hazard beyond the oldest one counts as constant."""
        preventive, corrective, rho = single_costs(self.costs)
        never = np.isinf(ages)
        end = np.where(never, self._oldest, ages)
        failures = self._failures(end.max())(end)
        discount = np.exp(-rho * end)
        if_renewed = (preventive * discount + corrective * failures) / annuity(end, rho)
        if_never = corrective * (rho * failures + discount * self.asset.hazard(end))
        return np.where(never, if_never, if_renewed)

    def _limited(self, age: float, limit: float) -> float:
        """Equation (30), with discounting."""
        preventive, corrective, rho = single_costs(self.costs)
        end = min(age, self._oldest)
        cumulative_hazard = hazard_integral(self.asset, end)

        def running(t: Floats) -> Floats:
            """The chance of fewer failures by t than the limit."""
            return np.asarray(special.gammaincc(limit, cumulative_hazard(t)))

        def counted(t: Floats) -> Floats:
            """The mean of the number of failures by t, capped at the limit: equation (27)."""
            mean = cumulative_hazard(t)
            fewer = special.gammaincc(limit - 1, mean) if limit > 1 else 0
            return np.asarray(mean * fewer + limit * special.gammainc(limit, mean))

        def discounted_integral(curve: Callable[[Floats], Floats]) -> float:
            edges = panel_edges(self.asset, end)
            return float(integrate(lambda t, _: curve(t) * np.exp(-rho * t), edges[:-1], edges[1:]).sum())

        may_never_end = age > end and running(np.array(end)) > 1e-12
        if may_never_end and not rho:
            return float(self._unlimited(np.array(age)))
        length = discounted_integral(running)
        failures = counted(np.array(end)) * np.exp(-rho * end)
        if rho:  # the rest of an integration by parts
            failures += rho * discounted_integral(counted)
        renewals = max(1 - rho * length, 0)
        return float((preventive * renewals + corrective * failures) / length)

    def cost_rate(self, age: ArrayLike, *, limit: float = np.inf) -> Floats:
        """The long-run cost at each age, which may be infinite.

        Returns
        -------
        float or numpy.ndarray
            Money per unit of time, in the shape of `age`.
        """
        ages = up_to_never("age", age)
        limit = _checked_limit(limit)
        if limit == np.inf:
            return self._unlimited(ages)[()]
        rates = [self._limited(each, limit) for each in ages.flat]
        return np.reshape(rates, ages.shape)[()]

    def best_age(self) -> AgePolicy:
        """The cheapest age with no limit. The hazard never falls, so there is at most one minimum.

        Returns
        -------
        AgePolicy
            The age, in the unit of time of the storm rate, and the cost per that unit.
        """
        preventive, corrective, rho = single_costs(self.costs)
        failures = self._failures(self._oldest)

        def slope(age: Floats) -> Floats:
            """A rising function with the sign of the cost's slope. Its root is that of (22)."""
            age = np.asarray(age)
            ageing = self.asset.hazard(age) * annuity(age, rho) - failures(age)
            return corrective * ageing / preventive - 1

        never = AgePolicy(np.inf, float(self.cost_rate(np.inf)))
        ages = np.append(0, np.geomspace(1e-15 * self._oldest, self._oldest, 100))
        rising = slope(ages) > 0
        if not rising.any():
            return never
        after = rising.argmax()
        age = optimize.brentq(slope, ages[after - 1], ages[after], xtol=1e-13 * ages[after])
        cost = float(self.cost_rate(age))
        return AgePolicy(age, cost) if cost < never.cost_rate * (1 - NEGLIGIBLE) else never

    def best_limit(self, age: float) -> LimitPolicy:
        """The cheapest limit on failures, when renewal is planned at `age`.

        Returns
        -------
        LimitPolicy
            The number of failures, and the cost per unit of time.
        """
        age = one_number("age", up_to_never("age", age))
        unlimited = LimitPolicy(np.inf, float(self.cost_rate(age)))
        if age <= self.best_age().age:  # a limit can only soften an interval that is too long
            return unlimited

        def past_best(limit: int) -> bool:
            return self._limited(age, limit + 1) >= self._limited(age, limit) * (1 - 1e-13)

        limit = _first_true(past_best)  # the cost falls with the limit, and then rises
        cost = self._limited(age, limit)
        return LimitPolicy(limit, cost) if cost < unlimited.cost_rate * (1 - NEGLIGIBLE) else unlimited

    def _rules(self, age: float, limit: float) -> Rules:
        age = one_number("age", up_to_never("age", age))
        preventive, corrective, _ = single_costs(self.costs)
        return Rules(age, limit=_checked_limit(limit), renewal_cost=preventive, repair_cost=corrective)

    def simulate(
        self,
        age: float,
        *,
        limit: float = np.inf,
        service_life: float | None = None,
        runs: int = 10_000,
        seed: Seed = None,
    ) -> Simulation:
        """Simulate service lives storm by storm, or single cycles if `service_life` is left out.

        Returns
        -------
        Simulation
            The present cost and the discounted length of each run.
        """
        rules = self._rules(age, limit)
        horizon = checked_horizon(service_life)
        if min(rules.age, horizon) == np.inf:
            raise InputError(
                "A cycle with no planned renewal may never end. Give a finite age or a service_life."
            )
        events = storm_events(self.asset, rules, horizon, whole("runs", runs, 2), seed)
        return tally(steps(events), runs, horizon, self.costs.discount_rate)

    def path(self, duration: float, age: float, *, limit: float = np.inf, seed: Seed = None) -> pd.DataFrame:
        """One simulated history.

        Returns
        -------
        pandas.DataFrame
            A row for each event, with the columns of `FixedLevelRepair.path`.
        """
        horizon = one_number("duration", positive("duration", duration))
        return as_table(storm_events(self.asset, self._rules(age, limit), horizon, 1, seed), PATH_COLUMNS)
