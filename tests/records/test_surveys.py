import numpy as np
import pytest

from hozen import HozenWarning, InputError
from hozen.records import read_surveys

SHARES = [[0.5, 0.3, 0.2], [0.25, 0.75, 0]]


@pytest.mark.parametrize(
    "text",
    [
        "year,0,1,2\n16,0.5,0.3,0.2\n22,0.25,0.75,0\n",
        "Pier A\n\n0;1;2;Year\n0,25;0,75;;22\n0,5;0,3;0,2;16\n",
        "経過年数,0,1,2,合計\n16年目,50%,30%,20%,100%\n22年目,25%,75%,-,100%\n",
    ],
)
def test_shares_and_percentages(write, text):
    surveys = read_surveys(write(text))
    assert (surveys.years.tolist(), surveys.grades, surveys.counts) == ([16, 22], ("0", "1", "2"), None)
    np.testing.assert_allclose(surveys.shares, SHARES)


def test_counts_in_a_workbook(workbook):
    surveys = read_surveys(workbook(Pier=[["year", "a", "b", "c"], [16, 20, 12, 8], [22, 9, 27, 0]]))
    assert surveys.counts.tolist() == [[20, 12, 8], [9, 27, 0]]
    np.testing.assert_allclose(surveys.shares, SHARES)


def test_rounded_rows_are_rescaled(write):
    for row in ("0.33,0.33,0.33", "33.3,33.3,33.3"):
        np.testing.assert_allclose(read_surveys(write(f"year,a,b,c\n5,{row}\n")).shares, 1 / 3)


def test_whole_numbers_that_add_to_100_are_not_guessed_in_silence(write):
    path = write("year,a,b,c\n16,50,30,20\n22,25,74,0\n")
    with pytest.warns(HozenWarning, match="read as percentages"):
        assert read_surveys(path).counts is None
    assert read_surveys(path, values="percentages").counts is None
    assert read_surveys(path, values="counts").counts.sum() == 199
    with pytest.raises(InputError, match="add to 100, not 1"):
        read_surveys(path, values="shares")


@pytest.mark.parametrize(
    ("text", "message"),
    [("year,c,b,a\n16,0,2,8\n22,3,4,3", "improves with age"), ("year,g0,g2,g1\n16,8,0,2", "out of order")],
)
def test_columns_out_of_order_are_questioned(write, text, message):
    with pytest.warns(HozenWarning, match=message):
        read_surveys(write(text))


def test_notes_are_left_out_with_a_word(write):
    with pytest.warns(HozenWarning) as caught:
        surveys = read_surveys(write("year,a,b,remark\n16,3,1,wet\nSource: port office\n"))
    assert surveys.counts.tolist() == [[3, 1]]
    assert ["line 3" in str(caught[0].message), "'remark'" in str(caught[1].message)] == [True, True]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year,a,b\n16,0.5,0.4\n22,0.51,0.49", "line 2: the shares add to 0.9"),
        ("year,a,b\n16,1.1,-0.1", "line 2, column 'b': '-0.1'"),
        ("year,a,b\n16,3,4\n22,3,four", "line 3, column 'b': 'four'"),
        ("year,a,b\n16,3,4\n22,3,", "line 3, column 'b' has no value"),
        ("year,a,b\n16,0,0", "not all 0"),
        ("year,a,b\n2004,0.5,0.5", "not the calendar year"),
        ("year,a,b\n,0.5,0.5", "line 2, column 'year'"),
        ("year,a,b\n16,3,4\n16,4,4", "also on line 2"),
        ("year,a,b\n16,0,5,0,5", "more cells"),
        ("year,a\n16,1", "at least two grades"),
        ("grade,16,22\n0,0.5,0.4\n1,0.5,0.6", "no column called 'year'"),
    ],
)
def test_faults_are_named(write, text, message):
    with pytest.raises(InputError, match=message):
        read_surveys(write(text))
