"""What the options leave open about a scale: the order of its grades, and which end is best."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from string import ascii_lowercase
from typing import NamedTuple

import numpy as np
import pandas as pd

from hozen._checks import Floats, Ints
from hozen.errors import InputError
from hozen.records._ledger import Ledger, is_missing
from hozen.records._numbers import number, value_key
from hozen.records._scale import Scale, by_names
from hozen.records._table import Column
from hozen.records._text import heading, option, shown, shown_list

_MOST_INFERRED = 15  # grades; more values than this are an index
_MOST_STRAYS = 0.1  # the share of cells outside the order that may be slips
_ROMAN = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x")
_WORDS = (
    ("excellent", "very good", "good", "satisfactory", "fair", "poor", "very poor", "critical", "failed"),
    ("健全", "予防保全段階", "早期措置段階", "緊急措置段階"),
)
# Japan's ordinance on road structures sets four grades, written Ⅰ (best) to Ⅳ, 1 to 4, or in these words.
_STATUTORY = re.compile(r"(iv|i{1,3}|[1-4])?[ :.(]*(?:(健全)|(予防保全)|(早期措置)|(緊急措置))?(?:段階)?\)?")
_STATUTORY_NAME = re.compile("(?:判定区分|健全性|健全性の診断|hanteikubun)$")
_ADVICE = f"List the grades from best to worst with {option('scale')}"


def _statutory_grade(cell: str) -> int | None:
    match = _STATUTORY.fullmatch(value_key(cell))
    if not match or not match.lastindex:
        return None
    numeral = match[1]
    if not numeral:
        return match.lastindex - 2  # The words are the groups 2 to 5.
    return int(numeral) - 1 if numeral.isdecimal() else _ROMAN.index(numeral)


def statutory_scale(column: Column) -> Scale | None:
    """Japan's four grades, down to the worst that occurs, if the column's name and cells both show them."""
    if not _STATUTORY_NAME.search(heading(column.name)):
        return None
    members = {}
    for cell in column.cells:
        key = value_key(cell)
        if is_missing(cell) or key == "0":
            continue
        grade = _statutory_grade(cell)
        if grade is not None:
            members[key] = grade
        elif re.match(r"[iv\d]", key):
            # An owner's own scale of five grades, or of Ⅱa and Ⅱb, may stand under the same name.
            return None
    worst = max(members.values(), default=0)
    is_graded = column.each(lambda cell: value_key(cell) in members)
    if worst == 0 or is_graded.sum() < np.count_nonzero(column.codes) / 2:
        return None
    return Scale(tuple("ⅠⅡⅢⅣ"[: worst + 1]), members)


class _Order(NamedTuple):
    """A natural order that some of a column's values have."""

    rank: dict[str, float]  # by `value_key`
    is_worded: bool  # Words, unlike numbers and letters, say which end is best.

    def is_evenly_spaced(self) -> bool:
        steps = np.diff(sorted(self.rank.values())).round(9)  # without the rounding error of 0.3 - 0.2
        return len(set(steps.tolist())) <= 1


def _listed_order(keys: Sequence[str], known: Sequence[str], *, is_worded: bool) -> _Order:
    return _Order({key: known.index(key) for key in keys if key in known}, is_worded)


def _best_order(counts: Counter[str]) -> _Order:
    """Of numbers, Roman numerals, letters and well-known words, the first order that covers most cells."""
    keys = list(counts)
    orders = [
        _Order({key: number(key) for key in keys if not math.isnan(number(key))}, is_worded=False),
        _listed_order(keys, _ROMAN, is_worded=False),
        _listed_order(keys, tuple(ascii_lowercase), is_worded=False),
        *(_listed_order(keys, words, is_worded=True) for words in _WORDS),
    ]
    return max(orders, key=lambda order: sum(counts[key] for key in order.rank))


def _values_in(column: Column) -> tuple[Counter[str], dict[str, str]]:
    """By `value_key`: how many cells hold each value, and its commonest spelling."""
    counts: Counter[str] = Counter()
    spelling = {}
    rarest_first = sorted(zip(np.bincount(column.codes).tolist(), column.cells, strict=False))
    for count, cell in rarest_first:
        if not is_missing(cell):
            counts[value_key(cell)] += count
            spelling[value_key(cell)] = cell
    return counts, spelling


def _is_evident(order: _Order, counts: Counter[str]) -> bool:
    """A stray 99 or an unlisted word may be a grade or a code. Only the user knows."""
    strays = sum(count for key, count in counts.items() if key not in order.rank)
    if order.is_worded:
        return strays == 0
    return order.is_evenly_spaced() and strays <= _MOST_STRAYS * counts.total()


