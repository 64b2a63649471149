import re
import subprocess
import sys
import tomllib
from importlib.metadata import version
from pathlib import Path

import yaml
from packaging.requirements import Requirement

import hozen
from hozen.notebooks.site_sources import public_modules

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
REQUIRED = {
    *PROJECT["dependencies"],
    *(r for extra in PROJECT["optional-dependencies"].values() for r in extra),
}


def test_environment_agrees_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert {*conda, *pip["pip"]} == {*REQUIRED, "python" + PROJECT["requires-python"], "pip", "-e ."}


def test_constraints_pin_every_requirement_and_hold_no_address():
    lines = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if not line.startswith("#")]
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", line) for line in lines)
    pins = dict(line.lower().replace("_", "-").split("==") for line in lines)
    for requirement in map(Requirement, REQUIRED):
        assert pins[requirement.name] in requirement.specifier


def test_the_version_is_the_installed_one():
    assert hozen.__version__ == PROJECT["version"] == version("hozen")


def test_solvers_import_neither_jupyter_nor_matplotlib():
    solvers = [name for name in public_modules() if name not in ("hozen.notebooks", "hozen.plots")]
    assert {"hozen.bayes", "hozen.markov", "hozen.renewal", "hozen.records"} <= set(solvers)
    code = f"import sys, {', '.join(solvers)}; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], check=True, capture_output=True, text=True).stdout
    assert not re.findall(r"(?<![\w.])(matplotlib|IPython|jupyter\w*|jupytext|papermill|nbformat)\b", loaded)
