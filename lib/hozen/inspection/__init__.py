"""When to inspect an asset whose condition is hidden, and what to repair.

`SpanModel` treats an asset as one chain of grades and is solved exactly.
"""

from hozen.inspection.policies import Costs, FixedInterval, GradeDependent, Schedule
from hozen.inspection.results import Choice, Forecast, Outcome, PolicyGrid
from hozen.inspection.search import cheapest_by_grade, cheapest_interval, cheapest_schedule
from hozen.inspection.span import SpanModel

__all__ = [
    "Choice",
    "Costs",
    "FixedInterval",
    "Forecast",
    "GradeDependent",
    "Outcome",
    "PolicyGrid",
    "Schedule",
    "SpanModel",
    "cheapest_by_grade",
    "cheapest_interval",
    "cheapest_schedule",
]
