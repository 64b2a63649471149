"""The cheapest policy whose share of time in the worst grade stays within a limit.

This is problem (10) of the sewer chapter, in three classes of policy. Fixed intervals are few, and all are
tried. So are policies by grade, unless the grades are many: then a local search takes over. Calendars are far
too many, and `_schedules` searches them by branch and bound.

No class holds policies that toss a coin, and each keeps one set of grades to repair throughout.

References
----------
Land and Doig (1960). An automatic method of solving discrete programming problems. Econometrica 28(3),
497–520.
"""

import warnings
from collections.abc import Iterable, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from hozen._checks import Floats, Ints, one_number, probability, whole
from hozen._numerics import annuity
from hozen.errors import HozenWarning, InputError
from hozen.inspection._chain import AssetChain, Tables, tables_of
from hozen.inspection._exact import solve_many
from hozen.inspection._schedules import ROUNDING, SAME_COST, Calendars, LowerBound, branch_and_bound
from hozen.inspection.asset import SpanModel, chain_of
from hozen.inspection.policies import GradeDependent, Policy, Schedule, as_schedule, repair_sets
from hozen.inspection.results import Choice

# Corners of the bound's grid: enough to discard most calendars, and tabulated in a fraction of a second.
_GRID_POINTS = 600
# A narrow first pass finds a good calendar, which lets the wide pass discard far more.
_NARROW_WIDTH = 30


def _allowed(risk_limit: float) -> float:
    """The limit, with room for rounding, so that a policy meets a limit set to its own risk."""
    return one_number("risk_limit", probability("risk_limit", risk_limit)) * (1 + ROUNDING)


def _best(cost: Floats, risk: Floats, limit: float) -> int:
    """The cheapest within the limit, or else the safest. Ties go to the safer, and then to the first."""
    within = risk <= limit
    if not within.any():
        return int(np.lexsort((cost, risk))[0])
    cheapest = within & (cost <= cost[within].min() * (1 + SAME_COST))
    return int(np.where(cheapest, risk, np.inf).argmin())


def _choice(model: SpanModel, policy: Policy, limit: float, kind: str, bound: float = np.inf) -> Choice:
    """`bound` is the least cost of the policies that the search left unexamined."""
    outcome = model.evaluate(policy)
    meets = outcome.risk <= limit * (1 + ROUNDING)
    cost = outcome.cost if meets else np.inf
    proven = bool(bound >= cost * (1 - 2 * ROUNDING))
    if not meets:
        warnings.warn(
            f"No {kind} {'meets' if proven else 'was found that meets'} the risk limit of {limit:.3g}. "
            f"The safest one found, which is given instead, has a risk of {outcome.risk:.3g}. "
            "Raise the limit, or allow more repairs.",
            HozenWarning,
            stacklevel=3,
        )
    return Choice(policy, outcome, meets, proven, cost if proven else float(bound))


def cheapest_interval(
    model: SpanModel, risk_limit: float, *, longest: int = 20, repairs: Iterable[Sequence[int]] | None = None
) -> Choice:
    """The cheapest `FixedInterval` policy within a limit on risk.

    Every whole interval up to `longest` is tried with every repair set, so the answer is always proven. If
    no policy meets the limit, a `HozenWarning` says so and the safest is returned.

    Parameters
    ----------
    model
        The asset, its costs and the horizon.
    risk_limit
        The largest acceptable share of time in the worst grade.
    longest
        The longest interval allowed, in years.
    repairs
        The sets of grades to repair that may be used. By default, every set.

    Returns
    -------
    Choice
        The policy and its outcome.

    Examples
    --------
    >>> from hozen.inspection import InspectionCosts
    >>> model = SpanModel([0.03, 0.07, 0.02], InspectionCosts(inspection=1, repair=[4, 12], renewal=100))
    >>> cheapest_interval(model, 0.002).policy
    FixedInterval(interval=10, repair=(1, 2))
    """
    limit = _allowed(risk_limit)
    grid = model.fixed_intervals(longest=longest, repairs=repairs)
    policy = grid.policies[_best(grid.cost, grid.risk, limit)]
    return _choice(model, policy, limit, "fixed interval")


