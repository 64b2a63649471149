"""Finding what the records cannot identify, so that it can be named and the rest still fitted."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

from hozen._checks import Floats
from hozen.errors import InputError
from hozen.markov._design import Design
from hozen.markov._likelihood import Cell, Score
from hozen.markov._newton import Likelihood, Summit, no_maximum

#: The fall in log-likelihood at the ends of a 95% interval.
FALL = float(stats.chi2.ppf(0.95, 1)) / 2
_FAR = 40.0  # a log hazard this far below the start is as good as −∞


def _dependent(information: Floats, names: Sequence[str], tolerance: float) -> str:
    """The parameters along which `information` is flat or negative, as text."""
    scale = np.sqrt(np.maximum(np.abs(np.diag(information)), 1e-300))
    sizes, axes = np.linalg.eigh(information / scale / scale[:, None])
    involved = np.linalg.norm(axes[:, sizes < tolerance], axis=1) > 1e-3
    return ", ".join(repr(name) for name, flag in zip(names, involved, strict=True) if flag)


def starting_point(cells: Sequence[Cell], design: Design) -> tuple[Floats, Floats]:
    """Crude estimates, and each parameter's limit: 0 if free, −1 if it is −∞, and NaN if nothing bears on it.

    Raises InputError if covariates are collinear.
    """
    size = len(design.names)
    left, years, seen = np.zeros(design.steps), np.zeros(design.steps), Score.zero(size)
    for cell in cells:
        left[cell.before : cell.after] += cell.weight.sum()
        years[cell.before : cell.after + 1] += (
            np.exp(cell.log_interval) @ cell.weight / (cell.after - cell.before + 1)
        )
    for cell in cells:
        gram = cell.columns @ cell.columns.T
        for index in cell.index[left[cell.before : cell.after + 1] > 0]:
            seen.hessian[np.ix_(index, index)] += gram
    limits = np.where(np.diag(seen.hessian) > 0, 0.0, np.nan)
    limits[: design.steps][(left == 0) & (years > 0)] = -1
    free = np.flatnonzero(limits == 0)
    if names := _dependent(seen.hessian[np.ix_(free, free)], [design.names[i] for i in free], 1e-11):
        raise InputError(
            f"The covariates are collinear: among {names}, one follows from the others in the pairs that "
            "bear on it. Leave one covariate out, or share its effect among the grades."
        )
    start = np.zeros(size)
    start[: design.steps] = np.log(np.where(left > 0, left, 1) / np.where(years > 0, years, 1))
    start[limits == -1] -= _FAR
    return start, limits


def settle(likelihood: Likelihood, summit: Summit, names: Sequence[str]) -> Floats:
    """Move each drifting parameter far out. That is sound only if each can go there without the others."""
    parameters = summit.parameters.copy()
    for position in np.flatnonzero(summit.drift).tolist():
        parameters[position] += summit.drift[position] * _FAR / 2
        if names[position] == "phi" or not likelihood(parameters, False).value > summit.value - 1e-4:
            raise no_maximum(names, summit.drift != 0)
    return parameters


def covariance(hessian: Floats, free: NDArray[np.bool_], names: Sequence[str]) -> Floats:
    """The inverse of the observed information, with zeros for the parameters that are not free."""
    information, inverse = -hessian[np.ix_(free, free)], np.zeros_like(hessian)
    if flat := _dependent(information, [names[i] for i in np.flatnonzero(free).tolist()], 1e-12):
        raise InputError(
            f"The records cannot identify {flat}: other values fit as well. Merge rare grades, fit fewer "
            "covariates, or add records."
        )
    inverse[np.ix_(free, free)] = np.linalg.inv(information)
    return inverse


def one_sided_bound(likelihood: Likelihood, parameters: Floats, position: int, limit: float) -> float:
    """How far a parameter can come back from ±∞, the others held fixed, before the likelihood objects."""
    top = likelihood(parameters, False).value

    def excess(value: float) -> float:
        moved = parameters.copy()
        moved[position] = value
        return float(np.log(max(top - likelihood(moved, False).value, 1e-9) / FALL))

    outer = float(parameters[position])
    for inner in outer - limit * np.arange(_FAR, 3 * _FAR, 5):
        if excess(inner) > 0:
            return float(optimize.brentq(excess, outer, inner, xtol=1e-6))
        outer = inner
    return -limit * np.inf


def reasons(limits: Floats, design: Design) -> dict[str, str]:
    """Why each unidentified parameter is so."""
    found = {}
    for position in np.flatnonzero(limits != 0):
        limit = limits[position]
        if position >= design.steps:
            reason = "no pair bears on it, so it is unknown"
            if not np.isnan(limit):
                pace = "never changed grade" if limit < 0 else "all changed grade as fast as can be seen"
                reason = f"the pairs it applies to {pace}, so it has only a one-sided bound"
        elif np.isnan(limit):
            reason = "no pair was ever in this grade, so its hazard is unknown"
        elif limit < 0:
            reason = "no pair left this grade, so its estimate is 0 and only the upper bound is informative"
        else:
            reason = "no pair stayed in this grade, so its estimate is infinite and it has only a lower bound"
        found[design.names[position]] = reason
    return found
