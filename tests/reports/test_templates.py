"""The templates say what the code has computed, and say the same in both languages."""

from types import SimpleNamespace

import pandas as pd
import pytest

from hozen.reports import of_policy
from hozen.reports.language import Language

ENGLISH = Language()
JAPANESE = Language("ja")


@pytest.mark.parametrize("name", ["Roads and bridges", "Roads, bridges, and tunnels"])
def test_a_users_names_are_not_translated(name):
    note = JAPANESE.word("note", text=f"{name}.csv: only '{name}' was read.")
    assert note == f"{name}.csv：シート '{name}' だけを読み込みました。"
    assert f"「{name}」" in JAPANESE.word("source_columns", columns={"group": name}, covariates=[])


@pytest.mark.parametrize(
    ("phrase", "japanese"),
    [
        ("ages in years (assumed) and months and days", "供用年数（単位：年（仮定）と月と日）"),
        (
            "1 to 5 as Reiwa (2019 to 2023), and 26 to 30 as Heisei (2014 to 2018)",
            "1〜5を令和（2019〜2023年）、26〜30を平成（2014〜2018年）",
        ),
        ("2014, from the name", "2014（名前から読み取り）"),
    ],
)
def test_the_readers_account_of_its_dates_is_translated(phrase, japanese):
    assert JAPANESE.phrase(phrase) == japanese


@pytest.mark.parametrize("meets_limit", [True, False])
@pytest.mark.parametrize("column", ["importance", "size"])
def test_the_decision_says_whether_its_share_of_assets_is_weighted(column, meets_limit):
    risks = {"risk": 0.02, "risk_lower": 0.01, "risk_upper": 0.03, "within_limit": 0.5}
    plan = SimpleNamespace(
        policies=pd.DataFrame([{"interval": 5, "repair_from": 1, **risks}]),
        best=0,
        cautious=None,
        meets_limit=meets_limit,
        condition=SimpleNamespace(grades=["A", "B", "C"]),
        assets=pd.DataFrame({column: [1.0, 9.0]}),
    )
    decision = of_policy.decision(plan, 0.02)
    assert ("weighted by importance" in ENGLISH.plain(decision)) == (column == "importance")
    assert ("重要度で重み付け" in JAPANESE.plain(decision)) == (column == "importance")
