"""Bayesian computation that knows nothing of infrastructure."""

from hozen.bayes.chains import Chains
from hozen.bayes.comparison import PredictiveScore, compare_scores, psis_loo, waic
from hozen.bayes.mcmc import metropolis
from hozen.bayes.sequential import Particles, particle_filter, smc

__all__ = [
    "Chains",
    "Particles",
    "PredictiveScore",
    "compare_scores",
    "metropolis",
    "particle_filter",
    "psis_loo",
    "smc",
    "waic",
]
