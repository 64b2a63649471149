"""Any policy on the pipes, from new to a horizon, with the condition left at the end priced in.

A calendar with a horizon has no repeating cycle, so this is plain Monte Carlo simulation, inspection by
inspection. Every defect of every pipe carries the three dates at which it will reach c, b and a. An
inspection reads the grades off those dates. Work gives new dates to the defects that it clears. A sound pipe
keeps its own, which is right because an exponential time has no memory. All policies thus meet nearly the
same defects on the same days, and their difference is measured more sharply than either cost.

Most pipes stay sound until the horizon, whatever is done. Only the defects that start before it are kept.

A policy could look cheap by leaving work undone at the horizon. So each span is charged there for the work
that would put it right, and for the part of its current interval that has run: equation (E4) of the chapter.

References
----------
Asmussen and Glynn (2007). Stochastic Simulation: Algorithms and Analysis. Springer.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hozen._checks import Floats, Ints, Seed, central_interval, non_negative, one_number, whole
from hozen._numerics import annuity
from hozen.errors import InputError
from hozen.inspection.policies import (
    InspectionCosts,
    Policy,
    policy_list,
    require_costs,
    require_fit,
    waits_by_year,
)
from hozen.inspection.sewer import limits
from hozen.inspection.sewer._threads import in_threads
from hozen.inspection.sewer.ranks import RANKS, SOUND, A, B, Grades
from hozen.inspection.sewer.stock import Batch, Sewer, SewerStock

# Halvings of the gap in which a span reached A. A random point in what remains keeps the mean exact.
_HALVINGS = 3
# Enough draws to place a 5% quantile, and few enough to give each many spans.
_BAND_DRAWS = 100
# With fewer on average, some draws get too few spans to show their own noise.
_FEWEST_SPANS_A_DRAW = 10


@dataclass(frozen=True)
class Terms:
    """The prices and the years on which policies are compared.

    Parameters
    ----------
    costs
        The cost of an inspection, of a repair at C and at B, and of a renewal.
    horizon
        Whole years.
    discount_rate
        Continuous rate per year.
    by_pipe
        If false, a repair clears the span, at the price of its rank. If true, it mends only the pipes that
        are as bad as the mildest rank which the policy repairs, or else the worst pipes. Each then costs the
        price of C if it is c, and that of B if it is worse.
    """

    costs: InspectionCosts
    horizon: int
    discount_rate: float = 0.0
    by_pipe: bool = False

    def __post_init__(self) -> None:
        require_costs(self.costs)
        limits.checked_years("horizon", self.horizon)
        one_number("discount_rate", non_negative("discount_rate", self.discount_rate))

    @property
    def prices(self) -> Floats:
        """The price of the work at each of the four ranks, which is 0 for a sound span."""
        return self.costs.by_grade(len(RANKS))

    @property
    def end_prices(self) -> Floats:
        """What a span left in each rank owes: its own work, or that of a worse rank if that is cheaper."""
        return np.minimum.accumulate(self.prices[::-1])[::-1]

    def discount(self, year: int) -> float:
        """What a cost in this year counts for.

        Returns
        -------
        float
            The present value of one unit.
        """
        return float(np.exp(-self.discount_rate * year))


class _Totals(NamedTuple):
    """One number for each span. Costs are per year."""

    cost: Floats
    left: Floats  # the part of the cost that is charged at the horizon
    risk: Floats
    inspections: Floats
    renewals: Floats


class _Defects(NamedTuple):
    """The defects of a batch that start by the horizon, in order of span, kind and pipe."""

    span: Ints
    kind: Ints
    pipe: Ints
    dates: Floats  # (grade, defect): when each first reaches c, b and a


def _draw_defects(batch: Batch, horizon: int) -> _Defects:
    spans, kinds, _ = batch.stays.shape
    longest = int(batch.pipes.max())
    draws = batch.random.standard_exponential((A, spans, kinds, longest))
    starts = draws[0] * batch.stays[:, :, 0, None] <= horizon
    starts &= np.arange(longest) < batch.pipes[:, None, None]  # the rest of a short span is padding
    span, kind, pipe = np.unravel_index(np.flatnonzero(starts), starts.shape)
    stays = draws[:, span, kind, pipe] * batch.stays[span, kind, :A].T
    return _Defects(span, kind, pipe, stays.cumsum(axis=0))


class _Damage(NamedTuple):
    """Some of the defects, and the spans that hold them."""

    defects: Ints  # their places in `_Defects`
    spans: Ints  # each once, in order
    holder: Ints  # for each defect, the place of its span in `spans`


class _Sighting(NamedTuple):
    """What a camera sees in the damaged spans."""

    damage: _Damage
    grades: Grades  # of each defect
    ranks: Grades  # of each span


class _Work(NamedTuple):
    bill: Floats  # of each span
    left_in: Grades  # the rank of each span afterwards
    cleared: NDArray[np.bool_]  # of each defect


class _Run:
    """One batch of spans under one policy."""

    def __init__(
        self, stock: SewerStock, batch: Batch, defects: _Defects, policy: Policy, terms: Terms
    ) -> None:
        self.stock = stock
        self.batch = batch
        self.defects = defects
        self.policy = policy
        self.terms = terms
        self.prices = terms.prices
        self.repairs_rank = np.isin(range(len(RANKS)), policy.repair)
        self.waits = waits_by_year(policy, len(RANKS), terms.horizon)
        self.grid_shape = (batch.stays.shape[1], int(batch.pipes.max()))  # (kinds, pipes)
        self.is_padded = batch.is_padded
        self.dates = defects.dates.copy()
        count = len(batch.pipes)
        self.last_seen = np.zeros(count, dtype=np.int64)
        self.due = np.full(count, self.waits[0, SOUND])
        self.spent = np.zeros(count)
        self.years_in_a = np.zeros(count)
        self.inspections = np.zeros(count)
        self.renewals = np.zeros(count)

    def _damage(self, defects: Ints) -> _Damage:
        span = self.defects.span[defects]
        is_first = np.ones(len(span), dtype=bool)
        is_first[1:] = span[1:] != span[:-1]
        return _Damage(defects, span[is_first], is_first.cumsum() - 1)

    def _grades(self, damage: _Damage, when: Floats | int) -> Grades:
        """Each defect's grade at one time, or at one for each defect."""
        grades: Grades = (self.dates.take(damage.defects, axis=1) <= when).sum(axis=0, dtype=np.int8)
        return grades

    def _on_grid(self, damage: _Damage, grades: Grades) -> Grades:
        """The defects' grades among those of all the pipes, as (kind, pipe, span)."""
        grid = np.zeros((*self.grid_shape, len(damage.spans)), dtype=np.int8)
        grid[self.defects.kind[damage.defects], self.defects.pipe[damage.defects], damage.holder] = grades
        return grid

    def _ranks(self, damage: _Damage, grades: Grades) -> Grades:
        if not len(damage.spans):
            return np.zeros(0, dtype=np.int8)
        lengths = self.batch.pipes[damage.spans] if self.is_padded else None
        return self.stock.rank(self._on_grid(damage, grades), lengths)

    def _pipe_grades(self, sighting: _Sighting) -> Grades:
        """(span, pipe): the worst defect of each pipe."""
        return np.ascontiguousarray(self._on_grid(sighting.damage, sighting.grades).max(axis=0).T)

    def _look(self, defects: Ints, year: int) -> _Sighting:
        """Grade these defects and rank their spans. The time in A since the last visit is counted."""
        damage = self._damage(defects)
        grades = self._grades(damage, year)
        ranks = self._ranks(damage, grades)
        failed = self._damage(defects[ranks[damage.holder] == A])
        if len(failed.spans):
            self.years_in_a[failed.spans] += year - self._date_of_a(failed, year)
        return _Sighting(damage, grades, ranks)

    def _date_of_a(self, failed: _Damage, year: int) -> Floats:
        """When each span reached A, by bisection of the gap since its last visit. It is right on average."""

        def is_short_of_a(when: Floats) -> NDArray[np.bool_]:
            return self._ranks(failed, self._grades(failed, when[failed.holder])) < A

        start = self.last_seen[failed.spans].astype(float)
        width = year - start
        for _ in range(_HALVINGS):
            width /= 2
            start += width * is_short_of_a(start + width)
        trial = start + width * self.batch.random.random(len(start))
        date: Floats = start + width * is_short_of_a(trial)
        return date

    def _work_by_span(self, sighting: _Sighting) -> _Work:
        ranks = sighting.ranks
        cleared = self.repairs_rank[ranks] | (ranks == A)
        return _Work(cleared * self.prices[ranks], ranks * ~cleared, cleared[sighting.damage.holder])

    def _work_by_pipe(self, sighting: _Sighting) -> _Work:
        damage, grades, ranks = sighting
        renewed = ranks == A
        pipe_grades = self._pipe_grades(sighting)
        # A span can be B with no pipe worse than c. Its worst pipes are then mended.
        mildest = np.minimum(min(self.policy.repair, default=A), pipe_grades.max(axis=1))
        mended = self.repairs_rank[ranks, None] & (pipe_grades >= mildest[:, None])  # (span, pipe)
        bill = (mended * self.prices[np.minimum(pipe_grades, B)]).sum(axis=1) + renewed * self.prices[A]
        cleared = renewed[damage.holder] | mended[damage.holder, self.defects.pipe[damage.defects]]
        return _Work(bill, self._ranks(damage, grades * ~cleared), cleared)

    def _restart(self, defects: Ints, year: int) -> None:
        """Give new dates to defects that were cleared in this year."""
        mean_stays = self.batch.stays[self.defects.span[defects], self.defects.kind[defects], :A]
        stays = mean_stays * self.batch.random.standard_exponential(mean_stays.shape)
        self.dates[:, defects] = year + stays.cumsum(axis=1).T

    def _started(self, year: int) -> Ints:
        return np.flatnonzero(self.dates[0] <= year)

    def _inspect(self, year: int) -> None:
        """Inspect the spans that are due in this year, do their work, and set their next visit."""
        is_due = self.due == year
        started = self._started(year)
        sighting = self._look(started[is_due[self.defects.span[started]]], year)
        work = self._work_by_pipe(sighting) if self.terms.by_pipe else self._work_by_span(sighting)
        self._restart(sighting.damage.defects[work.cleared], year)

        damaged = sighting.damage.spans
        discount = self.terms.discount(year)
        self.spent += is_due * (discount * self.terms.costs.inspection)
        self.spent[damaged] += discount * work.bill
        self.inspections += is_due
        self.renewals[damaged] += sighting.ranks == A
        self.last_seen[is_due] = year
        self.due[is_due] = year + self.waits[year, SOUND]
        self.due[damaged] = year + self.waits[year, work.left_in]

    def _closing_charge(self) -> Floats:
        """Equation (E4) for each span."""
        horizon = self.terms.horizon
        prices = self.terms.end_prices
        sighting = self._look(self._started(horizon), horizon)
        work = prices[sighting.ranks]
        if self.terms.by_pipe:
            mending = prices[np.minimum(self._pipe_grades(sighting), B)].sum(axis=1)
            can_be_mended = (sighting.ranks > SOUND) & (sighting.ranks < A)
            work = np.where(can_be_mended, np.minimum(mending, prices[A]), work)
        owed: Floats = self.terms.costs.inspection * (horizon - self.last_seen) / (self.due - self.last_seen)
        owed[sighting.damage.spans] += work
        return self.terms.discount(horizon) * owed

    def totals(self) -> _Totals:
        horizon = self.terms.horizon
        while self.due.min() < horizon:
            self._inspect(int(self.due.min()))
        owed = self._closing_charge()
        years = annuity(horizon, self.terms.discount_rate)
        cost = (self.spent + owed) / years
        return _Totals(cost, owed / years, self.years_in_a / horizon, self.inspections, self.renewals)


