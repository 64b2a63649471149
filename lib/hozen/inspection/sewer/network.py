"""Spans of pipes with known hazards, in which each defect of each pipe worsens on its own.

A defect stays in each grade for an exponential time, as in equation (1) of the chapter. A span has one gamma
multiplier for each kind of defect, which scales those hazards in all its pipes, equation (2). Given the
multipliers, everything is independent. That makes the pipes easy to simulate, and gives the `worst` rule a
formula, equation (E3).

References
----------
Aoki, Kimura and Ito. Analyzing the effect of inspection strategy on lifecycle of sewage pipes.

Obama, Okada, Kaito and Kobayashi (2008). 劣化ハザード率評価とベンチマーキング. 土木学会論文集A 64(4),
857–874.
"""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from hozen._checks import Floats, Seed, non_negative, one_number, positive, probability, whole
from hozen.errors import InputError, suggest
from hozen.inspection.sewer import limits
from hozen.inspection.sewer.kinds import span_rule
from hozen.inspection.sewer.ranks import PIPE_DEFECTS, RANKS, A, RankRule
from hozen.markov.transitions import transition_matrix

#: A smaller multiplier means no defect for ever, for any purpose, and would only overflow the clock.
LEAST_MULTIPLIER = 1e-9
# Normal scores for averaging over a multiplier. On them the trapezoid rule converges geometrically, and the
# tails beyond hold about 1e-12.
_SCORES = np.linspace(-7, 7, 141)


@dataclass(frozen=True)
class Defect:
    """How one kind of defect develops in one pipe.

    Parameters
    ----------
    hazards
        Yearly hazards from none to c, from c to b, and from b to a. A defect stops where the list ends.
    phi
        The shape of the gamma multiplier, of mean 1, that the pipes of a span share for this defect. It
        scales all three hazards. None makes all spans alike.
    """

    hazards: Sequence[float]
    phi: float | None = None

    def __post_init__(self) -> None:
        hazards = non_negative("hazards", self.hazards)
        if hazards.ndim != 1 or not 1 <= hazards.size <= A:
            raise InputError(f"hazards is {hazards.tolist()}. Give a list of one to three hazards.")
        object.__setattr__(self, "hazards", tuple(hazards.tolist()))
        if self.phi is not None:
            object.__setattr__(self, "phi", one_number("phi", positive("phi", self.phi)))


def hazards_to_a(defect: Defect) -> Floats:
    """A defect's hazards for all three steps.

    Returns
    -------
    numpy.ndarray
        Three hazards per year, with 0 for a step that the defect never makes.
    """
    return np.pad(defect.hazards, (0, A - len(defect.hazards)))


def _draw_multipliers(defect: Defect, spans: int, random: np.random.Generator) -> Floats:
    if defect.phi is None:
        return np.ones(spans)
    return np.maximum(random.gamma(defect.phi, 1 / defect.phi, spans), LEAST_MULTIPLIER)


def _multipliers_at_scores(defect: Defect) -> Floats:
    if defect.phi is None:
        return np.ones_like(_SCORES)
    multipliers: Floats = special.gammaincinv(defect.phi, special.ndtr(_SCORES)) * (1 / defect.phi)
    return multipliers


def _checked_rule(rule: object, defects: Mapping[str, Defect]) -> RankRule:
    if isinstance(rule, str):
        return RankRule(PIPE_DEFECTS, span_rule(rule, PIPE_DEFECTS))
    if not isinstance(rule, RankRule):
        raise InputError("rule is neither a name nor a RankRule. Wrap a function as RankRule(names, it).")
    for name in rule.defects:
        if name not in defects:
            raise InputError(f"The rule reads {name!r}, which is no defect. {suggest(name, defects)}")
    return rule


def _check_range(name: str, ends: tuple[float, float]) -> None:
    if positive(name, ends).shape != (2,) or ends[0] > ends[1]:
        raise InputError(f"{name} is {ends!r}. Give the fewest years and then the most.")


