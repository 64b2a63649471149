"""A Sphinx extension: a link to a file under `lib/hozen` becomes a link to a page that shows the file.

The files are read from the installed package, so this works without a checkout.
"""

import ast
import html
import posixpath
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import TextLexer, find_lexer_class_for_filename
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.util import logging

from hozen.notebooks.catalog import PACKAGE
from hozen.notebooks.fragments import render

_LIBRARY = "lib/hozen/"
_MENU_FUNCTION = "generate_toctree_html"  # as the theme's templates call it
_AFTER_THE_THEME = 900  # Sphinx calls its listeners by rising priority, and the usual one is 500.
_LOG = logging.getLogger(__name__)


def _definitions(body: list[ast.stmt], prefix: str = "") -> Iterator[tuple[str, int]]:
    for node in body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield prefix + node.name, node.lineno
        if isinstance(node, ast.ClassDef):
            yield from _definitions(node.body, f"{prefix}{node.name}.")


def _anchors(file: Path) -> dict[str, int]:
    """The line of each function, class and `Class.method` in a file."""
    if file.suffix != ".py":
        return {}
    return dict(_definitions(ast.parse(file.read_text("utf-8")).body))


def _page_name(path: str) -> str:
    """Some servers would take `equation.py.html` for a program."""
    return _LIBRARY + path.replace(".", "-")


def _listing(title: str, file: Path) -> str:
    lexer = find_lexer_class_for_filename(file.name) or TextLexer
    coloured = highlight(file.read_text("utf-8"), lexer(stripnl=False), HtmlFormatter(nowrap=True))
    lines = [f"{line}\n" for line in coloured.removesuffix("\n").split("\n")]
    anchors = {line: name for name, line in _anchors(file).items()}
    return render("source.html", title=title, coloured_lines=lines, anchors=anchors)


def _linked_files(app: Sphinx) -> set[str]:
    """The files linked so far. They are kept in the environment, which Sphinx stores with the pages."""
    linked: set[str] = vars(app.env).setdefault("hozen_linked_files", set())
    return linked


def _redirect_links(app: Sphinx, doctree: nodes.document) -> None:
    page = app.env.docname
    for link in list(doctree.findall(addnodes.pending_xref)):
        address, _, name = link["reftarget"].partition("#")
        target = posixpath.normpath(posixpath.join(posixpath.dirname(page), address))
        if not target.startswith(_LIBRARY):
            continue
        path = target.removeprefix(_LIBRARY)
        file = PACKAGE / path
        if not file.is_file():
            _LOG.warning("A link leads to %s, and there is no such file.", target, location=link)
        elif name and name not in _anchors(file):
            _LOG.warning("A link leads to %s in %s, which does not define it.", name, target, location=link)
        else:
            _linked_files(app).add(path)
        uri = app.builder.get_relative_uri(page, _page_name(path)) + (f"#{name}" if name else "")
        label = link.children[0].children or [nodes.Text(target)]
        link.replace_self(nodes.reference("", "", *label, refuri=uri, internal=True))


def _pages(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    for path in sorted(_linked_files(app)):
        title = f"hozen/{path}"
        context = {"title": html.escape(title), "body": _listing(title, PACKAGE / path)}
        yield _page_name(path), context, "page.html"


class _SharedMenus:
    """Makes the side menu once for all source pages of one depth, since it would take most of their time.

    None of those pages is in the menu, so their menus differ only in how many folders a link must climb.
    """

    def __init__(self) -> None:
        self._made: dict[str, Any] = {}

    def offer(self, app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: object) -> None:
        make_menu = context.get(_MENU_FUNCTION)
        if make_menu is None or not page.startswith(_LIBRARY):
            return

        def menu(*arguments: Any, **options: Any) -> Any:
            key = repr((page.count("/"), arguments, options))
            if key not in self._made:
                self._made[key] = make_menu(*arguments, **options)
            return self._made[key]

        context[_MENU_FUNCTION] = menu


def setup(app: Sphinx) -> None:
    app.connect("html-page-context", _SharedMenus().offer, priority=_AFTER_THE_THEME)
    app.connect("doctree-read", _redirect_links)
    app.connect("html-collect-pages", _pages)
