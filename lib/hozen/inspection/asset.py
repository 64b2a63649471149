"""One asset as a Markov chain of grades under inspection, repair and renewal, solved without sampling.

This is the model of equations (3) to (9) and (E1) in the sewer chapter, for any number of grades. This module
checks the arguments and shapes the results. `_exact` finds costs, risks and lives, and `_yearly` forecasts.

References
----------
Aoki, Kimura and Ito. Analyzing the effect of inspection strategy on lifecycle of sewage pipes.
"""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field
from itertools import product
from typing import Protocol

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hozen._checks import Floats, Ints, non_negative, one_number, whole
from hozen.errors import InputError
from hozen.inspection._chain import AssetChain, tabulate
from hozen.inspection._exact import solve_many, solve_schedule, solve_stationary
from hozen.inspection._yearly import follow_years
from hozen.inspection.policies import (
    FixedInterval,
    InspectionCosts,
    Policy,
    Schedule,
    repair_sets,
    require_costs,
    require_fit,
    whole_numbers,
)
from hozen.inspection.results import Forecast, Outcome, PolicyGrid
from hozen.markov.transitions import transition_matrix


class Fitted(Protocol):
    """Anything that has fitted hazards."""

    @property
    def hazards(self) -> Floats: ...


def _checked_hazards(given: ArrayLike | Fitted) -> Floats:
    values = getattr(given, "hazards", given)
    hazards = np.array(non_negative("hazards", values), ndmin=1)  # type: ignore[arg-type]
    if hazards.ndim > 1 or not hazards.size:
        raise InputError(f"hazards has shape {hazards.shape}. Give one for every grade but the worst.")
    return hazards


def _checked_start(given: ArrayLike | None, grades: int) -> Floats:
    """The share in each grade at year 0."""
    start: Floats = np.eye(grades)[0] if given is None else non_negative("start", given)
    if start.shape != (grades,) or not start.any():
        raise InputError(f"start is {start.tolist()}. Give {grades} shares or counts, not all zero.")
    return start / float(start.sum())


def _checked_restored(restores_to: Sequence[int] | None, grades: int) -> Ints:
    """Where work leaves each grade, with the best and the worst."""
    if restores_to is None:
        return np.zeros(grades, dtype=np.int64)
    restored = whole_numbers("restores_to", restores_to, 0)
    all_improve = all(to < grade for grade, to in enumerate(restored, 1))
    if len(restored) != grades - 2 or not all_improve:
        raise InputError(
            f"restores_to is {list(restored)}. Give a better grade for each of the {grades - 2} grades "
            "between the best and the worst."
        )
    return np.array([0, *restored, 0])


