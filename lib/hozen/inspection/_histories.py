"""When untouched spans reach each rank, and what a policy makes of that.

Work leaves a span as new, so its future splits into independent cycles. Until the work is done, a policy
only watches. The three times at which an untouched span would reach C, B and A therefore settle a cycle
under every policy at once.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hozen._checks import Floats, Ints
from hozen.errors import InputError
from hozen.inspection.network import SewerNetwork
from hozen.inspection.policies import FixedInterval, GradeDependent, Schedule, intervals_by_grade, require_fit
from hozen.inspection.ranks import RANKS, A, B, C

_CLOCKS = 800_000  # defects followed at once, which bounds the memory


def batches(
    network: SewerNetwork, spans: int, random: np.random.Generator, cycles: int = 1
) -> Iterator[tuple[Floats, np.random.Generator]]:
    """(spans, defects) multipliers for a few spans at a time, each batch with its own random numbers."""
    size = max(1, _CLOCKS // (cycles * network.pipes_per_span * len(network._read)))
    for first in range(0, spans, size):
        own = np.random.default_rng(random.integers(2**63, size=2))
        count = min(size, spans - first)
        yield np.column_stack([defect._multipliers(count, own) for defect in network._read]), own


def onset_rate(network: SewerNetwork, multipliers: Floats) -> Floats:
    """The yearly rate at which a span without defects gets its first."""
    rate: Floats = network.pipes_per_span * multipliers @ [defect.hazards[0] for defect in network._read]
    return rate


def histories(network: SewerNetwork, multipliers: Floats, random: np.random.Generator) -> Floats:
    """A (4, spans) array: the time of the first defect, and those of reaching C, B and A or worse.

    Every defect of every pipe has a clock for its next step. Each pass takes the earliest clock of every
    span, worsens that defect, and ranks the span again.
    """
    (count, kinds), pipes, final = multipliers.shape, network.pipes_per_span, network._final_rank
    with np.errstate(divide="ignore"):
        mean_stay = 1 / np.array([defect._padded for defect in network._read])
    clocks = random.standard_exponential((count, kinds, pipes))
    clocks *= (mean_stay[:, 0] / multipliers)[..., None]
    clocks = clocks.reshape(count, -1)
    grades, ranks = np.zeros((kinds * pipes, count), dtype=np.int8), np.zeros(count, dtype=np.int8)
    times, span = np.full((len(RANKS), count), np.inf), np.arange(count)
    times[0] = clocks.min(axis=1)
    while len(live := np.flatnonzero(ranks < final)):
        if len(live) < 0.6 * len(span):
            clocks, grades, ranks, span = clocks[live], grades.take(live, axis=1), ranks[live], span[live]
            live = np.arange(len(live))
        cell = clocks.argmin(axis=1)[live]
        now, kind, grade = clocks[live, cell], cell // pipes, grades[cell, live] + 1
        grades[cell, live] = grade
        stay = mean_stay[kind, grade] / multipliers[span[live], kind]
        clocks[live, cell] = now + stay * random.standard_exponential(len(live))
        before, ranks = ranks[live], network._rule(grades.reshape(kinds, pipes, -1))
        after = ranks[live]
        if (after < before).any() or (after > final).any() or np.isinf(now).any():
            raise InputError(
                "The rank rule improved a span's rank when a defect got worse. Give a rule under which more "
                "damage never means a better rank, and which ranks each span on its own."
            )
        for rank in (C, B, A):
            reached = np.flatnonzero((before < rank) & (after >= rank))
            times[rank, span[live[reached]]] = now[reached]
    return times


def intervals_of(network: SewerNetwork, policy: FixedInterval | GradeDependent) -> tuple[int, ...]:
    """The wait after each rank, once the policy is known to suit the network."""
    require_fit(policy, len(RANKS))
    if isinstance(policy, Schedule):
        raise InputError("A Schedule cannot be simulated pipe by pipe. Evaluate it with a SpanModel.")
    if network._final_rank < A:
        raise InputError(
            "Under this rule and these hazards no span ever reaches rank A, so there is no risk to manage. "
            "Let a defect that the rule reads develop further, or choose another rule."
        )
    return tuple(intervals_by_grade(policy, len(RANKS)))


class Cycle(NamedTuple):
    """Cycles followed up to an inspection."""

    age: Floats
    seen: Ints
    inspections: Floats  # discounted to the start of the cycle


def watch(times: Floats, cycle: Cycle | None, rank: int, interval: int, rate: float) -> Cycle:
    """Keep inspecting the spans last seen in `rank`, until they are seen in a worse one.

    `times` are those of reaching C, B and A. Without a `cycle`, the spans are new.
    """
    if cycle is None:
        start: Floats | float = 0.0
        visits = np.floor(times[rank] / interval) + 1
    else:
        start = cycle.age
        visits = (np.floor((times[rank] - start) / interval) + 1) * (cycle.seen == rank)
    age = start + visits * interval
    if rate:
        first = np.exp(-rate * (start + interval))
        visits = first * np.expm1(-rate * interval * visits) / np.expm1(-rate * interval)
    seen = (times < age).sum(axis=0, dtype=np.int8)
    return Cycle(age, seen, visits if cycle is None else cycle.inspections + visits)


def finish(times: Floats, cycle: Cycle, policy: FixedInterval | GradeDependent, rate: float) -> Cycle:
    """Follow cycles from their first finding to the repair or renewal that ends them."""
    for rank in (C, B):
        if rank not in policy.repair:
            cycle = watch(times, cycle, rank, intervals_by_grade(policy, len(RANKS))[rank], rate)
    return cycle
