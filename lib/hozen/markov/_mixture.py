"""The marginal likelihood when each group's hazards carry a gamma multiplier ε of mean 1 and shape φ.

A group in which nothing moved has a closed form. For the others, the integral over u = log ε is taken by the
trapezoidal rule, on a grid that starts at the group's own mode, has a step to suit its sharpness, and grows
until the integrand has died away. One rule thus serves a group of one pair and one of thousands. The
derivatives are posterior moments of the derivatives at a known ε (Louis's identity).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import special, stats

from hozen._checks import Floats, Ints
from hozen.markov._likelihood import Cell, Score
from hozen.markov._passage import log_passage

_DEPTH = 23.0  # the grid ends where the integrand is exp(−23) = 1e-10 of its peak
_BATCH = 60_000  # pairs times grid points at a time


def _normaliser(phi: float) -> tuple[float, float, float]:
    """φ log φ − φ − log Γ(φ) and two derivatives in log φ. Stirling's series avoids cancellation."""
    if phi > 100:
        first, third = 1 / (12 * phi), 1 / (360 * phi**3)
        return np.log(phi / (2 * np.pi)) / 2 - first + third, 0.5 + first - 3 * third, 9 * third - first
    slope = phi * (np.log(phi) - special.digamma(phi))
    value = phi * np.log(phi) - phi - special.gammaln(phi)
    return value, slope, slope + phi - phi**2 * special.polygamma(1, phi)


@dataclass(frozen=True)
class Grid:
    """The posterior of u in the groups that moved, as a flat list of weighted points in order of group."""

    group: Ints
    u: Floats
    weight: Floats
    step: Floats  # by group
    log_likelihood: float


@dataclass(frozen=True)
class Multipliers:
    """Each group's posterior. `shift` is the derivative of the mean of log ε in the other parameters."""

    mean: Floats
    variance: Floats
    shift: Floats


