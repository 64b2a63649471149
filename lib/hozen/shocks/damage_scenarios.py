"""From what is known of a site, given or fitted, to the scenarios over which cost and risk are averaged.

A fit has a thousand draws, and the chain can afford about a hundred. So the draws are ranked by how much a
large storm does, and cut into strata. One draw stands for each stratum, with its share as the weight. This
is stratified sampling, for the averages in equation (E9) of the chapter on cumulative damage.

References
----------
Asmussen and Glynn (2007). Stochastic Simulation: Algorithms and Analysis. Springer.
"""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from scipy import stats

from hozen._checks import Floats, Ints, Seed, finite, one_number
from hozen.errors import InputError
from hozen.shocks.climate import StormClimate
from hozen.shocks.damage_fit import DamageFit
from hozen.shocks.damage_law import DamageLaw
from hozen.shocks.peaks import StormFit
from hozen.shocks.posterior import storm_posterior

# Rates are tabulated at this many even times, which follows a smooth trend to about a part in 10,000.
_RATE_TIMES = 401
# Most of the risk lies in the few draws with the heaviest damage. So the strata are even in normal score
# rather than in probability, out to this score, beyond which lies about one draw in a thousand.
_WIDEST_SCORE = 3.0
# Draws are ranked by the damage that a storm exceeds with this chance, the order of a cycle's risk.
_LARGE_STORM = 1e-3
# A cap on the logarithm of a growth. It only prevents an overflow: so many storms are refused in any case.
_MOST_LOG_GROWTH = 100


@dataclass(frozen=True)
class Trend:
    """How the storms change from today on.

    Attributes
    ----------
    storm_growth, damage_growth
        The continuous yearly growth of the storm rate, and of each storm's damage.
    load_trend
        The yearly rise of every load, in the unit of the wave record. More storms then pass the threshold.
    most_storms
        The most storms a year that `load_trend` can bring. The default is one every 48 hours.
    """

    _: KW_ONLY
    storm_growth: float = 0.0
    damage_growth: float = 0.0
    load_trend: float = 0.0
    most_storms: float = 365.25 / 2

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            one_number(name, finite(name, value))


@dataclass(frozen=True, eq=False)
class Scenarios:
    """What the site may be like today. Each array has one entry, or one per scenario.

    Attributes
    ----------
    storm_rates, law, weights
        Storms per year, one storm's damage, and the probability of the scenario.
    survey_error
        The standard deviation of a reading.
    last_error
        A value of the last reading's own error.
    climate
        The law of the loads, where there is a wave record.
    """

    storm_rates: Floats
    law: DamageLaw
    weights: Floats
    survey_error: Floats
    last_error: Floats
    climate: StormClimate | None = None

    def rates_over(self, years: float, trend: Trend) -> Floats:
        """The storm rate under a trend: equation (E6).

        Returns
        -------
        numpy.ndarray
            Storms per year by (scenario, time), at even times from today to `years`.
        """
        times = np.linspace(0, years, _RATE_TIMES)
        rates = self.storm_rates[:, None]
        if trend.load_trend:
            if self.climate is None:
                raise InputError(
                    "load_trend needs a wave record, to turn a rise in load into more storms. Give `waves`, "
                    "or give the trend as storm_growth or damage_growth."
                )
            lifted = rates * _lift(self.climate, trend.load_trend * times)
            rates = np.minimum(lifted, np.maximum(trend.most_storms, rates))
        return np.asarray(rates * np.exp(np.minimum(trend.storm_growth * times, _MOST_LOG_GROWTH)))


def _lift(climate: StormClimate, rise: Floats) -> Floats:
    """The factor by which a rise in every load multiplies the storms, by (scenario, rise)."""
    if rise.max() <= 0:
        return climate.survival(climate.threshold - rise)
    # The tail is continued below the threshold. A heavy one would soon be infinite, so counts as exponential.
    bound = np.maximum(-climate.shapes[:, None], 1e-9)
    log_factor = np.log1p(bound * rise / climate.scales[:, None]) / bound
    return np.asarray(np.exp(np.minimum(log_factor, _MOST_LOG_GROWTH)))


def given_scenarios(
    storms: StormFit | float, law: DamageLaw, *, survey_error: float = 0.0, count: int = 128
) -> Scenarios:
    """A known law of damage, under a known storm rate or that of a wave record.

    Returns
    -------
    Scenarios
        One, or with a wave record `count`, which must be a power of two.
    """
    errors = np.array([survey_error], float)
    if not isinstance(storms, StormFit):
        return Scenarios(np.array([storms], float), law, np.ones(1), errors, np.zeros(1))
    climate = storm_posterior(storms, scenarios=count)
    return Scenarios(climate.rates, law, climate.weights, errors, np.zeros(1), climate)


def _strata(riskiness: Floats, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """One draw at random from each stratum of riskiness, and the stratum's share of the draws."""
    shares = stats.norm.cdf(np.linspace(-_WIDEST_SCORE, _WIDEST_SCORE, count - 1))
    bounds = np.unique(np.round(len(riskiness) * np.r_[0, shares, 1]).astype(np.int64))
    chosen = rng.integers(bounds[:-1], bounds[1:])
    return np.argsort(riskiness)[chosen], np.diff(bounds) / len(riskiness)


def fitted_scenarios(
    fit: DamageFit, storms: StormFit | float, *, family: str = "gamma", count: int = 128, seed: Seed = None
) -> Scenarios:
    """A stratified sample of a fit's draws. `storms` is what it was fitted with.

    Returns
    -------
    Scenarios
        At most `count`. Each has the `family`, with the mean and variance of its draw.
    """
    rng = np.random.default_rng(seed)
    draws = fit.parameters
    large_storm = DamageLaw("gamma", draws.mean, draws.variance).distribution().isf(_LARGE_STORM)
    chosen, weights = _strata(large_storm, count, rng)
    law = DamageLaw(family, draws.mean[chosen], draws.variance[chosen])
    rates = draws.storm_rate[chosen]
    error = draws.survey_error[chosen]
    climate = None
    if isinstance(storms, StormFit):
        # The size of storms is independent of their rate, in the posterior as in the model.
        loads = storm_posterior(storms)
        paired = rng.choice(len(loads), len(chosen), p=loads.weights)
        climate = StormClimate(loads.threshold, rates, loads.scales[paired], loads.shapes[paired], weights)
    # The last reading's error takes evenly spread quantiles, in a random order.
    scores = stats.norm.ppf((rng.permutation(len(chosen)) + 0.5) / len(chosen))
    return Scenarios(rates, law, weights, error, error * scores, climate)
