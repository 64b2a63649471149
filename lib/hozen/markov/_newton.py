"""Newton's method for a log-likelihood whose maximum may lie at infinity."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from hozen._checks import Floats
from hozen.errors import ConvergenceError, InputError
from hozen.markov._likelihood import Score

MOST_STEPS = 200
_RUNAWAY = 60.0  # a log hazard, or an effect per standard deviation, this far from its start has no maximum


class Likelihood(Protocol):
    def __call__(self, parameters: Floats, derivatives: bool = True) -> Score: ...


@dataclass(frozen=True)
class Summit:
    """`drift` is +1 or −1 for a parameter that the likelihood pushes on for ever, and otherwise 0."""

    parameters: Floats
    value: float
    hessian: Floats
    drift: Floats


def no_maximum(names: Sequence[str], drifting: NDArray[np.bool_]) -> InputError:
    return InputError(
        f"The records cannot identify {', '.join(map(repr, compress(names, drifting)))}: the fit improves "
        "without end as they grow, because a covariate or the groups separate the pairs that changed grade "
        "from those that did not. Leave that column out, mend its extreme values, or merge rare grades."
    )


def _uphill(gradient: Floats, hessian: Floats) -> Floats:
    """Newton's step, with each curvature made negative so that the step climbs."""
    scale = np.sqrt(np.maximum(np.abs(np.diag(hessian)), 1e-12))
    curvatures, axes = np.linalg.eigh(hessian / scale / scale[:, None])
    return np.asarray(axes @ (axes.T @ (gradient / scale) / np.maximum(np.abs(curvatures), 1e-13)) / scale)


def maximise(
    likelihood: Likelihood, start: Floats, free: NDArray[np.bool_], names: list[str], *, gain: float = 1e-8
) -> Summit:
    """Climb in the `free` parameters until the step is negligible, or promises less than `gain`."""
    parameters, score = start, likelihood(start)
    step = np.zeros(len(start))
    for _ in range(MOST_STEPS):
        if not (np.isfinite(score.value) and np.isfinite(score.hessian).all()):
            break
        step[free] = _uphill(score.gradient[free], score.hessian[np.ix_(free, free)])
        promised, longest = float(step @ score.gradient) / 2, float(np.abs(step).max())
        if promised < gain or longest < 1e-6:
            drift = np.sign(step) * (np.abs(step) > 0.05)
            return Summit(parameters + step * (drift == 0), score.value + promised, score.hessian, drift)
        if np.abs(parameters - start).max() > _RUNAWAY:
            raise no_maximum(names, np.abs(step) > 1e-3 * longest)
        noise = 1e-10 * (1 + abs(score.value))
        for length in min(1.0, 2 / longest) * 0.5 ** np.arange(30):
            trial = likelihood(parameters + length * step)
            if trial.value >= score.value + 1e-4 * length * promised - noise:
                parameters, score = parameters + length * step, trial
                break
        else:
            break
    raise ConvergenceError(
        f"The fit did not converge: {names[int(np.abs(step).argmax())]} was still moving. Look for extreme "
        "intervals or covariates, merge rare grades, or fit fewer covariates."
    )
