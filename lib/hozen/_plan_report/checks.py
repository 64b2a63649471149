"""Second routes to the numbers of a plan, for its report to set against the first."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import expm

from hozen.inspection import InspectionCosts, SpanModel
from hozen.markov import HazardFit, transition_matrix
from hozen.planning._rollout import follow
from hozen.planning.plan import MaintenancePlan


def cross_checks(
    fit: HazardFit, plan: MaintenancePlan, costs: InspectionCosts, discount_rate: float, restores_to: int
) -> Iterator[tuple[str, ArrayLike, ArrayLike, float, str]]:
    """What is checked, the two sides, the tolerance and its reason. An asset of middling hazards is used."""
    hazards = np.clip(np.median(fit.sample_hazards(fit.typical, seed=0), axis=0), 1e-6, 100)
    policy, grades = plan.policy, np.arange(len(fit.grades))
    generator = np.diag(hazards, 1) - np.diag(np.append(hazards, 0))
    yield (
        "Transition matrix against a matrix exponential",
        transition_matrix(hazards, policy.interval),
        expm(generator * policy.interval),
        1e-9,
        "rounding only",
    )

    years, worked = 10 * policy.interval, np.isin(grades, [*policy.repair, grades[-1]])
    targets = np.minimum(restores_to, grades[:-2]).tolist()
    start = plan.condition.shares[0]
    model = SpanModel(
        hazards, costs, discount_rate=discount_rate, horizon=years, start=start, restores_to=targets
    )
    cohorts = np.zeros((1, 1, policy.interval, len(grades)))
    cohorts[0, 0, 0] = start
    found = follow(hazards[None, None], cohorts, np.where(worked, [0, *targets, 0], grades), years)[1][0]
    spent = found @ (costs.inspection + worked * costs.by_grade(len(grades)))
    solved = model.evaluate(policy).present_value + costs.inspection  # the solver's first visit is free
    yield (
        "Discounted yearly budgets against the policy solver",
        spent @ np.exp(-discount_rate * np.arange(years)),
        solved,
        1e-9 * solved,
        "rounding only",
    )
