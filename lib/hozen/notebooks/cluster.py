"""Executing a sweep's runs on a Dask cluster. Chapters, inputs and outputs travel over its connection."""

import threading
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hozen._export import to_json
from hozen._folders import MANIFEST, OutputFolder
from hozen._scratch import private_folder
from hozen.errors import InputError, RunError
from hozen.notebooks.catalog import Source
from hozen.notebooks.runs import library_digest, read_results
from hozen.notebooks.sweep import Executor, Run, attempt
from hozen.notebooks.warm import Workers

if TYPE_CHECKING:
    from distributed import Client

_Outcome = tuple[str, dict[str, bytes]]  # the error message or "", and the files of the run's folder
_STARTING = threading.Lock()


def _with_paths(value: Any, paths: Mapping[str, str]) -> Any:
    return (
        [_with_paths(item, paths) for item in value] if isinstance(value, list) else paths.get(value, value)
    )


@cache
def _warm_workers() -> Workers:
    """Those of one Dask worker, which its threads share. They end when it does."""
    return Workers()


def _run_on_worker(
    chapter: tuple[str, bytes],
    values: dict[str, Any],
    inputs: Mapping[str, bytes],
    library: str,
    report: bool,
    brief: bool,
) -> _Outcome:
    if library != library_digest():
        return "This worker has another version of hozen. Install the same one on every machine.", {}
    with _STARTING:
        workers = _warm_workers()
    with private_folder() as home:
        source, output = Source(home / chapter[0]), home / "output"
        source.path.write_bytes(chapter[1])
        paths = {path: f"inputs/{number}/{Path(path).name}" for number, path in enumerate(inputs)}
        for path, copy in paths.items():
            (home / copy).parent.mkdir(parents=True)
            (home / copy).write_bytes(inputs[path])
        moved = {
            key: _with_paths(value, paths) if source.parameters[key].files(value) else value
            for key, value in values.items()
        }
        message = attempt(source, moved, output, report=report, folder=home, brief=brief, workers=workers)
        if not message:  # results.json names the user's files, not their copies
            (output / "results.json").write_text(
                to_json(read_results(output) | {"parameters": values}), "utf-8"
            )
        files = [file for file in output.rglob("*") if file.is_file() and file.name != MANIFEST]
        message = message.replace(str(output), "{folder}")
        for path, copy in paths.items():
            message = message.replace(copy, path)
        return message, {file.relative_to(output).as_posix(): file.read_bytes() for file in files}


def _bring_home(source: Source, run: Run, outcome: _Outcome) -> str:
    (message, files), folder = outcome, run.folder
    assert folder
    output = OutputFolder(folder, f"run {source.name}")
    with output.staging() as staged:
        for name, content in files.items():
            (staged / name).parent.mkdir(parents=True, exist_ok=True)
            (staged / name).write_bytes(content)
        output.publish(staged, keep_earlier=bool(message))
    return message.replace("{folder}", str(folder))


def _connect(address: str) -> "Client":
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with `pip install distributed`.") from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). Start one with `dask scheduler`, and give "
            "the address that it prints."
        ) from None


def on_cluster(address: str, report: bool, say: Callable[[str], None], brief: bool = False) -> Executor:
    def results(client: "Client", source: Source, runs: list[Run]) -> Iterator[tuple[Run, str]]:
        from distributed import as_completed

        chapter, inputs, futures = (source.path.name, source.path.read_bytes()), dict[str, Any](), {}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            for run in runs:
                paths = [path for name, p in source.parameters.items() for path in p.files(run.values[name])]
                for path in set(paths) - set(inputs):
                    # Sent as a task, which the scheduler can repeat. Scattered data would die with a worker.
                    inputs[path] = client.submit(bytes, Path(path).expanduser().read_bytes())
                needed = {path: inputs[path] for path in paths}
                task = (chapter, run.values, needed, library_digest(), report, brief)
                futures[client.submit(_run_on_worker, *task, pure=False)] = run
        for future in as_completed(list(futures), loop=client.loop):
            run = futures.pop(future)
            if future.status == "cancelled":
                raise RunError(f"The scheduler at {address} has gone. Run the same command again to resume.")
            try:
                message = _bring_home(source, run, future.result())
            except Exception as error:  # whatever a worker raised, or its repeated death
                message = f"{type(error).__name__}: {error}"
            future.release()
            yield run, message

    @contextmanager
    def execute(source: Source, runs: list[Run]) -> Iterator[Iterator[tuple[Run, str]]]:
        if not runs:
            yield iter(())
            return
        with _connect(address) as client:
            if not client.nthreads():
                say(f"Waiting for a worker. Start one with `dask worker {address}`.")
            yield results(client, source, runs)

    return execute
