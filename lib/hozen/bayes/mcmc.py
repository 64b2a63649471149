"""Markov chain Monte Carlo for a posterior with few parameters.

The sampler is Metropolis-Hastings with proposals that do not depend on the chain's position. Every proposal
can then be drawn and evaluated in one batch, with no gradient, and a good proposal gives nearly independent
draws. The proposal is a mixture of Student's t distributions, learnt beforehand by importance sampling and
sharpened by a cheap rejection step. It is then frozen, so that each chain has exactly the target as its
stationary distribution. A fixed share of it stays as wide as the starting points, which keeps far ridges and
second modes within reach.
"""

import warnings
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from hozen._checks import Floats, Ints, Seed, finite, whole
from hozen._memory import reuse_freed_memory
from hozen.bayes._mixture import Mixture, fit_mixture, log_sum_exp
from hozen.bayes._sieve import PASSING, Sieve
from hozen.bayes._weights import LogDensity, effective_size, normalised
from hozen.bayes.chains import Chains
from hozen.errors import ConvergenceError, HozenWarning, InputError

_WIDE_SHARE = 0.05
_ROUNDS = 60
_MOST_COMPONENTS = 6
_ATTEMPTS = 3


class _Learner:
    """The proposal, and the latest batches from which it was learnt."""

    def __init__(self, log_density: LogDensity, start: Floats, rng: np.random.Generator) -> None:
        self._log_density, self._rng = log_density, rng
        self._size = start.shape[1]
        self._wide = fit_mixture(start, np.full(len(start), 1 / len(start)), 1, rng)
        self._batches: list[tuple[Floats, Floats, Mixture]] = []
        self._mixture = self._wide
        self.evaluations = 0

    def _evaluate(self, points: Floats) -> Floats:
        heights = np.asarray(self._log_density(points), dtype=np.float64)
        if heights.shape != (len(points),):
            raise InputError(
                f"log_density returned the shape {heights.shape} for {len(points)} points. Return one number "
                "a row."
            )
        if not (heights < np.inf).all():
            raise InputError(
                f"log_density is NaN or +inf at {points[~(heights < np.inf)][0]}. Return -inf where the "
                "density is zero."
            )
        self.evaluations += len(points)
        return heights

    def _pooled(self) -> tuple[Floats, Floats, Floats]:
        """The latest batches' points within the support, their log densities, and their log weights."""
        points = np.concatenate([batch[0] for batch in self._batches])
        heights = np.concatenate([batch[1] for batch in self._batches])
        points, heights = points[heights > -np.inf], heights[heights > -np.inf]
        if len(points) < 2 * self._size + 2:
            raise ConvergenceError(
                "The posterior density is zero almost everywhere that the sampler looked. Widen the priors, "
                "or start from points that they allow."
            )
        # Each point counts as a draw from the blend of the batches' proposals, which tames large weights.
        sources = [np.log(len(drawn)) + source.log_density(points) for drawn, _, source in self._batches]
        return points, heights, heights - log_sum_exp(np.array(sources))

    def learn(self, effort: int) -> float:
        """Refit until that stops paying. Returns the share of the last batch that was effective."""
        count, settled = effort * (300 + 60 * self._size + 2 * self._size**2), 0
        needed = 15 * self._size + 20
        for _ in range(_ROUNDS):
            batch = self._mixture.draw(count, self._rng)
            found = self._evaluate(batch)
            self._batches = [*self._batches[-2:], (batch, found, self._mixture)]
            points, heights, log_weights = self._pooled()
            efficiency = effective_size(normalised(found - self._mixture.log_density(batch))[0]) / count
            # Where few points carry the weight, move only part of the way to the target.
            power = 1.0
            enough = min(needed, len(points) / 2)
            while effective_size(weights := normalised(power * log_weights)[0]) < enough:
                power *= 0.7
            components = int(
                np.clip(effective_size(weights) // (needed + self._size**2), 1, _MOST_COMPONENTS)
            )
            self._mixture = fit_mixture(points, weights, components, self._rng).blended(
                self._wide, _WIDE_SHARE
            )
            settled = settled + 1 if power == 1 else 0
            if settled >= 4 or (settled >= 2 and efficiency > 0.5):
                break
        offered = self._mixture.log_density(points)
        self._sieve = Sieve(points, offered, heights - log_sum_exp(log_weights) - offered, weights)
        return float(efficiency)

    def propose(self, count: int) -> tuple[Floats, Floats]:
        """Independent points, and the log of the target's density over the proposal's at each."""
        points, offered = np.empty((self._size, 0)), np.empty(0)  # a point a column
        while len(offered) < count:
            drawn = self._mixture.draw(int((count - len(offered)) / PASSING) + 200, self._rng)
            heights = self._mixture.log_density(drawn)
            log_chance = self._sieve.log_chance(drawn, heights)
            kept = np.flatnonzero(log_chance > -self._rng.standard_exponential(len(drawn)))
            points = np.hstack([points, drawn.T.take(kept, axis=1)])
            offered = np.append(offered, (heights + log_chance)[kept])
        points = points.T[:count]
        return points, self._evaluate(points) - offered[:count]


def _walk(log_weights: Floats, rng: np.random.Generator) -> Ints:
    """The index of the proposal at which a chain stands after each step. It starts at the first."""
    # Proposal j replaces i with probability min(1, w_j / w_i).
    bids = log_weights + rng.standard_exponential(len(log_weights))
    path = np.arange(len(bids))
    # Most proposals are taken, so only those that could not replace the one before them are looked at.
    step = 0
    for here in np.flatnonzero(bids[1:] <= log_weights[:-1]).tolist():
        if here < step:  # the chain never stood here
            continue
        step = here + 1
        while step < len(bids) and bids[step] <= log_weights[here]:
            path[step] = here
            step += 1
    return path


def run_chains(
    log_density: LogDensity,
    start: Floats,
    report: Callable[[Floats], dict[str, Floats]],
    *,
    draws: int,
    chains: int,
    rng: np.random.Generator,
) -> Chains:
    """`metropolis` without its warnings. `report` turns points into the named values to keep."""
    draws, chains = whole("draws", draws, 20), whole("chains", chains, 2)
    reuse_freed_memory()
    learner = _Learner(log_density, start, rng)
    steps = 0
    for attempt in range(_ATTEMPTS):
        # Chains that mix poorly are thrown away. The next learn for longer and take more steps a draw.
        efficiency = learner.learn(effort=1 + 2 * attempt)
        steps = min(max(steps + 1, round(0.55 / efficiency)), 4 * 2**attempt)
        warm_up = 25 * steps
        length = warm_up + draws * steps
        points, log_weights = learner.propose(chains * length)
        paths = np.array([_walk(row, rng) for row in log_weights.reshape(chains, length)])
        kept = (paths + length * np.arange(chains)[:, None])[:, warm_up::steps].ravel()
        if np.isinf(log_weights[kept]).any():
            raise ConvergenceError(
                "A chain found no point where the posterior density is above zero. Widen the priors, or "
                "start from points that they allow."
            )
        result = Chains(
            {name: values.reshape(chains, draws) for name, values in report(points[kept]).items()},
            acceptance=float((np.diff(paths) > 0).mean()),
            evaluations=learner.evaluations,
        )
        r_hat, *effective = np.array(list(result._diagnoses.values())).T
        # Even independent draws have an R-hat of about 1 + 1 / draws, which no second attempt would mend.
        if r_hat.max() < max(1.01, 1 + 8 / draws) and np.min(effective) > 0.27 * draws * chains:
            break
    return result


def metropolis(
    log_density: LogDensity,
    start: ArrayLike,
    *,
    names: Sequence[str] | None = None,
    draws: int = 1000,
    chains: int = 4,
    seed: Seed = None,
) -> Chains:
    """Sample a posterior of up to about 20 parameters with an adapted independence sampler.

    Poor mixing is reported as a `HozenWarning`. The chains share one proposal, so R-hat cannot reveal a
    narrow mode that the proposal never reached: let `start` cover every plausible region.

    Parameters
    ----------
    log_density
        Takes points as the rows of an array, and returns the log density of each, up to a constant. It must
        accept any real values, and return `-inf` outside the support.
    start
        Some hundreds of points, one a row, spread more widely than the posterior. Prior draws will do.
    names
        The parameters' names. By default `x0`, `x1` and so on.
    draws
        The draws to keep from each chain.
    chains
        The number of chains, at least two.
    seed
        Makes the run repeatable.

    Examples
    --------
    >>> start = np.random.default_rng(0).normal(0, 10, (500, 1))
    >>> chains = metropolis(lambda x: -((x[:, 0] - 3) ** 2) / 2, start, names=["mean"], seed=1)
    >>> round(float(chains.draws["mean"].mean()))
    3
    """
    points = finite("start", start)
    centred = points - points.mean(axis=0) if points.ndim == 2 and points.size else None
    if centred is None or np.linalg.matrix_rank(centred / (centred.std(axis=0) + 1e-300)) < points.shape[1]:
        raise InputError("start must hold many points, one a row, that vary in every direction.")
    labels = [f"x{i}" for i in range(points.shape[1])] if names is None else list(names)
    if not len(labels) == len(set(labels)) == points.shape[1]:
        raise InputError(f"names is {labels}. Give {points.shape[1]} different names, one a column of start.")
    result = run_chains(
        log_density,
        points,
        lambda kept: dict(zip(labels, kept.T, strict=True)),
        draws=draws,
        chains=chains,
        rng=np.random.default_rng(seed),
    )
    for note in result.notes:
        warnings.warn(note, HozenWarning, stacklevel=2)
    return result
