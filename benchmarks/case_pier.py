"""The pier's posterior after both surveys, against waste-free tempering in `particles`.

Each side estimates the five posterior means 150 times with 20,000 particles. Errors are measured in posterior
standard deviations, against a quasi-Monte Carlo integral of a million points. A mean squared error falls in
proportion to the work, so the peer's median time is scaled to Hozen's error. The peer gets an equally fast
likelihood, and the best of twelve settings of its proposal, chain length and tempering, chosen in a trial.
"""

import itertools
import json
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from harness import Comparison, Workload, peer_python, run_peer
from scipy import optimize, special, stats

from hozen.markov import SurveyModel, slab_probability

PROBLEM: dict[str, Any] = {
    "probability": slab_probability(1.07),
    "years": [16, 22],
    "shares": [[0.42, 0.18, 0.30, 0.08, 0.02, 0.00], [0.40, 0.15, 0.32, 0.11, 0.02, 0.00]],
    "prior_cov": 0.5,
    "noise_sd": 0.05,
}
MODEL = SurveyModel(**PROBLEM)
PARTICLES, REPEATS, TRIAL_REPEATS = 20_000, 150, 30
SETTINGS = [
    *itertools.product((2, 5, 20), (1.1,), (0.05, 0.2, 0.5)),
    (10, 1.0, 0.2),
    (10, None, 0.5),
    (50, None, 0.5),
]


def reference() -> tuple[np.ndarray, np.ndarray]:
    """The posterior means and standard deviations, by importance sampling on Sobol points."""

    def log_posterior(logs: np.ndarray) -> np.ndarray:
        prior = (MODEL.prior.logpdf(np.exp(logs)) + logs).sum(axis=1)
        return prior + sum(MODEL.log_likelihood(np.exp(logs), survey) for survey in (0, 1))

    mode = optimize.minimize(lambda logs: -log_posterior(logs[None])[0], np.zeros(5))
    scores = stats.norm.ppf(stats.qmc.Sobol(5, rng=0).random_base2(20))
    logs = mode.x + 2 * scores @ np.linalg.cholesky(mode.hess_inv).T
    weights = special.softmax(log_posterior(logs) + (scores**2).sum(axis=1) / 2)
    mean = weights @ np.exp(logs)
    return mean, np.sqrt(weights @ (np.exp(logs) - mean) ** 2)


def compare() -> list[Comparison]:
    mean, sd = reference()

    def error(run: dict[str, Any]) -> float:
        return float(np.mean(((np.array(run["means"]) - mean) / sd) ** 2))

    def cost(run: dict[str, Any]) -> float:
        return statistics.median(run["seconds"]) * error(run)

    def peer(settings: list[Any], repeats: int) -> Any:
        arguments = (PROBLEM | {"particles": PARTICLES}, settings, repeats)
        return run_peer(
            peer_python("particles", "particles"), "particles_pier.py", *map(json.dumps, arguments)
        )

    best = SETTINGS[np.argmin([cost(run) for run in peer(SETTINGS, TRIAL_REPEATS)["runs"]])]
    found = peer([best], REPEATS)
    theirs, ours = found["runs"][0], {"seconds": [], "means": []}
    for seed in range(REPEATS):
        start = time.perf_counter()
        ours["means"].append(MODEL.update(particles=PARTICLES, seed=seed)[-1].mean)
        ours["seconds"].append(time.perf_counter() - start)
    for run in (ours, theirs):
        bias = np.abs(np.mean(run["means"], axis=0) - mean) / stats.sem(run["means"])
        if bias.max() > 5:
            raise AssertionError(f"A side misses the reference by {bias.max():.1f} standard errors.")
    proposal = "independent proposals" if best[1] else "random walk"
    return [
        Comparison(
            work="Pier posterior, at equal error in its mean",
            peer=f"particles {found['version']}, {proposal}, chains of {best[0]}",
            ours=statistics.median(ours["seconds"]),
            theirs=cost(theirs) / error(ours),
            target=3,
            agreement=f"errors of {error(ours) ** 0.5:.4f} and {error(theirs) ** 0.5:.4f} sd before scaling",
        )
    ]


def _sampling(particles: int, _: Path) -> Callable[[], object]:
    return lambda: MODEL.update(particles=particles, seed=0)


WORKLOADS = [Workload("SMC for the pier", "particles", PARTICLES, _sampling)]
