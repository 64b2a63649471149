"""Forecasting inspections that the fit has not seen, beside two simple rivals."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hozen._checks import Z_95, Floats, Ints, Seed
from hozen.errors import ConvergenceError, HozenWarning, InputError
from hozen.markov._design import checked_pairs, column
from hozen.markov._estimate import INSTANT
from hozen.markov.fitting import fit_hazards
from hozen.markov.result import HazardFit
from hozen.markov.transitions import transition_row

FORECASTERS = ("model", "counts", "no_change")
_FOLDS, _TRAINING_SHARE = 5, 0.7


def known_covariates(fit: HazardFit, assets: pd.DataFrame) -> tuple[pd.DataFrame, NDArray[np.bool_]]:
    """The assets' covariates, typical where one is missing or of a level never fitted, and who had such."""
    table, filled = pd.DataFrame(index=assets.index), np.zeros(len(assets), dtype=bool)
    for name, typical in fit.typical.items():
        if name not in assets:
            column(assets, name)  # raises, with a suggestion
        values = assets[name].astype(str) if name in fit.levels else assets[name]
        known = values.isin(fit.levels[name]) if name in fit.levels else values.notna()
        table[name], filled = values.where(known, typical), filled | ~known.to_numpy()
    return table, filled


def _chance_of_worse(chances: Floats, before: Ints) -> Floats:
    return np.asarray((chances * (np.arange(chances.shape[1]) > before[:, None])).sum(axis=1))


def count_matrix(before: Ints, after: Ints, weight: Floats, grades: int) -> Floats:
    """(from grade, to grade): the shares of the pairs. A grade that no pair starts in is taken to stay."""
    counts = np.zeros((grades, grades))
    np.add.at(counts, (before, after), weight)
    counts += np.eye(grades) * ~counts.any(axis=1)
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))


