"""An executed notebook as one Markdown page, from which both the book and a report are made."""

import ast
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from hozen.notebooks import claims
from hozen.notebooks.brief import CONTINUED
from hozen.notebooks.catalog import Source
from hozen.notebooks.markup import escape, html_table, literal, shown
from hozen.notebooks.parameters import Parameter, changed

_CODE_OR_MATH = re.compile(r"(^```.*?^```|`[^`\n]+`|(?<!\\)\$\$.*?\$\$|(?<!\\)\$[^$]+\$)", re.S | re.M)
_TAG = re.compile(r"\\tag\{(\w+)\}")
_JAPANESE_LINE_BREAK = re.compile(
    r"(?<=[\u3001-\u9fff\uff00-\uffef])\n(?:> ?)?(?=[\u3001-\u9fff\uff00-\uffef])"
)
_SHOW_CODE = "Show the code"
_SHOWING = ("say", "advise", "verdict", "scorecard", "finish")
_OUTPUT_ONLY = {"remove-input", "bookkeeping", "injected-parameters"}


def join_japanese_lines(markdown: str) -> str:
    """Remove the line breaks inside Japanese text, where a browser would show a space."""
    return _JAPANESE_LINE_BREAK.sub("", markdown)


def _fenced(text: str, language: str) -> str:
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
    return f"{fence}{language}\n{text.rstrip()}\n{fence}"


def _wrapped(opening: str, body: str, closing: str) -> str:
    return f"{opening}\n\n{body}\n\n{closing}"


def _folded(summary: str, body: str) -> str:
    return _wrapped(f'<details class="hozen-fold"><summary>{summary}</summary>', body, "</details>")


def _captioned(body: str, caption: str) -> str:
    if caption:
        body += "\n\n" + _wrapped("<figcaption>", caption, "</figcaption>")
    return _wrapped('<figure class="hozen-figure">', body, "</figure>")


def _only_shows(code: str) -> bool:
    """Whether a cell does nothing but show prose, so that its code would only repeat the page."""
    try:
        statements = ast.parse(code).body
    except SyntaxError:  # an IPython magic
        return False
    calls = tuple(f"chapter.{name}(" for name in _SHOWING)
    return all(isinstance(node, ast.Expr) and ast.unparse(node).startswith(calls) for node in statements)


def _details(cell: NotebookNode) -> list[dict[str, Any]]:
    return [output.get("metadata", {}).get("hozen", {}) for output in cell.get("outputs", ())]


def _tags(cell: NotebookNode) -> set[str]:
    return set(cell.metadata.get("tags", ()))


def _only_imports(code: str) -> bool:
    """Whether every line at the margin belongs to an import."""
    return all(line.startswith(("import ", "from ", ")", " ", "#")) for line in code.splitlines() if line)


def code_is_left_out(cell: NotebookNode) -> bool:
    """Whether a page shows only the output of this code cell."""
    return bool(_tags(cell) & _OUTPUT_ONLY) or _only_shows(cell.source)


def _gives_verdict(cell: NotebookNode) -> bool:
    return any(details.get("kind") == "verdict" for details in _details(cell)) and code_is_left_out(cell)


def _rejoined(cells: list[NotebookNode]) -> list[NotebookNode]:
    """The cells, with each that continues the code above it made part of that cell."""
    whole: list[NotebookNode] = []
    for cell in cells:
        if CONTINUED in _tags(cell) and whole and whole[-1].cell_type == cell.cell_type == "code":
            whole[-1].source += f"\n\n{cell.source}"
            whole[-1].outputs += cell.outputs
        else:
            whole.append(cell)
    return whole


def _reading_order(cells: list[NotebookNode]) -> list[NotebookNode]:
    """The opening, the verdict, the body and the appendix.

    The verdict is computed late but read first. The opening's drawing has to run after the parameters, and
    an appendix may have to run early.
    """
    opening, verdict, body, appendix = [cells[0]], [], [], []
    for cell in cells[1:]:
        if _gives_verdict(cell):
            verdict.append(cell)
        elif "opening" in _tags(cell):
            opening.append(cell)
        elif "appendix" in _tags(cell):
            appendix.append(cell)
        else:
            body.append(cell)
    return opening + verdict + body + appendix


def _parameter_tables(source: Source, values: Mapping[str, Any]) -> str:
    """The parameters that a run used, with the user's changes marked. Untouched settings are folded."""
    users = changed(source.parameters, values)

    def table(parameters: list[Parameter]) -> str:
        rows = [
            [
                f"<code>{p.name}</code>",
                escape(_value_text(values[p.name])) + _unit(p.unit, values[p.name]),
                "<strong>yours</strong>" if p.name in users else p.source,
                re.sub("`([^`]+)`", r"<code>\1</code>", escape(p.meaning)),
            ]
            for p in parameters
        ]
        return html_table(["Parameter", "Value", "Source", "Meaning"], rows, ["text"] * 4, "parameters")

    settings = [p for p in source.parameters.values() if p.source == "setting" and p.name not in users]
    inputs = [p for p in source.parameters.values() if p not in settings]
    if len(settings) < 3 or not inputs:
        return table(list(source.parameters.values()))
    return f"{table(inputs)}\n\n{_folded(f'{len(settings)} more settings', table(settings))}"


def _unit(unit: str, value: Any) -> str:
    return "" if unit in ("", "-") or value is None else f' <span class="unit">[{escape(unit)}]</span>'


def _value_text(value: Any) -> str:
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_value_text(item)}" for key, item in value.items()) or "none"
    if isinstance(value, list):
        return ", ".join(map(_value_text, value)) or "none"
    return "none" if value is None else f"{value:.12g}" if isinstance(value, float) else shown(value)


