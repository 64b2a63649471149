"""Simulated inspection records. Assets are followed event by event, with none of the model's formulas."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hozen._checks import Seed, finite, non_negative, positive, whole
from hozen.errors import InputError
from hozen.markov._design import column


def simulate_inspections(
    hazards: ArrayLike,
    assets: int | pd.DataFrame,
    *,
    inspections: int = 2,
    interval: float | tuple[float, float] = (1.0, 10.0),
    start: ArrayLike | None = None,
    coefficients: Mapping[str, ArrayLike] | None = None,
    group: str | None = None,
    phi: float | None = None,
    seed: Seed = None,
) -> pd.DataFrame:
    """Simulate pairs of successive inspections of assets that are never repaired.

    Parameters
    ----------
    hazards
        The rate per year of leaving each grade but the last, at covariates of zero.
    assets
        Their number, or a table with a row per asset. Its columns are copied to each of the asset's pairs.
    inspections
        How often each asset is seen. The first time is year 0.
    interval
        The years between inspections, or the range from which each is drawn uniformly.
    start
        The relative frequency of each grade at the first inspection. By default all assets are in the best.
    coefficients
        The log hazard ratio of numeric columns of `assets`: one number each, or one per hazard.
    group, phi
        The column of `assets` that names groups, and the shape of their gamma multipliers.
    seed
        A seed or a random generator.

    Returns
    -------
    pandas.DataFrame
        Pairs for `fit_hazards`, with `asset`, `before`, `after`, `interval`, and the years `start` and `end`.
        With groups, `multiplier` holds the true ε.

    Examples
    --------
    >>> from hozen.markov import fit_hazards
    >>> pairs = simulate_inspections([0.2, 0.1], 20_000, inspections=3, seed=1)
    >>> fit_hazards(pairs).hazards.round(2)
    array([0.2, 0.1])
    """
    random, base = np.random.default_rng(seed), non_negative("hazards", hazards).ravel()
    table = assets if isinstance(assets, pd.DataFrame) else pd.DataFrame(index=range(whole("assets", assets)))
    table, count, pairs_each = (
        table.reset_index(drop=True),
        len(table),
        whole("inspections", inspections, 2) - 1,
    )
    ends = positive("interval", interval).ravel()
    if ends.size not in (1, 2) or ends[0] > ends[-1]:
        raise InputError(f"interval is {interval!r}. Give years, or the shortest and the longest.")
    shares = np.eye(len(base) + 1)[0] if start is None else non_negative("start", start)
    if not base.size or shares.shape != (len(base) + 1,) or not shares.any():
        raise InputError("Give one or more hazards, and in start one amount more than there are hazards.")
    if (group is None) != (phi is None):
        raise InputError("group and phi go together. Give both or neither.")

    rates = np.tile(base, (count, 1))
    for name, effect in (coefficients or {}).items():
        if (ratio := finite(name, effect)).size not in (1, len(base)):
            raise InputError(f"{name!r} has {ratio.size} coefficients. Give one, or one per hazard.")
        rates *= np.exp(finite(name, column(table, name))[:, None] * ratio)
    if group is not None and phi is not None:
        codes, members = pd.factorize(column(table, group))
        table["multiplier"] = random.gamma(positive("phi", phi), 1 / phi, len(members))[codes]
        rates *= table[["multiplier"]].to_numpy()

    first = random.choice(len(shares), count, p=shares / shares.sum())
    with np.errstate(divide="ignore", over="ignore"):
        stays = random.standard_exponential(rates.shape) / rates
    leaves = np.where(np.arange(len(base)) < first[:, None], 0, stays).cumsum(axis=1)
    gaps = random.uniform(ends[0], ends[-1], (count, pairs_each))
    years = np.column_stack([np.zeros(count), gaps.cumsum(axis=1)])
    seen = (leaves[:, None, :] <= years[..., None]).sum(axis=2)
    owner = np.repeat(np.arange(count), pairs_each)
    pairs = {"asset": owner, "before": seen[:, :-1], "after": seen[:, 1:], "interval": gaps}
    pairs |= {"start": years[:, :-1], "end": years[:, 1:]}
    own = {name: values.ravel() for name, values in pairs.items()}
    if clash := [name for name in table.columns if name in own and name != "asset"]:
        raise InputError(f"assets has a column {clash[0]!r}, which the pairs need for themselves. Rename it.")
    return pd.DataFrame(own | dict(table.iloc[owner].reset_index(drop=True).items()))
