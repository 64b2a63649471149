"""The `hozen` command. Each subcommand is a module of `hozen.commands`."""

import argparse
import importlib
import os
import pkgutil
import re
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import hozen
from hozen import commands
from hozen.errors import ConvergenceError, HozenWarning, InputError, RunError


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Abbreviations would stop working whenever a later release adds a similar option.
        super().__init__(**options | {"allow_abbrev": False})
        # Let values such as -1e-3 and -0.1,0.1 through, which argparse takes for options.
        self._negative_number_matcher = re.compile(r"-\.?\d")


def subcommands(parser: argparse.ArgumentParser) -> dict[str, argparse.ArgumentParser]:
    """Add every subcommand to `parser`, and return their parsers by name."""
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", parser_class=_Parser)
    for module in pkgutil.iter_modules(commands.__path__):
        if not module.name.startswith("_"):
            importlib.import_module(f"hozen.commands.{module.name}").add_parser(subparsers)
    return dict(subparsers.choices)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command. The exit status is 0 on success, 2 for bad input, 130 if interrupted, else 1."""
    parser = _Parser(prog="hozen", description="Run and build the Hozen book, and fit your own records.")
    parser.add_argument("--version", action="version", version=f"hozen {hozen.__version__}")
    subcommands(parser)
    arguments = parser.parse_args(argv)
    if "handler" not in arguments:
        parser.print_help()
        return 2
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack χ or Japanese
    terminate = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", HozenWarning)
            warnings.showwarning = lambda message, *_, **__: print(f"hozen: note: {message}", file=sys.stderr)
            return int(arguments.handler(arguments))
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (InputError, ConvergenceError, RunError, OSError) as error:
        print(f"hozen: error: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as interruption:
        print(f"hozen: interrupted. Earlier results are whole.{interruption}", file=sys.stderr)
        return 130
    finally:
        signal.signal(signal.SIGTERM, terminate)
