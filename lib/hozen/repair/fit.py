"""Fitting one curve to pairs of inspections, and what the fit then answers."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hozen._checks import Floats, Seed, finite, non_negative
from hozen.bayes.chains import Chains
from hozen.bayes.comparison import PredictiveScore, psis_loo, quiet_waic
from hozen.bayes.mcmc import run_chains
from hozen.errors import HozenWarning, InputError
from hozen.repair import decisions
from hozen.repair._pairs import Rows
from hozen.repair._posterior import Posterior
from hozen.repair.curves import Curve, as_curve
from hozen.repair.decisions import Estimate, RepairTiming
from hozen.repair.likelihood import Draws, pointwise
from hozen.repair.predictive import REPLICATES, predictive_table
from hozen.repair.priors import RepairPriors

if TYPE_CHECKING:
    from xarray import DataTree

_DEFAULT_PRIORS = RepairPriors()


def warn_of(notes: Sequence[str]) -> None:
    for note in notes:
        warnings.warn(note, HozenWarning, stacklevel=3)


class RepairFit:
    """The posterior of one curve, as `fit_repair` returns it.

    Where a method takes `at`, that maps covariates to the values of the asset in question. A covariate that
    it leaves out takes its mean over the pairs.

    Attributes
    ----------
    curve : Curve
        The curve that was fitted.
    priors : RepairPriors
        The priors that were used.
    chains : hozen.bayes.Chains
        Draws of `base_hazard` (per year, at covariates of zero), of the curve's `initial_ratio` and
        `fade_rate`, and of each covariate's log hazard ratio under the covariate's name.
    notes : list of str
        Reservations about the mixing and the priors, in words. Each was also issued as a warning.
    """

    def __init__(self, model: Posterior, chains: Chains) -> None:
        self.curve, self.priors, self.chains = model.curve, model.priors, chains
        self._model, self._rows = model, model.rows
        flat = {name: values.ravel() for name, values in chains.draws.items()}
        unused = np.full_like(flat["base_hazard"], 0.5)
        self._draws = Draws(
            np.log(flat["base_hazard"]),
            flat.get("initial_ratio", unused),
            flat.get("fade_rate", unused),
            np.array([flat[name] for name in model.rows.names]).reshape(-1, len(unused)).T,
        )
        self.notes = chains.notes + model.prior_notes(self._draws)

    def __repr__(self) -> str:
        table = self.summary().round({"ess_bulk": 0, "ess_tail": 0}).to_string(float_format="{:.4g}".format)
        return "\n".join([f"Curve {self.curve.name} on {len(self._rows.place):,} pairs", table, *self.notes])

    def summary(self, *, level: float = 0.95) -> pd.DataFrame:
        """Each parameter's median, interval, R-hat and effective sample sizes."""
        return self.chains.summary(level=level)

    def _draws_at(self, at: Mapping[str, float] | None) -> Draws:
        values = dict(zip(self._rows.names, self._model.centre, strict=True))
        if unknown := set(at or {}) - set(values):
            raise InputError(f"{min(unknown)!r} is not a covariate of this fit. Use one of {list(values)}.")
        shift = self._draws.coefficients @ finite("at", list({**values, **(at or {})}.values()))
        log_hazard = self._draws.log_hazard + shift
        if np.abs(log_hazard).max() > 100:
            raise InputError(f"The hazard at {at} is out of range. Give values like those in the records.")
        return replace(self._draws, log_hazard=log_hazard)

    @staticmethod
    def _band(times: Floats, values: Floats, level: float) -> pd.DataFrame:
        index = pd.Index(times, name="years")
        return pd.DataFrame(decisions.quantiles(values, level).T, index, ["median", "low", "high"])

    def effect(self, times: ArrayLike, *, level: float = 0.95) -> pd.DataFrame:
        """The share of the hazard that the repair removes (`median`, `low`, `high`) at times after it."""
        years, draws = non_negative("times", times).ravel(), self._draws
        ratio = self.curve.ratio(years, draws.initial_ratio[:, None], draws.fade_rate[:, None])
        return self._band(years, 1 - ratio, level)

    def survival(
        self,
        ages: ArrayLike,
        *,
        repaired: float | None = None,
        at: Mapping[str, float] | None = None,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """The chance of no damage by each age, with a repair at the age `repaired` or with none."""
        years, draws = non_negative("ages", ages).ravel(), self._draws_at(at)
        age = np.inf if repaired is None or repaired == np.inf else non_negative("repaired", repaired)
        exposure = np.minimum(years, age) + draws.integral(self.curve, (years - age).clip(0))
        return self._band(years, np.exp(-np.exp(draws.log_hazard)[:, None] * exposure), level)

    def repair_life(self, floor: float = 0.1, *, level: float = 0.95) -> Estimate:
        """The years until the effect has fallen to the share `floor` of its first value."""
        draws = self._draws
        return decisions.estimate(self.curve.life(draws.initial_ratio, draws.fade_rate, floor), level)

    def years_gained(self, *, at: Mapping[str, float] | None = None, level: float = 0.95) -> Estimate:
        """The years that one repair adds to an undamaged asset's mean time to damage, at any age."""
        return decisions.estimate(decisions.years_gained(self.curve, self._draws_at(at)), level)

    def best_interval(
        self,
        *,
        repair_cost: float,
        damage_cost: float,
        discount_rate: float = 0.0,
        at: Mapping[str, float] | None = None,
        level: float = 0.95,
    ) -> RepairTiming:
        """The best time to repair again, if every repair works as the first did.

        Damage is taken to be noticed at once. The asset is then restored for `damage_cost`, and repaired
        for `repair_cost` on top of that. `discount_rate` is continuous, per year.
        """
        draws = self._draws_at(at)
        return decisions.repair_timing(self.curve, draws, repair_cost, damage_cost, discount_rate, level)

    def posterior_predictive(self, *, level: float = 0.95, seed: Seed = None) -> pd.DataFrame:
        """The damage that the fit expects in these pairs, beside the damage that was found.

        Pairs are grouped by the years from the repair to their later inspection. Each group has its number
        of `pairs`, the number `observed` damaged, and the `median`, `low` and `high` of that in replicates.
        """
        chosen = np.linspace(0, len(self._draws) - 1, REPLICATES).astype(np.int64)
        return predictive_table(self._rows, self.curve, self._draws[chosen], level, seed)

    @cached_property
    def _waic(self) -> PredictiveScore:
        return quiet_waic(pointwise(self._rows, self.curve, self._draws), self._rows.counts)

    def waic(self) -> PredictiveScore:
        """WAIC on the deviance scale, with a pair as the unit. It warns when it is unreliable."""
        warn_of(self._waic.notes)
        return self._waic

    def loo(self) -> PredictiveScore:
        """PSIS-LOO on the same scale. It is slower than WAIC and more robust."""
        efficiency = min(1.0, max(self.chains.diagnostics["ess_bulk"].min(), 1.0) / len(self._draws))
        blocks = pointwise(self._rows, self.curve, self._draws)
        return psis_loo(blocks, counts=self._rows.counts, relative_efficiency=efficiency)

    def to_arviz(self, *, log_likelihood: bool = False) -> "DataTree":
        """The draws in ArviZ's format. The `log_likelihood` group takes 8 bytes per draw and pair."""
        import xarray as xr

        tree = self.chains.to_arviz()
        if log_likelihood:
            table = np.concatenate(list(pointwise(self._rows, self.curve, self._draws)), axis=1)
            values = table[:, self._rows.place].reshape(*self.chains.draws["base_hazard"].shape, -1)
            group = {"damaged": (("chain", "draw", "pair"), values)}
            tree["log_likelihood"] = xr.DataTree(xr.Dataset(group, tree["posterior"].to_dataset().coords))
        return tree


def fit_rows(
    rows: Rows, curve: Curve, priors: RepairPriors | None, draws: int, chains: int, seed: Seed
) -> RepairFit:
    """`fit_repair` on checked rows, leaving it to the caller to report the notes."""
    rng, model = np.random.default_rng(seed), Posterior(rows, curve, priors or _DEFAULT_PRIORS)
    sampled = run_chains(
        model.log_density, model.start(rng), model.named, draws=draws, chains=chains, rng=rng
    )
    return RepairFit(model, sampled)


def fit_repair(
    pairs: pd.DataFrame,
    curve: str | Curve = "brody",
    *,
    covariates: Sequence[str] = (),
    priors: RepairPriors | None = None,
    draws: int = 1000,
    chains: int = 4,
    seed: Seed = None,
) -> RepairFit:
    """Estimate a repair's effect, and how it fades, by MCMC.

    The hazard of first damage is `base_hazard * exp(sum of coefficient * covariate)` before the repair, and
    that times the curve's ratio after it. The result is causal only if repairs were not chosen by condition.
    Poor mixing and a posterior that only repeats the prior are reported as a `HozenWarning`.

    Parameters
    ----------
    pairs
        One row for each two successive inspections of an asset that was undamaged at the first, as from
        `hozen.records.read_repair_records`. `start` and `end` are its ages in years, `damaged` is 0 or 1 at
        `end`, and `repaired` is its age at the repair (infinite or blank if never).
    curve
        A name in `CURVES`, or a `Curve` of your own.
    covariates
        Numeric columns of `pairs`.
    priors
        By default `RepairPriors()`.
    draws, chains
        The draws to keep from each chain, and the number of chains.
    seed
        Makes the run repeatable.

    Examples
    --------
    >>> from hozen.repair import simulate_pairs
    >>> pairs = simulate_pairs(3000, base_hazard=0.03, initial_ratio=0.2, fade_rate=0.1, seed=1)
    >>> life = fit_repair(pairs, "brody", seed=1).repair_life(0.1)
    >>> life.low < 23.03 < life.high  # the true value is ln(10) / 0.1
    True
    """
    rows = Rows.of(pairs, covariates)
    rows.require_evidence()
    fit = fit_rows(rows, as_curve(curve), priors, draws, chains, seed)
    warn_of(fit.notes)
    return fit
