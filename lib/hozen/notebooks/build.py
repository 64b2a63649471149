"""Building the book: execute what changed, write the pages, and run Jupyter Book on them."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

from hozen._folders import OutputFolder, raise_if_no_room
from hozen._swap import digest
from hozen.errors import InputError, RunError
from hozen.notebooks.catalog import ChapterFile, book_root, chapters
from hozen.notebooks.claims import drifted
from hozen.notebooks.execution import OBJECTS_PER_COLLECTION
from hozen.notebooks.parallel import side_by_side
from hozen.notebooks.parameters import resolve
from hozen.notebooks.runs import fingerprint, library_digest, read_results, run_chapter
from hozen.notebooks.site_sources import write_sources

CACHE = ".hozen-cache"
# Left to itself, Python spends a third of Sphinx's time searching the pages' trees for garbage, and
# searches them once more as it exits.
_LAUNCH = (
    f"import atexit, gc; gc.set_threshold({OBJECTS_PER_COLLECTION}); atexit.register(gc.freeze); "
    "from jupyter_book.cli.main import main; main()"
)


@dataclass(frozen=True)
class DefaultRun:
    folder: Path
    seconds: float | None  # None when an earlier run still held


def cached_run(source: ChapterFile, site: Path, stop: threading.Event | None = None) -> DefaultRun:
    """A chapter's run with default parameters, executed unless nothing it depends on has changed."""
    output = OutputFolder(site / CACHE / source.name)
    key = fingerprint(source, resolve(source.parameters, {}))
    if output.holds(key):
        return DefaultRun(output.path, None)
    start = time.perf_counter()
    run_chapter(source, {}, output.path, report=False, stop=stop, for_book=True)
    output.stamp(key)
    return DefaultRun(output.path, time.perf_counter() - start)


def _execute_all(
    sources: list[ChapterFile], site: Path, jobs: int | None, say: Callable[[str], None]
) -> dict[ChapterFile, Path]:
    say(f"Running {len(sources)} chapters")
    folders = {}
    # The book opens with its quickest chapters. Left until last, they keep every core busy to the end.
    last_first = reversed(sources)
    with side_by_side(lambda source, stop: cached_run(source, site, stop), last_first, jobs) as finished:
        for source, run in finished:
            folders[source] = run.folder
            took = "unchanged" if run.seconds is None else f"ran in {run.seconds:.0f} s"
            say(f"[{len(folders)}/{len(sources)}] {source.name}: {took}")
            if changes := drifted(read_results(run.folder)["claims"]):
                raise RunError(f"In {source.name}, {'; '.join(changes)}. Find out why before recording it.")
    return {source: folders[source] for source in sources}


def _sources_key(folder: Path) -> str:
    files = sorted(file for file in folder.rglob("*") if file.is_file())
    digests = {file.relative_to(folder).as_posix(): digest(file) for file in files}
    tools = [library_digest(), *map(version, ("jupyter-book", "sphinx", "sphinx-book-theme"))]
    return hashlib.sha256(json.dumps([digests, tools]).encode()).hexdigest()


def _jupyter_book(sources: Path) -> Path:
    launch = [sys.executable, "-P", "-X", "utf8", "-c", _LAUNCH]
    done = subprocess.run(
        [*launch, "build", str(sources), "--warningiserror", "--keep-going", "--quiet"],
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    if done.returncode:
        raise_if_no_room(done.stderr)
        log = re.sub(r"\x1b\[[\d;]*m", "", done.stderr).replace(f"{sources}{os.sep}", "")
        problems = [line for line in log.splitlines() if re.search("WARNING|ERROR|CRITICAL", line)]
        raise RunError("The site has warnings or errors:\n" + ("\n".join(problems) or log[-3000:]))
    html = sources / "_build" / "html"
    shutil.rmtree(html / "_sources", ignore_errors=True)
    return html


def build_book(
    destination: str | Path,
    *,
    jobs: int | None = None,
    root: Path | None = None,
    say: Callable[[str], None] = print,
) -> Path:
    """Build the site into `destination`, and return its front page."""
    root = root or book_root()
    if Path(destination).expanduser().resolve().is_relative_to(root / "book"):
        raise InputError(f"{destination} is inside the book's own sources. Choose another folder with -o.")
    site = OutputFolder(destination, "build")
    site.require_free(["index.html"])
    runs = _execute_all(chapters(root), site.path, jobs, say)
    with site.staging() as staged:
        write_sources(root, runs, staged)
        key = _sources_key(staged)
        if site.holds(key):
            say("The site is unchanged")
        else:
            say("Building the site")
            site.publish(_jupyter_book(staged))
            site.stamp(key)
    return site.path / "index.html"
