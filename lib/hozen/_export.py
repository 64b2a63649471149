"""Writing tables and JSON that other programs open safely."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hozen._blocks import blocks

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_NEEDS_QUOTES = re.compile(r'[",\r\n]')
_LINE_END = "\r\n"
_MANY_ROWS = 1000  # In fewer, finding the cells that repeat takes longer than writing them.
_ROWS_AT_ONCE = 200_000  # whose text takes about 100 MB


def _as_text(cell: Any) -> Any:
    if isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell):
        return f"'{cell}"
    return cell


def with_index_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Move a named or textual index into the columns, and drop a plain row count."""
    counts_rows = table.index.names == [None] and pd.api.types.is_integer_dtype(table.index)
    if counts_rows:
        return table.reset_index(drop=True)
    return table.reset_index(names=[name or "" for name in table.index.names], allow_duplicates=True)


def _safe(column: pd.Series) -> pd.Series:
    """The column with an apostrophe before any text that looks like a formula."""
    return column.astype(object).map(_as_text) if column.dtype.kind == "O" else column


def _written_by_pandas(table: pd.DataFrame) -> str:
    """The header and the rows of a table as CSV."""
    table = table.copy(deep=False)
    for position in range(table.shape[1]):
        table.isetitem(position, _safe(table.iloc[:, position]))
    return str(table.to_csv(index=False, lineterminator=_LINE_END))


def _quoted(text: str) -> str:
    """A cell by the rule of RFC 4180."""
    if not _NEEDS_QUOTES.search(text):
        return text
    return '"' + text.replace('"', '""') + '"'


def _cells(column: pd.Series) -> list[str]:
    """A column's cells, just as pandas writes them. Most repeat, so each is made once."""
    if column.dtype == np.float64 or column.dtype.kind in "iub":
        codes, distinct = pd.factorize(column)
        written = list(map(repr, distinct.tolist()))
    elif pd.api.types.is_string_dtype(column):
        codes, distinct = pd.factorize(column)
        written = [_quoted(_as_text(text)) for text in distinct.tolist()]
    else:
        codes, distinct = pd.factorize(_safe(column).astype(str).where(column.notna()))
        written = list(map(_quoted, distinct.tolist()))
    cells = np.array([*written, ""], dtype=object)  # A missing value has the code −1.
    by_row: list[str] = cells[codes].tolist()
    return by_row


def _lines(rows: pd.DataFrame) -> str:
    """The rows of a table as CSV, in half the time that pandas takes."""
    columns = [_cells(column) for _, column in rows.items()]
    return _LINE_END.join(map(",".join, zip(*columns, strict=True))) + _LINE_END


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table for Excel: UTF-8 with a mark, and an apostrophe before text that looks like a formula."""
    table = with_index_as_columns(table)
    table.columns = [_as_text(name) for name in table.columns]
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        # In a table of one column an empty cell needs quotes, or it would be an empty line.
        if len(table) < _MANY_ROWS or table.shape[1] < 2:
            file.write(_written_by_pandas(table))
            return
        file.write(_written_by_pandas(table.head(0)))
        for block in blocks(len(table), _ROWS_AT_ONCE):
            file.write(_lines(table.iloc[block]))


def jsonable(value: Any, name: str = "the value") -> Any:
    """Convert to what strict JSON holds. Infinity ("never") becomes null, and NaN is an error."""
    if isinstance(value, np.ndarray | np.generic | pd.Index):
        value = value.tolist()
    if isinstance(value, Mapping | pd.Series):
        return {str(key): jsonable(item, f"{name}.{key}") for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item, name) for item in value]
    if isinstance(value, float):
        if math.isnan(value):
            raise ValueError(f"{name} is NaN. Record None for a value that does not exist.")
        return value if math.isfinite(value) else None
    if value is None or isinstance(value, str | int):
        return value
    raise TypeError(f"{name} is a {type(value).__name__}. Record numbers, text, lists or dictionaries.")


def to_json(value: Any) -> str:
    """Strict, indented JSON text."""
    return json.dumps(jsonable(value), indent=2, ensure_ascii=False, allow_nan=False) + "\n"
