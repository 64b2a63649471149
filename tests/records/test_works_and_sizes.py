"""Recorded works, and each asset's size and importance."""

import numpy as np
import pandas as pd
import pytest

from hozen.errors import HozenWarning, InputError
from hozen.records import read_histories, read_inspections

RECORDS = "asset,year,grade\n007,2010,B\n007,2014,A\n008,2010,A\n008,2014,B\n009,2010,\n"


def works(records):
    return list(records.works.round(2).itertuples(False, None))


def test_works_are_dated_in_several_columns_without_moving_the_inspections(write):
    file = write("asset,major,minor,2010,2014\na,2012,2013-01,B,A\nb,0,,A,B\nc,none,2016,A,A\n")
    plain = read_inspections(file, scale="A,B")
    records = read_inspections(file, scale="A,B", works=["major", "minor"])
    # The inspections' bare years stand for their middles, so January comes 0.46 years earlier.
    assert works(records.histories) == [("a", 2012), ("a", 2012.54), ("c", 2016)]
    pd.testing.assert_frame_equal(records.pairs, plain.pairs)


@pytest.mark.parametrize(
    ("yes", "no"), [("yes", "no"), ("1", "0"), ("TRUE", "FALSE"), ("有", "無"), ("○", "")]
)
def test_a_flag_means_since_the_last_inspection(write, yes, no):
    file = write(f"asset,year,grade,mended\na,2010,B,{yes}\na,2014,A,{yes}\na,2016,B,{no}\n")
    records = read_histories(file, scale="A,B", works="mended")
    assert works(records) == [("a", 2012)]
    assert records.rejected_works[["line", "reason"]].to_numpy().tolist() == [
        [2, "flag without a dated inspection before it"]
    ]
    assert "were not used" in records.notes[-1]


def test_a_flag_on_a_pair_falls_within_it(write):
    file = write("asset,before,after,interval,w\na,A,B,2,n\na,A,A,4,n\na,A,A,2,y\n")
    assert works(read_histories(file, scale="A,B", works="w")) == [("a", 5)]


def test_a_row_without_a_grade_may_record_a_work(write):
    file = write("asset,year,grade,done\na,2010,B,\na,2011,,2011\na,2014,A,2011\n")
    assert works(read_histories(file, scale="A,B", works="done")) == [("a", 2011)]


def test_works_share_the_unit_of_ages(write):
    file = write("asset,age (months),grade\na,12,B\na,60,A\n")
    listed = write("asset,at\na,30\n", "works.csv")
    assert works(read_histories(file, scale="A,B", works_file=listed)) == [("a", 2.5)]


def test_a_list_of_works_is_matched_and_every_other_row_reported(cautions, write):
    listed = write(
        "id;kind;date of repair\n007;deck;2012\n007;rail;2012\n"
        "8;deck;2012\n008;deck;soon\n008;deck;\n009;x;2011\n",
        "works.csv",
    )
    with pytest.warns(HozenWarning, match="works were not used") as caught:
        records = read_inspections(write(RECORDS), scale="A,B", works_file=listed).histories
    assert len(cautions(caught)) == 3
    assert works(records) == [("007", 2012)]
    assert dict(zip(records.rejected_works["line"], records.rejected_works["reason"], strict=True)) == {
        4: "id not among the inspections",
        5: "unreadable date",
        6: "missing date",
        7: "asset without a usable inspection",
    }


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("asset,date\n7,2012\n", "leading zeros"),
        ("asset,date\n007,painted\n", "Write one date"),
        ("asset,from,to\n007,2012,2013\n", "Name it with `works`"),
        ("thing,date\n007,2012\n", "no column of ids"),
    ],
)
def test_a_list_of_works_that_cannot_be_used_is_refused(write, text, message):
    with pytest.raises(InputError, match=message):
        read_histories(write(RECORDS), scale="A,B", works_file=write(text, "works.csv"))


def test_works_names_the_dates_in_a_list(write):
    listed = write("asset,from,to\n007,2012,2013\n", "works.csv")
    assert works(read_histories(write(RECORDS), scale="A,B", works_file=listed, works="to")) == [
        ("007", 2013)
    ]


def test_works_that_cannot_be_set_among_the_inspections_are_refused(write):
    with pytest.raises(InputError, match="not between which"):
        read_histories(write("asset,w,2010,2014\na,yes,B,A\n"), scale="A,B", works="w")
    with pytest.raises(InputError, match="only intervals"):
        read_histories(write("before,after,interval,w\nB,A,2,2012\n"), scale="A,B", works="w")


