"""The built book, served beside the forms. Its files on disk stay as they are."""

import os
from pathlib import Path

from markupsafe import Markup
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, Response

from hozen.errors import InputError
from hozen.notebooks.catalog import book_root
from hozen.web.files import BYTES, MEDIA_TYPES, file_inside, found
from hozen.web.site import address, site_of, words_for

_USUAL_PLACE = "_build/html"
_RERUN_BOX = b'<div class="hozen-rerun">'


def find_book(given: Path | None) -> Path:
    """The folder of the built book. Unless it is given, the book may be built while the server runs."""
    if given is None:
        places = [Path.cwd() / _USUAL_PLACE, book_root() / _USUAL_PLACE]
        return next((place for place in places if (place / "index.html").is_file()), places[0])
    folder = Path(os.path.expanduser(given)).absolute()
    if not os.path.isfile(folder / "index.html"):
        raise InputError(f"{given} holds no built book. Build it with `hozen build -o {given}`.")
    return folder


def _policy(request: Request) -> str:
    """What a page of the book may do.

    It keeps our origin, or else its styles and scripts would be asked for without the cookie. So every way of
    acting on that origin is shut instead: it has no fetch, frame, worker or window, and one form, the search.
    """
    own = f"http://{request.headers['host']}/book/"
    return (
        "sandbox allow-scripts allow-same-origin allow-forms allow-downloads; default-src 'none'; "
        f"script-src {own} 'unsafe-inline'; style-src {own} 'unsafe-inline'; img-src {own} data:; "
        f"font-src {own} data:; worker-src 'none'; form-action {own}search.html; base-uri 'none'; "
        "frame-ancestors 'none'"
    )


def book_file(request: Request) -> Response:
    site = site_of(request)
    name = request.path_params["path"] or "index.html"
    path = found(file_inside(site.book, name))
    headers = {"Content-Security-Policy": _policy(request)}
    if name == f"chapters/{path.stem}.html" and path.stem in site.sources:
        words = words_for(request)
        link = Markup('<p lang="{}"><a href="{}"><strong>{}</strong></a></p>').format(
            words.language, address("chapters", path.stem), words.say("from_the_book")
        )
        return HTMLResponse(
            path.read_bytes().replace(_RERUN_BOX, _RERUN_BOX + link.encode(), 1), 200, headers
        )
    return FileResponse(path, headers=headers, media_type=MEDIA_TYPES.get(path.suffix, BYTES))
