"""A chapter's parameters: reading their declarations, and checking values against them.

papermill checks neither names nor types, so both are checked here before a kernel starts. A value may arrive
as text (from the command line or a parameter file) and is then read as its declared type. A column called
`2020` or `NO` therefore stays text, and `1e-3` is a number.
"""

import ast
import math
import operator
import os
import re
import reprlib
import sys
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Integral, Real
from pathlib import Path
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import yaml

from hozen.errors import InputError, suggest
from hozen.notebooks import commas, plain_yaml

File = Annotated[str, "file"]
"""The type of a parameter that names a file to read."""

SOURCES = ("printed", "assumed", "calibrated", "simulated", "setting")
_COMPARISONS = {
    ">": (operator.gt, "above {}"),
    ">=": (operator.ge, "{} or more"),
    "<": (operator.lt, "below {}"),
    "<=": (operator.le, "{} or less"),
}
_BOOLEANS = {"true": True, "yes": True, "false": False, "no": False}
_NOTHING = ("", "~", "null", "none")
_WORDS = {float: "a number", int: "a whole number", bool: "true or false", str: "text", NoneType: "null"}


class _MismatchError(Exception):
    """A value does not have the type that was tried."""


def _options(kind: Any) -> tuple[Any, ...]:
    return get_args(kind) if get_origin(kind) in (Union, UnionType) else (kind,)


def _in_words(kind: Any) -> str:
    origin, arguments = get_origin(kind), get_args(kind)
    if len(_options(kind)) > 1:
        return ", or ".join(map(_in_words, arguments))
    if origin is Literal:
        return f"one of {', '.join(map(str, arguments))}"
    if origin is list:
        return f"a list in which each item is {_in_words(arguments[0])}"
    if origin is dict:
        return f"a mapping in which each value is {_in_words(arguments[1])}"
    return "the path of a file" if kind == File else _WORDS.get(kind, "any value")


def _number(value: Any, kind: type) -> float | int:
    if isinstance(value, str):
        text = unicodedata.normalize("NFKC", value).replace("−", "-")
        with suppress(ValueError):
            value = int(text) if text.strip().isdigit() else float(text)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise _MismatchError
    if isinstance(value, int) and abs(value) > sys.float_info.max:
        raise _MismatchError
    if kind is int and isinstance(value, Integral):
        return int(value)
    number = float(value)
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        raise _MismatchError
    return int(number) if kind is int else number


def _convert(value: Any, kind: Any) -> Any:
    origin, arguments, options = get_origin(kind), get_args(kind), _options(kind)
    word = value.strip().lower() if isinstance(value, str) else None
    if NoneType in options and (value is None or word in _NOTHING):
        return None
    if len(options) > 1:
        for option in options:
            with suppress(_MismatchError):
                return _convert(value, option)
    elif kind is Any:
        return value
    elif kind in (float, int):
        return _number(value, kind)
    elif kind is bool and (isinstance(value, bool) or word in _BOOLEANS):
        return _BOOLEANS[word] if word else value
    elif kind in (str, File) and isinstance(value, str | Path):
        return str(value)
    elif origin is Literal:
        for choice in arguments:
            if str(choice).lower() == str(value).strip().lower():
                return choice
    elif origin is list and isinstance(value, str | list | tuple):
        items = [item.strip() for item in value.split(",") if word] if isinstance(value, str) else value
        return [_convert(item, arguments[0]) for item in items]
    elif origin is dict and isinstance(value, Mapping):
        return {_convert(key, arguments[0]): _convert(item, arguments[1]) for key, item in value.items()}
    raise _MismatchError


def _leaves(value: Any) -> Iterator[Any]:
    if isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _leaves(item)
    else:
        yield value


