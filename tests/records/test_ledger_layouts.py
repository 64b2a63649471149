"""Rounds side by side, yearly names, ids of several parts, sheets per office, and several readings."""

import re

import numpy as np
import pytest

from hozen import HozenWarning, InputError
from hozen.records import read_inspections

PAIRS = [("a", 0, 1, 4.0), ("b", 1, 2, 4.0)]
ROUNDS = "a,2010,A,2014,B\nb,2011,B,2015,C\n"


@pytest.mark.parametrize(
    "header",
    [
        "asset,date 1,grade 1,date 2,grade 2",
        "asset,date,grade,date,grade",
        "asset,date,grade,date.1,grade.1",
        "id,First inspection date,First rating,Second inspection date,Second rating",
        "id,previous_year,previous_condition,year,condition",
        "管理番号,前回点検年度,前回判定区分,今回点検年度,今回判定区分",
        "管理番号,点検年度(1巡目),健全度(1巡目),点検年度(2巡目),健全度(2巡目)",
        "管理番号,1巡目,,2巡目,\n,点検年度,判定区分,点検年度,判定区分",
        "id,Prüfung 1 Datum,Prüfung 1 Zustand,Prüfung 2 Datum,Prüfung 2 Zustand",
    ],
)
def test_rounds_side_by_side(write, moves, header):
    assert moves(read_inspections(write(f"{header}\n{ROUNDS}"), scale="A,B,C")) == PAIRS


@pytest.mark.filterwarnings("ignore:.*names no era")
def test_each_round_may_have_its_own_era(write, moves):
    header = "管理番号,1巡目,,2巡目,\n,点検年度(平成),判定区分,点検年度(令和),判定区分\n"
    path = write(header + "a,27,A,1,B\nb,28,B,2,C\n")
    options = {
        "date": ["1巡目 点検年度(平成)", "2巡目 点検年度(令和)"],
        "grade": ["1巡目 判定区分", "2巡目 判定区分"],
    }
    assert moves(read_inspections(path, scale="A,B,C", **options)) == PAIRS
    assert moves(read_inspections(path, scale="A,B,C")) == PAIRS


def test_rounds_may_be_named_by_their_shared_word_or_one_by_one(write, moves):
    path = write("asset,wann 1,wie 1,wann 2,wie 2\n" + ROUNDS + "c,2010,A,,\n")
    assert moves(read_inspections(path, scale="A,B,C", date="wann", grade="wie")) == PAIRS
    records = read_inspections(path, scale="A,B,C", date=["wann 1", "wann 2"], grade=["wie 1", "wie 2"])
    assert moves(records) == PAIRS
    assert records.set_aside == {"only inspection of its asset": 1}
    with pytest.raises(InputError, match="once for each round"):
        read_inspections(path, scale="A,B,C", date=["wann 1", "wann 2"], grade="wie 1")


@pytest.mark.parametrize(
    "header",
    [
        "asset,deck date,deck grade,pier date,pier grade",
        "asset,repair date 1,grade 1,repair date 2,grade 2",
        "asset,last date,last grade,next date,next grade",
    ],
)
def test_parts_repairs_and_plans_are_not_rounds(write, header):
    with pytest.raises(InputError, match="no column called"):
        read_inspections(write(f"{header}\n{ROUNDS}"), scale="A,B,C")


@pytest.mark.parametrize(
    ("header", "named"),
    [
        ("asset,date,rating,deck rating,previous date,previous deck rating", {"grade": "rating"}),
        ("asset,date,rating (A-C),deck rating,previous date,previous deck rating", {"grade": "rating"}),
        ("asset,date,rating,deck rating 1,deck date 2,deck rating 2,deck date 1", {"date": "date"}),
    ],
)
def test_a_named_column_is_not_passed_over_for_the_rounds_of_a_part(write, moves, header, named):
    path = write(f"{header}\na,2010,A,C,2006,B\na,2014,B,C,2010,C\n")
    assert moves(read_inspections(path, scale="A,B,C", **named)) == PAIRS[:1]


