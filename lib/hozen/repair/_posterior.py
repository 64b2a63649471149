"""The posterior of one curve, in coordinates that suit the sampler.

A point holds a level, the coefficients of the standardised covariates, and then the probit of the initial
ratio and the log of the fade rate where the curve has them. The level is the log of the hazard times the
mean hazard ratio over the records. The count of damaged pairs fixes it almost whatever the curve does, which
straightens the posterior. The change from the log hazard is a shear, so its Jacobian is 1.
"""

from types import SimpleNamespace

import numpy as np
from scipy.special import ndtr, ndtri

from hozen._checks import Floats
from hozen.errors import InputError
from hozen.repair._closed_forms import closed_form
from hozen.repair._compressed import fastest_total
from hozen.repair._pairs import Rows
from hozen.repair.curves import Curve
from hozen.repair.likelihood import Draws
from hozen.repair.priors import RepairPriors

# Priors are cut off where a coordinate passes these: the ratio would round to 1, or a rate overflow.
_PROBIT_REACH, _REACH = 8.0, 35.0
_RESERVED = ("base_hazard", "initial_ratio", "fade_rate", "chain", "draw")


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _is_mostly_in_a_tail(ranks: Floats) -> bool:
    """Whether the median lies in the outer thousandth of the prior, on either side."""
    return bool(max(np.count_nonzero(ranks < 0.001), np.count_nonzero(ranks > 0.999)) > len(ranks) / 2)


