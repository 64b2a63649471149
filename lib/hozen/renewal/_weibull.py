"""A short cut to the best replacement age of Weibull assets.

A Weibull hazard with shape above 1 rises, so the condition for a minimum has one root and no scan is needed.
"""

import numpy as np
from scipy.special import roots_legendre

from hozen._checks import Floats

_ROOTS, _WEIGHTS = roots_legendre(40)
# Integrating over the square root of age smooths the survival function at zero.
_SHARES, _AREAS = ((_ROOTS + 1) / 2) ** 2, _WEIGHTS * (_ROOTS + 1) / 2
# The fixed rule is good to about 1e-11 up to these values of shape, cumulative hazard and discounting.
_STEEPEST, _MOST_HAZARD, _MOST_DISCOUNT = 12.0, 10.0, 10.0


def weibull_optimum(shape: Floats, odds: Floats, discount_rate: Floats) -> tuple[Floats, Floats]:
    """The best age and the hazard there, at scale 1. NaN marks an asset that needs the general search.

    `odds` is the preventive cost over the extra cost of a failure.
    """
    ages, hazards = np.full((2, len(shape)), np.nan)
    suited = (shape > 1.01) & (shape <= _STEEPEST) & (odds > 0) & (odds < 1e3)
    k, odds, rho = shape[suited], odds[suited], discount_rate[suited]
    powers = np.exp(np.outer(k, np.log(_SHARES)))
    oldest = np.minimum(_MOST_HAZARD ** (1 / k), _MOST_DISCOUNT / np.maximum(rho, 1e-9))
    age = np.minimum((odds / (k - 1)) ** (1 / k), oldest)
    moving = np.arange(len(k))
    for _ in range(30):
        t, shapes = age[moving], k[moving]
        total = t**shapes
        alive = np.exp(-total[:, None] * powers[moving] - np.outer(rho[moving] * t, _SHARES))
        length = alive @ _AREAS
        # The condition h D - A = odds, solved by Newton steps in the logarithms of both age and odds.
        failed = -np.expm1(-total) * np.exp(-rho[moving] * t)
        if rho.any():
            dead = np.exp(-np.outer(rho[moving] * t, _SHARES)) - alive
            failed += rho[moving] * t * (dead @ _AREAS)
        excess = shapes * total * length - failed
        step = np.log(odds[moving] / excess) * excess / (shapes * (shapes - 1) * total * length)
        age[moving] = np.where(
            (t == oldest[moving]) & (step > 0), np.nan, np.minimum(t * np.exp(step), oldest[moving])
        )
        # Newton's method squares the error, so after a step this small the age is right to rounding.
        moving = moving[(np.abs(step) > 1e-7) & ~np.isnan(age[moving])]
        if not len(moving):
            break
    age[moving] = np.nan
    ages[suited], hazards[suited] = age, k * age ** (k - 1)
    return ages, hazards
