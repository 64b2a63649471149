"""What the storms at a site may be like: weighted scenarios of their rate and of the law of their size.

In each scenario storms are a Poisson process, and their load above a threshold is generalised Pareto,
equation (15) of the chapter on declining resistance. One scenario is true for the whole service life, but we
do not know which. So a cost or a chance is worked out in each scenario, and only then averaged.

References
----------
Coles (2001). An Introduction to Statistical Modeling of Extreme Values. Springer.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, stats

from hozen._checks import Floats, finite, non_negative, one_number, positive
from hozen.errors import InputError

# The formulas divide by the shape, by one minus it, and by a range of loads. Where one of those is zero,
# this stands in for it: log1p and expm1 then give the limit.
_TINY = 1e-12
_EVERY = slice(None)


def _log_survival(excess: Floats, scale: Floats, shape: Floats) -> Floats:
    """The log of (15), which is minus infinity beyond a bounded tail's end."""
    with np.errstate(divide="ignore"):
        return np.asarray(-np.log1p(np.maximum(shape * excess / scale, -1)) / shape)


def weighted_quantiles(values: Floats, weights: Floats, shares: ArrayLike) -> Floats:
    """The least values at or below which the given shares of the weight lie."""
    return np.asarray(np.quantile(values, np.asarray(shares), weights=weights, method="inverted_cdf"))


def central_band(values: Floats, weights: Floats) -> tuple[float, float]:
    """The range that holds the central 90% of the weight."""
    lower, upper = weighted_quantiles(values, weights, [0.05, 0.95])
    return float(lower), float(upper)


