"""Simulated inspections of assets whose true hazard and repair effect are known."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hozen._checks import Seed, finite, positive, probability, whole
from hozen.errors import InputError
from hozen.repair.curves import Curve, as_curve

_REPAIR_AGES = (2, 25)


def simulate_pairs(
    assets: int,
    curve: str | Curve = "brody",
    *,
    base_hazard: float,
    initial_ratio: float,
    fade_rate: float,
    coefficients: Mapping[str, float] | None = None,
    interval: float = 5.0,
    inspections: int = 9,
    repaired_share: float = 0.7,
    irregular: bool = False,
    variation: float = 0.0,
    worst_first: bool = False,
    seed: Seed = None,
) -> pd.DataFrame:
    """Follow assets from new until damage is first found, and return the pairs that `fit_repair` takes.

    Parameters
    ----------
    assets
        The number of assets.
    curve, base_hazard, initial_ratio, fade_rate
        The truth.
    coefficients
        A log hazard ratio for each covariate to make. A covariate is 0 or 1 with equal chance.
    interval, inspections
        The years between inspections, and their greatest number for one asset.
    repaired_share
        The chance that an asset is given a repair, at a whole age from 2 to 25 years.
    irregular
        Vary each interval by up to 30%, repair at any age in that range, and spread the covariates evenly
        between 0 and 1, so that no two pairs are alike.
    variation
        The coefficient of variation of a gamma multiplier on each asset's hazard, which the records omit.
    worst_first
        Give the repairs, and the earliest ones, to the assets with the highest multipliers.
    seed
        Makes the run repeatable.
    """
    rng, count = np.random.default_rng(seed), whole("assets", assets)
    slopes = {name: float(finite(name, value)) for name, value in (coefficients or {}).items()}
    covariates = {name: rng.random(count) if irregular else rng.integers(0, 2, count) for name in slopes}
    hazard = np.full(count, positive("base_hazard", base_hazard))
    hazard *= np.exp(sum(slopes[name] * values for name, values in covariates.items()))
    gaps = np.full((count, whole("inspections", inspections)), positive("interval", interval))
    if irregular:
        gaps *= rng.uniform(0.7, 1.3, gaps.shape)
    ages = np.column_stack([np.zeros(count), gaps.cumsum(axis=1)])

    planned = (
        rng.uniform(*_REPAIR_AGES, count) if irregular else rng.integers(*_REPAIR_AGES, count, endpoint=True)
    )
    repaired = np.where(rng.random(count) < probability("repaired_share", repaired_share), planned, np.inf)
    if variation:
        shape = float(positive("variation", variation)) ** -2
        multiplier = rng.gamma(shape, 1 / shape, count)
        hazard *= multiplier
        if worst_first:
            repaired[np.argsort(-multiplier)] = np.sort(repaired)
    elif worst_first:
        raise InputError("worst_first needs assets that differ. Give a variation above 0.")

    since = (ages - repaired[:, None]).clip(0)
    exposure = np.minimum(ages, repaired[:, None]) + as_curve(curve).integral(since, initial_ratio, fade_rate)
    # Damage comes when the cumulative hazard passes a standard exponential threshold.
    damaged = hazard[:, None] * exposure > rng.standard_exponential((count, 1))
    asset, visit = np.nonzero(~damaged[:, :-1])
    columns = {
        "asset": asset,
        "start": ages[asset, visit],
        "end": ages[asset, visit + 1],
        "damaged": damaged[asset, visit + 1].astype(np.int64),
        "repaired": repaired[asset],
    }
    if taken := columns.keys() & covariates.keys():
        raise InputError(f"A covariate cannot be called {min(taken)!r}. Give it another name.")
    return pd.DataFrame(columns | {name: values[asset] for name, values in covariates.items()})
