"""A Sphinx extension: mark the manual's tables of sentences, whose rows become cards on a phone."""

from docutils import nodes
from sphinx.application import Sphinx

_SENTENCE = 60  # characters; a longer cell takes five lines or more in a third of a phone's width


def _mark_table(table: nodes.table) -> None:
    header, *rows = table.findall(nodes.row)
    if all(len(cell.astext()) <= _SENTENCE for row in rows for cell in row):
        return
    if len(header) == 2 and not any(row[0].next_node(nodes.literal) for row in rows):
        return  # two columns of words wrap well, whereas names in code cannot
    table["classes"].append("hozen-cards")
    if len(header) == 2:
        return  # a name and its meaning need no labels
    for row in rows:
        for heading, cell in zip(header[1:], row[1:], strict=True):
            if cell.astext():
                cell[0].insert(0, nodes.inline(text=f"{heading.astext()}: ", classes=["hozen-card-label"]))


def _mark_tables(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if page.startswith("book/manual/"):
        for table in doctree.findall(nodes.table):
            _mark_table(table)


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _mark_tables)