@dataclass(frozen=True, eq=False, repr=False)
class StormClimate:
    """Scenarios for the storms above a threshold. Single numbers make one scenario, which is then certain.

    Attributes
    ----------
    threshold
        The load above which a storm counts.
    rates
        Storms per year, by scenario.
    scales, shapes
        The Pareto law of a load above the threshold, by scenario. The shape has SciPy's sign.
    weights
        The probability of each scenario. They are scaled to add up to one.

    Examples
    --------
    >>> den_helder = StormClimate(2.19, rates=0.5, scales=0.3245, shapes=-0.05465)
    >>> den_helder.return_level(100).round(2)
    array([3.33])
    """

    threshold: float
    rates: Floats
    scales: Floats
    shapes: Floats
    weights: Floats

    def __init__(
        self, threshold: float, rates: ArrayLike, scales: ArrayLike, shapes: ArrayLike, weights: ArrayLike = 1
    ) -> None:
        columns = {
            "rates": positive("rates", rates),
            "scales": positive("scales", scales),
            "shapes": finite("shapes", shapes),
            "weights": positive("weights", weights),
        }
        count = max(column.size for column in columns.values())
        for name, column in columns.items():
            if column.size not in (1, count):
                raise InputError(f"{name} has {column.size} values. Give one, or one for each of {count}.")
            object.__setattr__(self, name, np.resize(column, count))
        object.__setattr__(self, "weights", self.weights / self.weights.sum())
        object.__setattr__(self, "threshold", one_number("threshold", non_negative("threshold", threshold)))

    def __len__(self) -> int:
        return len(self.weights)

    def __repr__(self) -> str:
        return f"StormClimate({len(self)} scenario(s), {self.rate:.3g} a year above {self.threshold:g})"

    @property
    def rate(self) -> float:
        """The mean number of storms a year."""
        return float(self.weights @ self.rates)

    @property
    def highest_load(self) -> float:
        """The load that no scenario exceeds. It is infinite unless every tail is bounded."""
        if (self.shapes >= 0).any():
            return np.inf
        return self.threshold + float((-self.scales / self.shapes).max())

    @property
    def excess(self) -> stats.rv_continuous:
        """The predictive law of one storm's load above the threshold, as a SciPy distribution.

        With `rate`, it gives the mean hazard, and so the mean cost of unlimited minimal repair. It overstates
        the chance of at least one failure, because it lets each storm come from a scenario of its own.
        """
        shares = self.weights * self.rates / self.rate
        climate = self

        class Predictive(stats.rv_continuous):  # type: ignore[misc]
            def _sf(self, x: Floats) -> Floats:
                return np.tensordot(shares, climate.survival(climate.threshold + x), axes=1)

            def _cdf(self, x: Floats) -> Floats:
                return 1 - self._sf(x)

        return Predictive(a=0, name="predictive")

    def _parameters(self, dimensions: int, scenarios: slice) -> tuple[Floats, Floats, Floats]:
        """Rates, scales and shapes, with scenarios on a first axis ahead of so many others."""
        axes = (-1,) + (1,) * dimensions
        shapes = self.shapes[scenarios]
        is_singular = (np.abs(shapes) < _TINY) | (shapes == 1)
        shapes = np.where(is_singular, shapes + 2 * _TINY, shapes)
        return self.rates[scenarios].reshape(axes), self.scales[scenarios].reshape(axes), shapes.reshape(axes)

    def survival(self, load: ArrayLike) -> Floats:
        """The chance that a storm exceeds each load.

        Returns
        -------
        numpy.ndarray
            Scenarios on a new first axis, then the axes of `load`.
        """
        excess = np.maximum(np.asarray(load, dtype=float) - self.threshold, 0)
        _, scale, shape = self._parameters(excess.ndim, _EVERY)
        return np.exp(_log_survival(excess, scale, shape))

    def mean_hazard(self, start: ArrayLike, end: ArrayLike, *, scenarios: slice = _EVERY) -> Floats:
        """Failures per year while the resistance moves steadily from `start` to `end`: equation (E1).

        Returns
        -------
        numpy.ndarray
            Scenarios on a new first axis, then the axes of the resistances.
        """
        lowest = np.minimum(start, end) - self.threshold
        width = np.maximum(np.abs(np.subtract(end, start)), _TINY)
        rate, scale, shape = self._parameters(lowest.ndim, scenarios)
        # Below the threshold, every storm is a failure.
        below = np.clip(-lowest, 0, width)
        lowest = np.maximum(lowest, 0)
        # The excess over a higher load is Pareto too, with this scale. Working from there keeps the digits
        # that a difference of two integrals would lose.
        scale_there = np.maximum(scale + shape * lowest, _TINY * scale)
        reaching = np.exp(_log_survival(lowest, scale, shape))
        fall = _log_survival(width - below, scale_there, shape)
        above = reaching * scale_there * -np.expm1((1 - shape) * fall) / (1 - shape)
        return np.asarray(rate * (below + above) / width)

    def return_level(self, years: float) -> Floats:
        """The load exceeded once in so many years.

        Returns
        -------
        numpy.ndarray
            A load for each scenario. It is never below the threshold.
        """
        chance = np.minimum(1 / (self.rates * one_number("years", positive("years", years))), 1)
        return np.asarray(self.threshold + stats.genpareto.isf(chance, self.shapes, scale=self.scales))

    def chance_of_load(self, load: float, years: float) -> float:
        """The chance that some storm in so many years exceeds `load`.

        Returns
        -------
        float
            The mean over the scenarios.
        """
        expected = self.rates * years * self.survival(load)
        return float(self.weights @ -np.expm1(-expected))

    def load_with_chance(self, chance: float, years: float) -> float:
        """The inverse of `chance_of_load`.

        Returns
        -------
        float
            A load. It is never below the threshold.
        """
        if self.chance_of_load(self.threshold, years) <= chance:
            return self.threshold
        # No scenario passes this load with as much as half the chance.
        too_high = self.return_level(2 * years / chance).max()
        return float(
            optimize.brentq(lambda load: self.chance_of_load(load, years) - chance, self.threshold, too_high)
        )

    def band(self, values: Floats) -> tuple[float, float]:
        """The central 90% range of a quantity that has a value in each scenario."""
        return central_band(values, self.weights)