def _objection(order: _Order, counts: Counter[str], *, are_ratings: bool) -> str | None:
    """Why the order is no scale, in words that follow a list of the column's values."""
    if len(order.rank) > _MOST_INFERRED:
        return f". Divide them into grades with {option('cuts')}, as in 90,80,70,60."
    if len(counts) < 2:
        return " and nothing else, so no change can be seen. Check the choice of column."
    if len(order.rank) < 2 or not (are_ratings or _is_evident(order, counts)):
        return f", whose order is not evident. {_ADVICE}. Any others are then set aside."
    return None


def _as_scale(order: _Order, spelling: dict[str, str], *, are_ratings: bool) -> Scale:
    """A grade for each value of the order. Numbers are labelled in plain form, and the rest as spelled."""
    keys = sorted(order.rank, key=order.rank.__getitem__)
    if are_ratings:
        keys.reverse()
    labels = [spelling[key] if math.isnan(number(key)) else key for key in keys]
    return by_names([[label] for label in labels], settled=order.is_worded or are_ratings)


def inferred_scale(columns: Sequence[Column], ledger: Ledger, *, nbi: bool) -> Scale:
    """The natural order of the grades. With `nbi`, whole numbers are ratings, and the highest is best."""
    column = Column.joined([column.only(ledger.kept) for column in columns])
    counts, spelling = _values_in(column)
    if not counts:
        ledger.drop(ledger.kept, "missing grade")
        raise ledger.nothing_left("no grade is left", "Check the choice of rows and columns.")
    order = _best_order(counts)
    are_ratings = nbi and all(key.isdecimal() for key in order.rank)
    if objection := _objection(order, counts, are_ratings=are_ratings):
        values = shown_list(spelling[key] for key in sorted(counts))
        raise InputError(f"{ledger.names[0]}: column {shown(column.name)} holds {values}{objection}")
    return _as_scale(order, spelling, are_ratings=are_ratings)


def upside_down(scale: Scale, improved: int, worsened: int) -> str:
    return (
        f"Grades improve in {improved:,} pairs and worsen in only {worsened:,}. Check that "
        f"{shown(scale.labels[0])} is the best grade and {shown(scale.labels[-1])} the worst."
    )


def _announce_best(scale: Scale, reason: str, ledger: Ledger) -> None:
    message = f"{shown(scale.labels[0])} was taken as the best grade, because {reason}."
    if not scale.cuts:
        message += f" To confirm or change this, give {option('scale')} {','.join(scale.labels)}."
    ledger.warn(message)


def _is_clear_majority(most: int, fewest: int) -> bool:
    """Three or more changes, three in four one way, and two standard errors from even if any disagree."""
    if most < 3 or most < 3 * fewest:
        return False
    return fewest == 0 or most - fewest >= 2 * math.sqrt(most + fewest)


def is_reversed_by_changes(scale: Scale, before: Ints, after: Ints, ledger: Ledger) -> bool:
    """Whether an unsettled scale runs from worst to best. Assets get worse far more often than better."""
    worsened = int((after > before).sum())
    improved = int((after < before).sum())
    if scale.settled:
        if improved > worsened:
            with ledger.for_pairs_only():
                ledger.warn(
                    f"{upside_down(scale, improved, worsened)} If they are, much of the worsening may be "
                    "noise in the readings, and the hazards are then far too high."
                )
        return False
    fewest, most = sorted([worsened, improved])
    if not _is_clear_majority(most, fewest):
        raise InputError(
            f"{ledger.names[0]}: it is not clear which end of the scale is best, as {worsened:,} pairs move "
            f"toward {shown(scale.labels[-1])} and {improved:,} toward {shown(scale.labels[0])}. {_ADVICE}, "
            f"or give two or more {option('cuts')}."
        )
    is_reversed = improved > worsened
    reason = f"{most:,} of the {most + fewest:,} changes lead away from it"
    _announce_best(scale.reversed() if is_reversed else scale, reason, ledger)
    return is_reversed


def is_reversed_by_age(scale: Scale, grades: Ints, ages: Floats, ledger: Ledger) -> bool:
    """The same where no asset was seen twice. Old assets are worse than young ones."""
    if scale.settled:
        return False
    ranks = pd.DataFrame({"grade": grades, "age": ages}).rank()
    score = 0.0  # Spearman's correlation, in standard errors
    if (ranks.nunique() > 1).all():
        score = ranks["grade"].corr(ranks["age"]) * math.sqrt(len(ranks) - 1)
    if abs(score) < 3:
        raise InputError(
            f"{ledger.names[0]}: it is not clear which end of the scale is best, as no asset is seen twice "
            f"and the grades follow age only weakly. {_ADVICE}, or give two or more {option('cuts')}."
        )
    is_reversed = bool(score < 0)
    _announce_best(scale.reversed() if is_reversed else scale, "younger assets have it", ledger)
    return is_reversed