def cheapest_schedule(
    model: SpanModel,
    risk_limit: float,
    *,
    longest: int = 20,
    repairs: Iterable[Sequence[int]] | None = None,
    width: int = 1000,
) -> Choice:
    """The cheapest `Schedule` within a limit on risk, over a finite horizon.

    The class is every calendar of whole years, set in advance, that leaves no gap above `longest` before
    the horizon, with every repair set. It includes the fixed intervals. The intervals returned add up to
    the horizon, at which no inspection is made.

    The search is a branch and bound that keeps at most `width` partial calendars for each year. If it had to
    drop one that might have won, `proven` is false and `lower_bound` says how much could at most be gained.
    The other arguments are those of `cheapest_interval`.

    Returns
    -------
    Choice
        The policy and its outcome, and how far the search is a proof.
    """
    horizon = model.horizon
    if horizon is None:
        raise InputError("A varying schedule is chosen for a finite horizon. Give the model a `horizon`.")
    limit = _allowed(risk_limit)
    sets = repair_sets(repairs, model.grades)
    width = whole("width", width)
    years = annuity(horizon, model.discount_rate)

    # The best fixed interval is the first calendar to beat.
    grid = model.fixed_intervals(longest=longest, repairs=sets)
    place = _best(grid.cost, grid.risk, limit)
    policy = as_schedule(grid.policies[place], horizon)
    to_beat = grid.cost[place] * years if grid.risk[place] <= limit else np.inf

    chain = chain_of(model)
    tables = tables_of(chain, min(longest, horizon))
    calendars = {repair: Calendars(chain, tables, repair, horizon, limit) for repair in sets}
    # The coarsest grid puts the sets in order of promise, and rules out many at little cost.
    by_promise = sorted((LowerBound(calendars[repair], points=1).overall, repair) for repair in sets)
    unexplored = np.inf
    for rough_bound, repair in by_promise:
        if rough_bound >= to_beat:
            break
        bound = LowerBound(calendars[repair], _GRID_POINTS)
        if bound.overall >= to_beat:
            continue
        for room in (min(width, _NARROW_WIDTH), width):
            found = branch_and_bound(calendars[repair], bound, to_beat, room)
            if found.intervals:
                policy = Schedule(found.intervals, repair)
                to_beat = found.cost
        unexplored = min(unexplored, max(found.unexplored, bound.overall))
    return _choice(model, policy, limit, "schedule", unexplored / years)


class _Candidate(NamedTuple):
    intervals: Ints  # by the grade in which the asset is left
    cost: float
    risk: float


