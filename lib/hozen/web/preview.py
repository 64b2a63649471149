"""What the uploads hold, and what the readers make of them.

Files are read by `hozen.web.reading` in a process of its own, which is killed if it takes too long or grows
too large. So no file can take the server down. The process reports after each step, and what it had found by
then is still shown.
"""

import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO, Any

import psutil

from hozen.records.glance import Glance, GradeFound
from hozen.web.layout import FileBlock
from hozen.web.limits import Limits

_POLL_SECONDS = 0.1


@dataclass
class Preview:
    """Of the files of one parameter."""

    tables: list[Glance] = field(default_factory=list)
    understood: dict[str, str] = field(default_factory=dict)  # a line under each label
    account: dict[str, int] = field(default_factory=dict)  # how many rows went where
    entries: list[dict[str, str]] = field(default_factory=list)  # the first, as written and as read
    columns_taken: dict[str, str] = field(default_factory=dict)  # by parameter
    grades: list[GradeFound] = field(default_factory=list)
    distinct_grades: int = 0  # more than `grades` holds, if they are too many to put in order
    notes: list[str] = field(default_factory=list)
    question: str = ""  # why the files cannot be read yet
    obstacle: str = ""  # why a plan would stop, although they can
    is_complete: bool = False

    @property
    def columns(self) -> list[str]:
        names = [name for table in self.tables for name in table.columns if name]
        return list(dict.fromkeys(names))

    def asks_for(self, names: list[str]) -> list[str]:
        """Those of these parameters that the question names. The lists of grades stand for `scale`."""
        named = [name for name in names if f"`{name}`" in self.question]
        return [name for name in named if not (name == "scale" and self.grades)]

    @property
    def yearly(self) -> list[str]:
        return list(dict.fromkeys(name for table in self.tables for name in table.yearly))

    @property
    def sheets(self) -> list[str]:
        return list(dict.fromkeys(title for table in self.tables for title in table.sheets))


@dataclass(frozen=True)
class Task:
    """What the reading process is asked."""

    blocks: list[FileBlock]
    files: dict[str, list[str]]  # by parameter: paths
    values: dict[str, Any]


def _last_report(stream: IO[bytes]) -> dict[str, Preview]:
    previews: dict[str, Preview] = {}
    with suppress(EOFError, pickle.UnpicklingError):  # the end, or a report that the kill cut short
        while True:
            previews = pickle.load(stream)
    return previews


class Previewer:
    """Reads one form's files at a time."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._busy = threading.Lock()
        self._closed = threading.Event()
        self._last: tuple[Task, dict[str, Preview]] | None = None

    def previews(
        self, blocks: list[FileBlock], files: Mapping[str, list[str]], values: Mapping[str, Any]
    ) -> dict[str, Preview]:
        """A preview for each block that has files."""
        task = Task([block for block in blocks if files[block.name]], dict(files), dict(values))
        if not task.blocks:
            return {}
        with self._busy:
            if self._last and self._last[0] == task:
                return self._last[1]
            previews = {block.name: Preview() for block in task.blocks} | self._read(task)
            if all(preview.is_complete for preview in previews.values()):
                self._last = (task, previews)
            return previews

    def close(self) -> None:
        """End any reading, and wait until its process is gone."""
        self._closed.set()
        with self._busy:
            self._last = None

    def _is_within_limits(self, process: subprocess.Popen[bytes], deadline: float) -> bool:
        memory = 0
        with suppress(psutil.NoSuchProcess):
            reader = psutil.Process(process.pid)
            # On Windows, an environment's python.exe starts the real one.
            memory = sum(member.memory_info().rss for member in [reader, *reader.children()])
        is_in_time = time.monotonic() < deadline and not self._closed.is_set()
        return is_in_time and memory <= self._limits.preview_bytes

    def _read(self, task: Task) -> dict[str, Preview]:
        deadline = time.monotonic() + self._limits.preview_seconds
        with tempfile.TemporaryFile() as asked, tempfile.TemporaryFile() as reports:
            pickle.dump(task, asked)
            asked.seek(0)
            with subprocess.Popen(
                [sys.executable, "-P", "-m", "hozen.web.reading", str(os.getpid())],
                stdin=asked,
                stdout=reports,
                start_new_session=True,  # Ctrl-C is for the server
            ) as process:
                while process.poll() is None and self._is_within_limits(process, deadline):
                    time.sleep(_POLL_SECONDS)
                process.kill()
            reports.seek(0)
            return _last_report(reports)
