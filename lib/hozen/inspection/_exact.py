"""The exact cost, risk and life of policies for one asset: the Markov chain of what inspections see.

An exponential stay has no memory, so each finding depends only on the one before it, and on the work and the
wait that followed. That is equation (3) of the sewer chapter. Its recursion (9) adds up the costs backwards.
The same sums are taken forwards here, by how often each grade is seen, which gives every measure at once:

- *Up to a horizon*, the chance of each finding is carried from year to year.
- *Without one*, a renewal starts the chain afresh. By the renewal-reward theorem, the cost per year is that
  of one life over its length. The findings of a life solve a small linear system.

Many stationary policies are solved together. Their arrays keep the policy on the last axis, so that every
operation runs along it.

References
----------
Grassmann, Taksar and Heyman (1985). Regenerative analysis and steady state distributions for Markov chains.
Operations Research 33(5), 1107–1116.

Tijms (2003). A First Course in Stochastic Models. Wiley.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hozen._blocks import blocks
from hozen._checks import Floats, Ints
from hozen._numerics import annuity
from hozen.errors import InputError
from hozen.inspection._chain import AssetChain, Tables, tables_of
from hozen.inspection.policies import FixedInterval, Schedule, Stationary, calendar, intervals_by_grade
from hozen.inspection.results import Outcome

# Policies solved together: enough to hide Python's overhead, and few enough for the processor's cache.
_AT_ONCE = 2048


class Outcomes(NamedTuple):
    """As in `Outcome`, with an entry for each policy."""

    cost: Floats
    risk: Floats
    found_worst: Floats
    life: Floats


class _Policies(NamedTuple):
    """Stationary policies, by what follows each finding. The axes are (grade seen, policy)."""

    left_in: Ints
    wait: Ints
    price: Floats
    draw: Ints  # (policy,): the draw of the hazards that each runs on

    def moves(self, tables: Tables) -> Floats:
        """(seen, seen next, policy) probabilities."""
        return np.ascontiguousarray(tables.moves[self.draw, self.wait, self.left_in].transpose(0, 2, 1))

    def years_in_worst(self, tables: Tables, at_most: int | None = None) -> Floats:
        """Before the next inspection, or within `at_most` years if that is sooner."""
        wait = self.wait if at_most is None else np.minimum(self.wait, at_most)
        return tables.years_in_worst[self.draw, wait, self.left_in]


def _expected_visits(moves: Floats, exits: Floats, start: Floats) -> Floats:
    """Solve v = start + v @ moves for chains that leave each state with probability `exits`.

    This is the elimination of Grassmann, Taksar and Heyman. It never subtracts, so it stays accurate when
    an exit is very rare. A chain that cannot exit gives infinity or NaN.
    """
    moves = moves.copy()
    exits = exits.copy()
    visits = np.broadcast_to(start, exits.shape).copy()
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        # Each state in turn is cut out of the chain, and the paths through it join the later states'.
        for state in range(len(moves)):
            later = slice(state + 1, None)
            leaving = exits[state] + moves[state, later].sum(axis=0)  # 1 − the chance of staying
            moves[later, state] /= leaving
            visits[state] /= leaving
            moves[later, later] += moves[later, state, None] * moves[state, later]
            exits[later] += moves[later, state] * exits[state]
            visits[later] += visits[state] * moves[state, later]
        # Each then gets back the visits that come to it from the later states.
        for state in reversed(range(len(moves) - 1)):
            later = slice(state + 1, None)
            visits[state] += (visits[later] * moves[later, state]).sum(axis=0)
    return visits


def _visits_in_a_life(moves: Floats, start: Floats) -> Floats:
    """How often each grade but the worst is seen before the worst is."""
    return _expected_visits(moves[:-1, :-1], moves[:-1, -1], start[:-1])


def _mean_life(moves: Floats, wait: Ints) -> Floats:
    # A new asset goes on as one does that was seen in the worst grade, and so renewed.
    visits = _visits_in_a_life(moves, start=moves[-1])
    life = wait[-1] + (visits * wait[:-1]).sum(axis=0)
    return np.where(np.isnan(life), np.inf, life)


def _without_horizon(chain: AssetChain, tables: Tables, policies: _Policies) -> Outcomes:
    """Renewal-reward over one life. With discounting, the cost is the annuity of the present value."""
    moves = policies.moves(tables)
    before_worst = _visits_in_a_life(moves, start=moves[-1])
    visits = np.pad(before_worst, [(0, 1), (0, 0)], constant_values=1.0)  # a life sees the worst grade once
    if not np.isfinite(visits).all():
        raise InputError(
            "A hazard is zero, or nearly so. An asset then never reaches the worst grade, and has no life to "
            "average over. Give a finite horizon, or merge the grades that no asset leaves."
        )
    life = (visits * policies.wait).sum(axis=0)
    rate = chain.discount_rate
    if rate:
        # Discounting is a chance of leaving the chain during each wait.
        discount = np.exp(-rate * policies.wait)
        exits = -np.expm1(-rate * policies.wait)
        discounted_visits = _expected_visits(moves * discount[:, None], exits, chain.start[:, None])
        cost = rate * (discounted_visits * (policies.price + chain.inspection * discount)).sum(axis=0)
    else:
        cost = (visits * (policies.price + chain.inspection)).sum(axis=0) / life
    risk = (visits * policies.years_in_worst(tables)).sum(axis=0) / life
    return Outcomes(cost, risk, found_worst=1 / visits.sum(axis=0), life=_mean_life(moves, policies.wait))


def _chances_of_findings(moves: Floats, wait: Ints, start: Floats, steps: int) -> Floats:
    """(step, grade, policy): the chance of an inspection that sees the grade. `wait` is in steps too."""
    # Empty steps come first, so that every step has enough to look back over.
    lead = int(wait.max())
    seen = np.zeros((lead + steps, *wait.shape))
    seen[lead] = start[:, None]
    # Where each (grade, policy) finds its own entry of one wait ago, counted from `lead` steps ago.
    one_wait_ago = (lead - wait) * wait.size + np.arange(wait.size).reshape(wait.shape)
    for step in range(1, steps):
        due = seen[step:].ravel().take(one_wait_ago)
        np.einsum("in,ijn->jn", due, moves, out=seen[lead + step])
    return seen[lead:]


def _up_to(horizon: int, chain: AssetChain, tables: Tables, policies: _Policies) -> Outcomes:
    """Step through the years before the horizon in which an inspection can fall."""
    moves = policies.moves(tables)
    step = int(np.gcd.reduce(policies.wait, axis=None))
    years = np.arange(0, horizon, step)
    seen = _chances_of_findings(moves, policies.wait // step, chain.start, len(years))

    uncut = np.count_nonzero(years + policies.wait.max() <= horizon)  # the horizon may cut the later gaps
    in_worst = seen[:uncut].sum(axis=0) * policies.years_in_worst(tables)
    for place in range(uncut, len(years)):
        in_worst += seen[place] * policies.years_in_worst(tables, at_most=horizon - years[place])

    # The inspection of year 0 is already paid for, and its work is not.
    discounted = np.tensordot(np.exp(-chain.discount_rate * years[1:]), seen[1:], axes=1)
    value = chain.start @ policies.price + (discounted * (policies.price + chain.inspection)).sum(axis=0)

    findings = seen[1:].sum(axis=0)
    inspections = findings.sum(axis=0)
    return Outcomes(
        cost=value / annuity(horizon, chain.discount_rate),
        risk=in_worst.sum(axis=0) / horizon,
        found_worst=np.divide(findings[-1], inspections, out=np.zeros_like(value), where=inspections > 0),
        life=_mean_life(moves, policies.wait),
    )


def solve_many(
    chain: AssetChain, tables: Tables, repair: Sequence[int], intervals: Ints, draw: Ints | None = None
) -> Outcomes:
    """The outcomes of stationary policies that repair the same grades.

    `intervals` is (grade in which the asset is left, policy). `draw` says on which of the hazards of `tables`
    each policy runs, and is the first by default.
    """
    left_in, price = chain.actions(repair)
    count = intervals.shape[1]
    if draw is None:
        draw = np.zeros(count, dtype=np.int64)
    results = np.empty((len(Outcomes._fields), count))
    for part in blocks(count, _AT_ONCE):
        policies = _Policies(left_in[:, None], intervals[left_in, part], price[:, None], draw[part])
        if chain.horizon is None:
            results[:, part] = _without_horizon(chain, tables, policies)
        else:
            results[:, part] = _up_to(chain.horizon, chain, tables, policies)
    return Outcomes(*results)


def _outcome(chain: AssetChain, cost: float, risk: float, found_worst: float, life: float) -> Outcome:
    years = annuity(chain.horizon or np.inf, chain.discount_rate)
    present_value = cost * years if cost else 0.0  # nothing for ever is nothing, and not NaN
    return Outcome(float(cost), float(present_value), float(risk), float(found_worst), float(life))


def solve_stationary(chain: AssetChain, policy: Stationary) -> Outcome:
    intervals = np.array(intervals_by_grade(policy, chain.grades))
    tables = tables_of(chain, intervals.max())
    outcomes = solve_many(chain, tables, policy.repair, intervals[:, None])
    return _outcome(chain, *(measure.item() for measure in outcomes))


def _scheduled_life(moves: Floats, intervals: Sequence[int]) -> float:
    """`moves` is (years, seen, seen next). The last interval repeats for the rest of the life."""
    seen = np.eye(moves.shape[-1])[0]  # among the assets that were not renewed before
    life = 0.0
    for gap in intervals:
        life += gap * seen[:-1].sum()
        seen = seen[:-1] @ moves[gap, :-1]
    last = intervals[-1]
    life += last * _visits_in_a_life(moves[last, ..., None], seen[:, None]).sum()
    return np.inf if np.isnan(life) else life


def solve_schedule(chain: AssetChain, schedule: Schedule) -> Outcome:
    """Follow the calendar to the horizon. Without one, it goes on as its last interval, fixed."""
    left_in, price = chain.actions(schedule.repair)
    tables = tables_of(chain, max(schedule.intervals))
    moves = tables.moves[0][:, left_in]  # (years, seen, seen next)
    years_in_worst = tables.years_in_worst[0][:, left_in]
    life = _scheduled_life(moves, schedule.intervals)
    rate = chain.discount_rate
    end = chain.horizon or sum(schedule.intervals)
    dates = calendar(schedule, end)

    seen = chain.start
    value = 0.0
    in_worst = 0.0
    renewals = 0.0
    for year, gap in zip(dates[:-1], np.diff(dates), strict=True):
        bill = seen @ price
        if year > 0:  # the grade at the start is known without an inspection
            bill += chain.inspection
            renewals += seen[-1]
        value += np.exp(-rate * year) * bill
        in_worst += seen @ years_in_worst[min(gap, end - year)]
        seen = seen @ moves[gap]

    if chain.horizon:
        inspections = len(dates) - 2
        found_worst = renewals / max(inspections, 1)
        return _outcome(chain, value / annuity(end, rate), in_worst / end, found_worst, life)
    from_the_end = replace(chain, start=seen / seen.sum())
    rest = solve_stationary(from_the_end, FixedInterval(schedule.intervals[-1], schedule.repair))
    # Without discounting, only the rest counts: it goes on for ever.
    cost = rate * value + np.exp(-rate * end) * (rate * chain.inspection + rest.cost)
    return _outcome(chain, cost, rest.risk, rest.found_worst, life)
