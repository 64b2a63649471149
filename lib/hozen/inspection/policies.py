"""What is done to an asset, when, and at what price.

Grades are numbered from 0, the best. Under every policy an asset found in the worst grade is renewed at
once. Intervals are whole years; for a finer step, give hazards and the discount rate per month.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import TypeAlias, TypeVar

import numpy as np

from hozen._checks import Floats, Ints, non_negative, one_number, whole
from hozen.errors import InputError

# Each further grade doubles the sets of grades to repair. This many give 4,096.
_MOST_GRADES_SEARCHED = 14


def whole_numbers(name: str, values: Iterable[int], least: int) -> tuple[int, ...]:
    """An argument as a tuple, once each of its entries is a whole number of `least` or more."""
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise InputError(f"{name} is {values!r}. Give a list of whole numbers.")
    return tuple(whole(f"{name}[{place}]", value, least) for place, value in enumerate(values))


@dataclass(frozen=True, kw_only=True)
class InspectionCosts:
    """The cost of each action on one asset, in any one currency.

    Parameters
    ----------
    inspection
        One inspection.
    repair
        One repair: a single number, or one for each grade between the best and the worst.
    renewal
        Renewing an asset found in the worst grade.
    """

    inspection: float
    repair: float | Sequence[float] = 0.0
    renewal: float

    def __post_init__(self) -> None:
        for name in ("inspection", "renewal"):
            label = f"The {name} cost"
            cost = one_number(label, non_negative(label, getattr(self, name)))
            object.__setattr__(self, name, cost)
        repair = non_negative("The repair cost", self.repair)
        if repair.ndim > 1:
            raise InputError("The repair cost is a table. Give one number, or a list with one per grade.")
        object.__setattr__(self, "repair", tuple(repair.tolist()) if repair.ndim else float(repair))

    def by_grade(self, grades: int) -> Floats:
        """The cost of acting on each of `grades` grades.

        Returns
        -------
        numpy.ndarray
            One cost for each grade: 0 for the best, the repairs, and then the renewal.
        """
        if isinstance(self.repair, tuple) and len(self.repair) != grades - 2:
            raise InputError(
                f"There are {len(self.repair)} repair costs for {grades} grades. Give one number, or "
                f"{grades - 2}: one for each grade between the best and the worst."
            )
        repairs = self.repair if isinstance(self.repair, tuple) else [self.repair] * (grades - 2)
        return np.array([0.0, *repairs, self.renewal])


def require_costs(costs: object) -> None:
    """Refuse costs in any other form."""
    if not isinstance(costs, InspectionCosts):
        raise InputError(f"costs is {costs!r}. Give InspectionCosts(inspection=, repair=, renewal=).")


def _store_repair(policy: "Policy") -> None:
    grades = set(whole_numbers("repair", policy.repair, 1))
    object.__setattr__(policy, "repair", tuple(sorted(grades)))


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

    An asset seen in a grade of `repair` is repaired. It then waits `intervals[i]` years, where `i` is the
    grade in which it is left, so there is one interval for every grade but the worst.
    """

    intervals: Sequence[int]
    repair: Sequence[int] = ()

    def __post_init__(self) -> None:
        _store_intervals(self)
        _store_repair(self)


Policy: TypeAlias = FixedInterval | Schedule | GradeDependent
#: The policies whose rule is the same in every year.
Stationary: TypeAlias = FixedInterval | GradeDependent
_SomePolicy = TypeVar("_SomePolicy", bound=Policy)


def policy_list(policies: Iterable[_SomePolicy]) -> list[_SomePolicy]:
    """The argument `policies` as a list of one or more."""
    given = list(policies) if isinstance(policies, Iterable) else []
    if not given:
        raise InputError("policies is empty, or is not a list. Give a list such as [FixedInterval(10)].")
    return given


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


def intervals_by_grade(policy: Stationary, grades: int) -> Sequence[int]:
    """The wait of an asset, by the grade in which it is left.

    Returns
    -------
    sequence of int
        Years, for each grade but the worst.
    """
    if isinstance(policy, FixedInterval):
        return (policy.interval,) * (grades - 1)
    return policy.intervals


def calendar(schedule: Schedule, horizon: int) -> Ints:
    """The years in which a schedule inspects.

    Returns
    -------
    numpy.ndarray
        Year 0, and those of the inspections up to the first at or past the horizon.
    """
    given = np.cumsum([0, *schedule.intervals])
    last_interval = schedule.intervals[-1]
    repeats = np.arange(given[-1] + last_interval, horizon + last_interval, last_interval)
    years = np.concatenate([given, repeats])
    return years[: np.searchsorted(years, horizon) + 1]


def as_schedule(policy: FixedInterval, horizon: int) -> Schedule:
    """A fixed interval as a calendar.

    Returns
    -------
    Schedule
        Its intervals add up to the horizon.
    """
    years = [*range(0, horizon, policy.interval), horizon]
    return Schedule(np.diff(years).tolist(), policy.repair)


def waits_by_year(policy: Policy, grades: int, years: int) -> Ints:
    """The wait after an inspection in each of the first `years` years, under any kind of policy.

    Returns
    -------
    numpy.ndarray
        (year, grade in which the asset is left): whole years. A year in which a schedule does not inspect has
        a wait of 1, which no asset ever takes.
    """
    if not isinstance(policy, Schedule):
        return np.tile(intervals_by_grade(policy, grades), (years, 1))
    dates = calendar(policy, years)
    waits = np.ones((years, grades - 1), dtype=np.int64)
    waits[dates[:-1]] = np.diff(dates)[:, None]
    return waits


def _every_repair_set(grades: int) -> list[tuple[int, ...]]:
    if grades > _MOST_GRADES_SEARCHED:
        raise InputError(
            f"{grades} grades allow {2 ** (grades - 2):,} sets of grades to repair, too many to try. "
            "Merge grades, or list the sets in `repairs`."
        )
    sets: list[tuple[int, ...]] = []
    for size in range(grades - 1):
        sets += combinations(range(1, grades - 1), size)
    return sets


def repair_sets(repairs: Iterable[Sequence[int]] | None, grades: int) -> list[tuple[int, ...]]:
    """The sets of grades to repair that a search may use.

    Returns
    -------
    list of tuple
        Those given, each once. By default all, smallest first.
    """
    if repairs is None:
        return _every_repair_set(grades)
    policies = [FixedInterval(1, repair) for repair in repairs]
    if not policies:
        raise InputError("repairs is empty. To allow no repairs at all, give [()].")
    for policy in policies:
        require_fit(policy, grades)
    return list(dict.fromkeys(tuple(policy.repair) for policy in policies))
