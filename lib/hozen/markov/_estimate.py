"""The fitted parameters in the fit's own coordinates, and the hazards that follow from them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from hozen._checks import Z_95, Floats
from hozen.errors import InputError
from hozen.markov._design import Covariates, Design
from hozen.markov._identify import FALL
from hozen.markov._likelihood import Cell
from hozen.markov._mixture import Mixture, Multipliers

#: Stands in for an infinite hazard, per year, where probabilities are computed.
INSTANT = 1e12


def exp(logs: Floats) -> Floats:
    with np.errstate(over="ignore"):
        return np.exp(logs)


@dataclass(frozen=True)
class Estimate:
    """`limits` is 0 for an identified parameter, ±1 for one at ±∞, and NaN for one that is unknown.

    One at ±∞ has a far-out stand-in in `parameters`, and the finite end of its interval in `bounds`.
    """

    design: Design
    cells: list[Cell]
    parameters: Floats
    covariance: Floats
    limits: Floats
    bounds: Floats
    group_sizes: pd.Series | None
    mixture: Mixture | None
    phi: float

    @cached_property
    def multipliers(self) -> Multipliers | None:
        if self.mixture is None or np.isinf(self.phi):
            return None
        return self.mixture.multipliers(np.append(self.parameters, np.log(self.phi)))

    def with_intervals(self, contrasts: Floats) -> Floats:
        """Linear functions of the parameters: a row each, of estimate, lower end and upper end."""
        centre = contrasts @ self.parameters
        half = Z_95 * np.sqrt(np.einsum("ip,pq,iq->i", contrasts, self.covariance, contrasts))
        table = np.column_stack([centre, centre - half, centre + half])
        for row, contrast in zip(table, contrasts, strict=True):
            stuck = np.flatnonzero((contrast != 0) & (self.limits != 0))
            sides = np.sign(contrast[stuck]) * self.limits[stuck]
            if len(stuck) and abs(sides.sum()) == len(stuck):
                bound = row[0] + contrast[stuck] @ (self.bounds - self.parameters)[stuck]
                bound = bound if len(stuck) == 1 else -sides[0] * np.inf
                row[:] = (-np.inf, -np.inf, bound) if sides[0] < 0 else (np.inf, bound, np.inf)
            elif len(stuck):
                never_left = stuck[0] < self.design.steps and sides[0] < 0 and np.isnan(sides[1:]).all()
                row[:] = -np.inf if never_left else np.nan, -np.inf, np.inf
        return table

    def _assets(self, covariates: Covariates, group: Any) -> tuple[Floats, Any, bool]:
        """Each asset's columns and the position of its group, which is −1 for a new one."""
        columns, single = self.design.at(covariates)
        if group is None:
            return columns, None, single
        if self.group_sizes is None:
            raise InputError("This model was fitted without groups. Leave out group, or fit with one.")
        codes = self.group_sizes.index.get_indexer(list(group) if np.ndim(group) else [group])
        if not np.ndim(group) and codes[0] < 0:
            raise InputError(f"No fitted pair is in the group {group!r}. See the index of `groups`.")
        if len(codes) != columns.shape[1] and 1 not in (len(codes), columns.shape[1]):
            raise InputError(f"There are {len(codes)} groups for {columns.shape[1]} assets. Give one each.")
        columns = np.broadcast_to(columns, (len(columns), max(len(codes), columns.shape[1])))
        return columns, np.broadcast_to(codes, columns.shape[1]), single and not np.ndim(group)

    def hazards(self, covariates: Covariates, group: Any) -> Floats:
        columns, codes, single = self._assets(covariates, group)
        logs = self.parameters[self.design.index] @ columns
        for position in np.flatnonzero(self.limits != 0):
            values = (self.design.index == position) @ columns
            if np.isnan(self.limits[position]):
                values[np.isneginf(logs)] = 0  # an unknown ratio of a hazard of 0 leaves it at 0
            with np.errstate(invalid="ignore"):
                logs[values != 0] += values[values != 0] * self.limits[position] * np.inf
        if codes is not None and self.multipliers is not None:
            logs += np.where(codes < 0, 0, np.log(self.multipliers.mean[codes]))
        return exp(logs.T[0] if single else logs.T)

    def sample(self, covariates: Covariates, group: Any, draws: int, random: np.random.Generator) -> Floats:
        columns, codes, single = self._assets(covariates, group)
        free, shifts = self.limits == 0, np.zeros((draws, len(self.parameters)))
        root = np.linalg.cholesky(self.covariance[np.ix_(free, free)])
        shifts[:, free] = random.standard_normal((draws, len(root))) @ root.T
        drawn = self.parameters + shifts
        for position in np.flatnonzero(~free):
            if np.isfinite(self.bounds[position]):
                # Jeffreys's posterior for a rate with no events. Its 95% point is the bound.
                scaled = np.log(random.chisquare(1, draws) / (2 * FALL))
                drawn[:, position] = self.bounds[position] - self.limits[position] * scaled
            else:
                drawn[:, position] = random.uniform(-20, 20, draws)
        logs = np.einsum("dkc,cn->dnk", drawn[:, self.design.index], columns)
        if codes is not None and (known := self.multipliers) is not None:
            # Each asset of a new group follows the prior. A known group follows a gamma with the mean and
            # variance of its posterior, and moves against the hazards as that posterior would.
            keys = np.where(codes < 0, -1 - np.arange(len(codes)), codes)
            present, member = np.unique(keys, return_inverse=True)
            new, present = present < 0, np.maximum(present, 0)
            mean = np.where(new, 1, known.mean[present])
            shape = np.where(new, self.phi, mean**2 / known.variance[present])
            own = np.log(np.maximum(random.gamma(shape, mean / shape, (draws, len(present))), 1e-300))
            logs += (own + shifts @ known.shift[:-1, present] * ~new)[:, member, None]
        hazards = np.minimum(exp(logs), INSTANT)
        return hazards[:, 0] if single else hazards
