"""Figures for assets under storms: simulated histories, cost curves and the spread of cost."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, StrMethodFormatter

from hozen.plots.style import COLOURS, legend_above, new_axes
from hozen.renewal import Simulation
from hozen.shocks import DecliningResistance

_LINES = ("-", "--", "-.", ":")
_MARKS = {"renewal": ("o", COLOURS[2], "Planned renewal"), "failure": ("X", COLOURS[1], "Failure")}


def _cost_tick(cost: float, _position: int | None = None) -> str:
    """A cost on an axis, with no exponent however large the currency makes it."""
    return f"{cost:,.0f}" if cost >= 1000 else f"{cost:g}"


def _mark_events(ax: Axes, path: pd.DataFrame, heights: pd.Series) -> None:
    for event, (marker, colour, label) in _MARKS.items():
        if (chosen := path.event == event).any():
            ax.plot(path.time[chosen], heights[chosen], marker, color=colour, label=label, ms=7, zorder=3)


def damage_path(
    path: pd.DataFrame, level: float, failure_level: float, duration: float, ax: Axes | None = None
) -> Axes:
    """A history from `CumulativeDamage.path`, under the preventive level and the failure level."""
    ax = new_axes(ax)
    after = path.damage.where(path.event == "storm", 0)
    heights = [0, *np.column_stack([path.damage, after]).ravel()]
    ax.step([0, *np.repeat(path.time, 2), duration], [*heights, heights[-1]], where="post", lw=1.3)
    ax.axhline(level, color=COLOURS[2], ls="--", lw=1.2, label="Preventive level $k$")
    ax.axhline(failure_level, color=COLOURS[1], ls=":", lw=1.4, label="Failure level $K$")
    _mark_events(ax, path, path.damage)
    ax.set(xlabel="Time (years)", ylabel="Damage", xlim=(0, duration))
    legend_above(ax, 2)
    return ax


def resistance_path(
    asset: DecliningResistance,
    path: pd.DataFrame,
    duration: float,
    ax: Axes | None = None,
    *,
    unit: str = "m",
) -> Axes:
    """A history from a repair policy's `path`: the resistance as a line, and each storm's load as a stem."""
    ax = new_axes(ax)
    times = np.union1d(np.linspace(0, duration, 400), [*path.time, *(path.time * (1 - 1e-9))])
    latest = np.searchsorted(path.time, times, side="right")
    level, restored = np.append(asset.initial_resistance, path.level), np.append(0, path.restored)
    storms = path[path.event != "renewal"]
    ax.vlines(storms.time, asset.load_threshold, storms.load, color="0.45", lw=1.2, label="Storm load")
    ax.plot(times, asset.resistance(times - restored[latest], level=level[latest]), label="Resistance")
    ax.axhline(asset.load_threshold, color="0.45", ls=":", lw=1.2, label="Load threshold")
    _mark_events(ax, path, path.load.where(path.event != "renewal", asset.initial_resistance))
    ax.set(xlabel="Time (years)", ylabel=f"Level ({unit})", xlim=(0, duration))
    legend_above(ax, 3)
    return ax


def cost_curves(
    curves: pd.DataFrame,
    optima: Mapping[str, tuple[float, float]],
    *,
    ylabel: str,
    ylim: tuple[float, float] | None = None,
    log: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """A line per column against the index, with a triangle over each optimum that is finite."""
    ax = new_axes(ax)
    for number, (label, curve) in enumerate(curves.items()):
        colour = COLOURS[number % len(COLOURS)]
        ax.plot(curves.index, curve, _LINES[number % len(_LINES)], color=colour, label=label)
        if label in optima and np.isfinite(optima[label][0]):
            ax.plot(*optima[label], marker=7, color=colour, ms=9, clip_on=True, zorder=3)
    ax.set(xlabel=curves.index.name, ylabel=ylabel)
    if log and curves.min(axis=None) > 0:
        ax.set_yscale("log")
        if 3 < curves.max(axis=None) / curves.min(axis=None) < 1e3:
            ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            ax.yaxis.set_minor_formatter(NullFormatter())
        elif curves.max(axis=None) <= 3 * curves.min(axis=None):
            ax.yaxis.set_minor_formatter(FuncFormatter(_cost_tick))
        ax.yaxis.set_major_formatter(FuncFormatter(_cost_tick))
    if ylim and 0 < ylim[1] - ylim[0] < np.inf and (ylim[0] > 0 or not log):
        ax.set_ylim(ylim)
    legend_above(ax, 2 if curves.columns.str.len().max() > 14 else 4)
    return ax


def cost_panels(
    panels: Mapping[str, tuple[pd.DataFrame, Mapping[str, tuple[float, float]]]], *, ylabel: str
) -> list[Axes]:
    """Titled `cost_curves` side by side, on one scale that keeps the minima in view."""
    figure = new_axes().figure
    figure.clear()
    axes = list(figure.subplots(1, len(panels), sharey=True, squeeze=False)[0])
    lowest = pd.concat([curves.min() for curves, _ in panels.values()])
    dearest = max(curves.max(axis=None) for curves, _ in panels.values())
    # Where the least cost is next to nothing, a scale set by it would show no curve at all.
    top = min(max(1.6 * lowest.max(), 0.05 * min(dearest, 100)), 1.05 * dearest)
    for ax, (title, (curves, optima)) in zip(axes, panels.items(), strict=True):
        cost_curves(curves, optima, ylabel=ylabel, ylim=(1.1 * lowest.min() - 0.1 * top, top), ax=ax)
        ax.set_title(title)
        ax.label_outer()
        if legend := ax.get_legend():
            legend.remove()
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, columnspacing=1)
    return axes


def cost_map(costs: pd.DataFrame, best: pd.Series, *, label: str, ax: Axes | None = None) -> Axes:
    """Filled contours of cost over the index (across) and the columns (up), with each column's best point."""
    ax = new_axes(ax)
    low, high = costs.min(axis=None), costs.max(axis=None)
    # Even ratios between contours keep the shallow valley in view beside the steep sides.
    wide = 0 < 3 * low < high
    levels, norm = (np.geomspace(low, high, 15), "log") if wide else (14, "linear")
    filled = ax.contourf(costs.index, costs.columns, costs.T, levels=levels, norm=norm)
    three_digits = FuncFormatter(lambda cost, _: _cost_tick(float(f"{cost:.3g}")))
    ax.figure.colorbar(filled, ax=ax, label=label, format=three_digits).minorticks_off()
    ax.plot(best, best.index, "v--", color="white", mec="black", lw=1.2, clip_on=False)
    ax.set(xlabel=costs.index.name, ylabel=costs.columns.name)
    ax.grid(False)
    return ax


def cost_spread(simulations: Mapping[str, Simulation], ax: Axes | None = None) -> Axes:
    """For each policy, the share of simulated service lives that cost more than a given sum."""
    ax = new_axes(ax)
    for number, (label, simulation) in enumerate(simulations.items()):
        costs = np.sort(simulation.costs)
        above = np.arange(len(costs), 0, -1) / len(costs)
        ax.step(costs, above, where="pre", ls=_LINES[number % len(_LINES)], label=label)
    ax.set(xlabel="Cost over the service life", ylabel="Chance of at least this cost", yscale="log")
    ax.set_ylim(1e-3, 1.3)
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    legend_above(ax, 2)
    return ax
