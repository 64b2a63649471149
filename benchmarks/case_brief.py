"""Brief runs and sweeps, beside the full ones of release 0.1.0. Each is a whole command, from start to exit.

That release is unpacked from this repository's history, and runs on the same interpreter and libraries.
HOZEN_BENCH_POINTS sets the points of the sweep (100), and HOZEN_BENCH_REPEATS the runs of a chapter (3).
"""

import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import HERE, Comparison

RELEASE = "662f284"
POINTS = int(os.environ.get("HOZEN_BENCH_POINTS", 100))
REPEATS = int(os.environ.get("HOZEN_BENCH_REPEATS", 3))

# By chapter: the results whose model is still that release's, and the relative gap that they may have.
SOLVED = 1e-6  # the solvers' own accuracy
SEARCHED = 1e-3  # two solvers, with steps of their own, on a cost that is flat near its least
SAMPLED = 0.05  # several standard errors, as the two may draw their random numbers in another order
UNCORRECTED = {
    "cumulative_damage": (SOLVED, ["optimal_level", "cost_rate", "service_cost", "optimal_age"]),
    "resistance_and_shock": (SEARCHED, ["optimal_age", "optimal_repair_level", "service_cost"]),
    "sewer_inspection": (SAMPLED, ["share_b_or_worse_30", "share_a_50", "best_strategy", "best_cost"]),
    # Its advice has since allowed for ageing, so only the fit of the paper's model can be compared.
    "repair_effect": (SAMPLED, ["pairs_used", "curves.brody.base_hazard", "curves.brody.fade_rate"]),
    "pier_updating": (SAMPLED, ["worst_share", "baseline_worst_share", "limit_year"]),
}


def _unpack_release(folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", RELEASE], cwd=HERE.parent, capture_output=True)
    if archive.returncode:
        raise RuntimeError(f"This case needs a clone with the commit {RELEASE}: {archive.stderr.decode()}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "lib"], check=True)  # as ours is
    return folder


def _seconds(checkout: Path, *arguments: object) -> float:
    """The time that one checkout's `hozen` takes for a command."""
    command = [sys.executable, "-P", "-m", "hozen", *map(str, arguments)]
    environment = os.environ | {"PYTHONPATH": str(checkout / "lib")}
    start = time.perf_counter()
    done = subprocess.run(command, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{' '.join(command)} failed in {checkout}:\n{done.stderr[-2000:]}")
    return time.perf_counter() - start


def _results(folder: Path, names: list[str]) -> list[Any]:
    stored = json.loads((folder / "results.json").read_text("utf-8"))
    return pd.json_normalize(stored["results"]).loc[0, names].tolist()


def _agreement(ours: Any, theirs: Any, names: list[str], tolerance: float) -> str:
    gap = np.abs(np.asarray(ours, float) / np.asarray(theirs, float) - 1).max()
    if not gap <= tolerance:
        raise AssertionError(f"{names} are {ours}, and {theirs} at {RELEASE}.")
    return f"{', '.join(names)} within {gap:.1g}, relatively"


def _chapter(name: str, release: Path, folder: Path) -> Comparison:
    brief = folder / f"{name}-brief"
    full = folder / f"{name}-full"
    ours = []
    theirs = []
    for _ in range(REPEATS):  # in turns, so that a change in the machine's load meets both
        theirs.append(_seconds(release, "run", name, "-o", full))
        ours.append(_seconds(HERE.parent, "run", name, "--brief", "-o", brief))
    tolerance, names = UNCORRECTED[name]
    return Comparison(
        work=f"`hozen run {name} --brief`",
        peer=f"the full run at {RELEASE}",
        ours=statistics.median(ours),
        theirs=statistics.median(theirs),
        target=4,
        agreement=_agreement(_results(brief, names), _results(full, names), names, tolerance),
    )


def _sweep(release: Path, folder: Path) -> Comparison:
    costs = ", ".join(f"{cost:.6g}" for cost in np.geomspace(2, 100, POINTS))
    command = ["sweep", "cumulative_damage", "-g", "corrective_cost", costs]
    theirs = _seconds(release, *command, "-o", folder / "full")
    ours = _seconds(HERE.parent, *command, "--brief", "-o", folder / "brief")
    tolerance, names = UNCORRECTED["cumulative_damage"]
    brief, full = (pd.read_csv(folder / side / "summary.csv")[names] for side in ("brief", "full"))
    return Comparison(
        work=f"`hozen sweep cumulative_damage --brief`, {POINTS} points",
        peer=f"the full sweep at {RELEASE}",
        ours=ours,
        theirs=theirs,
        target=20,
        agreement=_agreement(brief, full, names, tolerance),
    )


def compare() -> list[Comparison]:
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        release = _unpack_release(folder / "release")
        chapters = [_chapter(name, release, folder) for name in UNCORRECTED]
        together = Comparison(
            work="Those five together",
            peer=f"their full runs at {RELEASE}",
            ours=sum(chapter.ours for chapter in chapters),
            theirs=sum(chapter.theirs for chapter in chapters),
            target=4,
            agreement="as above",
        )
        return [*chapters, together, _sweep(release, folder)]