def test_sizes_are_multiplied_and_bad_ones_cost_no_row(write):
    cells = {"a": "10,3,500", "b": "0,3,-1", "c": "-2,-3,", "d": "long,3,many"}
    rows = "".join(f"{name},2010,A,{own}\n{name},2014,B,,,\n" for name, own in cells.items())
    file = write("asset,year,grade,length,width,traffic\n" + rows)
    records = read_inspections(file, scale="A,B", size=["length", "width"], importance="traffic")
    np.testing.assert_array_equal(records.latest["size"], [30, np.nan, np.nan, np.nan])
    np.testing.assert_array_equal(records.latest["importance"], [500, np.nan, np.nan, np.nan])
    assert records.histories.visits["size"].tolist()[:2] == [30, 30]
    assert len(records.pairs) == 4
    assert [note[:22] for note in records.notes] == ["The size of 3 asset(s)", "The importance of 3 as"]
    assert read_inspections(file, scale="A,B", size="length,width").latest["size"][0] == 30
    assert "size" not in read_inspections(file, scale="A,B", size="auto").latest
    with pytest.raises(InputError, match="no numbers"):
        read_inspections(file, scale="A,B", importance="asset")
    with pytest.raises(InputError, match="Did you mean 'length'"):
        read_inspections(file, scale="A,B", size="lenght")


@pytest.mark.parametrize(
    ("cells", "blamed"),
    [
        (",8.3", "'length' is empty"),
        ("12,0", "'width' is '0'"),
        ("long,", "'length' is 'long', 'width' is empty"),
    ],
)
def test_an_unknown_size_is_blamed_on_the_cells_at_fault(write, cells, blamed):
    rows = f"a,2010,A,9,3\na,2014,B,9,3\nb,2010,A,{cells}\nb,2014,A,{cells}\n"
    file = write("asset,year,grade,length,width\n" + rows)
    (note,) = read_inspections(file, scale="A,B", size=["length", "width"]).notes
    assert note.endswith(f"line 4, where {blamed}.")


def test_a_covariate_called_size_keeps_its_name_unless_a_size_is_read(write):
    file = write("asset,year,grade,size\na,2010,A,3\na,2014,B,3\n")
    assert read_inspections(file, scale="A,B", covariates="size").covariates == ("size",)
    assert read_inspections(file, scale="A,B", covariates="size", size="size").covariates == (
        "size (covariate)",
    )


def test_a_national_inventory_supplies_deck_area_and_traffic(write):
    header = "STATE_CODE_001,STRUCTURE_NUMBER_008,DATE_OF_INSPECT_090,DECK_COND_058,ADT_029"
    header += ",STRUCTURE_LEN_MT_049,DECK_WIDTH_MT_052"
    early = write(f"{header}\n24,a,607,7,100,10,5\n24,b,607,7,100,10,4\n24,c,607,7,0,10,0\n", "2007.txt")
    late = write(f"{header},DECK_AREA\n24,a,617,6,200,10,5,55\n24,b,617,6,300,10,6,\n", "2017.txt")
    listed = write("STRUCTURE_NUMBER_008,year\nb,2012\n", "works.csv")
    records = read_inspections(
        [early, late], grade="DECK_COND_058", size="auto", importance="auto", works_file=listed
    )
    np.testing.assert_array_equal(records.latest["size"], [55, 60, np.nan])
    np.testing.assert_array_equal(records.latest["importance"], [200, 300, np.nan])
    assert works(records.histories) == [("24-b", 2012.5)]


def test_the_later_national_standard_is_converted_to_square_metres(write):
    file = write("B.ID.01,B.IE.02,B.C.01,B.G.16,B.H.09\na,2022-06-01,7,1000,50\na,2024-06-01,6,1000,60\n")
    latest = read_inspections(file, grade="BC01", size="auto", importance="auto").latest
    assert latest[["size", "importance"]].round(2).to_numpy().tolist() == [[92.9, 60]]


def test_a_shifted_row_in_a_list_of_works_is_not_used(write):
    listed = write("asset,year\n007,2012\n008,2011\n007,2011\n008,2013,2014\n", "works.csv")
    with pytest.warns(HozenWarning, match="more cells"):
        records = read_histories(write(RECORDS), scale="A,B", works_file=listed)
    assert ("008", 2013) not in works(records)
    assert records.rejected_works["reason"].tolist() == ["more cells than the header"]


