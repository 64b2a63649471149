"""emcee on the repair posterior. Arguments: a .npy file of pairs, and the number of repeats."""

import sys
from functools import partial
from typing import Any

import emcee
import numba
import numpy as np
from repair_density import compile_density, measure, near_the_mode

pairs = np.load(sys.argv[1])
density, report = compile_density(pairs, with_gradient=False)


@numba.njit
def log_density(points: Any) -> Any:
    heights, unused = np.empty(len(points)), np.empty(4)
    for i in range(len(points)):
        height = density(points[i], unused)
        heights[i] = height if np.isfinite(height) else -np.inf
    return heights


def sample(move: Any, walkers: int, warm_up: int, steps: int, seed: int) -> Any:
    sampler = emcee.EnsembleSampler(walkers, 4, log_density, moves=move, vectorize=True)
    sampler.random_state = np.random.RandomState(seed).get_state()
    sampler.run_mcmc(near_the_mode(pairs, (walkers,), seed), warm_up + steps)
    return sampler.get_chain(discard=warm_up).swapaxes(0, 1)


log_density(near_the_mode(pairs, (2,), 0))
settings = {
    "differential evolution": partial(sample, emcee.moves.DEMove(), 64, 100, 700),
    "kernel density move": partial(sample, emcee.moves.KDEMove(), 128, 25, 250),
}
measure(emcee.__version__, settings, report)
