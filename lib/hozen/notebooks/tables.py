"""A table of results as HTML, with its numbers lined up."""

import math

import numpy as np
import pandas as pd

from hozen._export import with_index_as_columns
from hozen.notebooks.fragments import render
from hozen.notebooks.markup import shown

# Numbers share their decimals within this range, and within this ratio. Beyond, one has too many digits.
_SMALLEST = 1e-4
_LARGEST = 1e4
_WIDEST_RATIO = 100


def _shared_decimals(column: pd.Series) -> int | None:
    """The decimals with which a column lines up, or None unless it holds fractions of like size."""
    if column.dtype.kind != "f":
        return None
    numbers = column.to_numpy(na_value=np.nan)
    sizes = np.abs(numbers[np.isfinite(numbers) & (numbers != 0)])
    if not len(sizes):
        return None
    smallest = sizes.min()
    largest = sizes.max()
    if smallest < max(largest / _WIDEST_RATIO, _SMALLEST) or largest >= _LARGEST:
        return None
    # No more than four digits for the smallest, or five for the largest.
    most = min(3 - math.floor(math.log10(smallest)), 4 - math.floor(math.log10(largest)))
    for decimals in range(most):
        if (np.abs(sizes - sizes.round(decimals)) <= 1e-9 * sizes).all():  # the rest would be zeros
            return decimals
    return most


def _column_text(column: pd.Series) -> list[str]:
    decimals = _shared_decimals(column)
    texts = []
    for cell in column:
        text = shown(cell)
        is_finite = any(map(str.isdigit, text))
        texts.append(f"{cell:.{decimals}f}" if decimals is not None and is_finite else text)
    return texts


def frame_html(frame: pd.DataFrame) -> str:
    frame = with_index_as_columns(frame)
    headings = [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    looks = ["number" if dtype.kind in "iuf" else "text" for dtype in frame.dtypes]
    columns = [_column_text(column) for _, column in frame.items()]
    return render("frame.html", headings=headings, looks=looks, rows=zip(*columns, strict=True))
