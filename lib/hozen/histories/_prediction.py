"""Forecasts for some histories, which need not be the ones that were fitted."""

from dataclasses import dataclass

import numpy as np

from hozen._checks import Floats, Ints
from hozen.histories._future import Future
from hozen.histories._likelihood import Likelihood
from hozen.histories._rates import Rates
from hozen.histories._register import WorksRegister
from hozen.histories._search import Estimate
from hozen.histories._visits import Visits


@dataclass(frozen=True, eq=False)
class Predictor:
    rates: Rates
    visits: Visits
    likelihood: Likelihood  # of these visits
    register: WorksRegister

    @classmethod
    def of(cls, estimate: Estimate, visits: Visits) -> "Predictor":
        likelihood = Likelihood(estimate.model, visits)
        likelihood.points = estimate.likelihood.points
        return cls.with_likelihood(estimate, visits, likelihood)

    @classmethod
    def with_likelihood(cls, estimate: Estimate, visits: Visits, likelihood: Likelihood) -> "Predictor":
        model = estimate.model
        register = WorksRegister.of(visits, model.parts, len(model.levels))
        return cls(Rates(model, estimate.parameters), visits, likelihood, register)

    def future(self, rows: Ints, works: bool) -> Future:
        """From the visits in `rows`, given each history up to there."""
        places = np.argsort(self.likelihood.rounds.order)[rows]
        in_window = self.likelihood.believed(self.rates.parameters)[places]
        believed = np.zeros((*in_window.shape[:2], self.rates.chain.levels))
        np.put_along_axis(believed, self.likelihood.window[places][:, None, :], in_window, axis=2)
        return Future(self.rates, self.visits, self.register, rows, believed, works)

    def forecast(self, rows: Ints, dates: Floats, works: bool = True) -> Floats:
        """(row, grade): the chances of what an inspection at each date would record."""
        return self.readings(self.future(rows, works).at(dates))

    def readings(self, condition: Floats) -> Floats:
        """(row, grade): what an inspection would record of assets in this `condition`."""
        chain = self.rates.chain
        return np.asarray(condition.sum(axis=1) @ chain.errors @ chain.in_grade)
