"""Figures for a peaks-over-threshold fit, and for the forecast made from it."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.ticker import StrMethodFormatter

from hozen._checks import Z_95
from hozen.plots.style import COLOURS, new_axes
from hozen.shocks import StormFit
from hozen.shocks.climate import StormClimate


def storm_record(series: pd.Series, fit: StormFit, ax: Axes | None = None) -> Axes:
    """The series with its gaps, the threshold and each storm's peak."""
    ax = new_axes(ax)
    series = series.dropna().sort_index()
    steps = series.index.to_series().diff()
    bins = series.resample(max((series.index[-1] - series.index[0]) / 1200, steps.median()).ceil("s"))
    highest = bins.max()
    ax.vlines(highest.index, bins.min(), highest, lw=0.6, color=COLOURS[5])
    ax.axhline(fit.threshold, color="black", ls="--", lw=1, label="Threshold")
    ax.plot(fit.peaks.index, fit.peaks, "o", ms=3.5, color=COLOURS[1], label="Storm peak")
    locator = AutoDateLocator(minticks=3, maxticks=8)  # type: ignore[no-untyped-call]
    ax.xaxis.set_major_locator(locator)
    ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))  # type: ignore[no-untyped-call]
    ax.set_ylabel("Load")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2)
    return ax


def storm_diagnostics(fit: StormFit, scan: pd.DataFrame) -> list[Axes]:
    """Quantiles, return levels, and the mean excess and shape from `scan_thresholds`, with 95% bands."""
    first = new_axes()
    figure = first.get_figure(root=True)
    assert figure is not None
    figure.clear()
    figure.set_size_inches(6.4, 5.6)
    quantiles, returns, means, shapes = axes = list(figure.subplots(2, 2).flat)

    peaks = np.sort(fit.peaks)
    beyond = np.arange(len(peaks), 0, -1) / (len(peaks) + 1)
    fitted = fit.threshold + fit.excess.isf(beyond)
    quantiles.plot(fitted, fitted, color="0.5", lw=1)
    quantiles.plot(fitted, peaks, "o", ms=3.5, color=COLOURS[1])
    quantiles.set(xlabel="Fitted quantile", ylabel="Observed peak", title="Quantiles")

    levels = fit.return_levels(np.geomspace(1.001 / fit.rate, 10 * fit.observed_years, 60))
    returns.fill_between(levels.index, levels.lower, levels.upper, alpha=0.2, lw=0)
    returns.plot(levels.index, levels.estimate)
    returns.plot(1 / (fit.rate * beyond), peaks, "o", ms=3.5, color=COLOURS[1])
    returns.set(xscale="log", xlabel="Return period (years)", ylabel="Load", title="Return levels")
    returns.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))

    reach = Z_95 * scan.standard_error
    for ax, middle, lower, upper, title in (
        (means, scan.mean_excess, scan.mean_excess - reach, scan.mean_excess + reach, "Mean excess"),
        (shapes, scan["shape"], scan.lower, scan.upper, "Shape"),
    ):
        ax.fill_between(scan.index, lower, upper, alpha=0.2, lw=0)
        ax.plot(scan.index, middle, "o-", ms=3.5)
        ax.axvline(fit.threshold, color="black", ls="--", lw=1)
        ax.set(xlabel="Threshold", title=title)
    return axes


def _mark_return_periods(ax: Axes, peaks: pd.Series, years: float, **style: Any) -> None:
    """Each peak at the mean time between storms as large, as its own record shows it."""
    ranks = np.arange(len(peaks), 0, -1)
    ax.plot(years / ranks, np.sort(peaks), ls="", ms=4, **style)


def storm_forecast(
    fit: StormFit,
    climate: StormClimate,
    later: tuple[pd.Series, float] | None = None,
    ax: Axes | None = None,
    *,
    unit: str = "m",
) -> Axes:
    """Return levels from the best fit and from the scenarios. `later` is a record's peaks and years."""
    ax = new_axes(ax)
    periods = np.geomspace(1.001 / fit.rate, max(200, 4 * fit.observed_years), 50)
    lower, upper = np.transpose([climate.band(climate.return_level(period)) for period in periods])
    ax.fill_between(periods, lower, upper, alpha=0.2, lw=0, label="90% band")
    # A load that comes once in the period has this chance of coming in a short time.
    short = 1e-3 * periods[0]
    averaged = [climate.load_with_chance(short / period, short) for period in periods]
    ax.plot(periods, averaged, label="Averaged over the fits")
    ax.plot(periods, fit.return_levels(periods).estimate, "--", color="0.3", label="Best fit")
    _mark_return_periods(ax, fit.peaks, fit.observed_years, marker="o", color=COLOURS[1], label="Record")
    if later is not None:
        _mark_return_periods(ax, *later, marker="^", color=COLOURS[2], label="Later record")
    ax.set(xscale="log", xlabel="Return period (years)", ylabel=f"Load ({unit})")
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
    return ax
