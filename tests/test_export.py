"""Long tables are written by a quicker route, and in pieces."""

import numpy as np
import pandas as pd
import pytest

from hozen import _export


def test_a_long_table_is_written_just_as_a_short_one(tmp_path, monkeypatch):
    table = pd.DataFrame(
        {
            "number": [0.1, 1e-20, np.nan, 1e16, 3.0, -np.inf, 0.1],
            "text": ["=1+1", "a,b", None, '"', "-3", "橋\n", "=1+1"],
            "mixed": [1, 1.0, True, "@x", None, (1, 2), "1"],
            "year": pd.array([2020, None, 1, 2, 3, 4, 5], "Int64"),
            "=flag": [True, False] * 3 + [True],
        }
    )
    _export.write_csv(table, tmp_path / "short.csv")
    monkeypatch.setattr(_export, "_MANY_ROWS", 0)
    monkeypatch.setattr(_export, "_ROWS_AT_ONCE", 3)
    _export.write_csv(table, tmp_path / "long.csv")
    short = (tmp_path / "short.csv").read_bytes()
    assert (tmp_path / "long.csv").read_bytes() == short
    assert short.startswith("\ufeffnumber,text,mixed,year,'=flag\r\n0.1,'=1+1,1,2020,True\r\n".encode())


DAYS = pd.to_datetime(["2020-01-31", None, "1999-12-01"])


@pytest.mark.parametrize(
    "column",
    [
        DAYS,
        DAYS + pd.Timedelta(hours=5),
        DAYS - DAYS[0],
        np.array([0.1, np.nan, 3], np.float32),
        np.array([1, 2, 255], np.uint8),
        pd.array([0.1, None, 3], "Float64"),
        pd.array([True, None, False], "boolean"),
        pd.array(["=A1", None, "a\rb"], "string"),
        pd.Categorical(["+x", None, "b,c"]),
        pd.Categorical(["+x", "b,c", "b,c"]),
        pd.Series(["", " =1", None], dtype=object),
        pd.Series([None] * 3, dtype=object),
    ],
)
@pytest.mark.parametrize("names", [["a"], ["a", "a"]])
def test_every_type_of_column_is_written_as_pandas_writes_it(column, names, tmp_path, monkeypatch):
    table = pd.concat([pd.Series(column, name=name) for name in names], axis=1)
    _export.write_csv(table, tmp_path / "short.csv")
    monkeypatch.setattr(_export, "_MANY_ROWS", 0)
    _export.write_csv(table, tmp_path / "long.csv")
    assert (tmp_path / "long.csv").read_bytes() == (tmp_path / "short.csv").read_bytes()
