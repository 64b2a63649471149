"""Run the library's tests: all but those that run the chapters, the studies, the site or a cluster."""

import sys

import pytest

LEFT_OUT = [
    "tests/chapters",
    "tests/site",
    "tests/test_promises.py",
    "tests/test_studies.py",
    "tests/test_tutorial.py",
    "tests/notebooks/test_build.py",
    "tests/web/test_browser.py",
]
ignored = [f"--ignore={path}" for path in LEFT_OUT]
workers = ["-n", "auto", "--maxprocesses", "4", "--dist", "loadfile"]
sys.exit(pytest.main([*ignored, *workers, "-k", "not test_a_cluster", *sys.argv[1:]]))
