"""Rules that turn the grades of a span's defects into one rank.

A defect's grades are 0 (none), 1 (c), 2 (b) and 3 (a). A span's ranks are 0 (sound), 1 (C), 2 (B) and 3 (A).
The rules used in practice look at two things: what share of the pipes have reached each grade, and whether a
grave kind of defect has reached a anywhere. The chapter sets them out under "How do pipes make a rank?".

To add such a rule, add a row to `NAMED_RULES`. The simulators, the formula for the share in A and the
chapter's comparison of rules all read that table. To offer it as a parameter, also list its name under
`rank_rule` in the chapter. A rule of any other form is a function wrapped in a `RankRule`, and needs no name.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hozen._checks import Ints
from hozen.errors import InputError

Grades: TypeAlias = NDArray[np.int8]
SOUND = 0
C = 1
B = 2
A = 3
RANKS = ("sound", "C", "B", "A")
GRADES = ("none", "c", "b", "a")
_C_B_A = np.array([C, B, A], dtype=np.int8)[:, None, None]  # to compare with (pipe, span) grades

#: Practice grades a pipe by these. It judges sag and corrosion for the span as a whole.
PIPE_DEFECTS = ("infiltration", "joint_displacement", "breakage", "crack")


class Thresholds(NamedTuple):
    """The least percentage of a span's pipes, each of a grade or worse, that raises the span's rank."""

    c: int  # makes it B
    b: int  # makes it A
    a: int  # makes it A


#: Those of the example in the Japanese land ministry's 2009 guide.
GUIDE = Thresholds(c=60, b=40, a=20)


class NamedRule(NamedTuple):
    """What a rule's name stands for, whatever defects a survey has."""

    thresholds: Thresholds | None  # None counts no pipes, and gives the span the grade of its worst defect
    decisive: tuple[str, ...] = ()  # the kinds of defect of which one grade a makes the span A


NAMED_RULES: Mapping[str, NamedRule] = MappingProxyType(
    {
        "ratio": NamedRule(GUIDE),
        "guideline": NamedRule(GUIDE, decisive=("joint_displacement", "breakage")),
        "breakage": NamedRule(GUIDE, decisive=("breakage",)),
        "worst": NamedRule(thresholds=None),
    }
)


@dataclass(frozen=True)
class RankRule:
    """A rule that ranks spans from 0 (sound) through 1 (C) and 2 (B) to 3 (A).

    Parameters
    ----------
    defects
        The names of the defects that the rule reads.
    rank
        A function from a (defects, pipes, spans) array of grades, 0 to 3, to an integer rank for each span.
        It must give 0 to a span without defects, and must never improve a rank when a defect worsens. Two
        threads may call it at once, so it must keep nothing between calls.

    Examples
    --------
    >>> second_worst = RankRule(["crack"], lambda grades: np.sort(grades[0], axis=0)[-2])
    >>> second_worst(np.array([[[3], [0], [1]]]))
    array([1], dtype=int8)
    """

    defects: Sequence[str]
    rank: Callable[[Grades], NDArray[Any]]

    def __post_init__(self) -> None:
        names = (self.defects,) if isinstance(self.defects, str) else tuple(self.defects)
        if not names or len(set(names)) < len(names) or not callable(self.rank):
            raise InputError("A rank rule needs a list of distinct defect names, and then a function.")
        object.__setattr__(self, "defects", names)

    def __call__(self, grades: Grades) -> Grades:
        """The rank of each span, from (defects, pipes, spans) grades."""
        ranks = np.asarray(self.rank(grades))
        if ranks.shape != grades.shape[2:] or ranks.dtype.kind not in "iu":
            raise InputError(
                f"The rank rule returned {ranks.dtype} of shape {ranks.shape} for grades of shape "
                f"{grades.shape}. Return one integer for each span, which is the last axis."
            )
        if ranks.min() < 0 or ranks.max() > A:
            raise InputError("The rank rule returned a rank outside 0 to 3. Use 0 for sound and 3 for A.")
        return ranks.astype(np.int8)


@dataclass(frozen=True)
class SpanRule:
    """A rule of the kind used in practice, for spans of any length. `span_rule` makes one from its name.

    A span is A if a `decisive` defect has grade a in any pipe. A pipe's grade is the worst of its `by_share`
    defects, and the span is also A if 20% of its pipes are a, or 40% are a or b. Otherwise it is B if any
    defect is a or b, or if 60% of the pipes have a grade. Any other span with a defect is C.

    Attributes
    ----------
    defects
        The names of the defects that the rule reads.
    by_share, decisive
        Those among them that play each part. A defect may play both.
    """

    defects: tuple[str, ...]
    by_share: tuple[str, ...]
    decisive: tuple[str, ...]
    _thresholds: Thresholds = field(default=GUIDE, repr=False)

    def places(self, names: Sequence[str]) -> list[int]:
        """Where these defects lie along the first axis of the grades.

        Returns
        -------
        list of int
            One index for each name.
        """
        return [self.defects.index(name) for name in names]

    def __call__(self, grades: Grades, pipes: Ints | None = None) -> Grades:
        """Rank spans by (defects, pipes, spans) grades. `pipes` gives the lengths of spans padded with 0."""
        worst = grades.max(axis=1)  # (defect, span)
        ranks: Grades = np.minimum(worst.max(axis=0), B)
        for place in self.places(self.decisive):
            np.maximum(ranks, worst[place], out=ranks)
        if not self.by_share:
            return ranks
        lengths = grades.shape[1] if pipes is None else pipes
        counted = grades if self.by_share == self.defects else grades[self.places(self.by_share)]
        from_c, from_b, from_a = _count_pipes(counted.max(axis=0))
        is_b = from_c >= pipes_needed(self, C, lengths)
        is_a = (from_b >= pipes_needed(self, B, lengths)) | (from_a >= pipes_needed(self, A, lengths))
        return _raised(_raised(ranks, B, where=is_b), A, where=is_a)


def pipes_needed(rule: SpanRule, grade: int, pipes: Any) -> Any:
    """How many of a span's pipes must reach a grade to raise its rank.

    Returns
    -------
    int or numpy.ndarray
        The rule's percentage of `pipes`, rounded up, in the shape of `pipes`.
    """
    percentage = rule._thresholds[grade - C]
    return (percentage * pipes + 99) // 100


def _count_pipes(pipe_grades: Grades) -> Any:
    """(grade, span): how many pipes have reached c, b and a, from their (pipe, span) grades."""
    reached = (pipe_grades >= _C_B_A).view(np.uint8)
    # Every event of a simulation is ranked, and a sum of single bytes is several times quicker.
    return reached.sum(axis=1, dtype=np.min_scalar_type(len(pipe_grades)))


def _raised(ranks: Grades, rank: int, where: Any) -> Grades:
    """The ranks, with at least `rank` where asked. Arithmetic is quicker than assigning through a mask."""
    raised: Grades = np.maximum(ranks, where * np.int8(rank))
    return raised
