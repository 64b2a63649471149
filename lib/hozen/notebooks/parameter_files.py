"""Where users write parameter values: a YAML file, a grid on the command line, or a table of sites."""

import math
import warnings
from collections.abc import Mapping
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml

from hozen.errors import HozenWarning, InputError, suggest
from hozen.notebooks.parameters import Parameter
from hozen.records._encoding import find_encoding
from hozen.records._numbers import numbers
from hozen.records._table import open_source, read_table

SITE = "site"


class _TextLoader(yaml.BaseLoader):
    """Leaves every value as text, for its parameter's type to interpret, and refuses a repeated name."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        names = [key.value for key, _ in node.value]
        for position, (key, _) in enumerate(node.value):
            if key.value in names[:position]:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
        return super().construct_mapping(node, deep)


def read_parameter_file(path: str | Path) -> dict[str, Any]:
    """The `name: value` lines of a YAML file, or the parameters of an earlier run's `results.json`."""
    try:
        file = Path(path).expanduser()
        raw = file.read_bytes()
        encoding, doubt = find_encoding(file, raw[:4096], None)
        content = yaml.load(raw.decode(encoding), _TextLoader)
    except OSError as error:
        raise InputError(f"Cannot read the parameter file {path}: {error.strerror}.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(
            f"{path}{line}: {error.problem}. Write one `name: value` per line, indent with spaces, and put "
            "Windows paths and text with punctuation in single quotes."
        ) from None
    except yaml.YAMLError:
        raise InputError(f"{path} holds control characters. Save it again as plain UTF-8 text.") from None
    if doubt:
        warnings.warn(
            f"{path} was read as {encoding}. If text looks wrong, save it as UTF-8.", HozenWarning, 2
        )
    if not content:
        return {}
    if not isinstance(content, dict):
        raise InputError(f"{path} does not hold parameters. Write one `name: value` per line.")
    return dict(content["parameters"] if {"format", "chapter", "parameters"} <= set(content) else content)


def grid_values(name: str, text: str) -> list[Any]:
    """The values between commas. Brackets or quotes hold together a value that has commas itself."""
    values: list[Any] = [value.strip() for value in text.split(",")]
    if any(value.startswith(("[", "{", "'", '"')) for value in values):
        try:
            values = yaml.load(f"[{text}]", _TextLoader)
        except yaml.YAMLError:
            raise InputError(f"-g {name} is {text!r}. Close every bracket and quotation mark.") from None
    if "" in values:
        raise InputError(f"-g {name} has an empty value in {text!r}. Remove the extra comma, or write null.")
    return values


def read_sites(path: str | Path, declared: Mapping[str, Parameter]) -> list[dict[str, Any]]:
    """A row per site: its name under `site`, if any, and the parameters whose cells are not blank."""
    source = open_source(path, [SITE, *declared], encoding=None, sheet=None)
    if source.doubt:
        warnings.warn(source.doubt, HozenWarning, stacklevel=2)
    names = {place: name for name in (SITE, *declared) if (place := source.find(name)) is not None}
    table = read_table(source, range(len(source.header)))
    for row in table.overlong.nonzero()[0][:1]:
        raise InputError(f"{table.place(row)} has more cells than the header. Quote a value that has commas.")
    sites: list[dict[str, Any]] = [{} for _ in table.lines]
    for place, column in table.columns.items():
        if place not in names:
            unknown = f"{path}, column {place + 1}: {column.name!r} is not a parameter"
            if get_close_matches(column.name.casefold(), declared, cutoff=0.75):
                raise InputError(f"{unknown}. {suggest(column.name, declared)}")
            if column.codes.any():
                warnings.warn(f"{unknown}, and was ignored.", HozenWarning, stacklevel=2)
            continue
        name = names[place]
        numeric = name != SITE and declared[name].is_number
        figures = numbers(table, column, None) if numeric else [math.nan] * len(sites)
        for row, (site, figure) in enumerate(zip(sites, figures, strict=True)):
            if cell := column[row]:
                # What is no plain number, such as 4%, stays text, for its parameter to refuse by name.
                site[name] = cell if math.isnan(figure) or "%" in cell or cell.isdecimal() else float(figure)
    if set(names.values()) <= {SITE}:
        raise InputError(f"No column of {path} is a parameter. Head its columns with: {', '.join(declared)}.")
    return [site for site, repeats_header in zip(sites, table.headers, strict=True) if not repeats_header]
