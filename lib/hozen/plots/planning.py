"""Plots of a maintenance plan and of the check on its model. Each returns its axes."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter, PercentFormatter

from hozen.markov import GradeForecast, Validation
from hozen.planning import MaintenancePlan
from hozen.plots.markov import short
from hozen.plots.style import COLOURS, grade_colours, new_axes

__all__ = ["plot_budget", "plot_calibration", "plot_condition", "plot_frontier"]

_MONEY = FuncFormatter(lambda value, _: f"{value:,.10g}" if value < 1e9 else f"{value:,.0f}")


def _years(ax: Axes, plan: MaintenancePlan) -> None:
    ax.set_xlabel("Year of the plan" if plan.first_year is None else "Year")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1, steps=[1, 2, 5, 10]))
    ax.ticklabel_format(axis="x", useOffset=False)


def plot_calibration(validation: Validation, ax: Axes | None = None) -> Axes:
    """The share of held-out pairs that dropped a grade, against the chance that was forecast."""
    ax, top = new_axes(ax), 0.05
    for name, label, marker, colour in [
        ("model", "hazard model", "o", COLOURS[0]),
        ("counts", "count-based matrix", "s", COLOURS[1]),
    ]:
        table = validation.calibration(name)
        ax.vlines(table["forecast"], table["lower"], table["upper"], color=colour, linewidth=1)
        ax.plot(table["forecast"], table["observed"], marker, color=colour, label=label, clip_on=False)
        top = min(max(top, 1.1 * table[["forecast", "upper"]].to_numpy().max()), 1)
    ax.plot([0, top], [0, top], color="grey", linewidth=1, zorder=1)
    ax.set(xlabel="Forecast chance of dropping a grade", ylabel="Share that dropped")
    ax.set(xlim=(0, top), ylim=(0, top))
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    ax.legend()
    return ax


def plot_condition(plan: MaintenancePlan, ax: Axes | None = None, *, neglected: bool = False) -> Axes:
    """The share of assets in each grade by year, with bands: under the plan, or if they are `neglected`."""
    ax = new_axes(ax)
    forecast: GradeForecast = plan.neglected if neglected else plan.condition
    years = forecast.years + (1 if plan.first_year is None else plan.first_year)
    for grade, colour in enumerate(grade_colours(len(forecast.grades))):
        ax.fill_between(
            years, forecast.lower[:, grade], forecast.upper[:, grade], color=colour, alpha=0.3, lw=0
        )
        ax.plot(years, forecast.shares[:, grade], color=colour, label=short(forecast.grades[grade], 14))
    ax.set(title="If nothing is done" if neglected else "Under the plan", ylabel="Share of assets")
    ax.set_ylim(0, min(1.05 * max(plan.neglected.upper.max(), plan.condition.upper.max()), 1.01))
    ax.margins(x=0)
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    _years(ax, plan)
    return ax


def plot_frontier(plan: MaintenancePlan, risk_limit: float, ax: Axes | None = None) -> Axes:
    """Life-cycle cost against risk: a line for each rule of repair, with a point for each interval."""
    ax, grades, table = new_axes(ax), plan.condition.grades, plan.policies
    colours = grade_colours(len(grades))
    for first, part in table.groupby("repair_from"):
        label = f"repair from {short(grades[first], 14)}" if first < len(grades) - 1 else "renew only"
        ax.plot(part["risk"], part["cost"], ".-", color=colours[first], linewidth=1, label=label)
    efficient, best = table[table["efficient"]], table.loc[plan.best]
    ax.plot(efficient["risk"], efficient["cost"], "o", color="black", mfc="none", mew=0.7, label="frontier")
    ax.hlines(best["cost"], best["risk_lower"], best["risk_upper"], color=COLOURS[1], zorder=3)
    ax.vlines(best["risk"], best["cost_lower"], best["cost_upper"], color=COLOURS[1], zorder=3)
    ax.plot(best["risk"], best["cost"], "*", color=COLOURS[1], markersize=14, label="the plan")
    if risk_limit > 0:
        ax.axvline(risk_limit, color=COLOURS[1], linestyle="--", linewidth=1, label="risk limit")
    # Policies that are a thousand times safer than asked for would squeeze the rest into a corner.
    ax.set_xscale("log")
    ax.set_xlim(left=max(ax.get_xlim()[0], min(best["risk"], risk_limit or 1) / 1000))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:g}%"))
    if np.divide(*ax.get_xlim()) < 0.1:
        ax.xaxis.set_minor_formatter(NullFormatter())
    else:
        ax.xaxis.set_minor_formatter(ax.xaxis.get_major_formatter())
    ax.yaxis.set_major_formatter(_MONEY)
    ax.set(xlabel="Risk: long-run share in the worst grade", ylabel="Life-cycle cost per year")
    ax.figure.legend(loc="outside upper center", ncols=3)
    return ax


def plot_budget(plan: MaintenancePlan, ax: Axes | None = None) -> Axes:
    """Each year's expected spending by kind, with the band of its total."""
    ax, table, below = new_axes(ax), plan.budget, 0.0
    for kind, colour in [("inspection", COLOURS[5]), ("repair", COLOURS[4]), ("renewal", COLOURS[0])]:
        if (spent := table[f"{kind}_cost"]).any():
            ax.bar(table.index, spent, bottom=below, color=colour, label=kind)
            below = below + spent
    ax.vlines(table.index, table["lower"], table["upper"], color="black", linewidth=1, label="90% band")
    ax.set(ylabel="Spending", ylim=(0, None))
    ax.yaxis.set_major_formatter(_MONEY)
    _years(ax, plan)
    ax.figure.legend(loc="outside upper center", ncols=4)
    return ax
