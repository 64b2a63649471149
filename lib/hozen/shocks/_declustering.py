"""From the readings of a series to its storms, by runs declustering.

One storm passes the threshold at many readings, which are not independent. So readings above the threshold
belong to one storm until the series stays at or below it for a set time, and only the highest is kept.

References
----------
Coles (2001). An Introduction to Statistical Modeling of Extreme Values. Springer.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hozen._checks import Floats, Ints, finite, one_number, positive
from hozen.errors import InputError

#: Times that differ by fewer hours than this differ by rounding.
SAME_HOUR = 1e-6


@dataclass(frozen=True)
class StormPeaks:
    """For each storm, the row of its peak and its number of readings above the threshold."""

    rows: Ints
    readings: Ints
    threshold: float


def values_and_hours(series: pd.Series) -> tuple[pd.Series, Floats]:
    """The values in time order without the missing ones, and their times in hours."""
    if not isinstance(series, pd.Series) or not isinstance(series.index, pd.DatetimeIndex):
        raise InputError("series must be a pandas Series indexed by time, such as read_series(path).values.")
    series = series.dropna().sort_index()
    finite("series", series)
    if len(series) < 2 or series.index.hasnans or series.index.has_duplicates:
        raise InputError(
            "series has a missing or repeated time, or under two values. Give one value per time."
        )
    return series, np.asarray((series.index - series.index[0]) / pd.Timedelta(hours=1))


def find_storms(series: pd.Series, hours: Floats, threshold: float, separation_hours: float) -> StormPeaks:
    """The storms of a series and its hours, as `values_and_hours` gives them."""
    separation = one_number("separation_hours", positive("separation_hours", separation_hours))
    values = series.to_numpy()
    above = np.flatnonzero(values > threshold)
    starts_a_storm = np.diff(hours[above], prepend=-np.inf) > separation + SAME_HOUR
    by_storm = pd.Series(values[above], above).groupby(starts_a_storm.cumsum())
    return StormPeaks(by_storm.idxmax().to_numpy(np.int64), by_storm.size().to_numpy(np.int64), threshold)