@pytest.mark.parametrize(
    ("inspected", "worked", "is_open"),
    [
        ("2014-10-20", "2014", True),
        ("2014-02-20", "2014", True),
        ("2014-10-20", "2014-10", True),
        ("2014", "2014-02-03", True),
        ("2014.83", "2014", True),
        *(
            (f"2014-{month:02}", f"2014-{month:02}-{day}", True)
            for month in (1, 2, 3, 7)
            for day in ("01", 28)
        ),
        ("2014-06", "2014-05-25", False),
        ("2014-06", "2014-07-05", False),
        ("2014-10-20", "2014-09", False),
        ("2014-12-20", "2015", False),
        ("2014-10-20", "2014-10-19", False),
        ("2014", "2013-12-30", False),
        # The calendar's months, which are not twelfths of a year, on whichever side the month is bare.
        ("2014-03-01", "2014-03", True),
        ("2014-03-01", "2014-02", False),
        ("2014-06", "2014-05-31", False),
        ("2014-06", "2014-07-01", False),
        ("2014", "2014.75", True),
        ("2014", "2013.75", False),
    ],
)
def test_a_work_that_may_lie_on_either_side_of_an_inspection_gets_its_date(write, inspected, worked, is_open):
    file = write(f"asset,date,grade,mended\na,2010,A,\na,{inspected},B,{worked}\n")
    histories = read_histories(file, scale="A,B", works="mended")
    assert (histories.works["date"].item() == histories.visits["date"].max()) == is_open
    assert any("whether 1 work(s) came before or after" in note for note in histories.notes) == is_open


def test_a_bare_year_among_days_leaves_the_order_of_its_works_open(write):
    file = write("asset,date,grade,mended\na,2010-05-01,A,\na,2014,B,2014-03-01\n")
    histories = read_histories(file, scale="A,B", works="mended")
    assert histories.works["date"].item() == 2014.5


@pytest.mark.parametrize(
    ("inspected", "worked", "taken"),
    [
        (["2014-03-01", "2014-10-20"], "2014", 1),
        (["2014-03-01", "2014"], "2014-03-01", 0),
        (["2014-03-01", "2014"], "2014-03", 0),
        (["2014", "2014-08-01"], "2014-11-05", 0),
        (["2014-06", "2014-07"], "2014-06-30", 0),
        (["2015", "2016-05-01"], "2016-01-01", None),
    ],
)
def test_a_work_takes_the_inspection_that_agrees_furthest_and_then_the_last(write, inspected, worked, taken):
    file = write(f"asset,date,grade,mended\na,{inspected[0]},A,\na,{inspected[1]},B,{worked}\n")
    histories = read_histories(file, scale="A,B", works="mended")
    is_taken = histories.visits["date"] == histories.works["date"].item()
    assert is_taken.tolist() == [taken == 0, taken == 1]


@pytest.mark.parametrize(
    ("start", "end", "is_open"), [("2010", "2014-05-01", True), ("2010-05-01", "2014", False)]
)
def test_each_date_of_a_pair_is_as_vague_as_it_was_written(write, start, end, is_open):
    file = write(f"asset,before,after,start,end,mended\na,B,A,{start},{end},2010-09-01\n")
    histories = read_histories(file, scale="A,B", works="mended")
    assert (histories.works["date"].item() == histories.visits["date"].min()) == is_open


@pytest.mark.parametrize(
    ("header", "inspected", "worked", "order"),
    [
        ("date,mended", "2024-02-10", "令和5年度", 0),
        ("date,補修年度", "2024-02-10", "2023", 0),
        ("date,補修年度", "2023-02-10", "2023", 1),
        ("date,補修年度", "2024-04-01", "2023", -1),
        ("date,mended", "令和5年度", "2023-02-10", -1),
        ("点検年度,mended", "2023", "2024-03-31", 0),
        ("点検年度,mended", "2023", "2024-04-01", 1),
        ("点検年度,mended", "2023", "2023", 0),
        ("date,mended", "2024-02-10", "2023", -1),
    ],
)
def test_a_fiscal_year_runs_from_april_when_a_work_is_set_beside_an_inspection(
    write, header, inspected, worked, order
):
    file = write(f"asset,grade,{header}\na,A,2010,\na,B,{inspected},{worked}\n")
    histories = read_histories(file, scale="A,B", works=header.split(",")[1])
    assert np.sign(histories.works["date"].item() - histories.visits["date"].max()) == order


def test_a_column_for_each_fiscal_year_runs_from_april_too(write):
    file = write("asset,2018年度,2023年度,mended\na,A,B,2024-02-10\n")
    assert read_histories(file, scale="A,B", works="mended").works["date"].item() == 2023


def test_a_decimal_year_beside_bare_years_is_the_same_time_as_its_day(write):
    def placed(worked):
        file = write(f"asset,date,grade,mended\na,2018,A,\na,2023,B,{worked}\n")
        return read_histories(file, scale="A,B", works="mended").works["date"].item()

    assert placed("2024.75") == pytest.approx(placed("2024-10-01"), abs=1 / 365)
