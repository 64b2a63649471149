"""The hidden Markov fit of a misgraded network, and the choice of a model for whole histories.

2,000 simulated assets in four grades are each inspected six times, 3 to 6 years apart. A reading is off by
one grade in each direction with a chance of 5 to 10%. Each side fits three hazards and six chances of error
from the same start, and is timed from a table in memory to estimates with standard errors. Both are given the
shares of the true grades at first sight, because with those free msm can stop short of the maximum.

R's msm has no Fisher scoring for hidden models. It uses BFGS (no slower here than its L-BFGS-B) with its
analytic derivatives, the fastest of three scalings, and `hessian = FALSE`, which takes standard errors from
the expected information. Hozen's weak penalty moves its estimates a little, so the hazards must agree to a
twentieth of a standard error, the chances of error to 0.001 and the log-likelihoods to 0.01. The standard
errors must agree to 5%, since Hozen uses the observed information.
"""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Comparison, Workload, median_time, run_peer

from hozen._checks import Z_95
from hozen.histories import Chain, HistoryFit, Parts, choose_model, fit_histories, simulate_histories

FIRST_SHARES = (0.55, 0.30, 0.12, 0.03)


def _misgraded() -> pd.DataFrame:
    misread = np.array([[0.9, 0.1, 0, 0], [0.1, 0.8, 0.1, 0], [0, 0.1, 0.85, 0.05], [0, 0, 0.1, 0.9]])
    truth = replace(Chain.of_hazards([0.12, 0.08, 0.06], "ABCD"), errors=misread)
    visits = simulate_histories(truth, 2_000, visits=6, gap=(3, 6), first_shares=FIRST_SHARES, seed=1)
    return visits[["asset", "date", "grade"]].round(3)


def _fit(visits: pd.DataFrame) -> tuple[HistoryFit, pd.DataFrame]:
    fit = fit_histories(visits, grades="ABCD", parts=Parts(errors=True), first_shares=FIRST_SHARES)
    return fit, fit.hazard_table()


def against_msm(visits: pd.DataFrame) -> Comparison:
    seconds, (fit, hazards) = median_time(lambda: _fit(visits))
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "visits.csv")
        visits.to_csv(file, index=False)
        peer = run_peer("Rscript", "histories_msm.R", file, *FIRST_SHARES)
    logs = np.log(hazards)
    errors = (logs["upper"] - logs["hazard"]).to_numpy() / Z_95
    hazard_gap = np.abs((peer["log_hazards"] - logs["hazard"].to_numpy()) / errors).max()
    error_gap = np.abs(peer["standard_errors"] / errors - 1).max()
    misreading_gap = np.abs(peer["misreadings"] - fit.chain.errors.ravel()).max()
    height_gap = abs(peer["log_likelihood"] - fit.log_likelihood)
    agreement = (
        f"hazards within {hazard_gap:.1g} standard errors, standard errors within {100 * error_gap:.1g}%, "
        f"chances of error within {misreading_gap:.1g}, log-likelihood within {height_gap:.1g}"
    )
    if not (hazard_gap < 0.05 and error_gap < 0.05 and misreading_gap < 0.001 and height_gap < 0.01):
        raise RuntimeError(f"Hozen and {peer['name']} disagree: {agreement}.")
    work = f"Hidden Markov fit, four grades, {len(visits):,} inspections, with standard errors"
    return Comparison(work, peer["name"], seconds, peer["seconds"], 100, agreement)


def compare() -> list[Comparison]:
    return [against_msm(_misgraded())]


def _prepare(size: int, folder: Path) -> Callable[[], object]:
    misread = np.array([[0.92, 0.08, 0, 0], [0.08, 0.84, 0.08, 0], [0, 0.08, 0.84, 0.08], [0, 0, 0.08, 0.92]])
    truth = replace(Chain.of_hazards([0.12, 0.08, 0.06], "ABCD"), errors=misread, works=0.3 * np.eye(4, k=-3))
    visits = simulate_histories(truth, size, visits=6, seed=1)
    return lambda: choose_model(visits, grades="ABCD")


WORKLOADS = [Workload("Choosing a model of histories, six visits each", "assets", 2_000, _prepare)]
