"""Choosing the parts of the model by a held-out test, and saying how far to trust the result."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, fields
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from threadpoolctl import threadpool_limits

from hozen._checks import Floats, Seed
from hozen.errors import InputError, suggest
from hozen.histories import doubts
from hozen.histories._blend import Blend, ShortRange
from hozen.histories._holdout import HoldOut, hold_out
from hozen.histories._levels import levels_of
from hozen.histories._model import Model
from hozen.histories._paces import YEARS_PER_KNOT
from hozen.histories._prediction import Predictor
from hozen.histories._sample import MOST_TO_CHOOSE, MOST_TO_FIT, sample_of
from hozen.histories._search import maximise
from hozen.histories._structure import REPLACEMENT_LAGS, reach
from hozen.histories._trials import Candidate, Trials
from hozen.histories._visits import Visits, checked_visits
from hozen.histories._years import unsteadiness
from hozen.histories.doubts import Doubt
from hozen.histories.fitting import check_parts, why_not
from hozen.histories.parts import NEEDS, Parts
from hozen.histories.result import HistoryFit
from hozen.markov import Validation

_PARTS = tuple(part.name for part in fields(Parts))
#: In the order in which they are tried.
_REFINEMENTS = ("ordered_works", "sudden_drops", "far_errors", "drift", "age", "asset_pace")
#: Where years are unlike, the chain keeps a fifth. A loss of 10% by the chain then costs at most 2%, because
#: the score is convex.
_CAUTIOUS = Blend(counts=0.8)
_WITH_COUNTS = (Blend(counts=0.5), _CAUTIOUS)
_WITH_BOOSTING = (Blend(boosting=0.5), Blend(boosting=0.75))
_TRAILING = 1.01  # the ratio of two scores
_MANY_FAR_RISES = 10  # a model without works then loses by hundreds in log-likelihood, and need not be fitted
_FEWEST_PAIRS_TO_BOOST = 1000  # eighty trees have about as many leaves


@dataclass(frozen=True, eq=False)
class ModelChoice:
    """The result of `choose_model`.

    Attributes
    ----------
    fit
        The chosen chain, fitted to all the records, or to a sample of very long ones.
    test
        The held-out test, or None if the records are too few. Its forecasters are `model`, which is
        `forecast`; `chain`, which is the chain alone; the papers' model, `pairs`; `counts`; and `no_change`.
        The same test chose the model, so the first two scores flatter it a little.
    trials
        A row per `part`: whether it was `kept`, and `why`. If it was tried, the `likelihood_gain` is in the
        log-likelihood, and `score_with` and `score_without` are held-out scores.
    blend
        The shares of `boosting` and of `counts` in forecasts of the next inspection.
    favoured
        The model to plan with: "histories", or "pairs" if the papers' model is enough or forecasts clearly
        better.
    doubts
        Reasons to doubt the result.
    """

    fit: HistoryFit
    test: Validation | None = field(repr=False)
    trials: pd.DataFrame = field(repr=False)
    blend: Blend
    favoured: str
    doubts: tuple[Doubt, ...]
    _short_range: ShortRange = field(repr=False)
    _predictor: Predictor = field(repr=False)  # that of `fit`

    def forecast(self, date: ArrayLike) -> Floats:
        """The best forecast of what an inspection at `date` would record, if works go on as before.

        Within the usual interval after an asset's last inspection it is the `blend`. It fades into
        `fit.forecast`, which stands alone from one and a half times that interval.

        Returns
        -------
        numpy.ndarray
            (asset, grade), in the order of `fit.assets`.
        """
        chain = self.fit.forecast(date)
        visits = self._predictor.visits
        dates = np.broadcast_to(np.asarray(date, dtype=np.float64), len(chain))
        share = self._predictor.rates.recorded_share
        with threadpool_limits(1):
            return self._short_range.mixed(self.blend, chain, visits, visits.latest_by(dates), dates, share)


def _checked_fixed(fixed: Mapping[str, bool] | None, visits: Visits) -> dict[str, bool]:
    given = dict(fixed or {})
    for name in given:
        if name not in _PARTS:
            raise InputError(f"There is no part {name!r}. {suggest(name, _PARTS)}")
    for part, needed in NEEDS.items():
        if given.get(part):
            given.setdefault(needed, True)
    check_parts(Parts(**given), visits)
    return given


def _far_rises(visits: Visits) -> int:
    """How many readings rose by more than two errors could explain, with no build year to explain it."""
    levels = levels_of(visits)
    rise = -np.diff(levels.read(visits))
    is_far = rise > 2 * reach(levels, Parts(errors=True, far_errors=True))
    may_be_new = visits.table["built"].to_numpy()[1:] + REPLACEMENT_LAGS[-1] >= visits.dates[:-1]
    return int((is_far & ~may_be_new & ~visits.is_first[1:]).sum())


class _Ruling(NamedTuple):
    """Whether a part that needs no trial is on, and why."""

    is_on: bool
    why: str


def _rulings_on_rises(visits: Visits) -> dict[str, _Ruling]:
    """On errors and works, which are what can explain a reading that rose."""
    settled = {}
    if not visits.rises:
        settled["errors"] = settled["works"] = _Ruling(False, "no reading rose in the histories tried")
    if visits.have_recorded_works:
        settled["works"] = _Ruling(True, "works are recorded")
    elif _far_rises(visits) >= _MANY_FAR_RISES and visits.separate_errors_from_works:
        settled["works"] = _Ruling(True, "the records call for it")
    return settled


def _rulings_on_paces(visits: Visits) -> dict[str, _Ruling]:
    """The changes of pace that the records are too short to show."""
    settled = {}
    if visits.are_mostly_twice:
        settled["drift"] = settled["asset_pace"] = _Ruling(False, "it takes three visits an asset to see")
    if np.ptp(visits.dates[~visits.is_first]) < YEARS_PER_KNOT:
        settled["drift"] = _Ruling(False, "the records are too short to show a trend")
    if visits.start_from_new:
        settled["age"] = _Ruling(False, "it takes two visits an asset to see")
    return settled


def _settled(visits: Visits, fixed: dict[str, bool]) -> dict[str, _Ruling]:
    """The parts that need no trial. A later ruling overrides an earlier one, and the owner's is the last."""
    settled = {}
    for part in _PARTS:
        reason = why_not(part, visits)
        if reason:
            settled[part] = _Ruling(False, reason)
    if "replacement" not in settled:
        found = visits.have_replacements
        settled["replacement"] = _Ruling(
            found, f"{'some' if found else 'no'} inspections precede a build year"
        )
    asked = {part: _Ruling(is_on, "it was asked for") for part, is_on in fixed.items()}
    return settled | _rulings_on_rises(visits) | _rulings_on_paces(visits) | asked


