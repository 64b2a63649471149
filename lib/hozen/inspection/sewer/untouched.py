"""The ranks of untouched spans by age, and their changes between inspections, by Monte Carlo simulation.

Both are read off *histories*, the ages at which an untouched span reaches C, B and A, which `_histories`
draws. This is the chapter's "Monte Carlo simulation of a span". Spans are independent, so a share has the
binomial standard error. They are simulated in batches and only counts are kept, so memory does not grow with
their number.

References
----------
Asmussen and Glynn (2007). Stochastic Simulation: Algorithms and Analysis. Springer.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hozen._checks import Floats, Ints, Seed, non_negative, one_number, positive, whole
from hozen.inspection.sewer._histories import histories
from hozen.inspection.sewer._threads import in_threads
from hozen.inspection.sewer.ranks import RANKS, SOUND, A
from hozen.inspection.sewer.stock import Batch, Sewer, SewerStock


def with_errors(shares: pd.DataFrame, spans: int) -> pd.DataFrame:
    """Shares of so many spans, and after them each one's standard error (`_error`)."""
    errors = np.sqrt(shares * (1 - shares) / (spans - 1))
    return shares.join(errors.add_suffix("_error"))


def _rank_shares(counts: Ints, ages: Floats, spans: int) -> pd.DataFrame:
    """The table of `simulate_ranks`, from (age, rank) counts."""
    table = pd.DataFrame(counts, pd.Index(ages, name="age"), RANKS)
    table["B_or_worse"] = table["B"] + table["A"]
    return with_errors(table / spans, spans)


def simulate_ranks(network: Sewer, ages: ArrayLike, *, spans: int, seed: Seed = None) -> pd.DataFrame:
    """The share of untouched spans in each rank at each age.

    Returns
    -------
    pandas.DataFrame
        A row for each age. The columns are the shares `sound`, `C`, `B`, `A` and `B_or_worse`, and the same
        with `_error`.
    """
    years = non_negative("ages", ages).ravel()
    spans = whole("spans", spans, 2)
    stock = SewerStock.of(network)

    def count_reached(batch: Batch) -> Ints:
        in_order = np.sort(histories(stock, batch).reached, axis=1)
        return np.column_stack([np.searchsorted(dates, years, side="right") for dates in in_order])

    at_least = np.zeros((len(years), A), dtype=np.int64)  # (age, rank from C to A)
    for reached in in_threads(count_reached, stock.batches(spans, seed)):
        at_least += reached
    counts = -np.diff(at_least, prepend=spans, append=0)
    return _rank_shares(counts, years, spans)


class RankChanges(NamedTuple):
    """What inspections at equal intervals find in untouched spans. One simulation gives two tables."""

    interval: float
    counts: Ints  # (gap between two inspections, rank before, rank after); the first gap starts at age 0

    def shares(self) -> pd.DataFrame:
        """The ranks at the start of each gap.

        Returns
        -------
        pandas.DataFrame
            As from `simulate_ranks`.
        """
        ages: Floats = np.multiply(self.interval, range(len(self.counts)))
        return _rank_shares(self.counts.sum(axis=2), ages, spans=int(self.counts[0].sum()))

    def pairs(self, inspections: int) -> pd.DataFrame:
        """The changes up to the last of so many inspections.

        Returns
        -------
        pandas.DataFrame
            As from `simulate_rank_pairs`.
        """
        counts = self.counts[:inspections].sum(axis=0)
        before, after = np.nonzero(counts)
        return pd.DataFrame(
            {"before": before, "after": after, "interval": self.interval, "count": counts[before, after]}
        )


def _count_moves(reached: Floats, dates: Floats) -> Ints:
    """(gap, before, after) counts of the spans whose rank changes in the gap that ends at each date."""
    gap = np.searchsorted(dates, reached)  # (rank, span): in which the span leaves sound, C and B
    moves = np.zeros((len(dates) + 1, len(RANKS), len(RANKS)), dtype=np.int64)
    entered = np.full(gap.shape[1], -1)  # every span is sound before the first gap
    for before in range(A):
        after = (gap <= gap[before]).sum(axis=0)
        # A rank that is entered and left within one gap is never seen.
        was_seen = entered < gap[before]
        pair = gap[before] * len(RANKS) + after
        counts = np.bincount(pair[was_seen], minlength=len(moves) * len(RANKS))
        moves[:, before] = counts.reshape(-1, len(RANKS))
        entered = gap[before]
    return moves[:-1]  # the last row has the changes after the last date


def simulate_rank_changes(
    network: Sewer, *, interval: float, inspections: int, spans: int, seed: Seed = None
) -> RankChanges:
    """Inspect untouched spans at equal intervals from new, and count each gap's changes of rank.

    Returns
    -------
    RankChanges
        With one gap for each inspection.
    """
    interval = one_number("interval", positive("interval", interval))
    dates = interval * np.arange(1.0, whole("inspections", inspections) + 1)
    spans = whole("spans", spans)
    stock = SewerStock.of(network)

    def count_moves(batch: Batch) -> Ints:
        return _count_moves(histories(stock, batch).reached, dates)

    counts = np.zeros((len(dates), len(RANKS), len(RANKS)), dtype=np.int64)
    for moves in in_threads(count_moves, stock.batches(spans, seed)):
        counts += moves
    arrivals = counts.sum(axis=1)  # (gap, rank)
    at_the_end = (arrivals - counts.sum(axis=2)).cumsum(axis=0)
    at_the_end[:, SOUND] += spans
    ranks = np.arange(len(RANKS))
    counts[:, ranks, ranks] = at_the_end - arrivals
    return RankChanges(interval, counts)


def simulate_rank_pairs(
    network: Sewer, *, interval: float, inspections: int, spans: int, seed: Seed = None
) -> pd.DataFrame:
    """Count the changes of rank in untouched spans that are inspected at equal intervals from new.

    Returns
    -------
    pandas.DataFrame
        A row for each pair of ranks that was seen, with `before`, `after`, `interval` in years, and `count`.
        Pass it to `hozen.markov.fit_hazards` with `weight="count"` to get the `SpanModel` that is closest to
        the network.
    """
    found = simulate_rank_changes(network, interval=interval, inspections=inspections, spans=spans, seed=seed)
    return found.pairs(inspections)
