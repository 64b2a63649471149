"""Forecasts of the next inspection, in which the chain may be mixed with two other forecasters.

Gradient boosting learns habits of the records that no chain holds, and the table of counts is the safest
guess where years are unlike each other. Neither knows anything beyond the usual interval, so the chain alone
forecasts further, and gives the hazards and the plans.

References
----------
Friedman (2001). Greedy function approximation: a gradient boosting machine. Annals of Statistics 29(5),
1189–1232.
Bates and Granger (1969). The combination of forecasts. Operational Research Quarterly 20(4), 451–468.
"""

from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from hozen._checks import Floats, Ints
from hozen.histories._holdout import counts_of
from hozen.histories._register import register_end
from hozen.histories._visits import Visits

#: Many small steps of shallow trees: the usual cautious setting for noisy outcomes.
_BOOSTING = {"max_iter": 80, "max_depth": 4, "learning_rate": 0.07, "l2_regularization": 5.0}
_USUAL_GAPS = (0.05, 0.95)  # quantiles
_FADED = 1.5  # times the longest usual interval, from which the chain forecasts alone


@dataclass(frozen=True)
class Blend:
    """The shares of boosting and of the counts over a usual interval. The rest is the chain's."""

    boosting: float = 0.0
    counts: float = 0.0


def _features(visits: Visits, rows: Ints, dates: Floats) -> Floats:
    """The last reading, the interval, the age, the last slope and the date of the last inspection."""
    wear = visits.wear()
    seen = visits.dates
    slope = np.full(len(wear), np.nan)
    later = np.flatnonzero(~visits.is_first)
    slope[later] = (wear[later] - wear[later - 1]) / (seen[later] - seen[later - 1])
    age = seen - visits.table["built"].to_numpy()
    return np.column_stack([wear[rows], dates - seen[rows], age[rows], slope[rows], seen[rows]])


def _unknown_to_register(visits: Visits, rows: Ints, dates: Floats, recorded_share: float) -> Floats:
    """The share of each interval's works that the register cannot tell of. Only the chain reads it."""
    seen = visits.dates[rows]
    covered = np.clip((register_end(visits) - seen) / np.maximum(dates - seen, 1e-9), 0, 1)
    first_work = visits.placed_works.groupby("row")["date"].min().reindex(rows).to_numpy()
    return np.where(first_work <= dates, 0, 1 - recorded_share * covered)


class ShortRange:
    """The other forecasters, fitted to all pairs of some records."""

    def __init__(self, visits: Visits, with_boosting: bool) -> None:
        later = np.flatnonzero(~visits.is_first)
        self._counts = counts_of(visits)
        self._usual = np.quantile(np.diff(visits.dates)[later - 1], _USUAL_GAPS)
        if with_boosting:
            from sklearn.ensemble import HistGradientBoostingClassifier  # slow to import, and seldom needed

            features = _features(visits, later - 1, visits.dates[later])
            # The trees see a coming replacement as a negative age, so they forecast as if none were coming.
            self._unseen_replacements = visits.replacement_rates(foreknown=True)
            self._varies = np.nan_to_num(features).std(axis=0) > 0
            self._trees = HistGradientBoostingClassifier(early_stopping=False, random_state=0, **_BOOSTING)
            outcomes = visits.table["grade"].to_numpy()[later]
            with threadpool_limits(1, "openmp"):  # the other core may be fitting the chain
                self._trees.fit(features[:, self._varies], outcomes, visits.weights[visits.owner[later]])

    def mixed(
        self, blend: Blend, chain: Floats, visits: Visits, rows: Ints, dates: Floats, recorded_share: float
    ) -> Floats:
        """The `chain`'s forecasts from the visits in `rows` to the `dates`, with the others mixed in.

        `recorded_share` is the share of works that are written down.
        """
        shortest, longest = self._usual
        reach = np.interp(dates - visits.dates[rows], [0, shortest, longest, _FADED * longest], [0, 1, 1, 0])
        reach *= _unknown_to_register(visits, rows, dates, recorded_share)
        change = blend.counts * (self._counts[visits.table["grade"].to_numpy()[rows]] - chain)
        if blend.boosting:
            change += blend.boosting * (self._boosted(visits, rows, dates) - chain)
        return np.asarray(chain + reach[:, None] * change)

    def _boosted(self, visits: Visits, rows: Ints, dates: Floats) -> Floats:
        chances = np.zeros((len(rows), len(visits.grades)))
        features = _features(visits, rows, dates)[:, self._varies]
        with threadpool_limits(1, "openmp"):
            chances[:, self._trees.classes_] = self._trees.predict_proba(features)
        rates = self._unseen_replacements[visits.table["grade"].to_numpy()[rows]]
        stays = np.exp(-rates * np.maximum(dates - visits.dates[rows], 0))
        chances *= stays[:, None]
        chances[:, 0] += 1 - stays
        return chances