def test_the_rounds_may_be_named_by_a_word_that_also_heads_an_undated_column(write, moves):
    path = write("asset,date 1,grade 1,date 2,grade 2,grade\n" + ROUNDS)
    assert moves(read_inspections(path, scale="A,B,C", grade="grade")) == PAIRS


def test_a_history_that_repeats_the_previous_grade_is_read_by_its_rows(write, moves):
    path = write("asset,date,grade,previous date,previous grade\na,2010,A,2006,A\na,2014,B,2010,A\n")
    assert moves(read_inspections(path, scale="A,B,C")) == PAIRS[:1]


@pytest.mark.parametrize(
    ("header", "options"),
    [
        ("All{}_id,All{}_rating,adt{}", {}),
        ("id_{},grade_{},adt {}", {}),
        ("{} no,{} deck,{} adt", {"asset": "no", "grade": "deck"}),
        ("S{}_no,S{}_deck,adt_{}", {"asset": "S2010_no", "grade": "S2010_deck"}),
    ],
)
def test_each_file_may_put_its_year_into_the_names(write, moves, header, options):
    first = write(header.replace("{}", "2010") + "\na,A,5\nb,B,6\n", "first.csv")
    second = write(header.replace("{}", "2014") + "\nb,C,7\na,B,8\n", "second.csv")
    records = read_inspections([first, second], scale="A,B,C", covariates="adt", **options)
    assert moves(records) == PAIRS
    assert records.pairs["adt"].tolist() == [5, 6]


def test_a_yearly_column_of_dates_outranks_the_year_in_the_names(write, moves):
    first = write("id 2011,date 2011,grade 2011\na,2010,A\nb,2010,B\n", "first.csv")
    second = write("id 2014,date 2014,grade 2014\na,2014,B\nb,2014,C\n", "second.csv")
    assert moves(read_inspections([first, second], scale="A,B,C")) == PAIRS


def two_regions(column):
    """Eight numbers in each of two regions, whose histories get worse but contradict each other."""
    rows = [f"{column},asset,date,grade"]
    for region, first, grades in [("N", 2000, "AABB"), ("S", 2001, "BCCD")]:
        rows += [f"{region},{n},{first + 2 * i},{grade}" for n in range(8) for i, grade in enumerate(grades)]
    return "\n".join(rows)


@pytest.mark.parametrize("column", ["region", "事務所", "Landkreis", "xyz"])
def test_ids_reused_across_regions_are_questioned_and_can_be_joined(write, column):
    path = write(two_regions(column))
    with pytest.warns(HozenWarning, match=f"--asset '{column}' --asset 'asset'"):
        read_inspections(path, scale="A,B,C,D")
    for asset in ([column, "asset"], f"{column},asset"):
        records = read_inspections(path, scale="A,B,C,D", asset=asset)
        assert (len(records.pairs), records.set_aside, records.pairs["asset"][0]) == (48, {}, "N / 0")


def test_repairs_are_no_sign_of_reused_ids(write):
    rng = np.random.default_rng(1)
    history = list(zip("ABCABC", [0, 0, 0, 1, 1, 1], strict=True))
    rows = [
        f"{n},{2000 + i},{g},{works},{rng.integers(3)}"
        for n in range(30)
        for i, (g, works) in enumerate(history)
    ]
    records = read_inspections(write("asset,date,grade,works,inspector\n" + "\n".join(rows)), scale="A,B,C")
    assert records.set_aside == {"grade improved": 30}


@pytest.mark.parametrize("regions", ["N,,,,S,,,", "N,,N,,S,,S,"])
def test_ids_and_their_regions_may_be_blank_below_their_first_row(write, moves, regions):
    rest = ["1,2010,A", ",2014,B", "2,2010,B", ",2014,C"] * 2
    rows = "\n".join(map(",".join, zip(regions.split(","), rest, strict=True)))
    with pytest.warns(HozenWarning, match="is blank"):
        records = read_inspections(
            write("region,no,date,grade\n" + rows), scale="A,B,C", asset=["region", "no"]
        )
    assert [pair[:2] for pair in moves(records)] == [("N / 1", 0), ("N / 2", 1), ("S / 1", 0), ("S / 2", 1)]