@dataclass(frozen=True, eq=False)
class Validation:
    """The result of `validate_hazards`, and the test of `hozen.histories.choose_model`.

    The forecasters are `model`; `counts`, the matrix of how often each grade led to each other in the
    training pairs, whatever their intervals; and `no_change`, which is sure that every grade stays.

    Attributes
    ----------
    cutoff
        The last date that was fitted, or None if other assets were held out instead of later dates.
    pairs
        The held-out pairs: `asset`, `before`, `after`, `interval` and `weight`.
    forecasts
        For each forecaster, a row per held-out pair with the probability of each grade.
    """

    cutoff: float | None
    pairs: pd.DataFrame = field(repr=False)
    forecasts: dict[str, Floats] = field(repr=False)

    def scores(self) -> pd.DataFrame:
        """Each forecaster's mean ranked probability `score`. Lower is better.

        It is the sum, over the boundaries between grades, of the squared error in the chance of lying on the
        better side. `excess` is the score minus the model's. Its 95% `lower` and `upper` ends allow for
        dependence within an asset, but not between assets.
        """
        weight, asset = self.pairs["weight"].to_numpy(), pd.factorize(self.pairs["asset"])[0]
        outcome = self.pairs[["after"]].to_numpy() <= np.arange(self.forecasts["model"].shape[1])
        each = {name: ((p.cumsum(axis=1) - outcome) ** 2).sum(axis=1) for name, p in self.forecasts.items()}
        # A row of weight w stands for w assets, each with one such pair.
        copies = np.bincount(asset, weight) / np.bincount(asset)
        rows = {}
        for name, score in each.items():
            excess = np.average(score - each["model"], weights=weight)
            by_asset = np.bincount(asset, weight * (score - each["model"] - excess))
            half = Z_95 * np.sqrt((by_asset**2 / copies).sum()) / weight.sum()
            rows[name] = np.average(score, weights=weight), excess, excess - half, excess + half
        table = pd.DataFrame(rows, ["score", "excess", "lower", "upper"]).T
        return table.rename_axis("forecaster")

    def totals(self) -> pd.DataFrame:
        """How many pairs `dropped` a grade or more and `reached_worst`: observed, and by each forecaster."""
        before, after, weight = (self.pairs[name].to_numpy() for name in ("before", "after", "weight"))
        chances = {"observed": np.eye(self.forecasts["model"].shape[1])[after]} | self.forecasts
        rows = {n: (weight @ _chance_of_worse(p, before), weight @ p[:, -1]) for n, p in chances.items()}
        return pd.DataFrame(rows, ["dropped", "reached_worst"]).T

    def calibration(self, forecaster: str = "model") -> pd.DataFrame:
        """The `forecast` chance of dropping a grade against the share `observed`, in up to ten bins.

        `lower` and `upper` are Wilson's 95% interval for the observed share among the bin's `pairs`.
        """
        if forecaster not in self.forecasts:
            raise InputError(f"forecaster is {forecaster!r}. Choose from: {', '.join(self.forecasts)}.")
        before, after, weight = (self.pairs[name].to_numpy() for name in ("before", "after", "weight"))
        chance = _chance_of_worse(self.forecasts[forecaster], before)
        bins = int(np.clip(weight.sum() // 30, 2, 10))
        # Equal forecasts share their mean rank, and so their bin.
        kind = pd.Series(chance.round(12)).rank().to_numpy() * bins // (len(chance) + 1)
        sums = pd.DataFrame({"pairs": 1, "forecast": chance, "observed": after > before}).mul(weight, axis=0)
        table = sums.astype(float).groupby(kind).sum().reset_index(drop=True)
        # Ties can leave a bin nearly empty. It joins the one before, or the first full one.
        full = table["pairs"] >= weight.sum() / bins / 4
        table = table.groupby(full.cumsum().clip(lower=1)).sum().reset_index(drop=True)
        count = table["pairs"]
        table[["forecast", "observed"]] = table[["forecast", "observed"]].div(count, axis=0)
        share, pull = table["observed"], Z_95**2 / count
        half = np.sqrt(pull * (share * (1 - share) + pull / 4))
        ends = {"lower": share + pull / 2 - half, "upper": share + pull / 2 + half}
        return table.assign(**{name: (end / (1 + pull)).clip(0, 1) for name, end in ends.items()})


def _cutoff(asset: NDArray[Any], end: Floats) -> float | None:
    """The date that splits the pairs nearest to 70:30, if most later pairs have an earlier one."""
    dates, counts = np.unique(end, return_counts=True)
    if np.isnan(end).any() or len(dates) < 2:
        return None
    cutoff = float(dates[np.abs(np.cumsum(counts[:-1]) / len(end) - _TRAINING_SHARE).argmin()])
    earlier = end <= cutoff
    followed = np.isin(asset[~earlier], asset[earlier]).mean()
    return cutoff if followed >= 0.5 and 0.3 <= earlier.mean() <= 0.9 else None


def _deal(asset: Ints, weight: Floats, random: np.random.Generator) -> tuple[Ints, Ints, Floats]:
    """Rows, the fold of each, and its share of the weight. A row that stands for many assets is divided."""
    copies = np.maximum(np.round(np.bincount(asset, weight) / np.bincount(asset)), 1).astype(np.int64)
    dealt = np.eye(_FOLDS)[random.permutation(len(copies)) % _FOLDS]
    dealt += random.multinomial(copies - 1, np.full(_FOLDS, 1 / _FOLDS))
    rows, fold = np.nonzero(dealt[asset])
    return rows, fold, dealt[asset[rows], fold] / copies[asset[rows]]


def forecast_pairs(training: pd.DataFrame, held: pd.DataFrame, options: dict[str, Any]) -> Floats:
    """The chances of each `held` pair's later grade, by `fit_hazards` on `training` with these options."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", HozenWarning)  # a part of the records may lack what the whole has
        fit = fit_hazards(training, **options)
    group = options.get("group")
    hazards = fit.hazards_at(known_covariates(fit, held)[0], group=held[group] if group else None)
    hazards = np.nan_to_num(hazards, nan=0, posinf=INSTANT)  # a grade never seen is forecast to stay
    before, interval = held["before"].to_numpy(int), held["interval"].to_numpy(float)
    chances = np.empty((len(held), len(fit.grades)))
    for grade in np.unique(before).tolist():
        rows = before == grade
        chances[rows] = transition_row(hazards[rows], interval[rows], grade)
    return chances


def validate_hazards(
    pairs: pd.DataFrame,
    *,
    grades: int | Sequence[str] | None = None,
    covariates: Sequence[str] = (),
    per_grade: Sequence[str] = (),
    group: str | None = None,
    weight: str | None = None,
    seed: Seed = 0,
) -> Validation:
    """Fit the hazard model to part of the pairs, and forecast the rest.

    If the pairs have dates (`end`) and most assets (`asset`) have several, about the first 70% are fitted and
    the later ones forecast. Otherwise the assets are dealt at random into five parts, and each part is
    forecast from the others. A row of weight 3 is dealt as three assets. The arguments are those of
    `fit_hazards`, and `seed` governs the deal.

    Examples
    --------
    >>> from hozen.markov import simulate_inspections
    >>> pairs = simulate_inspections([0.2, 0.1], 2000, seed=1)
    >>> validate_hazards(pairs).scores()["score"].sort_values().index.tolist()
    ['model', 'counts', 'no_change']
    """
    checked, labels = checked_pairs(pairs, grades, weight)
    asset = np.arange(len(pairs))
    if "asset" in pairs:
        named = (pairs["asset"].notna() & (pairs["asset"] != "")).to_numpy()
        asset = np.where(named, pd.factorize(pairs["asset"], sort=True)[0], len(pairs) + asset)
    usable = ((checked["before"] < len(labels) - 1) & (checked["weight"] > 0)).to_numpy()
    pairs, checked = pairs[usable], checked.assign(asset=asset)[usable]
    assets, asset = np.unique(asset[usable], return_inverse=True)
    end = pairs["end"].to_numpy(float) if "end" in pairs else np.full(len(pairs), np.nan)
    if (cutoff := _cutoff(asset, end)) is not None:
        parts = [end > cutoff]
    elif len(assets) > 1:
        rows, fold, share = _deal(asset, checked["weight"].to_numpy(), np.random.default_rng(seed))
        pairs, checked = pairs.iloc[rows], checked.iloc[rows]
        if weight is not None:
            checked = checked.assign(weight=checked["weight"] * share, asset=asset[rows] * _FOLDS + fold)
            pairs = pairs.assign(**{weight: checked["weight"].to_numpy()})
        parts = [fold == number for number in np.unique(fold)]
    else:
        raise InputError("There are too few pairs to hold any out. Give the records of more assets.")

    plain: dict[str, Any] = {"grades": labels, "weight": weight}
    full = plain | {"covariates": covariates, "per_grade": per_grade, "group": group}
    for name in (*covariates, *per_grade, *([group] if group else [])):
        column(pairs, name)
    before, after, same = checked["before"].to_numpy(), checked["after"].to_numpy(), np.eye(len(labels))
    forecasts = {name: same.take(before, axis=0) for name in FORECASTERS}
    for held in parts:
        try:
            forecasts["model"][held] = forecast_pairs(pairs[~held], pairs[held], full)
        except (InputError, ConvergenceError) as error:
            forecasts["model"][held] = forecast_pairs(pairs[~held], pairs[held], plain)
            message = f"Some held-out pairs were forecast without covariates or groups. In their fit: {error}"
            warnings.warn(message, HozenWarning, stacklevel=2)
        counts = count_matrix(before[~held], after[~held], checked["weight"].to_numpy()[~held], len(labels))
        forecasts["counts"][held] = counts[before[held]]
    held = np.any(parts, axis=0)
    return Validation(cutoff, checked[held], {name: chances[held] for name, chances in forecasts.items()})
