"""The law of one storm's damage, fitted to surveys, as draws from its posterior distribution.

Surveys show how fast damage grows and how unevenly. They can tell many small storms from a few large ones
only poorly, so the storm rate comes from a wave record or is given. `_survey_likelihood` has the likelihood,
and `hozen.bayes.smc` samples the posterior.

Sections of one structure meet the same storms, so they are worth less than as many separate records. The
likelihood is raised to one over Kish's design effect, 1 + (sections - 1) x correlation: equation (E12) of the
chapter.

References
----------
Ribatet, Cooley and Davison (2012). Bayesian inference from composite likelihoods, with an application to
spatial extremes. Statistica Sinica 22(2), 813–845.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special, stats

from hozen._checks import Floats, Seed, non_negative, one_number, positive
from hozen.bayes import smc
from hozen.errors import InputError
from hozen.shocks._survey_likelihood import Parameters, log_likelihood
from hozen.shocks.peaks import StormFit
from hozen.shocks.survey_intervals import SurveyIntervals, survey_intervals


class _Lognormal(NamedTuple):
    """A prior."""

    median: float
    width: float  # the standard deviation of the logarithm


# Damage is in units of the failure level.
_MEAN_PRIOR = _Lognormal(1 / 30, 2.0)  # 90%: from 1 to 800 storms to failure
_VARIATION_PRIOR = _Lognormal(1.0, 0.75)  # 90%: a standard deviation of 0.3 to 3.4 times the mean
_ERROR_PRIOR = _Lognormal(1 / 50, 1.25)  # 90%: from 0.3% to 16% of the failure level
# A change of so many failure levels between two surveys is a wrong unit or a wrong reading.
_ABSURD_CHANGE = 100
# Readings that repeat exactly would otherwise drive the error, and the sampler, toward zero without end.
_LEAST_ERROR = 1e-3
# Until this many periods say otherwise, sections are taken to move together.
_PRIOR_PERIODS = 2


@dataclass(frozen=True, eq=False, repr=False)
class DamageFit:
    """The storms and their damage, as fitted to surveys.

    Attributes
    ----------
    draws
        Equally likely rows of `storm_rate`, the `mean` and `variance` of one storm's gamma damage, and
        `survey_error`, the standard deviation of a reading.
    intervals
        What was fitted.
    correlation
        How closely the damage of two sections moves together. It is 0 where no two were surveyed at once.
    weight
        What an interval is worth as a result, from 0 to 1.
    """

    draws: pd.DataFrame
    intervals: SurveyIntervals
    correlation: float
    weight: float

    @property
    def parameters(self) -> Parameters:
        """The columns of `draws`, as arrays."""
        return Parameters(**{str(name): column.to_numpy() for name, column in self.draws.items()})

    @property
    def prior_share(self) -> float:
        """How much of the prior's doubt about the spread of damage is left, as a ratio of variances."""
        variation = np.sqrt(self.draws["variance"]) / self.draws["mean"]
        return float(np.var(np.log(variation)) / _VARIATION_PRIOR.width**2)

    def _unweighted_error(self) -> Floats:
        """The draws of the survey error, narrowed to what the sections are worth for it.

        Sections share their storms but not their errors, so here each counts in full. In logs, the
        posterior's precision is the prior's plus the weighted data's, and the weight is divided out again.
        """
        errors = self.draws["survey_error"].to_numpy()
        if self.weight == 1 or not np.ptp(errors):
            return np.asarray(errors)
        logs = np.log(errors)
        from_prior = _ERROR_PRIOR.width**-2
        precision = max(1 / logs.var(), from_prior)
        narrowing = np.sqrt(precision / (from_prior + (precision - from_prior) / self.weight))
        return np.asarray(np.exp(np.median(logs) + narrowing * (logs - np.median(logs))))

    def table(self) -> pd.DataFrame:
        """The median and the 90% band of each quantity.

        Returns
        -------
        pandas.DataFrame
            `estimate`, `lower` and `upper`, for the columns of `draws` and for `yearly_damage`.
        """
        draws = self.draws.assign(
            survey_error=self._unweighted_error(),
            yearly_damage=self.draws["storm_rate"] * self.draws["mean"],
        )
        return draws.quantile([0.5, 0.05, 0.95]).set_axis(["estimate", "lower", "upper"]).T

    def replicate(self, *, same_sizes: bool = False, seed: Seed = None) -> Floats:
        """Simulate the record anew from each draw, with the same dates and the same counted storms.

        All sections meet the same storms. With `same_sizes`, each storm also does them the same damage.

        Returns
        -------
        numpy.ndarray
            Rises, by (draw, interval).
        """
        rng = np.random.default_rng(seed)
        intervals = self.intervals
        draws = self.parameters.as_columns()
        shape = draws.mean**2 / draws.variance
        storms = intervals.segment_storms + rng.poisson(draws.storm_rate * intervals.segment_unwatched)
        if same_sizes:
            damage = intervals.total(rng.gamma(storms * shape))
        else:
            damage = rng.gamma(intervals.total(storms) * shape)

        later_error = rng.standard_normal(damage.shape)
        opening_error = rng.standard_normal(damage.shape) * ~intervals.from_new
        earlier_error = np.where(intervals.opens_run, opening_error, np.roll(later_error, 1, axis=1))
        true_rise = damage * draws.variance / draws.mean
        return np.asarray(true_rise + draws.survey_error * (later_error - earlier_error))

    def __repr__(self) -> str:
        return f"DamageFit of {len(self.intervals):,} intervals, with 90% bands:\n{self.table()}"