def test_a_covariate_in_the_first_row_only_is_questioned(write):
    rows = "".join(f"{n},2010,A,{n}\n{n},2012,A,\n{n},2014,B,\n" for n in range(12))
    with pytest.warns(HozenWarning, match="12 of 24 pairs lack a covariate"):
        read_inspections(write("asset,date,grade,adt\n" + rows), scale="A,B", covariates="adt")


def test_a_blank_branch_number_is_part_of_the_id(write, moves):
    path = write("no,branch,2010,2014\n1,,A,B\n1,2,B,C\n2,,A,A\n3,,A,A\n")
    assert [pair[0] for pair in moves(read_inspections(path, scale="A,B,C", asset=["no", "branch"]))] == [
        "1 / ",
        "1 / 2",
        "2 / ",
        "3 / ",
    ]


@pytest.mark.filterwarnings("ignore:.*read as one table")
@pytest.mark.parametrize("years", [(2014, 2018), (2012, 2016), (2016, 2020)])
def test_one_id_in_two_offices_sheets_is_not_merged_unasked(workbook, moves, years):
    header = ["asset", "date", "grade"]
    path = workbook(
        North=[header, [1, 2010, "A"], [1, 2014, "B"]], South=[header, [1, years[0], "B"], [1, years[1], "C"]]
    )
    with pytest.raises(InputError, match=r"--asset 'sheet' --asset 'asset'.*--sheet"):
        read_inspections(path, scale="A,B,C")
    records = read_inspections(path, scale="A,B,C", asset=["sheet", "asset"], group="sheet")
    assert moves(records) == [("North / 1", 0, 1, 4.0), ("South / 1", 1, 2, 4.0)]
    assert records.pairs["group"].tolist() == ["North", "South"]
    with pytest.warns(HozenWarning, match="taken to be the same"):
        assert len(read_inspections(path, scale="A,B,C", sheet=["North", "South"]).latest) == 1


@pytest.mark.filterwarnings("ignore:.*read as one table")
@pytest.mark.parametrize("titles", [("2010", "2014"), ("1巡目", "2巡目")])
def test_a_sheet_per_round_is_merged(workbook, moves, titles):
    header = ["asset", "date", "grade"]
    sheets = [[header, ["a", 2010, "A"], ["b", 2010, "B"]], [header, ["a", 2014, "B"], ["b", 2014, "C"]]]
    assert moves(read_inspections(workbook(**dict(zip(titles, sheets, strict=True))), scale="A,B,C")) == PAIRS


@pytest.mark.filterwarnings("ignore:.*different grades on one date")
def test_a_file_per_office_and_year_joins_the_office_without_the_year(write, moves):
    grades = {"north_2010": "A", "south_2010": "B", "north_2014": "B", "south_2014": "C"}
    files = [write(f"asset,grade\n1,{grade}\n2,A\n", f"{name}.csv") for name, grade in grades.items()]
    with pytest.warns(HozenWarning, match="--asset 'filename' --asset 'asset'"):
        read_inspections(files, scale="A,B,C")
    pairs = moves(read_inspections(files, scale="A,B,C", asset=["filename", "asset"]))
    assert pairs[::2] == [("north / 1", 0, 1, 4.0), ("south / 1", 1, 2, 4.0)]


def test_a_later_export_may_repeat_an_earlier_one(write, moves):
    old = "asset,date,grade\na,2010,A\nb,2010,B\n"
    files = [write(old, "old.csv"), write(old + "a,2014,B\nb,2014,C\n", "new.csv")]
    assert moves(read_inspections(files, scale="A,B,C")) == PAIRS


