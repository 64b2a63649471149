"""One run of a chapter, from parameters to an output folder."""

import hashlib
import itertools
import json
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import nbformat
from papermill.exceptions import PapermillExecutionError

from hozen._folders import OutputFolder, raise_if_no_room, spare_inputs
from hozen._swap import digest
from hozen.errors import InputError, RunError
from hozen.notebooks import kernel
from hozen.notebooks.catalog import PACKAGE, Source
from hozen.notebooks.chapter import OUTPUT_VARIABLE, SOURCE_VARIABLE
from hozen.notebooks.download import portable
from hozen.notebooks.parameters import changed, resolve
from hozen.notebooks.report import write_report


def read_results(folder: Path) -> dict[str, Any]:
    return dict(json.loads((folder / "results.json").read_text("utf-8")))


@cache
def library_digest() -> str:
    """Changes when Hozen's code or templates do. Line endings are left out, so that all systems agree."""
    templates = [file for file in (PACKAGE / "reports/templates").rglob("*") if file.is_file()]
    files = sorted([*PACKAGE.rglob("*.py"), *templates], key=Path.as_posix)
    code = [file.read_text("utf-8") for file in files if "_book" not in file.relative_to(PACKAGE).parts]
    return hashlib.sha256(json.dumps(code).encode()).hexdigest()


@cache
def _versions() -> tuple[str, ...]:
    return tuple(map(version, ("numpy", "scipy", "pandas", "matplotlib", "arviz-stats")))


def input_files(source: Source, values: Mapping[str, Any]) -> list[Path]:
    """The files that a run with these values reads."""
    return [
        Path(path).expanduser()
        for name, parameter in source.parameters.items()
        for path in parameter.files(values[name])
    ]


def fingerprint(source: Source, values: Mapping[str, Any], digest: Callable[[Path], str] = digest) -> str:
    """Changes when anything does that a run depends on: chapter, parameters, input files or libraries."""
    inputs = [digest(file) for file in input_files(source, values)]
    libraries = [library_digest(), *_versions()]
    return hashlib.sha256(json.dumps([digest(source.path), values, inputs, libraries]).encode()).hexdigest()


def _keep_failed(output: OutputFolder, notebook: Path) -> str:
    """Put the unfinished notebook beside the earlier results, and say where it is."""
    if not notebook.exists():
        return ""
    for attempt in itertools.count(1):
        name = "failed.ipynb" if attempt == 1 else f"failed-{attempt}.ipynb"
        with suppress(InputError):
            output.require_free([name])
            break
    with output.staging() as staged:
        notebook.replace(staged / name)
        output.publish(staged, keep_earlier=True)
    return f"\nThe unfinished notebook is {output.path / name}."


def run_chapter(
    source: Source,
    given: Mapping[str, Any],
    destination: str | Path,
    *,
    report: bool = True,
    folder: Path | None = None,
    stop: threading.Event | None = None,
    for_book: bool = False,
    progress: kernel.Progress | None = None,
) -> dict[str, Any]:
    """Execute a chapter, and replace the results in `destination` only if it succeeds.

    Relative paths in `given` start from `folder`, by default the current one. A run `for_book` keeps its
    notebook as it was executed, with the links to other pages. `progress` is called before each cell.
    """
    folder = folder or Path.cwd()
    values = resolve(source.parameters, given, folder)
    spare_inputs(destination, [folder / file for file in input_files(source, values)])
    output = OutputFolder(destination, f"run {source.name}")
    output.require_free(["results.json", "notebook.ipynb", *(["report.html"] if report else [])])
    with output.staging() as staged:
        notebook = staged / "notebook.ipynb"
        try:
            kernel.execute(
                source.notebook(),
                changed(source.parameters, values),
                notebook,
                folder=folder,
                variables={OUTPUT_VARIABLE: str(staged), SOURCE_VARIABLE: str(source.path)},
                stop=stop,
                progress=progress,
            )
        except PapermillExecutionError as error:
            if error.ename == OSError.__name__:
                raise_if_no_room(error.evalue)
            kept = _keep_failed(output, notebook)
            if error.ename == InputError.__name__:
                raise InputError(f"{error.evalue}{kept}") from None
            raise RunError(f"{source.name} failed with {error.ename}: {error.evalue}{kept}") from None
        except RuntimeError as error:  # the kernel died, or never started
            kept = _keep_failed(output, notebook)
            reason = f"perhaps for lack of memory ({error})"
            raise RunError(f"The kernel of {source.name} ended, {reason}.{kept}") from None
        except KeyboardInterrupt:
            raise KeyboardInterrupt(_keep_failed(output, notebook)) from None
        if not (staged / "results.json").exists():
            kept = _keep_failed(output, notebook)
            raise RunError(f"{source.name} wrote no results. End it with `chapter.finish()`.{kept}")
        results = read_results(staged)
        if report:
            write_report(source, staged, results)
        else:
            (staged / "report.html").unlink(missing_ok=True)  # a chapter may have attached its own
        if not for_book:
            nbformat.write(portable(notebook), notebook)
        output.publish(staged)
    return results