def _correlation(intervals: SurveyIntervals, storm_rate: float) -> tuple[float, float]:
    """The correlation between the sections' damage, by the method of moments, and an interval's weight."""
    overlaps = intervals.overlaps()
    others = overlaps.sum() / max(len(intervals), 1)  # the sections that share an interval's storms
    if others < 1e-9:
        return 0.0, 1.0
    storms = intervals.storms + storm_rate * intervals.unwatched
    residual = intervals.rise - storms * intervals.rise.sum() / max(storms.sum(), 1e-9)
    # Successive rises share one survey's error, with opposite signs. That error is no part of the damage.
    successive = (residual[1:] * residual[:-1])[~intervals.opens_run[1:]]
    error_variance = max(-successive.mean(), 0) if len(successive) else 0
    total_variance = np.mean(residual**2)
    # That estimate is rough, so it may not explain away more than three quarters.
    own = max(total_variance - 2 * error_variance, total_variance / 4)
    if own == 0:
        return 1.0, 1 / (1 + others)
    shared = residual @ (overlaps @ residual) / overlaps.power(2).sum()
    periods = len(intervals) / (1 + others)
    correlation = (periods * np.clip(shared / own, 0, 1) + _PRIOR_PERIODS) / (periods + _PRIOR_PERIODS)
    return float(correlation), float(1 / (1 + others * correlation))


def _rate_prior(storms: StormFit) -> _Lognormal:
    """The log of the rate's gamma posterior is near normal, as a fit has at least ten storms."""
    shape = len(storms.peaks) + 0.5
    median = np.exp(special.digamma(shape)) / storms.observed_years
    return _Lognormal(median, float(np.sqrt(special.polygamma(1, shape))))


def _check_unit(intervals: SurveyIntervals, failure_level: float) -> None:
    largest = np.abs(intervals.rise).max(initial=0)
    if largest > _ABSURD_CHANGE * failure_level:
        raise InputError(
            f"The damage changes by {largest:g} between two surveys, but failure_level "
            f"is {failure_level:g}. Give it in the surveys' unit, or correct that reading."
        )


def fit_damage(
    readings: pd.DataFrame,
    storms: StormFit | float,
    failure_level: float,
    *,
    survey_error: float | None = None,
    particles: int = 1000,
    seed: Seed = None,
) -> DamageFit:
    """Fit the damage of one storm, and the error of a survey.

    Parameters
    ----------
    readings
        `read_damage_surveys(path).readings`, or a table of `time` in years and `damage`.
    storms
        The storms of a wave record, or a known number of storms a year.
    failure_level
        Sets the scale of the priors.
    survey_error
        The standard deviation of a reading, if it is known.

    Returns
    -------
    DamageFit
        With too few surveys, its draws are little more than the prior's: see `prior_share`.
    """
    failure_level = one_number("failure_level", positive("failure_level", failure_level))
    priors = {"mean": _MEAN_PRIOR, "variation": _VARIATION_PRIOR}
    fixed = {}
    if isinstance(storms, StormFit):
        intervals = survey_intervals(readings, failure_level, storms)
        storm_rate = storms.rate
        priors["rate"] = _rate_prior(storms)
    else:
        intervals = survey_intervals(readings, failure_level)
        storm_rate = one_number("storms", positive("storms", storms))
        fixed["rate"] = storm_rate
    if survey_error is None:
        priors["error"] = _ERROR_PRIOR
    else:
        survey_error = one_number("survey_error", non_negative("survey_error", survey_error))
        fixed["error"] = survey_error / failure_level
    _check_unit(intervals, failure_level)

    def parameters(logs: Floats) -> Parameters:
        """From the sampler's logarithms, by (draw, prior), to the model's own units."""
        values = dict(zip(priors, np.exp(logs.T), strict=True))
        values |= {name: np.full(len(logs), value) for name, value in fixed.items()}
        mean = failure_level * values["mean"]
        error = failure_level * np.hypot(values["error"], _LEAST_ERROR)
        return Parameters(values["rate"], mean, (values["variation"] * mean) ** 2, error)

    correlation, weight = _correlation(intervals, storm_rate)
    medians, widths = np.array(list(priors.values())).T
    prior = stats.multivariate_normal(np.log(medians), np.diag(widths**2))

    def weighted(logs: Floats) -> Floats:
        return weight * log_likelihood(intervals, parameters(logs))

    posterior = smc(prior, [weighted], particles=particles, seed=seed)[-1]
    draws = pd.DataFrame(vars(parameters(posterior.draws)))
    if survey_error is not None:
        draws["survey_error"] = float(survey_error)
    return DamageFit(draws, intervals, correlation, weight)
