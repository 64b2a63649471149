import os
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from hozen.notebooks.build import build_book


@pytest.fixture(scope="session")
def browser():
    names = (os.environ.get("HOZEN_CHROMIUM", "chromium"), "google-chrome", "chromium-browser")
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(
            "needs Chromium on the path, or HOZEN_CHROMIUM"
        )
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


@pytest.fixture(scope="session")
def site(browser, site_folder):
    build_book(site_folder)
    return site_folder


@pytest.fixture
def visit(browser):
    """`with visit(file) as page` opens a file with no network, and fails on an error or a failed request."""

    @contextmanager
    def open_page(file, width=1280):
        problems = []
        with browser.new_context(viewport={"width": width, "height": 800}, offline=True) as context:
            context.set_default_timeout(60_000)
            context.route(lambda url: not url.startswith("file:"), lambda route: route.abort())
            page = context.new_page()
            page.on("requestfailed", lambda request: problems.append(f"could not load {request.url[:200]}"))
            page.on("pageerror", lambda error: problems.append(error.message))
            page.goto(file.as_uri())
            page.evaluate("window.MathJax?.startup?.promise")
            yield page
        # The theme loads one harmless script twice.
        assert [problem for problem in problems if "THEBE_JS_URL" not in problem] == []

    return open_page
