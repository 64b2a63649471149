import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from hozen.bayes._weights import systematic_resample


@given(st.lists(st.floats(0, 1), min_size=1, max_size=40).filter(lambda w: sum(w) > 0.01), st.integers(0, 99))
def test_systematic_resampling_rounds_each_count(weights, seed):
    weights = np.array(weights) / sum(weights)
    counts = np.bincount(systematic_resample(weights, np.random.default_rng(seed)), minlength=len(weights))
    assert counts.sum() == len(weights)
    assert (np.abs(counts - len(weights) * weights) < 1 + 1e-9).all()
    assert not counts[weights == 0].any()
