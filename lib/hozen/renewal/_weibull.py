"""A short cut to the best replacement age of Weibull assets.

A Weibull hazard with shape above 1 rises, so the condition for a minimum has one root and no scan is needed.
"""

import numpy as np
from scipy.special import gamma, gammainc, roots_legendre

from hozen._checks import Floats

_ROOTS, _WEIGHTS = roots_legendre(40)
# Integrating over the square root of age smooths the survival function at zero.
_SHARES, _AREAS = ((_ROOTS + 1) / 2) ** 2, _WEIGHTS * (_ROOTS + 1) / 2
# The fixed rule is good to about 1e-11 up to these values of shape, cumulative hazard and discounting.
_STEEPEST, _MOST_HAZARD, _MOST_DISCOUNT = 12.0, 10.0, 10.0


def _cycle(shape: Floats, total: Floats, discount: Floats) -> tuple[Floats, Floats]:
    """A cycle's discounted length over its age, and its discounted chance of failure.

    `total` is the cumulative hazard at that age, and `discount` is the age times the discount rate.
    """
    if not discount.any():
        return gamma(1 + 1 / shape) * gammainc(1 / shape, total) / total ** (1 / shape), -np.expm1(-total)
    weight = np.exp(-np.outer(discount, _SHARES))
    dead = -np.expm1(-total[:, None] * np.exp(np.outer(shape, np.log(_SHARES))))
    failed = -np.expm1(-total) * np.exp(-discount) + discount * ((weight * dead) @ _AREAS)
    return (weight * (1 - dead)) @ _AREAS, failed


def weibull_optimum(shape: Floats, odds: Floats, discount_rate: Floats) -> tuple[Floats, Floats]:
    """The best age and the hazard there, at scale 1. NaN marks an asset that needs the general search.

    `odds` is the preventive cost over the extra cost of a failure.
    """
    ages, hazards = np.full((2, len(shape)), np.nan)
    suited = (shape > 1.01) & (shape <= _STEEPEST) & (odds > 0) & (odds < 1e3)
    k, odds, rho = shape[suited], odds[suited], discount_rate[suited]
    oldest = np.minimum(_MOST_HAZARD ** (1 / k), _MOST_DISCOUNT / np.maximum(rho, 1e-9))
    age = np.minimum((odds / (k - 1)) ** (1 / k), oldest)
    moving = np.arange(len(k))
    for _ in range(30):
        t, shapes = age[moving], k[moving]
        total = t**shapes
        length, failed = _cycle(shapes, total, rho[moving] * t)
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
