"""Naming assets in a message."""

import pandas as pd

_MOST_NAMED = 5  # more would bury the sentence


def some_of(assets: pd.Series) -> str:
    """The first few distinct ids in quotes, and a count of the rest.

    >>> some_of(pd.Series([1, 1, 2, 3, 4, 5, 6, 7]))
    "'1', '2', '3', '4', '5' and 2 more"
    """
    ids = assets.astype(str).unique()
    names = ", ".join(map(repr, ids[:_MOST_NAMED]))
    return names if len(ids) <= _MOST_NAMED else f"{names} and {len(ids) - _MOST_NAMED:,} more"
