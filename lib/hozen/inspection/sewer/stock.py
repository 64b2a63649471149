"""A utility's spans: of many lengths, and with hazards that are known only roughly.

Each simulated span takes a length from the register, a draw of the fitted hazards and φ, and then its own
multipliers, as in equation (2) of the chapter. A mean over spans is therefore also a mean over the
uncertainty of the fit. Every simulator draws its spans here, a batch at a time.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np

from hozen._checks import Floats, Ints, Seed, non_negative
from hozen.errors import InputError
from hozen.inspection.sewer import limits
from hozen.inspection.sewer.network import LEAST_MULTIPLIER, Defect, SewerNetwork, hazards_to_a, rule_of
from hozen.inspection.sewer.ranks import RANKS, A, Grades, RankRule, SpanRule

#: Defects followed in one batch, which bounds the memory. Another number would give a seed other spans.
CLOCKS = 800_000


class DefectDraws(NamedTuple):
    """Equally likely values of one defect's parameters."""

    hazards: Floats  # (draws, 3): from none to c, c to b and b to a
    phi: Floats  # (draws,): infinite where the spans are alike

    @staticmethod
    def of(defect: Defect) -> "DefectDraws":
        """The one draw of a defect whose parameters are known."""
        return DefectDraws(hazards_to_a(defect)[None], np.array([defect.phi or np.inf]))


class Batch(NamedTuple):
    """Spans that are simulated together."""

    stays: Floats  # (spans, defects, grades): the mean years in each grade, infinite where a defect stops
    onset: Floats  # (spans,): the yearly rate at which a span without defects gets its first
    pipes: Ints  # (spans,)
    draw: Ints  # (spans,): which draw of the parameters each follows
    random: np.random.Generator

    @property
    def is_padded(self) -> bool:
        """Whether some spans are shorter than others. If not, they rank quicker without their lengths."""
        return bool(self.pipes.min() < self.pipes.max())


def draw_multipliers(shape: Floats, random: np.random.Generator) -> Floats:
    """Gamma variables of mean 1.

    Returns
    -------
    numpy.ndarray
        One for each entry of `shape`. An infinite shape gives 1.
    """
    varies = np.isfinite(shape)
    multipliers = np.ones(shape.shape)
    multipliers[varies] = random.gamma(shape[varies], 1 / shape[varies])
    return np.maximum(multipliers, LEAST_MULTIPLIER)