def _first_parts(visits: Visits, settled: dict[str, _Ruling]) -> Parts:
    """Errors and works, or only one of them if the records cannot tell the two apart."""
    on = {part: ruling.is_on for part, ruling in settled.items()}
    if not visits.separate_errors_from_works:
        on.setdefault("works", not on.get("errors", False))
        on.setdefault("errors", not on["works"])
    return Parts(**{"errors": True, "works": True} | on)


@dataclass(frozen=True)
class _Search:
    trials: Trials
    share_of_years: float | None  # if it is too large


def _try_each_part(trials: Trials, settled: dict[str, _Ruling]) -> None:
    for part in (*_REFINEMENTS, "works", "errors", "replacement"):
        if part in settled:
            trials.note(part, settled[part].why)
        elif part in NEEDS and NEEDS[part] not in trials.best.parts.names:
            trials.note(part, f"it needs {NEEDS[part]}")
        else:
            trials.switch(part)


def _try_kept_parts_again(trials: Trials, settled: dict[str, _Ruling]) -> None:
    """One part can pass for another: as the fast assets reach the worst grade, the network seems to slow.

    So a part that was kept may be tried again, beside those that came after it.
    """
    kept = [part for part in _REFINEMENTS if part in trials.best.parts.names and part not in settled]
    gains = trials.table().set_index("part")["likelihood_gain"][kept]
    for place, part in enumerate(kept[:-1]):
        # A part that only stood in for later ones explains less than they add.
        if not gains[part] > gains.iloc[place + 1 :].sum():
            trials.switch(part)


