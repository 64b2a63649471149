"""Comparing models by how well they would predict observations that they have not seen.

WAIC and PSIS-LOO both estimate that from the log likelihood of each observation under each posterior draw.
That table is never held whole: it arrives as blocks of columns. Identical observations may share a column.
Scores are on the deviance scale, -2 times the expected log predictive density, so lower is better.
"""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hozen._checks import Floats, finite, positive
from hozen.bayes._mixture import log_sum_exp
from hozen.errors import HozenWarning, InputError

_VARIANCE_LIMIT = 0.4


def _standard_error(values: Floats, counts: Floats) -> float:
    """The standard error of a sum of independent observations."""
    return float(np.sqrt(counts @ (values - np.average(values, weights=counts)) ** 2))


@dataclass(frozen=True, eq=False)
class PredictiveScore:
    """A model's WAIC or PSIS-LOO on the deviance scale. Lower is better.

    Attributes
    ----------
    value, standard_error
        The score and its standard error. Differences are known far better: see `compare_scores`.
    effective_parameters
        The penalty for having fitted the same observations.
    pointwise, counts
        Each column's part in the score, and the number of observations that it stands for.
    notes
        Reasons not to trust the score, in words.
    """

    value: float
    standard_error: float
    effective_parameters: float
    pointwise: Floats = field(repr=False)
    counts: Floats = field(repr=False)
    notes: tuple[str, ...]


def _score(
    blocks: Iterable[Floats] | Floats,
    counts: ArrayLike | None,
    judge: Callable[[Floats, Floats], tuple[Floats, Floats]],
    complaint: str,
) -> PredictiveScore:
    """`judge(block, fitted)` returns each column's penalty, and whether that penalty is doubtful."""
    parts = []
    for given in [blocks] if isinstance(blocks, np.ndarray) else blocks:
        block = finite("log_likelihood", given)
        if block.ndim != 2 or len(block) < 2:
            raise InputError(f"log_likelihood has the shape {block.shape}. Give (draws, observations).")
        fitted = log_sum_exp(block) - np.log(len(block))
        parts.append(np.array([fitted, *judge(block, fitted)]))
    if not sum(part.size for part in parts):
        raise InputError("log_likelihood is empty. Give at least one observation.")
    fitted, penalty, doubtful = np.concatenate(parts, axis=1)
    weights = np.ones_like(fitted) if counts is None else positive("counts", counts)
    if weights.shape != fitted.shape:
        raise InputError(f"counts has {weights.size} entries for {fitted.size} columns. Give one a column.")
    pointwise = -2 * (fitted - penalty)
    return PredictiveScore(
        value=float(weights @ pointwise),
        standard_error=_standard_error(pointwise, weights),
        effective_parameters=float(weights @ penalty),
        pointwise=pointwise,
        counts=weights,
        notes=(complaint.format(f"{weights @ doubtful:,.0f} of {weights.sum():,.0f}"),) * int(doubtful.any()),
    )


def _warned(score: PredictiveScore) -> PredictiveScore:
    for note in score.notes:
        warnings.warn(note, HozenWarning, stacklevel=3)
    return score


def quiet_waic(log_likelihood: Iterable[Floats] | Floats, counts: ArrayLike | None) -> PredictiveScore:
    """`waic`, for a caller that reports the notes itself."""

    def judge(block: Floats, _: Floats) -> tuple[Floats, Floats]:
        variance = block.var(axis=0, ddof=1)
        return variance, variance > _VARIANCE_LIMIT

    return _score(
        log_likelihood,
        counts,
        judge,
        "WAIC is unreliable: for {} observations the log likelihood varies too much between draws (variance "
        "above 0.4). Use PSIS-LOO instead, and look at those observations for errors.",
    )


def waic(log_likelihood: Iterable[Floats] | Floats, *, counts: ArrayLike | None = None) -> PredictiveScore:
    """Watanabe's widely applicable information criterion. It warns when it is unreliable.

    Parameters
    ----------
    log_likelihood
        An array of shape (draws, observations), or a generator of its blocks of columns.
    counts
        The number of identical observations that each column stands for. By default 1.

    Examples
    --------
    >>> round(waic(np.log([[0.5, 0.2], [0.5, 0.2]])).value, 3)  # -2 ln(0.5 * 0.2)
    4.605
    """
    return _warned(quiet_waic(log_likelihood, counts))


def psis_loo(
    log_likelihood: Iterable[Floats] | Floats,
    *,
    counts: ArrayLike | None = None,
    relative_efficiency: float = 1.0,
) -> PredictiveScore:
    """Leave-one-out cross-validation by ArviZ's Pareto-smoothed importance sampling.

    The first arguments are those of `waic`. `relative_efficiency` is the effective sample size divided by
    the number of draws. It warns when a Pareto shape shows that the estimate is unreliable.
    """
    from arviz_stats.base import array_stats

    efficiency = float(positive("relative_efficiency", relative_efficiency))

    def judge(block: Floats, fitted: Floats) -> tuple[Floats, Floats]:
        if len(block) < 40:
            raise InputError(f"PSIS-LOO has only {len(block)} draws. Give 40 or more.")
        penalty, shape = np.zeros((2, block.shape[1]))
        for i in np.flatnonzero(np.ptp(block, axis=0) > 1e-9):  # a constant column has nothing to correct
            column = block[:, i]
            try:
                with np.errstate(divide="raise", invalid="raise"):
                    log_weights, shape[i] = array_stats.psislw(column, r_eff=efficiency)
            except (ValueError, FloatingPointError):  # repeated draws leave no tail to fit
                log_weights, shape[i] = -column - log_sum_exp(-column), np.inf
            penalty[i] = fitted[i] - log_sum_exp(log_weights + column)
        return penalty, ~(shape <= min(0.7, 1 - 1 / np.log10(len(block))))

    complaint = (
        "PSIS-LOO is unreliable: leaving out any one of {} observations changes the posterior too much "
        "(a high Pareto shape). Raise draws, or refit without each of them."
    )
    return _warned(_score(log_likelihood, counts, judge, complaint))


def compare_scores(scores: Mapping[str, PredictiveScore]) -> pd.DataFrame:
    """Rank models that were scored on the same observations, best first.

    The columns are `score`, `effective_parameters`, the `difference` from the best model, and that
    difference's `standard_error`, which pairs the models observation by observation.
    """
    if not scores:
        raise InputError("There are no scores to compare. Give at least one.")
    ranked = sorted(scores.items(), key=lambda item: item[1].value)
    best = ranked[0][1]
    rows = {}
    for name, score in ranked:
        if not np.array_equal(score.counts, best.counts):
            raise InputError(f"{name!r} was scored on other observations. Score all models on the same ones.")
        rows[name] = {
            "score": score.value,
            "effective_parameters": score.effective_parameters,
            "difference": score.value - best.value,
            "standard_error": _standard_error(score.pointwise - best.pointwise, best.counts),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("model")
