"""The level at which an owner should renew, with every reason to doubt it.

`advise_level` does in order what the chapter on cumulative damage describes: it fits the surveys, checks the
model, draws scenarios, chooses a level on their average, and says whether the answer can be relied on.
"""

from dataclasses import KW_ONLY, dataclass, field, replace

import numpy as np
import pandas as pd

from hozen._checks import Seed, non_negative, one_number
from hozen.renewal.costs import Costs
from hozen.shocks import damage_doubts as doubts
from hozen.shocks._coverage import is_list_of_peaks
from hozen.shocks.damage import CumulativeDamage
from hozen.shocks.damage_checks import DamageCheck, check_damage_fit
from hozen.shocks.damage_choice import LevelChoice, choose_level
from hozen.shocks.damage_fit import DamageFit, fit_damage
from hozen.shocks.damage_law import DamageLaw, damage_distribution
from hozen.shocks.damage_outlook import DamageOutlook
from hozen.shocks.damage_scenarios import Scenarios, Trend, fitted_scenarios, given_scenarios
from hozen.shocks.damage_start import LastSurvey, last_survey
from hozen.shocks.peaks import StormFit

# The paper's sums run over every storm of a cycle. A fit to undamaged blocks would make them endless.
_LONGEST_CYCLE = 1000
# Cells times storms times scenarios. This much work takes about half a second for each level tried.
_WORK = 8e6
# The work may cut the cells down to the first of these. The second is what even the roughest damage gets.
_FEWEST_CELLS = 64
_USUAL_CELLS = 256
_MOST_CELLS = 4096
# With this many cells to a standard deviation of one storm's damage, a risk errs by about 1% of itself.
_CELLS_PER_DEVIATION = 8
# Beyond this many storms in a life, fewer scenarios are followed.
_MANY_STORMS = 1500
_FEWER_SCENARIOS = 32


@dataclass(frozen=True, eq=False)
class Brief:
    """What the owner asks.

    Attributes
    ----------
    failure_level, service_life, costs
        As for `CumulativeDamage`.
    failure_limit
        The most that the chance of at least one failure in the service life may be.
    current_damage
        Today's damage. By default that of the last survey and any storms since, in the worst section, or 0.
    survey_error
        The standard deviation of a reading. By default it is fitted to the surveys, or else 0.
    """

    failure_level: float
    service_life: float
    costs: Costs
    _: KW_ONLY
    failure_limit: float | None = None
    current_damage: float | None = None
    survey_error: float | None = None
    trend: Trend = field(default_factory=Trend)


@dataclass(frozen=True, eq=False)
class DamageAdvice:
    """A recommendation and its grounds.

    Attributes
    ----------
    choice
        The level, with its cost and risk and those of waiting for failure.
    outlook
        The model on which it was chosen.
    central
        The paper's model at the central estimates, without a trend.
    fit, checks
        The fit to the surveys and the checks of its model, if there are surveys.
    withheld
        Why the level should not be acted on, or None.
    cautions
        Other reasons to doubt it, in plain text.
    resolved
        Whether the cells are fine enough for the cost and risk to be trusted.
    last_survey
        The survey that today's damage comes from, if it comes from one.
    """

    choice: LevelChoice
    outlook: DamageOutlook
    central: CumulativeDamage
    fit: DamageFit | None
    checks: list[DamageCheck]
    withheld: str | None
    cautions: list[str]
    resolved: bool
    last_survey: LastSurvey | None


def default_threshold(series: pd.Series) -> float:
    """The load exceeded 1% of the time; or, in a list of storms, just below the least.

    Returns
    -------
    float
        A load, in the unit of the series. A list has rows that are days apart, and keep to no schedule.
    """
    series = series.dropna().sort_index()
    days = (series.index.to_series().diff() / pd.Timedelta(days=1)).dropna()
    if is_list_of_peaks(24 * days.to_numpy(), 24 * days.median()):
        return float(series.min() - 1e-3 * np.ptp(series))
    return float(f"{series.quantile(0.99):.3g}")


def _storm_rate(storms: StormFit | float) -> float:
    return storms.rate if isinstance(storms, StormFit) else storms


def _central(fit: DamageFit, failure_level: float) -> CumulativeDamage:
    """The paper's model at the medians of a fit."""
    middle = fit.draws.median()
    mean = max(middle["mean"], failure_level / _LONGEST_CYCLE)
    spread = (fit.draws["variance"] / fit.draws["mean"] ** 2).median()
    return CumulativeDamage(
        middle["storm_rate"], damage_distribution("gamma", mean, spread * mean**2), failure_level
    )


def _with_cells(outlook: DamageOutlook) -> DamageOutlook:
    """Cells as fine as the damage needs, and as the work allows."""
    deviation = np.sqrt(outlook.law.variance.max())  # the heaviest scenarios hold the risk
    wanted = max(_CELLS_PER_DEVIATION * outlook.failure_level / deviation, _USUAL_CELLS)
    affordable = _WORK / (outlook.steps * outlook.scenarios)
    return replace(outlook, cells=int(np.clip(min(wanted, affordable), _FEWEST_CELLS, _MOST_CELLS)))


