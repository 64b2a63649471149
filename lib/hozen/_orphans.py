"""Ending a helper process when the one that started it is gone. The kernels and the server share this.

A process that is killed outright cannot clean up, so its helpers have to notice for themselves.
"""

import os
import threading
import time
from contextlib import suppress

import psutil

_POLL_SECONDS = 0.2


def _watch(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_POLL_SECONDS)
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            child.kill()
    os._exit(1)


def end_with(pid: int) -> None:
    """End this process and its children as soon as process `pid` has ended, even if it already has."""
    threading.Thread(target=_watch, args=(pid,), daemon=True).start()