def _texts_with_commas(value: Any) -> Iterator[tuple[str, bool]]:
    """Each text within a value that commas may divide, and whether it stood between brackets."""
    if isinstance(value, plain_yaml.BracketedList):
        yield value.text, True
    elif isinstance(value, list | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts_with_commas(item)
    elif isinstance(value, str) and "," in value:
        yield value, False


def _shown(value: Any) -> str:
    """A value for a message, cut short if it is long."""
    short = reprlib.Repr()
    short.maxstring = 200
    short.maxlist = 20
    short.maxother = 200
    return short.repr(value)


def is_file(path: str, folder: Path) -> bool:
    # Unlike Path's methods, these never raise for a name that is too long or starts with an unknown ~user.
    return os.path.isfile(folder / os.path.expanduser(path))


@dataclass(frozen=True)
class Parameter:
    """One line of a parameters cell, with the comment above it."""

    name: str
    annotation: str
    default: Any
    meaning: str
    unit: str
    source: str
    bounds: tuple[tuple[str, float], ...]

    @cached_property
    def kind(self) -> Any:
        # The annotation is code of a chapter, which is about to be executed in any case.
        return eval(self.annotation, {"File": File, "Literal": Literal, "Any": Any})

    @property
    def is_number(self) -> bool:
        return set(_options(self.kind)) <= {float, int, NoneType}

    @property
    def takes_numbers(self) -> bool:
        """Whether it holds numbers, alone or in lists and mappings."""
        return bool(re.search(r"\b(float|int)\b", self.annotation))

    @property
    def takes_one_number(self) -> bool:
        options = set(_options(self.kind))
        return bool(options & {float, int}) and str not in options

    @property
    def takes_files(self) -> bool:
        return bool(re.search(r"\bFile\b", self.annotation))

    @property
    def takes_text(self) -> bool:
        """Whether one text will do, as opposed to a list of texts."""
        return bool({str, File} & set(_options(self.kind)))

    @property
    def takes_list(self) -> bool:
        return any(get_origin(option) is list for option in _options(self.kind))

    @property
    def takes_mapping(self) -> bool:
        return any(get_origin(option) is dict for option in _options(self.kind))

    @property
    def choices(self) -> tuple[Any, ...]:
        """Every value that it allows, where these are a fixed few. Otherwise none."""
        choices: list[Any] = []
        for option in _options(self.kind):
            if option is NoneType:
                choices.insert(0, None)
            elif option is bool:
                choices += [True, False]
            elif get_origin(option) is Literal:
                choices += get_args(option)
            else:
                return ()
        return tuple(choices)

    @property
    def rule(self) -> str:
        return " and ".join(_COMPARISONS[sign][1].format(f"{bound:.12g}") for sign, bound in self.bounds)

    def files(self, value: Any) -> list[str]:
        """The paths that a value of this parameter names."""
        if not self.takes_files:
            return []
        return [leaf for leaf in _leaves(value) if isinstance(leaf, str)]

    def check_commas(self, text: str, use: commas.Use) -> None:
        commas.check_numbers(self.name, text, use, is_amount=self.source != "setting")

    def _unpacked(self, value: Any, folder: Path) -> Any:
        """The list or mapping that a text spells out, where the type allows one. Otherwise the value."""
        if isinstance(value, dict) and self.takes_numbers:
            return {key: self._unpacked(item, folder) for key, item in value.items()}
        if not isinstance(value, str):
            return value
        text = value
        options = _options(self.kind)
        if self.takes_files and is_file(text, folder):
            return text if File in options else [text]
        if text.lstrip().startswith(("[", "{")) and any(get_origin(kind) in (list, dict) for kind in options):
            try:
                return self._unpacked(plain_yaml.load(text, self.name), folder)
            except plain_yaml.RepeatedNameError as error:
                raise InputError(f"In {self.name}, {error.problem}. Give it once.") from None
            except yaml.YAMLError:
                pass  # it may be plain text, such as the heading "[m] depth"
        if list[File] in options and "," in text:
            return commas.split_paths(text, partial(is_file, folder=folder))
        return text

    def _converted(self, value: Any) -> Any:
        try:
            converted = _convert(value, self.kind)
        except _MismatchError:
            advice = f"Give {_in_words(self.kind)}."
            numbers = [text for text, _ in _texts_with_commas(value) if commas.is_one_number(text)]
            if numbers and self.takes_numbers:
                advice += f" {commas.remedy(numbers[0])}."
            raise InputError(f"{self.name} is {_shown(value)}. {advice}") from None
        if all(isinstance(leaf, Real) for leaf in _leaves(converted)):
            for text, bracketed in _texts_with_commas(value):
                one_or_list = self.takes_one_number and not bracketed
                self.check_commas(text, commas.Use.ONE_OR_LIST if one_or_list else commas.Use.LIST)
        return converted

    def accept(self, value: Any, folder: Path) -> Any:
        """Return the value as its declared type, or raise an error that says what is allowed."""
        converted = self._converted(self._unpacked(value, folder))
        for leaf in _leaves(converted):
            if isinstance(leaf, Real) and not all(_COMPARISONS[s][0](leaf, b) for s, b in self.bounds):
                verb = "is" if leaf is converted else "holds"
                raise InputError(f"{self.name} {verb} {leaf:.12g}. Give a value that is {self.rule}.")
        for path in self.files(converted):
            if not is_file(path, folder):
                advice = f"A relative path starts from the current folder, {folder}."
                if "," in path and list[File] not in _options(self.kind):
                    advice += " This parameter takes only one file."
                raise InputError(f"{self.name} is {_shown(path)}, but there is no such file. {advice}")
        return converted


def declared_in(cell: str) -> dict[str, Parameter]:
    """The parameters that the source of a parameters cell declares."""
    lines, declared, after = cell.splitlines(), {}, 0
    for node in ast.parse(cell).body:
        above = "\n".join(lines[after : node.lineno - 1]).split("\n\n")[-1]
        comment = " ".join(line.lstrip("# ") for line in above.splitlines())
        after = node.end_lineno or node.lineno
        note = re.fullmatch(r"(.+)\[([^;\[]*);\s*(\w+)\s*(?:;(.*))?\]", comment.strip())
        rules = [rule for rule in ((note and note[4]) or "").split(",") if rule.strip()]
        bounds = [re.fullmatch(r"\s*([<>]=?)\s*([-+\d._e]+)\s*", rule) for rule in rules]
        if not (
            isinstance(node, ast.AnnAssign) and node.value and note and note[3] in SOURCES and all(bounds)
        ):
            raise InputError(
                f"Cannot read the parameter `{lines[node.lineno - 1]}`. Write `name: type = default` under a "
                f"comment `# Meaning. [unit; source; rule]`, where the source is one of {', '.join(SOURCES)}."
            )
        name = ast.unparse(node.target)
        declared[name] = Parameter(
            name=name,
            annotation=ast.unparse(node.annotation),
            default=ast.literal_eval(node.value),
            meaning=note[1].strip(),
            unit=note[2].strip(),
            source=note[3],
            bounds=tuple((bound[1], float(bound[2])) for bound in bounds if bound),
        )
    return declared


def require_known(declared: Mapping[str, Parameter], name: str) -> None:
    if name not in declared:
        advice = suggest(name, declared) if declared else "This chapter has none."
        raise InputError(f"There is no parameter {name!r}. {advice}")


def resolve(
    declared: Mapping[str, Parameter], given: Mapping[str, Any], folder: Path | None = None
) -> dict[str, Any]:
    """Every parameter's value: the given one, checked, or else the default."""
    for name in given:
        require_known(declared, name)
    return {
        name: parameter.accept(given.get(name, parameter.default), folder or Path.cwd())
        for name, parameter in declared.items()
    }


def defaults(declared: Mapping[str, Parameter]) -> dict[str, Any]:
    return {name: parameter.default for name, parameter in declared.items()}


def changed(declared: Mapping[str, Parameter], values: Mapping[str, Any]) -> dict[str, Any]:
    """The values that are not their parameter's default."""
    return {name: value for name, value in values.items() if value != declared[name].default}
