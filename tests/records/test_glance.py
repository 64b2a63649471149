"""The grades that a first look lists are those of the columns that the reader takes."""

import pytest

from hozen.records import read_inspections
from hozen.records.glance import grades_found


@pytest.mark.parametrize(
    ("text", "grade"),
    [
        ("id,condition 2010,condition 2014\na,sound,worn\n", None),
        ("id,deck state 2010,deck state 2014\na,sound,worn\n", "state"),
        ("id,age 1,grade 1,age 2,grade 2\na,5,sound,9,worn\n", None),
    ],
)
def test_grades_side_by_side_are_listed_wherever_the_reader_finds_them(write, text, grade):
    file = write(text)
    assert len(read_inspections(file, grade=grade, scale="sound,worn").pairs) == 1
    found = grades_found([file], [grade] if grade else [])
    assert [each.label for each in found] == ["sound", "worn"]


def test_grades_are_listed_before_the_ids_are_known(write):
    files = [write("thing,2010,2014\na,sound,worn\n", name) for name in ("north.csv", "south.csv")]
    assert [(each.label, each.cells) for each in grades_found(files, [])] == [("sound", 2), ("worn", 2)]


def test_no_grades_are_listed_where_the_reader_must_ask_for_the_part(write):
    file = write("id,deck 2010,deck 2014,pier 2010,pier 2014\na,A,B,A,A\n")
    assert grades_found([file], []) == []
