"""Usage: python fit_surpyval.py PAIRS.csv REPEATS"""

import json
import statistics
import sys
import time
from importlib.metadata import version

import numpy as np
import pandas as pd
from surpyval.multistate import PanelMultiStateRegression

pairs = pd.read_csv(sys.argv[1])
visits = {
    "x": np.column_stack([np.zeros(len(pairs)), pairs["interval"]]).ravel(),
    "Z": pairs["x"].to_numpy().repeat(2),
    "s": pairs[["before", "after"]].to_numpy().ravel(),
    "i": np.arange(len(pairs)).repeat(2),
}
seconds = []
for _ in range(int(sys.argv[2])):
    start = time.perf_counter()
    fit = PanelMultiStateRegression.fit(**visits, transitions=[(i, i + 1) for i in range(4)], shared=0)
    errors = np.asarray(fit.standard_errors())
    seconds.append(time.perf_counter() - start)

hazards, coefficient = fit.params[:4], fit.params[4]
result = {
    "name": f"SurPyval {version('surpyval')}",
    "seconds": statistics.median(seconds),
    "log_likelihood": fit.log_likelihood,
    "estimates": [*np.log(hazards), coefficient],
    "errors": [*errors[:4] / hazards, errors[4]],
}
print(json.dumps(result))
