"""`hozen serve`: re-run the chapters from a browser."""

import argparse
from pathlib import Path
from typing import Any

_LAST_PORT = 65535


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > _LAST_PORT:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to {_LAST_PORT}")
    return int(text)


def add_parser(subparsers: Any) -> None:
    summary = "re-run the chapters from a browser"
    parser = subparsers.add_parser(
        "serve", help=summary, description=f"{summary.capitalize()}, on this machine alone. Ctrl-C stops it."
    )
    parser.add_argument(
        "--port",
        type=_port,
        default=8765,
        metavar="N",
        help="the port, or 0 for any free one (default: 8765)",
    )
    parser.add_argument("--no-browser", action="store_true", help="print the address, and do not open it")
    parser.add_argument(
        "-o",
        "--output",
        dest="folder",  # no `--replace` is offered, as every run gets a new folder
        default="hozen-runs",
        metavar="DIR",
        help="the folder of runs and uploads (default: hozen-runs)",
    )
    parser.add_argument("--book", metavar="DIR", help="the built book to serve too (default: _build/html)")
    parser.set_defaults(handler=_serve)


def _serve(arguments: argparse.Namespace) -> int:
    from hozen.web.server import serve

    serve(
        Path(arguments.folder),
        port=arguments.port,
        open_browser=not arguments.no_browser,
        book=None if arguments.book is None else Path(arguments.book),
    )
    return 0
