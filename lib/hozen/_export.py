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


def _ready_to_write(column: pd.Series) -> Any:
    """A column's numbers as text, and its text made safe. Most cells repeat, so each is done once."""
    is_text = pd.api.types.is_string_dtype(column)
    if len(column) < _MANY_ROWS or not (is_text or column.dtype == np.float64):
        return column.astype(object).map(_as_text) if column.dtype.kind == "O" else column
    codes, distinct = pd.factorize(column)
    written = map(_as_text if is_text else repr, distinct.tolist())
    cells = np.array([*written, ""], dtype=object)  # A missing value has the code −1.
    return pd.Series(cells[codes], column.index, dtype=object)


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table for Excel: UTF-8 with a mark, and an apostrophe before text that looks like a formula."""
    table = with_index_as_columns(table)
    table.columns = [_as_text(name) for name in table.columns]
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        for block in blocks(max(len(table), 1), _ROWS_AT_ONCE):  # An empty table still has its header.
            rows = table.iloc[block].copy(deep=False)
            for position in range(rows.shape[1]):
                rows.isetitem(position, _ready_to_write(rows.iloc[:, position]))
            rows.to_csv(file, header=block.start == 0, index=False, lineterminator="\r\n")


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
