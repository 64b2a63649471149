"""What is done to a span, when, and at what price.

Grades are numbered from 0, the best. Under every policy a span found in the worst grade is renewed at once.
Intervals are whole years; for a finer step, give hazards and the discount rate per month.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TypeAlias

import numpy as np

from hozen._checks import Floats, non_negative, whole
from hozen.errors import InputError


def one_number(name: str, value: Floats) -> float:
    if value.ndim:
        raise InputError(f"{name} holds {value.size} numbers. Give one number, not a list.")
    return float(value)


def whole_numbers(name: str, values: Iterable[int], least: int) -> tuple[int, ...]:
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise InputError(f"{name} is {values!r}. Give a list of whole numbers.")
    return tuple(whole(f"{name}[{place}]", value, least) for place, value in enumerate(values))


@dataclass(frozen=True, kw_only=True)
class InspectionCosts:
    """The cost of each action on one span, in any one currency.

    Parameters
    ----------
    inspection
        One inspection.
    repair
        One repair: a single number, or one for each grade between the best and the worst.
    renewal
        Renewing a span found in the worst grade.
    """

    inspection: float
    repair: float | Sequence[float] = 0.0
    renewal: float

    def __post_init__(self) -> None:
        for name in ("inspection", "renewal"):
            label = f"The {name} cost"
            object.__setattr__(self, name, one_number(label, non_negative(label, getattr(self, name))))
        repair = non_negative("The repair cost", self.repair)
        if repair.ndim > 1:
            raise InputError("The repair cost is a table. Give one number, or a list with one per grade.")
        object.__setattr__(self, "repair", tuple(repair.tolist()) if repair.ndim else float(repair))

    def by_grade(self, grades: int) -> Floats:
        """The cost of acting on each of `grades` grades: nothing, the repairs, and then renewal."""
        if isinstance(self.repair, tuple) and len(self.repair) != grades - 2:
            raise InputError(
                f"There are {len(self.repair)} repair costs for {grades} grades. Give one number, or "
                f"{grades - 2}: one for each grade between the best and the worst."
            )
        return np.array([0.0, *np.broadcast_to(self.repair, grades - 2), self.renewal])


def _store_repair(policy: "Policy") -> None:
    object.__setattr__(policy, "repair", tuple(sorted(set(whole_numbers("repair", policy.repair, 1)))))


def _store_intervals(policy: "Schedule | GradeDependent") -> None:
    object.__setattr__(policy, "intervals", whole_numbers("intervals", policy.intervals, 1))
    if not policy.intervals:
        raise InputError("intervals is empty. Give at least one interval.")


@dataclass(frozen=True)
class FixedInterval:
    """Inspect every `interval` years, and repair the grades listed in `repair`.

    Examples
    --------
    >>> FixedInterval(10, repair=[2, 1])
    FixedInterval(interval=10, repair=(1, 2))
    """

    interval: int
    repair: Sequence[int] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "interval", whole("interval", self.interval))
        _store_repair(self)


@dataclass(frozen=True)
class Schedule:
    """Inspect after each of `intervals` in turn, and repair the grades listed in `repair`.

    The calendar is set in advance, and neither a finding nor a renewal restarts it. The last interval
    repeats for as long as needed.
    """

    intervals: Sequence[int]
    repair: Sequence[int] = ()

    def __post_init__(self) -> None:
        _store_intervals(self)
        _store_repair(self)


@dataclass(frozen=True)
class GradeDependent:
    """Let the grade just seen decide both the repair and the next interval.

    A span seen in a grade of `repair` is repaired. It then waits `intervals[i]` years, where `i` is the
    grade in which it is left, so there is one interval for every grade but the worst.
    """

    intervals: Sequence[int]
    repair: Sequence[int] = ()

    def __post_init__(self) -> None:
        _store_intervals(self)
        _store_repair(self)


Policy: TypeAlias = FixedInterval | Schedule | GradeDependent


def require_fit(policy: Policy, grades: int) -> None:
    """Refuse a policy that was written for another number of grades."""
    if not isinstance(policy, Policy):
        raise InputError(f"The policy is {policy!r}. Give a FixedInterval, Schedule or GradeDependent.")
    if policy.repair and policy.repair[-1] > grades - 2:
        raise InputError(
            f"repair lists grade {policy.repair[-1]}, but the grades run from 0 to {grades - 1}, and the "
            "worst is always renewed. List only grades between the best and the worst."
        )
    if isinstance(policy, GradeDependent) and len(policy.intervals) != grades - 1:
        raise InputError(
            f"The policy has {len(policy.intervals)} intervals for {grades} grades. "
            f"Give {grades - 1}: one for every grade but the worst."
        )


def intervals_by_grade(policy: FixedInterval | GradeDependent, grades: int) -> Sequence[int]:
    """The wait of a span left in each grade but the worst."""
    return (policy.interval,) * (grades - 1) if isinstance(policy, FixedInterval) else policy.intervals


def repair_sets(repairs: Iterable[Sequence[int]] | None, grades: int) -> list[tuple[int, ...]]:
    """The sets of grades to repair that a search may use: those given, or else all, smallest first."""
    if repairs is None:
        if grades > 14:
            raise InputError(
                f"{grades} grades allow {2 ** (grades - 2):,} sets of grades to repair, too many to try. "
                "Merge grades, or list the sets in `repairs`."
            )
        return [chosen for size in range(grades - 1) for chosen in combinations(range(1, grades - 1), size)]
    policies = [FixedInterval(1, repair) for repair in repairs]
    if not policies:
        raise InputError("repairs is empty. To allow no repairs at all, give [()].")
    for policy in policies:
        require_fit(policy, grades)
    return list(dict.fromkeys(tuple(policy.repair) for policy in policies))
