"""ReLife's side of case_renewal.py. Arguments: `function ERROR`, or `ages ASSETS.npz`."""

import json
import statistics
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import Any

import numpy as np
from relife.lifetime_models import Gamma, Weibull
from relife.policies import AgeReplacementPolicy
from relife.stochastic_processes import RenewalProcess


def timed(call: Callable[[], Any]) -> float:
    seconds = []
    for _ in range(7):
        start = time.perf_counter()
        call()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


def function(allowed: float) -> dict[str, Any]:
    """Use the fewest steps, to within 1%, that meet the error."""

    def solve(steps: int) -> Any:
        return RenewalProcess(Gamma(2, 1)).renewal_function(20, steps)

    def error(steps: int) -> float:
        times, values = solve(steps)
        return float(np.abs(values - (times / 2 - 0.25 + np.exp(-2 * times) / 4)).max())

    steps = int(0.99 * 2000 * np.sqrt(error(2000) / allowed))  # its error falls with the square of the step
    while error(steps) > allowed:
        steps += steps // 100
    return {"seconds": timed(lambda: solve(steps)), "steps": steps, "error": error(steps)}


def ages(path: str) -> dict[str, Any]:
    """Its search starts from an age of at most 1, so the unit of time is its one setting. Try several."""
    shape, scale, corrective = np.load(path).values()

    def solve(unit: Any) -> Any:
        policy = AgeReplacementPolicy(Weibull(shape, unit / scale))
        return unit * policy.compute_optimal_ar(cf=corrective, cp=1.0)

    units = [1.0, 10.0, *(scale * factor for factor in (0.5, 1, 2, 3, 4))]
    warnings.simplefilter("ignore", RuntimeWarning)  # the caller sets aside every try with a wrong age
    return {"tries": [{"ages": solve(u).tolist(), "seconds": timed(partial(solve, u))} for u in units]}


if __name__ == "__main__":
    found = function(float(sys.argv[2])) if sys.argv[1] == "function" else ages(sys.argv[2])
    print(json.dumps(found | {"version": version("relife")}))
