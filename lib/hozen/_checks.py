"""Argument checks, types and constants that the solvers share.

Each check takes the argument's name and its value, a number or an array. It returns the value as an array of
floats, or raises an `InputError` that names the first bad entry. All refuse NaN and infinity. Where an array
will not do, `one_number` follows the check.
"""

from collections.abc import Callable
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hozen.errors import InputError

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Seed: TypeAlias = int | np.random.Generator | None

#: Times below this are ages or years since some start, and not years of the calendar.
CALENDAR_START = 1000
#: The month in which Japan's fiscal year, 年度, starts. It runs from April to March.
FISCAL_START = 4
#: For whole histories and for plans, whose work grows as the third and the fourth power of the number of
#: grades. National scales have ten at most.
MOST_GRADES = 25
#: The standard errors on each side of a 95% interval: the normal distribution's 97.5% point.
Z_95 = 1.959963984540054


def _require(name: str, value: ArrayLike, rule: Callable[[Floats], Any], wanted: str) -> Floats:
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {value!r}, which is not a number. Give {wanted}.") from None
    bad = ~(np.isfinite(array) & rule(array))
    if bad.any():
        where = f"[{', '.join(map(str, np.argwhere(bad)[0]))}]" if array.ndim else ""
        raise InputError(f"{name}{where} is {array[bad].flat[0]:g}. Give {wanted}.")
    return array


def finite(name: str, value: ArrayLike) -> Floats:
    return _require(name, value, lambda _: True, "a finite number")


def positive(name: str, value: ArrayLike) -> Floats:
    return _require(name, value, lambda x: x > 0, "a finite number above 0")


def non_negative(name: str, value: ArrayLike) -> Floats:
    return _require(name, value, lambda x: x >= 0, "a finite number of 0 or more")


def probability(name: str, value: ArrayLike) -> Floats:
    return _require(name, value, lambda x: (x >= 0) & (x <= 1), "a number from 0 to 1")


def fraction(name: str, value: ArrayLike) -> Floats:
    return _require(name, value, lambda x: (x > 0) & (x < 1), "a number above 0 and below 1")


def one_number(name: str, checked: ArrayLike) -> float:
    """What one of the checks above has returned, as a float. An array is refused."""
    array = np.asarray(checked)
    if array.ndim:
        raise InputError(f"{name} is a list or an array. Give one number.")
    return float(array)


def central_interval(level: float) -> list[float]:
    """The levels of the two quantiles between which lies the probability `level`.

    >>> central_interval(0.5)
    [0.25, 0.75]
    """
    tail = (1 - float(fraction("level", level))) / 2
    return [tail, 1 - tail]


def whole(name: str, value: object, least: int = 1) -> int:
    """One whole number, which is returned as an `int`. A float is refused, even if it is whole."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} is {value!r}. Give a whole number of {least} or more.")
    return int(value)
