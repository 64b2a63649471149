"""From a fitted hazard model and each asset's last inspection to a plan for a whole network."""

from hozen.planning.costs import complete_costs
from hozen.planning.plan import MaintenancePlan, plan_maintenance

__all__ = ["MaintenancePlan", "complete_costs", "plan_maintenance"]
