"""The posterior of a Brody repair effect with one covariate, on about 10,000 simulated pairs.

The figure is the time per 1,000 effective draws of the worst parameter (ArviZ's bulk estimate), warm-up
included. There are two inputs: whole-year records, in which many pairs are alike, and exact dates with a
continuous covariate, in which none are. Hozen's time is the whole of `fit_repair` on one core, with its input
checks and diagnostics. Both peers get a Numba density on merged rows, in Hozen's coordinates, and a start
near the mode; merging and compilation are not timed. nutpie gets the exact gradient as a C function, and all
cores. Each peer runs under two settings, and the better counts. The target applies to the faster peer.
Posterior medians must agree within 0.2 posterior standard deviations, about five Monte Carlo errors.

With exact dates Hozen compresses most pairs to a few moments, and keeps the log likelihood within 1e-5 of the
exact sum. About half of its time then goes to the pairs that were damaged after a repair, which have two
exponentials each. With whole years the likelihood is a quarter of the time, and the rest is many small steps.
"""

import statistics
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from arviz_stats.base import array_stats
from harness import Comparison, Workload, peer_python, run_peer

from hozen._checks import Floats
from hozen.repair import fit_repair, simulate_pairs

# The C gradient reaches nutpie through an internal class, so its version is pinned.
PEERS = {"nutpie": ("nutpie==0.16.8", "numba"), "emcee": ("emcee", "scipy", "numba")}
REPEATS = 3


def _pairs(count: int, irregular: bool) -> pd.DataFrame:
    return simulate_pairs(
        count // 5,  # an asset gives five pairs on average
        base_hazard=0.03,
        initial_ratio=0.2,
        fade_rate=0.1,
        coefficients={"traffic": 0.5},
        irregular=irregular,
        seed=1,
    )


def _per_thousand(seconds: float, draws: Floats) -> float:
    return 1000 * seconds / float(array_stats.ess(draws).min())


def _ours(pairs: pd.DataFrame) -> tuple[float, Floats]:
    times, runs = [], []
    for seed in range(10):
        start = time.perf_counter()
        fit = fit_repair(pairs, "brody", covariates=["traffic"], seed=seed)
        seconds = time.perf_counter() - start
        runs.append(np.array(list(fit.chains.draws.values())))
        times.append(_per_thousand(seconds, runs[-1]))
    return statistics.median(times[1:]), np.concatenate(runs, axis=1)


def _theirs(peer: str, pairs: pd.DataFrame, reference: Floats) -> tuple[float, str, str]:
    times, gaps = defaultdict(list), []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "pairs.npy"
        np.save(path, pairs[["start", "end", "damaged", "repaired", "traffic"]].to_numpy(dtype=float))
        answer = run_peer(peer_python(peer, *PEERS[peer]), f"repair_{peer}.py", path, REPEATS)
        for run in answer["runs"]:
            draws = np.load(run["draws"])
            times[run["setting"]].append(_per_thousand(run["seconds"], draws))
            shift = np.median(draws, axis=(1, 2)) - np.median(reference, axis=(1, 2))
            gaps.append(np.abs(shift / reference.std(axis=(1, 2))).max())
    if max(gaps) > 0.2:
        raise RuntimeError(f"{peer}'s medians differ from ours by {max(gaps):.2f} standard deviations.")
    seconds, setting = min((statistics.median(values), name) for name, values in times.items())
    return seconds, f"{peer} {answer['version']}, {setting}", f"medians within {max(gaps):.2f} posterior sd"


def compare() -> list[Comparison]:
    rows = []
    for records, irregular in (("whole years", False), ("exact dates", True)):
        pairs = _pairs(10_000, irregular)
        ours, reference = _ours(pairs)
        work = f"repair-effect posterior, 10,000 pairs, {records}: 1,000 effective draws"
        for rank, (theirs, peer, agreement) in enumerate(sorted(_theirs(p, pairs, reference) for p in PEERS)):
            rows.append(Comparison(work, peer, ours, theirs, None if rank else 10, agreement))
    return rows


def _prepare(size: int, _: Path) -> Callable[[], object]:
    pairs = _pairs(size, irregular=True)
    return lambda: fit_repair(pairs, "gompertz", covariates=["traffic"], seed=1).waic()


WORKLOADS = [Workload("MCMC and WAIC of the Gompertz repair effect, exact dates", "pairs", 10_000, _prepare)]
