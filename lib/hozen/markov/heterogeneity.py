"""Estimating how much groups differ, and testing whether they do."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, stats

from hozen._checks import Floats
from hozen.errors import InputError
from hozen.markov._identify import FALL
from hozen.markov._mixture import Mixture
from hozen.markov._newton import Summit, maximise

_LEAST_PHI, _MOST_PHI = 1e-5, 1e9


def climb_from_pooled(
    mixture: Mixture, pooled: Floats, value: float, free: NDArray[np.bool_], names: list[str]
) -> Summit | None:
    """The maximum over the parameters and log φ, or None if no finite φ beats the pooled model's `value`."""
    guess = mixture.first_guess(pooled)
    # The fixed trials find a second summit, which the score at φ = ∞ cannot see.
    trials = [0.5, 5.0, 50.0] + ([max(1 / guess, 0.2), max(4 / guess, 1.5)] if guess > 1 / _MOST_PHI else [])
    starts = [np.append(pooled, np.log(phi)) for phi in trials]
    heights = [mixture(start, False).value for start in starts]
    if max(heights) < value + 1e-6:
        return None
    return maximise(mixture, starts[int(np.argmax(heights))], np.append(free, True), [*names, "phi"])


@dataclass(frozen=True)
class Heterogeneity:
    """How much the groups differ. It is found in `HazardFit.heterogeneity`.

    Attributes
    ----------
    phi
        The shape of the gamma multiplier, whose standard deviation is 1/√φ. It is infinite when the groups
        differ no more than chance would make them.
    statistic
        Twice the gain in log-likelihood over the model in which all groups are alike.
    """

    phi: float
    statistic: float
    _mixture: Mixture = field(repr=False)
    _parameters: Floats = field(repr=False)
    _free: NDArray[np.bool_] = field(repr=False)
    _value: float = field(repr=False)
    _standard_error: float = field(repr=False)  # of log φ

    @property
    def p_value(self) -> float:
        """The test against no heterogeneity. That lies on a boundary, so the χ² tail is halved."""
        return float(stats.chi2.sf(self.statistic, 1) / 2) if self.statistic > 0 else 1.0

    @cached_property
    def interval(self) -> tuple[float, float]:
        """The 95% profile-likelihood interval of φ."""
        return self._end(-1), self._end(1) if self.statistic > 2 * FALL else np.inf

    def _end(self, side: int) -> float:
        parameters, free = np.append(self._parameters, 0.0), np.append(self._free, False)
        names = ["the interval of phi"] * len(free)
        inner = float(np.log(min(self.phi, _MOST_PHI)))
        known = {inner: -float(np.sqrt(FALL))}

        def excess(log_phi: float) -> float:
            if log_phi not in known:
                parameters[-1] = log_phi
                summit = maximise(self._mixture, parameters, free, names, gain=0.01)
                parameters[:] = summit.parameters
                known[log_phi] = float(np.sqrt(max(self._value - summit.value, 0)) - np.sqrt(FALL))
            return known[log_phi]

        stride = min(2.2 * self._standard_error, 1.5)
        outer = inner + side * stride if np.isfinite(self.phi) else np.log(100.0)
        while _LEAST_PHI < np.exp(outer) < _MOST_PHI:
            try:
                if excess(outer) > 0:
                    return float(np.exp(optimize.brentq(excess, inner, outer, xtol=stride / 200)))
            except InputError:  # a hazard can grow without end to make up for this φ, so the end is open
                break
            inner, outer = outer, outer + side * stride
        return 0.0 if side < 0 else np.inf