def _outlook(
    brief: Brief,
    scenarios: Scenarios,
    central: CumulativeDamage,
    last: LastSurvey | None = None,
    seed: Seed = None,
) -> DamageOutlook:
    given = one_number("current_damage", non_negative("current_damage", brief.current_damage or 0))
    outlook = DamageOutlook(
        scenarios.rates_over(brief.service_life, brief.trend),
        scenarios.law,
        brief.failure_level,
        brief.service_life,
        brief.costs,
        spent_level=central.best_level(brief.costs).level,
        damage_growth=brief.trend.damage_growth,
        current_damage=last.damage if last else given,
        start_error=last.errors(scenarios, seed) if last else 0.0,
        survey_error=scenarios.survey_error,
        weights=scenarios.weights,
    )
    return _with_cells(outlook)


def _doubts_of_advice(
    brief: Brief, scenarios: Scenarios, outlook: DamageOutlook, choice: LevelChoice
) -> list[str]:
    """Doubts that arise with or without surveys."""
    return [*doubts.of_policy(outlook, choice), *doubts.of_trend(scenarios, brief.service_life, brief.trend)]


def _from_given_law(brief: Brief, storms: StormFit | float, law: DamageLaw, count: int) -> DamageAdvice:
    scenarios = given_scenarios(storms, law, survey_error=brief.survey_error or 0.0, count=count)
    one_storm = damage_distribution(law.family, law.mean[0], law.variance[0])
    central = CumulativeDamage(_storm_rate(storms), one_storm, brief.failure_level)
    outlook = _outlook(brief, scenarios, central)
    choice = choose_level(outlook, failure_limit=brief.failure_limit)
    too_coarse = doubts.of_cells(outlook, choice)
    return DamageAdvice(
        choice,
        outlook,
        central,
        fit=None,
        checks=[],
        withheld=doubts.unmet_limit(choice, brief.failure_limit),
        cautions=too_coarse + _doubts_of_advice(brief, scenarios, outlook, choice),
        resolved=not too_coarse,
        last_survey=None,
    )


def _from_surveys(
    brief: Brief,
    storms: StormFit | float,
    readings: pd.DataFrame,
    family: str,
    particles: int,
    count: int,
    rng: np.random.Generator,
) -> DamageAdvice:
    for_fit, for_checks, for_scenarios, for_start = rng.spawn(4)
    error = brief.survey_error
    fit = fit_damage(
        readings, storms, brief.failure_level, survey_error=error, particles=particles, seed=for_fit
    )
    checks = check_damage_fit(fit, seed=for_checks)
    scenarios = fitted_scenarios(fit, storms, family=family, count=count, seed=for_scenarios)
    central = _central(fit, brief.failure_level)
    last = last_survey(fit, storms) if brief.current_damage is None else None
    outlook = _outlook(brief, scenarios, central, last, for_start)
    choice = choose_level(outlook, failure_limit=brief.failure_limit)

    too_coarse = doubts.of_cells(outlook, choice)
    cautions = doubts.of_start(last) + too_coarse
    withheld = doubts.lack_of_evidence(fit)
    if not withheld:  # or else the level is the prior's, and its faults are beside the point
        withheld = doubts.unmet_limit(choice, brief.failure_limit)
        cautions += _doubts_of_advice(brief, scenarios, outlook, choice)
        cautions += [check.finding for check in checks if check.fires]
        cautions += doubts.of_extrapolation(fit, outlook, choice)
    cautions += doubts.of_record(fit, has_waves=isinstance(storms, StormFit))
    return DamageAdvice(choice, outlook, central, fit, checks, withheld, cautions, not too_coarse, last)


def advise_level(
    brief: Brief,
    storms: StormFit | float,
    damage: DamageLaw | pd.DataFrame,
    *,
    family: str = "gamma",
    particles: int = 1000,
    scenarios: int = 128,
    seed: Seed = None,
) -> DamageAdvice:
    """Recommend a level of damage for planned renewal.

    Parameters
    ----------
    storms
        The storms of a wave record, or a known number of storms a year.
    damage
        A known law of one storm's damage, or surveys as for `fit_damage`.
    family
        With surveys, the family that takes the fitted mean and variance.
    particles, scenarios
        The draws in the fit, and how many scenarios stand for them: a power of two.

    Returns
    -------
    DamageAdvice
        The level, in the unit of damage, with its cost, its risk and every reason to doubt it.

    Examples
    --------
    >>> brief = Brief(10, 50, Costs(1, 10), failure_limit=0.01, current_damage=4)
    >>> best = advise_level(brief, 1.0, DamageLaw("gamma", 1.0, 0.25)).choice.best
    >>> round(best.level, 1), round(best.failure_probability, 3)
    (7.2, 0.01)
    """
    if _storm_rate(storms) * brief.service_life > _MANY_STORMS:
        scenarios = min(scenarios, _FEWER_SCENARIOS)
    if isinstance(damage, DamageLaw):
        return _from_given_law(brief, storms, damage, scenarios)
    return _from_surveys(brief, storms, damage, family, particles, scenarios, np.random.default_rng(seed))
