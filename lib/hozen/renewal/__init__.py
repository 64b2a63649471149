"""Renewal equations, and the best age at which to renew an asset."""

from hozen.renewal.costs import AgePolicy, Costs
from hozen.renewal.equation import RenewalSolution, renewal_function, renewal_reward, solve_renewal_equation
from hozen.renewal.replacement import best_replacement_age, replacement_cost_rate
from hozen.renewal.simulation import Simulation, simulate_replacement

__all__ = [
    "AgePolicy",
    "Costs",
    "RenewalSolution",
    "Simulation",
    "best_replacement_age",
    "renewal_function",
    "renewal_reward",
    "replacement_cost_rate",
    "simulate_replacement",
    "solve_renewal_equation",
]
