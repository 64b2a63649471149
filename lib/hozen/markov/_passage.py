"""The logarithm of one transition probability, and its derivatives, for many pairs at once.

Write a_m for the hazard of grade m times the interval, which is 0 in the last grade. Then

    π_ij = a_i ⋯ a_(j-1) D,    D = (1 / 2πi) ∮ exp(z) / ((z + a_i) ⋯ (z + a_j)) dz.

Summing the residues gives the textbook formula, which cancels when two hazards are close. Here the integral
is taken by the trapezoidal rule on a parabola that passes near the integrand's saddle point. Little cancels
there, so the *relative* error is small wherever the poles lie, and equal hazards are no special case. A
derivative only adds a factor 1 / (z + a_m).
"""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hozen._checks import Floats

_FEW = 13  # up to this many poles, one parabola serves all pairs
#: The most poles that a rule serves, and its step and number of points.
_RULES = {3: (0.15, 19), 6: (0.125, 23), _FEW: (0.085, 30), 40: (0.05, 64), np.inf: (0.025, 128)}
_CELLS = 24_000  # complex numbers per block, so that the work stays in the processor's cache


@cache
def _parabola(poles: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """The upper half of z = (1 + iu)², and the weight dz / πi of each point."""
    step, points = next(rule for most, rule in _RULES.items() if poles <= most)
    root = 1 + 1j * step * (np.arange(points) + 0.5)
    return root[:, None] ** 2, 2 * step / np.pi * root[:, None]


def _apex(gaps: Floats) -> Floats | float:
    """Where the parabola crosses the real axis: a little beyond the saddle, Σ 1 / (z + gap) = 1."""
    if len(gaps) <= _FEW:
        return 5.0 if len(gaps) <= 6 else 7.0
    saddle = np.full(gaps.shape[1], float(len(gaps)))
    for _ in range(12):
        saddle = (saddle / (saddle + gaps)).sum(axis=0)
    return saddle + 3


def _by_contour(gaps: Floats, order: int) -> list[Floats]:
    shape, weights = _parabola(len(gaps))
    apex = _apex(gaps)
    z = apex * shape
    factors = 1 / (z + gaps[:, None])
    terms = np.exp(z - apex) * weights * apex
    # Each factor is scaled to 1 at the apex, so that a product of many cannot underflow.
    for factor, gap in zip(factors, gaps, strict=True):
        terms = terms * factor
        terms *= apex + gap
    total = terms.sum(axis=0).real
    found = [np.log(total) + apex - np.log(apex + gaps).sum(axis=0)]
    if order:
        once = terms * factors
        found.append(once.sum(axis=1).real / total)
    if order > 1:
        spread = np.empty((len(gaps), *gaps.shape))
        for m in range(len(gaps)):
            moment = (once[m] * factors[m:]).sum(axis=1).real / total
            moment[0] *= 2
            spread[m, m:] = spread[m:, m] = moment - found[1][m] * found[1][m:]
        found.append(spread)
    return found


def _one_step(gaps: Floats, order: int) -> list[Floats]:
    """With two poles, the time of the step has a truncated exponential distribution."""
    gap = np.maximum(gaps[0] + gaps[1], 1e-300)
    found = [np.log(-np.expm1(-gap) / gap)]
    if order:
        near, wide, small = gap < 0.1, np.maximum(gap, 0.1), np.minimum(gap, 0.1)
        square, tail = small * small, 1 / np.expm1(np.minimum(wide, 300))
        series = 0.5 - small * (1 / 12 - square * (1 / 720 - square * (1 / 30240 - square / 1209600)))
        faster = np.where(near, series, 1 / wide - tail)
        found.append(np.where([gaps[0] > 0, gaps[0] <= 0], faster, 1 - faster))
    if order > 1:
        series = 1 / 12 - square * (1 / 240 - square * (1 / 6048 - square / 172800))
        variance = np.where(near, series, wide**-2.0 - tail * (1 + tail))
        found.append(np.array([[variance, -variance], [-variance, variance]]))
    return found


def _log_integral(exposures: Floats, order: int) -> list[Floats]:
    """log D, then the mean and covariance of the shares of the interval that are spent in each grade."""
    poles, pairs = exposures.shape
    least = exposures.min(axis=0)
    gaps = exposures - least
    if poles == 2:
        found = _one_step(gaps, order)
    else:
        size = max(_CELLS // (poles * len(_parabola(poles)[0])), 16)
        blocks = [_by_contour(gaps[:, first : first + size], order) for first in range(0, pairs or 1, size)]
        found = [np.concatenate(part, axis=-1) for part in zip(*blocks, strict=True)]
    found[0] -= least
    return found


def log_passage(log_exposures: Floats, *, absorbed: bool, order: int = 0) -> list[Floats]:
    """log π and its first `order` derivatives with respect to `log_exposures`.

    `log_exposures` holds log a_m, with a row per grade visited and a column per pair. If `absorbed`, the
    pairs end in the last grade, which has no row. The results have the shapes (pairs,), (grades, pairs) and
    (grades, grades, pairs).
    """
    visited = len(log_exposures)
    log_exposures = np.minimum(log_exposures, 230)  # no probability notices the cap, and squares stay finite
    exposures = np.exp(log_exposures)
    if visited == 1 and not absorbed:
        return [-exposures[0], -exposures, -exposures[None]][: order + 1]
    left = visited if absorbed else visited - 1
    poles = np.vstack([exposures, np.zeros(exposures.shape[1])]) if absorbed else exposures
    found = _log_integral(poles, order)
    found[0] += log_exposures[:left].sum(axis=0)
    if order:
        found[1] = -exposures * found[1][:visited]
        if order > 1:
            found[2] = exposures * exposures[:, None] * found[2][:visited, :visited]
            found[2][np.diag_indices(visited)] += found[1]
        found[1][:left] += 1
    return found
