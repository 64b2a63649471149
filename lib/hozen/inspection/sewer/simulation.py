"""The lives, costs and risks of spans under a policy, by Monte Carlo simulation, each with its error.

Everything here is read off *histories*, the ages at which an untouched span reaches C, B and A. `_histories`
draws them, and `_cycles` says what a policy makes of them. This is the chapter's "regenerative simulation of
cost and risk", which takes the place of equation (9) on the pipes.

Spans are independent, so a standard error is their standard deviation over the root of their number. They are
simulated in batches and only sums are kept, so memory does not grow with that number. One seed gives every
policy the same spans and the same defects. These *common random numbers* measure a difference between two
policies more sharply than either policy.

References
----------
Asmussen and Glynn (2007). Stochastic Simulation: Algorithms and Analysis. Springer.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hozen._blocks import blocks
from hozen._checks import Floats, Ints, Seed, non_negative, one_number, probability, whole
from hozen.errors import InputError
from hozen.inspection.policies import (
    FixedInterval,
    GradeDependent,
    InspectionCosts,
    Schedule,
    Stationary,
    intervals_by_grade,
    policy_list,
    require_fit,
)
from hozen.inspection.results import on_frontier
from hozen.inspection.sewer import limits
from hozen.inspection.sewer._cycles import PerYear, SpanCycles, ending_of, spells_of
from hozen.inspection.sewer._histories import histories
from hozen.inspection.sewer._threads import in_threads
from hozen.inspection.sewer.ranks import RANKS, SOUND, A
from hozen.inspection.sewer.stock import Batch, Sewer, SewerStock
from hozen.inspection.sewer.untouched import simulate_rank_pairs, simulate_ranks, with_errors

# Released programs also import the two simulators of untouched spans from here.
__all__ = [
    "CYCLES",
    "SimulatedPolicies",
    "simulate_lives",
    "simulate_policies",
    "simulate_rank_pairs",
    "simulate_ranks",
]

#: Cycles followed for each span, unless another number is given. They leave a bias of about 0.2% at worst.
CYCLES = 32
_ACTIONS = ("inspections", "repairs_c", "repairs_b", "renewals")
# Those of `PerYear`, with the ratio of its last two in their place.
_OUTPUTS = (*_ACTIONS, "risk", "found_worst")
# Timings followed together. With one, NumPy's calls are so short that the threads mostly wait for Python's
# lock. With many, the arrays leave the processor's cache.
_TIMINGS_TOGETHER = 5

#: The intervals of a span that is sound, C and B.
_Timing: TypeAlias = tuple[int, ...]


def _require_cycles(stock: SewerStock, policy: Stationary) -> None:
    """Refuse a policy, or spans, whose future is no string of cycles."""
    require_fit(policy, len(RANKS))
    if isinstance(policy, Schedule):
        raise InputError(
            "A Schedule has no repeating cycle. Run it on the pipes with simulate_horizon, or evaluate it "
            "with a SpanModel."
        )
    if stock.final_rank < A:
        raise InputError(
            "Under this rule and these hazards no span ever reaches rank A, so there is no risk to manage. "
            "Let a defect that the rule reads develop further, or choose another rule."
        )


def _timing(policy: Stationary) -> _Timing:
    return tuple(intervals_by_grade(policy, len(RANKS)))


def _count_lives(stock: SewerStock, batch: Batch, policy: Stationary, years: int) -> Ints:
    """How many spans of a batch are first renewed at each age from 0 to `years`."""
    counts = np.zeros(years + 1, dtype=np.int64)
    age = np.zeros(len(batch.pipes))
    standing = np.ones(len(batch.pipes), dtype=bool)
    intervals = np.array(_timing(policy), dtype=float)
    while standing.any():
        # Spans already renewed draw a history too, which keeps other policies' random numbers in step.
        reached = histories(stock, batch).reached
        end = ending_of(spells_of(reached, intervals), policy.repair)
        age += end.age
        standing &= age <= years
        renewed = standing & (end.renewed == 1)
        counts += np.bincount(age[renewed].astype(int), minlength=years + 1)
        standing &= ~renewed
    return counts


def simulate_lives(
    network: Sewer,
    policy: FixedInterval | GradeDependent,
    *,
    years: int,
    spans: int,
    seed: Seed = None,
) -> pd.DataFrame:
    """The distribution of a span's life, from new to its first renewal.

    Returns
    -------
    pandas.DataFrame
        A row for each age from 0 to `years`. `share` is renewed at that age and `surviving` lasts longer;
        each has its `_error`. Both are shares of all spans, so lives that outlast `years` bias nothing: they
        are the last value of `surviving`.
    """
    stock = SewerStock.of(network)
    years = limits.checked_years("years", years)
    spans = whole("spans", spans, 2)
    _require_cycles(stock, policy)

    def count_lives(batch: Batch) -> Ints:
        return _count_lives(stock, batch, policy, years)

    counts = np.zeros(years + 1)
    for ended in in_threads(count_lives, stock.batches(spans, seed)):
        counts += ended
    table = pd.DataFrame({"share": counts, "surviving": spans - counts.cumsum()}).rename_axis("age")
    return with_errors(table / spans, spans)


@dataclass(frozen=True, eq=False, repr=False)
class SimulatedPolicies:
    """What `simulate_policies` found. Cost is linear in the actions, so any prices can be applied after.

    Attributes
    ----------
    policies
        The policies, in the order given.
    spans
        The number of spans simulated.
    """

    policies: tuple[FixedInterval | GradeDependent, ...]
    spans: int
    _means: Floats  # (policy, output)
    _covariances: Floats  # of those means, (policy, output, output)

    @property
    def _risk(self) -> Floats:
        return self._means[:, _OUTPUTS.index("risk")]

    def cost(self, costs: InspectionCosts) -> Floats:
        """Each policy's cost under these prices.

        Returns
        -------
        numpy.ndarray
            One cost for each policy, per span and year.
        """
        return self._means @ _prices(costs)

    def efficient(self, costs: InspectionCosts) -> NDArray[np.bool_]:
        """Which policies are estimated to be the cheapest under some limit on risk.

        Returns
        -------
        numpy.ndarray
            One truth value for each policy.
        """
        return on_frontier(self.cost(costs), self._risk)

    def cheapest(self, costs: InspectionCosts, risk_limit: float) -> FixedInterval | GradeDependent | None:
        """The policy of least estimated cost among those estimated to meet the limit.

        Returns
        -------
        FixedInterval, GradeDependent or None
            None if no policy seems to meet the limit.
        """
        limit = one_number("risk_limit", probability("risk_limit", risk_limit))
        within = self._risk <= limit
        # Every span can reach A, so a limit of 0 is never met, even if no simulated span got there.
        if limit == 0 or not within.any():
            return None
        return self.policies[np.where(within, self.cost(costs), np.inf).argmin()]

    def table(self, costs: InspectionCosts) -> pd.DataFrame:
        """Every estimate under these prices, with its standard error (`_error`).

        Returns
        -------
        pandas.DataFrame
            A row for each policy. `cost`, `risk` and `found_worst` are as in `Outcome`. `inspections`,
            `repairs_c`, `repairs_b` and `renewals` are per span and year, and are discounted like the cost.
            `interval` is that of a sound span. An event that no span met is estimated as 0, with an error of
            0.
        """
        columns: dict[str, object] = {
            "interval": [_timing(policy)[SOUND] for policy in self.policies],
            "repair": [policy.repair for policy in self.policies],
        }
        # Each column is a weighted sum of the outputs.
        weights = dict(zip(_OUTPUTS, np.eye(len(_OUTPUTS)), strict=True))
        weights["cost"] = _prices(costs)
        for name in ("cost", "risk", "found_worst", *_ACTIONS):
            variance = self._covariances @ weights[name] @ weights[name]
            columns[name] = self._means @ weights[name]
            columns[f"{name}_error"] = np.sqrt(np.maximum(variance, 0))
        return pd.DataFrame(columns)

    def __repr__(self) -> str:
        return f"<{len(self.policies)} policies simulated on {self.spans:,} spans; see .table(costs)>"


def _prices(costs: InspectionCosts) -> Floats:
    """The price of each of `_OUTPUTS`."""
    return np.array([costs.inspection, *costs.by_grade(len(RANKS))[1:], 0.0, 0.0])


class _Moments(NamedTuple):
    """Sums over spans of the amounts of `PerYear`, and of their products."""

    sums: Floats  # (policy, amount)
    products: Floats  # (policy, amount, amount)

    @classmethod
    def zeros(cls, policies: int) -> "_Moments":
        amounts = len(PerYear._fields)
        return cls(np.zeros((policies, amounts)), np.zeros((policies, amounts, amounts)))


class _Group(NamedTuple):
    """Policies that are followed together: every one of some timings with every one of some repairs."""

    timings: list[_Timing]
    repairs: tuple[tuple[int, ...], ...]
    places: Ints  # (repair, timing): of each policy among all


def _groups(policies: list[Stationary]) -> list[_Group]:
    places: dict[_Timing, list[int]] = {}
    for place, policy in enumerate(policies):
        places.setdefault(_timing(policy), []).append(place)
    timings_by_repairs: dict[tuple[tuple[int, ...], ...], list[_Timing]] = {}
    for timing, own in places.items():
        repairs = tuple(tuple(policies[place].repair) for place in own)
        timings_by_repairs.setdefault(repairs, []).append(timing)
    groups = []
    for repairs, timings in timings_by_repairs.items():
        for block in blocks(len(timings), _TIMINGS_TOGETHER):
            own_places = np.column_stack([places[timing] for timing in timings[block]])
            groups.append(_Group(timings[block], repairs, own_places))
    return groups


def _moments_of(cycles: SpanCycles, groups: list[_Group], rate: float) -> _Moments:
    moments = _Moments.zeros(sum(group.places.size for group in groups))
    for group in groups:
        by_repair = cycles.per_year(group.timings, group.repairs, rate)
        amounts = np.array(by_repair).swapaxes(1, 2)  # (repair, timing, amount, span)
        moments.sums[group.places] = amounts.sum(axis=-1)
        moments.products[group.places] = amounts @ amounts.mT
    return moments


def _estimates(moments: _Moments, spans: int) -> tuple[Floats, Floats]:
    """The means of `_OUTPUTS` and their covariances. Those of the one ratio come from the delta method."""
    means = moments.sums / spans
    covariances = (moments.products / spans - means[:, :, None] * means[:, None]) / (spans - 1)
    inspections = PerYear._fields.index("plain_inspections")
    renewals = PerYear._fields.index("plain_renewals")
    found_worst = means[:, renewals] / means[:, inspections]
    slopes = np.tile(np.eye(len(_OUTPUTS), len(PerYear._fields)), (len(means), 1, 1))
    slopes[:, -1, inspections] = -found_worst / means[:, inspections]
    slopes[:, -1, renewals] = 1 / means[:, inspections]
    return np.column_stack([means[:, :inspections], found_worst]), slopes @ covariances @ slopes.mT


def simulate_policies(
    network: Sewer,
    policies: Iterable[FixedInterval | GradeDependent],
    *,
    spans: int,
    discount_rate: float = 0.0,
    cycles: int = CYCLES,
    seed: Seed = None,
) -> SimulatedPolicies:
    """Estimate the cost and risk of policies over an unlimited horizon, on common random numbers.

    Each span runs through complete cycles, from new to the next repair or renewal, however long they take.
    No horizon cuts a life short. A span's cost per year is its mean cost per cycle over its mean cycle
    length, and the network's is the mean over spans.

    Parameters
    ----------
    network
        The pipes and the rank rule.
    policies
        Their grades are the ranks 0 (sound), 1 (C), 2 (B) and 3 (A).
    spans
        The number of spans. Standard errors fall with its square root.
    discount_rate
        As in `SpanModel`, for spans that start new.
    cycles
        Cycles per span. The ratio is Beale's estimate, whose bias falls as 1 / cycles². By default it is
        about 0.2% if cycle lengths are as scattered as exponential ones, and less if they are more regular.
    seed
        A seed or a random generator.

    Returns
    -------
    SimulatedPolicies
        Each policy's risk, and its actions per span and year, to be priced afterwards.

    Examples
    --------
    >>> from hozen.inspection import Defect, SewerNetwork
    >>> crack = Defect([0.002, 0.09, 0.05], phi=4.8)
    >>> network = SewerNetwork({"crack": crack}, pipes_per_span=15, rule="worst")
    >>> found = simulate_policies(network, [FixedInterval(10), FixedInterval(10, [1, 2])], spans=4000, seed=1)
    >>> found.cost(InspectionCosts(inspection=1, repair=[5, 15], renewal=100)).round(1)
    array([1.6, 0.5])
    """
    tried = policy_list(policies)
    spans = whole("spans", spans, 2)
    cycles = whole("cycles", cycles, 2)
    rate = one_number("discount_rate", non_negative("discount_rate", discount_rate))
    stock = SewerStock.of(network)
    for policy in tried:
        _require_cycles(stock, policy)
    groups = _groups(tried)

    def moments_of(batch: Batch) -> _Moments:
        return _moments_of(SpanCycles(histories(stock, batch, cycles), batch.onset), groups, rate)

    total = _Moments.zeros(len(tried))
    for moments in in_threads(moments_of, stock.batches(spans, seed, cycles)):
        total.sums[:] += moments.sums
        total.products[:] += moments.products
    return SimulatedPolicies(tuple(tried), spans, *_estimates(total, spans))
