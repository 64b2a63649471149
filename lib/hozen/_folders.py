"""Output folders in which Hozen replaces only what it wrote itself.

A manifest in the folder lists each file that Hozen wrote, with its digest. A file that is not listed, or
that has changed since, is the user's.
"""

import hashlib
import json
import os
import signal
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from hozen.errors import InputError

MANIFEST = ".hozen-files.json"


def digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold Ctrl-C and termination back until the block has ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    before = {
        kind: signal.signal(kind, lambda number, _: held.append(number))
        for kind in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for kind, handler in before.items():
            signal.signal(kind, handler)
        for number in held[:1]:
            signal.raise_signal(number)


class OutputFolder:
    """A folder that Hozen shares with its user."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path).expanduser().absolute()
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self.path).close()
        except OSError as error:
            reason = "a file has that name" if isinstance(error, FileExistsError) else error.strerror
            raise InputError(
                f"Cannot write to the folder {path}: {reason}. Choose another with -o."
            ) from None

    def _manifest(self) -> dict[str, Any]:
        manifest = self.path / MANIFEST
        if not manifest.exists():
            return {"files": {}}
        try:
            content = json.loads(manifest.read_text("utf-8"))
            return {"key": content.get("key"), "files": dict(content["files"])}
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{manifest} is damaged. Choose another folder with -o.") from None

    def _written(self) -> dict[str, list[str]]:
        files = self._manifest()["files"]
        return {name: seen for name, seen in files.items() if not {"..", ""} & set(name.split("/"))}

    def _record(self, files: dict[str, list[str]], key: str | None = None) -> None:
        with self.staging() as scratch:
            (scratch / MANIFEST).write_text(json.dumps({"format": 1, "key": key, "files": files}), "utf-8")
            os.replace(scratch / MANIFEST, self.path / MANIFEST)

    def stamp(self, key: str) -> None:
        """Note what the present files were made from. The next `publish` forgets it."""
        self._record(self._written(), key)

    def holds(self, key: str) -> bool:
        """Whether the files were made from `key`, and are all still as they were written."""
        written = self._written()
        return self._manifest().get("key") == key and all(self._is_ours(name, written) for name in written)

    def _is_ours(self, name: str, written: dict[str, list[str]]) -> bool:
        file = self.path / name
        return name in written and file.is_file() and not file.is_symlink() and digest(file) in written[name]

    def require_free(self, names: Iterable[str]) -> None:
        """Stop if writing any of these files would overwrite something of the user's."""
        written = self._written()
        for name in names:
            file = self.path / name
            blocked = [parent for parent in file.parents if parent.is_file()]
            if blocked or (os.path.lexists(file) and not self._is_ours(name, written)):
                raise InputError(
                    f"{blocked[0] if blocked else file} is in the way: hozen did not write it, or it has "
                    "been edited since. Move it, or choose another folder with -o."
                )

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """A scratch folder on the same disk, to fill and then `publish`."""
        with tempfile.TemporaryDirectory(prefix=".hozen-", dir=self.path, ignore_cleanup_errors=True) as name:
            yield Path(name)

    def publish(self, staged: Path, *, keep_earlier: bool = False) -> None:
        """Move the staged files in and, unless `keep_earlier`, remove Hozen's earlier files."""
        new = {f.relative_to(staged).as_posix(): [digest(f)] for f in staged.rglob("*") if f.is_file()}
        self.require_free(new)
        old = self._written()
        with _uninterrupted():
            # Both versions count as ours while files move, so a power cut here does not lock the folder.
            self._record(old | {name: old.get(name, []) + seen for name, seen in new.items()})
            for name in new:
                (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                os.replace(staged / name, self.path / name)
            if not keep_earlier:
                for name in old.keys() - new.keys():
                    if self._is_ours(name, old):
                        (self.path / name).unlink()
                        with suppress(OSError):
                            (self.path / name).parent.rmdir()
            self._record(old | new if keep_earlier else new)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    """Yield an empty folder whose files replace Hozen's earlier ones in `path` if the block succeeds."""
    folder = OutputFolder(path)
    with folder.staging() as staged:
        yield staged
        folder.publish(staged)
