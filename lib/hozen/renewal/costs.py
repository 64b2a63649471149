"""What maintenance costs, and what a search for the best age returns."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hozen._checks import non_negative, one_number, positive
from hozen.errors import InputError

#: The discount rate times the time beyond which nothing counts. A weight of exp(-40) is lost in rounding.
FULLY_DISCOUNTED = 40.0


def up_to_never(name: str, value: ArrayLike) -> Any:
    """A checked array of positive numbers, of which infinity means never."""
    never = np.asarray(value) == np.inf
    if never.any():
        value = np.where(never, 1, value)  # a stand-in that passes the check
    return np.where(never, np.inf, positive(name, value))


@dataclass(frozen=True, eq=False)
class Costs:
    """The prices of maintenance, in any one currency. Each may be an array with an entry per asset.

    Attributes
    ----------
    preventive
        The cost of a planned renewal. Above zero.
    corrective
        The cost of a failure: the renewal that follows it, or the minimal repair.
    discount_rate
        The continuous rate per unit of time. A cost at time t counts ``exp(-discount_rate * t)``. With
        discounting, a *cost rate* is the constant payment per unit of time that has the same present value
        as the policy. Building the asset at time zero is not counted.
    """

    preventive: Any
    corrective: Any
    _: KW_ONLY
    discount_rate: Any = 0.0

    def __post_init__(self) -> None:
        rules = {"preventive": positive, "corrective": non_negative, "discount_rate": non_negative}
        for name, rule in rules.items():
            checked = rule(name, getattr(self, name))
            object.__setattr__(self, name, number_or_array(checked.copy()))


class SingleCosts(NamedTuple):
    """The `Costs` of one asset, in which nothing is an array."""

    preventive: float
    corrective: float
    discount_rate: float


def checked_costs(costs: Costs) -> Costs:
    """Refuse anything but `Costs`, such as a pair of numbers."""
    if not isinstance(costs, Costs):
        raise InputError(f"costs is {costs!r}. Give Costs(preventive=..., corrective=...).")
    return costs


def single_costs(costs: Costs) -> SingleCosts:
    """Refuse anything but the `Costs` of one asset."""
    checked_costs(costs)
    return SingleCosts(
        one_number("preventive", costs.preventive),
        one_number("corrective", costs.corrective),
        one_number("discount_rate", costs.discount_rate),
    )


def number_or_array(values: ArrayLike) -> Any:
    """A Python number for a single value, so that results print well, and otherwise the array."""
    array = np.asarray(values)
    return array if array.ndim else array.item()


@dataclass(frozen=True, eq=False)
class AgePolicy:
    """The best age for planned renewal. Each attribute is a number, or an array with an entry per asset.

    Attributes
    ----------
    age
        Infinite where prevention never pays, which includes a saving below one part in ten billion.
    cost_rate
        The long-run cost per unit of time at that age. See `Costs` for its meaning under discounting.
    at_bound
        Whether the age is at an end of the range searched, so that a wider range might do better.
    """

    age: Any
    cost_rate: Any
    at_bound: Any = False

    @property
    def never(self) -> Any:
        """Whether it is best to plan no renewal at all."""
        return number_or_array(np.isinf(self.age))