@dataclass(frozen=True, eq=False)
class SewerStock:
    """Spans of mixed lengths under uncertain hazards. The `simulate_` functions take one for a network.

    Parameters
    ----------
    defects
        Each defect's draws, under its name. All have the same number of draws.
    pipes
        The number of pipes in each span of the register.
    rule
        A `SpanRule`. A `RankRule` serves too, if all spans have one length.
    """

    defects: Mapping[str, DefectDraws]
    pipes: Ints
    rule: SpanRule | RankRule

    def __post_init__(self) -> None:
        pipes = np.atleast_1d(non_negative("pipes", self.pipes))
        if not pipes.size or (pipes < 1).any() or (pipes % 1).any():
            raise InputError("pipes cannot be used. Give a whole number of 1 or more for each span.")
        limits.check_pipes(int(pipes.max()))
        object.__setattr__(self, "pipes", pipes.astype(np.int64))
        draws = {len(defect.hazards) for defect in self.defects.values()}
        draws |= {len(defect.phi) for defect in self.defects.values()}
        if len(draws) != 1:
            raise InputError("The defects have different numbers of draws, or none. Give each as many.")
        if isinstance(self.rule, RankRule) and pipes.min() < pipes.max():
            raise InputError("A RankRule ranks spans of one length. For mixed lengths, use span_rule.")
        onsets = non_negative("hazards", self.hazards)[:, :, 0]  # (draw, defect)
        if not onsets.any(axis=1).all():
            raise InputError(
                f"None of the defects that the rule reads can occur: {', '.join(self.rule.defects)}. "
                "Give one of them a first hazard above 0."
            )

    @staticmethod
    def of(network: "Sewer") -> "SewerStock":
        """A network as a stock.

        Returns
        -------
        SewerStock
            With one length and one draw. A stock is returned as it is.
        """
        if isinstance(network, SewerStock):
            return network
        defects = {name: DefectDraws.of(defect) for name, defect in network.defects.items()}
        wrapped = rule_of(network)
        # Unwrapped, a SpanRule can rank spans of other lengths, and has a formula.
        rule = wrapped.rank if isinstance(wrapped.rank, SpanRule) else wrapped
        return SewerStock(defects, np.array([network.pipes_per_span]), rule)

    @property
    def draws(self) -> int:
        """The number of draws of the parameters."""
        return len(next(iter(self.defects.values())).phi)

    def first_draws(self, count: int) -> "SewerStock":
        """The same spans under fewer draws.

        Returns
        -------
        SewerStock
            With the first `count` draws, or with all if there are fewer.
        """
        kept = {name: DefectDraws(own.hazards[:count], own.phi[:count]) for name, own in self.defects.items()}
        return replace(self, defects=kept)

    @property
    def _read(self) -> list[DefectDraws]:
        absent = DefectDraws(np.zeros((self.draws, A)), np.full(self.draws, np.inf))
        return [self.defects.get(name, absent) for name in self.rule.defects]

    @cached_property
    def hazards(self) -> Floats:
        """(draws, defects, 3) hazards of the defects that the rule reads."""
        return np.stack([defect.hazards for defect in self._read], axis=1)

    @cached_property
    def phi(self) -> Floats:
        """(draws, defects) shapes of their multipliers."""
        return np.column_stack([defect.phi for defect in self._read])

    def rank(self, grades: Grades, pipes: Ints | None) -> Grades:
        """Rank spans by (defects, pipes, spans) grades. `pipes` gives the lengths of spans padded with 0.

        Returns
        -------
        numpy.ndarray
            A rank from 0 to 3 for each span.
        """
        if isinstance(self.rule, SpanRule):
            return self.rule(grades, pipes)
        return self.rule(grades)

    @cached_property
    def final_rank(self) -> int:
        """The rank at which an untouched span ends."""
        is_possible = (self.hazards > 0).all(axis=0)  # (defect, step)
        last_grades = is_possible.cumprod(axis=1).sum(axis=1).astype(np.int8)
        grades = last_grades[:, None, None].repeat(self.pipes[0], axis=1)
        return int(self.rank(grades, self.pipes[:1])[0])

    def batches(self, spans: int, seed: Seed, cycles: int = 1) -> Iterator[Batch]:
        """Draw spans a few at a time, longest first, so that those of a batch need little padding.

        Returns
        -------
        iterator
            Batches with `spans` spans in all. Each has its spans' lengths, their mean stays in years, and a
            random generator of its own.
        """
        kinds = len(self.rule.defects)
        limits.check_simulation(spans, cycles, kinds * self.pipes.mean())
        random = np.random.default_rng(seed)
        lengths, counts = np.unique(self.pipes, return_counts=True)
        longest_first = lengths[::-1]
        # The spans are numbered in that order, and those of each length end here.
        ends = random.multinomial(spans, counts[::-1] / counts.sum()).cumsum()
        done = 0
        while done < spans:
            longest = longest_first[np.searchsorted(ends, done, side="right")]
            room = max(1, CLOCKS // (cycles * longest * kinds))
            size = min(room, spans - done)
            pipes = longest_first[np.searchsorted(ends, done + np.arange(size), side="right")]
            yield self._batch(pipes, np.random.default_rng(random.integers(2**63, size=2)))
            done += size

    def _batch(self, pipes: Ints, random: np.random.Generator) -> Batch:
        draw = random.integers(self.draws, size=len(pipes))
        multipliers = np.column_stack([draw_multipliers(shape, random) for shape in self.phi[draw].T])
        hazards = self.hazards[draw]
        stays = np.full((*multipliers.shape, len(RANKS)), np.inf)
        with np.errstate(divide="ignore"):
            stays[:, :, :A] = 1 / hazards / multipliers[:, :, None]
        onset = pipes * np.vecdot(multipliers, hazards[:, :, 0])
        return Batch(stays, onset, pipes, draw, random)


Sewer: TypeAlias = SewerNetwork | SewerStock
