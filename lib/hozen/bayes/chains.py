"""The draws of several Markov chains, and whether to trust them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hozen._checks import Floats, fraction

if TYPE_CHECKING:
    from xarray import DataTree

_R_HAT_LIMIT = 1.01
_LEAST_EFFECTIVE = 400


@dataclass(frozen=True, eq=False)
class Chains:
    """Draws from a posterior.

    Attributes
    ----------
    draws
        For each parameter's name, an array of shape (chains, draws).
    acceptance
        The share of proposals that were accepted.
    evaluations
        The number of points at which the density was evaluated, warm-up included.
    """

    draws: dict[str, Floats] = field(repr=False)
    acceptance: float
    evaluations: int

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        """ArviZ's rank-normalised `r_hat` and its effective sample sizes `ess_bulk` and `ess_tail`."""
        from arviz_stats.base import array_stats

        rows = {}
        for name, values in self.draws.items():
            if (np.ptp(values, axis=1) == 0).any():  # a chain that never moved
                rows[name] = (np.inf, 0.0, 0.0)
                continue
            with np.errstate(divide="ignore", invalid="ignore"):
                rows[name] = (
                    float(np.nan_to_num(array_stats.rhat(values), nan=np.inf, posinf=np.inf)),
                    float(array_stats.ess(values, method="bulk")),
                    float(array_stats.ess(values, method="tail", prob=(0.05, 0.95))),
                )
        return pd.DataFrame.from_dict(rows, orient="index", columns=["r_hat", "ess_bulk", "ess_tail"])

    @property
    def notes(self) -> list[str]:
        """Poor mixing in words, with a remedy. Empty when all is well."""
        r_hat = self.diagnostics["r_hat"]
        effective = self.diagnostics[["ess_bulk", "ess_tail"]].min(axis=1)
        faults = []
        if r_hat.max() >= _R_HAT_LIMIT:
            faults.append(f"R-hat of {r_hat.idxmax()} is {r_hat.max():.3f} (it should be under 1.01)")
        if effective.min() < _LEAST_EFFECTIVE:
            faults.append(
                f"{effective.idxmin()} has {effective.min():.0f} effective draws (it should have 400 or more)"
            )
        if not faults:
            return []
        return [
            f"The chains have mixed poorly: {' and '.join(faults)}. Do not rely on the intervals. Raise "
            "draws; if that fails, narrow the priors or use fewer parameters."
        ]

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Each parameter's `median`, central interval from `low` to `high`, and diagnostics."""
        tail = (1 - float(fraction("level", level))) / 2
        rows = {name: np.quantile(values, [0.5, tail, 1 - tail]) for name, values in self.draws.items()}
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["median", "low", "high"])
        return table.join(self.diagnostics).rename_axis("parameter")

    def to_arviz(self) -> "DataTree":
        """The draws in ArviZ's format: an xarray tree with a `posterior` group."""
        import xarray as xr

        chains, draws = next(iter(self.draws.values())).shape
        posterior = xr.Dataset(
            # A tree reads "/" in a name as a path.
            {name.replace("/", "_"): (("chain", "draw"), values) for name, values in self.draws.items()},
            coords={"chain": np.arange(chains), "draw": np.arange(draws)},
            attrs={"inference_library": "hozen"},
        )
        return xr.DataTree.from_dict({"posterior": posterior})
