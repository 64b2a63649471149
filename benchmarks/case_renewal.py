"""For the Erlang-2 renewal function on [0, 20], ReLife gets the fewest steps that keep it within 5e-8 of the
closed form, and Hozen must return the same points to the same error. For the replacement age, 1,000 Weibull
assets have shapes from 2 to 5, scales from 20 to 80 years, failures that cost 3 to 20 renewals, and no
discounting. Every age from either side must be within one part in 100,000 of a bracketed root of the
condition in closed form. ReLife's search depends on the unit of time, so it is timed in seven units,
including each asset's own scale, and its fastest correct run counts. Both sides' times include building the
lifetime model.
"""

import tempfile
from pathlib import Path

import numpy as np
from harness import Comparison, median_time, peer_python, run_peer
from scipy import optimize, special, stats

from hozen.renewal import Costs, best_replacement_age, renewal_function

ERROR, AGE_ERROR = 5e-8, 1e-5  # ReLife's own quadrature leaves about 1e-6 in an age


def _function(python: Path) -> Comparison:
    peer = run_peer(python, "relife_renewal.py", "function", ERROR)
    times = np.linspace(0, 20, peer["steps"])
    exact = times / 2 - 0.25 + np.exp(-2 * times) / 4
    tolerance = ERROR / exact.max()
    seconds, ours = median_time(lambda: renewal_function(stats.gamma(2), times, tolerance=tolerance), 31)
    error = np.abs(ours.values - exact).max()
    if not max(error, peer["error"]) <= ERROR:
        raise RuntimeError(f"The renewal functions are off by {error:.1e} and {peer['error']:.1e}.")
    return Comparison(
        f"Erlang-2 renewal function at {len(times):,} times",
        f"ReLife {peer['version']}",
        seconds,
        peer["seconds"],
        20,
        f"largest error {error:.0e}, against ReLife's {peer['error']:.0e}",
    )


def _exact_age(shape: float, scale: float, corrective: float) -> float:
    def condition(age: float) -> float:
        length = special.gamma(1 + 1 / shape) * special.gammainc(1 / shape, age**shape)
        return float(shape * age ** (shape - 1) * length + np.expm1(-(age**shape)) - 1 / (corrective - 1))

    return scale * float(optimize.brentq(condition, 1e-3, 10, xtol=1e-14))


def _ages(python: Path) -> Comparison:
    shape, scale, corrective = np.random.default_rng(1).uniform([2, 20, 3], [5, 80, 20], (1000, 3)).T
    exact = np.vectorize(_exact_age)(shape, scale, corrective)
    with tempfile.TemporaryDirectory() as folder:
        np.savez(Path(folder) / "assets.npz", shape, scale, corrective)
        peer = run_peer(python, "relife_renewal.py", "ages", Path(folder) / "assets.npz")
    tries = [(run["seconds"], np.abs(run["ages"] / exact - 1).max()) for run in peer["tries"]]
    correct = [run for run in tries if run[1] <= AGE_ERROR]
    seconds, ours = median_time(
        lambda: best_replacement_age(stats.weibull_min(shape, scale=scale), Costs(1, corrective)), 31
    )
    error = np.abs(ours.age / exact - 1).max()
    if not (error <= AGE_ERROR and correct):
        raise RuntimeError(f"Hozen's ages are off by {error:.1e}, and ReLife's tries gave {tries}.")
    theirs, their_error = min(correct)
    return Comparison(
        "best replacement age of 1,000 Weibull assets",
        f"ReLife {peer['version']}",
        seconds,
        theirs,
        5,
        f"largest relative error {error:.0e}, against ReLife's {their_error:.0e}",
    )


def compare() -> list[Comparison]:
    python = peer_python("relife", "relife==3.0.0")
    return [_function(python), _ages(python)]
