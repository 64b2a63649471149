"""The simulated inspection file on which the chapter runs by default."""

import numpy as np
import pandas as pd

from hozen.markov import simulate_inspections

HAZARDS, PHI, COEFFICIENTS = (0.09, 0.06, 0.05), 8.0, {"traffic": 1.5e-5, "coastal": 0.5}
OPTIONS = {"scale": "A,B,C,D", "covariates": ["traffic", "site"], "group": "district"}
DESCRIPTION = (
    "**These records are simulated.** They follow 1,500 imaginary bridges in 12 districts, with hazards of "
    f"{', '.join(map(str, HAZARDS))} a year inland and without traffic. Some repairs, blanks and repeated "
    "rows are mixed in. The records come from the model itself, so they flatter it."
)


def simulated_records(seed: int) -> pd.DataFrame:
    """A row per inspection, with the blemishes of a real file."""
    random, count = np.random.default_rng(seed), 1500
    bridges = pd.DataFrame(
        {
            "asset": [f"BR-{number:04}" for number in range(1, count + 1)],
            "district": [f"District {number}" for number in random.integers(1, 13, count)],
            "traffic": random.gamma(2, 7000, count).round(-2).astype(int),
            "coastal": random.random(count) < 0.25,
        }
    )
    pairs = simulate_inspections(
        HAZARDS,
        bridges,
        inspections=4,
        interval=(2, 6),
        start=[8, 2, 0, 0],
        coefficients=COEFFICIENTS,
        group="district",
        phi=PHI,
        seed=random,
    )
    firsts = pairs[pairs["start"] == 0].assign(end=0.0, after=lambda table: table["before"])
    rows = pd.concat([firsts, pairs]).sort_values(["asset", "end"], ignore_index=True)
    last = rows.groupby("asset")["end"].transform("max")
    days = 365.25 * (last - rows["end"] + random.uniform(0, 3, count).repeat(4))
    # Most bridges seen in a poor grade at the last inspection but one were then repaired.
    repaired = (rows["end"] == last) & (rows["after"].shift() >= 2) & (random.random(len(rows)) < 0.8)
    grades = np.array(list("ABCD"))[rows["after"].mask(repaired, 0)]
    table = pd.DataFrame(
        {
            "asset": rows["asset"],
            "date": (pd.Timestamp("2025-12-31") - pd.to_timedelta(days, unit="D")).dt.strftime("%Y-%m-%d"),
            "grade": np.where(random.random(len(rows)) < 0.005, "", grades),
            "district": rows["district"],
            "site": np.where(rows["coastal"], "coastal", "inland"),
            "traffic": rows["traffic"],
        }
    )
    return pd.concat([table, table.sample(12, random_state=random)], ignore_index=True)
