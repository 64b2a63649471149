"""From a changed number to the answer in `hozen serve`, beside the wait for the same values' full report.

The client asks for what a browser does, over one connection: it posts the form, loads the page of progress,
follows the run as that page's script does, and loads the page with the verdict. Drawing it is not timed.
"""

import json
import re
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from harness import Comparison

# By chapter: the number that is changed, and its values. Each is new to the server.
CHANGES = {
    "cumulative_damage": ("corrective_cost", [6, 8, 12, 14, 16, 18, 20]),
    "pier_updating": ("height", [1.2, 1.3, 1.4, 1.5, 1.6, 1.7, 1.8]),
}
TYPING_SECONDS = 5  # from opening a form to its first run


@dataclass(frozen=True)
class Answer:
    seconds: float
    page: str  # the path of the run's page
    results: dict[str, Any]


class Client:
    def __init__(self, port: int, key: str) -> None:
        self._connection = HTTPConnection("127.0.0.1", port, timeout=600)
        self._headers = {"Cookie": f"hozen-{port}={key}", "Content-Type": "application/x-www-form-urlencoded"}

    def close(self) -> None:
        """Hang up. The next request connects again."""
        self._connection.close()

    def get(self, path: str) -> str:
        self._connection.request("GET", path, headers=self._headers)
        return self._connection.getresponse().read().decode()

    def _post(self, path: str, fields: dict[str, float]) -> str:
        """Send a form, and return the path that it leads to."""
        self._connection.request("POST", path, urlencode(fields), self._headers)
        reply = self._connection.getresponse()
        reply.read()
        if reply.status != 303:
            raise RuntimeError(f"{path} started no run with {fields}: status {reply.status}.")
        return reply.headers["location"]

    def _load(self, page: str) -> str:
        html = self.get(page)
        for name in ("web.css", "web.js"):
            self.get(f"/static/{name}")
        return html

    def answer(self, path: str, fields: dict[str, float]) -> Answer:
        start = time.perf_counter()
        page = self._post(path, fields)
        html = self._load(page)
        while going := re.search(r'data-status="([^"]+)"', html):
            if json.loads(self.get(going[1]))["state"] not in ("waiting", "running"):
                html = self._load(page)
        seconds = time.perf_counter() - start
        if 'class="box verdict"' not in html:
            raise RuntimeError(f"{page} has no verdict:\n{html}")
        return Answer(seconds, page, json.loads(self.get(f"{page}files/results.json"))["results"])


@contextmanager
def _served(folder: Path) -> Iterator[Client]:
    command = [sys.executable, "-P", "-m", "hozen", "serve", "--no-browser", "--port", "0", "-o", str(folder)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"127\.0\.0\.1:(\d+)/\?key=(\w+)", server.stdout.readline())
            if address is None:
                raise RuntimeError("`hozen serve` printed no address.")
            with closing(Client(int(address[1]), address[2])) as client:
                yield client
        finally:
            server.terminate()


def _chapter(client: Client, chapter: str) -> Comparison:
    name, values = CHANGES[chapter]
    form = f"/chapters/{chapter}"
    client.get(form)
    client.close()  # as the server would, on an idle connection
    time.sleep(TYPING_SECONDS)
    answers = [client.answer(form, {name: value}) for value in values]
    brief = answers[-1]
    full = client.answer(brief.page, {})
    if differing := [key for key, value in brief.results.items() if full.results[key] != value]:
        raise AssertionError(f"The brief and the full run of {chapter} differ in {differing}.")
    if brief.results == answers[0].results:
        raise AssertionError(f"Changing {name} did nothing to the answer of {chapter}.")
    remark = f"aim: about 1 s; the first took {answers[0].seconds:.2f} s"
    return Comparison(
        work=f"A changed `{name}` to the verdict's page of `{chapter}` ({remark})",
        peer="its full report, in the same server",
        ours=statistics.median(answer.seconds for answer in answers),
        theirs=full.seconds,
        target=None,
        agreement=f"all {len(brief.results)} results equal",
    )


def compare() -> list[Comparison]:
    with tempfile.TemporaryDirectory() as folder, _served(Path(folder)) as client:
        return [_chapter(client, chapter) for chapter in CHANGES]
