"""The ways to write one date."""

import datetime as dt
import re
from enum import IntEnum
from typing import NamedTuple

from hozen._checks import CALENDAR_START, FISCAL_START
from hozen.records._months import MONTH_NUMBERS, ROMAN_MONTHS


class Precision(IntEnum):
    NONE = 0
    NUMBER = 1  # a decimal year or an age, taken as it stands
    YEAR = 2
    MONTH = 3
    DAY = 4


class Moment(NamedTuple):
    """Days since 2000-01-01 for a day, and else a decimal year."""

    value: float
    precision: Precision


UNREADABLE = Moment(float("nan"), Precision.NONE)
ORDERS = ("dmy", "mdy", "ymd")
# One month in twelve looks like a split year such as 2010/11, so three that all do are no chance.
TELLING_SPLIT_YEARS = 3
#: In years. Larger numbers are not read as ages.
OLDEST_AGE = 300

_DAY_ZERO = dt.date(2000, 1, 1).toordinal()
_SPREADSHEET_ZERO = dt.date(1899, 12, 30).toordinal() - _DAY_ZERO
_LATEST_YEAR = 2500  # beyond any plan, and below codes such as 9999
_LONGEST_DATE = 50  # characters; longer cells are remarks, on which the patterns would be slow
THIS_YEAR = dt.date.today().year
#: The year before the first of each Japanese era.
ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
#: No era has had more years than Showa.
LAST_SHOWA = 64
# The same, also by first character, by initial and in Latin letters.
_ERAS = ERAS | {name[0]: zero for name, zero in ERAS.items()}
_ERAS |= dict(zip("mtshr", ERAS.values(), strict=True))
_ERAS |= dict(zip(("meiji", "taisho", "showa", "heisei", "reiwa"), ERAS.values(), strict=True))
_ERA = re.compile(rf"({'|'.join(_ERAS)})[ .]?(?=\d|元)")
# Days of the week, ordinal endings and small words, which say nothing of the date.
_NOISE = re.compile(
    r"\(\w+\)|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th|er|o)\b"
    r"|^fy|(?<=[\d ])fy$|^'|西暦"
    r"|[月火水木金土日]曜日?|星期.|.요일|\b(?:de|del|of|den|le)\b|(?<=\d) ?(?:г|r|года)\.?$"
)
_GAP = re.compile(r"[-/., 年月日度년월일]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)")
_YEAR_MONTH_DAY = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)", re.ASCII)  # a short cut for the usual form
YEAR_AND_MONTH = re.compile(r"(?:\d{4}|\D+\d\d?)[-/](?:0?[1-9]|1[0-2])")
_MONTH_AND_YEAR = re.compile(r"(?:0[1-9]|1[0-2])[-/]\d\d")
_SPLIT_YEAR = re.compile(r"(fy ?)?(\d{4}|\d\d) ?[-/~〜] ?(?:fy ?)?(\d{4}|\d\d) ?(fy|年度)?")
_SPLIT_ERA_YEAR = re.compile(rf"({'|'.join(_ERAS)})(\d\d?)[-/~〜](\d\d?)")

