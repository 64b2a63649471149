"""The recorded works that no inspection has followed yet. A plan needs them under either model."""

from collections.abc import Sequence

import pandas as pd

from hozen.histories._visits import Visits


def works_since_last_seen(
    visits: pd.DataFrame, works: pd.DataFrame, grades: Sequence[str], cuts: Sequence[float] | None = None
) -> pd.DataFrame:
    """The `works` after each asset's last inspection. The arguments are as in `hozen.records.Histories`.

    A work with the date of that inspection came before it if the reading rose, and otherwise a day after.

    Returns
    -------
    pandas.DataFrame
        A row for each such work, with `asset` and `date`.
    """
    limits = None if cuts is None else tuple(cuts)
    ordered = Visits(visits, tuple(grades), limits, covariates=(), group=None, weight=None, works=works)
    return ordered.since_last_seen(ordered.placed_works)
