"""The templates say what the code has computed, and say the same in both languages."""

import pytest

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
