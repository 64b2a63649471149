"""The three families of the default priors, in closed form.

SciPy checks a distribution's arguments anew at every call, which costs more than a small likelihood does.
These classes give the same values and the same random numbers, through methods of the same names.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import stats
from scipy.special import ndtr

from hozen._checks import Floats

_LOG_ROOT_TWO_PI = np.log(2 * np.pi) / 2


@dataclass(frozen=True)
class _Normal:
    loc: float
    scale: float

    def logpdf(self, x: Floats) -> Floats:
        return np.asarray(-0.5 * ((x - self.loc) / self.scale) ** 2 - (np.log(self.scale) + _LOG_ROOT_TWO_PI))

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(ndtr((x - self.loc) / self.scale))

    def rvs(self, size: int | tuple[int, ...], random_state: np.random.Generator) -> Floats:
        return self.loc + self.scale * random_state.standard_normal(size)


@dataclass(frozen=True)
class _LogNormal:
    """For values above zero."""

    of_log: _Normal

    def logpdf(self, x: Floats) -> Floats:
        log = np.log(x)
        return np.asarray(self.of_log.logpdf(log) - log)

    def cdf(self, x: Floats) -> Floats:
        return self.of_log.cdf(np.log(x))

    def rvs(self, size: int | tuple[int, ...], random_state: np.random.Generator) -> Floats:
        return np.exp(self.of_log.rvs(size, random_state))


@dataclass(frozen=True)
class _Uniform:
    loc: float
    scale: float

    def logpdf(self, x: Floats) -> Floats:
        share = (x - self.loc) / self.scale
        return np.where((share >= 0) & (share <= 1), -np.log(self.scale), -np.inf)

    def cdf(self, x: Floats) -> Floats:
        return np.clip((x - self.loc) / self.scale, 0, 1)

    def rvs(self, size: int | tuple[int, ...], random_state: np.random.Generator) -> Floats:
        return self.loc + self.scale * random_state.random(size)


def closed_form(prior: Any) -> Any:
    """A frozen SciPy distribution's `logpdf`, `cdf` and `rvs`. Other families are returned as they are."""
    family = type(prior.dist)
    names = ("s", "loc", "scale") if family is type(stats.lognorm) else ("loc", "scale")
    given = {"loc": 0.0, "scale": 1.0} | dict(zip(names, prior.args, strict=False)) | prior.kwds
    if family is type(stats.norm):
        return _Normal(given["loc"], given["scale"])
    if family is type(stats.uniform):
        return _Uniform(given["loc"], given["scale"])
    if family is type(stats.lognorm) and given["loc"] == 0:
        return _LogNormal(_Normal(np.log(given["scale"]), given["s"]))
    return prior