def test_a_file_per_office_is_questioned(write):
    north = write("asset,date,grade\n1,2010,A\n1,2014,B\n", "north_2020.csv")
    south = write("asset,date,grade\n1,2012,B\n1,2016,C\n", "south_2020.csv")
    with pytest.warns(HozenWarning, match="--asset 'filename' --asset 'asset'"):
        read_inspections([north, south], scale="A,B,C")
    assert len(read_inspections([north, south], scale="A,B,C", asset=["filename", "asset"]).latest) == 2


@pytest.mark.parametrize(("rule", "grade"), [(None, 1), ("median", 0), ("worst", 3), ("best", 0)])
@pytest.mark.parametrize("sign", [1, -1])
def test_readings_of_an_index_at_one_visit_become_one(write, moves, rule, grade, sign):
    rows = "".join(
        f"a,{year},{sign * value}\n" for year, value in [(2010, 0), (2014, 0.5), (2014, 0.9), (2014, 4)]
    )
    records = read_inspections(
        write("asset,date,grade\n" + rows), cuts=[sign, 2 * sign, 3 * sign], readings=rule
    )
    assert moves(records) == [("a", 0, grade, 4.0)]
    assert records.set_aside == {"further reading of one visit": 2}


def test_a_mean_on_a_cut_is_in_the_better_grade(write, moves):
    path = write("asset,date,grade\na,2010,0\na,2014,0.1\na,2014,0.2\n")  # In binary, the mean is just above.
    assert moves(read_inspections(path, cuts=[0.15, 1])) == [("a", 0, 0, 4.0)]


def test_named_grades_that_disagree_are_questioned_and_can_be_combined(write, moves):
    path = write(
        "asset,date,grade\n" + "".join(f"{a},2006,A\n{a},2010,A\n{a},2014,A\n{a},2014,B\n" for a in "ab")
    )
    with pytest.warns(HozenWarning, match="--readings"):
        read_inspections(path, scale="A,B")
    for rule in ("worst", "median"):
        assert moves(read_inspections(path, scale="A,B", readings=rule))[1] == PAIRS[0]
    for options, message in [
        ({"scale": "A,B", "readings": "mean"}, "no mean"),
        ({"readings": "worst"}, "--scale"),
    ]:
        with pytest.raises(InputError, match=message):
            read_inspections(path, **options)


def test_one_error_names_every_column_that_is_lacking(write):
    with pytest.raises(InputError, match=r"--asset.*--grade.*--date"):
        read_inspections(write("x,y,z\na,2010,A\na,2014,B\n"))


@pytest.mark.parametrize(
    ("text", "unread"),
    [
        ("asset,grade 2014,grade 2019,grade 2024 (final)\nx,A,B,C\n", "grade 2024 (final)"),
        ("asset,grade 2014,grade 2019,grade 2024*\nx,A,B,C\n", "grade 2024*"),
        ("asset,2014,2019,2024 draft\nx,A,B,B\n", "2024 draft"),
        (
            "asset,date 1,grade 1,date 2,grade 2,date 3,grade 3 (final)\nx,2014,A,2019,B,2024,C\n",
            "grade 3 (final)",
        ),
    ],
)
def test_an_inspection_whose_column_has_an_addition_is_not_dropped_in_silence(write, text, unread):
    with pytest.warns(HozenWarning, match=f"{re.escape(unread)}' may hold further inspections"):
        read_inspections(write(text), scale="A,B,C")


@pytest.mark.parametrize(
    "text",
    [
        "asset,2014,2019,traffic 2020\nx,A,B,500\n",
        "asset,grade 2014,grade 2019,grade 2019 remarks\nx,A,B,rust\n",
        "asset,date 1,grade 1,date 2,grade 2,latest grade\nx,2014,A,2019,B,B\n",
    ],
)
def test_other_columns_with_years_or_rounds_raise_no_doubt(write, text):
    assert read_inspections(write(text), scale="A,B,C").latest["grade"].tolist() == [1]
