"""Figures for cumulative damage: the choice of a level, and the surveys behind it."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from hozen.plots.style import COLOURS, legend_above, plain, styled
from hozen.shocks.damage_choice import LevelChoice
from hozen.shocks.damage_fit import DamageFit

# Smaller chances are drawn at this one, so that they do not stretch the axis.
_LEAST_CHANCE = 1e-6


def _two_panels() -> tuple[Axes, Axes]:
    with styled():
        figure = plt.figure(figsize=(6.4, 5.4))
    return figure.add_subplot(2, 1, 1), figure.add_subplot(2, 1, 2)


def level_choice(choice: LevelChoice, failure_limit: float | None = None) -> tuple[Axes, Axes]:
    """The cost and the chance of a failure at each level tried, with the choice marked."""
    upper, lower = _two_panels()
    curve = choice.curve
    best = choice.best
    upper.plot(curve.index, curve["cost"], ".-", ms=5, label="Levels tried")
    upper.axhline(choice.baseline.cost, color="0.4", ls="--", lw=1.2, label="Wait for failure")
    mark = "Chosen" if choice.limit_met else "Safest"
    upper.plot(best.level, best.cost, "v", color=COLOURS[1], ms=9, label=mark, clip_on=False, zorder=3)
    # Renewing after every storm can cost so much that it would flatten the valley.
    highest = min(curve["cost"].max(), 1.5 * max(best.cost, choice.baseline.cost))
    upper.set(ylabel="Cost, with the end charge", ylim=(0, 1.08 * highest or 1))
    legend_above(upper)

    lower.sharex(upper)
    lower.plot(curve.index, curve["failure_probability"].clip(lower=_LEAST_CHANCE), ".-", ms=5)
    risk = max(best.failure_probability, _LEAST_CHANCE)
    lower.plot(best.level, risk, "v", color=COLOURS[1], ms=9, clip_on=False, zorder=3)
    lowest = min(curve["failure_probability"].min(), failure_limit or 1, 0.1)
    lower.set(xlabel="Preventive level $k$", ylabel="Chance of a failure", yscale="log")
    lower.set_ylim(max(lowest, _LEAST_CHANCE) / 2, 1.5)
    lower.yaxis.set_major_formatter(FuncFormatter(lambda chance, _: f"{100 * chance:g}%"))
    lower.yaxis.set_minor_formatter(NullFormatter())
    if failure_limit is not None:
        lower.axhline(max(failure_limit, _LEAST_CHANCE), color=COLOURS[2], ls=":", label="Limit")
        lower.legend(loc="best")
    return upper, lower


def _draw_surveys(ax: Axes, fit: DamageFit) -> None:
    readings = fit.intervals.readings
    sections = readings.groupby("section")
    named = 1 < sections.ngroups <= 6
    for number, (name, own) in enumerate(sections):
        colour = COLOURS[number] if named else COLOURS[0]
        for run, (_, part) in enumerate(own.groupby(own.renewed.cumsum())):
            label = plain(str(name)[:24]) if named and not run else None
            ax.plot(part.time, part.damage, ".-", color=colour, lw=1, ms=5, label=label)
    ax.set(xlabel="Year", ylabel="Damage found")
    ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=True))
    ax.ticklabel_format(axis="x", useOffset=False)
    if named:
        legend_above(ax)


def survey_fit(fit: DamageFit) -> tuple[Axes, Axes]:
    """The surveys, and each rise between two of them against the 90% band of the fitted model."""
    upper, lower = _two_panels()
    _draw_surveys(upper, fit)
    intervals = fit.intervals
    ends = intervals.dates[intervals.last]
    low, high = np.quantile(fit.replicate(seed=0), [0.05, 0.95], axis=0)
    lower.sharex(upper)
    lower.vlines(ends, low, high, color=COLOURS[5], lw=4, alpha=0.6, label="90% band of the model")
    lower.plot(ends, intervals.rise, "o", color="black", ms=3.5, label="Found")
    lower.set(xlabel="Year", ylabel="Rise since the last survey")
    legend_above(lower)
    return upper, lower