@dataclass(frozen=True, eq=False)
class SpanModel:
    """One asset that moves down through its grades, and whose grade is known only at inspections.

    The asset may be a sewer's span, a bridge, or anything else with grades.

    Work is done at the inspection that shows the need for it. Year 0 counts as an inspection that is
    already paid for: the grade is known, and the policy acts on it. A finite horizon covers the inspections
    before it, and gives no credit for the condition at its end.

    Parameters
    ----------
    hazards
        The yearly hazard of leaving each grade but the worst, or a result of `hozen.markov.fit_hazards`,
        which stands for an asset with covariates of zero and a group multiplier of 1.
    costs
        The cost of an inspection, of each repair and of a renewal.
    discount_rate
        Continuous rate per year: a cost at year `t` counts `exp(-discount_rate * t)`.
    horizon
        Whole years, or None for an unlimited horizon. Risk is then its long-run value.
    start
        The share, or the count, of assets in each grade at year 0. All are new by default.
    restores_to
        The grade in which a repair leaves each grade between the best and the worst. The default is 0.

    Examples
    --------
    >>> model = SpanModel([0.03, 0.07, 0.02], InspectionCosts(inspection=1, repair=[4, 12], renewal=100))
    >>> outcome = model.evaluate(FixedInterval(10, repair=[2]))
    >>> round(outcome.cost, 3), round(outcome.risk, 4)
    (0.485, 0.006)
    """

    hazards: ArrayLike | Fitted
    costs: InspectionCosts
    _: KW_ONLY
    discount_rate: float = 0.0
    horizon: int | None = None
    start: ArrayLike | None = None
    restores_to: Sequence[int] | None = None
    _chain: AssetChain = field(init=False, repr=False)

    def __post_init__(self) -> None:
        hazards = _checked_hazards(self.hazards)
        require_costs(self.costs)
        grades = len(hazards) + 1
        chain = AssetChain(
            hazards=hazards,
            start=_checked_start(self.start, grades),
            restored=_checked_restored(self.restores_to, grades),
            discount_rate=one_number("discount_rate", non_negative("discount_rate", self.discount_rate)),
            horizon=None if self.horizon is None else whole("horizon", self.horizon),
            prices=self.costs.by_grade(grades),
            inspection=self.costs.inspection,
        )
        object.__setattr__(self, "_chain", chain)
        for name in ("hazards", "discount_rate", "horizon"):
            object.__setattr__(self, name, getattr(chain, name))

    @property
    def grades(self) -> int:
        """The number of grades."""
        return self._chain.grades

    def evaluate(self, policy: Policy) -> Outcome:
        """The exact consequences of a policy.

        Returns
        -------
        Outcome
            The cost per year and in all, the two measures of risk, and the mean life in years.
        """
        require_fit(policy, self.grades)
        if isinstance(policy, Schedule):
            return solve_schedule(self._chain, policy)
        return solve_stationary(self._chain, policy)

    def fixed_intervals(
        self,
        *,
        longest: int = 20,
        repairs: Iterable[Sequence[int]] | None = None,
        hazards: ArrayLike | None = None,
    ) -> PolicyGrid:
        """Evaluate every interval from 1 to `longest` years with every set of grades to repair.

        `repairs` restricts the sets, as in `[(), (2,), (1, 2)]`. `hazards`, a (draws, grades - 1) array,
        replaces the model's own.

        Returns
        -------
        PolicyGrid
            Each measure has an entry for each policy, and with draws of the hazards a row for each draw.
        """
        used = self._hazards_or(hazards)
        sets = repair_sets(repairs, self.grades)
        tables = tabulate(used, whole("longest", longest))
        draws = len(tables.moves)
        intervals = range(1, longest + 1)
        # One column for each interval and draw.
        columns = np.tile(np.repeat(intervals, draws), (self.grades - 1, 1))
        draw = np.tile(np.arange(draws), longest)
        by_set = [solve_many(self._chain, tables, repair, columns, draw) for repair in sets]
        measures = []
        for parts in zip(*by_set, strict=True):
            by_draw = np.concatenate(parts).reshape(-1, draws).T  # (draw, policy)
            measures.append(by_draw if used.ndim == 2 else by_draw[0])
        policies = tuple(FixedInterval(years, repair) for repair, years in product(sets, intervals))
        return PolicyGrid(policies, *measures)

    def forecast(
        self,
        policy: Policy | None = None,
        *,
        years: int | None = None,
        hazards: ArrayLike | None = None,
        staggered: bool = False,
    ) -> Forecast:
        """Expected grade shares and spending for each of `years` years, by default up to the horizon.

        Without a policy nothing is ever done. `hazards` is as in `fixed_intervals`. `staggered` spreads
        the first inspections evenly over the first interval, as a network's owner would, so that they do
        not all fall in one year; `evaluate` and the searches assume that they do.

        Returns
        -------
        Forecast
            The (years + 1, grades) shares, and each year's undiscounted spending per asset.
        """
        if years is None and self.horizon is None:
            raise InputError("The horizon is unlimited, so a forecast needs an end. Give `years`.")
        years = whole("years", self.horizon if years is None else years)
        used = self._hazards_or(hazards)
        if policy is None:
            return self._forecast_untouched(used, years)
        require_fit(policy, self.grades)
        if staggered and isinstance(policy, Schedule):
            raise InputError("A Schedule fixes the year of each inspection. Leave `staggered` off.")
        left_in, price = self._chain.actions(policy.repair)
        start = self._chain.start
        shares, seen = follow_years(np.atleast_2d(used), start, policy, left_in, years, staggered=staggered)
        if used.ndim == 1:
            shares = shares[0]
            seen = seen[0]
        seen = seen[..., :years, :]
        inspection = self.costs.inspection * seen.sum(axis=-1)
        inspection[..., 0] = 0  # the grade at the start is known
        return Forecast(shares, inspection, seen[..., :-1] @ price[:-1], seen[..., -1] * price[-1])

    def life_distribution(self, policy: Policy, *, years: int) -> pd.Series:
        """The chance that a new asset is first renewed at each age.

        Returns
        -------
        pandas.Series
            By age, from 0 to `years`. What its sum lacks of 1 lasts longer.
        """
        require_fit(policy, self.grades)
        years = whole("years", years)
        new = np.eye(self.grades)[0]
        left_in = self._chain.actions(policy.repair).left_in
        seen = follow_years(self._chain.hazards[None], new, policy, left_in, years, renew=False).seen
        return pd.Series(seen[0, :, -1], name="share").rename_axis("age")

    def _hazards_or(self, given: ArrayLike | None) -> Floats:
        hazards = self._chain.hazards if given is None else non_negative("hazards", given)
        if hazards.ndim not in (1, 2) or hazards.shape[-1] != self.grades - 1 or not hazards.size:
            raise InputError(f"hazards has shape {hazards.shape}. Give (draws, {self.grades - 1}).")
        return hazards

    def _forecast_untouched(self, hazards: Floats, years: int) -> Forecast:
        shares = self._chain.start @ transition_matrix(hazards[..., None, :], np.arange(years + 1.0))
        shape = (*hazards.shape[:-1], years)
        return Forecast(shares, inspection=np.zeros(shape), repair=np.zeros(shape), renewal=np.zeros(shape))


def chain_of(model: SpanModel) -> AssetChain:
    """A model in the solvers' own form, for the searches of this package."""
    return model._chain
