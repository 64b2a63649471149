"""Running one chapter for many sets of parameters, in a folder from which a later call resumes."""

import hashlib
import itertools
import json
import math
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd

from hozen._export import to_json, write_csv
from hozen._folders import OutputFolder, recover, spare_inputs
from hozen._swap import digest
from hozen.errors import InputError, RunError
from hozen.notebooks.catalog import Source
from hozen.notebooks.parallel import side_by_side
from hozen.notebooks.parameter_files import SITE, require_few_points
from hozen.notebooks.parameters import require_known, resolve
from hozen.notebooks.runs import fingerprint, input_files, read_results, run_chapter
from hozen.notebooks.warm import Workers

SWEEP_FORMAT = 1
OK, FAILED, PENDING = "ok", "failed", "pending"


@dataclass(eq=False)
class Run:
    """One distinct set of parameters. Several rows of a sweep may share it."""

    values: dict[str, Any]
    folder: Path | None = None  # None when the parameters were refused
    key: str = ""  # what a full run's folder is stamped with
    status: str = PENDING
    message: str = ""

    def stamp(self, brief: bool) -> str:
        return f"{self.key} brief" if brief else self.key

    def is_done(self, brief: bool) -> bool:
        """Whether its folder holds what is asked for. A full run does for a brief one, not the reverse."""
        if not (self.folder and self.folder.exists()):
            return False
        output = OutputFolder(self.folder)
        return output.holds(self.key) or output.holds(self.stamp(brief))


@dataclass(frozen=True)
class Row:
    site: str | None
    run: Run


#: Executes runs into their folders, and gives each back with its error message, or "" on success.
Executor = Callable[[Source, list[Run]], AbstractContextManager[Iterator[tuple[Run, str]]]]


def attempt(source: Source, values: Mapping[str, Any], destination: Path, **options: Any) -> str:
    """Run a chapter, and return its error message instead of raising it."""
    try:
        run_chapter(source, values, destination, **options)
    except (InputError, RunError) as error:
        return str(error)
    return ""


def on_local_cores(jobs: int | None, report: bool, brief: bool = False) -> Executor:
    @contextmanager
    def execute(source: Source, runs: list[Run]) -> Iterator[Iterator[tuple[Run, str]]]:
        def work(run: Run, stop: threading.Event) -> str:
            assert run.folder
            options = {"report": report, "brief": brief, "workers": workers}
            return attempt(source, run.values, run.folder, stop=stop, **options)

        with Workers() as workers, side_by_side(work, runs, jobs) as finished:
            yield finished

    return execute


def _plan(
    source: Source,
    fixed: Mapping[str, Any],
    settings: Sequence[Mapping[str, Any]],
    output: Path,
    report: bool,
) -> list[Row]:
    """A row per setting. A value that its parameter refuses fails that row alone."""
    declared, runs, rows = source.parameters, dict[str, Run](), []
    digest_once = cache(digest)  # many runs read the same input files
    always_set = set.intersection(*map(set, settings))
    base = resolve(declared, {name: value for name, value in fixed.items() if name not in always_set})
    for setting in settings:
        given = {name: value for name, value in setting.items() if name != SITE}
        try:
            values = resolve(declared, base | given)
        except InputError as error:
            run = Run(base | given, status=FAILED, message=str(error))
        else:
            # A run's folder is named after its parameters, so a wider grid reuses what a narrower one ran.
            name = hashlib.sha256(json.dumps([source.name, values], sort_keys=True).encode()).hexdigest()[:12]
            key = f"{fingerprint(source, values, digest_once)} report={report}"
            run = runs.setdefault(name, Run(values, output / "runs" / name, key))
        rows.append(Row(setting.get(SITE), run))
    # A value that a grid repeats, perhaps in another spelling, is one row.
    return list(dict.fromkeys(rows))


