"""When to inspect an asset whose condition is hidden, and what to repair.

`SpanModel` treats an asset as one chain of grades and is solved exactly, for any number of grades. The
`cheapest_` functions search its policies under a limit on risk. `SewerNetwork` follows every defect of every
pipe, and the `simulate_` functions sample it. Grades are numbered from 0, the best, and time is in years.
"""

from hozen.inspection.network import Defect, SewerNetwork
from hozen.inspection.policies import FixedInterval, GradeDependent, InspectionCosts, Schedule
from hozen.inspection.ranks import RankRule
from hozen.inspection.results import Choice, Forecast, Outcome, PolicyGrid
from hozen.inspection.search import cheapest_by_grade, cheapest_interval, cheapest_schedule
from hozen.inspection.simulation import (
    SimulatedPolicies,
    simulate_lives,
    simulate_policies,
    simulate_rank_pairs,
    simulate_ranks,
)
from hozen.inspection.span import SpanModel

__all__ = [
    "Choice",
    "Defect",
    "FixedInterval",
    "Forecast",
    "GradeDependent",
    "InspectionCosts",
    "Outcome",
    "PolicyGrid",
    "RankRule",
    "Schedule",
    "SewerNetwork",
    "SimulatedPolicies",
    "SpanModel",
    "cheapest_by_grade",
    "cheapest_interval",
    "cheapest_schedule",
    "simulate_lives",
    "simulate_policies",
    "simulate_rank_pairs",
    "simulate_ranks",
]
