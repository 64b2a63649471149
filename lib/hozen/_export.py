"""Writing tables and JSON that other programs open safely."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]|[\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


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


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """Write a table for Excel: UTF-8 with a mark, and an apostrophe before text that looks like a formula."""
    table = with_index_as_columns(table)
    for position, dtype in enumerate(table.dtypes):
        if dtype.kind == "O":
            table.isetitem(position, table.iloc[:, position].astype(object).map(_as_text))
    table.columns = [_as_text(name) for name in table.columns]
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False, encoding="utf-8-sig", lineterminator="\r\n")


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
