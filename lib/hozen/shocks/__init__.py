"""Assets under storms: the storms in a record, damage that adds up, and resistance that declines."""

from hozen.shocks.damage import CumulativeDamage, LevelPolicy
from hozen.shocks.fixed_level import FixedLevelRepair, RepairPolicy
from hozen.shocks.minimal import LimitPolicy, MinimalRepair
from hozen.shocks.peaks import StormFit, fit_storms, scan_thresholds
from hozen.shocks.resistance import DecliningResistance

__all__ = [
    "CumulativeDamage",
    "DecliningResistance",
    "FixedLevelRepair",
    "LevelPolicy",
    "LimitPolicy",
    "MinimalRepair",
    "RepairPolicy",
    "StormFit",
    "fit_storms",
    "scan_thresholds",
]
