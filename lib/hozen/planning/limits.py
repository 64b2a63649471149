"""What a plan cannot be made for. These checks are quick, so that they can come before the work."""

import numpy as np

from hozen._checks import MOST_GRADES, Floats
from hozen.errors import InputError
from hozen.markov import HazardFit


def check_grade_count(grades: int) -> None:
    """Refuse a scale too fine to plan for."""
    if grades > MOST_GRADES:
        raise InputError(
            f"The scale has {grades} grades, and the limit for a plan is {MOST_GRADES}. Merge neighbouring "
            "grades with + in scale, or give fewer cuts. Four to six are usual."
        )


def check_hazards_known(fit: HazardFit, hazards: Floats) -> None:
    """Stop if any of `hazards`, one asset's or a row for each, is of a grade that no pair was ever in."""
    unknown = np.isnan(np.atleast_2d(hazards)).any(axis=0)
    if unknown.any():
        names = ", ".join(repr(fit.grades[grade]) for grade in np.flatnonzero(unknown).tolist())
        whose = " for some assets" if fit.typical else ""
        raise InputError(
            f"A plan needs a hazard for each grade but the worst, and the records say nothing of {names}"
            f"{whose}. Merge such a grade with a neighbour, by a + in scale or fewer cuts, or add records."
        )
