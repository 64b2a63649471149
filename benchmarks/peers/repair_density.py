"""The Brody repair posterior with one covariate and its exact gradient, compiled by Numba for the peers.

It has the savings of Hozen's exact sum: identical pairs are merged, undamaged pairs are summed for each value
of the covariate, and the coordinates are the same straightened ones. It shares no code with Hozen.
"""

import json
import math
import sys
import time
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import Any

import numba
import numpy as np


def reduce(pairs: Any) -> tuple[Any, ...]:
    """Lines of exposure, each a sum of years and of signed terms at distinct times since the repair."""
    start, end, damaged, repaired, covariate = pairs.T
    first, last = (start - repaired).clip(0), (end - repaired).clip(0)
    values, group = np.unique((covariate - covariate.mean()) / covariate.std(), return_inverse=True)
    years: dict[Any, float] = defaultdict(float)
    terms: dict[Any, Counter[float]] = defaultdict(Counter)
    counts: Counter[Any] = Counter()
    for g, hit, span, a, b in zip(group, damaged, end - start, first, last, strict=True):
        line = (g, span, a, b) if hit else (g,)
        counts[line] += int(hit)
        if counts[line] <= 1:
            years[line] += span
            terms[line].update({b: 1})
            terms[line].subtract({a: 1})
    kept = [[(t, weight) for t, weight in terms[line].items() if weight and t] for line in years]
    times, column = np.unique([t for line in kept for t, _ in line], return_inverse=True)
    edges = last.max() * np.linspace(0, 1, 9) ** 2
    shares = np.diff(np.clip(edges, first[:, None], last[:, None]).sum(axis=0)) / (end - start).sum()
    return (
        values,
        np.array([line[0] for line in years]),
        np.array([float(counts[line]) for line in years]),
        np.array(list(years.values())),
        np.cumsum([0] + [len(line) for line in kept]),
        column,
        np.array([float(weight) for line in kept for _, weight in line]),
        times,
        (edges[1:] + edges[:-1]) / 2,
        shares,
    )


def compile_density(pairs: Any, with_gradient: bool) -> tuple[Any, Callable[[Any], Any]]:
    """`density(point, gradient)`, and the map from points to the parameters that Hozen reports."""
    values, group, counts, years, pointer, column, weights, times, knots, shares = reduce(pairs)

    @numba.njit(fastmath=True, error_model="numpy")
    def density(point: Any, gradient: Any) -> float:
        level, slope, probit, log_rate = point[0], point[1], point[2], point[3]
        effect, rate = 0.5 * math.erfc(probit / math.sqrt(2)), math.exp(log_rate)
        mean, mean_by_rate = 0.0, 0.0
        for k in range(len(knots)):
            part = shares[k] * math.exp(-rate * knots[k])
            mean += part
            mean_by_rate -= part * rate * knots[k]
        log_hazard = level - math.log(1 - effect * mean)
        hazards = np.exp(log_hazard + slope * values)
        faded = -np.expm1(-rate * times)
        off_hazard, off_rate = (log_hazard - math.log(0.02)) / 2, (log_rate - math.log(0.1)) / 1.5
        total = -(off_hazard**2 + slope**2 + probit**2 + off_rate**2) / 2
        by_hazard, by_slope, by_effect, by_rate = -off_hazard / 2, -slope, 0.0, -off_rate / 1.5
        for line in range(len(years)):
            saved, saved_by_rate = 0.0, 0.0
            for entry in range(pointer[line], pointer[line + 1]):
                k = column[entry]
                saved += weights[entry] * faded[k]
                if with_gradient:
                    saved_by_rate += weights[entry] * times[k] * (1 - faded[k])
            saved /= rate
            hazard = hazards[group[line]]
            risk, pull = hazard * (years[line] - effect * saved), -1.0
            if counts[line]:
                chance = -math.expm1(-risk)
                total += counts[line] * math.log(chance)
                pull = counts[line] * (1 - chance) / chance
            else:
                total -= risk
            if with_gradient:
                by_hazard += pull * risk
                by_slope += pull * risk * values[group[line]]
                by_effect -= pull * hazard * saved
                by_rate -= pull * hazard * effect * (saved_by_rate - saved)
        if with_gradient:
            shear = by_hazard / (1 - effect * mean)
            bell = math.exp(-(probit**2) / 2) / math.sqrt(2 * math.pi)
            gradient[0], gradient[1] = by_hazard, by_slope
            gradient[2] = -(by_effect + shear * mean) * bell - probit
            gradient[3] = by_rate + shear * effect * mean_by_rate
        return total

    def report(points: Any) -> Any:
        level, slope, probit, log_rate = np.moveaxis(points, -1, 0)
        effect, rate = np.vectorize(math.erfc)(probit / math.sqrt(2)) / 2, np.exp(log_rate)
        coefficient = slope / pairs[:, 4].std()
        mean_ratio = 1 - effect * (np.exp(-rate[..., None] * knots) @ shares)
        hazard = np.exp(level - coefficient * pairs[:, 4].mean()) / mean_ratio
        return np.array([hazard, 1 - effect, rate, coefficient])

    return density, report


def near_the_mode(pairs: Any, shape: tuple[int, ...], seed: int) -> Any:
    """Starting points that spare the peer the search for the posterior."""
    level = math.log(pairs[:, 2].sum() / (pairs[:, 1] - pairs[:, 0]).sum())
    centre, spread = [level, 0.2, -0.8, math.log(0.1)], [0.03, 0.03, 0.2, 0.2]
    return np.random.default_rng(seed).normal(centre, spread, (*shape, 4))


def measure(version: str, settings: dict[str, Callable[[int], Any]], report: Callable[[Any], Any]) -> None:
    """Time each setting, save its draws beside the input, and print where they are."""
    runs = []
    for name, sample in settings.items():
        for seed in range(int(sys.argv[2])):
            start = time.perf_counter()
            points = sample(seed)
            seconds = time.perf_counter() - start
            path = f"{sys.argv[1]}.{len(runs)}.npy"
            np.save(path, report(points))
            runs.append({"setting": name, "seconds": seconds, "draws": path})
    print(json.dumps({"version": version, "runs": runs}))