def _search(
    visits: Visits, test: HoldOut | None, fixed: dict[str, bool], say: Callable[[str], None]
) -> _Search:
    settled = _settled(visits, fixed)
    trials = Trials(visits, test, _first_parts(visits, settled), say)
    if not visits.separate_errors_from_works:
        if not {"errors", "works"} & settled.keys():
            trials.errors_or_works()
        for part in ("errors", "works"):
            settled.setdefault(part, _Ruling(False, "two visits an asset cannot tell errors from works"))

    share = None if visits.start_from_new else unsteadiness(trials.best.estimate, visits)
    if share is not None:
        settled.setdefault("drift", _Ruling(False, "the years are too unlike to show a trend"))
    _try_each_part(trials, settled)
    _try_kept_parts_again(trials, settled)
    return _Search(trials, share)


def _blends_to_try(best: Candidate, test: HoldOut, counts: Floats, share: float | None) -> tuple[Blend, ...]:
    """`share` is that of the error due to single years, if it is large."""
    if share is not None:
        is_beyond_luck = test.score(best.forecasts) < (1 - share) * test.score(counts)
        return (Blend(), *_WITH_COUNTS) if is_beyond_luck else (_CAUTIOUS,)
    # The burden of proof is the chain's: if it trails the counts, even by chance, it is blended with others.
    is_trailing = test.score(best.forecasts) > _TRAILING * test.score(counts)
    # Boosting learns each period's habits, so it must prove itself across time, and on a long record.
    training = test.folds[0].training
    is_long = not training.are_mostly_twice and (~training.is_first).sum() >= _FEWEST_PAIRS_TO_BOOST
    boosted = _WITH_BOOSTING if test.cutoff is not None and is_long else ()
    return (*_WITH_COUNTS, *boosted) if is_trailing else (Blend(), *_WITH_COUNTS, *boosted)


def _blended(best: Candidate, test: HoldOut, blends: tuple[Blend, ...]) -> tuple[Blend, Floats]:
    """The blend that forecasts best if it clearly beats the first, or else the first; and its forecasts."""
    chains = np.split(best.forecasts, np.cumsum([len(fold.rows) for fold in test.folds[:-1]], dtype=int))
    parts: dict[Blend, list[Floats]] = {blend: [] for blend in blends}
    for fold, chain in zip(test.folds, chains, strict=True):
        others = ShortRange(fold.training, with_boosting=any(blend.boosting for blend in blends))
        for blend in blends:
            mixed = others.mixed(blend, chain, fold.known, fold.rows, fold.dates, best.recorded_share)
            parts[blend].append(mixed)
    forecasts = {blend: np.vstack(each) for blend, each in parts.items()}
    winner = min(blends, key=lambda blend: test.score(forecasts[blend]))
    if not test.is_clearly_better(forecasts[winner], than=forecasts[blends[0]]):
        winner = blends[0]
    return winner, forecasts[winner]


def _tested(
    search: _Search, test: HoldOut | None, rivals: dict[str, Floats], visits: Visits
) -> tuple[Blend, dict[str, Floats], ShortRange]:
    """The best blend, each forecaster's held-out forecasts, and the blend's forecasters on all `visits`."""
    if test is None:
        return Blend(), {}, ShortRange(visits, with_boosting=False)
    best = search.trials.best
    blends = _blends_to_try(best, test, rivals["counts"], search.share_of_years)
    blend, blended = _blended(best, test, blends)
    forecasts = {"model": blended, "chain": best.forecasts} | rivals
    return blend, forecasts, ShortRange(visits, with_boosting=blend.boosting > 0)


def _favoured(parts: Parts, test: HoldOut | None, forecasts: dict[str, Floats]) -> str:
    if test is not None and test.is_clearly_better(forecasts["pairs"], than=forecasts["chain"]):
        return "pairs"
    if test is not None and test.is_clearly_better(forecasts["chain"], than=forecasts["pairs"]):
        return "histories"
    return "histories" if parts.names else "pairs"


def _usable_test(visits: Visits, seed: Seed) -> HoldOut | None:
    """The held-out test, unless a part of the records lacks what a fit needs, such as a varying covariate."""
    test = hold_out(visits, seed)
    if test is None:
        return None
    try:
        for fold in test.folds:
            Model.of(fold.training, Parts())
    except InputError:
        return None
    return test


