"""The pier's posterior mean by waste-free adaptive tempering in `particles`, repeated for each setting."""

import json
import sys
import time
from importlib.metadata import version
from typing import Any

import numpy as np
import particles
from particles import distributions
from particles import smc_samplers as samplers

problem, settings, repeats = (json.loads(argument) for argument in sys.argv[1:])
SHARES = np.array(problem["shares"])
STEPS = SHARES.shape[1] - 1


class Pier(samplers.StaticModel):
    def loglik(self, theta: Any, t: int | None = None) -> np.ndarray:
        """Both surveys in one pass over the years, in place, as Hozen's own likelihood does it."""
        leave = np.ascontiguousarray(np.minimum(problem["probability"] * np.exp(theta["logs"].T), 1))
        shares, moving = np.zeros((STEPS + 1, len(theta))), np.empty_like(leave)
        shares[0], squares = 1, 0
        for year in range(1, problem["years"][-1] + 1):
            np.multiply(leave, shares[:-1], out=moving)
            shares[:-1] -= moving
            shares[1:] += moving
            if year in problem["years"]:
                gaps = shares - SHARES[problem["years"].index(year), :, None]
                squares += np.einsum("ij,ij->j", gaps, gaps)
        return -squares / (2 * problem["noise_sd"] ** 2)


def posterior_mean(chain: int, scale: float | None, kept: float) -> list[float]:
    """`scale` is that of an independent normal proposal, or None for a random walk."""
    variance = np.log1p(problem["prior_cov"] ** 2)
    logs = distributions.MvNormal(loc=np.full(STEPS, -variance / 2), cov=variance * np.eye(STEPS))
    kernel = samplers.ArrayIndependentMetropolis(scale=scale) if scale else samplers.ArrayRandomWalk()
    tempering = samplers.AdaptiveTempering(
        Pier(prior=distributions.StructDist({"logs": logs})),
        len_chain=chain,
        move=samplers.MCMCSequenceWF(kernel, len_chain=chain),
        ESSrmin=kept,
    )
    run = particles.SMC(fk=tempering, N=problem["particles"] // chain, collect="off")
    run.run()
    return (run.W @ np.exp(run.X.theta["logs"])).tolist()


found = []
for setting in settings:
    np.random.seed(repeats)  # noqa: NPY002 (the generator that `particles` uses)
    posterior_mean(*setting)  # compiles its resampling
    seconds, means = [], []
    for _ in range(repeats):
        start = time.perf_counter()
        means.append(posterior_mean(*setting))
        seconds.append(time.perf_counter() - start)
    found.append({"seconds": seconds, "means": means})
print(json.dumps({"version": version("particles"), "runs": found}))