def _flat(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _flat(f"{name}.{key}", item)
    elif isinstance(value, list):
        for position, item in enumerate(value):
            yield from _flat(f"{name}[{position}]", item)
    else:
        yield name, value


def _summary(rows: list[Row], varied: list[str]) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """What was varied, the results, and the whole summary, each with a row per row of the sweep."""
    settings, outcomes, results = [], [], []
    for row in rows:
        run = row.run
        settings.append(
            {SITE: row.site}
            | {
                k: json.dumps(v, ensure_ascii=False) if isinstance(v, list | dict) else v
                for k, v in run.values.items()
            }
        )
        folder = f"runs/{run.folder.name}" if run.folder else None
        outcomes.append({"status": run.status, "message": " ".join(run.message.split()), "folder": folder})
        found = read_results(run.folder)["results"] if run.folder and run.status == OK else {}
        taken = {*settings[-1], *outcomes[-1]}
        results.append(
            dict(pair for k, v in found.items() for pair in _flat(f"result.{k}" if k in taken else k, v))
        )
    inputs, outputs = (
        pd.DataFrame(settings, dtype=object),
        pd.DataFrame(results, range(len(rows)), dtype=object),
    )
    constant = [name for name in inputs if name not in (SITE, *varied)]
    whole = pd.concat([inputs[varied], pd.DataFrame(outcomes), outputs, inputs[constant]], axis=1)
    return inputs[varied], outputs, whole


def _write_summary(
    source: Source, rows: list[Row], columns: list[str], grid: list[str], output: OutputFolder, brief: bool
) -> None:
    from hozen.plots.sweeps import overview

    varied = [*columns, *grid]
    inputs, results, whole = _summary(rows, varied)
    with output.staging() as staged:
        write_csv(whole, staged / "summary.csv")
        overview(inputs[[*columns[:1], *grid]], results).savefig(staged / "overview.png", dpi=150)
        about = {"format": SWEEP_FORMAT, "chapter": source.name, "varied": varied}
        if brief:
            about["brief"] = True
        (staged / "sweep.json").write_text(to_json(about), "utf-8")
        output.publish(staged)


def sweep(
    source: Source,
    fixed: Mapping[str, Any],
    grid: Mapping[str, Sequence[Any]],
    sites: Sequence[Mapping[str, Any]],
    destination: str | Path,
    *,
    executor: Executor,
    report: bool,
    say: Callable[[str], None],
    brief: bool = False,
) -> list[Row]:
    """Run every site at every point of the grid, leaving out the runs that `destination` already holds.

    `report` and `brief` must be what the executor was made with.
    """
    columns = list(dict.fromkeys(name for site in sites for name in site))
    columns.sort(key=lambda name: name != SITE)
    if both := set(columns) & set(grid):
        raise InputError(f"{min(both)} is set by both -g and the table of sites. Leave it out of one.")
    for name in (*fixed, *grid, *(column for column in columns if column != SITE)):
        require_known(source.parameters, name)
    require_few_points(max(len(sites), 1) * math.prod(map(len, grid.values())))
    points = [dict(zip(grid, point, strict=True)) for point in itertools.product(*grid.values())]
    settings = [{**site, **point} for site in sites or [{}] for point in points]
    rows = _plan(source, fixed, settings, Path(destination).expanduser().absolute(), report)
    inputs = {file for row in rows if row.run.folder for file in input_files(source, row.run.values)}
    spare_inputs(destination, inputs)
    output = OutputFolder(destination, f"sweep {source.name}")
    output.require_free(["summary.csv", "overview.png", "sweep.json"])
    for folder in output.path.glob("runs/*/"):  # a killed sweep may have had other points than this one
        recover(folder)

    first_site = {row.run: row.site for row in reversed(rows)}

    def describe(run: Run) -> str:
        label = first_site[run] or ", ".join(f"{name}={run.values[name]}" for name in columns if name != SITE)
        label = ", ".join(filter(None, [label, *(f"{name}={run.values[name]}" for name in grid)]))
        return f"{label}: {run.status}" + (f": {run.message}" if run.message else "")

    runs = list(dict.fromkeys(row.run for row in rows))
    for run in runs:
        if not run.folder:
            say(describe(run))
        elif run.is_done(brief):
            run.status = OK
    waiting = [run for run in runs if run.status == PENDING]
    inputs_within = [file for file in inputs if file.resolve().is_relative_to(output.path.resolve())]
    for run in waiting:  # one run may read what another is about to replace
        assert run.folder
        spare_inputs(run.folder, inputs_within)
    say(f"{len(runs)} runs: {sum(run.status == OK for run in runs)} already done, {len(waiting)} to do")
    with executor(source, waiting) as finished:
        try:
            for count, (run, message) in enumerate(finished, start=1):
                run.status, run.message = FAILED if message else OK, message
                if run.folder and not message:
                    OutputFolder(run.folder).stamp(run.stamp(brief))
                say(f"[{count}/{len(waiting)}] {describe(run)}")
        finally:
            _write_summary(source, rows, columns, list(grid), output, brief)
    return rows
