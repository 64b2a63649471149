"""Mixtures of Student's t distributions, fitted to weighted points. They are the sampler's proposals."""

from dataclasses import dataclass
from math import lgamma, log, pi

import numpy as np

from hozen._checks import Floats

# Few degrees of freedom give polynomial tails, which outlast any normal or exponential tail of a target.
_FREEDOM = 7.0
_EM_STEPS = 6


def log_sum_exp(values: Floats) -> Floats:
    """The log of the sum of exponentials down the first axis, for finite values."""
    top = values.max(axis=0)
    return np.asarray(top + np.log(np.exp(values - top).sum(axis=0)))


@dataclass(frozen=True)
class Mixture:
    """Component k has the weight `shares[k]`, the centre `centres[k]` and the Cholesky factor `roots[k]`."""

    shares: Floats
    centres: Floats
    roots: Floats

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        which = rng.choice(len(self.shares), count, p=self.shares)
        points = rng.standard_normal((count, self.centres.shape[1]))
        points *= np.sqrt(_FREEDOM / rng.chisquare(_FREEDOM, (count, 1)))
        for k, (centre, root) in enumerate(zip(self.centres, self.roots, strict=True)):
            chosen = which == k
            points[chosen] = centre + points[chosen] @ root.T
        return points

    def _terms(self, points: Floats) -> tuple[Floats, Floats]:
        """Log of share times density, and 1 + squared distance / freedom, as (components, points)."""
        size = points.shape[1]
        whitened = np.linalg.inv(self.roots) @ (np.ascontiguousarray(points.T) - self.centres[:, :, None])
        stretch = 1 + np.einsum("kdn,kdn->kn", whitened, whitened) / _FREEDOM
        constant = lgamma((_FREEDOM + size) / 2) - lgamma(_FREEDOM / 2) - size / 2 * log(_FREEDOM * pi)
        heights = constant + np.log(self.shares) - np.log(np.diagonal(self.roots, 0, 1, 2)).sum(axis=1)
        return heights[:, None] - (_FREEDOM + size) / 2 * np.log(stretch), stretch

    def log_density(self, points: Floats) -> Floats:
        return log_sum_exp(self._terms(points)[0])

    def blended(self, other: "Mixture", share: float) -> "Mixture":
        """This mixture, with `share` of its weight handed to `other`."""
        return Mixture(
            np.concatenate([(1 - share) * self.shares, share * other.shares]),
            np.concatenate([self.centres, other.centres]),
            np.concatenate([self.roots, other.roots]),
        )


def _moments(points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Weighted means and covariances, one for each row of `weights`."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    centres = weights @ points
    offsets = np.ascontiguousarray(points.T) - centres[:, :, None]
    return centres, (offsets * weights[:, None, :]) @ offsets.transpose(0, 2, 1)


def _first_split(points: Floats, weights: Floats, components: int, rng: np.random.Generator) -> Floats:
    """Give each whitened point to the nearest of some well-spread seeds, as k-means++ does."""
    distances: list[Floats] = []
    chances = weights
    for _ in range(components):
        seed = points[rng.choice(len(points), p=chances / chances.sum())]
        distances.append(((points - seed) ** 2).sum(axis=1))
        chances = weights * np.min(distances, axis=0)
    return np.asarray(np.argmin(distances, axis=0) == np.arange(components)[:, None], dtype=np.float64)


def fit_mixture(points: Floats, weights: Floats, components: int, rng: np.random.Generator) -> Mixture:
    """Fit by a few steps of expectation-maximisation. `weights` sum to 1."""
    matters = weights > 1e-3 / len(weights)
    points, weights = points[matters], weights[matters]
    size = points.shape[1]
    centre, spread = _moments(points, weights[None])
    root = np.linalg.cholesky(spread + 1e-12 * spread * np.eye(size))
    if components == 1:
        return Mixture(np.ones(1), centre, np.asarray(root))
    belongs = _first_split((points - centre) @ np.linalg.inv(root[0]).T, weights, components, rng)
    pull = np.ones_like(belongs)
    for _ in range(_EM_STEPS):
        held = belongs * weights + 1e-300
        centres, spreads = _moments(points, held * pull)
        shares = held.sum(axis=1)
        # A component that rests on few points borrows the overall shape, so that none can collapse.
        support = 1 / ((held / shares[:, None]) ** 2).sum(axis=1)
        borrowed = (size / (size + support))[:, None, None]
        roots = np.linalg.cholesky((1 - borrowed) * spreads + borrowed * root @ root.transpose(0, 2, 1) / 2)
        mixture = Mixture(shares / shares.sum(), centres, roots)
        terms, stretch = mixture._terms(points)
        belongs, pull = np.exp(terms - log_sum_exp(terms)), 1 / stretch
    return mixture
