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


@pytest.mark.parametrize("language", [ENGLISH, JAPANESE])
def test_the_whole_of_a_list_is_promised_only_in_a_file_that_is_never_cut(language):
    assert "`tables/assets.csv`" in language.word("see_assets")
    assert "`tables/works.csv`" in language.word("caption_works", count=60_000, most=300)


@pytest.mark.parametrize(
    ("name", "values", "english", "japanese"),
    [
        ("backlog_cleared", {"year": 2030}, "all but cleared", "ほぼ解消"),
        ("about_works", {}, "all but certain", "ほぼ確実"),
        ("priority_policy", {}, "one interval after its last inspection", "前回の点検から1周期以内"),
        ("year_starts", {"month": 4}, "1 April. Inspections with a month", "年月のある点検記録"),
        ("trigger", {"year": None, "grades": [], "if_worse": True}, "found worst", "最も悪い健全度"),
        ("caption_years", {}, "for possible works", "「候補」の対策"),
        ("gap", {"gap": 0.01201}, "more than 1.3% better", "最大でも1.3%"),
        ("gap", {"gap": 0}, "more than 0.1% better", "最大でも0.1%"),
    ],
)
def test_both_languages_carry_the_same_qualification(name, values, english, japanese):
    assert english in ENGLISH.word(name, **values)
    assert japanese in JAPANESE.word(name, **values)


@pytest.mark.parametrize(
    ("event", "forecast", "seen", "said"),
    [
        ("reached_worst", 1.2, 9, "1 arrival in the worst grade where there were 9, so"),
        ("dropped", 12, 1, "12 drops in grade where there was 1, so"),
    ],
)
def test_a_single_event_is_in_the_singular(event, forecast, seen, said):
    assert said in ENGLISH.word("bias", event=event, forecast=forecast, seen=seen)
