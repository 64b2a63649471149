"""What a policy makes of a history, and a span's cost and risk in the long run: regenerative simulation.

Work leaves a span as new, so its future splits into independent *cycles*. Until the work is done, a policy
only watches. The three ages at which an untouched span would reach C, B and A therefore settle a cycle under
every policy at once. By the renewal-reward theorem, as in the chapter's "regenerative simulation of cost and
risk", the long-run amount of anything per year is

    its mean in a cycle / the mean length of a cycle.

With discounting, the amounts and the years of a cycle are both present values at its start.

Two steps make the estimate sharper than the chapter's plain version:

- A slow span spends most of a cycle waiting for its first defect, and that wait is most of the noise. The
  number of intervals that pass before it is geometric, and independent of what follows. So its expectation
  takes its place, which is conditional Monte Carlo.
- A ratio of two means over n cycles has a bias of order 1/n. Beale's estimate leaves one of order 1/n².

References
----------
Asmussen and Glynn (2007). Stochastic Simulation: Algorithms and Analysis. Springer.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hozen._checks import Floats
from hozen.inspection.sewer._histories import RankHistories
from hozen.inspection.sewer.ranks import SOUND, A, B, C

# A larger exponent overflows. The discount beside it is then 0 in any case.
_LARGEST_EXPONENT = 700


class Spell(NamedTuple):
    """In each cycle, the time from when a span is first known to be in a rank until it is found worse.

    It is empty if the span passes through the rank between two inspections.
    """

    years: Floats
    inspections: Floats
    discounted_inspections: Floats  # to the start of the cycle


class Ending(NamedTuple):
    """How each cycle ends. Its work is marked by 1 and 0, which are quicker to sum than truth values."""

    age: Floats
    inspections: Floats
    discounted_inspections: Floats
    repaired: dict[int, Floats]  # by each rank that the policy repairs
    renewed: Floats


class PerYear(NamedTuple):
    """Long-run amounts per year, by (timing, span). The first four are discounted, and cost money."""

    inspections: Floats
    repairs_c: Floats
    repairs_b: Floats
    renewals: Floats
    risk: Floats
    plain_inspections: Floats
    plain_renewals: Floats


class _Wait(NamedTuple):
    """The expected whole intervals of a cycle that pass without a defect. Each is by (timing, span)."""

    inspections: Floats
    years: Floats
    discounted_inspections: Floats
    discounted_years: Floats
    discount: Floats  # at their end


def _discounted(visits: Floats, start: Floats | float, interval: Floats, rate: float) -> Floats:
    """The present value of so many visits, one each interval after `start`: a geometric series."""
    first = np.exp(-rate * (start + interval))
    value: Floats = first * np.expm1(-rate * interval * visits) / np.expm1(-rate * interval)
    return value


def spells_of(reached: Floats, intervals: Floats, rate: float = 0.0) -> list[Spell]:
    """The spells as sound, C and B of spans that are only watched.

    Along their first axis, `reached` has the ages at which those ranks end, and `intervals` their intervals.
    """
    spells = []
    start: Floats | float = 0.0
    for left_at, interval in zip(reached, intervals, strict=True):
        visits = np.floor((left_at - start) / interval) + 1
        visits.clip(0, None, out=visits)
        discounted = _discounted(visits, start, interval, rate) if rate else visits
        spells.append(Spell(visits * interval, visits, discounted))
        start = start + spells[-1].years
    return spells


def ending_of(spells: Sequence[Spell], repair: Sequence[int], rate: float = 0.0) -> Ending:
    """Follow cycles through their spells, until a rank is found that leads to a repair or a renewal."""
    age, inspections, discounted = spells[SOUND]
    repaired = {}
    goes_on = np.ones_like(age)
    for rank in (C, B):
        spell = spells[rank]
        if rank in repair:
            repaired[rank] = np.minimum(goes_on, spell.inspections)
            goes_on -= repaired[rank]
        else:
            age = age + goes_on * spell.years
            inspections = inspections + goes_on * spell.inspections
            discounted = discounted + goes_on * spell.discounted_inspections if rate else inspections
    return Ending(age, inspections, discounted, repaired, renewed=goes_on)


def _expected_wait(onset: Floats, interval: Floats, rate: float) -> _Wait:
    hit = -np.expm1(-onset * interval)  # the chance that an interval brings a defect
    intervals = (1 - hit) / hit
    years = intervals * interval
    discounted = np.exp(-(onset + rate) * interval) / -np.expm1(-(onset + rate) * interval)
    discounted_years = years
    if rate:
        discounted_years = discounted * np.expm1(np.minimum(rate * interval, _LARGEST_EXPONENT)) / rate
    return _Wait(intervals, years, discounted, discounted_years, discount=hit * (1 + discounted))


def _weighted_sums(weights: Floats, values: Floats) -> Floats:
    """The sums over the cycles, which lie along the first axis."""
    sums: Floats = np.einsum("c...,c...->...", weights, values)
    return sums


def _ratio_weights(lengths: Floats) -> Floats:
    """Weights w for which sum(w * x) along the first axis is Beale's estimate of E[x] / E[length].

    That estimate is (mean x · mean length + cov / n) / (mean length² + var / n), which is linear in x.
    Written out, each weight is in proportion to length + (n − 2) · mean length, and x = length gives 1.
    """
    cycles = len(lengths)
    mean = lengths.mean(axis=0)
    weights: Floats = lengths + (cycles - 2) * mean
    weights *= 1 / _weighted_sums(weights, lengths)
    return weights


def _per_year(wait: _Wait, end: Ending, reached_a: Floats, rate: float) -> PerYear:
    """Each span's amounts, from the (cycle, timing, span) endings of its cycles."""
    weights = _ratio_weights(wait.years + end.age)
    if_renewed = weights * end.renewed
    risk = _weighted_sums(if_renewed, end.age - reached_a)
    plain_inspections = _weighted_sums(weights, wait.inspections + end.inspections)
    plain_renewals = if_renewed.sum(axis=0)

    inspections = plain_inspections
    renewals = plain_renewals
    if rate:
        weights = _ratio_weights(wait.discounted_years - wait.discount * np.expm1(-rate * end.age) / rate)
        paid = wait.discounted_inspections + wait.discount * end.discounted_inspections
        inspections = _weighted_sums(weights, paid)
        weights *= wait.discount * np.exp(-rate * end.age)  # the work is paid for at the end of the cycle
        renewals = _weighted_sums(weights, end.renewed)

    def repairs(rank: int) -> Floats:
        return _weighted_sums(weights, end.repaired[rank]) if rank in end.repaired else np.zeros_like(risk)

    return PerYear(inspections, repairs(C), repairs(B), renewals, risk, plain_inspections, plain_renewals)


