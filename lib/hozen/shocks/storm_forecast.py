"""The storms that a climate predicts, and the test of that forecast on years that were not fitted.

In each scenario the number of storms above a load is Poisson. The forecast is the weighted mixture of those
laws, so its bands allow both for chance and for the uncertainty of the fit.

References
----------
Coles (2001). An Introduction to Statistical Modeling of Extreme Values. Springer.
"""

import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from hozen._checks import Floats, one_number, positive
from hozen.errors import HozenWarning, InputError
from hozen.shocks._coverage import find_coverage
from hozen.shocks._declustering import find_storms, values_and_hours
from hozen.shocks.climate import StormClimate
from hozen.shocks.peaks import StormFit
from hozen.shocks.storm_checks import StormCheck

_LONGEST_STEP_HOURS = 24.0  # that counts as observed time in a record with no storm to judge its gaps by
_REMEDY = "Give both records as waves, so that the advice rests on all the years."


class LaterStorms(NamedTuple):
    """The peak of each storm in a record that was not fitted, and the years that it observed."""

    peaks: pd.Series
    years: float


def _not_fitted(fit: StormFit, series: pd.Series) -> pd.Series:
    """The readings outside the span of the fitted record."""
    # Dates are compared by the clock, as only one of the records may name its time zone.
    times = series.index.tz_localize(None)
    first = fit.periods.start.min().tz_localize(None)
    last = fit.periods.end.max().tz_localize(None)
    fitted = (times >= first) & (times < last)
    if (~fitted).sum() < 2:
        raise InputError(
            f"The later record lies within the fitted one, {first:%Y-%m-%d} to {last:%Y-%m-%d}, so it cannot "
            "test it. Give years that were not fitted."
        )
    if fitted.any():
        warnings.warn(
            f"{fitted.sum():,} reading(s) of the later record lie within the fitted one, and are left out of "
            "the test.",
            HozenWarning,
            stacklevel=3,
        )
    return series[~fitted]


def later_storms(fit: StormFit, series: pd.Series, *, separation_hours: float = 48.0) -> LaterStorms:
    """Find the storms of another record as `fit_storms` would, however few they are.

    Readings within the span of the fitted record are no test of it. They are left out, with a warning.

    Returns
    -------
    LaterStorms
        The peaks, in the unit of the series, and the years observed.
    """
    series, _ = values_and_hours(series)
    fitted_unit = fit.peaks.attrs.get("unit")
    later_unit = series.attrs.get("unit")
    if fitted_unit and later_unit and fitted_unit != later_unit:
        raise InputError(
            f"The fitted record is in {fitted_unit}, and the later one in {later_unit}. Give `unit` as "
            f"{fitted_unit} to convert it."
        )
    series, hours = values_and_hours(_not_fitted(fit, series))
    storms = find_storms(series, hours, fit.threshold, separation_hours)
    max_gap = None if len(storms.rows) else _LONGEST_STEP_HOURS
    coverage = find_coverage(series, hours, storms, max_gap)
    if coverage.question:
        raise InputError("The later record seems to miss the stormy season. Give one that covers it.")
    for note in coverage.notes:
        warnings.warn(f"In the later record: {note}", HozenWarning, stacklevel=2)
    return LaterStorms(series.iloc[storms.rows], coverage.years)


@dataclass(frozen=True)
class StormForecast:
    """What a climate expects of so many observed years, allowing for chance and for its own uncertainty."""

    climate: StormClimate
    years: float

    def __post_init__(self) -> None:
        object.__setattr__(self, "years", one_number("years", positive("years", self.years)))

    def _means(self, load: float) -> Floats:
        return self.climate.rates * self.years * self.climate.survival(load)

    def _at_most(self, counts: Floats, load: float) -> Floats:
        return np.asarray(stats.poisson.cdf(counts[:, None], self._means(load)) @ self.climate.weights)

    def expected(self, load: float) -> float:
        """The mean number of storms above `load`."""
        return float(self.climate.weights @ self._means(load))

    def count_band(self, load: float) -> tuple[int, int]:
        """The 5% and 95% points of the number of storms above `load`."""
        counts = np.arange(stats.poisson.ppf(0.99, self._means(load).max()) + 1)
        lower, upper = np.searchsorted(self._at_most(counts, load), [0.05, 0.95])
        return int(lower), int(upper)

    def largest_band(self) -> tuple[float, float]:
        """The 5% and 95% points of the largest load."""
        lower = self.climate.load_with_chance(0.95, self.years)
        upper = self.climate.load_with_chance(0.05, self.years)
        return lower, upper

    def table(self, peaks: pd.Series, loads: Iterable[float]) -> pd.DataFrame:
        """The number of storms above each load.

        Returns
        -------
        pandas.DataFrame
            By load: the number expected, its 90% band, and the number that came in `peaks`.
        """
        rows = {load: [self.expected(load), *self.count_band(load), (peaks > load).sum()] for load in loads}
        columns = ["Expected", "5%", "95%", "Came"]
        return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("Above")

    def _check_number(self, peaks: pd.Series) -> StormCheck:
        threshold = self.climate.threshold
        fewer, at_most = self._at_most(len(peaks) - np.array([1.0, 0.0]), threshold)
        return StormCheck(
            "Did the forecast allow for the later number of storms?",
            _two_sided(at_most, 1 - fewer),
            f"The forecast fails on the later record, which has {len(peaks)} storms where "
            f"{self.expected(threshold):.0f} were expected. {_REMEDY}",
        )

    def _check_largest(self, peaks: pd.Series) -> StormCheck:
        if len(peaks):
            larger = self.climate.chance_of_load(float(peaks.max()), self.years)
            at_least = larger
            came = f"{peaks.max():.3g}"
        else:
            larger = self.climate.chance_of_load(self.climate.threshold, self.years)
            at_least = 1.0
            came = f"under {self.climate.threshold:g}"
        side = "above" if larger < 0.5 else "below"
        lower, upper = self.largest_band()
        return StormCheck(
            "Did the forecast allow for the largest later storm?",
            _two_sided(1 - larger, at_least),
            f"The forecast fails on the later record, whose largest load is {side} what it allowed for: "
            f"{came} against a 90% band of {lower:.3g} to {upper:.3g}. {_REMEDY}",
        )

    def check(self, peaks: pd.Series) -> list[StormCheck]:
        """Test the forecast on the storms that came.

        Returns
        -------
        list of StormCheck
            The tests of their number and of the largest. Both are two-sided.
        """
        return [self._check_number(peaks), self._check_largest(peaks)]


def _two_sided(at_most: float, at_least: float) -> float:
    return float(np.clip(2 * min(at_most, at_least), 0, 1))
