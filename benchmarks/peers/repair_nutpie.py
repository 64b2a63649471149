"""nutpie on the repair posterior. Arguments: a .npy file of pairs, and the number of repeats.

The density goes in as a C function, as nutpie's PyMC front end passes it, so no Python runs while it samples.
"""

import math
import sys
from functools import partial
from typing import Any

import numba
import numpy as np
import nutpie
from numba import types
from nutpie.compile_pymc import CompiledPyMCModel
from repair_density import compile_density, measure, near_the_mode

pairs = np.load(sys.argv[1])
density, report = compile_density(pairs, with_gradient=True)
doubles = types.CPointer(types.double)


@numba.cfunc(types.int64(types.uint64, doubles, doubles, doubles, types.voidptr))
def log_density(size: int, point: Any, gradient: Any, height: Any, _: Any) -> int:
    height[0] = density(numba.carray(point, (4,)), numba.carray(gradient, (4,)))
    # 4 tells nutpie to treat the step as a divergence.
    return 0 if math.isfinite(height[0] + gradient[0] + gradient[1] + gradient[2] + gradient[3]) else 4


@numba.cfunc(types.int64(types.uint64, types.uint64, doubles, doubles, types.voidptr))
def expand(size: int, expanded: int, point: Any, out: Any, _: Any) -> int:
    for i in range(4):
        out[i] = point[i]
    return 0


model = CompiledPyMCModel(
    dims={},
    compiled_logp_func=log_density,
    compiled_expand_func=expand,
    initial_point_func=partial(near_the_mode, pairs, ()),
    shared_data={},
    user_data=np.zeros(1),
    n_expanded=4,
    shape_info=(["point"], [slice(0, 4)], [(4,)]),
    logp_func=None,
    expand_func=None,
    _n_dim=4,
    _shapes={"point": (4,)},
    _coords={},
)


def sample(seed: int, **options: Any) -> Any:
    trace = nutpie.sample(
        model, draws=1000, tune=200, chains=4, seed=seed + 1, progress_bar=False, save_warmup=False, **options
    )
    return trace.posterior["point"].to_numpy()


sample(0)
settings = {
    "diagonal mass matrix": sample,
    "low-rank mass matrix": partial(sample, low_rank_modified_mass_matrix=True),
}
measure(nutpie.__version__, settings, report)
