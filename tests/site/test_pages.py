import re
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

import nbformat
import pytest
import yaml
from bs4 import BeautifulSoup

from hozen.notebooks.catalog import book_root, chapters, find_chapter
from hozen.notebooks.runs import run_chapter
from hozen.notebooks.site_sources import public_modules

TOC = yaml.safe_load((book_root() / "_toc.yml").read_text("utf-8"))
PAGES = [TOC["root"], *re.findall(r"'file': '([^']+)'", str(TOC))]
PAGES += [f"book/api/{module.replace('.', '_')}" for module in public_modules()]
PAPERS = [source.name for source in chapters() if "chapter.scorecard()" in source.path.read_text("utf-8")]
PHONE = 375

FAULTS = r"""() => {
  const main = document.querySelector('article.bd-article') ?? document.querySelector('main');
  main.querySelectorAll('details').forEach(fold => fold.open = true);
  const all = selector => [...main.querySelectorAll(selector)];
  const name = (fault, elements) => elements.map(e => `${fault}: ${e.outerHTML.slice(0, 160)}`);
  const width = document.documentElement.clientWidth;
  const scrolls = e =>
    e && e !== main && (getComputedStyle(e).overflowX !== 'visible' || scrolls(e.parentElement));
  const prose = main.cloneNode(true);
  prose.querySelectorAll('pre, code, .sig, .math, script, style').forEach(e => e.remove());
  return [
    ...name('not typeset', all('.math').filter(e => !e.querySelector('mjx-container'))),
    ...name('TeX error', all('[data-mjx-error], mjx-container [fill="red"]')),
    ...name('image missing', all('img').filter(e => !e.naturalWidth)),
    ...name('no alt text', all('img').filter(e => e.alt.length < 20)),
    ...name('stray output', all('.stderr, .problematic, .system-message')),
    ...name('too wide', all('*').filter(e => e.getBoundingClientRect().right > width + 1
                                            && !e.closest('mjx-assistive-mml') && !scrolls(e.parentElement))),
    ...(document.documentElement.scrollWidth > width ? ['the page scrolls sideways'] : []),
    ...(prose.textContent.match(
      /.{0,30}(\$[\\\w]|\\[a-z]{3,}|\*\*\D|\]\(|\bnan\b|np\.float|Traceback).{0,30}/g) ?? []),
  ];
}"""


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_offline_at_phone_width(site, visit, name):
    with visit(site / f"{name}.html", PHONE) as page:
        assert page.evaluate(FAULTS) == []


def test_a_report_is_whole_on_its_own(visit, tmp_path):
    run_chapter(find_chapter("pier_updating"), {"particles": 1000}, tmp_path / "run")
    with visit((tmp_path / "run/report.html").rename(tmp_path / "alone.html"), PHONE) as page:
        assert page.evaluate(FAULTS) == []
        assert page.locator("mjx-container").count() > 12


def test_the_page_check_can_fail(visit, tmp_path):
    body = '<p class="math">x</p><p style="width: 900px">nan</p><img src="data:,">'
    (tmp_path / "bad.html").write_text(f"<!doctype html><main>{body}</main>")
    with visit(tmp_path / "bad.html", PHONE) as page:
        faults = " ".join(page.evaluate(FAULTS))
    assert all(
        word in faults for word in ("not typeset", "image missing", "no alt", "too wide", "sideways", "nan")
    )


def test_every_link_inside_the_book_resolves(site):
    pages = {site / f"{name}.html": None for name in PAGES}
    pages = {file: BeautifulSoup(file.read_text("utf-8"), "html.parser") for file in pages}
    ids = {file: {tag["id"] for tag in soup.select("[id]")} | {""} for file, soup in pages.items()}
    broken = []
    for file, soup in pages.items():
        for link in (urlsplit(tag["href"]) for tag in soup.select("article a[href]")):
            target = (file.parent / url2pathname(link.path)).resolve() if link.path else file
            if not link.scheme and not (target.exists() and unquote(link.fragment) in ids.get(target, {""})):
                broken.append(f"{file.name}: {link.geturl()}")
    assert broken == []


@pytest.mark.parametrize(
    "name",
    ["cumulative_damage", "resistance_and_shock", "sewer_inspection", "repair_effect", "pier_updating"],
)
def test_a_slider_changes_its_figure(site, visit, name):
    with visit(site / f"chapters/{name}.html") as page:
        slider, seen = page.locator(".hozen-slider").first, []
        for key in ("Home", "End"):
            slider.locator("input").press(key)
            seen.append(
                (slider.locator("img:visible").get_attribute("src"), slider.locator("output").inner_text())
            )
        assert all(first != last for first, last in zip(*seen, strict=True))


@pytest.mark.parametrize("source", chapters(), ids=lambda source: source.name)
def test_a_chapter_offers_its_notebook_and_command(site, source):
    file = site / f"chapters/{source.name}.html"
    offer = BeautifulSoup(file.read_text("utf-8"), "html.parser").select_one(".hozen-rerun")
    assert f"hozen run {source.name} -o" in offer.get_text()
    download = file.parent / offer.select_one("a.download")["href"]
    nbformat.validate(nbformat.read(download, as_version=4))
    assert str(site) not in download.read_text("utf-8")


def test_the_front_page_scores_every_claim(site, default_results):
    front = BeautifulSoup((site / "book/index.html").read_text("utf-8"), "html.parser")
    verdicts = [claim["verdict"] for name in PAPERS for claim in default_results(name)["claims"]]
    assert [badge.get_text() for badge in front.select(".scorecard .verdict")] == verdicts


def test_search_finds_a_chapter(site, visit):
    with visit(site / "search.html") as page:
        page.locator("input[name=q]:visible").first.fill("tempered sampler")
        page.keyboard.press("Enter")
        page.locator("#search-results a", has_text="forecast from surveys").first.click()
        page.wait_for_url("**/chapters/pier_updating.html*")
        assert "tempered sampler" in page.locator("article").inner_text()


def test_the_menu_opens_on_a_phone(site, visit):
    with visit(site / "book/index.html", PHONE) as page:
        page.locator(".primary-toggle:visible").first.click()
        page.locator(".bd-docs-nav a:visible", has_text="forecast from surveys").click()
        page.wait_for_url("**/chapters/pier_updating.html")
        assert "forecast from surveys" in page.locator("article h1").inner_text()
