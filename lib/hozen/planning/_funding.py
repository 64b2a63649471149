"""Paying for works in order of priority, until a year's money runs out.

This is the greedy rule for a knapsack: a work that does not fit is passed over, and later ones are still
tried. Of works with equal priority, the one that is listed first goes first.

The money usually runs out near the head of the queue. So a long queue is sorted a part at a time, and the
works that can no longer be paid for are dropped before the next part is sorted.
"""

import numpy as np

from hozen._blocks import blocks
from hozen._checks import Floats, Ints

_SHORT_QUEUE = 20_000  # works, which are sorted in a millisecond or two
_PARTS = 6  # of a longer one. Finding a part takes about half as long as sorting it.
_SCREENED = 2000  # works that are set against the money left at once. It changes little among so few.


def _head_of_queue(waiting: Ints, priority: Floats) -> tuple[Ints, Ints]:
    """The foremost of the `waiting` works in order of priority, and the others as they were."""
    keys = -priority[waiting]
    length = max(len(waiting) // _PARTS, _SHORT_QUEUE)
    last_key = np.partition(keys, length)[length] if length < len(waiting) else np.inf
    is_behind = keys > last_key
    head = waiting[~is_behind]
    return head[np.argsort(keys[~is_behind], kind="stable")], waiting[is_behind]


def fund(priority: Floats, cost: Floats, funds: float) -> Ints:
    """The works that are funded: in order of priority, passing over those that no longer fit."""
    if cost.sum() <= funds:
        return np.arange(len(cost))
    waiting = np.flatnonzero(cost <= funds)
    funded = []
    while len(waiting):
        queue, waiting = _head_of_queue(waiting, priority)
        while len(queue):
            total = np.cumsum(cost[queue])
            fitting = np.searchsorted(total, funds, side="right")
            funded.append(queue[:fitting])
            funds -= total[fitting - 1]
            queue = queue[fitting:]
            queue = queue[cost[queue] <= funds]
        waiting = waiting[cost[waiting] <= funds]
    return np.concatenate(funded) if funded else waiting


def _pay_in_turn(needed: Floats, taken: Floats, funds: float) -> tuple[Ints, float]:
    """The places in a queue at which what is `needed` is still there, and the money left after them."""
    left = np.subtract.accumulate(np.append(funds, taken))  # if every work before it is funded
    is_funded = np.logical_and.accumulate(needed <= left[:-1])
    first_passed = np.count_nonzero(is_funded)
    funds = float(left[first_passed])
    rest = np.arange(first_passed, len(needed))
    for block in blocks(len(rest), _SCREENED):
        places = rest[block]
        for place in places[needed[places] <= funds].tolist():
            if needed[place] <= funds:
                is_funded[place] = True
                funds -= taken[place]
    return np.flatnonzero(is_funded), funds


def fund_in_full(priority: Floats, cost: Floats, full_cost: Floats, funds: float) -> Ints:
    """As `fund`, but a work is passed over unless what is left could pay its `full_cost`.

    It still takes only its expected `cost`. Money that is left at the end goes to the works passed over.
    """
    waiting = np.arange(len(cost))
    if cost.sum() <= funds:
        return waiting
    needed = np.maximum(full_cost, cost)
    is_funded = np.zeros(len(cost), dtype=bool)
    while len(waiting):
        queue, waiting = _head_of_queue(waiting, priority)
        places, funds = _pay_in_turn(needed[queue], cost[queue], funds)
        is_funded[queue[places]] = True
        waiting = waiting[needed[waiting] <= funds]
    passed = np.flatnonzero(~is_funded)
    is_funded[passed[fund(priority[passed], cost[passed], funds)]] = True
    return np.flatnonzero(is_funded)
