import gc
import os
import shutil
import time
from contextlib import nullcontext
from pathlib import Path

import nbformat
import pytest
from hypothesis import settings

from hozen import HozenWarning
from hozen.notebooks import runs, warm
from hozen.notebooks.build import cached_run
from hozen.notebooks.catalog import find_chapter
from hozen.notebooks.execution import OBJECTS_PER_COLLECTION

os.environ.setdefault("MPLBACKEND", "Agg")

NEEDLESS_IN_CHROMIUM = (
    # Each new window would load its unseen address bar and a spare process, which takes as long as a page.
    *("WebUIOmniboxPopup", "WebUIOmniboxAimPopup", "PreloadTopChromeWebUI", "SpareRendererForSitePerProcess"),
    # This list replaces Playwright's, in which these keep the browser from calling other hosts by itself.
    *("AimEnabled", "MediaRouter", "NetworkTimeServiceQuerying", "OptimizationHints", "PreconnectToSearch"),
    # And these keep navigation predictable.
    *("AvoidUnnecessaryBeforeUnloadCheckSync", "HttpsUpgrades", "HttpsFirstBalancedModeAutoEnable"),
    *("DestroyProfileOnBrowserClose", "PaintHolding"),
)

settings.register_profile("hozen", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("hozen")


def pytest_collection_finish():
    """The modules and the tests live to the end, so the garbage collector need not visit them again."""
    gc.freeze()
    gc.set_threshold(OBJECTS_PER_COLLECTION)


@pytest.fixture(scope="session")
def real_data():
    """The folder of public records that the project may not redistribute."""
    folder = os.environ.get("HOZEN_DATA")
    if not folder:
        pytest.skip("set HOZEN_DATA to the folder of public records (see the manual's page on testing)")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def site_folder(tmp_path_factory):
    """Where the tests build the book. HOZEN_SITE names a folder that keeps it, with its cached runs."""
    return Path(os.environ.get("HOZEN_SITE") or tmp_path_factory.mktemp("site")).resolve()


@pytest.fixture(scope="session")
def default_run(site_folder):
    """`default_run(name)` is the folder of a chapter's default run, which the site's tests share."""
    return lambda name: cached_run(find_chapter(name), site_folder).folder


@pytest.fixture(scope="session")
def cautions():
    """`cautions(caught)` lists our own warnings. The garbage collector may add others at any moment."""
    return lambda caught: [str(each.message) for each in caught if issubclass(each.category, HozenWarning)]


@pytest.fixture(scope="session")
def workers():
    with warm.Workers() as shared:
        yield shared


@pytest.fixture
def warm_commands(workers, monkeypatch):
    """Every run in this process is a fork of the shared workers. For tests that are not about kernels."""
    monkeypatch.setattr(warm, "Workers", lambda: nullcontext(workers))
    monkeypatch.setattr(runs, "_executor", lambda _: workers.execute)


@pytest.fixture(scope="session")
def wait_for():
    """`wait_for(condition)` calls it until it gives something true, and returns that."""

    def wait(condition):
        deadline = time.monotonic() + 300  # only so that a failure ends
        while not (found := condition()):
            assert time.monotonic() < deadline, "gave up waiting"
            time.sleep(0.05)
        return found

    return wait


@pytest.fixture(scope="session")
def stray_output():
    """`stray_output(folder)` lists the warnings and tracebacks in a run's notebook."""

    def find(folder):
        cells = nbformat.read(folder / "notebook.ipynb", as_version=4).cells
        outputs = [output for cell in cells for output in cell.get("outputs", ())]
        return [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]

    return find


@pytest.fixture(scope="session")
def default_results(default_run):
    """`default_results(name)` is the results.json of a chapter's one run with default parameters."""
    return lambda name: runs.read_results(default_run(name))


@pytest.fixture(scope="session")
def browser():
    from playwright.sync_api import sync_playwright  # which the library's tests do without

    names = (os.environ.get("HOZEN_CHROMIUM", "chromium"), "google-chrome", "chromium-browser")
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "needs Chromium on the path, or HOZEN_CHROMIUM"
        )
    switch = f"--disable-features={','.join(NEEDLESS_IN_CHROMIUM)}"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic", switch])
