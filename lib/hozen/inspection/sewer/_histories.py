"""When untouched spans reach each rank: discrete-event simulation, of many spans in step.

Every defect of every pipe has a *clock*, the date of its next change of grade. The stay in each grade is
exponential, with the hazards of the chapter's equation (2). One pass does the same for every span:

1. Take the earliest clock from its *event list*, and worsen that defect by one grade.
2. Draw the stay in the new grade, and put the clock back, moved on by that stay.
3. Rank the span, and note the date if the rank has risen.

A span drops out when it has reached its final rank. Most defects have not begun by then, so their later
stays are never drawn. The chapter's "Monte Carlo simulation of a span" draws them all, which is simpler, but
suits only a rule that can be read off sorted dates.

References
----------
Asmussen and Glynn (2007). Stochastic Simulation: Algorithms and Analysis. Springer.
"""

from itertools import count
from typing import NamedTuple

import numpy as np

from hozen._checks import Floats, Ints
from hozen.errors import InputError
from hozen.inspection.sewer.ranks import RANKS, A, Grades
from hozen.inspection.sewer.stock import Batch, SewerStock

# Dropping the finished rows copies all the others, and pays once fewer than this share are left.
_LIVE_SHARE = 0.6
_BAD_RULE = (
    "The rank rule improved a span's rank when a defect got worse. Give a rule under which more "
    "damage never means a better rank, and which ranks each span on its own."
)


class RankHistories(NamedTuple):
    """Ages in years. The cycles of one span follow each other along the axis of histories."""

    first_defect: Floats  # (history,)
    reached: Floats  # (rank, history): of reaching C, B and A or worse; infinite for never


def _inserted(queue: Ints, entries: Ints) -> Ints:
    """A (place, row) queue that is in order, with one more entry in each row.

    Each place gets the new entry, held between the old entries of that place and of the one before.
    """
    longer = np.empty((len(queue) + 1, len(entries)), dtype=queue.dtype)
    np.minimum(queue, entries, out=longer[:-1])
    longer[-1] = entries
    np.maximum(queue, longer[1:], out=longer[1:])
    return longer


class _EventLists:
    """The clocks of each history under way, earliest first. A *cell* is one kind of defect in one pipe.

    An *entry* is a date whose last few bits hold the number of its cell. Positive floats are in the same
    order as their bits, so sorting entries sorts the dates and takes the cells along. That is three times as
    quick as `argsort`. With 60 cells, it rounds a date in its fourteenth digit.
    """

    def __init__(self, onsets: Floats) -> None:
        """`onsets` is (history, cell), and is used up."""
        histories, cells = onsets.shape
        self._cell_bits = 2 ** (cells - 1).bit_length() - 1
        self._onsets = self._entries(onsets, np.arange(cells))
        self._onsets.sort(axis=1)
        self._onsets_queued = 0
        self.history = np.arange(histories)  # of each row
        self._queue = np.empty((0, histories), dtype=np.int64)  # (place, row)

    def _entries(self, dates: Floats, cells: Ints) -> Ints:
        entries = dates.view(np.int64)
        entries &= ~self._cell_bits
        entries |= cells
        return entries

    def keep(self, rows: Ints) -> None:
        """Drop all other rows."""
        self.history = self.history[rows]
        self._queue = self._queue.take(rows, axis=1)

    def pop(self) -> tuple[Floats, Ints]:
        """Take the earliest clock of each row, and return its date and its cell."""
        # The nth event cannot come after the nth onset, so each event needs only one more onset in the queue.
        if self._onsets_queued < self._onsets.shape[1]:
            self._queue = _inserted(self._queue, self._onsets[:, self._onsets_queued][self.history])
            self._onsets_queued += 1
        earliest = self._queue[0]
        self._queue = self._queue[1:]
        cells = earliest & self._cell_bits
        return (earliest - cells).view(np.float64), cells

    def push(self, dates: Floats, cells: Ints) -> None:
        """Add a clock to each row. `dates` is used up."""
        self._queue = _inserted(self._queue, self._entries(dates, cells))


