"""What has been released keeps working: see the manual's page on the library."""

import argparse
import dataclasses
import importlib
import inspect
from pathlib import Path

from hozen import cli
from hozen.notebooks.catalog import chapters
from hozen.notebooks.site_sources import public_modules


def arguments(function):
    return [name for name in inspect.signature(function).parameters if name != "self" and name[0] != "_"]


def library():
    for module in map(importlib.import_module, public_modules()):
        for name in module.__all__:
            thing, path = getattr(module, name), f"{module.__name__}.{name}"
            if not inspect.isclass(thing):
                yield path, arguments(thing) if inspect.isfunction(thing) else []
                continue
            fields = (
                [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
            )
            yield path, [member for member in dict.fromkeys([*fields, *vars(thing)]) if member[0] != "_"]
            for member, method in vars(thing).items():
                if member[0] != "_" and inspect.isfunction(method) and arguments(method):
                    yield f"{path}.{member}", arguments(method)


def interface(default_results):
    found = dict(library())
    for name, parser in cli.subcommands(argparse.ArgumentParser()).items():
        found[f"command {name}"] = [flag for action in parser._actions for flag in action.option_strings]
    for source in chapters():
        found[f"parameters of {source.name}"] = list(source.parameters)
        found[f"results of {source.name}"] = list(default_results(source.name)["results"])
    return found


def pairs(listing):
    return {(owner, name) for owner, names in listing.items() for name in ["", *names]}


def test_the_public_interface_is_the_promised_one(default_results):
    lines = Path(__file__).with_name("promised.txt").read_text().splitlines()
    promised = pairs({owner: names.split() for owner, _, names in (line.partition(":") for line in lines)})
    present = pairs(interface(default_results))
    assert promised - present == set(), "these were released, and must keep working"
    # A chapter is listed when it is released, so that adding one needs no change here.
    listed = {owner for owner, _ in promised}
    new = {(owner, name) for owner, name in present - promised if owner in listed or " of " not in owner}
    assert new == set(), "add these to promised.txt, or make them private"
