import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")

settings.register_profile("hozen", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("hozen")


@pytest.fixture(scope="session")
def real_data():
    """The folder of public records that the project may not redistribute."""
    folder = os.environ.get("HOZEN_DATA")
    if not folder:
        pytest.skip("set HOZEN_DATA to the folder of public records (see the manual's page on testing)")
    return Path(folder).resolve()
