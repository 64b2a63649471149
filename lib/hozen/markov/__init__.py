"""Deterioration through a sequence of condition grades.

`fit_hazards` estimates a hazard for each grade from pairs of inspections of individual assets, at any
intervals. `SurveyModel` updates a yearly chain from surveys that give only the share of members in each
grade. Grades are numbered from 0, the best, and time is in years.
"""

from hozen.markov.annual import annual_shares, fit_common_probability, slab_probability
from hozen.markov.fitting import fit_hazards
from hozen.markov.forecast import GradeForecast
from hozen.markov.heterogeneity import Heterogeneity
from hozen.markov.result import HazardFit
from hozen.markov.simulate import simulate_inspections
from hozen.markov.transitions import transition_matrix
from hozen.markov.updating import Belief, ShareForecast, SurveyModel, rolling_forecast
from hozen.markov.validation import Validation, validate_hazards

__all__ = [
    "Belief",
    "GradeForecast",
    "HazardFit",
    "Heterogeneity",
    "ShareForecast",
    "SurveyModel",
    "Validation",
    "annual_shares",
    "fit_common_probability",
    "fit_hazards",
    "rolling_forecast",
    "simulate_inspections",
    "slab_probability",
    "transition_matrix",
    "validate_hazards",
]
