"""Peaks over threshold: from a series with gaps to storms, their rate and the law of their size.

1. `_declustering` groups the readings above a threshold into storms, and keeps the peak of each.
2. `_coverage` finds the years in which a storm would have been seen. The rate is the storms over those years.
3. `_pareto` fits the generalised Pareto law, equation (15) of the chapter on declining resistance, to the
   peaks' excess over the threshold.

References
----------
Davison and Smith (1990). Models for exceedances over high thresholds. Journal of the Royal Statistical
Society B 52(3), 393–442.
"""

import warnings
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from hozen._checks import Floats, finite, one_number, positive
from hozen._laws import Distribution
from hozen.errors import HozenWarning, InputError
from hozen.shocks._calm_gaps import MOST_TIME_ABOVE
from hozen.shocks._coverage import find_coverage
from hozen.shocks._declustering import find_storms, values_and_hours
from hozen.shocks._pareto import fit_pareto

# Fewer storms than the first say nothing of the shape, and fewer than the second little.
_FEWEST = 10
_FEW = 30
# At a lower shape, the likelihood lacks the regularity on which its intervals rest.
_LEAST_REGULAR_SHAPE = -0.5
# A storm stays near its peak for a few hours, so readings this far apart mostly miss it.
_COARSE_HOURS = 12


@dataclass(frozen=True, eq=False, repr=False)
class StormFit:
    """Storms above a threshold, and a generalised Pareto law for their excess over it.

    Attributes
    ----------
    peaks
        The highest value of each storm, by its time.
    threshold
        The value that a storm exceeds.
    observed_years
        The years in which a storm would have been recorded: the record without its long gaps. Where it covers
        the seasons unevenly, these are the whole years that would hold as many storms.
    shape, scale
        Maximum likelihood estimates. The shape has SciPy's sign: below zero, loads have an upper limit.
    periods
        The `start` and `end` of each stretch of time that the record covers, short gaps included.
    """

    peaks: pd.Series
    threshold: float
    observed_years: float
    shape: float
    scale: float
    _outline: Floats = field(kw_only=True)
    periods: pd.DataFrame = field(kw_only=True, default_factory=pd.DataFrame)

    @property
    def rate(self) -> float:
        """Storms per observed year."""
        return len(self.peaks) / self.observed_years

    @property
    def excess(self) -> Distribution:
        """The fitted SciPy distribution of a peak's excess over the threshold."""
        return stats.genpareto(self.shape, scale=self.scale)

    def table(self) -> pd.DataFrame:
        """The estimates with 95% intervals: Poisson for the rate, else by profile likelihood.

        Returns
        -------
        pandas.DataFrame
            `estimate`, `lower` and `upper`, for the `rate` per year, the `scale` and the `shape`.
        """
        rates = stats.gamma.ppf([0.025, 0.975], len(self.peaks) + np.arange(2)) / self.observed_years
        shapes, scales = self._outline.T
        rows = {
            "rate": [self.rate, *rates],
            "scale": [self.scale, scales.min(), scales.max()],
            "shape": [self.shape, shapes.min(), shapes.max()],
        }
        return pd.DataFrame(rows, ["estimate", "lower", "upper"]).T

    def return_levels(self, years: ArrayLike) -> pd.DataFrame:
        """The loads exceeded once in so many years, with 95% intervals that take the rate as known.

        Returns
        -------
        pandas.DataFrame
            `estimate`, `lower` and `upper` in the unit of the series, with a row for each of `years`.
        """
        periods = positive("years", years).ravel()
        if (periods * self.rate < 1).any():
            raise InputError(
                f"years is {periods.min():g}. Give at least the time between storms, {1 / self.rate:.3g}."
            )
        chance = 1 / (self.rate * periods)
        around = stats.genpareto.isf(chance, self._outline[:, :1], scale=self._outline[:, 1:])
        excesses = {
            "estimate": self.excess.isf(chance),
            "lower": around.min(axis=0),
            "upper": around.max(axis=0),
        }
        return self.threshold + pd.DataFrame(excesses, pd.Index(periods, name="years"))

    def __repr__(self) -> str:
        return (
            f"StormFit({len(self.peaks)} storms above {self.threshold:g} in {self.observed_years:.3f} years, "
            f"rate {self.rate:.3g}, scale {self.scale:.4g}, shape {self.shape:.3f})"
        )


def _peaks(series: pd.Series, hours: Floats, threshold: float, separation_hours: float) -> pd.Series:
    return series.iloc[find_storms(series, hours, threshold, separation_hours).rows]


def _fit(peaks: pd.Series, threshold: float, years: float) -> StormFit:
    shape, scale, outline = fit_pareto(peaks.to_numpy(float) - threshold)
    return StormFit(peaks, threshold, years, shape, scale, _outline=outline)


def _too_few_storms(
    series: pd.Series, hours: Floats, threshold: float, separation_hours: float
) -> InputError:
    """The refusal, with a threshold that does give enough storms."""
    count = len(_peaks(series, hours, threshold, separation_hours))
    shares_above = np.geomspace(0.0005, 1, 25)
    trials = [float(f"{level:.3g}") for level in series.quantile(1 - shares_above)]
    counts = np.array([len(_peaks(series, hours, trial, separation_hours)) for trial in trials])
    remedy = "Give a longer record."
    if counts.max() >= _FEWEST:
        best = int(np.argmax(counts >= min(_FEW, counts.max())))
        direction = "Raise" if trials[best] > threshold else "Lower"
        remedy = f"{direction} the threshold: {trials[best]:g} gives {counts[best]}."
    unit = f" {series.attrs['unit']}" if "unit" in series.attrs else ""
    return InputError(
        f"A threshold of {threshold:g}{unit} gives {count} storm(s), and a fit needs {_FEWEST}. {remedy} "
        f"The series reaches {series.max():g}{unit}, and 1% of it is above {series.quantile(0.99):.3g}{unit}."
    )