def _runs(
    stock: SewerStock, policies: Sequence[Policy], terms: Terms, spans: int, seed: Seed
) -> Iterator[tuple[Batch, list[_Totals]]]:
    """Each batch, with its totals under each policy."""
    for policy in policies:
        require_fit(policy, len(RANKS))

    def run(batch: Batch) -> tuple[Batch, list[_Totals]]:
        defects = _draw_defects(batch, terms.horizon)
        return batch, [_Run(stock, batch, defects, policy, terms).totals() for policy in policies]

    return in_threads(run, stock.batches(spans, seed))


def simulate_horizon(
    network: Sewer, policies: Iterable[Policy], terms: Terms, *, spans: int, seed: Seed = None
) -> pd.DataFrame:
    """Estimate the cost and risk of fixed intervals, schedules and grade-dependent policies, from new.

    Returns
    -------
    pandas.DataFrame
        A row for each policy. `cost` is per span and year, and `left` is the part of it that is charged at
        the horizon. `risk` is the share of the time in rank A. `saving` is the share of the first policy's
        cost that this one saves. Each has a standard error (`_error`). `found_worst` is as in `Outcome`.

    Examples
    --------
    >>> from hozen.inspection import Defect, FixedInterval, Schedule, SewerNetwork
    >>> network = SewerNetwork({"crack": Defect([0.002, 0.09, 0.05])}, pipes_per_span=15, rule="worst")
    >>> terms = Terms(InspectionCosts(inspection=1, repair=[5, 15], renewal=100), horizon=40)
    >>> policies = [FixedInterval(8, [1, 2]), Schedule([8, 8, 24], [1, 2])]
    >>> simulate_horizon(network, policies, terms, spans=4000, seed=1)["saving"].lt(0).tolist()
    [False, True]
    """
    tried = policy_list(policies)
    spans = whole("spans", spans, 2)
    names = [*_Totals._fields, "saving"]
    sums = np.zeros((len(tried), len(names)))
    squares = np.zeros_like(sums)
    for _, totals in _runs(SewerStock.of(network), tried, terms, spans, seed):
        for place, own in enumerate(totals):
            saving = totals[0].cost - own.cost
            values = np.array([*own, saving])  # (name, span)
            sums[place] += values.sum(axis=1)
            squares[place] += np.vecdot(values, values)
    means = pd.DataFrame(sums / spans, columns=names)
    variances = (squares / spans - means**2).clip(lower=0)
    errors = np.sqrt(variances / (spans - 1))
    first_cost = means["cost"][0] or np.inf  # nothing can be saved on a cost of 0
    means["saving"] /= first_cost
    errors["saving"] /= first_cost
    shown = ["cost", "left", "risk", "saving"]
    table = means[shown].join(errors[shown].add_suffix("_error"))
    return table.assign(found_worst=(means["renewals"] / means["inspections"]).fillna(0))


