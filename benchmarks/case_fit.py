"""Simulated assets in five grades are each inspected twice, 1 to 10 years apart, and one normal covariate
acts on all four hazards. No two pairs are alike, so none can be merged. Each side is timed from a table in
memory to estimates with standard errors, and finds its own starting values. R's msm uses `gen.inits`, its
analytic probabilities and derivatives, Fisher scoring (faster here than its BFGS and L-BFGS-B), and
`hessian = FALSE`, which nearly halves its time by taking standard errors from the expected information.
SurPyval's `PanelMultiStateRegression`, which has no settings to tune, gets a tenth of the pairs. The
estimates must agree to a hundredth of a standard error. The standard errors must agree to 2%, since Hozen
uses the observed information.
"""

import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Comparison, Workload, median_time, peer_python, run_peer
from scipy import stats

from hozen.markov import fit_hazards, simulate_inspections


def _pairs(count: int) -> pd.DataFrame:
    assets = pd.DataFrame({"x": np.random.default_rng(1).normal(size=count)})
    pairs = simulate_inspections(
        [0.11, 0.06, 0.05, 0.04], assets, start=[1, 1, 1, 1, 0], coefficients={"x": 0.3}, seed=2
    )
    return pairs[["before", "after", "interval", "x"]]


def _fit(pairs: pd.DataFrame) -> tuple[float, list[float], list[float]]:
    """The log-likelihood; the log hazards and the coefficient; and their standard errors."""
    fit = fit_hazards(pairs, grades=5, covariates=["x"])
    logs, effect = np.log(fit.hazard_table()), fit.coefficient_table().loc["x"]
    errors = (logs["upper"] - logs["hazard"]) / stats.norm.ppf(0.975)
    return fit.log_likelihood, [*logs["hazard"], effect["coefficient"]], [*errors, effect["standard_error"]]


def _against(interpreter: str | Path, script: str, count: int, target: float | None) -> Comparison:
    pairs = _pairs(count)
    seconds, (log_likelihood, estimates, errors) = median_time(lambda: _fit(pairs))
    with tempfile.TemporaryDirectory() as folder:
        pairs.to_csv(file := Path(folder, "pairs.csv"), index=False)
        peer = run_peer(interpreter, script, file, 3)
    gap = np.abs(np.subtract(peer["estimates"], estimates) / errors).max()
    error_gap = np.abs(np.divide(peer["errors"], errors) - 1).max()
    height_gap = abs(peer["log_likelihood"] - log_likelihood)
    agreement = (
        f"estimates within {gap:.1g} standard errors, standard errors within {100 * error_gap:.1g}%, "
        f"log-likelihood within {height_gap:.1g}"
    )
    if not (gap < 0.01 and error_gap < 0.02 and height_gap < 0.001):
        raise RuntimeError(f"Hozen and {peer['name']} disagree: {agreement}.")
    work = f"Five grades, one covariate, {count:,} pairs, with standard errors"
    return Comparison(work, peer["name"], seconds, peer["seconds"], target, agreement)


def compare() -> list[Comparison]:
    return [
        _against("Rscript", "fit_msm.R", 100_000, 100),
        _against(peer_python("surpyval", "surpyval==0.30"), "fit_surpyval.py", 10_000, None),
    ]


def _prepare(size: int, folder: Path) -> Callable[[], object]:
    pairs = _pairs(size)
    return lambda: _fit(pairs)


WORKLOADS = [Workload("Fitting five grades and one covariate", "pairs", 100_000, _prepare)]
