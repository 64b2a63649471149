"""The numbers that are put into the report's sentences."""

from types import SimpleNamespace

import pandas as pd
import pytest

from hozen.reports import of_policy, of_test


def test_the_coverage_counts_assets_and_not_rows():
    assets = pd.DataFrame({"date": [2024.5, 2010.5], "weight": [30, 12]})
    sentences = of_policy.coverage(SimpleNamespace(assets=assets, first_year=2025), 50)
    counts = {sentence.name: sentence.values["count"] for sentence in sentences}
    assert counts == {"covers": 42, "retired": 8, "long_unseen": 12}


@pytest.mark.parametrize(
    ("dropped", "reached_worst", "events"),
    [(1500, 50, ["reached_worst"]), (500, 200, ["dropped"]), (1500, 100, ["dropped"]), (1000, 100, [])],
)
def test_a_forecast_that_is_too_low_is_never_hidden_by_one_too_high(dropped, reached_worst, events):
    totals = pd.DataFrame(
        {"dropped": [dropped, 1000], "reached_worst": [reached_worst, 100]}, ["model", "observed"]
    )
    sentences = of_test._bias(SimpleNamespace(totals=lambda: totals))
    assert [sentence.values["event"] for sentence in sentences] == events