def choose_model(
    visits: pd.DataFrame,
    *,
    grades: int | Sequence[str],
    cuts: Sequence[float] | None = None,
    covariates: Sequence[str] = (),
    group: str | None = None,
    weight: str | None = None,
    works: pd.DataFrame | None = None,
    per_grade: Sequence[str] = (),
    fixed: Mapping[str, bool] | None = None,
    seed: Seed = 0,
    progress: Callable[[str], None] | None = None,
) -> ModelChoice:
    """Choose the parts of the hidden chain that these records call for, test it, and fit it to them all.

    The test fits what was known at a cut-off, and forecasts each asset's next inspection. Where most assets
    have only two visits it holds out assets instead, in five folds. A part is kept if a likelihood-ratio
    test calls for it, unless it forecasts clearly worse.

    Of records with over 50,000 pairs of inspections, a random sample of that size chooses and tests the
    model. Over 300,000, a sample is fitted too, with a doubt that says so. Every asset is forecast from its
    own history in any case.

    Parameters
    ----------
    visits, grades, cuts, covariates, group, weight, works
        As for `fit_histories`.
    per_grade
        The covariates that have an effect for each grade in the papers' model, which is a rival in the test.
    fixed
        Parts to turn on or off without a trial, such as ``{"drift": False}``. If the records clearly call
        for errors or works that are turned off, there is a doubt.
    seed
        The seed that assigns assets to folds, and draws any sample.
    progress
        A function that is called with a few words at each stage.

    Returns
    -------
    ModelChoice
        The fit, its held-out test, the trial of each part, and any doubts.

    Examples
    --------
    >>> from dataclasses import replace
    >>> from hozen.histories import Chain, simulate_histories
    >>> misread = [[0.9, 0.1, 0.0], [0.1, 0.8, 0.1], [0.0, 0.1, 0.9]]
    >>> truth = replace(Chain.of_hazards([0.2, 0.1], "ABC"), errors=np.array(misread))
    >>> choose_model(simulate_histories(truth, 1000, visits=5, seed=1), grades="ABC").fit.parts.names
    ('errors',)
    """
    checked = checked_visits(visits, grades, cuts, covariates, group, weight, works)
    asked = _checked_fixed(fixed, checked)
    say = progress or (lambda text: None)
    with threadpool_limits(1):  # the matrices are small, and threads only get in each other's way
        say("fitting the first model")
        # A stream apart from the one that made any simulated records with the same seed.
        (random,) = np.random.default_rng(seed).spawn(1)
        fitted = sample_of(checked, MOST_TO_FIT, random)
        tried = sample_of(fitted, MOST_TO_CHOOSE, random)
        test = _usable_test(tried, seed)
        search = _search(tried, test, asked, say)
        best = search.trials.best
        objection = search.trials.objection(asked)

        # The test does not depend on the last fit, so it takes the other core.
        say("testing the forecast, and fitting the chosen model to all the records")
        rivals = {} if test is None else test.rivals(per_grade)
        with ThreadPoolExecutor(1) as beside:
            testing = beside.submit(_tested, search, test, rivals, fitted)
            estimate = maximise(Model.of(fitted, best.parts), fitted, best.estimate, roughly=False)
            blend, forecasts, short_range = testing.result()
        validation = None if test is None else test.validation(forecasts)
        if fitted is checked:
            predictor = Predictor.with_likelihood(estimate, checked, estimate.likelihood)
        else:
            predictor = Predictor.of(estimate, checked)
        fit = HistoryFit(estimate, predictor)

        say("finding the intervals")
        rival = search.trials.rival
        found = (
            *doubts.about_model(fit, checked, objection),
            *doubts.about_records(checked, per_grade, search.share_of_years),
            *doubts.about_rises(fit, checked, None if rival is None else rival.hazards),
            *doubts.about_works_since(fit, checked),
            *doubts.about_timing(fit, search.trials.if_ordered),
            *doubts.about_hazards(fit, checked),
            *doubts.about_test(validation),
            *doubts.about_sample(checked, fitted),
        )
    favoured = _favoured(best.parts, test, forecasts)
    return ModelChoice(fit, validation, search.trials.table(), blend, favoured, found, short_range, predictor)
