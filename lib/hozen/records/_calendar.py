"""The ways to write one date."""

import datetime as dt
import re
from enum import IntEnum
from typing import NamedTuple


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

_DAY_ZERO = dt.date(2000, 1, 1).toordinal()
_SPREADSHEET_ZERO = dt.date(1899, 12, 30).toordinal() - _DAY_ZERO
_THIS_YEAR = dt.date.today().year
_ERAS = {"明治": 1867, "大正": 1911, "昭和": 1925, "平成": 1988, "令和": 2018}
_ERAS |= {name[0]: zero for name, zero in _ERAS.items()} | dict(zip("mtshr", _ERAS.values(), strict=True))
_MONTHS = "january february march april may june july august september october november december"
_MONTH_NUMBERS = {
    name[:length]: number for number, name in enumerate(_MONTHS.split(), 1) for length in (3, 4, 9)
}
_ERA = re.compile(rf"({'|'.join(_ERAS)})[ .]?(?=\d|元)")
_NOISE = re.compile(r"\(\w+\)|^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|^fy|^'|西暦")
_GAP = re.compile(r"[-/., 年月日度]+|(?<=\d)(?=[a-z])|(?<=[a-z])(?=\d)")
_TIME = re.compile(
    r"(?:(?:^|[ t_-]|(?<=[日)])) ?(?P<hour>\d\d?)[:時](?:(?P<minute>\d\d?)分?)?"
    r"(?::?(?P<second>\d\d(?:[.,]\d+)?)秒?)?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|gmt|jst)?(?:(?P<sign>[+-])(?P<zone>\d\d):?(?P<zone_minute>\d\d)?)?)$"
)
_HOUR = re.compile(r"(\d{4}[-/.]\d\d?[-/.]\d\d?)[-t ](\d\d?)z?")
_PACKED = re.compile(r"(\d{8})[t _]?(\d\d)(\d\d)?(\d\d)?z?")


def split_time(text: str) -> tuple[str, float, float]:
    """Part a folded cell into its date, the seconds into that day, and the seconds ahead of UTC."""
    if match := _HOUR.fullmatch(text):
        date, hour, minute, second, ahead = match[1], int(match[2]), 0, 0.0, 0
    elif match := _PACKED.fullmatch(text):
        date, hour, minute, second, ahead = match[1], int(match[2]), int(match[3] or 0), int(match[4] or 0), 0
    elif (":" in text or "時" in text) and (match := _TIME.search(text)):
        date, hour = text[: match.start()], int(match["hour"])
        minute, second = int(match["minute"] or 0), float((match["second"] or "0").replace(",", "."))
        if match["half"]:
            hour = hour % 12 + 12 * (match["half"] == "pm")
        ahead = 3600 * int(match["zone"] or 0) + 60 * int(match["zone_minute"] or 0)
        ahead *= -1 if match["sign"] == "-" else 1
    else:
        return text, 0.0, 0.0
    seconds = 3600 * hour + 60 * minute + second
    return (date, seconds, ahead) if seconds <= 86_400 and minute < 60 else (text, 0.0, 0.0)


def full_year(digits: str) -> int:
    """Two digits stand for the latest such year that is not after next year."""
    if len(digits) > 2:
        return int(digits)
    return _THIS_YEAR + 1 - (_THIS_YEAR + 1 - int(digits)) % 100


def moment(year: int, month: int | None = None, day: int | None = None) -> Moment:
    if not 1000 <= year <= 2500 or not 1 <= (1 if month is None else month) <= 12:
        return UNREADABLE
    if month is None:
        return Moment(year, Precision.YEAR)
    if day is None:
        return Moment(year + (month - 0.5) / 12, Precision.MONTH)
    try:
        return Moment(dt.date(year, month, day).toordinal() - _DAY_ZERO, Precision.DAY)
    except ValueError:
        return UNREADABLE


def _number(digits: str, fraction: str) -> Moment:
    value, whole = float(f"{digits}.{fraction}"), not fraction.strip("0")
    if len(digits) == 5:
        return Moment(value + _SPREADSHEET_ZERO, Precision.DAY) if 3000 < value < 80_000 else UNREADABLE
    if len(digits) in (6, 8) and whole:
        return moment(int(digits[:4]), int(digits[4:6]), int(digits[6:]) if digits[6:] else None)
    if len(digits) == 4 and whole:
        return moment(int(digits))
    return Moment(value, Precision.NUMBER) if value < 300 or 1300 <= value <= 2500 else UNREADABLE


def _with_month_name(parts: list[str], order: str) -> Moment:
    months = [_MONTH_NUMBERS[part] for part in parts if part in _MONTH_NUMBERS]
    figures = [part for part in parts if part.isdecimal()]
    if len(months) != 1 or len(figures) != len(parts) - 1 or len(figures) not in (1, 2):
        return UNREADABLE
    if len(figures[0]) == 4 or (order == "ymd" and len(figures[-1]) < 4):
        figures.reverse()
    return moment(full_year(figures[-1]), months[0], *map(int, figures[:-1]))


def depends_on_order(text: str) -> bool:
    return bool(re.fullmatch(r"\d\d?[-/. ]+\d\d?[-/. ]+(?:\d\d|\d{4})\.?", _NOISE.sub("", text).strip(" ,")))


def read_date(text: str, order: str) -> Moment:
    """Read a folded date without a time of day. `order` matters only where the text leaves it open."""
    if len(text) > 40:
        return UNREADABLE
    text = _NOISE.sub("", text).strip(" ,")
    if order == "ymd" and (match := re.fullmatch(r"(\d{4})\.(\d\d?)", text)):
        return moment(int(match[1]), int(match[2]))
    if match := re.fullmatch(r"(\d+)(?:[.,](\d+))?", text):
        return _number(match[1], match[2] or "")
    era = _ERA.match(text)
    parts = [part for part in _GAP.split(text[era.end() :].replace("元", "1") if era else text) if part]
    if not all(part.isdecimal() for part in parts):
        return _with_month_name(parts, order)
    if not 0 < len(parts) <= 3:
        return UNREADABLE
    if era:
        parts = re.findall("..", parts[0]) if len(parts) == 1 and len(parts[0]) in (4, 6) else parts
        year = int(parts[0])
        return moment(_ERAS[era[1]] + year, *map(int, parts[1:])) if 1 <= year <= 64 else UNREADABLE
    if len(parts[0]) == 4 and not text.startswith("-"):
        return moment(*map(int, parts))
    if len(parts) == 2 and len(parts[1]) == 4:
        return moment(int(parts[1]), int(parts[0]))
    if not depends_on_order(text):
        return UNREADABLE
    named = dict(zip(order if order in ORDERS else "ymd", parts, strict=True))
    return moment(full_year(named["y"]), int(named["m"]), int(named["d"]))