@dataclass(frozen=True)
class _Page:
    source: Source
    results: Mapping[str, Any]
    equations: set[str]
    figure_address: Callable[[str, str], str]
    fold_code: bool

    def prose(self, text: str) -> str:
        """Give each labelled equation an anchor, and link the mentions of its number to it."""

        def link(number: re.Match[str]) -> str:
            return f'<a href="#eq-{number[1]}">{number[0]}</a>' if number[1] in self.equations else number[0]

        pieces = _CODE_OR_MATH.split(join_japanese_lines(text))
        for position in range(len(pieces)):
            piece = pieces[position]
            if position % 2 == 0:
                lines = piece.split("\n")
                pieces[position] = "\n".join(
                    line if line.startswith("#") else re.sub(r"(?<![A-Za-z\d\]\\])\((\w+)\)", link, line)
                    for line in lines
                )
            elif re.match(r"\$[^$]", piece) and re.match(r"[.,;:]\s", pieces[position + 1]):
                # A browser may break the line after a formula, and strand the punctuation.
                pieces[position] = rf"{piece[:-1]}\text{{{pieces[position + 1][0]}}}$"
                pieces[position + 1] = pieces[position + 1][1:]
            elif piece.startswith("$$") and pieces[position - 1][-1:] in ("\n", ""):
                anchors = "".join(f'<span id="eq-{tag}"></span>' for tag in _TAG.findall(piece))
                pieces[position] = f"\n<div>{anchors}</div>\n\n{piece}\n" if anchors else f"\n{piece}\n"
        return "".join(pieces)

    def output(self, output: NotebookNode) -> str:
        if output.output_type == "stream":
            return _wrapped(
                f'<div class="hozen-output {output.name}">', _fenced(output.text, "text"), "</div>"
            )
        data, details = output.data, output.metadata.get("hozen", {})
        match details.get("kind"):
            case "caption":  # a copy for JupyterLab
                return ""
            case "note":
                return _wrapped('<div class="hozen-note">', data["text/markdown"], "</div>")
            case "verdict" if not self.results["claims"]:
                return ""
            case "verdict":
                verdict = f"**Verdict.** {claims.summary(self.results['claims'])} "
                verdict += 'See the <a href="#scorecard-table">scorecard</a>.'
                return _wrapped('<div class="hozen-verdict">', verdict, "</div>")
            case "scorecard":
                return f'<div id="scorecard-table">{data["text/html"]}</div>'
            case "figure":
                address = self.figure_address(details["name"], data["image/png"].strip())
                return _captioned(
                    f"![{literal(data['text/plain'])}]({address})", self.prose(details["caption"])
                )
            case "captioned":
                return _captioned(data["text/html"], self.prose(details["caption"]))
        if "text/markdown" in data:
            return self.prose(data["text/markdown"])
        if "image/png" in data:
            return f'<div><img alt="" src="data:image/png;base64,{data["image/png"].strip()}"></div>'
        if "text/html" in data:
            body = re.sub(r"\n\s*\n", "\n", data["text/html"].strip())
            return f'<div class="hozen-table mathjax_ignore">{body}</div>'
        return _wrapped('<div class="hozen-output">', _fenced(data.get("text/plain", ""), "text"), "</div>")

    def cell(self, cell: NotebookNode) -> str:
        tags = _tags(cell)
        if cell.cell_type != "code":
            return self.prose(cell.source)
        if "parameters" in tags:
            return _parameter_tables(self.source, self.results["parameters"])
        code = _fenced(cell.source, "python")
        if code_is_left_out(cell):
            code = ""
        elif "hide-input" in tags or (self.fold_code and "solution" not in tags):
            code = _folded("Show the imports" if _only_imports(cell.source) else _SHOW_CODE, code)
        return "\n\n".join(filter(None, [code, *map(self.output, cell.outputs)]))


def page_markdown(
    source: Source,
    run: Path,
    results: Mapping[str, Any],
    *,
    figure_address: Callable[[str, str], str],
    fold_code: bool = False,
) -> str:
    """The page of a finished run. `figure_address(name, base64)` says where the page finds a figure."""
    notebook = nbformat.read(run / "notebook.ipynb", as_version=4)
    equations = {tag for cell in notebook.cells for tag in _TAG.findall(cell.source)}
    page = _Page(source, results, equations, figure_address, fold_code)
    ordered = _reading_order(_rejoined(notebook.cells))
    blocks, fold = [], _folded(_SHOW_CODE, "").partition("\n")[0]
    for solution, cells in groupby(ordered, lambda cell: "solution" in _tags(cell)):
        text = "\n\n".join(filter(None, map(page.cell, cells)))
        text = text.replace(f"```\n\n</details>\n\n{fold}", "```")  # adjacent folds of code become one
        blocks.append(_folded("Solution", text) if solution else text)
    return "\n\n".join(blocks) + "\n"


def notes_of(run: Path) -> list[str]:
    """The reservations that the library raised during a finished run."""
    cells = nbformat.read(run / "notebook.ipynb", as_version=4).cells
    notes = [details["text"] for cell in cells for details in _details(cell) if details.get("kind") == "note"]
    return list(dict.fromkeys(notes))  # the verdict repeats them


def advice_of(run: Path) -> str:
    """The prose of a finished run's verdict, as Markdown and without its cautions, if it has one."""
    cells = nbformat.read(run / "notebook.ipynb", as_version=4).cells
    paragraphs = []
    for cell in filter(_gives_verdict, cells):
        for output, details in zip(cell.outputs, _details(cell), strict=True):
            if details.get("kind") == "prose":
                paragraphs.append(output.data["text/markdown"])
    return "\n\n".join(paragraphs)
