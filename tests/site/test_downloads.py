import ast
import re
import tempfile
from functools import cache
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest
from bs4 import BeautifulSoup, SoupStrainer
from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from hozen.notebooks import kernel
from hozen.notebooks.catalog import book_root, chapters

every_chapter = pytest.mark.parametrize("source", chapters(), ids=lambda source: source.name)


@cache
def offered(site, name):
    """The file behind a chapter's download button."""
    page = site / f"chapters/{name}.html"
    offer = BeautifulSoup(
        page.read_text("utf-8"), "html.parser", parse_only=SoupStrainer(class_="hozen-rerun")
    )
    assert f"hozen run {name} -o" in offer.get_text()
    return page.parent / offer.select_one("a.download")["href"]


def outputs(notebook):
    return [output for cell in notebook.cells for output in cell.get("outputs", ())]


def dead_links(notebook):
    """JupyterLab can follow a link to the web, or to a heading's text with hyphens for its spaces."""
    texts = [cell.source for cell in notebook.cells if cell.cell_type == "markdown"]
    texts += [output.get("data", {}).get("text/markdown", "") for output in outputs(notebook)]
    html = MarkdownIt().enable("table").use(dollarmath_plugin).render("\n\n".join(texts))
    html += "".join(output.get("data", {}).get("text/html", "") for output in outputs(notebook))
    soup = BeautifulSoup(html, "html.parser")
    headings = {"#" + heading.get_text().replace(" ", "-") for heading in soup.select("h1, h2, h3, h4")}
    targets = [unquote(link["href"]) for link in soup.select("a[href]")]
    return [target for target in targets if target not in headings and not re.match("https?:", target)]


def code_of(notebook):
    return [ast.dump(ast.parse(cell.source)) for cell in notebook.cells if cell.cell_type == "code"]


@pytest.mark.parametrize("name", ["foundations", "pier_updating"])
def test_the_button_saves_the_notebook(site, address, visit, name):
    with visit(f"{address}/chapters/{name}.html", maths=False) as page:
        for _ in range(2):
            with page.expect_download() as started:
                page.get_by_role("link", name="Download this notebook").click()
            assert started.value.suggested_filename == f"{name}.ipynb"
            assert Path(started.value.path()).read_text("utf-8") == offered(site, name).read_text("utf-8")
        assert page.url == f"{address}/chapters/{name}.html"


@every_chapter
def test_a_notebook_is_clean_and_has_its_chapters_code(site, source):
    text = offered(site, source.name).read_text("utf-8")
    notebook = nbformat.reads(text, as_version=4)
    nbformat.validate(notebook)
    assert code_of(notebook) == code_of(source.notebook())
    assert "pip install" in notebook.cells[0].source
    assert dead_links(notebook) == []
    assert set(notebook.metadata) == {"kernelspec", "language_info"}
    assert {key for cell in notebook.cells for key in cell.metadata} <= {"tags", "jupyter", "collapsed"}
    assert any("image/png" in output.get("data", {}) for output in outputs(notebook))
    assert "hozen-slider" not in text
    text = re.sub(r'"image/png": ".*"', "", text)
    folders = [site, book_root(), Path(tempfile.gettempdir()), Path.home()]
    assert [folder for folder in folders if f"{folder.as_posix()}/" in text] == []


def test_the_check_of_links_can_fail(default_run):
    as_executed = nbformat.read(default_run("pier_updating") / "notebook.ipynb", as_version=4)
    assert "../book/references.md" in dead_links(as_executed)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("pier_updating", {}),
        # It attaches files to a run, whatever its model and horizon. The book has run its defaults.
        ("maintenance_plan", {"model": "pairs", "horizon": 3, "draws": 20}),
    ],
    ids=["pier_updating", "maintenance_plan"],
)
def test_a_downloaded_notebook_runs_in_an_empty_folder(site, tmp_path, name, parameters):
    notebook = nbformat.read(offered(site, name), as_version=4)
    kernel.execute(notebook, parameters, tmp_path / "ran.ipynb", folder=tmp_path, variables={})
    ran = nbformat.read(tmp_path / "ran.ipynb", as_version=4)
    assert dead_links(ran) == []
    assert "image/png" in str(outputs(ran))
    assert [file.name for file in tmp_path.iterdir()] == ["ran.ipynb"]