class _IntervalSearch:
    """The search for an interval for each grade, under one set of grades to repair."""

    def __init__(self, chain: AssetChain, tables: Tables, repair: Sequence[int], limit: float) -> None:
        self._chain = chain
        self._tables = tables
        self._repair = repair
        self._limit = limit
        self._longest = tables.moves.shape[1] - 1
        self._left_in = chain.actions(repair).left_in
        #: The grades in which an asset can be left. Only their intervals matter.
        self.grades: list[int] = np.unique(self._left_in).tolist()

    def _best_of(self, columns: Ints) -> _Candidate:
        outcomes = solve_many(self._chain, self._tables, self._repair, columns)
        place = _best(outcomes.cost, outcomes.risk, self._limit)
        return _Candidate(columns[:, place], outcomes.cost[place], outcomes.risk[place])

    def _varied(self, intervals: Ints, grades: Sequence[int]) -> Ints:
        """Copies of a policy's intervals, as columns, with every combination of values at `grades`."""
        values = 1 + np.indices([self._longest] * len(grades)).reshape(len(grades), -1)
        columns = np.repeat(intervals[:, None], values.shape[1], axis=1)
        columns[list(grades)] = values
        return columns

    def _beats(self, rival: _Candidate, best: _Candidate) -> bool:
        """Nearer to the limit is better. Between two that are within it, cheaper is."""
        rival_risk = max(rival.risk, self._limit)
        best_risk = max(best.risk, self._limit)
        if rival_risk != best_risk:
            return rival_risk < best_risk
        return rival.cost * (1 + ROUNDING) < best.cost

    def try_all(self) -> _Candidate:
        yearly = np.ones(self._chain.grades - 1, dtype=np.int64)
        return self._best_of(self._varied(yearly, self.grades))

    def improve_by_pairs(self) -> _Candidate:
        """From the best fixed interval, make the best change to two intervals for as long as one helps."""
        fixed = np.tile(np.arange(1, self._longest + 1), (self._chain.grades - 1, 1))
        best = self._best_of(fixed)
        while True:
            neighbours = [self._varied(best.intervals, pair) for pair in combinations(self.grades, 2)]
            rival = self._best_of(np.hstack(neighbours))
            if not self._beats(rival, best):
                return best
            best = rival

    def policy(self, candidate: _Candidate) -> GradeDependent:
        """A grade in which no asset is left shows the interval that follows its repair."""
        shown = candidate.intervals[self._left_in[:-1]]
        shown[self.grades] = candidate.intervals[self.grades]
        return GradeDependent(shown.tolist(), self._repair)


def cheapest_by_grade(
    model: SpanModel,
    risk_limit: float,
    *,
    longest: int = 20,
    repairs: Iterable[Sequence[int]] | None = None,
    budget: int = 250_000,
) -> Choice:
    """The cheapest `GradeDependent` policy within a limit on risk.

    The class is every repair set with every choice of one whole interval, up to `longest`, for each grade
    in which an asset can be left. It includes the fixed intervals. The rule does not change with the year,
    and a repaired or renewed asset waits as long as any other in its new grade. That is also the
    interval shown for a grade in which no asset is left.

    Repair sets are enumerated in full, smallest class first, while that takes at most `budget` policies in
    all, which by default covers five grades. Each remaining set starts from its best fixed interval and
    changes two grades' intervals at a time until that no longer helps. `proven` is then false. The other
    arguments are those of `cheapest_interval`.

    Returns
    -------
    Choice
        The policy and its outcome, and whether the search is a proof.

    Examples
    --------
    >>> from hozen.inspection import InspectionCosts
    >>> costs = InspectionCosts(inspection=1, repair=[12, 15], renewal=100)
    >>> choice = cheapest_by_grade(SpanModel([0.028, 0.075, 0.02], costs, discount_rate=0.03), 0.003)
    >>> choice.policy, choice.proven
    (GradeDependent(intervals=(13, 4, 13), repair=(2,)), True)
    """
    limit = _allowed(risk_limit)
    budget = whole("budget", budget)
    chain = chain_of(model)
    tables = tables_of(chain, whole("longest", longest))
    searches = [
        _IntervalSearch(chain, tables, repair, limit) for repair in repair_sets(repairs, model.grades)
    ]
    searches.sort(key=lambda search: len(search.grades))

    finalists = []
    tried_all = True
    for search in searches:
        budget -= longest ** len(search.grades)
        # With two intervals or fewer, one change of a pair would try them all anyway.
        if budget >= 0 or len(search.grades) <= 2:
            finalists.append(search.try_all())
        else:
            finalists.append(search.improve_by_pairs())
            tried_all = False
    cost = np.array([finalist.cost for finalist in finalists])
    risk = np.array([finalist.risk for finalist in finalists])
    place = _best(cost, risk, limit)
    policy = searches[place].policy(finalists[place])
    return _choice(model, policy, limit, "grade-dependent policy", np.inf if tried_all else 0.0)
