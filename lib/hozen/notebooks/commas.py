"""Commas that may part two values or lie inside one, as in 1,500 or in a file's name.

For numbers, a comma followed by a space always parts values. Without the space, the digits decide: 90,80,70
is a list, while 1,500 and 1,500,000 are far more likely to be one amount. Hozen never joins them itself,
since 1,500 is 1.5 in many countries. It asks where a list is implausible, and says what it read where both
readings are plausible.
"""

import re
import warnings
from collections.abc import Callable
from enum import Enum
from itertools import pairwise

from hozen.errors import HozenWarning, InputError


class Use(Enum):
    """What a text with commas is given for."""

    ONE_OR_LIST = "a parameter that takes one number or several"
    LIST = "a list, by its type or by its brackets"
    GRID = "the values of a sweep"


# Ratios of neighbouring values at which a list stops being plausible.
_STEEP = 20  # for costs or limits by grade
_STEEP_GRID = 100  # a sweep may well try 1,100

_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d\d)*(,\d{3})+(\.\d*)?")
_DECIMAL = re.compile(r"[+-]?(\d+|[1-9]\d{0,2}(\.\d{3})+),\d+")
_LEADING_ZERO = re.compile(r"[+-]?0\d")
_SPACED_COMMA = re.compile(r"\s+,\s*|,\s+")


def is_one_number(text: str) -> bool:
    """Whether a text is a number with thousands marked by commas, or with a decimal comma."""
    return bool(_THOUSANDS.fullmatch(text) or _DECIMAL.fullmatch(text))


def _steepest_thousands(parts: list[str]) -> float:
    """The largest ratio of two neighbours that could be one number, as 1 and 500 could."""
    if any(re.match(r"[+-]?\d{4}", part) for part in parts):  # this writer does not mark thousands
        return 0
    pairs = [pair for pair in pairwise(parts) if _THOUSANDS.fullmatch(",".join(pair))]
    return max((float(tail) / abs(float(head)) for head, tail in pairs), default=0)


def _is_ordered(parts: list[str]) -> bool:
    try:
        values = [float(part) for part in parts]
    except ValueError:
        return False
    return values in (sorted(values), sorted(values, reverse=True))


def _has_inner_comma(parts: list[str]) -> bool:
    """Whether the digits rule out that these parts, which commas join without a space, are a list."""
    are_numbers = all(re.fullmatch(r"[+-]?[\d.]+", part) for part in parts)
    if not are_numbers or _LEADING_ZERO.match(parts[0]):  # words, or codes such as 01,02
        return False
    if any(map(_LEADING_ZERO.match, parts)):  # 20,000 or 0,05
        return True
    if len(parts) < 4 or len(parts) % 2 or _is_ordered(parts):
        return False
    return set(parts[::2]) == {"0"} or set(parts[1::2]) == {"5"}  # 0,1,0,2 or 1,5,2,5


def _shows_inner_comma(runs: list[list[str]]) -> bool:
    """Whether the writing rules a list out. Each run holds the parts that commas join without a space."""
    joined = [parts for parts in runs if len(parts) > 1]
    if any(map(_has_inner_comma, joined)):
        return True
    mixes_spacings = len(runs) > 1 and bool(joined)
    if not mixes_spacings or not all(is_one_number(",".join(parts)) for parts in joined):
        return False
    # 800, 1,500 or 3, 3,5 or 1,25, 2,75. But 90,80, 70 has only lost a space.
    return len(joined) > 1 or len(joined[0][-1]) != 2


def _is_likely_decimal(head: str, tail: str) -> bool:
    """Whether `head,tail` is more likely one number with a decimal comma than two rising amounts."""
    is_half = tail == "5" or (tail == "50" and not head.endswith(("0", "5")))  # 1,5 or 12,50
    if is_half or "." in head:  # or 1.500,25
        return True
    rises_gently = float(head) <= float(tail) < _STEEP * float(head)
    return not rises_gently


def _is_implausible(parts: list[str], use: Use) -> bool:
    """Whether these parts make an unlikely list of amounts."""
    text = ",".join(parts)
    if use is Use.ONE_OR_LIST:
        if _DECIMAL.fullmatch(text):
            return _is_likely_decimal(*parts)
        if _THOUSANDS.fullmatch(text) and not _is_ordered(parts):  # 250,120,500
            return True
    steepest = _steepest_thousands(parts)
    if use is Use.GRID and _is_ordered(parts):
        return steepest > _STEEP_GRID
    return steepest >= _STEEP


def remedy(text: str) -> str:
    """How to write a number so that it holds no comma."""
    readings = [text.replace(",", "")] if _THOUSANDS.fullmatch(text) else []
    if _DECIMAL.fullmatch(text):
        readings.append(text.replace(".", "").replace(",", "."))
    spellings = f"as {' or '.join(readings)}" if readings else "and with a point for decimals"
    return f"Write a number without commas, {spellings}"


def _question(name: str, text: str) -> str:
    return (
        f"{name} is {text!r}, where a comma may part two values or lie inside a number. {remedy(text)}. "
        "For several values, put a space after each comma (in quotes, on a command line)."
    )


def _note(name: str, text: str, runs: list[list[str]]) -> str:
    values = [part for parts in runs for part in parts]
    return (
        f"{name} {text} was read as {len(values)} values: {', '.join(values)}. If that is not meant: "
        f"{remedy(text)}. If it is, a space after each comma says so."
    )


def _has_another_reading(text: str, runs: list[list[str]], use: Use) -> bool:
    """Whether a list that is plausible could as well hold a number with a comma."""
    if use is Use.ONE_OR_LIST and is_one_number(text):
        return True
    return any(_steepest_thousands(parts) >= _STEEP for parts in runs)


def check_numbers(name: str, text: str, use: Use, *, is_amount: bool) -> None:
    """Ask, or leave a note, if the commas in a list of numbers may lie inside a number.

    Settings such as codes for "missing" are no amounts: 9,999 is a natural list of them.
    """
    text = text.strip()
    runs = [run.split(",") for run in _SPACED_COMMA.split(text)]
    is_implausible = any(_is_implausible(parts, use) for parts in runs)
    if _shows_inner_comma(runs) or (is_implausible and is_amount):
        raise InputError(_question(name, text))
    if is_implausible or _has_another_reading(text, runs, use):
        warnings.warn(_note(name, text, runs), HozenWarning, stacklevel=1)


# The longest name of a file, on common systems.
_NAME_LENGTH = 255


def split_paths(text: str, is_file: Callable[[str], bool]) -> list[str]:
    """The paths between commas. A comma stays within the name of a file that exists."""
    parts = text.split(",")
    paths = []
    while parts:
        taken = 1
        for count in range(2, len(parts) + 1):
            if is_file(",".join(parts[:count]).strip()):
                taken = count
            if len(",".join(parts[1:count])) > _NAME_LENGTH:
                break
        paths.append(",".join(parts[:taken]).strip())
        parts = parts[taken:]
    return paths
