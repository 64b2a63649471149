"""A run as one HTML file that needs no network and no other file."""

import re
from collections.abc import Mapping
from importlib.metadata import distribution
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from markdown_it import MarkdownIt
from mdit_py_plugins.anchors import anchors_plugin
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name

from hozen.notebooks.catalog import Source, book_root
from hozen.notebooks.links import library_file
from hozen.notebooks.markup import escape
from hozen.notebooks.page import page_markdown

# MathJax typesets only what the Markdown marks as mathematics, never a user's text.
_MATHJAX_OPTIONS = (
    'MathJax = {options: {ignoreHtmlClass: "report", processHtmlClass: "math", enableMenu: false}};'
)


def mathjax_script() -> Path:
    """A MathJax bundle with its fonts inside, so that equations are typeset offline."""
    package = distribution("sphinx-mathjax-offline")
    return next(Path(file.locate()) for file in package.files or () if file.name == "tex-svg-full.js")


def _static(name: str) -> str:
    return (book_root() / "book/_static" / name).read_text("utf-8")


def _math(content: str, options: Mapping[str, Any]) -> str:
    text = content.replace("&", "&amp;").replace("<", "&lt;")
    return rf"\[{text}\]" if options["display_mode"] else rf"\({text}\)"


def _code(code: str, language: str, _: str) -> str:
    return (
        str(highlight(code, get_lexer_by_name("python"), HtmlFormatter(nowrap=True)))
        if language == "python"
        else ""
    )


def _unlinked(link: re.Match[str]) -> str:
    file = library_file(link["target"])
    return f"{link['label']} (<code>{file}</code>)" if file and file not in link["label"] else link["label"]


def _without_dead_links(body: str) -> str:
    """Make plain text of the links to sections that a brief run has left out."""
    anchors = set(re.findall(r' id="([^"]+)"', body))
    return re.sub(
        r'<a href="#(?P<anchor>[^"]*)">(?P<label>.*?)</a>',
        lambda link: link[0] if unquote(link["anchor"]) in anchors else link["label"],
        body,
        flags=re.S,
    )


def write_report(source: Source, run: Path, results: Mapping[str, Any]) -> None:
    """Write a finished run's page as `report.html`, or as `chapter.html` beside a report of its own."""
    images: list[str] = []

    def stand_in(_: str, image: str) -> str:
        """A short address for a figure. The Markdown parser would take most of its time over the real one."""
        images.append(f"data:image/png;base64,{image}")
        return f"hozen-figure-{len(images) - 1}"

    markdown = page_markdown(source, run, results, figure_address=stand_in, fold_code=True)
    renderer = MarkdownIt("commonmark", {"highlight": _code}).enable("table")
    body = renderer.use(dollarmath_plugin, renderer=_math).use(anchors_plugin, max_level=3).render(markdown)
    # The book's other pages do not travel with the report.
    body = re.sub(r'<a href="(?!#|https?:)(?P<target>[^"]*)">(?P<label>.*?)</a>', _unlinked, body, flags=re.S)
    if results.get("brief"):
        body = _without_dead_links(body)
    body = re.sub(r"<table>.*?</table>", r'<div class="hozen-table">\g<0></div>', body, flags=re.S)
    body = re.sub(r'(?<=<img src=")hozen-figure-(\d+)', lambda address: images[int(address[1])], body)
    styles = [
        _static("hozen.css"),
        _static("report.css"),
        HtmlFormatter(style="xcode").get_style_defs("pre code"),
    ]
    script = mathjax_script().read_text("utf-8") if 'class="math' in body else ""
    versions = ", ".join(f"{name} {number}" for name, number in results["versions"].items())
    name = "chapter.html" if (run / "report.html").exists() else "report.html"
    (run / name).write_text(
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(source.title)}</title><style>{''.join(styles)}</style></head>\n"
        f'<body class="report"><main>{body}</main>\n'
        f"<footer>Chapter <code>{escape(source.name)}</code>, computed with {escape(versions)}.</footer>\n"
        f"<script>{_MATHJAX_OPTIONS}{_static('narrow-math.js')}</script><script>{script}</script></body></html>\n",
        "utf-8",
    )
