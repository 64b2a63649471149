"""Sequential Monte Carlo for parameters that do not change with time.

A cloud of particles starts as a sample of the prior and takes in one observation after another.
`particle_filter` does so in the plainest way: weight by the likelihood, then resample. A sharp likelihood
leaves it a handful of distinct particles. `smc` raises the likelihood to a power that climbs from 0 to 1 in
steps small enough to keep the weights even, and after each step scatters the copies with Metropolis moves
(Del Moral, Doucet and Jasra, "Sequential Monte Carlo samplers").
"""

import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import brentq

from hozen._checks import Floats, Ints, Seed, non_negative, whole
from hozen.errors import ConvergenceError, HozenWarning, InputError

#: Takes points of shape (particles, dimensions), and gives one value for each.
LogDensity: TypeAlias = Callable[[Floats], Floats]

_KEPT_SHARE = 0.5  # of the effective sample size, at each tempering step
_COLLAPSED = 50  # below this effective size, a posterior sd is uncertain by a tenth or more
_MOST_STEPS, _MOST_MOVES = 500, 80
_TAIL = 7.0  # degrees of freedom of the proposal: heavier tails than a near-normal posterior has


@dataclass(frozen=True)
class Particles:
    """Equally weighted draws from the posterior after some observations.

    Attributes
    ----------
    draws
        One row per particle, and one column per parameter.
    log_evidence
        The log of the marginal likelihood of the observations so far.
    effective_size
        The least effective sample size of the weights while the latest observation was taken in.
    powers
        The powers of that observation's likelihood through which the particles passed.
    """

    draws: Floats = field(repr=False)
    log_evidence: float
    effective_size: float
    powers: tuple[float, ...]

    @property
    def distinct(self) -> int:
        """The number of particles that are not copies of one another."""
        return len(np.unique(self.draws[:, 0]))


def _normalised(log_weights: Floats) -> tuple[Floats, float]:
    """Weights that add to 1, and the log of their mean before scaling."""
    largest = log_weights.max()
    weights = np.exp(log_weights - largest)
    total = weights.sum()
    return weights / total, float(largest + np.log(total / len(weights)))


def _effective_size(weights: Floats) -> float:
    return float(1 / (weights @ weights))


def systematic_resample(weights: Floats, rng: np.random.Generator) -> Ints:
    """Indices in which particle j appears n·weights[j] times, rounded up or down."""
    cumulative = np.cumsum(weights)
    reached = np.ceil(cumulative / cumulative[-1] * len(weights) - rng.random()).astype(np.int64)
    return np.repeat(np.arange(len(weights)), np.diff(reached, prepend=0))


def _evaluate(density: LogDensity, points: Floats, name: str) -> Floats:
    values = np.asarray(density(points), dtype=np.float64)
    if values.shape != (len(points),):
        raise InputError(
            f"{name} returned shape {values.shape}. Return one value for each of {len(points)} rows."
        )
    if (bad := np.isnan(values) | np.isposinf(values)).any():
        raise ConvergenceError(
            f"{name} is NaN or +inf for {bad.sum()} of {len(points)} particles, for example at "
            f"{points[bad][0]}. Return -inf for an impossible point."
        )
    return values


def _possible(log_likelihood: Floats, number: int) -> int:
    if not (count := int(np.isfinite(log_likelihood).sum())):
        raise ConvergenceError(
            f"Observation {number} is impossible under every particle. Check it, or widen the prior."
        )
    return count


def _draw_prior(prior: Any, particles: int, rng: np.random.Generator) -> Floats:
    count = whole("particles", particles, least=2 * _COLLAPSED)
    return np.asarray(prior.rvs(size=count, random_state=rng), dtype=np.float64).reshape(count, -1)


def _report_collapse(size: float, particles: int, number: int, remedy: str) -> None:
    if size < min(_COLLAPSED, 0.9 * _KEPT_SHARE * particles):
        warnings.warn(
            f"The particles collapsed at observation {number}: {particles:,} of them are worth {size:.1f} "
            f"independent draws, so the posterior is unreliable. {remedy}",
            HozenWarning,
            stacklevel=3,
        )


def particle_filter(
    prior: Any,
    log_likelihoods: Sequence[LogDensity],
    *,
    particles: int = 10_000,
    process_sd: float = 0.0,
    seed: Seed = None,
) -> list[Particles]:
    """Weight and resample once per observation, with no moves. Arguments and result are those of `smc`.

    `process_sd` adds normal noise to every parameter before each observation. That parts the copies, but it
    also changes the model: the parameters then drift, and earlier observations count for less.
    """
    non_negative("process_sd", process_sd)
    rng = np.random.default_rng(seed)
    points = _draw_prior(prior, particles, rng)
    stages = [Particles(points, 0.0, particles, ())]
    family = np.arange(particles)
    for number, density in enumerate(log_likelihoods, start=1):
        if process_sd:
            points, family = points + process_sd * rng.standard_normal(points.shape), np.arange(particles)
        values = _evaluate(density, points, f"The log-likelihood of observation {number}")
        _possible(values, number)
        weights, log_mean = _normalised(values)
        # Copies of one particle count as one, or a collapsed cloud would look healthy at the next step.
        size = _effective_size(np.asarray(np.bincount(family, weights), dtype=np.float64))
        _report_collapse(size, particles, number, "Use the tempered sampler, or more particles.")
        chosen = systematic_resample(weights, rng)
        points, family = points[chosen], family[chosen]
        stages.append(Particles(points, stages[-1].log_evidence + log_mean, size, (1.0,)))
    return stages


