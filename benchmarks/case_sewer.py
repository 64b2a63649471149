"""The work is the cost and risk of the 80 policies in the sewer chapter's Fig. 4, with the standard error of
every cost under 1%. We know no package with this model, so the peer is our own baseline: an event-driven
simulation in plain Python that takes one policy and one span at a time. Both sides run 16 cycles per span and
use the same ratio estimate. A pilot run gives the baseline as many spans as it needs to match Hozen's
standard errors, on average over the policies. It runs them in three equal parts, and its time is three times
the median part. Every cost and risk must agree within sampling error. Most of the gain comes from the
algorithm and not from NumPy: Hozen draws each history once and reads all 80 policies off it.
"""

import math
import platform
import statistics
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from harness import Comparison, Workload, median_time
from peers import sewer_plain as plain

from hozen.inspection import Defect, FixedInterval, InspectionCosts, SewerNetwork, simulate_policies

SPANS, PILOT_SPANS, CYCLES, PARTS = 6000, 400, 16, 3
POLICIES = [FixedInterval(years, repair) for repair in [(), (1,), (2,), (1, 2)] for years in range(1, 21)]
COSTS = InspectionCosts(inspection=plain.INSPECTION, repair=plain.WORK[1:3], renewal=plain.WORK[3])
NETWORK = SewerNetwork(
    {name: Defect(*row) for name, row in plain.DEFECTS.items()}, pipes_per_span=plain.PIPES, rule="breakage"
)


def _ours(spans: int) -> pd.DataFrame:
    return simulate_policies(NETWORK, POLICIES, spans=spans, cycles=CYCLES, seed=1).table(COSTS)


def _baseline(spans: int, part: int) -> tuple[float, pd.DataFrame]:
    start = time.perf_counter()
    rows = [
        plain.simulate(policy.interval, policy.repair, spans, CYCLES, seed)
        for seed, policy in enumerate(POLICIES, part * len(POLICIES))
    ]
    return time.perf_counter() - start, pd.DataFrame(rows)


def compare() -> list[Comparison]:
    seconds, ours = median_time(lambda: _ours(SPANS))
    largest_error = (ours["cost_error"] / ours["cost"]).max()
    if largest_error >= 0.01:
        raise RuntimeError(f"A cost has a standard error of {largest_error:.2%}, which is not under 1%.")

    def variance_ratio(errors: pd.Series) -> float:
        return float(((errors / ours["cost_error"]) ** 2).mean())

    spans = math.ceil(PILOT_SPANS * variance_ratio(_baseline(PILOT_SPANS, PARTS)[1]["cost_error"]) / PARTS)
    times, parts = zip(*(_baseline(spans, part) for part in range(PARTS)), strict=True)
    theirs, errors = sum(parts) / PARTS, np.sqrt(sum(part**2 for part in parts)) / PARTS
    gaps = {
        name: (
            abs(ours[name] - theirs[name]) / np.hypot(ours[f"{name}_error"], errors[f"{name}_error"])
        ).max()
        for name in ("cost", "risk")
    }
    if not max(gaps.values()) < 4.5:
        raise RuntimeError(f"The two simulations disagree, in standard errors: {gaps}")
    return [
        Comparison(
            work="Sewer cost and risk, 80 policies",
            peer=f"our own baseline in plain Python {platform.python_version()}",
            ours=seconds,
            theirs=PARTS * statistics.median(times),
            target=100,
            agreement=f"costs within {gaps['cost']:.1f} and risks within {gaps['risk']:.1f} standard errors; "
            f"Hozen's cost errors are at most {largest_error:.2%}, and the baseline's are "
            f"{math.sqrt(variance_ratio(errors['cost_error'])):.2f} times as large",
        )
    ]


def _prepare(spans: int, _: Path) -> Callable[[], object]:
    return lambda: simulate_policies(NETWORK, POLICIES, spans=spans, seed=1)


WORKLOADS = [Workload("Simulating 80 sewer policies", "spans", 20_000, _prepare)]
