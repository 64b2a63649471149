"""A model at some parameters: the chain of a typical asset, and each asset's paces against it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from hozen._checks import Floats
from hozen.histories._model import Model, Named
from hozen.histories._paces import ON_WEAR, ON_WORKS, log_pace
from hozen.histories.chain import Chain, generator


@dataclass(frozen=True, eq=False)
class Rates:
    model: Model
    parameters: Floats

    @cached_property
    def values(self) -> Named:
        return self.model.values(self.parameters)

    @property
    def class_paces(self) -> Floats:
        """Scaled to a mean of 1."""
        return np.asarray(self.values["class_paces"][0] / self._mean_class_pace)

    @property
    def _mean_class_pace(self) -> float:
        return float(self.values["class_shares"][0] @ self.values["class_paces"][0])

    @property
    def _mean_group_pace(self) -> float:
        """The groups' paces are measured from their mean in the records, as the other effects are."""
        return float(np.exp(self.model.paces.group_shares @ self.values.get("group", np.empty(0))))

    @cached_property
    def chain(self) -> Chain:
        """If works follow readings, their rates are those just after an inspection."""
        deterioration = self.values["deterioration"] * self._mean_class_pace * self._mean_group_pace
        errors = self.values["errors"]
        works = self._works
        if self.model.parts.ordered_works:
            works = works * (errors @ np.exp(np.append(self.values["works_reading"], 0)))[:, None]
        return Chain(self.model.grades, self.model.levels.grade, deterioration, works, errors)

    @property
    def _works(self) -> Floats:
        return self.values.get("works", np.zeros_like(self.values["deterioration"]))

    @property
    def recorded_share(self) -> float:
        """The share of works that are written down."""
        return float(self.values["recorded_share"][0, 1]) if "recorded_share" in self.values else 0.0

    @cached_property
    def generators(self) -> tuple[Floats, Floats]:
        """Of deterioration and of works, which the two `paces` multiply."""
        return generator(self.chain.deterioration), generator(self._works)

    def paces(self, assets: pd.DataFrame, dates: Floats) -> tuple[Floats, Floats]:
        """The pace of wear by (asset, pace class), and that of works by asset."""
        columns = self.model.paces.columns(assets, dates)
        wear = np.exp(log_pace(columns, self.values, ON_WEAR, len(dates))) / self._mean_group_pace
        if "group" in columns:  # an asset of no known group is a typical one
            wear[columns["group"].sum(axis=1) == 0] *= self._mean_group_pace
        works = np.exp(log_pace(columns, self.values, ON_WORKS, len(dates)))
        return wear[:, None] * self.class_paces, works