# Hours ahead of UTC. Other names, such as JST or the several meanings of IST, leave the time as written.
_ZONES = {"est": -5, "edt": -4, "cdt": -5, "cst": -6, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_ZONES |= {"bst": 1, "cet": 1, "cest": 2, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
_ZONE = r"z|utc?|[a-z]{2,3}t|msk"
_TIME = re.compile(
    r"(?:^|[ t_-]|(?<=[日)])|(?<=\d{4}):)(?: ?at | ?um | ?à )? ?"
    r"(?P<early_half>午前|午後|上午|下午|오전|오후)? ?"
    r"(?P<hour>\d\d?)[:時](?:(?P<minute>\d\d?)分?)?"
    r"(?::?(?P<second>\d\d(?:[.,]\d+)?)秒?(?::\d{3})?)?"
    rf" ?(?P<half>[ap]\.? ?m\.?|uhr)? ?(?P<name>{_ZONE})?"
    rf"(?: ?(?P<sign>[+-])(?P<zone>\d\d?):?(?P<zone_minute>\d\d)?(?: (?:{_ZONE}))?)?"
    r"(?: ?\([^()]*\)| ?\[[^\[\]]*\])?"  # the zone's long name, from JavaScript or Java
    r"(?P<year> \d{4})?$"  # C and Java write it last.
)
_DOTTED_TIME = re.compile(r" (\d\d)\.(\d\d)\.(\d\d(?:\.\d+)? [ap]m)")  # as Oracle writes it
_HOUR = re.compile(r"(\d{4}[-/.]\d\d?[-/.]\d\d?)[-t ](\d\d?)z?")
_PLAIN_TIME = re.compile(r"([\d/.-]+)[ t](\d\d?):(\d\d)(?::(\d\d))?")  # a short cut past `_TIME`
_PACKED = re.compile(r"(\d{8})[t _]?(\d\d)(\d\d)?(\d\d)?z?")
_AFTERNOON = ("p", "午後", "下午", "오후")


def _long_time(text: str) -> re.Match[str] | None:
    if text.endswith("m"):
        text = _DOTTED_TIME.sub(r" \1:\2:\3", text)
    return _TIME.search(text) if ":" in text or "時" in text else None


def _hour_of_day(match: re.Match[str]) -> int:
    half = match["early_half"] or match["half"]
    if half in (None, "uhr"):
        return int(match["hour"])
    hour = int(match["hour"]) % 12
    return hour + 12 if half.startswith(_AFTERNOON) else hour


def _seconds_ahead(match: re.Match[str]) -> int:
    if not match["sign"]:
        return 3600 * _ZONES.get(match["name"], 0)
    seconds = 3600 * int(match["zone"]) + 60 * int(match["zone_minute"] or 0)
    return -seconds if match["sign"] == "-" else seconds


class _Stamp(NamedTuple):
    """A date as text, and its time of day as written, which may be one that no clock shows."""

    date: str
    hour: int
    minute: int = 0
    second: float = 0
    ahead: int = 0  # seconds ahead of UTC


def _stamp(text: str) -> _Stamp | None:
    """The parts of a folded cell, if it has a time of day."""
    if match := _HOUR.fullmatch(text):
        return _Stamp(match[1], int(match[2]))
    if match := _PLAIN_TIME.fullmatch(text) or _PACKED.fullmatch(text):
        date, hour, minute, second = match.groups(default="0")
        return _Stamp(date, int(hour), int(minute), int(second))
    if match := _long_time(text):
        return _Stamp(
            date=text[: match.start()] + (match["year"] or ""),
            hour=_hour_of_day(match),
            minute=int(match["minute"] or 0),
            second=float((match["second"] or "0").replace(",", ".")),
            ahead=_seconds_ahead(match),
        )
    return None


def split_time(text: str) -> tuple[str, float, float]:
    """Part a folded cell into its date, the seconds into that day, and the seconds ahead of UTC.

    A cell without a time of day, or with an impossible one, is left whole.
    """
    if stamp := _stamp(text):
        seconds = 3600.0 * stamp.hour + 60 * stamp.minute + stamp.second
        if seconds <= 86_400 and stamp.minute < 60:
            return stamp.date, seconds, stamp.ahead
    return text, 0.0, 0.0


def full_year(digits: str) -> int:
    """Two digits stand for the latest such year that is not after next year."""
    if len(digits) > 2:
        return int(digits)
    return THIS_YEAR + 1 - (THIS_YEAR + 1 - int(digits)) % 100


def moment(year: int, month: int | None = None, day: int | None = None) -> Moment:
    """A year, the middle of a month, or a day. `UNREADABLE` if the calendar has no such date."""
    if not CALENDAR_START <= year <= _LATEST_YEAR:
        return UNREADABLE
    if month is None:
        return Moment(year, Precision.YEAR)
    if not 1 <= month <= 12:
        return UNREADABLE
    if day is None:
        return Moment(year + (month - 0.5) / 12, Precision.MONTH)
    try:
        return Moment(dt.date(year, month, day).toordinal() - _DAY_ZERO, Precision.DAY)
    except (ValueError, OverflowError):
        return UNREADABLE


def _number(digits: str, fraction: str) -> Moment:
    """A date that is one number. The count of digits before its point says what kind."""
    value = float(f"{digits}.{fraction}")
    if len(digits) == 5:  # a spreadsheet's count of days, from 1908 to 2119
        return Moment(value + _SPREADSHEET_ZERO, Precision.DAY) if 3000 < value < 80_000 else UNREADABLE
    is_whole = not fraction.strip("0")
    if is_whole and len(digits) in (4, 6, 8):  # 2014, 201404 or 20140401
        month_and_day = re.findall("..", digits[4:])
        return moment(int(digits[:4]), *map(int, month_and_day))
    is_age_or_year = value < OLDEST_AGE or 1300 <= value <= _LATEST_YEAR
    return Moment(value, Precision.NUMBER) if is_age_or_year else UNREADABLE


def _with_month_name(parts: list[str], order: str) -> Moment:
    """A date such as 1 Apr 2014 or April 2014: one month's name, a year, and perhaps a day."""
    if len(parts) == 4 and parts[0].isalpha():
        parts = parts[1:]  # the day of the week, in any language
    months = [MONTH_NUMBERS[part] for part in parts if part in MONTH_NUMBERS]
    figures = [part for part in parts if part.isdecimal()]
    if len(months) != 1 or len(figures) != len(parts) - 1 or len(figures) not in (1, 2):
        return UNREADABLE
    if parts[0] in ROMAN_MONTHS:
        return UNREADABLE  # more likely an id, or R's name X2014 for a column 2014
    starts_with_year = len(figures[0]) == 4 or (order == "ymd" and len(figures[-1]) < 4)
    year, *day = figures if starts_with_year else figures[::-1]
    return moment(full_year(year), months[0], *map(int, day))


def depends_on_order(text: str) -> bool:
    """Whether a date is three numbers that do not start with a full year, as 01/04/2014 is."""
    if _YEAR_MONTH_DAY.fullmatch(text):
        return False
    return bool(re.fullmatch(r"\d\d?[-/. ]+\d\d?[-/. ]+(?:\d\d|\d{4})\.?", _NOISE.sub("", text).strip(" ,")))


def split_year(text: str) -> int | None:
    """The first year of 2013/14, 2013-2014 or FY13/14. The caller decides whether 2010/11 is a month."""
    if match := _SPLIT_ERA_YEAR.fullmatch(text):
        return _ERAS[match[1]] + int(match[2]) if int(match[3]) == int(match[2]) + 1 else None
    match = _SPLIT_YEAR.fullmatch(text)
    if not match or (len(match[2]), len(match[3])) == (2, 4):
        return None
    first = full_year(match[2])
    return first if str(first + 1).endswith(match[3]) else None


def may_be_month(text: str) -> bool:
    """Whether a `split_year` could also be a year and a month, as 2010/11 and 09/10 could."""
    return "fy" not in text and bool(YEAR_AND_MONTH.fullmatch(text) or _MONTH_AND_YEAR.fullmatch(text))


def with_split_years_in_full(names: list[str]) -> list[str]:
    """Column names with 2010/11 as 2010/2011, where the other names show that it is no month."""
    dated = [name for name in names if re.fullmatch(r"\d{4}[-/]\d\d", name)]
    unsure = list(filter(may_be_month, dated))
    if not all(map(split_year, dated)) or len(unsure) == len(dated) < TELLING_SPLIT_YEARS:
        return names
    return [f"{name[:5]}{int(name[:4]) + 1}" if name in unsure else name for name in names]


def _from_year(year: int, rest: list[str], fiscal: bool) -> Moment:
    """A year with any month and day. February of fiscal 2013 is in 2014."""
    if fiscal and rest and int(rest[0]) < FISCAL_START:
        year += 1
    return moment(year, *map(int, rest))


def _in_era(year_zero: int, parts: list[str], fiscal: bool) -> Moment:
    if len(parts) == 1 and len(parts[0]) in (4, 6):  # packed, as in H260401
        parts = re.findall("..", parts[0])
    year = int(parts[0])
    return _from_year(year_zero + year, parts[1:], fiscal) if 1 <= year <= LAST_SHOWA else UNREADABLE


def _in_figures(text: str, parts: list[str], order: str) -> Moment:
    """A Western date whose `parts` are all numbers."""
    if len(parts[0]) == 4 and not text.startswith("-"):
        return _from_year(int(parts[0]), parts[1:], fiscal="年度" in text)
    if len(parts) == 2 and len(parts[1]) == 4:
        return moment(int(parts[1]), int(parts[0]))
    if not depends_on_order(text):
        return UNREADABLE
    named = dict(zip(order if order in ORDERS else "ymd", parts, strict=True))
    return moment(full_year(named["y"]), int(named["m"]), int(named["d"]))


def _in_parts(text: str, order: str) -> Moment:
    """A date of several parts, with or without an era or a month's name."""
    era = _ERA.match(text)
    rest = text[era.end() :].replace("元", "1") if era else text  # 元年 is an era's first year.
    parts = list(filter(None, _GAP.split(rest)))
    if not all(map(str.isdecimal, parts)):
        return _with_month_name(parts, order)
    if not 1 <= len(parts) <= 3:
        return UNREADABLE
    if era:
        return _in_era(_ERAS[era[1]], parts, fiscal="年度" in text)
    return _in_figures(text, parts, order)


def read_date(text: str, order: str) -> Moment:
    """Read a folded date without a time of day. `order` matters only where the text leaves it open.

    A split year such as 2013/14 counts as its first year, as 2013年度 does. Under the order "fiscal", so
    does 2010/11.
    """
    if len(text) > _LONGEST_DATE:
        return UNREADABLE
    if match := _YEAR_MONTH_DAY.fullmatch(text):
        return moment(int(match[1]), int(match[2]), int(match[3]))
    first = split_year(text)
    if first and (order == "fiscal" or not may_be_month(text)):
        return moment(first)
    marked_fiscal = "fy" in text
    text = _NOISE.sub("", text).strip(" ,")
    if marked_fiscal:  # Countries start the year in different months, so it cannot hold a month.
        return moment(full_year(text)) if re.fullmatch(r"\d\d|\d{4}", text) else UNREADABLE
    if order == "ymd" and (match := re.fullmatch(r"(\d{4})[.,](\d\d?)", text)):
        return moment(int(match[1]), int(match[2]))
    if match := re.fullmatch(r"(\d+)(?:[.,](\d+))?", text):
        return _number(match[1], match[2] or "")
    return _in_parts(text, order)
