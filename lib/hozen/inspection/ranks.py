"""Rules that turn the grades of a span's defects into one rank.

A defect's grades are 0 (none), 1 (c), 2 (b) and 3 (a). A span's ranks are 0 (sound), 1 (C), 2 (B) and 3 (A).
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from types import MappingProxyType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from hozen.errors import InputError

Grades: TypeAlias = NDArray[np.int8]
C, B, A = 1, 2, 3
RANKS = ("sound", "C", "B", "A")


@dataclass(frozen=True)
class RankRule:
    """A rule that ranks spans from 0 (sound) through 1 (C) and 2 (B) to 3 (A).

    Parameters
    ----------
    defects
        The names of the defects that the rule reads.
    rank
        A function from a (defects, pipes, spans) array of grades, 0 to 3, to an integer rank for each span.
        It must give 0 to a span without defects, and must never improve a rank when a defect worsens.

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
        ranks = np.asarray(self.rank(grades))
        if ranks.shape != grades.shape[2:] or ranks.dtype.kind not in "iu":
            raise InputError(
                f"The rank rule returned {ranks.dtype} of shape {ranks.shape} for grades of shape "
                f"{grades.shape}. Return one integer for each span, which is the last axis."
            )
        if ranks.min() < 0 or ranks.max() > A:
            raise InputError("The rank rule returned a rank outside 0 to 3. Use 0 for sound and 3 for A.")
        return ranks.astype(np.int8)


def _by_ratio(grades: Grades, decisive: tuple[int, ...]) -> Grades:
    """Rank by the shares of damaged pipes. One grade a in a `decisive` defect makes the span A."""
    pipes = grades.max(axis=0)

    def at_least(grade: int, fifths: int) -> Any:
        return 5 * (pipes >= grade).sum(axis=0, dtype=np.int32) >= fifths * len(pipes)

    urgent = at_least(A, 1) | at_least(B, 2)
    for defect in decisive:
        urgent |= grades[defect].max(axis=0) == A
    ranks: Grades = np.minimum(pipes.max(axis=0), B)
    ranks[at_least(C, 3)] = B
    ranks[urgent] = A
    return ranks


def _worst(grades: Grades) -> Grades:
    ranks: Grades = grades.max(axis=(0, 1))
    return ranks


# Practice judges sag and corrosion for the span as a whole, so they do not enter a pipe's grade.
_PIPE_DEFECTS = ("infiltration", "joint_displacement", "breakage", "crack")

RULES: Mapping[str, RankRule] = MappingProxyType(
    {
        "ratio": RankRule(_PIPE_DEFECTS, partial(_by_ratio, decisive=())),
        "guideline": RankRule(_PIPE_DEFECTS, partial(_by_ratio, decisive=(1, 2))),
        "breakage": RankRule(_PIPE_DEFECTS, partial(_by_ratio, decisive=(2,))),
        "worst": RankRule(_PIPE_DEFECTS, _worst),
    }
)
