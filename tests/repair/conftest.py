import pytest

from hozen.repair import fit_repair, simulate_pairs


@pytest.fixture(scope="session")
def truth():
    return {"base_hazard": 0.03, "initial_ratio": 0.2, "fade_rate": 0.1}


@pytest.fixture(scope="session")
def decks(truth):
    return simulate_pairs(4000, **truth, coefficients={"traffic": 0.5}, seed=1)


@pytest.fixture(scope="session")
def fit(decks):
    return fit_repair(decks, "brody", covariates=["traffic"], seed=1)
