"""Reading is measured on a simulated CSV file with one row per inspection, five rows per asset, in random
order. Each row has a text id, an ISO date, a letter grade, a numeric and a categorical covariate, and a
remark that is not read. Some assets are repaired, and some grades are blank. Hozen's time covers decoding,
parsing, checking, pairing and the account of the rows set aside. That of pandas covers `read_csv` with dates
and nothing else: its table is paired afterwards, untimed, to check Hozen's answer.
"""

import csv
import statistics
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from harness import Comparison, Workload

from hozen.records import Histories, Inspections, read_histories, read_inspections

ROWS = 1_000_000
VISITS = 5
GRADES = "ABCDE"
MATERIALS = ("steel", "concrete")
REMARKS = ("", "ok", "see photographs", "hairline cracks at the east abutment")
REPAIRED = 0.05  # the chance that an asset is made as new between two visits
UNGRADED = 0.002  # the chance that a grade is left blank
ROWS_AT_A_TIME = 10_000  # so that making the file does not set the peak of memory
REPEATS = 3
TARGET = 0.5  # at most twice the time of pandas
OPTIONS: dict[str, Any] = {"scale": list(GRADES), "covariates": ["traffic", "material"]}


@dataclass(frozen=True)
class Form:
    """How a file is written."""

    name: str
    line_end: str = "\n"
    is_quoted: bool = False
    encoding: str = "utf-8"
    id_pattern: str = "B{:07d}"


PLAIN = Form("UTF-8")
OTHER_FORMS = (
    Form("CRLF, every cell quoted", line_end="\r\n", is_quoted=True),
    Form("CRLF, cp932, Japanese ids", line_end="\r\n", encoding="cp932", id_pattern="第{:06d}号橋"),
)


def _grades(assets: int, rng: np.random.Generator) -> np.ndarray:
    """The letters by (asset, visit)."""
    grades = rng.poisson(0.5, (assets, VISITS))
    for visit in range(1, VISITS):
        grades[:, visit] += np.where(rng.random(assets) < REPAIRED, 0, grades[:, visit - 1])
    letters = np.array(list(GRADES))[np.minimum(grades, len(GRADES) - 1)]
    return np.where(rng.random(letters.shape) < UNGRADED, "", letters)


def _write(rows: int, folder: Path, form: Form) -> Path:
    rng = np.random.default_rng(0)
    assets = rows // VISITS
    days = rng.integers(365, 2000, (assets, VISITS)).cumsum(axis=1).ravel()
    grades = _grades(assets, rng).ravel()
    traffic = rng.integers(100, 200_000, assets)
    path = folder / "inspections.csv"
    with path.open("w", encoding=form.encoding, newline="") as file:
        quoting = csv.QUOTE_ALL if form.is_quoted else csv.QUOTE_MINIMAL
        writer = csv.writer(file, lineterminator=form.line_end, quoting=quoting)
        writer.writerow(["asset", "date", "grade", "traffic", "material", "remark"])
        for part in np.array_split(rng.permutation(len(days)), max(1, rows // ROWS_AT_A_TIME)):
            asset = part // VISITS
            columns = (
                map(form.id_pattern.format, asset.tolist()),
                (np.datetime64("1995-01-01") + days[part]).astype(str).tolist(),
                grades[part].tolist(),
                traffic[asset].tolist(),
                np.take(MATERIALS, asset % 2).tolist(),
                rng.choice(REMARKS, len(part)).tolist(),
            )
            writer.writerows(zip(*columns, strict=True))
    return path


def _in_turn(calls: dict[str, Callable[[], Any]]) -> tuple[dict[str, float], dict[str, Any]]:
    """Each call's median processor time, and its result. They take turns, so other work burdens all alike."""
    seconds: dict[str, list[float]] = {name: [] for name in calls}
    results: dict[str, Any] = {}
    for _ in range(REPEATS):
        for name, call in calls.items():
            results.pop(name, None)  # Freeing the last result is no part of reading.
            start = time.process_time()
            results[name] = call()
            seconds[name].append(time.process_time() - start)
    return {name: statistics.median(own) for name, own in seconds.items()}, results


def _visits_of(table: pd.DataFrame) -> pd.DataFrame:
    visits = table.dropna(subset="grade").sort_values(["asset", "date"], ignore_index=True)
    visits["grade"] = visits["grade"].map({letter: number for number, letter in enumerate(GRADES)})
    visits["date"] = 2000 + (visits["date"] - pd.Timestamp("2000-01-01")).dt.days / 365.25
    return visits.drop(columns="remark")


def _pairs_of(visits: pd.DataFrame) -> pd.DataFrame:
    following = visits.shift(-1)
    pairs = visits.rename(columns={"grade": "before", "date": "start"})
    pairs["after"] = following["grade"]
    pairs["end"] = following["date"]
    pairs["interval"] = pairs["end"] - pairs["start"]
    is_usable = (pairs["after"] >= pairs["before"]) & (pairs["before"] < len(GRADES) - 1)
    return pairs[is_usable & (following["asset"] == visits["asset"])]


def _agreement(ours: pd.DataFrame, theirs: pd.DataFrame, what: str) -> str:
    for name in {*ours.columns, *theirs.columns}:
        if not np.array_equal(ours[name].to_numpy(), theirs[name].to_numpy()):
            raise AssertionError(f"The {what} differ from those of pandas in {name!r}.")
    return f"all {len(ours):,} {what} equal"


def _compare(form: Form, rows: int) -> list[Comparison]:
    with tempfile.TemporaryDirectory() as folder:
        path = _write(rows, Path(folder), form)
        seconds, results = _in_turn(
            {
                "pandas": lambda: pd.read_csv(path, parse_dates=["date"], encoding=form.encoding),
                "pairs": lambda: read_inspections(path, **OPTIONS),
                "histories": lambda: read_histories(path, **OPTIONS),
            }
        )
    records: Inspections = results["pairs"]
    histories: Histories = results["histories"]
    visits = _visits_of(results["pandas"])
    peer = f"pandas {pd.__version__} `read_csv` with dates"
    return [
        Comparison(
            f"Read, check and pair {rows:,} inspections ({form.name})",
            peer,
            seconds["pairs"],
            seconds["pandas"],
            TARGET,
            _agreement(records.pairs, _pairs_of(visits), "pairs"),
        ),
        Comparison(
            f"Read and check {rows:,} inspections as histories ({form.name})",
            peer,
            seconds["histories"],
            seconds["pandas"],
            TARGET,
            _agreement(histories.visits, visits, "visits"),
        ),
    ]


def compare() -> list[Comparison]:
    return [found for form in (PLAIN, *OTHER_FORMS) for found in _compare(form, ROWS)]


def _prepare(rows: int, folder: Path) -> Callable[[], object]:
    path = _write(rows, folder, PLAIN)
    return lambda: read_inspections(path, **OPTIONS)


WORKLOADS = [Workload("Reading an inspection file", "rows", 100_000, _prepare)]
