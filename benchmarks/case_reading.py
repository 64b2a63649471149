"""Reading is measured on a simulated CSV file with one row per inspection, five rows per asset, in random
order. Each row has a text id, an ISO date, a grade, a numeric and a categorical covariate, and a remark that
is not read. The time covers decoding, parsing, pairing and the account of the rows set aside.
"""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from harness import Workload

from hozen.records import read_inspections

VISITS = 5
MATERIALS = ("steel", "concrete")
ASSETS_AT_A_TIME = 2000  # so that making the file does not set the peak of memory


def _prepare(rows: int, folder: Path) -> Callable[[], object]:
    rng, path = np.random.default_rng(0), folder / "inspections.csv"
    assets = rows // VISITS
    days = rng.integers(365, 2000, (assets, VISITS), np.int32).cumsum(axis=1, dtype=np.int32).ravel()
    grades = np.minimum(rng.poisson(0.5, (assets, VISITS)).cumsum(axis=1), 4).ravel()
    traffic = rng.integers(100, 200_000, assets)
    with path.open("w", encoding="utf-8") as file:
        file.write("asset,date,grade,traffic,material,remark\n")
        for part in np.array_split(rng.permutation(len(days)), max(1, assets // ASSETS_AT_A_TIME)):
            dates = (np.datetime64("1995-01-01") + days[part]).astype(str)
            file.writelines(
                f"B{asset:07d},{date},{'ABCDE'[grade]},{traffic[asset]},{MATERIALS[asset % 2]},ok\n"
                for asset, date, grade in zip(part // VISITS, dates, grades[part], strict=True)
            )
    return lambda: read_inspections(path, scale="A,B,C,D,E", covariates=["traffic", "material"])


WORKLOADS = [Workload("Reading an inspection file", "rows", 100_000, _prepare)]
