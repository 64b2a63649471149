"""A resistance that declines with age, struck by storms of random load.

The asset fails when a load exceeds its resistance. Storms that do so are a thinned Poisson process, so the
hazard is the storm rate times the chance of such a load: equation (23) of the chapter on declining
resistance. Its integral is (18).

References
----------
van Noortwijk, van der Weide, Kallen and Pandey (2007). Gamma processes and peaks-over-threshold
distributions for time-dependent reliability. Reliability Engineering and System Safety 92, 1651–1658.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike

from hozen._checks import Floats, Ints, Seed, finite, non_negative, one_number, positive
from hozen._laws import Distribution, Law
from hozen._numerics import antiderivative
from hozen.errors import InputError
from hozen.renewal.simulation import Step, before_end
from hozen.shocks._events import Event, only

# A decline is checked at ages from a thousandth of the time between storms to a thousand times it.
_CHECKED_AGES = np.append(0, np.geomspace(1e-3, 1e3, 400))


@dataclass(frozen=True, eq=False)
class DecliningResistance:
    """An asset whose resistance falls with age, under Poisson storms.

    Once the resistance is below `load_threshold`, every storm is a failure. Smaller loads are outside the
    model, so from then on it understates the risk.

    Parameters
    ----------
    storm_rate
        Storms per unit of time with a load above `load_threshold`.
    initial_resistance
        The resistance when new, in the unit of the loads.
    decline
        The loss of resistance per unit of time, or a function of age that gives the total loss and never
        falls.
    load_threshold
        The load above which a storm counts.
    excess
        A continuous SciPy distribution of a storm's load above the threshold.

    Examples
    --------
    >>> from scipy import stats
    >>> dike = DecliningResistance(0.5, 4.61, 0.07, 2.19, stats.genpareto(-0.05465, scale=0.3245))
    >>> dike.hazard([20, 40]).round(4)
    array([0.0159, 0.5   ])
    """

    storm_rate: float
    initial_resistance: float
    decline: float | Callable[[Floats], ArrayLike]
    load_threshold: float
    excess: Distribution
    _law: Law = field(init=False, repr=False)

    def __post_init__(self) -> None:
        rules = {"storm_rate": positive, "initial_resistance": positive, "load_threshold": non_negative}
        if not callable(self.decline):
            rules["decline"] = non_negative
        for name, rule in rules.items():
            object.__setattr__(self, name, one_number(name, rule(name, getattr(self, name))))
        if self.initial_resistance <= self.load_threshold:
            raise InputError(
                f"initial_resistance is {self.initial_resistance:g}, which is not above load_threshold, "
                f"{self.load_threshold:g}, so every storm would fail a new asset. Give both in the same unit "
                "and from the same datum, with the threshold the lower."
            )
        object.__setattr__(self, "_law", Law("excess", self.excess).single().non_negative())
        loss = self._loss(_CHECKED_AGES / self.storm_rate)
        falls = loss[1:] < loss[:-1] * (1 - 1e-9)  # by more than rounding
        if loss[0] < 0 or falls.any():
            raise InputError(
                "decline is negative or falls with age. Give the total loss of resistance so far."
            )

    def _loss(self, age: Floats) -> Floats:
        if not callable(self.decline):
            return self.decline * age
        with np.errstate(over="ignore"):
            try:
                loss = np.broadcast_to(np.asarray(self.decline(age), dtype=float), age.shape)
            except (TypeError, ValueError):  # a function of one number at a time
                loss = np.vectorize(self.decline, otypes=[float])(age)
        if np.isnan(loss).any():
            raise InputError(f"decline is NaN at age {age[np.isnan(loss)][0]:g}. Define it for every age.")
        return loss

    def resistance(self, age: ArrayLike, *, level: ArrayLike | None = None) -> Floats:
        """The resistance at `age` from new, or from a repair to `level`, which restarts the decline.

        Returns
        -------
        float or numpy.ndarray
            In the unit of the loads, and the shape to which `age` and `level` broadcast.
        """
        start = self.initial_resistance if level is None else finite("level", level)
        return start - self._loss(non_negative("age", age))

    def hazard(self, age: ArrayLike, *, level: float | None = None) -> Floats:
        """The rate of failure at `age` from new, or from a repair to `level`.

        Returns
        -------
        float or numpy.ndarray
            Failures per unit of time, in the shape of `age`.
        """
        return self.storm_rate * self._law("sf", self.resistance(age, level=level) - self.load_threshold)

    def cumulative_hazard(self, age: ArrayLike, *, level: float | None = None) -> Floats:
        """The integral of the hazard. The chance of no failure by `age` is the exponential of minus this.

        Returns
        -------
        float or numpy.ndarray
            The expected failures under minimal repair, in the shape of `age`.
        """
        ages = non_negative("age", age)
        return hazard_integral(self, ages.max(initial=1 / self.storm_rate), level=level)(ages)


def panel_edges(asset: DecliningResistance, oldest: float) -> Floats:
    """Panels for an integral over age. They widen with it, as `oldest` may be a billion storms away."""
    return np.append(0, np.geomspace(min(oldest / 100, 1 / asset.storm_rate), oldest, 40))


def hazard_integral(
    asset: DecliningResistance, oldest: float, *, level: float | None = None, discount_rate: float = 0.0
) -> Callable[[Floats], Floats]:
    """The discounted integral of the hazard, as a quick function of ages up to `oldest`."""

    def discounted_hazard(age: Floats) -> Floats:
        return asset.hazard(age, level=level) * np.exp(-discount_rate * age)

    return antiderivative(discounted_hazard, panel_edges(asset, oldest))


@dataclass(frozen=True)
class Rules:
    """A policy as the simulator sees it. Without a `level`, repairs are minimal.

    Unless `first_renewal` and `start_level` say otherwise, a run starts as if just renewed.
    """

    age: float
    level: float | None = None
    limit: float = np.inf
    renewal_cost: float = 0.0
    repair_cost: float = 0.0
    first_renewal: float | None = None
    start_level: float | None = None


class StormSource(Protocol):
    """The next storm of each run that is still going."""

    def waits(self, run: Ints, rng: np.random.Generator) -> Floats: ...

    def loads(self, run: Ints, time: Floats, rng: np.random.Generator) -> Floats: ...


@dataclass(frozen=True)
class _OwnStorms:
    """The storms that an asset was given, alike in every run."""

    asset: DecliningResistance

    def waits(self, run: Ints, rng: np.random.Generator) -> Floats:
        return rng.exponential(1 / self.asset.storm_rate, len(run))

    def loads(self, run: Ints, time: Floats, rng: np.random.Generator) -> Floats:
        return self.asset.load_threshold + self.asset._law.draw(len(run), rng)


PATH_COLUMNS = ["load", "level", "restored"]


def storm_events(
    asset: DecliningResistance,
    rules: Rules,
    horizon: float,
    runs: int,
    seed: Seed,
    storms: StormSource | None = None,
) -> Iterator[Event]:
    """Draw each storm and its load, and set it against the resistance at that moment.

    Returns
    -------
    iterator of Event
        The next event of every run that is still going, until none is. Its state has `PATH_COLUMNS`.
    """
    rng = np.random.default_rng(seed)
    storms = storms or _OwnStorms(asset)
    new = asset.initial_resistance
    run = np.arange(runs)
    time = np.zeros(runs)
    level = np.full(runs, new if rules.start_level is None else rules.start_level)
    restored = np.zeros(runs)  # when the resistance was set to that level
    failures = np.zeros(runs)  # since the last renewal
    due = np.full(runs, rules.age if rules.first_renewal is None else rules.first_renewal)
    while len(run):
        time = np.minimum(time + storms.waits(run, rng), due)
        going = before_end(time, horizon)
        run, time, level, restored, failures, due = only(going, run, time, level, restored, failures, due)

        storm = time < due
        load = storm * storms.loads(run, time, rng)
        failed = storm & (load > asset.resistance(time - restored, level=level))
        failures = failures + failed
        if rules.level is not None:
            level = np.where(failed, rules.level, level)
            restored = np.where(failed, time, restored)

        renewed = ~storm | (failures >= rules.limit)
        level = np.where(renewed, new, level)
        restored = np.where(renewed, time, restored)
        failures = np.where(renewed, 0, failures)
        due = np.where(renewed, time + rules.age, due)

        step = Step(run, time, failed * rules.repair_cost + renewed * rules.renewal_cost)
        yield Event(step, failed, renewed, {"load": load, "level": level, "restored": restored})
        going = ~renewed | np.isfinite(horizon)  # without a horizon, a run is one cycle
        run, time, level, restored, failures, due = only(going, run, time, level, restored, failures, due)
