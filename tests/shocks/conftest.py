import pytest
from scipy import stats

from hozen.shocks import DecliningResistance


@pytest.fixture(scope="session")
def dike():
    """`dike(storm_rate, **changes)` is the example of Satow and others, at Den Helder."""

    def make(storm_rate=1.0, **changes):
        printed = {
            "initial_resistance": 4.61,
            "decline": 0.07,
            "load_threshold": 2.19,
            "excess": stats.genpareto(-0.05465, scale=0.3245),
        }
        return DecliningResistance(storm_rate, **printed | changes)

    return make
