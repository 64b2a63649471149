"""Event-by-event simulation of maintenance policies, with no use of the cost formulas.

All runs advance together, one event at a time, and a run drops out when it ends. A run of one cycle gives a
cost and a length. The ratio of their totals estimates the long-run cost rate, equation (F6) of the book. This
is the regenerative method.

References
----------
Asmussen and Glynn (2007). Stochastic Simulation: Algorithms and Analysis. Springer.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hozen._checks import Floats, Ints, Seed, one_number, positive, whole
from hozen._laws import Distribution, Law
from hozen._numerics import annuity
from hozen.errors import InputError
from hozen.renewal.costs import Costs, single_costs, up_to_never

# Minimal repair is simulated by multiplying chances of survival, which must not underflow.
_LEAST_SURVIVAL = 1e-280


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """The costs of independent simulated runs: whole service lives, or single cycles.

    Attributes
    ----------
    costs
        The present value of each run's costs. Its quantiles give the spread of cost.
    durations
        The discounted length of each run.
    """

    costs: Floats
    durations: Floats

    @property
    def mean(self) -> float:
        """The mean cost of a run."""
        return float(self.costs.mean())

    @property
    def standard_error(self) -> float:
        """The standard error of `mean`."""
        return float(self.costs.std(ddof=1) / np.sqrt(len(self.costs)))

    @property
    def cost_rate(self) -> float:
        """Total cost over total duration. From single cycles, this estimates the long-run cost rate."""
        return float(self.costs.sum() / self.durations.sum())

    @property
    def cost_rate_error(self) -> float:
        """The standard error of `cost_rate`, by the delta method."""
        residuals = self.costs - self.cost_rate * self.durations
        return float(residuals.std(ddof=1) / np.sqrt(len(residuals)) / self.durations.mean())

    def __repr__(self) -> str:
        return (
            f"Simulation({len(self.costs):,} runs, mean {self.mean:.5g} ± {self.standard_error:.2g}, "
            f"cost rate {self.cost_rate:.5g} ± {self.cost_rate_error:.2g})"
        )


class Step(NamedTuple):
    """The next event of each run that is still going."""

    run: Ints
    time: Floats
    cost: Floats


def checked_horizon(service_life: float | None) -> float:
    """The time at which runs stop. Infinity stands for runs of one cycle."""
    if service_life is None:
        return np.inf
    return one_number("service_life", positive("service_life", service_life))


def before_end(time: Floats, horizon: float) -> NDArray[np.bool_]:
    """Whether events count. A renewal that falls on the last day, to within rounding, is not made."""
    return time < horizon * (1 - 1e-12)


def tally(steps: Iterable[Step], runs: int, horizon: float, discount_rate: float) -> Simulation:
    """Add up discounted costs. Without a horizon, a run lasts until its last event."""
    costs = np.zeros(runs)
    ends = np.zeros(runs)
    for step in steps:
        costs[step.run] += step.cost * np.exp(-discount_rate * step.time)
        ends[step.run] = step.time
    if np.isfinite(horizon):
        ends[:] = horizon
    return Simulation(costs, annuity(ends, discount_rate))


def simulate_replacement(
    lifetime: Distribution,
    costs: Costs,
    age: float,
    *,
    minimal_repair: bool = False,
    service_life: float | None = None,
    runs: int = 10_000,
    seed: Seed = None,
) -> Simulation:
    """Simulate one asset that is renewed at `age`, as in `best_replacement_age`.

    Each run covers `service_life` from new. Without one, each run is a single cycle, and the result's
    `cost_rate` estimates the long-run cost rate.

    Returns
    -------
    Simulation
        The present cost and the discounted length of each run.

    Examples
    --------
    >>> from scipy import stats
    >>> cycles = simulate_replacement(stats.weibull_min(3, scale=40), Costs(1, 5), 20.1, seed=1)
    >>> abs(cycles.cost_rate - 0.07578) < 4 * cycles.cost_rate_error
    True
    """
    law = Law("lifetime", lifetime).single().non_negative()
    preventive, corrective, discount_rate = single_costs(costs)
    age = one_number("age", up_to_never("age", age))
    horizon = checked_horizon(service_life)
    runs = whole("runs", runs, 2)
    if minimal_repair and not law("sf", min(age, horizon)) > _LEAST_SURVIVAL:
        raise InputError("A cycle this long holds too many failures to simulate. Give a lower age.")
    rng = np.random.default_rng(seed)

    def steps() -> Iterator[Step]:
        run = np.arange(runs)
        renewed_at = np.zeros(runs)
        survival = np.ones(runs)  # the chance that a new asset outlasts this one's age
        while len(run):
            # Inverting a uniform share of that chance gives a life that is known to have lasted so far.
            survival = survival * (1 - rng.random(len(run)))
            failure_age = law("isf", survival).clip(0)
            failed = failure_age < age
            time = renewed_at + np.minimum(failure_age, age)
            cost = np.where(failed, corrective, preventive)
            counts = before_end(time, horizon)
            yield Step(run[counts], time[counts], cost[counts])
            repaired = failed & minimal_repair
            going = counts & (repaired | np.isfinite(horizon))
            run = run[going]
            renewed_at = np.where(repaired, renewed_at, time)[going]
            survival = np.where(repaired, survival, 1)[going]

    return tally(steps(), runs, horizon, discount_rate)