def _without_noise(values: Floats, draw: Ints) -> Floats:
    """Each draw's mean, drawn in toward the overall mean until the spread is that of the parameters alone."""
    groups = pd.Series(values).groupby(draw)
    means: Floats = groups.mean().to_numpy()
    noise = (groups.var() / groups.size()).mean()
    spread = means.var(ddof=1)
    # The spread of n means is itself uncertain by √(2/n) of the noise. Less than twice that cannot be told
    # from none, and is rounded up, so that noise widens the band and never closes it.
    resolution = 2 * np.sqrt(2 / len(means)) * noise
    shrinkage = np.sqrt(max(spread - noise, resolution) / spread) if spread else 0.0
    narrowed: Floats = np.maximum(values.mean() + shrinkage * (means - values.mean()), 0)
    return narrowed


def horizon_band(
    stock: SewerStock, policy: Policy, terms: Terms, *, spans: int, level: float = 0.9, seed: Seed = None
) -> pd.DataFrame:
    """How far the uncertainty of the fit leaves a policy's cost and risk in doubt.

    The spans are shared among 100 draws of the parameters, so give some tens of thousands. The sampling
    noise of each draw is taken out of the spread, as in a one-way analysis of variance.

    Returns
    -------
    pandas.DataFrame
        The `lower` and `upper` ends, for the rows `cost` and `risk`, in the units of `simulate_horizon`.
    """
    levels = central_interval(level)
    if stock.draws < 2:
        raise InputError("The stock has one draw of its hazards, and so no band. Take it from a fit.")
    spans = whole("spans", spans, _FEWEST_SPANS_A_DRAW * _BAND_DRAWS)
    runs = list(_runs(stock.first_draws(_BAND_DRAWS), [policy], terms, spans, seed))
    draw = np.concatenate([batch.draw for batch, _ in runs])
    ends = {}
    for name in ("cost", "risk"):
        values = np.concatenate([getattr(totals[0], name) for _, totals in runs])
        # Weibull's plotting positions cover a further draw with the stated chance.
        ends[name] = np.quantile(_without_noise(values, draw), levels, method="weibull")
    return pd.DataFrame(ends, index=["lower", "upper"]).T
