import itertools

import pytest

from hozen.notebooks import runs
from hozen.notebooks.catalog import find_chapter


@pytest.fixture
def run_chapter(tmp_path, stray_output):
    """`run_chapter(name, **parameters)` runs a chapter through papermill, and returns its results.json."""
    numbers = itertools.count(1)

    def run(name, **parameters):
        run.folder = tmp_path / f"run{next(numbers)}"
        stored = runs.run_chapter(find_chapter(name), parameters, run.folder)
        assert stray_output(run.folder) == []
        return stored

    return run