class Mixture:
    """The likelihood of the pooled model's parameters followed by log φ."""

    def __init__(self, cells: Sequence[Cell], groups: int) -> None:
        self.groups = groups
        self.stayed = [cell for cell in cells if cell.after == cell.before]
        self.moved = [cell for cell in cells if cell.after > cell.before]
        self.counts = [np.bincount(cell.group, minlength=groups) for cell in self.moved]
        self.firsts = [np.cumsum(count) - count for count in self.counts]
        self.rows = sum(self.counts, np.zeros(groups, dtype=np.int64))
        self.drops = np.zeros(groups)
        for cell in self.moved:
            self.drops += np.bincount(cell.group, cell.weight, groups) * (cell.after - cell.before)
        self.active = np.flatnonzero(self.rows)

    def _exposure(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The cumulative hazard of each group's unchanged pairs, and its gradient."""
        total, gradient = np.zeros(self.groups), np.zeros((len(parameters), self.groups))
        for cell in self.stayed:
            exposure = np.exp(np.minimum(cell.log_exposures(parameters)[0], 230)) * cell.weight
            total += np.bincount(cell.group, exposure, self.groups)
            for position, values in zip(cell.index[0], cell.columns, strict=True):
                gradient[position] += np.bincount(cell.group, exposure * values, self.groups)
        return total, gradient

    def _batches(self, group: Ints) -> list[slice]:
        """Runs of whole groups that are small enough to take at once."""
        starts = np.flatnonzero(np.diff(group, prepend=-1))
        batch = (np.cumsum(self.rows[group]) - self.rows[group])[starts] // _BATCH
        edges = [*starts[np.diff(batch, prepend=-1) > 0], len(group)]
        return [slice(first, last) for first, last in pairwise(edges)]

    def _passages(
        self, logs: list[Floats], group: Ints, u: Floats, order: int
    ) -> Iterator[tuple[Cell, Ints, Ints, list[Floats]]]:
        """Every moved pair of `group[k]` at `u[k]`: its cell, its row there, its k, and log π."""
        for cell, exposures, counts, firsts in zip(self.moved, logs, self.counts, self.firsts, strict=True):
            count = counts[group]
            points = np.repeat(np.arange(len(group)), count)
            every = np.arange(len(points)) + (firsts[group] - np.cumsum(count) + count)[points]
            for first in range(0, len(points), _BATCH):
                rows, point = every[first : first + _BATCH], points[first : first + _BATCH]
                shifted = exposures.take(rows, axis=1) + u[point]
                yield cell, rows, point, log_passage(shifted, absorbed=cell.absorbed, order=order)

    def _given(self, logs: list[Floats], exposure: Floats, group: Ints, u: Floats, order: int) -> Floats:
        """The log-likelihood of `group[k]` at a known `u[k]`, and its derivatives in u."""
        totals = np.tile(-exposure[group] * np.exp(u), (order + 1, 1))
        for part in self._batches(group):
            for cell, rows, point, found in self._passages(logs, group[part], u[part], order):
                for total, values in zip(totals[:, part], found, strict=True):
                    summed = values.reshape(-1, len(rows)).sum(axis=0)
                    total += np.bincount(point, summed * cell.weight[rows], len(total))
        return totals

    def first_guess(self, parameters: Floats) -> float:
        """An estimate of 1/φ from the score at φ = ∞. It is positive if the likelihood rises from there."""
        logs = [cell.log_exposures(parameters) for cell in self.moved]
        everyone, exposure = np.arange(self.groups), self._exposure(parameters)[0]
        _, slope, curvature = self._given(logs, exposure, everyone, np.zeros(self.groups), 2)
        information = slope - curvature
        return float((slope**2 - information).sum() / max(information @ information, 1e-300))

    def _grid(self, logs: list[Floats], exposure: Floats, phi: float) -> Grid:
        mode, peak, moving = np.zeros(self.groups), np.zeros(self.groups), self.active
        for turn in range(60):
            u = mode[moving]
            value, slope, curvature = self._given(logs, exposure, moving, u, 2)
            peak[moving] = value + phi * (u - np.expm1(u))
            sharpness = np.maximum(phi * np.exp(u) - curvature, 1e-12)
            reach = 1.5 * 0.97**turn
            change = np.clip((slope - phi * np.expm1(u)) / sharpness, -reach, reach)
            far = np.abs(change) * np.sqrt(sharpness + 1) > 0.3
            if not len(moving := moving[far]) or turn == 59:
                break
            mode[moving] += change[far]
        # For a gamma density of shape φ + drops, this step leaves a relative error below 1e-9.
        step = 0.8 / np.sqrt(phi + self.drops + 4)
        parts = [(self.active, mode[self.active], peak[self.active])]
        for side in (-1, 1):
            growing, done, block = self.active, 0, 10
            while len(growing):
                offsets = side * np.arange(done + 1, done + block + 1)
                group = np.repeat(growing, block)
                u = (mode[growing, None] + step[growing, None] * offsets).ravel()
                height = self._given(logs, exposure, group, u, 0)[0] + phi * (u - np.expm1(u))
                peak[growing] = np.maximum(peak[growing], height.reshape(-1, block).max(axis=1))
                alive = height > peak[group] - _DEPTH
                parts.append((group[alive], u[alive], height[alive]))
                growing, done, block = growing[alive[block - 1 :: block]], done + block, 4 + done // 2
        group, u, height = map(np.concatenate, zip(*parts, strict=True))
        order = np.argsort(group, kind="stable")
        group, u, weight = group[order], u[order], np.exp(height - peak[group])[order]
        total = np.bincount(group, weight, self.groups)
        value = (np.log((total * step)[self.active]) + peak[self.active] + _normaliser(phi)[0]).sum()
        return Grid(group, u, weight / total[group], step, float(value))

    def _integrate(self, parameters: Floats, derivatives: bool) -> tuple[Score, Grid, Multipliers]:
        phi, size = float(np.exp(parameters[-1])), len(parameters)
        logs = [cell.log_exposures(parameters) for cell in self.moved]
        exposure, exposure_slope = self._exposure(parameters)
        grid, score, still = self._grid(logs, exposure, phi), Score.zero(size), self.rows == 0
        mean = phi / (phi + exposure)
        posterior = Multipliers(mean, mean**2 / phi, -exposure_slope / (phi + exposure))
        closed_form = -phi * np.log1p(exposure[still] / phi).sum()
        score.value = grid.log_likelihood + closed_form
        if not derivatives:
            return score, grid, posterior

        kept, slopes = mean[still], exposure_slope[:, still]
        score.gradient -= slopes @ kept
        score.gradient[-1] = closed_form + exposure[still] @ kept
        score.hessian += (slopes * kept**2 / phi) @ slopes.T
        score.hessian[-1] = score.hessian[:, -1] = -slopes @ (kept * (1 - kept))
        score.hessian[-1, -1] = closed_form + exposure[still] @ (kept * (2 - kept))

        _, constant_slope, constant_curvature = _normaliser(phi)
        for part in self._batches(grid.group):
            group, u, weight = grid.group[part], grid.u[part], grid.weight[part]
            multiplier, prior = np.exp(u), phi * (u - np.expm1(u))
            known = -exposure_slope[:, group] * multiplier  # the gradient if ε were known
            known[-1] = constant_slope + prior
            score.hessian[-1, -1] += weight @ (constant_curvature + prior)
            for cell, rows, point, (_, slope, curvature) in self._passages(logs, group, u, 2):
                columns = cell.columns.take(rows, axis=1)
                weighted = columns * cell.weight[rows]
                score.add_hessian(cell.index, weighted * weight[point], columns, curvature)
                for (visited, column), position in np.ndenumerate(cell.index):
                    known[position] += np.bincount(point, slope[visited] * weighted[column], len(u))
            members, starts, member = np.unique(group, return_index=True, return_inverse=True)
            expected = np.add.reduceat(known * weight, starts, axis=1)
            known -= expected[:, member]
            score.gradient += expected.sum(axis=1)
            score.hessian += (known * weight) @ known.T
            mean[members] = np.bincount(member, weight * multiplier)
            posterior.variance[members] = np.bincount(member, weight * (multiplier - mean[group]) ** 2)
            posterior.shift[:, members] = np.add.reduceat(known * (weight * u), starts, axis=1)
        for cell in self.stayed:
            curvature = -np.exp(np.minimum(cell.log_exposures(parameters), 230))[None]
            weighted = cell.columns * (cell.weight * mean[cell.group])
            score.add_hessian(cell.index, weighted, cell.columns, curvature)
        return score, grid, posterior

    def __call__(self, parameters: Floats, derivatives: bool = True) -> Score:
        return self._integrate(parameters, derivatives)[0]

    def multipliers(self, parameters: Floats) -> Multipliers:
        return self._integrate(parameters, True)[2]

    def quantiles(self, parameters: Floats, levels: Sequence[float]) -> Floats:
        """Posterior quantiles of ε, by integrating the sinc interpolant of each group's grid."""
        phi, exposure = float(np.exp(parameters[-1])), self._exposure(parameters)[0]
        found = np.asarray(stats.gamma.ppf(levels, phi)[:, None] / (phi + exposure))
        grid = self._integrate(parameters, False)[1]
        order = np.lexsort((grid.u, grid.group))
        member = np.searchsorted(self.active, grid.group[order])
        u, weight, step = grid.u[order], grid.weight[order], grid.step[self.active]
        below = np.cumsum(weight)
        for row, level in zip(found, levels, strict=True):
            point = u[np.searchsorted(below, np.arange(len(step)) + level)]
            for _ in range(4):
                offset = (point[member] - u) / step[member]
                share = 0.5 + np.bincount(member, weight * special.sici(np.pi * offset)[0]) / np.pi
                density = np.maximum(np.bincount(member, weight * np.sinc(offset)), 1e-12)
                point += step * np.clip((level - share) / density, -0.5, 0.5)
            row[self.active] = np.exp(point)
        return found
