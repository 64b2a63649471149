"""What is believed about the hazard and the repair before the records are seen."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import stats

from hozen.errors import InputError

_RANGES = {
    "hazard": (0, np.inf),
    "initial_ratio": (0, 1),
    "fade_rate": (0, np.inf),
    "coefficient": (-np.inf, np.inf),
}
_HAZARD = stats.lognorm(2.0, scale=0.02)
_INITIAL_RATIO = stats.uniform(0, 1)
_FADE_RATE = stats.lognorm(1.5, scale=0.1)
_COEFFICIENT = stats.norm(0, 1)


@dataclass(frozen=True, kw_only=True)
class RepairPriors:
    """Independent priors, each a frozen continuous SciPy distribution.

    Parameters
    ----------
    hazard
        The unrepaired hazard per year at the pairs' mean covariates. By default lognormal with median 0.02
        and a log standard deviation of 2: 95% lies between 0.0004 and 1.
    initial_ratio
        The hazard ratio just after a repair. By default uniform between 0 and 1.
    fade_rate
        Per year. By default lognormal with median 0.1 and a log standard deviation of 1.5: 95% lies between
        0.005 and 1.9.
    coefficient
        The log hazard ratio for one standard deviation of any covariate, so that units do not matter. By
        default standard normal.

    Examples
    --------
    >>> priors = RepairPriors(initial_ratio=stats.beta(2, 5))
    """

    # Factories keep the distributions' long reprs out of the signature.
    hazard: Any = field(default_factory=lambda: _HAZARD)
    initial_ratio: Any = field(default_factory=lambda: _INITIAL_RATIO)
    fade_rate: Any = field(default_factory=lambda: _FADE_RATE)
    coefficient: Any = field(default_factory=lambda: _COEFFICIENT)

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            prior = getattr(self, name)
            if not isinstance(getattr(prior, "dist", None), stats.rv_continuous):
                raise InputError(
                    f"The prior of {name} is {prior!r}. Give a frozen continuous SciPy distribution, such as "
                    "stats.beta(2, 5)."
                )
            low, high = prior.support()
            if np.ndim(low) or not least <= low < high <= most:
                raise InputError(
                    f"The prior of {name} runs from {low} to {high}. Give one valid distribution that stays "
                    f"between {least} and {most}."
                )
