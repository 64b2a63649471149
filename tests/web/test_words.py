"""The interface's words say what the numbers beside them are."""

import pytest

from hozen.notebooks.catalog import find_chapter
from hozen.web.words import words_in


@pytest.mark.parametrize(
    ("result", "english", "japanese"),
    [
        ("life_cycle_cost", "a year", "年あたり"),
        ("risk", "long-run", "長期的"),
        ("programme_late_risk", "last third", "最後の3分の1"),
    ],
)
def test_a_plans_numbers_name_their_period(result, english, japanese):
    assert english in words_in("en").result("maintenance_plan", result)
    assert japanese in words_in("ja").result("maintenance_plan", result)


def test_an_asset_is_retired_only_after_more_than_the_years_given():
    parameter = find_chapter("maintenance_plan").parameters["retired_after"]
    assert "この年数を超えて" in words_in("ja").meaning("maintenance_plan", parameter)


@pytest.mark.parametrize("name", ["more_columns", "unlisted"])
def test_a_count_of_one_has_no_plural_after_it(name):
    assert ": 1." in words_in("en").say(name, count=1)


def test_what_was_understood_keeps_the_users_names_and_translates_the_rest():
    phrase = words_in("ja").phrase
    assert phrase("Roads and bridges.csv (9 rows; one row per pair; utf-8 text)").startswith(
        "Roads and bridges"
    )
    assert phrase("grade 'Deck and beams', date '2014, from the name'") == (
        "健全度 'Deck and beams'、点検時期 2014（名前から読み取り）"
    )
