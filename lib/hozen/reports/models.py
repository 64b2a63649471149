"""The two models of deterioration, and which of them a plan rests on."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from hozen.errors import ConvergenceError, HozenWarning, InputError
from hozen.histories import HistoryFit, ModelChoice, choose_model
from hozen.markov import HazardFit, Validation
from hozen.records import Histories
from hozen.reports import of_test
from hozen.reports.language import Sentence

_ABOUT_THE_BLEND = ("untested", "worse_than_counts", "miscalibrated")
#: A plan has notes of its own on these, for the day on which it starts.
_ABOUT_WORKS_SINCE = ("works_assumed", "works_ahead", "presumed_mended")
#: These put the whole plan in doubt, so they are read first.
_GRAVE = ("part_needed", "mostly_misread")


def choose_histories(
    histories: Histories,
    per_grade: Sequence[str] | None,
    *,
    asked: str,
    seed: int,
    fixed: Mapping[str, bool] | None = None,
) -> ModelChoice | None:
    """The choice among models of whole histories, with the parts in `fixed` settled beforehand.

    A choice that cannot be made is only a warning, unless the owner asked for that model or for its parts.
    """
    try:
        return choose_model(histories.visits, **histories.model(per_grade), fixed=fixed, seed=seed)
    except (InputError, ConvergenceError) as error:
        if asked != "auto" or fixed:
            raise
        warnings.warn(
            f"The model of whole histories could not be fitted, so the plan uses the papers' model. Its fit "
            f"said: {error}",
            HozenWarning,
            stacklevel=2,
        )
        return None


@dataclass(frozen=True, eq=False)
class Models:
    """The papers' model with its own test, and the choice among models of whole histories, if one was made.

    `asked` is "auto", "histories" or "pairs".
    """

    pairs: HazardFit
    validation: Validation | None
    choice: ModelChoice | None = None
    asked: str = "auto"

    @property
    def name(self) -> str:
        """The model that the plan uses: "histories" or "pairs"."""
        if self.choice is None:
            return "pairs"
        return self.choice.favoured if self.asked == "auto" else self.asked

    @property
    def history_fit(self) -> HistoryFit | None:
        """The fit to whole histories, if the plan uses it."""
        return self.choice.fit if self.choice is not None and self.name == "histories" else None

    @property
    def fit(self) -> HazardFit | HistoryFit:
        """The fit that the plan uses."""
        return self.history_fit or self.pairs

    @property
    def test(self) -> Validation | None:
        """The test on every next inspection, or else the papers' own, with the model in use as `model`."""
        if self.choice is None or self.choice.test is None:
            return self.validation if self.name == "pairs" else None
        # The test's own `model` may be a blend for short forecasts. A plan rests on the chain alone.
        tested = self.choice.test.forecasts
        forecasts = {"histories": tested["chain"]} | {
            name: tested[name] for name in ("pairs", "counts", "no_change")
        }
        in_use = forecasts.pop(self.name)
        return replace(self.choice.test, forecasts={"model": in_use} | forecasts)

    @property
    def doubts(self) -> list[str]:
        """Those of the choice of model, but for any about its blend. `verdict` judges the model in use."""
        doubts = self.choice.doubts if self.choice else ()
        said_elsewhere = (*_ABOUT_THE_BLEND, *_ABOUT_WORKS_SINCE, *_GRAVE)
        return [doubt.text for doubt in doubts if doubt.kind not in said_elsewhere]

    @property
    def grave_doubts(self) -> list[Sentence]:
        """The signs that the model of whole histories is wrong."""
        doubts = self.choice.doubts if self.choice else ()
        return [Sentence("grave_note", text=doubt.text) for doubt in doubts if doubt.kind in _GRAVE]

    def scores(self) -> pd.DataFrame:
        """The test's scores, with each model under its own name. There are no rows without a test."""
        if self.test is None:
            return pd.DataFrame(columns=["score", "excess", "lower", "upper"])
        return self.test.scores().rename(index={"model": self.name})

    def hazards(self) -> pd.DataFrame:
        """By grade: the `hazard` of the model in use for a typical asset, from `lower` to `upper`.

        `papers` is the papers' estimator at covariates of zero, which is the result `hazards`.
        """
        fit = self.history_fit
        table = fit.hazard_table() if fit else self.pairs.hazard_table(self.pairs.typical)
        return table[["hazard", "lower", "upper"]].assign(papers=self.pairs.hazards)

    @property
    def passed(self) -> bool:
        """Whether the model in use was tested, beat its simple rivals, and erred to neither side."""
        return [sentence.name for sentence in of_test.standing(self.test)] == ["standing"]

    def verdict(self) -> list[Sentence]:
        """Which model is used and why, and how it fared."""
        if self.choice is None or self.choice.test is None:
            why = "asked" if self.asked == "pairs" else "untested"
        else:
            why = "favoured" if self.choice.favoured == self.name else "overruled"
        return [Sentence(f"model_{self.name}", why=why), *of_test.standing(self.test)]
