"""Carrying particles through one observation, by raising its likelihood to a power that climbs to 1."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import brentq

from hozen._checks import Floats, Ints
from hozen.bayes._weights import (
    LogDensity,
    checked,
    count_possible,
    effective_size,
    normalised,
    systematic_resample,
)
from hozen.errors import ConvergenceError

KEPT_SHARE = 0.5  # of the effective sample size, at each step
_MOST_STEPS, _MOST_MOVES = 500, 80
_TAIL = 7.0  # degrees of freedom of the proposal: heavier tails than a near-normal posterior has


def _next_step(log_likelihood: Floats, remaining: float, wanted_size: float) -> float:
    """The largest rise in the power that keeps the effective sample size at `wanted_size`."""

    def surplus(log_step: float) -> float:
        return effective_size(normalised(np.exp(log_step) * log_likelihood)[0]) - wanted_size

    if surplus(np.log(remaining)) >= 0:
        return remaining
    spread = float(np.ptp(log_likelihood[np.isfinite(log_likelihood)]))
    return float(np.exp(brentq(surplus, np.log(0.01 / spread), np.log(remaining), xtol=0.02)))


@dataclass
class Cloud:
    """Particles with their two log densities: all that is settled, and the observation being taken in."""

    points: Floats
    settled: Floats
    current: Floats

    def resample(self, chosen: Ints) -> None:
        self.points, self.settled, self.current = (
            self.points[chosen],
            self.settled[chosen],
            self.current[chosen],
        )

    def move(self, evaluate: Callable[[Floats], "Cloud"], power: float, rng: np.random.Generator) -> bool:
        """Make Metropolis moves until the particles have forgotten their start. Say whether they did.

        Proposals come from a Student t fitted to the cloud, which suits a posterior with one round peak.
        When few of those are accepted, random-walk proposals alternate with them.
        """
        count, dimensions = self.points.shape
        centre = self.points.mean(axis=0)
        try:
            root = np.linalg.cholesky(np.atleast_2d(np.cov(self.points.T)))
        except np.linalg.LinAlgError:
            raise ConvergenceError("The particles collapsed onto a few points. Use more particles.") from None
        # In these coordinates the cloud has mean 0 and unit covariance.
        start = (self.points - centre) @ np.linalg.inv(root).T
        position, stride, walk = start.copy(), 2.38 / np.sqrt(dimensions), False

        def log_proposal(z: Floats) -> Floats:
            return np.asarray(-(_TAIL + dimensions) / 2 * np.log1p(np.einsum("ij,ij->i", z, z) / _TAIL))

        for _ in range(_MOST_MOVES):
            trial = rng.standard_normal(position.shape)
            if walk:
                trial, log_ratio = position + stride * trial, np.zeros(count)
            else:
                trial *= np.sqrt(_TAIL / rng.chisquare(_TAIL, count))[:, None]
                log_ratio = log_proposal(position) - log_proposal(trial)
            proposed = evaluate(centre + trial @ root.T)
            log_ratio += proposed.settled - self.settled + power * (proposed.current - self.current)
            accepted = log_ratio > -rng.standard_exponential(count)
            position[accepted], self.points[accepted] = trial[accepted], proposed.points[accepted]
            self.settled[accepted], self.current[accepted] = (
                proposed.settled[accepted],
                proposed.current[accepted],
            )
            memory = np.abs(np.einsum("ij,ij->j", start, position)).max() / count
            if memory < 0.1 + 2 / np.sqrt(count):
                return True
            if walk:
                stride *= np.exp(2 * (accepted.mean() - 0.25))
            walk = not walk and accepted.mean() < 0.2
        return bool(memory < 0.5)


@dataclass(frozen=True)
class Target:
    """A prior and some observations, of which the last is being taken in."""

    prior: Any
    densities: Sequence[LogDensity]

    def __call__(self, points: Floats) -> Cloud:
        settled = checked(lambda x: np.reshape(self.prior.logpdf(x), -1), points, "The log prior")
        inside = np.isfinite(settled)
        rows = slice(None) if inside.all() else inside
        current = np.zeros(len(points))
        for number, density in enumerate(self.densities if inside.any() else (), start=1):
            settled += current
            current[rows] = checked(density, points[rows], f"The log-likelihood of observation {number}")
        return Cloud(points, settled, current)


@dataclass(frozen=True)
class Tempered:
    points: Floats
    log_gain: float  # in evidence
    least_size: float
    powers: tuple[float, ...]
    mixed: bool


def temper(target: Target, points: Floats, rng: np.random.Generator) -> Tempered:
    """Take `points`, which know all of the target's observations but the last, to the target."""
    cloud, number = target(points), len(target.densities)
    log_gain, least, powers, mixed = 0.0, float(len(points)), [0.0], True
    while powers[-1] < 1:
        if len(powers) > _MOST_STEPS:
            raise ConvergenceError(
                f"After {_MOST_STEPS} steps, observation {number} is taken in only to the power "
                f"{powers[-1]:.2g}. It contradicts the prior or the earlier observations: check it, or allow "
                "it more noise."
            )
        remaining = 1 - powers[-1]
        step = _next_step(cloud.current, remaining, KEPT_SHARE * count_possible(cloud.current, number))
        powers.append(1.0 if step == remaining else powers[-1] + step)
        weights, log_mean = normalised(step * cloud.current)
        log_gain, least = log_gain + log_mean, min(least, effective_size(weights))
        cloud.resample(systematic_resample(weights, rng))
        mixed &= cloud.move(target, powers[-1], rng)
    return Tempered(cloud.points, log_gain, least, tuple(powers[1:]), mixed)
