"""A network as the engine needs it: its assets' likely levels today, and classes of similar pace."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from hozen._checks import Floats, Ints
from hozen.histories.chain import Chain
from hozen.inspection.engine import Dynamics, Flags
from hozen.markov.transitions import transition_row
from hozen.planning.results import Note

MOST_CLASSES = 12  # They keep about 98% of the variance of the log hazards.
# Hazards are kept within these, per year, so that their logs and their exponentials stay finite.
SLOWEST = 1e-12
FASTEST = 1e4
#: Rows that stand for many assets are split into about this many units. A unit is then 0.02% of the network.
_MOST_UNITS = 5000


def classify(hazards: Floats, most: int = MOST_CLASSES) -> Ints:
    """Split the most varied class at its mean, until there are `most` or each holds equal assets."""
    logs = np.log(np.clip(hazards, SLOWEST, FASTEST))
    label = np.zeros(len(hazards), dtype=np.int64)
    for new in range(1, most):
        by_class = [logs[label == old] for old in range(new)]
        spreads = np.array([each.var(axis=0) * len(each) for each in by_class])  # (class, grade)
        old, grade = np.unravel_index(spreads.argmax(), spreads.shape)
        if spreads[old, grade] < 1e-12:
            break
        members = label == old
        label[members & (logs[:, grade] > logs[members, grade].mean())] = new
    return label


def project(hazards: Floats, grade: Ints, years: Floats) -> Floats:
    """Each asset's chance of each grade, `years` after it was seen in `grade`."""
    chances = np.empty((len(grade), hazards.shape[1] + 1))
    for seen in np.unique(grade).tolist():
        rows = grade == seen
        chances[rows] = transition_row(hazards[rows], years[rows], seen)
    return chances


@dataclass(frozen=True, eq=False)
class ParameterSet:
    """One value of the fitted parameters: the estimates, or a draw of their uncertainty.

    `paces`, by (class, level), multiply the chain's rates of leaving each level. `repair` is as in
    `Dynamics`.
    """

    chain: Chain
    paces: Floats
    repair: Floats

    def dynamics(self) -> Dynamics:
        rates = self.paces[:, :, None] * self.chain.deterioration
        return Dynamics(rates, self.chain.grade_of_level, self.chain.errors, self.repair)


@dataclass(frozen=True, eq=False)
class Register:
    """What the owner knows of each asset without a model.

    Attributes
    ----------
    grade, elapsed
        The last grade seen, and the years from then to the start of the plan.
    count
        The number of assets that the row stands for.
    size, importance
        Those of one asset. Importance is scaled so that the whole network's is 1.
    since_work
        The years to the start from the latest recorded work after the last inspection, or NaN if none.
    """

    grade: Ints
    elapsed: Floats
    count: Floats
    size: Floats
    importance: Floats
    since_work: Floats

    @property
    def is_worked(self) -> Flags:
        """Whether a work is recorded between the last inspection and the start."""
        return np.isfinite(self.since_work)

    @property
    def standing_grade(self) -> Ints:
        """The grade that calls for work. A recorded work uses up the last reading, and leaves the best."""
        return np.where(self.is_worked, 0, self.grade)

    @property
    def untouched(self) -> Floats:
        """The years to the start from the last inspection, or from a later work."""
        return np.fmin(self.elapsed, self.since_work)

    def take(self, rows: Ints) -> "Register":
        return Register(**{name: column[rows] for name, column in vars(self).items()})


def note_about(kind: str, rows: Ints, register: Register, ids: pd.Series, **values: float) -> list[Note]:
    """A note that counts and names the assets in `rows`, the most important first, if there are any."""
    rows = np.unique(rows)
    if not len(rows):
        return []
    rows = rows[np.argsort(-register.importance[rows], kind="stable")]
    names = tuple(dict.fromkeys(map(str, ids.iloc[rows])))
    return [Note(kind, {"count": float(register.count[rows].sum()), **values}, names)]


@dataclass(frozen=True, eq=False)
class Network:
    """The assets and the model. An asset has a *piece* for each pace that it may have.

    Attributes
    ----------
    register
        The assets.
    parameter_sets
        The estimates, and then the draws.
    label
        (asset, piece): the class of each piece.
    now
        (asset, piece, level): the chances at the start of the plan.
    reading
        The level that each asset is taken to be in until its next inspection. With exact grades, it is the
        one in which the last inspection found it, or a later work left it.
    pace
        How fast each asset deteriorates, in any unit.
    hazards
        (asset, grade): each asset's own hazards, if grades are exact. Otherwise None.
    redrawn_now
        `now` under draws spread evenly through `parameter_sets`. Exact grades need none.
    """

    register: Register
    parameter_sets: tuple[ParameterSet, ...]
    label: Ints
    now: Floats
    reading: Ints
    pace: Floats
    hazards: Floats | None = None
    redrawn_now: tuple[Floats, ...] = ()

    def __len__(self) -> int:
        return len(self.label)

    @cached_property
    def dynamics(self) -> Dynamics:
        """The dynamics at the estimates."""
        return self.parameter_sets[0].dynamics()

    def risk_after(self, years: float) -> Floats:
        """Each asset's chance of being in the worst grade `years` after the start, if nothing is done."""
        if self.hazards is not None:
            return project(self.hazards, self.reading, self.register.untouched + years)[:, -1]
        fails = self.dynamics.over(years).moves @ self.dynamics.in_grade[:, -1]
        return np.asarray(np.minimum((self.now * fails[self.label]).sum(axis=(1, 2)), 1))

    def by_class(self, weights: Floats) -> Floats:
        """(class, level): the sum of the assets' `weights` at the start."""
        totals = np.zeros(self.dynamics.rates.shape[:2])
        np.add.at(totals, self.label, self.now * weights[:, None, None])
        return totals

    def units(self) -> "Units":
        """The network in units that are worked on whole, sorted by class.

        A row that stands for many assets becomes several units, of whole assets if their number is whole.
        """
        count = self.register.count
        assets_in_unit = max(count.sum() / _MOST_UNITS, 1)
        parts = np.ceil(count / assets_in_unit).astype(np.int64)
        source = np.arange(len(self)).repeat(parts)
        place = np.arange(len(source)) - (np.cumsum(parts) - parts)[source]
        share = count[source] / parts[source]
        whole = np.floor(share) + (place < count[source] % parts[source])
        share = np.where(count[source] % 1 == 0, whole, share)

        order = np.argsort(self.label[source, 0], kind="stable")
        source = source[order]
        return Units(self.take(source, share[order]), source)

    def take(self, rows: Ints, count: Floats) -> "Network":
        """Only these `rows`, which now stand for `count` assets each."""
        return Network(
            register=replace(self.register.take(rows), count=count),
            parameter_sets=self.parameter_sets,
            label=self.label[rows],
            now=self.now.take(rows, axis=0),
            reading=self.reading[rows],
            pace=self.pace[rows],
            hazards=None if self.hazards is None else self.hazards[rows],
            redrawn_now=tuple(now.take(rows, axis=0) for now in self.redrawn_now),
        )


class Units(NamedTuple):
    """A network in units, and the row of the owner's table that each comes from."""

    network: Network
    source: Ints
