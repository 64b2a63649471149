import numpy as np
import pandas as pd
import pytest
from scipy.linalg import expm

from hozen.markov import simulate_inspections


@pytest.fixture(scope="session")
def bridges():
    """`bridges(count, seed)` simulates pairs with a large number, a category and groups among the columns."""

    def simulate(count, seed, *, groups=20, **options):
        random = np.random.default_rng([seed, 1])
        assets = pd.DataFrame(
            {
                "traffic": random.uniform(0, 200_000, count),
                "material": random.choice(["concrete", "鋼", "timber"], count, p=[0.5, 0.3, 0.2]),
                "district": np.arange(count) % groups,
            }
        )
        assets["steel"] = assets["material"] == "鋼"
        options = {"start": [2, 1, 1, 0], "coefficients": {"traffic": 4e-6, "steel": 0.4}} | options
        return simulate_inspections([0.12, 0.07, 0.05], assets, seed=seed, **options)

    return simulate


@pytest.fixture(scope="session")
def plain_log_likelihood():
    """The log-likelihood from SciPy's matrix exponential, given a row of hazards for each pair."""

    def evaluate(pairs, hazards):
        steps = np.arange(np.shape(hazards)[-1])
        generators = np.zeros((len(pairs), len(steps) + 1, len(steps) + 1))
        generators[:, steps, steps], generators[:, steps, steps + 1] = -hazards, hazards
        matrices = expm(generators * pairs["interval"].to_numpy()[:, None, None])
        return np.log(matrices[np.arange(len(pairs)), pairs["before"], pairs["after"]]).sum()

    return evaluate
