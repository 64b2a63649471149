import pandas as pd
import pytest

from hozen import HozenWarning, InputError
from hozen.records import read_series

EXPECTED = {pd.Timestamp("2001-01-13 23:00"): 1.5, pd.Timestamp("2001-01-14 00:00"): 2.25}


@pytest.mark.parametrize(
    "text",
    [
        "time,hs\n2001-01-14T00:00:00,2.25\n2001-01-13 23:00,1.5\n",
        "time (YYYY-MM-DD-HH); wave height (m); period (s)\n2001-01-13-23; 1.5; 4\n2001-01-14-00; 2.25; 5\n",
        "when,x\n2001-01-14T08:00+09:00,1.5\n2001-01-14T00:00Z,2.25\n",
        "Date;Time;Level\n13.01.2001;23:00;1,5\n13.01.2001;24:00;2,25\n",
        "time,x\n1/13/2001 11:00 PM,1.5\n1/14/2001 12:00 AM,2.25\n",
        "time,x\n2001011323,1.5\n200101140000,2.25\n",
        "time,x\n36904.958333333,1.5\n36905,2.25\n",
        "日時,有義波高(m),周期\n平成13年1月13日23時,1.5,4\n2001年1月14日 0時00分,2.25,4\n",
        "年,月,日,時,潮位\n2001,1,13,23,1.5\n2001,1,13,24,2.25\n",
        "#YY  MM DD hh mm WDIR  WVHT\n#yr  mo dy hr mn degT     m\n2001 01 13 23 00  10  1.50\n"
        "2001 01 14 00 00 200  2.25\n2001 01 14 01 00 200    MM\n",
    ],
)
def test_spellings(write, text):
    assert read_series(write(text)).values.to_dict() == EXPECTED


def hourly(*values):
    return "time,x\n" + "".join(f"2001-01-01 {hour}:00,{value}\n" for hour, value in enumerate(values))


def test_codes_for_missing_are_not_storms(write):
    path = write(hourly(1, 99.0, 2, -999, 3, 9.99, 9.99, 9.99, 7))
    with pytest.warns(HozenWarning, match="line 3, column 'x'"):
        series = read_series(path)
    assert (series.values.tolist(), series.set_aside) == ([1, 2, 3, 7], {"missing-value code": 5})
    assert len(read_series(path, missing=[]).values) == 9
    assert read_series(path, missing=[99, -999]).values.max() == 9.99


def test_a_fill_value_is_not_a_storm(write):
    with pytest.warns(HozenWarning, match="line 3"):
        assert read_series(write(hourly(1, 9.96921e36, 2))).values.tolist() == [1, 2]


def test_99_among_its_like_is_a_measurement(write):
    assert read_series(write(hourly(40, 99, 99, 99, 150))).set_aside == {}


def test_gaps_and_repeats_are_counted(write):
    extra = "2001-01-01 0:00,1\n2001-01-01 2:00,5\n,3\n"
    series = read_series(write(hourly(1, "NaN", 2, 4) + extra))
    assert series.values.tolist() == [1, 4]
    assert series.rejected[["line", "reason"]].values.tolist() == [
        [3, "missing value"],
        [4, "conflicting values at one time"],
        [6, "repeated time"],
        [7, "conflicting values at one time"],
        [8, "missing time"],
    ]


def test_rival_columns_must_be_chosen(write):
    path = write("time,east,west\n2001-01-01,1,2\n")
    with pytest.raises(InputError, match="which column"):
        read_series(path)
    assert read_series(path, value="West").values.tolist() == [2]
    with pytest.raises(InputError, match="line 2, column 'east': '1' does not give a date"):
        read_series(path, time="east", value="west")


def test_a_missing_header_does_not_cost_a_row(write):
    with pytest.raises(InputError, match="Add a header"):
        read_series(write(hourly(1, 2, 3).partition("\n")[2]))


def test_buoy(real_data):
    series = read_series(real_data / "buoy_44007_1996_2005.txt")
    plain = pd.read_csv(real_data / "buoy_44007_1996_2005.txt", sep=";")
    assert (len(series.values), series.set_aside) == (82_805, {})
    assert series.values.tolist() == pytest.approx(plain.iloc[:, 1].tolist(), rel=1e-14)
    assert (series.values.index == pd.to_datetime(plain.iloc[:, 0], format="%Y-%m-%d-%H")).all()
