import pytest

from hozen.inspection import Defect, SewerNetwork


@pytest.fixture(scope="session")
def published_network():
    """Table 1 of Aoki, Kimura and Ito, with 15 pipes and the `breakage` rule."""
    defects = {
        "infiltration": Defect([7.79e-5, 2.86e-2]),
        "joint_displacement": Defect([4.53e-4, 4.32e-2, 6.06e-2], 4.48),
        "breakage": Defect([5.48e-4, 7.79e-2, 0.102], 2.26),
        "crack": Defect([7.81e-4, 9.40e-2, 4.66e-2], 4.80),
        "sag": Defect([6.83e-4, 2.69e-4], 25.64),
        "corrosion": Defect([3.07e-4]),
    }
    return SewerNetwork(defects, pipes_per_span=15, rule="breakage")
