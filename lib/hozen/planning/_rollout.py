"""Putting a fixed interval into practice: who is visited when, and what is then found and spent."""

import numpy as np
from numpy.typing import NDArray

from hozen._checks import Floats, Ints
from hozen.markov import transition_matrix


def first_visits(elapsed: Floats, count: Floats, needs_work: NDArray[np.bool_], interval: int) -> Floats:
    """Years from the start until each asset's visit, for assets in order of risk.

    One that needs work or is overdue is visited at once. The others are spread evenly over the first
    interval, in their order, but none waits longer than the interval since its last inspection.
    """
    deadline = np.where(needs_work, 0, np.maximum(interval - elapsed, 0))
    waiting = count * (deadline > 0)
    ahead = count.sum() - waiting.sum() + np.cumsum(waiting) - waiting
    return np.asarray(np.minimum(deadline, interval * np.minimum(ahead / count.sum(), 1 - 1e-9)))


def follow(scenarios: Floats, cohorts: Floats, left_in: Ints, years: int) -> tuple[Floats, Floats]:
    """The number of assets in each grade at mid-year, and the number found in each by that year's visits.

    Both have the shape (scenarios, years, grades). `cohorts` is indexed by scenario, class, year of the first
    visit and grade. A visit falls at the start of its year, and takes an asset from grade i to `left_in[i]`.
    """
    half_year, work = transition_matrix(scenarios, 0.5), np.eye(len(left_in))[left_in]
    amounts = cohorts.copy()
    present, found = np.empty((2, len(scenarios), years, len(left_in)))
    for year in range(years):
        visited = amounts[:, :, year % cohorts.shape[2]]
        found[:, year] = visited.sum(axis=1)
        visited[:] = visited @ work
        amounts = amounts @ half_year
        present[:, year] = amounts.sum(axis=(1, 2))
        amounts = amounts @ half_year
    return present, found
