"""The sewer model in plain Python, one span at a time. This is Hozen's own baseline, not another project.

It is event-driven: it draws only the defects that occur, keeps running counts for the `breakage` rule, skips
the inspections at which nothing has changed, and leaves out the defects that the rule does not read.
"""

import math
import random
from collections.abc import Sequence
from heapq import heapify, heappop, heappush, heapreplace
from typing import NamedTuple

PIPES, BREAKAGE = 15, 2
#: Table 1 of Aoki, Kimura and Ito: hazards from none, c and b, and the shape of the multiplier.
DEFECTS: dict[str, tuple[list[float], float | None]] = {
    "infiltration": ([7.79e-5, 2.86e-2], None),
    "joint_displacement": ([4.53e-4, 4.32e-2, 6.06e-2], 4.48),
    "breakage": ([5.48e-4, 7.79e-2, 0.102], 2.26),
    "crack": ([7.81e-4, 9.40e-2, 4.66e-2], 4.80),
}
INSPECTION, WORK = 1.0, (0.0, 5.0, 15.0, 100.0)


class Estimate(NamedTuple):
    cost: float
    cost_error: float
    risk: float
    risk_error: float


def _cycle(
    rates: list[list[float]], interval: int, acts: set[int], rng: random.Random
) -> tuple[float, float, float]:
    """The cost, years in rank A and length of one cycle, from new to the next repair or renewal."""
    draw = rng.expovariate
    # An event is (time, defect, grade reached, pipe). The pipe of a first appearance is drawn when it occurs.
    events = [(draw(PIPES * rate[0]), defect, 1, -1) for defect, rate in enumerate(rates)]
    heapify(events)
    struck: set[tuple[int, int]] = set()
    pipes, at_least = [0] * PIPES, [PIPES, 0, 0, 0]
    rank, end = 0, math.inf
    while events[0][0] < end:
        now, defect, grade, pipe = events[0]
        if grade == 1:
            heapreplace(events, (now + draw(PIPES * rates[defect][0]), defect, 1, -1))
            pipe = int(rng.random() * PIPES)
            if (defect, pipe) in struck:
                continue
            struck.add((defect, pipe))
        else:
            heappop(events)
        if grade < len(rates[defect]):
            heappush(events, (now + draw(rates[defect][grade]), defect, grade + 1, pipe))
        if grade > pipes[pipe]:
            pipes[pipe] = grade
            at_least[grade] += 1
        due = (now // interval + 1) * interval
        if (defect == BREAKAGE and grade == 3) or 5 * at_least[3] >= PIPES or 5 * at_least[2] >= 2 * PIPES:
            return INSPECTION * due / interval + WORK[3], due - now, due
        rank = 2 if at_least[2] or 5 * at_least[1] >= 3 * PIPES else 1
        end = due if rank in acts else math.inf
    return INSPECTION * end / interval + WORK[rank], 0.0, end


def simulate(interval: int, repair: Sequence[int], spans: int, cycles: int, seed: int) -> Estimate:
    """Mean cost per year and risk over spans. A span's ratios carry Beale's correction, as Hozen's do."""
    rng, acts, per_span = random.Random(seed), set(repair), []
    for _ in range(spans):
        rates = []
        for hazards, phi in DEFECTS.values():
            multiplier = rng.gammavariate(phi, 1 / phi) if phi else 1.0
            rates.append([multiplier * hazard for hazard in hazards])
        cost = risk = length = cost_length = risk_length = square = 0.0
        for _ in range(cycles):
            paid, in_a, years = _cycle(rates, interval, acts, rng)
            cost, risk, length = cost + paid, risk + in_a, length + years
            cost_length += paid * years
            risk_length += in_a * years
            square += years * years
        below = (cycles - 2) * length * length + cycles * square
        per_span.append(
            [
                ((cycles - 2) * total * length + cycles * cross) / below
                for total, cross in [(cost, cost_length), (risk, risk_length)]
            ]
        )
    found = []
    for values in zip(*per_span, strict=True):
        mean = sum(values) / spans
        found += [mean, math.sqrt(sum((value - mean) ** 2 for value in values) / (spans * (spans - 1)))]
    return Estimate(*found)