class Posterior:
    def __init__(self, rows: Rows, curve: Curve, priors: RepairPriors) -> None:
        self.rows, self.curve, self.priors = rows, curve, priors
        self._priors = SimpleNamespace(**{name: closed_form(prior) for name, prior in vars(priors).items()})
        for name in rows.names:
            if name in _RESERVED:
                raise InputError(f"A covariate cannot be called {name!r}. Rename that column.")
        self.centre, self.spread = rows.covariate_moments()
        self._standard = (rows.covariates - self.centre) / self.spread
        self._total = fastest_total(rows, curve)
        # A rough histogram of the repaired years by time since the repair, for the mean hazard ratio.
        edges = rows.last.max() * np.linspace(0, 1, 9) ** 2
        reached = np.clip(edges[:, None], rows.first, rows.last) @ rows.counts
        self._years = rows.unrepaired + rows.last - rows.first
        self._times, self._time_shares = (
            (edges[1:] + edges[:-1]) / 2,
            np.diff(reached) / (rows.counts @ self._years),
        )

    def _log_mean_ratio(self, initial_ratio: Floats, fade_rate: Floats) -> Floats:
        ratio = self.curve.shape(self._times[:, None] * fade_rate, initial_ratio[None])
        return np.asarray(np.log(np.maximum(1 - self._time_shares @ (1 - ratio), 1e-12)))

    def draws(self, points: Floats) -> Draws:
        slopes = points[:, 1 : 1 + len(self.centre)]
        own = points[:, 1 + len(self.centre) :]
        both = np.zeros((2, len(points)))
        both[: own.shape[1]] = own.T.clip(-_REACH, _REACH)
        ratio, rate = ndtr(both[0].clip(-_PROBIT_REACH, _PROBIT_REACH)), np.exp(both[1])
        coefficients = slopes / self.spread
        log_hazard = points[:, 0] - self._log_mean_ratio(ratio, rate) - coefficients @ self.centre
        return Draws(log_hazard, ratio, rate, coefficients)

    def log_density(self, points: Floats) -> Floats:
        draws, priors = self.draws(points), self._priors
        log_hazard = (draws.log_hazard + draws.coefficients @ self.centre).clip(-700, 700)
        ratio, rate = draws.initial_ratio, draws.fade_rate
        with np.errstate(over="ignore", divide="ignore"):
            height = priors.hazard.logpdf(np.exp(log_hazard)) + log_hazard
            if self.rows.names:
                height += priors.coefficient.logpdf(draws.coefficients * self.spread).sum(axis=1)
            if "initial_ratio" in self.curve.parameters:
                probit = points[:, 1 + len(self.centre)]
                height += priors.initial_ratio.logpdf(ratio) - probit**2 / 2
                height[np.abs(probit) > _PROBIT_REACH] = -np.inf
            if "fade_rate" in self.curve.parameters:
                height += priors.fade_rate.logpdf(rate) + np.log(rate)
        allowed = np.flatnonzero((height > -np.inf) & (np.abs(points).max(axis=1) < _REACH))
        result = np.full(len(points), -np.inf)
        result[allowed] = height[allowed] + self._total(draws[allowed])
        return result

    def from_prior(self, count: int, rng: np.random.Generator) -> Floats:
        priors, least, most = self._priors, np.exp(-_REACH), np.exp(_REACH)
        ratio = priors.initial_ratio.rvs(count, random_state=rng).clip(least, 1 - least)
        rate = priors.fade_rate.rvs(count, random_state=rng).clip(least, most)
        log_hazard = np.log(priors.hazard.rvs(count, random_state=rng).clip(least, most))
        slopes = priors.coefficient.rvs((count, len(self.centre)), random_state=rng)
        own = [ndtri(ratio), np.log(rate)][: len(self.curve.parameters)]
        return np.column_stack([log_hazard + self._log_mean_ratio(ratio, rate), slopes, *own])

    def start(self, rng: np.random.Generator) -> Floats:
        """Points that cover the posterior: the curve's prior, and a rough fit of the rest, widened."""
        points = self.from_prior(500, rng)
        size = 1 + len(self.centre)
        low, centre, high = np.quantile(points[:, :size], [0.16, 0.5, 0.84], axis=0)
        estimate, covariance = self._fit_without_repairs(centre, np.diag(4 / (high - low) ** 2))
        rough = points.copy()
        rough[:, :size] = rng.multivariate_normal(estimate, 1.3 * covariance, len(points), method="cholesky")
        # The rough fit ignores a prior's bounds, and may lie outside them.
        return rough if np.isfinite(self.log_density(rough[:20])).sum() >= 5 else points

    def _fit_without_repairs(self, centre: Floats, precision: Floats) -> tuple[Floats, Floats]:
        """The level and slopes by Fisher scoring, under a normal prior, and their covariance."""
        rows = self.rows
        years = self._years
        damaged = rows.damaged
        counts = rows.counts
        design = np.vstack([np.ones(len(counts)), self._standard.T]).T
        estimate = np.zeros(len(centre))
        estimate[0] = np.log((counts @ damaged + 0.5) / (counts @ years))
        for _ in range(50):
            risk = (years * np.exp((design @ estimate).clip(-50, 50))).clip(max=50)
            odds = risk / np.expm1(risk)
            score = (counts * np.where(damaged, odds, -risk)) @ design - precision @ (estimate - centre)
            covariance = np.linalg.inv((design.T * (counts * risk * odds)) @ design + precision)
            step = covariance @ score
            estimate += step / max(1.0, np.abs(step).max())
            if step @ score < 1e-3:
                break
        return estimate, covariance

    def named(self, points: Floats) -> dict[str, Floats]:
        draws = self.draws(points)
        if np.abs(draws.log_hazard).max() > 700:
            name = self.rows.names[np.argmax(np.abs(self.centre * draws.coefficients).max(axis=0))]
            raise InputError(
                f"The covariate {name!r} lies so far from zero that the hazard at zero overflows. Subtract a "
                "typical value from it."
            )
        return {
            "base_hazard": np.exp(draws.log_hazard),
            **{name: getattr(draws, name) for name in self.curve.parameters},
            **dict(zip(self.rows.names, draws.coefficients.T, strict=True)),
        }

    def prior_notes(self, draws: Draws) -> list[str]:
        """Where the posterior only repeats the prior, or contradicts it."""
        priors, slopes = self._priors, (draws.coefficients * self.spread).T
        # A draw's rank in its prior is uniform when the records have taught nothing.
        ranks = {
            "base_hazard": priors.hazard.cdf(np.exp(draws.log_hazard + draws.coefficients @ self.centre)),
            **{name: getattr(priors, name).cdf(getattr(draws, name)) for name in self.curve.parameters},
            **dict(zip(self.rows.names, priors.coefficient.cdf(slopes), strict=True)),
        }
        notes = []
        if vague := [name for name, rank in ranks.items() if rank.std() * np.sqrt(12) > 0.75]:
            notes.append(
                f"The posterior of {_listed(vague)} mostly repeats the prior: the records say little "
                "here. Add assets or follow them for longer, or use a prior that rests on other evidence."
            )
        if "initial_ratio" in ranks and np.median(draws.initial_ratio) > 0.9:
            notes.append(
                "The initial ratio lies close to its limit of 1: repaired assets fare little better than "
                "others, or worse, which this model cannot express. Check whether the worst assets were the "
                "ones repaired."
            )
        if extreme := [name for name, rank in ranks.items() if _is_mostly_in_a_tail(rank)]:
            notes.append(
                f"The posterior of {_listed(extreme)} lies in the far tail of the prior. Check that "
                "times are in years, and widen the prior."
            )
        if not self.rows.unrepaired.any() and self.curve.parameters:
            notes.append(
                "No pair covers any time before a repair, so the base hazard and the initial ratio rest on "
                "the curve's shape and the priors. Add unrepaired assets."
            )
        return notes
