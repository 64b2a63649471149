"""Choosing rows by conditions such as CATEGORY=Bridge."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np

from hozen.errors import InputError
from hozen.records._ledger import Ledger
from hozen.records._numbers import value_key
from hozen.records._table import Column, Mask
from hozen.records._text import as_list, heading, option, shown, shown_list

WhereOption: TypeAlias = str | Sequence[str] | Mapping[str, object] | None


@dataclass
class Condition:
    """A column holds one of some values or, if `negated`, none of them."""

    column: str
    negated: bool
    values: dict[str, str] = field(default_factory=dict)  # as compared, and as given
    seen: dict[str, str] = field(default_factory=dict)  # the same for the cells met so far

    def holds(self, column: Column) -> Mask:
        """The rows that meet the condition. The column's cells are added to those `seen`."""
        keys = [value_key(cell) for cell in column.cells]
        self.seen |= dict(zip(keys, column.cells, strict=True))
        found: Mask = np.array([(key in self.values) != self.negated for key in keys])[column.codes]
        return found

    def question_absent_values(self, ledger: Ledger) -> None:
        """Once all files are read, warn of values that never occurred. If no row was chosen, stop."""
        absent = [given for key, given in self.values.items() if key not in self.seen]
        if not absent:
            return
        choices = [cell for cell in self.seen.values() if cell] or [""]
        message = (
            f"{option('where')}: column {shown(self.column)} never holds {shown_list(absent)}. Choose from "
            f"{shown_list(choices)}, with one condition for each value."
        )
        if len(absent) == len(self.values) and not self.negated:
            raise InputError(message)
        ledger.warn(message)


class _Comparison(NamedTuple):
    column: str
    negated: bool
    value: object


def _parsed(text: object) -> _Comparison:
    match = re.fullmatch(r"(.+?)(!=|==?|＝)(.*)", str(text), re.DOTALL)
    if not match or match[1].endswith(("<", ">")):
        raise InputError(f"{option('where')} is {shown(text)}. Write it as COLUMN=VALUE or COLUMN!=VALUE.")
    column, sign, value = match.groups()
    return _Comparison(column.strip(), sign == "!=", value)


def _comparisons(where: WhereOption) -> list[_Comparison]:
    if not isinstance(where, Mapping):
        return [_parsed(text) for text in as_list(where) if text != ""]
    comparisons = []
    for column, values in where.items():
        comparisons += [_Comparison(str(column), False, value) for value in as_list(values)]
    return comparisons


def conditions(where: WhereOption) -> list[Condition]:
    """Values given for one column are alternatives, and all columns must agree."""
    found: dict[tuple[str, bool], Condition] = {}
    for column, negated, value in _comparisons(where):
        condition = found.setdefault((heading(column), negated), Condition(column, negated))
        condition.values[value_key(value)] = str(value)
    return list(found.values())
