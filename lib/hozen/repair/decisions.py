"""What a fitted repair is worth: the years that it adds, and when to repeat it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import exprel

from hozen._checks import Floats, fraction, non_negative, positive
from hozen.repair.curves import Curve
from hozen.repair.likelihood import Draws

# Times, in mean unrepaired lives. Steps of 2.3% keep the relative error of an integral near 1e-4.
_GRID = np.concatenate([[0.0], np.geomspace(1e-5, 1e3, 800)])


@dataclass(frozen=True)
class Estimate:
    """A posterior median and a central interval that holds the probability `level`. Infinity means never."""

    median: float
    low: float
    high: float
    level: float

    def __format__(self, spec: str) -> str:
        median, low, high = (
            format(value, spec or ".3g") if np.isfinite(value) else "∞"
            for value in (self.median, self.low, self.high)
        )
        return f"{median} ({100 * self.level:g}% interval {low} to {high})"

    def __str__(self) -> str:
        return format(self)


def quantiles(values: Floats, level: float) -> Floats:
    """The median and the ends of the central interval, down the first axis. Values may be infinite."""
    tail = (1 - float(fraction("level", level))) / 2
    return np.quantile(values, [0.5, tail, 1 - tail], axis=0, method="inverted_cdf")


def estimate(values: Floats, level: float) -> Estimate:
    median, low, high = quantiles(values, level).tolist()
    return Estimate(median, low, high, level)


@dataclass(frozen=True, eq=False)
class RepairTiming:
    """When to repair an undamaged asset again.

    Attributes
    ----------
    interval
        The years between repairs that give the least expected cost over the posterior. Infinite when it is
        best to repair only after damage.
    cost_rate
        The expected cost per year with that interval. Under discounting it is the equivalent annuity.
    cost_rate_without
        The same for an asset that is restored after damage but never repaired. If it is lower, the repair
        does not pay at all.
    best_if_known
        The interval that would be best if the parameters were known, over the posterior.
    costs
        The cost per year (`mean`, `median`, `low`, `high`) for a range of intervals.
    """

    interval: float
    cost_rate: float
    cost_rate_without: float
    best_if_known: Estimate
    costs: pd.DataFrame = field(repr=False)


def _time_grid(draws: Draws) -> Floats:
    return np.asarray(_GRID / np.exp(np.median(draws.log_hazard)))


def _cycles(curve: Curve, draws: Draws, times: Floats, discount: float) -> Iterator[tuple[Floats, ...]]:
    """For blocks of draws: the hazard, and the discounted survival and years lived, at each time."""
    for low in range(0, len(draws), 64):
        block = draws[low : low + 64]
        base = np.exp(block.log_hazard)[:, None]
        exponent = base * block.integral(curve, times) + discount * times
        survival, lived = np.exp(-exponent), np.zeros_like(exponent)
        # Exact wherever the hazard is constant within a step.
        lived[:, 1:] = (survival[:, :-1] * np.diff(times) * exprel(-np.diff(exponent))).cumsum(axis=1)
        hazard = base * curve.shape(block.fade_rate[:, None] * times, block.initial_ratio[:, None])
        yield hazard, survival, lived


def years_gained(curve: Curve, draws: Draws) -> Floats:
    """For each draw, the mean time to damage after one repair, less the mean time without."""
    if not curve.parameters:
        return np.zeros(len(draws))
    lives = [
        lived[:, -1] + survival[:, -1] / hazard[:, -1]
        for hazard, survival, lived in _cycles(curve, draws, _time_grid(draws), 0.0)
    ]
    return np.asarray(np.maximum(np.concatenate(lives) - np.exp(-draws.log_hazard), 0))


def _first_zero(times: Floats, slopes: Floats) -> Floats:
    """Where each row, which starts below zero, first passes it. Infinity if it never does."""
    after, rows = np.argmax(slopes > 0, axis=1), np.arange(len(slopes))
    below, above = slopes[rows, after - 1], slopes[rows, after]
    share = np.divide(below, below - above, out=np.zeros(len(rows)), where=after > 0)
    return np.where(after > 0, times[after - 1] + share * (times[after] - times[after - 1]), np.inf)


def repair_timing(
    curve: Curve, draws: Draws, repair_cost: float, damage_cost: float, discount_rate: float, level: float
) -> RepairTiming:
    """A cycle opens with a repair and ends at damage or at the next repair, so renewal-reward applies."""
    repair, damage = float(positive("repair_cost", repair_cost)), float(positive("damage_cost", damage_cost))
    discount, times = float(non_negative("discount_rate", discount_rate)), _time_grid(draws)
    best, shown = [], []
    mean, mean_slope, never = np.zeros(len(times) - 1), np.zeros(len(times) - 1), 0.0
    for hazard, survival, lived in _cycles(curve, draws, times, discount):
        cost = repair + damage * (1 - survival - discount * lived)
        # The cost rate falls for as long as this is negative.
        excess = damage * hazard * lived - cost
        best.append(_first_zero(times, excess))
        rates = cost[:, 1:] / lived[:, 1:]
        shown.append(rates[:, ::4].copy())
        mean += rates.sum(axis=0) / len(draws)
        mean_slope += ((excess * survival)[:, 1:] / lived[:, 1:] ** 2).sum(axis=0)
        whole_life = lived[:, -1] + survival[:, -1] / (hazard[:, -1] + discount)
        never += ((repair + damage) / whole_life - damage * discount).sum() / len(draws)
    least, interval = int(np.argmin(mean)), np.inf
    if mean[least] < never * (1 - 1e-9):
        near = slice(max(least - 1, 0), least + 2)
        crossing = _first_zero(times[1:][near], mean_slope[None, near])[0]
        interval = float(crossing if np.isfinite(crossing) else times[1 + least])
    costs = pd.DataFrame(quantiles(np.concatenate(shown), level).T, columns=["median", "low", "high"])
    costs.insert(0, "mean", mean[::4])
    return RepairTiming(
        interval=interval,
        cost_rate=float(min(mean[least], never)),
        cost_rate_without=float(damage * np.exp(draws.log_hazard).mean()),
        best_if_known=estimate(np.concatenate(best), level),
        costs=costs.set_axis(pd.Index(times[1::4], name="interval")),
    )