def _reservations_on_fit(fit: StormFit) -> list[str]:
    found = []
    if len(fit.peaks) < _FEW:
        found.append(f"Only {len(fit.peaks)} storms exceed {fit.threshold:g}, so the fit is rough.")
    if fit.shape < _LEAST_REGULAR_SHAPE:
        found.append(f"The fitted shape is {fit.shape:.2f}. Below -0.5 its interval is not reliable.")
    if fit.observed_years < 1:
        found.append(
            f"The record covers {fit.observed_years:.2f} years, so the rate depends on the seasons in it. If "
            "it holds all the storms of a year, give `observed_years` as 1."
        )
    return found


def _reservations_on_list(fit: StormFit, series: pd.Series) -> list[str]:
    # The least of n excesses is about 1/n of their mean, and seldom five times that.
    by_chance = 5 * (fit.peaks.mean() - fit.threshold) / len(fit.peaks)
    rounding = np.diff(np.unique(series), append=np.inf).min()
    if series.min() - fit.threshold <= by_chance + rounding:
        return []
    return [
        f"The list starts at {series.min():g}, so it lacks the storms between {fit.threshold:g} and "
        f"that, and the fit is wrong. Raise the threshold to {series.min():g}."
    ]


def _reservations_on_readings(
    fit: StormFit, series: pd.Series, hours: Floats, separation_hours: float
) -> list[str]:
    found = []
    above = (series > fit.threshold).mean()
    if above > MOST_TIME_ABOVE:
        found.append(
            f"The series is above {fit.threshold:g} for {above:.0%} of the time, so storms run together and "
            "the Pareto law may not hold. Raise the threshold."
        )
    step = np.median(np.diff(hours))
    if step > separation_hours:
        found.append(
            f"Readings are {step:.4g} hours apart, which is more than the separation between storms. So each "
            "one above the threshold counts as a storm, and storms between them are missed."
        )
    elif step >= _COARSE_HOURS:
        found.append(
            f"Readings are {step:.4g} hours apart. Unless each is the highest of its period, they miss the "
            "peaks of storms, so the rate and the heights are too low. Use readings of every hour or three."
        )
    return found


def fit_storms(
    series: pd.Series,
    threshold: float,
    *,
    separation_hours: float = 48.0,
    max_gap_hours: float | None = None,
    observed_years: float | None = None,
) -> StormFit:
    """Find the storms in a wave or water-level series, and fit their rate and size.

    Parameters
    ----------
    series
        Values indexed by time. NaN counts as a gap.
    threshold
        A storm is a run of values above this.
    separation_hours
        Values above the threshold belong to different storms when more than this lies between them.
    max_gap_hours
        The longest step between readings that counts as observed time. By default, gaps of up to 12 hours
        count (24 for readings three hours apart), months are weighed by their storms, and a list of storms
        is recognised. Giving it turns all that off.
    observed_years
        The years in which storms would have been recorded, where you know them better than the times show.
        They are asked for if the record, or a part of it, seems to keep only the readings of rough seas.

    Returns
    -------
    StormFit
        A warning says how the years were counted, unless they are simply the time of the readings.

    Notes
    -----
    The rate assumes that gaps are no stormier than the rest of their month. A gauge that fails in storms
    hides them.
    """
    series, hours = values_and_hours(series)
    threshold = one_number("threshold", finite("threshold", threshold))
    if max_gap_hours is not None:
        max_gap_hours = one_number("max_gap_hours", positive("max_gap_hours", max_gap_hours))
    storms = find_storms(series, hours, threshold, separation_hours)
    peaks = series.iloc[storms.rows]
    if len(peaks) < _FEWEST:
        raise _too_few_storms(series, hours, threshold, separation_hours)
    if observed_years is not None:
        observed_years = one_number("observed_years", positive("observed_years", observed_years))
    coverage = find_coverage(series, hours, storms, max_gap_hours, observed_years)
    question = coverage.question or coverage.to_confirm
    if observed_years is not None:
        coverage = replace(coverage, years=observed_years, notes=[])
    elif question:
        raise InputError(question)
    fit = replace(_fit(peaks, threshold, coverage.years), periods=coverage.periods)
    messages = coverage.notes + _reservations_on_fit(fit)
    if coverage.is_list:
        messages += _reservations_on_list(fit, series)
    else:
        messages += _reservations_on_readings(fit, series, hours, separation_hours)
    for message in messages:
        warnings.warn(message, HozenWarning, stacklevel=2)
    return fit


def scan_thresholds(
    series: pd.Series, thresholds: ArrayLike, *, separation_hours: float = 48.0
) -> pd.DataFrame:
    """Refit at several thresholds. Above a good one, the shape is steady and the mean excess is a line.

    Returns
    -------
    pandas.DataFrame
        For each threshold, `storms`, `mean_excess` and its `standard_error`, and `shape` with its `lower` and
        `upper` 95% limits. All but the count are NaN where there are fewer than ten storms.
    """
    series, hours = values_and_hours(series)
    levels = finite("thresholds", thresholds).ravel()
    rows = []
    for threshold in levels:
        peaks = _peaks(series, hours, threshold, separation_hours)
        fitted = [np.nan] * 5
        if len(peaks) >= _FEWEST:
            shape = _fit(peaks, threshold, years=1).table().loc["shape"]  # on which the years have no bearing
            fitted = [peaks.mean() - threshold, peaks.sem(), *shape]
        rows.append([len(peaks), *fitted])
    columns = ["storms", "mean_excess", "standard_error", "shape", "lower", "upper"]
    return pd.DataFrame(rows, pd.Index(levels, name="threshold"), columns)
