"""Plots of a fitted hazard model. Each draws on `ax`, or on a new figure, and returns the axes."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, PercentFormatter

from hozen.errors import InputError
from hozen.markov import GradeForecast, HazardFit
from hozen.plots.style import COLOURS, grade_colours, new_axes, plain

__all__ = ["plot_forecast", "plot_groups", "plot_hazards", "plot_observed_expected"]


def short(label: object, width: int = 24) -> str:
    text = str(label)
    return plain(text if len(text) <= width else f"{text[: width - 1]}…")


def _intervals(ax: Axes, table: pd.DataFrame) -> None:
    """Rows of estimate, lower end and upper end on a log axis. An open end runs to the edge."""
    values, rows = table.to_numpy(float), np.arange(len(table))
    shown = values[np.isfinite(values) & (values > 0)]
    left, right = (shown.min() / 1.4, shown.max() * 1.4) if shown.size else (0.01, 1)
    estimate, lower, upper = np.clip(values, left, right).T
    known = ~np.isnan(estimate)
    inside = known & (estimate == values[:, 0])
    ax.hlines(rows[known], lower[known], upper[known], color=COLOURS[0])
    ax.plot(estimate[inside], rows[inside], "o", color=COLOURS[0])
    labels = [
        short(name) + "\n(not identified)" * (not ok) for name, ok in zip(table.index, inside, strict=True)
    ]
    ax.set(xscale="log", xlim=(left, right), ylim=(len(rows) - 0.5, -0.5), yticks=rows, yticklabels=labels)
    ticks = LogLocator(subs=(1, 2, 5) if right / left < 300 else (1,))
    ax.xaxis.set_major_locator(ticks if right / left > 8 else MaxNLocator(5))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())


def plot_hazards(fit: HazardFit, ax: Axes | None = None) -> Axes:
    """Each grade's hazard for a typical asset, with its 95% interval."""
    ax = new_axes(ax)
    _intervals(ax, fit.hazard_table(fit.typical))
    ax.set(xlabel="Hazard per year" + " of a typical asset" * bool(fit.typical), ylabel="Grade")
    return ax


def plot_groups(fit: HazardFit, ax: Axes | None = None, *, most: int = 15) -> Axes:
    """The groups' multipliers with 95% intervals. Of more than `most`, the fastest and slowest are shown."""
    if (groups := fit.groups) is None:
        raise InputError("This model was fitted without groups. Fit it with group to compare them.")
    ax, label = new_axes(ax), "Group"
    if len(groups) > most:
        label = f"Fastest and slowest of {len(groups):,} groups"
        groups = pd.concat([groups.head(most - most // 3), groups.tail(most // 3)])
    _intervals(ax, groups[["multiplier", "lower", "upper"]])
    ax.axvline(1, color="grey", linewidth=1)
    ax.set(xlabel="Multiplier of the hazards", ylabel=label)
    return ax


def plot_forecast(forecast: HazardFit | GradeForecast, ax: Axes | None = None) -> Axes:
    """The share in each grade by year, with bands.

    A fit is shown by its forecast for a typical asset, from the best grade whose hazard is known.
    """
    ax = new_axes(ax)
    if isinstance(fit := forecast, HazardFit):
        stays = fit.expected_years(fit.typical)["in_grade"].to_numpy()
        span = np.clip(1.5 * stays[np.isfinite(stays)].sum() or 100, 0.1, 100)
        first = int(np.isnan(stays).argmin())
        fit = fit.forecast(np.linspace(0, span, 61), fit.typical, start=first, draws=400)
    for grade, colour in enumerate(grade_colours(len(fit.grades))):
        ax.fill_between(fit.years, fit.lower[:, grade], fit.upper[:, grade], color=colour, alpha=0.25, lw=0)
        ax.plot(fit.years, fit.shares[:, grade], color=colour, label=short(fit.grades[grade], 14))
    ax.set(xlabel="Years from now", ylabel="Share of assets", ylim=(0, None))
    ax.margins(x=0)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.legend(title="Grade", loc="upper left", bbox_to_anchor=(1, 1), ncols=1 + len(fit.grades) // 13)
    return ax


def plot_observed_expected(fit: HazardFit, ax: Axes | None = None) -> Axes:
    """The observed number of each kind of transition against the number that the model expects."""
    ax, table = new_axes(ax), fit.observed_expected()
    top = 1.6 * max(table.to_numpy().max(), 1)
    ax.plot([0, top], [0, top], color="grey", linewidth=1)
    drops = np.minimum(table.index.codes[1] - table.index.codes[0], 2)
    for drop, (label, marker) in enumerate(
        [("same grade", "o"), ("one worse", "s"), ("two or more worse", "^")]
    ):
        if len(part := table[drops == drop]):
            ax.plot(
                part["expected"], part["observed"], marker, color=COLOURS[drop], label=label, clip_on=False
            )
    ax.set(xscale="symlog", yscale="symlog", xlim=(0, top), ylim=(0, top))
    ax.set(xlabel="Expected pairs", ylabel="Observed pairs")
    ax.legend(loc="upper left")
    return ax
