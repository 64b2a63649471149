"""Turning values into Markdown and HTML in which a user's text stays text."""

import html
import math
import re
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from hozen._export import with_index_as_columns


def literal(text: object) -> str:
    r"""Escape a user's text so that Markdown shows it as written.

    >>> print(literal("*deck* <b>"))
    \*deck\* \<b\>
    """
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", " ".join(str(text).split()))


def literal_with_names(text: str) -> str:
    r"""As `literal`, but a name in backticks is shown as code. So is a flag, or its dashes would be joined.

    >>> print(literal_with_names("Give `works_file` (--works-file) for `*x*`"))
    Give `works_file` \(`--works-file`\) for \`\*x\*\`
    """
    pieces = re.split(r"(`[\w./]+`|(?<=[ (])--[a-z][a-z-]*)", " ".join(text.split()))
    pieces[::2] = [" ".join(map(literal, piece.split(" "))) for piece in pieces[::2]]
    pieces[1::2] = [f"`{name.strip('`')}`" for name in pieces[1::2]]
    return "".join(pieces)


def escape(text: object) -> str:
    """Text for HTML, on one line, since a blank line would end an HTML block in Markdown."""
    return html.escape(" ".join(str(text).split())).replace("$", "&#36;")


def shown(value: Any) -> str:
    """A value as a reader wants it: four significant digits, and whole units for large numbers."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return ", ".join(map(shown, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return "–"
    if isinstance(value, Integral) or not isinstance(value, Real):
        return str(value)
    number = float(value)
    if math.isinf(number):
        return "∞" if number > 0 else "−∞"
    if 1e3 <= abs(number) < 1e4:
        return f"{number:.5g}"
    return f"{number:,.0f}" if 1e4 <= abs(number) < 1e15 else f"{number:.4g}"


def html_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], classes: Sequence[str], kind: str
) -> str:
    """A table from cells that are already HTML. Each cell carries its heading, for narrow screens."""
    # JupyterLab has none of the book's styles, and would set text to the right.
    looks = [f'class="{c}"' + ("" if c == "number" else ' style="text-align: left"') for c in classes]
    head = "".join(f"<th {look}>{escape(name)}</th>" for name, look in zip(header, looks, strict=True))
    body = "".join(
        "<tr>"
        + "".join(
            f'<td {look} data-label="{escape(name)}">{cell}</td>'
            for name, look, cell in zip(header, looks, row, strict=True)
        )
        + "</tr>"
        for row in rows
    )
    return (
        f'<div class="hozen-table mathjax_ignore" tabindex="0"><table class="{kind}">'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def _column_text(column: pd.Series) -> list[str]:
    """Numbers of like size get the same decimals, so that they line up."""
    texts = [shown(cell) for cell in column]
    if column.dtype.kind != "f":
        return texts
    sizes = column[np.isfinite(column) & (column != 0)].abs()
    if sizes.empty or sizes.min() < max(sizes.max() / 100, 1e-4) or sizes.max() >= 1e4:
        return texts
    most = min(3 - math.floor(math.log10(sizes.min())), 4 - math.floor(math.log10(sizes.max())))
    decimals = next((d for d in range(most) if np.allclose(sizes, sizes.round(d), rtol=1e-9, atol=0)), most)
    return [
        f"{cell:.{decimals}f}" if any(map(str.isdigit, text)) else text
        for cell, text in zip(column, texts, strict=True)
    ]


def frame_html(frame: pd.DataFrame) -> str:
    frame = with_index_as_columns(frame)
    header = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    classes = ["number" if dtype.kind in "iuf" else "text" for dtype in frame.dtypes]
    columns = [map(escape, _column_text(column)) for _, column in frame.items()]
    return html_table(header, zip(*columns, strict=True), classes, "data")


def bullets(lines: str) -> str:
    """Lines of plain text as a Markdown list."""
    return "\n".join(f"- {literal(line)}" for line in lines.splitlines())
