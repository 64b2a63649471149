"""Spending each year's funds on named assets.

When an asset is inspected, a *strategy* gives a priority to the work that each reading would call for, in
each year up to the next inspection. Every year, the works that are still open are funded in order of
priority. Each takes its expected cost from the funds, whole, and one that does not fit is passed over.
Expected spending therefore never passes the limit. This is step 2 of the Lagrangian heuristic in the chapter
on the maintenance plan, and `by_value` gives the priorities that it defines.

The programme's priorities weigh what a work costs. Those of its two rivals do not, so a small chance of each
of a few huge renewals would take all their money, year after year. No owner works so: one who meets a work
that the rest of the year's money cannot pay for goes on to the next. The rivals may do the same.
Nor does an owner hurry to an asset whose committed work is near, so the rivals come to such an asset last.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hozen._blocks import blocks
from hozen._checks import Floats, Ints
from hozen.inspection.engine import Dynamics, Flags, Stock
from hozen.planning._funding import fund, fund_in_full
from hozen.planning._kinds import Kinds
from hozen.planning._rollout import Course, Listed
from hozen.planning._simulation import Rule
from hozen.planning._specification import LEAST_GAIN, ROUNDING
from hozen.planning._terms import BudgetTerms
from hozen.planning._values import Cycles, Holdings
from hozen.planning.results import LISTED_YEARS

LARGE = 0.2  # of a year's funds. A larger work seldom fits into what smaller ones leave.
_FEW_WORKS = 10  # a year. With more, the change from a year's money is too little to be worth a second run.
_RARE = 1e-6  # a reading with less chance than this is not planned for, and waits for the next inspection
_CHUNK = 250_000  # numbers in the largest array of one batch of assets, which then fits the processor's cache


class Visit(NamedTuple):
    """Assets whose readings hold from year `start` to year `end`."""

    assets: Ints
    start: int
    end: int
    seen: Floats  # (asset, level)
    errors: Floats  # (level, reading)

    def by_reading(self, amounts: Floats, dynamics: Dynamics) -> tuple[Floats, Floats]:
        """From amounts by (delay, asset, order, level) to their expected totals by (delay, asset, reading).

        Returns
        -------
        as_read, renewal
            The totals for the work of the grade read, and for a renewal.
        """
        weighted = amounts * self.seen[:, None]
        as_read = np.zeros((*amounts.shape[:2], dynamics.levels))
        edges = np.searchsorted(dynamics.grade_of_level, np.arange(dynamics.worst + 2))
        for grade in range(1, dynamics.worst + 1):
            readings = slice(edges[grade], edges[grade + 1])
            as_read[..., readings] = weighted[:, :, grade - 1] @ self.errors[:, readings]
        return as_read, weighted[:, :, -1] @ self.errors


class Bids(NamedTuple):
    """The work that each reading would call for, in each year of a cycle.

    All three are by (delay, asset, reading), where the delay is in years from the inspection.
    """

    priority: Floats  # 0 if no work is wanted
    cost: Floats  # for a unit of size, times the chance of the reading
    renew: Flags  # whether it is a renewal, and not the repair of the grade read


Strategy: TypeAlias = Callable[[Visit], Bids]


def holdings_of(terms: BudgetTerms) -> Holdings:
    network = terms.spec.network
    ratio = network.register.importance / network.register.size
    return Holdings(network.label[:, 0], ratio, terms.permits.pattern, terms.spec.schedules.number)


def cycles_of(terms: BudgetTerms) -> Cycles:
    spec = terms.spec
    schedules = spec.schedules if len(spec.commitments.asset) else None
    return Cycles(spec.network.dynamics, spec.prices, spec.repair_from, terms.permits.table, schedules)


def by_condition(terms: BudgetTerms, repair_from: int) -> Strategy:
    """Worst first: the worst reading has priority, and of equal readings that of the more important asset."""
    holdings = holdings_of(terms)
    cycles = cycles_of(terms)
    dynamics = cycles.dynamics
    importance = terms.spec.network.register.importance
    tie_break = 0.5 * importance / importance.max()
    is_worked = dynamics.grade_of_level >= repair_from
    # (year, schedule). Priorities lie from 1 to the number of levels, so this puts a work behind all others.
    haste = np.where(terms.spec.schedules.is_near.T, 1 / dynamics.levels, 1)

    def bid(visit: Visit) -> Bids:
        outlays = cycles.outlays(holdings.take(visit.assets), visit.start, visit.end)
        cost, _ = visit.by_reading(outlays, dynamics)
        priority = (np.arange(dynamics.levels) + tie_break[visit.assets, None]) * is_worked
        priority = priority * haste[visit.start : visit.end, holdings.schedule[visit.assets], None]
        # A work that is not possible this year has no cost, and must not use up its reading.
        permits = cycles.permits[holdings.pattern[visit.assets], visit.start : visit.end]
        possible = permits[..., dynamics.grade_of_level].swapaxes(0, 1)
        return Bids(priority * possible, cost, np.zeros(cost.shape, dtype=bool))

    return bid


def by_value(terms: BudgetTerms, kinds: Kinds, values: list[Floats], money: Floats) -> Strategy:
    """A work's priority is the price of money at which it is as good as the best later choice, or as none.

    `values` are as in `Solution`, at the prices `money`.
    """
    holdings = holdings_of(terms)
    cycles = cycles_of(terms)
    dynamics = cycles.dynamics
    least = LEAST_GAIN / terms.spec.worth
    free = ROUNDING * (cycles.prices.max() or 1)  # stands in for a cost of 0
    is_worked = dynamics.grade_of_level >= cycles.repair_from
    money = np.maximum(money, least)

    def bid(visit: Visit) -> Bids:
        assets = holdings.take(visit.assets)
        ahead = kinds.mix(values[visit.end], visit.assets)
        savings = cycles.savings(assets, visit.start, visit.end, ahead, money).savings
        saved, renewal_saved = visit.by_reading(savings, dynamics)
        cost, renewal_cost = visit.by_reading(cycles.outlays(assets, visit.start, visit.end), dynamics)
        is_renewal_better = (renewal_saved > saved) & (renewal_cost > 0)
        has_no_repair = (cost == 0) & (saved == 0)
        renew = is_renewal_better | has_no_repair
        saved = np.where(renew, renewal_saved, saved)
        cost = np.where(renew, renewal_cost, cost)

        later = np.zeros(saved.shape)  # the most that the work would save in any later year of the cycle
        for delay in reversed(range(len(saved) - 1)):
            later[delay] = np.maximum(later[delay + 1], saved[delay + 1])
        price = money[visit.start : visit.end, None, None]
        priority = (saved - later + price * cost) / (cost + free)
        return Bids(priority * (priority > least) * is_worked, cost, renew)

    return bid


@dataclass(frozen=True, eq=False)
class Allocation:
    """A programme on named assets, and what comes of it.

    Attributes
    ----------
    rule, course
        What is done, and its expected course.
    listed
        The works of each of the first years, apart from those that the owner committed.
    backlog
        The expected number of assets read in the worst grade that still wait after each year's works.
    spare
        The money of each year that no useful work asked for.
    end
        (asset, level): the chances at the end of the horizon.
    found
        (committed work, grade): the chances of the grades in which it finds its asset.
    """

    rule: Rule
    course: Course
    listed: list[Listed]
    backlog: Floats
    spare: Floats
    end: Floats
    found: Floats

    def without_list(self) -> "Allocation":
        """For a rival, whose works are never listed. In a large network they take most of its memory."""
        return replace(self, listed=[])


class _Allocator:
    """The stock, and the bids that each asset holds for the years up to its next inspection."""

    def __init__(self, terms: BudgetTerms, strategy: Strategy) -> None:
        network = terms.spec.network
        self.terms = terms
        self.strategy = strategy
        self.stock = Stock(network.dynamics, network.label[:, 0], network.now[:, 0])
        # The bids' first axis is a ring of years here.
        # Year y is kept in place y % interval. Bids for longer than an interval are made again in time.
        shape = (min(terms.interval, terms.spec.years), *self.stock.levels.shape)
        self.bids = Bids(np.zeros(shape), np.zeros(shape), np.zeros(shape, dtype=bool))
        self.read_in = np.zeros(len(network), dtype=np.int64)
        self.is_inspected = np.zeros(len(network), dtype=bool)
        self.chance = np.zeros(self.stock.levels.shape)  # of each reading
        self.spare = np.zeros(terms.spec.years)
        self.funds = terms.funds.copy()
        self.found = np.zeros((len(terms.spec.commitments.asset), network.dynamics.worst + 1))

    def read(self, year: int) -> None:
        """Make this year's inspections, and take the bids that follow."""
        terms = self.terms
        stock = self.stock
        visited = np.flatnonzero(terms.visits[year])
        if not year:
            everyone = np.arange(len(stock.label))
            stock.recall(everyone, terms.spec.network.reading)
            self.chance[:] = stock.open
        stock.inspect(visited)
        self.read_in[visited] = year
        self.is_inspected[visited] = True
        self.chance[visited] = stock.seen[visited] @ stock.dynamics.errors

        bidding = (year - self.read_in) % terms.interval == 0
        errors = stock.dynamics.errors
        self._take_bids(np.flatnonzero(bidding & self.is_inspected), year, errors)
        self._take_bids(np.flatnonzero(bidding & ~self.is_inspected), year, np.ones_like(errors))

    def _take_bids(self, assets: Ints, year: int, errors: Floats) -> None:
        years = self.terms.spec.years
        interval = self.terms.interval
        dynamics = self.stock.dynamics
        # Assets with the same last and next inspections bid together. One number stands for that pair.
        cycle = self.read_in[assets] * (years + 1) + self.terms.next_visit(assets, year)
        for key in np.unique(cycle).tolist():
            start, end = divmod(key, years + 1)
            held = range(year, min(end, year + interval))
            alike = assets[cycle == key]
            batch = max(_CHUNK // ((end - start) * dynamics.scope.size), 1)
            for block in blocks(len(alike), batch):
                some = alike[block]
                bids = self.strategy(Visit(some, start, end, self.stock.seen[some], errors))
                for kept, new in zip(self.bids, bids, strict=True):
                    for later in held:
                        kept[later % interval][some] = new[later - start]

    def do_committed(self, year: int, course: Course) -> None:
        """A committed work uses up its asset's reading, so that no other is ordered on it."""
        spec = self.terms.spec
        register = spec.network.register
        dynamics = self.stock.dynamics
        rows = np.flatnonzero(spec.commitments.year == year)
        if not len(rows):
            return
        due = spec.commitments.take(rows)
        self.found[rows] = self.stock.levels[due.asset] @ dynamics.in_grade
        self.stock.restore(due.asset, dynamics.renewed_levels(due.renew, due.as_found))
        bill = due.bill(self.found[rows], register.size, spec.prices)
        count = register.count[due.asset]
        course.add_works(year, count @ bill.numbers, count @ bill.costs)
        # An earlier work can make a repair dearer than was set aside, as where a renewal is the cheaper.
        overrun = count @ (bill.costs.sum(axis=1) - due.cost)
        self.funds[year] = max(self.funds[year] - max(overrun, 0), 0)

    def order(self, year: int, orders: NDArray[np.int8], price: float, *, in_full: bool) -> Floats:
        """Fill in this year's (asset, reading) `orders`, and return each asset's mean priority.

        A large work that is worth more than `price` goes first. `in_full` is as in `allocate`.
        """
        register = self.terms.spec.network.register
        dynamics = self.stock.dynamics
        priority, unit_cost, renew = (kept[year % self.terms.interval] for kept in self.bids)
        asset, reading = np.nonzero(self.stock.open & (priority > 0) & (self.chance > _RARE))
        cost = unit_cost[asset, reading] * (register.count * register.size)[asset]
        funds = self.funds[year] * (1 - ROUNDING)
        rank = priority[asset, reading]
        goes_first = (cost > LARGE * funds) & (cost <= funds) & (rank > price)
        # Among themselves, these go in the order of all that they save.
        rank[goes_first] = rank.max(initial=0) + rank[goes_first] * cost[goes_first] / funds
        if in_full:
            funded = fund_in_full(rank, cost, cost / self.chance[asset, reading], funds)
        else:
            funded = fund(rank, cost, funds)
        self.spare[year] = max(funds - cost.sum(), 0)
        asset = asset[funded]
        reading = reading[funded]
        orders[asset, reading] = np.where(
            renew[asset, reading], dynamics.worst, dynamics.grade_of_level[reading]
        )
        chance = self.chance[asset, reading]
        total = np.bincount(asset, chance * priority[asset, reading], len(orders))
        return np.asarray(total / np.maximum(np.bincount(asset, chance, len(orders)), _RARE))


def allocate(
    terms: BudgetTerms, strategy: Strategy, large_first: Floats | None = None, *, in_full: bool = False
) -> Allocation:
    """Follow the network year by year, funding works by the priorities of `strategy`.

    A work that needs most of a year's funds would always be crowded out by small ones. With `large_first`,
    the price of money in each year, a large work that is worth that price is funded before the others.
    With `in_full`, works are funded by `fund_in_full`.
    """
    spec = terms.spec
    network = spec.network
    register = network.register
    dynamics = network.dynamics
    fixed = spec.commitments
    weight = register.count * register.importance
    read_worst = dynamics.in_grade[:, -1]
    awaits = register.count * spec.permits.ever[:, -1]

    allocator = _Allocator(terms, strategy)
    stock = allocator.stock
    course = Course.blank(network, spec.years)
    orders = np.zeros((spec.years, *stock.levels.shape), dtype=np.int8)  # (year, asset, reading)
    backlog = np.zeros(spec.years)
    listed = []
    for year in range(spec.years):
        course.risk[year] = weight @ stock.age(0.5)
        course.shares[1 + year] = register.count @ stock.levels @ dynamics.in_grade / register.count.sum()
        allocator.read(year)
        course.inspections[year] = register.count[terms.visits[year]].sum()
        allocator.do_committed(year, course)

        price = np.inf if large_first is None else large_first[year]
        priority = allocator.order(year, orders[year], price, in_full=in_full)
        worked = np.flatnonzero(priority)
        done = stock.work(worked, orders[year, worked], terms.permits.in_year(year)[worked])
        sizes = (register.count * register.size)[worked]
        course.add_works(year, register.count[worked] @ done, sizes @ done * spec.prices)
        if year < LISTED_YEARS:
            is_firm = ~allocator.is_inspected[worked]
            read_in = np.where(is_firm, -1, allocator.read_in[worked])
            ordered_on = orders[year, worked]
            listed.append(Listed(worked, done, priority[worked], is_firm, ordered_on, read_in))

        backlog[year] = awaits @ ((allocator.chance * stock.open) @ read_worst)
        course.risk[year] += weight @ stock.age(0.5)
    course.inspection_cost[:] = spec.costs.inspection * course.inspections
    rule = Rule(terms.visits, np.full(len(network), 0.5), orders, network.reading, terms.permits, fixed)
    return Allocation(rule, course, listed, backlog, allocator.spare, stock.levels, allocator.found)


def allocate_by_condition(terms: BudgetTerms, repair_from: int) -> Allocation:
    """Works in order of condition, from the grade `repair_from`, funded in the safer of two ways.

    Funding in full is nearly always the safer. It need not be where a year pays for only a work or two.
    """
    strategy = by_condition(terms, repair_from)
    in_full = allocate(terms, strategy, in_full=True)
    was_never_short = in_full.spare.all()
    works_a_year = (in_full.course.repairs + in_full.course.renewals).mean()
    if was_never_short or works_a_year > _FEW_WORKS:
        return in_full
    return min(in_full, allocate(terms, strategy), key=lambda each: each.course.risk.sum())
