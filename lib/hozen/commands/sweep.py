"""`hozen sweep`: run a chapter over a grid or a table of sites."""

import argparse
import sys
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from hozen.commands._options import LEFT_OUT, add_chapter_options, add_jobs_option, by_name, given_parameters
from hozen.errors import HozenWarning, InputError


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser(
        "sweep",
        help="run a chapter for many values of its parameters",
        description="Run a chapter over a grid or a table of sites. The same command resumes a sweep.",
    )
    add_chapter_options(parser)
    parser.add_argument(
        "-g",
        "--grid",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "V1,V2,..."),
        help="values of one parameter; several -g give every combination",
    )
    parser.add_argument(
        "--sites", metavar="TABLE", help="a CSV or xlsx with a row per site and a column per parameter"
    )
    parser.add_argument("--report", action="store_true", help="also write each run's report.html")
    where = parser.add_mutually_exclusive_group()
    add_jobs_option(where)
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler's workers")
    table = parser.add_argument_group("what the table of sites may leave open")
    table.add_argument("--encoding", metavar="NAME", help="its text encoding, such as cp932 or cp1252")
    table.add_argument("--sheet", metavar="NAME", help="the worksheet to read")
    table.add_argument("--decimal", metavar="MARK", help="its decimal mark, . or , for numbers such as 1,234")
    parser.set_defaults(handler=_sweep)


def _sweep(arguments: argparse.Namespace) -> int:
    from hozen._folders import spare_inputs
    from hozen.notebooks.catalog import find_chapter
    from hozen.notebooks.cluster import on_cluster
    from hozen.notebooks.parameter_files import grid_values, read_sites
    from hozen.notebooks.sweep import FAILED, on_local_cores, sweep

    source, say = find_chapter(arguments.chapter), partial(print, flush=True)
    grid = {
        name: grid_values(name, text, source.parameters.get(name))
        for name, text in by_name(arguments.grid, "-g").items()
    }
    for name, value in arguments.parameter:
        if name in grid:
            warnings.warn(f"-g {name} overrides -p {name} {value}.", HozenWarning, stacklevel=1)
    if not grid and not arguments.sites:
        raise InputError("There is nothing to vary. Give -g NAME V1,V2,... or --sites TABLE.")
    reading = {name: getattr(arguments, name) for name in ("encoding", "sheet", "decimal")}
    if not arguments.sites and any(reading.values()):
        raise InputError(
            "--encoding, --sheet and --decimal describe the table of --sites. For a chapter's own files, "
            "give them as parameters, as in -p encoding cp932."
        )
    if arguments.sites:
        spare_inputs(arguments.output, [arguments.sites])
    sites = read_sites(arguments.sites, source.parameters, **reading) if arguments.sites else []
    report = arguments.report
    brief = arguments.brief
    rows = sweep(
        source,
        given_parameters(arguments),
        grid,
        sites,
        arguments.output,
        executor=on_cluster(arguments.scheduler, report, say, brief)
        if arguments.scheduler
        else on_local_cores(arguments.jobs, report, brief),
        report=report,
        say=say,
        brief=brief,
    )
    if brief:
        say(f"\n{LEFT_OUT}")
    say(f"\nOpen {Path(arguments.output, 'summary.csv')} and {Path(arguments.output, 'overview.png')}")
    if failed := sum(row.run.status == FAILED for row in rows):
        print(f"hozen: error: {failed} of {len(rows)} runs failed. summary.csv says why.", file=sys.stderr)
    return 1 if failed else 0
