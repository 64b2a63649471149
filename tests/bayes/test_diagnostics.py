"""Our R-hat and effective sizes, against ArviZ's."""

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy.signal import lfilter

from hozen.bayes._diagnostics import diagnose


@pytest.mark.parametrize("shape", [(4, 1000), (2, 21), (3, 66), (4, 333), (2, 4), (2, 7)])
@pytest.mark.parametrize("memory", [-0.6, 0, 0.5, 0.99])
@pytest.mark.parametrize("kind", ["plain", "ties", "apart", "unequal spreads"])
def test_they_are_arvizs(shape, memory, kind):
    values = lfilter([1], [1, -memory], np.random.default_rng(1).standard_t(3, shape))
    chain = np.arange(shape[0])[:, None]
    values = {
        "plain": values,
        "ties": np.round(5 * values),
        "apart": values + 3 * chain,
        "unequal spreads": values * (1 + chain),
    }[kind]
    theirs = (
        array_stats.rhat(values),
        array_stats.ess(values, method="bulk"),
        array_stats.ess(values, method="tail", prob=(0.05, 0.95)),
    )
    assert diagnose(values) == pytest.approx(tuple(map(float, theirs)), rel=1e-9)


@pytest.mark.parametrize("values", [np.ones((4, 50)), np.full((4, 50), np.nan), np.arange(6.0).reshape(2, 3)])
def test_chains_that_cannot_be_judged_are_not_trusted(values):
    assert diagnose(values) == (np.inf, 0, 0)
