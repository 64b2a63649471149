import argparse
import re

import pytest
from bs4 import BeautifulSoup

from hozen import cli


def article(file):
    return BeautifulSoup(file.read_text("utf-8"), "html.parser").select_one("article")


def test_the_api_pages_show_no_internals_and_no_broken_sentence(site):
    files = sorted(site.glob("book/api/*.html"))
    assert files
    for file in files:
        page = article(file)
        assert "Alias for field number" not in page.text
        assert [field for field in page.select(".field-list > dt") if field.text == "Type:"] == []
        assert [name for name in page.select(".sig-param .n") if name.text.startswith("_")] == []
    assert "A row per asset: its last inspection." in article(site / "book/api/02-histories.html").text


def test_the_command_line_page_has_every_option_and_the_shared_ones_once(site):
    text = article(site / "book/manual/commands.html").text
    for parser in cli.subcommands(argparse.ArgumentParser(prog="hozen")).values():
        for option in re.findall(r"--[a-z-]+", parser.format_help()):
            assert option in text
    assert text.count("--max-interval YEARS") == 1


@pytest.mark.parametrize("name", ["book/manual/plan", "book/manual/inspections", "genindex"])
def test_tables_of_sentences_and_the_index_fit_a_phone(site, visit, name):
    with visit(site / f"{name}.html") as page:
        page.set_viewport_size({"width": 375, "height": 800})
        cells = page.locator(".hozen-cards td, .genindextable td")
        boxes = cells.evaluate_all("cells => cells.map(cell => cell.getBoundingClientRect().toJSON())")
        assert max(box["right"] for box in boxes) <= 375
        assert min(box["width"] for box in boxes) > 375 / 2
