"""The likelihood of pairs of inspections, given that the asset was undamaged at the earlier one.

A pair's exposure is its unrepaired years plus the integral of the hazard ratio over its repaired years.
With z = hazard × exposure, it ends undamaged with probability exp(-z), and damaged otherwise. That one rule
covers a repair that comes before, between or after the two inspections.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from hozen._checks import Floats, Ints, finite, fraction, positive
from hozen.repair._pairs import Rows, checked_columns, distinct
from hozen.repair._shapes import one_minus_exp
from hozen.repair.curves import Curve, as_curve

# Arrays of this many numbers stay in the processor's cache, and bound the memory that a fit needs.
_BLOCK = 2**15
_LARGEST_LOG = 300.0
_TINY = 1e-300


@dataclass(frozen=True, eq=False)
class Draws:
    """Sets of parameters, one a row. A curve ignores those that it does not have."""

    log_hazard: Floats  # at covariates of zero
    initial_ratio: Floats
    fade_rate: Floats
    coefficients: Floats

    def __len__(self) -> int:
        return len(self.log_hazard)

    def __getitem__(self, which: slice | Ints) -> "Draws":
        return Draws(*(values[which] for values in vars(self).values()))

    def integral(self, curve: Curve, times: Floats) -> Floats:
        """The curve's integral, as (draws, times)."""
        rate = self.fade_rate[:, None]
        return curve._area(rate * times, self.initial_ratio[:, None]) / rate


def log_risks(rows: Rows, curve: Curve, draws: Draws) -> Iterator[tuple[slice, Floats]]:
    """The log of hazard × exposure as (draws, rows), for one block of rows after another."""
    width = max(16, 2 * _BLOCK // len(draws))
    for low in range(0, len(rows.counts), width):
        block = slice(low, low + width)
        times, place = np.unique([rows.first[block], rows.last[block]], return_inverse=True)
        first, last = place.reshape(2, -1)
        integral = draws.integral(curve, times)
        exposure = rows.unrepaired[block] + (integral[:, last] - integral[:, first])
        log_hazard = draws.log_hazard[:, None] + draws.coefficients @ rows.covariates[block].T
        yield block, log_hazard + np.log(np.maximum(exposure, _TINY))


def pointwise(rows: Rows, curve: Curve, draws: Draws) -> Iterator[Floats]:
    """The log likelihood as (draws, rows), in blocks of rows."""
    for block, log_risk in log_risks(rows, curve, draws):
        values = -np.exp(np.minimum(log_risk, _LARGEST_LOG))
        damaged = rows.damaged[block] == 1
        small = log_risk[:, damaged]
        values[:, damaged] = np.where(small < -40, small, np.log(_TINY - np.expm1(values[:, damaged])))
        yield values


class Total:
    """The log likelihood of all pairs together, for many sets of parameters at once.

    Undamaged pairs enter only through their summed exposure for each distinct set of covariates. In that sum
    the integrals at an asset's middle inspections cancel, so most are never computed.
    """

    def __init__(self, rows: Rows, curve: Curve) -> None:
        self._curve = curve
        self._covariates, group = distinct(rows.covariates)
        damaged, groups = rows.damaged == 1, len(self._covariates)
        self._damaged_group, self._damaged_counts = group[damaged], rows.counts[damaged]
        # One line of exposure for each group's undamaged pairs, and then one for each damaged row.
        line = np.where(damaged, groups + damaged.cumsum() - 1, group)
        weight, lines = np.where(damaged, 1.0, rows.counts), groups + damaged.sum()
        self._unrepaired = np.bincount(line, weight * rows.unrepaired, lines)[:, None]
        times, column = np.unique(np.concatenate([rows.last, rows.first]), return_inverse=True)
        entries = np.concatenate([weight, -weight]), (np.tile(line, 2), column)
        matrix = sparse.csc_array(entries, shape=(lines, len(times)))
        matrix.eliminate_zeros()
        needed = np.flatnonzero((np.diff(matrix.indptr) > 0) & (times > 0))
        self._times, self._matrix = times[needed], matrix[:, needed].tocsr()
        self._batch = max(8, 2 * _BLOCK // max(lines, len(needed)))

    def __call__(self, draws: Draws) -> Floats:
        total, groups = np.empty(len(draws)), len(self._covariates)
        # Small ratios need a longer series. In order, they slow down only their own batch.
        order = np.argsort(draws.initial_ratio)
        for low in range(0, len(draws), self._batch):
            which = order[low : low + self._batch]
            batch = draws[which]
            exposure = self._matrix @ batch.integral(self._curve, self._times).T + self._unrepaired
            log_hazard = self._covariates @ batch.coefficients.T + batch.log_hazard
            hazard = np.exp(np.minimum(log_hazard, _LARGEST_LOG))
            chance = one_minus_exp(hazard[self._damaged_group] * exposure[groups:])
            total[which] = self._damaged_counts @ np.log(np.maximum(chance, _TINY)) - np.einsum(
                "gd,gd->d", hazard, exposure[:groups]
            )
        return total


def log_likelihood(
    pairs: pd.DataFrame,
    curve: str | Curve,
    *,
    base_hazard: float,
    initial_ratio: float,
    fade_rate: float,
    coefficients: Mapping[str, float] | None = None,
) -> Floats:
    """Each pair's log probability, given that its asset was undamaged at the earlier inspection.

    The hazard is `base_hazard * exp(sum of coefficient * covariate)`, times the curve's ratio after the
    repair. `pairs` is as for `fit_repair`, and `coefficients` maps its columns to log hazard ratios.

    Examples
    --------
    >>> pairs = pd.DataFrame({"start": [10], "end": [15], "damaged": [0], "repaired": [12]})
    >>> log_likelihood(pairs, "permanent", base_hazard=0.1, initial_ratio=0.5, fade_rate=1)
    array([-0.35])
    """
    coefficients = coefficients or {}
    rows = Rows.of(pairs, list(coefficients))
    draws = Draws(
        np.log(positive("base_hazard", base_hazard)).reshape(1),
        fraction("initial_ratio", initial_ratio).reshape(1),
        positive("fade_rate", fade_rate).reshape(1),
        finite("coefficients", list(coefficients.values()))[None],
    )
    return np.asarray(np.concatenate(list(pointwise(rows, as_curve(curve), draws)), axis=1)[0, rows.place])


def patterns(pairs: pd.DataFrame) -> Ints:
    """Each pair's pattern, as numbered in Table 1 of Uno, Ninomiya and Kaito.

    1 and 2 are unrepaired, 3 and 4 were repaired by the earlier inspection, and 5 and 6 between the two.
    Even patterns end damaged.
    """
    start, end, damaged, repaired = checked_columns(pairs)
    return np.asarray(np.select([repaired <= start, repaired <= end], [3, 5], 1) + damaged, dtype=np.int64)
