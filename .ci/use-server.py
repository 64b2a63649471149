"""Use the `hozen serve` at the given address: a Japanese form, an upload, a run, its report and the book."""

import json
import sys
import time
from urllib.parse import urljoin
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

address = sys.argv[1]
client = build_opener(ProxyHandler({}), HTTPCookieProcessor())


def page(path: str, body: str | None = None, kind: str = "application/x-www-form-urlencoded") -> str:
    request = Request(urljoin(address, path), body and body.encode(), {"Content-Type": kind})
    return client.open(request, timeout=300).read().decode()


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

run = client.open(urljoin(address, "/chapters/foundations"), b"shape=2", timeout=300).url
while (state := json.loads(page(f"{run}status"))["state"]) in ("waiting", "running"):
    time.sleep(0.5)
assert state == "done", page(run)
assert "Best age for a renewal" in page(run)
assert "<h1" in page(f"{run}files/report.html")
