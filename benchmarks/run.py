"""Run the benchmark cases, and print their results as Markdown: `python benchmarks/run.py [CASE...]`."""

import importlib
import json
import os
import platform
import re
import statistics
import subprocess
import sys
import tempfile
import time
import traceback
import tracemalloc
from importlib.metadata import version
from pathlib import Path

from harness import HERE, Comparison


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.+)", cpuinfo.read_text()) if cpuinfo.exists() else None
    versions = ", ".join(f"{name} {version(name)}" for name in ("hozen", "numpy", "scipy", "pandas"))
    return (
        f"{named[1] if named else platform.processor()}, {os.cpu_count()} cores, {platform.system()}; "
        f"Python {platform.python_version()}, {versions}."
    )


def duration(seconds: float) -> str:
    return f"{float(f'{seconds:.3g}'):g} s" if seconds >= 1 else f"{float(f'{1000 * seconds:.3g}'):g} ms"


def comparison_row(found: Comparison) -> str:
    ratio = found.theirs / found.ours
    target = (
        "none"
        if found.target is None
        else f"{found.target:g}×, {'met' if ratio >= found.target else 'missed'}"
    )
    cells = [
        found.work,
        found.peer,
        duration(found.ours),
        duration(found.theirs),
        f"{float(f'{ratio:.3g}'):g}×",
    ]
    return f"| {' | '.join([*cells, target, found.agreement])} |"


def measure(case: str, index: int, size: int) -> None:
    """Print a workload's median seconds, and the peak bytes that one call allocates."""
    with tempfile.TemporaryDirectory() as folder:
        call = importlib.import_module(f"case_{case}").WORKLOADS[index].prepare(size, Path(folder))
        call()
        seconds = []
        for _ in range(3):
            start = time.perf_counter()
            call()
            seconds.append(time.perf_counter() - start)
        tracemalloc.start()  # only now, since tracing slows the call down
        call()
        print(json.dumps([statistics.median(seconds), tracemalloc.get_traced_memory()[1]]))


def scaling_row(case: str, index: int) -> str:
    workload, found = importlib.import_module(f"case_{case}").WORKLOADS[index], []
    for size in (workload.size, 10 * workload.size):
        command = [sys.executable, "-c", f"import run; run.measure({case!r}, {index}, {size})"]
        printed = subprocess.run(command, cwd=HERE, check=True, stdout=subprocess.PIPE, text=True).stdout
        found.append(json.loads(printed.splitlines()[-1]))
    (time_1, peak_1), (time_10, peak_10) = found
    return (
        f"| {workload.work} | {workload.size:,} {workload.unit} "
        f"| {duration(time_1)} → {duration(time_10)} ({time_10 / time_1:.1f}×) "
        f"| {peak_1 / 1e6:.1f} → {peak_10 / 1e6:.1f} MB ({peak_10 / peak_1:.1f}×) |"
    )


def main(wanted: list[str]) -> int:
    cases = sorted(path.stem.removeprefix("case_") for path in HERE.glob("case_*.py"))
    if unknown := set(wanted) - set(cases):
        print(f"There is no case {min(unknown)!r}. Choose from: {', '.join(cases)}.", file=sys.stderr)
        return 2
    comparisons, scalings, failed = [], [], []
    for case in wanted or cases:
        print(f"Running {case}", file=sys.stderr, flush=True)
        try:
            module = importlib.import_module(f"case_{case}")
            comparisons += [comparison_row(found) for found in getattr(module, "compare", list)()]
            scalings += [scaling_row(case, index) for index in range(len(getattr(module, "WORKLOADS", ())))]
        except Exception:  # a missing peer or a disagreement should not cost the other cases' results
            traceback.print_exc()
            failed.append(case)
    print(hardware())
    print(
        "\n| Work | Peer | Hozen | Peer's time | Ratio | Target | Agreement |",
        "|---" * 7 + "|",
        *comparisons,
        sep="\n",
    )
    print("\n| Work | Usual size | Time at 1× and 10× | Peak memory |", "|---" * 4 + "|", *scalings, sep="\n")
    if failed:
        print(f"\nFailed: {', '.join(failed)}", file=sys.stderr)
    return 1 if failed else 0


if __name__ == "__main__":
    raise SystemExit(main(sys.argv[1:]))
