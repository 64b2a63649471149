"""Use the `hozen serve` at an address: a Japanese form, an upload, a brief and a full run, and the book."""

import json
import sys
from urllib.parse import urljoin
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

address = sys.argv[1]
client = build_opener(ProxyHandler({}), HTTPCookieProcessor())


def page(path: str, body: str | None = None, kind: str = "application/x-www-form-urlencoded") -> str:
    request = Request(urljoin(address, path), body and body.encode(), {"Content-Type": kind})
    return client.open(request, timeout=300).read().decode()


def finished_run(path: str, form: bytes) -> str:
    """Post a form, and return the address of its run when that is done."""
    run = client.open(urljoin(address, path), form, timeout=300).url
    state = "waiting"
    while state in ("waiting", "running"):
        state = json.loads(page(f"{run}status?wait"))["state"]
    assert state == "done", page(run)
    return run


assert "pier_updating" in page(address)
assert "床版の高さ" in page("/chapters/pier_updating?lang=ja")
assert page("/static/web.css")
assert 'href="/chapters/pier_updating"' in page("/book/chapters/pier_updating.html")

upload = [
    '--PART\r\nContent-Disposition: form-data; name="form-action"\r\n\r\nread',
    '--PART\r\nContent-Disposition: form-data; name="surveys"; filename="a.csv"\r\n',
    "year,a,b\n9,7,3\n20,4,6",
    "--PART--\r\n",
]
form = page("/chapters/pier_updating?lang=en", "\r\n".join(upload), "multipart/form-data; boundary=PART")
assert "What was understood" in form

brief = finished_run("/chapters/foundations", b"shape=2")
full = finished_run(brief, b"")
assert "--brief" in page(brief)
assert "--brief" not in page(full)
for run in (brief, full):
    assert "Best age for a renewal" in page(run)
    assert "<h1" in page(f"{run}files/report.html")
