"""`hozen build`: make the HTML book."""

import argparse
from functools import partial
from typing import Any

from hozen.commands._options import add_jobs_option


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "build",
        help="run the chapters and build the HTML book",
        description="Run the chapters that have changed, and build the HTML book with warnings as errors.",
    )
    parser.add_argument(
        "-o",
        "--output",
        default="_build/html",
        metavar="DIR",
        help="the site's folder (default: _build/html)",
    )
    add_jobs_option(parser)
    parser.set_defaults(handler=_build)


def _build(arguments: argparse.Namespace) -> int:
    from hozen.notebooks.build import build_book

    front_page = build_book(arguments.output, jobs=arguments.jobs, say=partial(print, flush=True))
    print(f"\nOpen {front_page.as_uri()}")
    return 0