class _Pipes:
    """The grades of the histories under way, among those of some that have ended."""

    def __init__(self, batch: Batch, cycles: int) -> None:
        spans, kinds, _ = batch.stays.shape
        longest = int(batch.pipes.max())
        self._grades = np.zeros((kinds, longest, spans * cycles), dtype=np.int8)  # (kind, pipe, column)
        self._column = np.arange(spans * cycles)  # of each row
        self._lengths = batch.pipes.repeat(cycles)  # of each column
        self._is_padded = batch.is_padded

    def keep(self, rows: Ints) -> None:
        """Drop all other rows."""
        self._column = self._column[rows]
        if len(rows) < _LIVE_SHARE * len(self._lengths):
            self._grades = self._grades.take(self._column, axis=2)
            self._lengths = self._lengths[self._column]
            self._column = np.arange(len(rows))

    def worsen(self, cells: Ints) -> Grades:
        """Worsen one cell of each row, and return its new grade."""
        # NumPy follows a flat index several times faster than an index for each axis.
        grades = self._grades.ravel()
        places = cells * len(self._lengths) + self._column
        worse: Grades = grades[places] + 1
        grades[places] = worse
        return worse

    def ranks(self, stock: SewerStock) -> Grades:
        """The rank of each row."""
        return stock.rank(self._grades, self._lengths if self._is_padded else None)[self._column]


def _draw_onsets(batch: Batch, cycles: int) -> Floats:
    """(history, cell): when each defect begins. The cells of one kind follow each other."""
    spans, kinds, _ = batch.stays.shape
    longest = int(batch.pipes.max())
    mean_onset = batch.stays[:, :, 0].repeat(longest, axis=1)  # (span, cell)
    is_padding = np.tile(np.arange(longest), kinds) >= batch.pipes[:, None]
    mean_onset[is_padding] = np.inf
    onsets = batch.random.standard_exponential((spans, cycles, kinds * longest))
    onsets *= mean_onset[:, None]
    return onsets.reshape(spans * cycles, -1)


def _draw_stays(batch: Batch, spans: Ints, kinds: Ints, grades: Grades) -> Floats:
    """The years that each of these defects will stay in its grade."""
    places = (spans * batch.stays.shape[1] + kinds) * len(RANKS) + grades
    stays: Floats = batch.stays.ravel()[places] * batch.random.standard_exponential(len(places))
    return stays


def histories(stock: SewerStock, batch: Batch, cycles: int = 1) -> RankHistories:
    """Draw `cycles` independent histories for each span of a batch, all with the span's own multipliers."""
    events = _EventLists(_draw_onsets(batch, cycles))
    pipes = _Pipes(batch, cycles)
    longest = int(batch.pipes.max())
    ranks = np.zeros(len(events.history), dtype=np.int8)
    first_defect = np.full(len(ranks), np.inf)
    reached = np.full((A, len(ranks)), np.inf)
    for step in count():
        live = np.flatnonzero(ranks < stock.final_rank)
        if not len(live):
            break
        if len(live) < len(ranks):
            events.keep(live)
            pipes.keep(live)
            ranks = ranks[live]

        now, cells = events.pop()
        if now.max() == np.inf:  # nothing more can happen, and yet the rank is not the final one
            raise InputError(_BAD_RULE)
        if step == 0:
            first_defect = now
        grades = pipes.worsen(cells)
        events.push(now + _draw_stays(batch, events.history // cycles, cells // longest, grades), cells)

        before = ranks
        ranks = pipes.ranks(stock)
        if (ranks < before).any() or ranks.max() > stock.final_rank:
            raise InputError(_BAD_RULE)
        risen = np.flatnonzero(ranks > before)
        reached[ranks[risen] - 1, events.history[risen]] = now[risen]
    # A span that skips a rank has reached it, or worse, on the date of the next.
    for rank in reversed(range(A - 1)):
        reached[rank] = np.minimum(reached[rank], reached[rank + 1])
    return RankHistories(first_defect, reached)
