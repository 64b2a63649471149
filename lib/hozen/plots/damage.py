"""Figures for cumulative damage: the choice of a level, and the surveys behind it."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullLocator

from hozen.plots.style import COLOURS, legend_above, plain, styled, styled_without_japanese
from hozen.shocks.damage_choice import LevelChoice
from hozen.shocks.damage_fit import DamageFit

# Smaller chances are drawn at this one, so that they do not stretch the axis.
_LEAST_CHANCE = 1e-6
# More sections than the palette has colours, without its black, are all drawn alike.
_MOST_NAMED_SECTIONS = 6
_LONGEST_NAME = 24  # letters, so that three names fit across the legend


def _two_panels() -> tuple[Axes, Axes]:
    with styled():
        figure = plt.figure(figsize=(6.4, 5.4))
    return figure.add_subplot(2, 1, 1), figure.add_subplot(2, 1, 2)


def _fixed_panels() -> tuple[Axes, Axes]:
    """Two panels that are placed by hand, since a layout engine would take longer than finding the advice.

    The left margin holds the widest labels: "0.0001%", and costs of seven digits.
    """
    figure = plt.figure(figsize=(6.4, 5.0), layout="none")
    return figure.add_axes((0.16, 0.535, 0.82, 0.39)), figure.add_axes((0.16, 0.1, 0.82, 0.39))


def _draw_costs(ax: Axes, choice: LevelChoice) -> None:
    costs = choice.curve["cost"]
    best = choice.best
    ax.plot(costs.index.to_numpy(), costs.to_numpy(), ".-", ms=5, label="Levels tried")
    ax.axhline(choice.baseline.cost, color="0.4", ls="--", lw=1.2, label="Wait for failure")
    mark = "Chosen" if choice.limit_met else "Safest"
    ax.plot(best.level, best.cost, "v", color=COLOURS[1], ms=9, label=mark, clip_on=False, zorder=3)
    # Renewing after every storm can cost so much that it would flatten the valley.
    highest = min(costs.max(), 1.5 * max(best.cost, choice.baseline.cost))
    ax.set_ylim(0, 1.08 * highest or 1)
    ax.yaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    ax.set_ylabel("Cost, with the end charge")
    legend_above(ax)


def _draw_risks(ax: Axes, choice: LevelChoice, failure_limit: float | None) -> None:
    risks = choice.curve["failure_probability"]
    shown = risks.to_numpy().clip(_LEAST_CHANCE)
    ax.set_yscale("log")
    ax.yaxis.set_minor_locator(NullLocator())
    ax.plot(risks.index.to_numpy(), shown, ".-", ms=5)
    risk = max(choice.best.failure_probability, _LEAST_CHANCE)
    ax.plot(choice.best.level, risk, "v", color=COLOURS[1], ms=9, clip_on=False, zorder=3)
    lowest = min(shown.min(), 0.1)  # so that the axis has at least two ticks
    if failure_limit is not None:
        limit = max(failure_limit, _LEAST_CHANCE)
        lowest = min(lowest, limit)
        ax.axhline(limit, color=COLOURS[2], ls=":", label="Limit")
        ax.legend(loc="best")
    decades = 10.0 ** np.arange(np.ceil(np.log10(lowest / 2)), 1)
    ax.set_yticks(decades, [f"{100 * chance:g}%" for chance in decades])
    ax.set_ylim(lowest / 2, 1.5)
    ax.set_ylabel("Chance of a failure")


def level_choice(choice: LevelChoice, failure_limit: float | None = None) -> tuple[Axes, Axes]:
    """The cost and the chance of a failure at each level tried, with the choice marked.

    Returns
    -------
    tuple of matplotlib.axes.Axes
        The panel of cost, and below it that of risk.
    """
    with styled_without_japanese():
        upper, lower = _fixed_panels()
        _draw_costs(upper, choice)
        _draw_risks(lower, choice, failure_limit)
        lower.sharex(upper)
        upper.tick_params(labelbottom=False)
        lower.set_xlabel("Preventive level, k")
    for ax in (upper, lower):
        # A label with a place of its own need not have every tick measured.
        ax.yaxis.set_label_coords(-0.155, 0.5)
    lower.xaxis.set_label_coords(0.5, -0.15)
    return upper, lower


def _draw_surveys(ax: Axes, fit: DamageFit) -> None:
    readings = fit.intervals.readings
    sections = readings.groupby("section")
    named = 1 < sections.ngroups <= _MOST_NAMED_SECTIONS
    for number, (name, own) in enumerate(sections):
        colour = COLOURS[number] if named else COLOURS[0]
        for run, (_, part) in enumerate(own.groupby(own.renewed.cumsum())):
            label = plain(str(name)[:_LONGEST_NAME]) if named and not run else None
            ax.plot(part.time, part.damage, ".-", color=colour, lw=1, ms=5, label=label)
    ax.set(xlabel="Year", ylabel="Damage found")
    ax.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=True))
    ax.ticklabel_format(axis="x", useOffset=False)
    if named:
        legend_above(ax)


def survey_fit(fit: DamageFit) -> tuple[Axes, Axes]:
    """The surveys, and each rise between two of them against the 90% band of the fitted model.

    Returns
    -------
    tuple of matplotlib.axes.Axes
        The panel of readings, and below it that of rises.
    """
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
