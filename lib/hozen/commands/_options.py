"""Options that several commands share."""

import argparse
import warnings
from typing import Any

from hozen.errors import HozenWarning, InputError

LEFT_OUT = "--brief leaves out the studies, and does not score the claims that rest on them."


def add_chapter_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "chapter", metavar="CHAPTER", help="a name from `hozen list`, or a chapter's .py file"
    )
    parser.add_argument(
        "-p",
        "--parameter",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter; this overrides the parameter file",
    )
    parser.add_argument(
        "-f",
        "--file",
        action="append",
        default=[],
        help="a YAML file of parameters, or an earlier results.json; a later file overrides an earlier one",
    )
    parser.add_argument("-o", "--output", required=True, metavar="DIR", help="the folder to write to")
    parser.add_argument(
        "--brief",
        action="store_true",
        help="give the same recommendation, checks and main figure sooner, by leaving out the studies",
    )


def add_jobs_option(parser: argparse._ActionsContainer) -> None:
    def count(text: str) -> int:
        if not text.isdecimal() or int(text) < 1:
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of 1 or more")
        return int(text)

    parser.add_argument(
        "-j", "--jobs", type=count, metavar="N", help="runs at a time (default: one per core)"
    )


def by_name(pairs: list[list[str]], flag: str) -> dict[str, str]:
    named: dict[str, str] = {}
    for name, value in pairs:
        if name in named:
            raise InputError(
                f"{flag} {name} is given twice. Give it once, with commas between several values."
            )
        named[name] = value
    return named


def given_parameters(arguments: argparse.Namespace) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for path in arguments.file:
        from hozen.notebooks.parameter_files import read_parameter_file  # loads every reader of records

        later = read_parameter_file(path)
        if overridden := [name for name in later if name in given and later[name] != given[name]]:
            note = f"{path} overrides an earlier parameter file's {', '.join(overridden)}."
            warnings.warn(note, HozenWarning, stacklevel=1)
        given |= later
    return given | by_name(arguments.parameter, "-p")