class SpanCycles:
    """The cycles of a batch of spans, timed from the first defect. `onset` is as in `Batch`.

    A *timing* is a policy without its repairs: the intervals of a span that is sound, C and B. Arrays have
    the axes (cycle, timing, span), since NumPy is much quicker along long rows than along short ones.
    """

    def __init__(self, histories: RankHistories, onset: Floats) -> None:
        self._onset = onset
        first_defect = histories.first_defect.reshape(len(onset), -1).T.copy()  # (cycle, span)
        reached = histories.reached.reshape(A, len(onset), -1).mT.copy()  # (rank, cycle, span)
        self._quantile = -np.expm1(-onset * first_defect)[:, None]
        self._after_onset = (reached - first_defect)[:, :, None]

    def per_year(self, timings: ArrayLike, repairs: Sequence[Sequence[int]], rate: float) -> list[PerYear]:
        """The amounts for each set of ranks to repair, under each of the (timing, rank) intervals."""
        intervals = np.asarray(timings, dtype=float).T[:, :, None]  # (rank, timing, 1)
        # The first defect moves into the first interval, at the quantile that it had among all its dates.
        hit = -np.expm1(-self._onset * intervals[SOUND])
        reached = self._after_onset - np.log1p(self._quantile * -hit) / self._onset
        wait = _expected_wait(self._onset, intervals[SOUND], rate)
        spells = spells_of(reached, intervals, rate)
        return [_per_year(wait, ending_of(spells, repair, rate), reached[-1], rate) for repair in repairs]
