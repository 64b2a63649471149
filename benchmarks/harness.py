"""What the benchmark cases share: timing, peers in their own environments, and the rows they report.

A case is a module `case_NAME.py` beside this one. It may define

- `compare() -> list[Comparison]`, which runs Hozen and a peer on one input and raises if they disagree;
- `WORKLOADS`, a list of `Workload`, each measured at its usual size and at ten times that.
"""

import json
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent


@dataclass(frozen=True)
class Comparison:
    """Median seconds that each side needs for the same work at the same accuracy."""

    work: str
    peer: str  # name and version
    ours: float
    theirs: float
    target: float | None  # the ratio aimed for
    agreement: str  # how closely the answers agreed, as measured


@dataclass(frozen=True)
class Workload:
    """`prepare(size, folder)` makes the input, untimed, and returns the call to measure."""

    work: str
    unit: str
    size: int
    prepare: Callable[[int, Path], Callable[[], object]]


def median_time(call: Callable[[], Any], repeats: int = 7) -> tuple[float, Any]:
    """The median seconds of `call` after one warm-up, and its last result."""
    result, seconds = call(), []
    for _ in range(repeats):
        start = time.perf_counter()
        result = call()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds), result


def peer_python(name: str, *requirements: str) -> Path:
    """The interpreter of a virtual environment that holds one peer, made on first use."""
    home = HERE / ".envs" / name
    python = home / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
    stamp, wanted = home / "requirements.txt", "\n".join(requirements)
    if not stamp.exists() or stamp.read_text() != wanted:
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        subprocess.run([python, "-m", "pip", "install", "--quiet", *requirements], check=True)
        stamp.write_text(wanted)
    return python


def run_peer(interpreter: str | Path, script: str, *arguments: object) -> Any:
    """Run a script of `peers/` and return the JSON on the last line that it prints."""
    command = [str(interpreter), str(HERE / "peers" / script), *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"{script} failed:\n{done.stderr[-2000:]}")
    return json.loads(done.stdout.strip().splitlines()[-1])
