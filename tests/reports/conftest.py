import io
import re
import warnings
from html.parser import HTMLParser
from pathlib import Path

import openpyxl
import pytest

from hozen.errors import HozenWarning
from hozen.markov import fit_hazards, validate_hazards
from hozen.notebooks.catalog import find_chapter
from hozen.notebooks.parameter_files import read_parameter_file
from hozen.notebooks.parameters import resolve
from hozen.planning import plan_maintenance
from hozen.records import read_inspections
from hozen.reports import inputs
from hozen.reports.examples import five_yearly_records
from hozen.reports.models import Models
from hozen.reports.study import Study

EXAMPLE = read_parameter_file(Path(__file__).parents[2] / "examples/japan.yml")


@pytest.fixture(scope="session")
def make_study(tmp_path_factory):
    """`make_study(rows, **changes)` plans as the Japanese example does, but small and without a kernel."""

    def make(rows=None, **changes):
        file = tmp_path_factory.mktemp("records") / "点検.csv"
        rows = five_yearly_records(1).query("橋梁番号 <= '0150'") if rows is None else rows
        rows.to_csv(file, index=False)
        small = {"records": str(file), "budget_limit": 4000, "horizon": 12}
        given = resolve(find_chapter("maintenance_plan").parameters, EXAMPLE | small | changes)
        with warnings.catch_warnings(record=True) as raised:
            warnings.simplefilter("always", HozenWarning)
            read = read_inspections(file, **inputs.reading_options(given))
            settings = inputs.settings(given, read)
            on_clock = settings.year.inspections(read)
            fit = fit_hazards(on_clock.pairs, **read.model())
            models = Models(fit, validate_hazards(on_clock.pairs, **read.model()), asked="pairs")
            costs = inputs.costs(
                read, *(given[f"{kind}_cost"] for kind in ("inspection", "repair", "renewal"))
            )
            plan = plan_maintenance(
                fit,
                on_clock.latest,
                costs,
                **{name: given[name] for name in ("risk_limit", "horizon", "budget_limit")},
                **{name: name for name in ("size", "importance") if name in read.latest},
                **inputs.fixed_works(given, read),
                works=settings.year.works(read),
                longest=given["longest_interval"],
                draws=20,
            )
        return Study(read, models, costs, plan, settings, [str(each.message) for each in raised])

    return make


@pytest.fixture(scope="session")
def japanese(make_study):
    return make_study()


class _Reader(HTMLParser):
    """What a reader sees or hears of a page, but for its code: options and the names of files."""

    def __init__(self):
        super().__init__()
        self.texts = []
        self.skipping = False

    def handle_starttag(self, tag, attributes):
        self.skipping = tag in ("code", "style")
        self.texts += [value for name, value in attributes if name == "alt"]

    def handle_endtag(self, tag):
        self.skipping = False

    def handle_data(self, data):
        if not self.skipping:
            self.texts.append(data)


@pytest.fixture(scope="session")
def text_of():
    def read(page):
        reader = _Reader()
        reader.feed(page)
        return "".join(reader.texts)

    return read


@pytest.fixture(scope="session")
def english_in():
    """`english_in(text)` lists the Latin words outside `code`, but for a file's ending."""
    return lambda text: re.findall(r"[A-Za-z]{2,}", re.sub(r"`[^`]*`|\S*点検\.csv|\.csv", "", text))


@pytest.fixture(scope="session")
def sheets_of():
    def load(content):
        book = openpyxl.load_workbook(io.BytesIO(content))
        return {sheet.title: sheet for sheet in book}

    return load
