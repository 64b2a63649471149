"""Dates and numbers as people write them."""

import datetime as dt

import pytest
from hypothesis import given
from hypothesis import strategies as st

from hozen import HozenWarning, InputError
from hozen.records import read_inspections
from hozen.records._calendar import Precision, read_date
from hozen.records._numbers import number

APRIL_FIRST = 2000 + (dt.date(2014, 4, 1) - dt.date(2000, 1, 1)).days / 365.25
MID_APRIL = 2014 + 3.5 / 12


@pytest.fixture
def dated(write):
    """The decimal years that a column of these cells gives."""

    def read(*cells, **options):
        rows = "".join(f"a{n}\t{cell}\t1\na{n}\t2025-06-30\t2\n" for n, cell in enumerate(cells))
        records = read_inspections(write("asset\tdate\tgrade\n" + rows), scale="1,2", **options)
        return records.pairs["start"].tolist()

    return read


DAYS = """2014-04-01|2014/4/1|2014.04.01|20140401|41730|41730.6|2014-04-01T23:30:00+09:00|2014-04-01 9:05 PM
1 Apr 2014|April 1st, 2014|01-Apr-14|Tuesday, April 1, 2014|01APR2014|2014年4月1日|2014年4月1日(火)
H26.4.1|h26/04/01|H260401|平成26年4月1日|平26.4.1|Ｈ２６．４．１|㍻26年4月1日"""


@pytest.mark.parametrize("cell", DAYS.replace("\n", "|").split("|"))
def test_days(dated, cell):
    assert dated(cell) == [pytest.approx(APRIL_FIRST, abs=1e-9)]


@pytest.mark.parametrize(
    ("cell", "year"),
    [
        (cell, MID_APRIL)
        for cell in ("201404", "2014-04", "4/2014", "2014.04", "Apr 2014", "H26.4", "2014年4月")
    ]
    + [("令和3年5月", 2021 + 4.5 / 12), ("令和元年5月", 2019 + 4.5 / 12), ("S63.12", 1988 + 11.5 / 12)]
    + [(cell, 2014.5) for cell in ("2014", "2014.0", "H26", "平成26年度", "FY2014", "2014.5")]
    + [("2014.25", 2014.25), ("2014,25", 2014.25)],
)
def test_months_and_years_stand_for_their_middle_beside_days(dated, cell, year):
    assert dated(cell) == [pytest.approx(year, abs=1e-9)]


def test_one_telling_date_settles_the_order(dated):
    assert dated("01/04/2014", "13/04/2014")[0] == dated("4/1/2014", "4/13/2014")[0] == APRIL_FIRST
    assert dated("01.04.14", "30.11.99")[0] == APRIL_FIRST


@pytest.mark.parametrize(
    ("cells", "message", "order", "year"),
    [
        (["01/04/2014"], "line 2, column 'date': '01/04/2014' may have", "dmy", APRIL_FIRST),
        (["14/04/01"], "--date-order", "ymd", APRIL_FIRST),
        (["2014.4", "2016.7"], "year and a month, or a decimal year", "ymd", MID_APRIL),
        (["2014.4", "2016.7"], "--date-order", "years", 2014.4),
    ],
)
def test_what_is_open_is_asked(dated, cells, message, order, year):
    with pytest.raises(InputError, match=message):
        dated(*cells)
    assert dated(*cells, date_order=order)[0] == pytest.approx(year, abs=1e-9)


def test_mixed_orders_are_refused(dated):
    with pytest.raises(InputError, match=r"order mdy, but .* order dmy"):
        dated("13/04/2014", "04/13/2014")


@pytest.mark.parametrize("cell", ["2014-02-30", "2014-13", "spring", "26", "920144", "H99.1.1"])
def test_a_bad_date_is_named_and_set_aside(dated, cell):
    with pytest.warns(HozenWarning, match=f"line 4, column 'date': '{cell}'"):
        assert dated("2014-04-01", cell) == [APRIL_FIRST]


def test_ages_pass_for_dates_with_a_word(write, moves):
    text = "asset,date,grade\na,0,1\na,2.5,2\n"
    with pytest.warns(HozenWarning, match="years since"):
        assert moves(read_inspections(write(text), scale="1,2")) == [("a", 0, 1, 2.5)]
    assert moves(read_inspections(write(text), scale="1,2", date_order="years")) == [("a", 0, 1, 2.5)]


@given(st.dates(dt.date(1930, 1, 1), dt.date(2025, 12, 31)))
def test_all_spellings_of_a_day_agree(day):
    expected = ((day - dt.date(2000, 1, 1)).days, Precision.DAY)
    for form, order in [("%Y-%m-%d", "dmy"), ("%Y%m%d", "mdy"), ("%d/%m/%Y", "dmy"), ("%m-%d-%Y", "mdy")]:
        assert read_date(day.strftime(form), order) == expected
    assert read_date(str((day - dt.date(1899, 12, 30)).days), "dmy") == expected


@given(st.text("0123456789-/.,: 年月日hr元apmt²٣", max_size=14), st.sampled_from(["dmy", "ymd", "years"]))
def test_no_text_breaks_the_parsers(text, order):
    value, precision = read_date(text, order)
    assert (value != value) == (precision == Precision.NONE)
    assert abs(number(text)) != float("inf")


@pytest.fixture
def traffic(write):
    def read(separator, *cells, **options):
        rows = [["before", "after", "interval", "x"], *(["1", "2", "5", f'"{cell}"'] for cell in cells)]
        path = write("\n".join(separator.join(row) for row in rows))
        return read_inspections(path, scale="1,2", covariates="x", **options).pairs["x"].tolist()

    return read


@pytest.mark.parametrize(
    ("separator", "cells", "values"),
    [
        (",", ["1,234", "200,000", "12"], [1234, 200_000, 12]),
        (",", ["1,234", "0,5"], [1.234, 0.5]),
        (",", ["1.234", "−2e3", "4%", "１２"], [1.234, -2000, 4, 12]),
        (";", ["1.234", "1.234,5"], [1234, 1234.5]),
        (";", ["1.234", "0.25"], [1.234, 0.25]),
        (";", ["1 234,5", "1'000"], [1234.5, 1000]),
        ("\t", ["1,234", "1,234,567"], [1234, 1_234_567]),
    ],
)
def test_numbers(traffic, separator, cells, values):
    assert traffic(separator, *cells) == values


def test_an_open_decimal_mark_is_asked(traffic):
    with pytest.raises(InputError, match=r"line 2, column 'x': '1.234' may be 1.234 or 1234.*--decimal"):
        traffic(";", "1.234", "7")
    assert traffic(";", "1.234", "7", decimal=",") == [1234, 7]
    assert traffic(";", "1.234", "7", decimal=".") == [1.234, 7]