@dataclass(frozen=True, eq=False)
class SewerNetwork:
    """Spans of pipes, and the rule that ranks a span by the defects of its pipes.

    A repair clears every defect in the span, and so does a renewal. The span keeps its multipliers through
    both, because they stand for its ground and its loads.

    Parameters
    ----------
    defects
        Each `Defect` under its name.
    pipes_per_span
        The number of pipes between two manholes.
    rule
        A `RankRule`, or the name of one below. These grade a pipe by its worst `infiltration`,
        `joint_displacement`, `breakage` or `crack`; a defect that the network lacks never occurs.

        - `ratio`: A if 20% of the pipes are a, or 40% are a or b; else B if any is a or b, or 60% have a
          defect; else C if any has one.
        - `breakage`: as `ratio`, and also A if any breakage is a.
        - `guideline`: as `breakage`, and also A if any joint displacement is a.
        - `worst`: the grade of the worst pipe.

    Examples
    --------
    >>> crack = Defect([0.002, 0.09, 0.05], phi=4.8)
    >>> network = SewerNetwork({"crack": crack}, pipes_per_span=15, rule="worst")
    >>> network.worst_pipe_shares([30]).round(2)
         sound     C     B     A
    age
    30.0  0.44  0.14  0.2  0.22
    """

    defects: Mapping[str, Defect]
    _: KW_ONLY
    pipes_per_span: int
    rule: str | RankRule
    _rule: RankRule = field(init=False, repr=False)

    def __post_init__(self) -> None:
        if not isinstance(self.defects, Mapping) or set(map(type, self.defects.values())) != {Defect}:
            raise InputError("defects cannot be used. Give a mapping like {'crack': Defect([0.001, 0.1])}.")
        rule = _checked_rule(self.rule, self.defects)
        object.__setattr__(self, "_rule", rule)
        object.__setattr__(self, "defects", dict(self.defects))
        object.__setattr__(self, "pipes_per_span", whole("pipes_per_span", self.pipes_per_span))
        limits.check_pipes(self.pipes_per_span)
        if not any(defect.hazards[0] for defect in self._read()):
            raise InputError(
                f"None of the defects that the rule reads can occur: {', '.join(rule.defects)}. "
                "Use those names, and give one of them a first hazard above 0."
            )
        new_span = np.zeros((len(rule.defects), self.pipes_per_span, 1), dtype=np.int8)
        if rule(new_span)[0]:
            raise InputError("The rank rule finds fault with a span that has no defects. Give it rank 0.")

    def _read(self) -> list[Defect]:
        """The defects that the rule reads. One that the network lacks never occurs."""
        return [self.defects.get(name, Defect([0])) for name in self._rule.defects]

    def worst_pipe_shares(self, ages: ArrayLike) -> pd.DataFrame:
        """The share of untouched spans in each rank under the `worst` rule, without sampling.

        The worst grade among the defects that the network's rule reads is at most `r` when that holds for
        every defect of every pipe. These events are independent once the multipliers are given.

        Returns
        -------
        pandas.DataFrame
            A row for each age, with the shares `sound`, `C`, `B` and `A`.
        """
        years = non_negative("ages", ages).ravel()
        density = np.exp(-(_SCORES**2) / 2.0) / np.sqrt(2 * np.pi)
        weights = density / density.sum()
        at_most = np.ones((len(years), len(RANKS)))
        for defect in self._read():
            own_years = np.outer(years, _multipliers_at_scores(defect))  # a multiplier speeds up the clock
            one_pipe = transition_matrix(hazards_to_a(defect), own_years)[..., 0, :]  # (age, score, grade)
            at_most *= weights @ one_pipe.cumsum(axis=-1) ** self.pipes_per_span
        shares = np.diff(at_most, prepend=0.0).clip(0, 1)
        return pd.DataFrame(shares, pd.Index(years, name="age"), RANKS)

    def simulate_survey(
        self,
        spans: int,
        *,
        ages: tuple[float, float] = (16.0, 50.0),
        revisited: float = 0.22,
        gaps: tuple[float, float] = (5.0, 15.0),
        seed: Seed = None,
    ) -> dict[str, pd.DataFrame]:
        """Simulate the records of a survey of untouched spans, as pairs for `hozen.markov.fit_hazards`.

        Each span is first seen at an age drawn uniformly from `ages`. With probability `revisited` it is
        seen once more, after a time drawn from `gaps`. Construction counts as a first observation.

        Returns
        -------
        dict of pandas.DataFrame
            A table for each defect, with a row for each pipe at each visit: `span`, `pipe`, `before`,
            `after`, `interval` in years, and the true `multiplier`.
        """
        spans = whole("spans", spans)
        limits.check_survey(spans, self.pipes_per_span, len(self.defects))
        _check_range("ages", ages)
        _check_range("gaps", gaps)
        revisited = one_number("revisited", probability("revisited", revisited))
        random = np.random.default_rng(seed)

        # From here on, arrays have an entry for each pipe.
        span, pipe = np.indices((spans, self.pipes_per_span)).reshape(2, -1)
        age = random.uniform(*ages, spans)[span]
        gap = random.uniform(*gaps, spans)[span]
        is_revisited = (random.random(spans) < revisited)[span]
        records = {}
        for name, defect in self.defects.items():
            multiplier = _draw_multipliers(defect, spans, random)[span]
            draws = random.standard_exponential((A, len(span)))
            with np.errstate(divide="ignore"):
                dates = (draws / hazards_to_a(defect)[:, None] / multiplier).cumsum(axis=0)
            first_grade = (dates <= age).sum(axis=0)
            second_grade = (dates <= age + gap).sum(axis=0)
            pipes = pd.DataFrame({"span": span, "pipe": pipe, "multiplier": multiplier})
            first_visit = pipes.assign(before=0, after=first_grade, interval=age)
            second_visit = pipes.assign(before=first_grade, after=second_grade, interval=gap)
            records[name] = pd.concat([first_visit, second_visit[is_revisited]], ignore_index=True)
        return records


def rule_of(network: SewerNetwork) -> RankRule:
    """The rule that ranks a network's spans.

    Returns
    -------
    RankRule
        The one given, or the one that its name stands for.
    """
    return network._rule