def _next_step(log_likelihood: Floats, remaining: float, wanted_size: float) -> float:
    """The largest rise in the power that keeps the effective sample size at `wanted_size`."""

    def surplus(log_step: float) -> float:
        return _effective_size(_normalised(np.exp(log_step) * log_likelihood)[0]) - wanted_size

    if surplus(np.log(remaining)) >= 0:
        return remaining
    spread = float(np.ptp(log_likelihood[np.isfinite(log_likelihood)]))
    return float(np.exp(brentq(surplus, np.log(0.01 / spread), np.log(remaining), xtol=0.02)))


@dataclass
class _Cloud:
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

    def move(self, evaluate: Callable[[Floats], "_Cloud"], power: float, rng: np.random.Generator) -> bool:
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


def smc(
    prior: Any, log_likelihoods: Sequence[LogDensity], *, particles: int = 10_000, seed: Seed = None
) -> list[Particles]:
    """Sample the posterior after each of several observations, by adaptive tempering.

    Parameters
    ----------
    prior
        A frozen SciPy distribution, or any object with `rvs(size, random_state)` and `logpdf`.
    log_likelihoods
        One function per observation. Each takes an array with a row per particle, and returns a
        log-likelihood per row: `-inf` for an impossible point, and never NaN. It is called only where the
        prior's density is positive.

    Returns
    -------
    list of Particles
        The prior, then the posterior after each observation.

    Examples
    --------
    A standard normal prior and one reading of 2 with unit noise give a posterior mean of 1:

    >>> from scipy import stats
    >>> _, posterior = smc(stats.norm(), [lambda x: stats.norm.logpdf(2, x[:, 0])], seed=1)
    >>> print(round(posterior.draws.mean(), 1))
    1.0
    """
    rng = np.random.default_rng(seed)
    stages = [Particles(_draw_prior(prior, particles, rng), 0.0, particles, ())]
    for number in range(1, len(log_likelihoods) + 1):
        stages.append(_take_in(prior, log_likelihoods[:number], stages[-1], rng))
    return stages


def _take_in(
    prior: Any, densities: Sequence[LogDensity], before: Particles, rng: np.random.Generator
) -> Particles:
    """Carry particles that know all but the last of `densities` to the posterior that knows them all."""

    def evaluate(points: Floats) -> _Cloud:
        settled = _evaluate(lambda x: np.reshape(prior.logpdf(x), -1), points, "The log prior")
        inside = np.isfinite(settled)
        rows = slice(None) if inside.all() else inside
        current = np.zeros(len(points))
        for number, density in enumerate(densities if inside.any() else (), start=1):
            settled += current
            current[rows] = _evaluate(density, points[rows], f"The log-likelihood of observation {number}")
        return _Cloud(points, settled, current)

    cloud, number, count = evaluate(before.draws), len(densities), len(before.draws)
    log_evidence, least, powers, mixed = before.log_evidence, float(count), [0.0], True
    while powers[-1] < 1:
        if len(powers) > _MOST_STEPS:
            raise ConvergenceError(
                f"After {_MOST_STEPS} steps, observation {number} is taken in only to the power "
                f"{powers[-1]:.2g}. It contradicts the prior or the earlier observations: check it, or allow "
                "it more noise."
            )
        remaining = 1 - powers[-1]
        step = _next_step(cloud.current, remaining, _KEPT_SHARE * _possible(cloud.current, number))
        powers.append(1.0 if step == remaining else powers[-1] + step)
        weights, log_mean = _normalised(step * cloud.current)
        log_evidence, least = log_evidence + log_mean, min(least, _effective_size(weights))
        cloud.resample(systematic_resample(weights, rng))
        mixed &= cloud.move(evaluate, powers[-1], rng)
    _report_collapse(
        least, count, number, "Use more particles, or a prior that makes the observation possible."
    )
    if not mixed:
        warnings.warn(
            f"The particles mixed poorly at observation {number}, as happens when the posterior has separate "
            "peaks or a thin ridge. Compare runs with more particles and another seed.",
            HozenWarning,
            stacklevel=3,
        )
    return Particles(cloud.points, log_evidence, least, tuple(powers[1:]))
