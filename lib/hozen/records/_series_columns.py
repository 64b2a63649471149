"""Which columns of a series hold its times, its measurements and its station."""

import re
from collections.abc import Sequence
from itertools import takewhile

from hozen.errors import InputError
from hozen.records._calendar import Precision, full_year, moment, read_date, split_time
from hozen.records._source import Source
from hozen.records._text import as_list, clean, fold, heading, shown, shown_list, without_unit

_TIMES = ("datetime", "timestamp", "日時", "観測日時", "年月日時")
_DAYS = ("date", "日付", "年月日")
_CLOCKS = ("time", "時刻", "hour", "時")
_PARTS = (
    ("year", "yy", "yyyy", "yr", "年", "jahr", "jaar", "année", "año", "ano", "anno"),
    ("month", "mm", "mo", "月", "monat", "maand", "mois", "mes", "mês", "mese"),
    ("day", "dd", "dy", "日", "tag", "dag", "jour", "día", "dia", "giorno"),
    ("hour", "hh", "hr", "時", "stunde", "uur", "heure", "hora", "ora"),
    ("minute", "mm", "mn", "min", "分", "minuut", "minuto"),
)
_VALUES = ("value", "hs", "hm0", "wvht", "swh", "significantwaveheight", "有義波高")
_SIGNIFICANT = re.compile(
    r"(?:^|[(\[])(?:hs|hsign?|v?hm[0o]|swh|wvht|vavh|h1[/⁄]?3)(?:[cm]?m|ft|feet)?(?![a-z])"
    r"|signifi[ck]a|sig\.?(?:wave|height)|有義|有效波|유의파"
)
# In order of preference.
_VALUE_WORDS = (
    re.compile("height|level|波高|潮位|水位"),
    re.compile("höhe|hoehe|hoogte|hauteur|altura|altezza|wasserstand|waterstand|niveau|nivel|livello|tide"),
)
# Too vague to choose a column by, but enough to make it a rival of the one chosen.
_RIVAL_WORDS = re.compile("wave|swell|surge|波|파고|^h(?:max|mean|avg|rms|1/?10)")
# Heights that are not those of the whole sea as it was measured.
_SIDE_QUANTITY = re.compile(
    "m[aá]x|massim|highest|1/10|swell|wind|dünung|deining|predict|forecast|astronom"
    "|最高|最大|うねり|風浪|予測|天文"
)
_WHOLE_SEA = re.compile("combined|total")
_NO_HEIGHT = re.compile(r"p[eé]r[ií]od|dire[ckz]|richt[ui]ng|length|周期|波向|주기|[(\[](?:s|sec|deg|°)[)\]]")
_ABOUT_VALUES = re.compile("quality|flag|qc|sensor|anemometer|品質")
_STATION = re.compile(
    r"(?:station|stn|buoy|site|location|messstelle|estaci[oó]n|estação|stazione|locatie|meetpunt|bouée)"
    r"(?:id|name|code|no|number)?|(?:観測)?(?:地点|所|局)(?:名|記号|番号|コード)?"
)

#: The names by which a header is known.
USUAL_NAMES = (*_TIMES, *_DAYS, *_CLOCKS, *_VALUES, *(name for part in _PARTS for name in part))


def is_date(cell: str) -> bool:
    """Whether a cell names a day, with or without a time, in any order of day and month."""
    text = split_time(fold(cell))[0]
    return any(read_date(text, order).precision == Precision.DAY for order in ("dmy", "mdy", "ymd"))


def starts_with_date_parts(row: Sequence[str]) -> bool:
    """Whether the first three cells are a year, a month and a day."""
    cells = [cell.strip() for cell in row[:3]]
    if len(row) < 4 or not all(cell.isdecimal() and len(cell) <= 4 for cell in cells):
        return False
    year, month, day = cells
    return len(year) in (2, 4) and bool(moment(full_year(year), int(month), int(day)).precision)


def is_clock(cell: str) -> bool:
    """Whether a cell is a time of day with no date, such as 13:00."""
    return bool(cell) and not split_time(fold(cell))[0]


def is_station(name: str) -> bool:
    return bool(_STATION.fullmatch(heading(name)))


def _sample(source: Source, place: int) -> list[str]:
    """The filled cells in the first rows of a column."""
    cells = (clean(row[place]) for row in source.sample if 0 <= place < len(row))
    return [cell for cell in cells if cell]


def _mostly(verdicts: list[bool]) -> bool:
    """A few rows may hold units or comments."""
    return sum(verdicts) > len(verdicts) / 2


def _holds_whole_numbers(source: Source, place: int, most: int) -> bool:
    """Whether a column could be part of the time. The last could not: the measurement has to follow."""
    fits = [cell.isdecimal() and len(cell) <= 4 and int(cell) <= most for cell in _sample(source, place)]
    return place < len(source.header) - 1 and _mostly(fits)


def _repeats(source: Source, places: Sequence[int]) -> bool:
    """Whether these columns alone leave many of the first rows at the same time."""
    times = {tuple(row[place] for place in places) for row in source.sample if len(row) > max(places)}
    return len(times) < 0.75 * len(source.sample)


def _named_parts(source: Source) -> list[int]:
    """Year, month, day and so on, side by side and in that order."""
    names = [without_unit(name) for name in source.header]
    for first in range(len(names)):
        fits = [name in part for name, part in zip(names[first:], _PARTS, strict=False)]
        count = len(list(takewhile(bool, fits)))
        if count >= 3:
            return list(range(first, first + count))
    return []


def _scattered_parts(source: Source) -> list[int]:
    """Year, month, day and so on in any order, as far as each has one column."""
    names = [without_unit(name) for name in source.header]
    found: list[int] = []
    for part in _PARTS:
        places = [place for place, name in enumerate(names) if name in part and place not in found]
        if len(places) != 1:
            break
        found += places
    return found if len(found) >= 3 else []


def _unnamed_parts(source: Source) -> list[int]:
    """Year, month and day in the first columns, and the hour and minute if they follow."""
    if not _mostly([starts_with_date_parts(row) for row in source.sample]):
        return []
    if not (_repeats(source, [0, 1, 2]) and _holds_whole_numbers(source, 3, 24)):
        return [0, 1, 2]
    one_minute = len(set(_sample(source, 4))) == 1
    if (one_minute or _repeats(source, [0, 1, 2, 3])) and _holds_whole_numbers(source, 4, 59):
        return [0, 1, 2, 3, 4]
    return [0, 1, 2, 3]


def _first_with_dates(source: Source) -> int:
    """Failing that, the first with a name. A station's number may pass for a spreadsheet's date."""
    named = [place for place, name in enumerate(source.header) if name]
    dated = [
        place
        for place in named
        if not is_station(source.header[place]) and _mostly(list(map(is_date, _sample(source, place))))
    ]
    written_out = [place for place in dated if not _sample(source, place)[-1].isdecimal()]
    return (written_out or dated or named)[0]


def _is_followed_by_clock(source: Source, place: int) -> bool:
    """Bare numbers such as 13 or 1330 count as times of day only where they tell equal dates apart."""
    following = _sample(source, place + 1)
    if _mostly(list(map(is_clock, following))):
        return True
    tells_apart = _repeats(source, [place]) and not _repeats(source, [place, place + 1])
    fits = [bool(re.fullmatch(r"[012]?\d(?:[.h]?[0-5]\d|h)?", cell)) for cell in following]
    leaves_measurement = place + 2 < len(source.header)
    return tells_apart and _mostly(fits) and leaves_measurement


def _with_its_other_half(source: Source, place: int) -> list[int]:
    """A date with the time of day that follows it, or a time of day with the date before it."""
    own = _sample(source, place)
    if _mostly(list(map(is_clock, own))):
        return [_first_with_dates(source), place]
    if any(split_time(fold(cell))[1] for cell in own):
        return [place]
    return [place, place + 1] if _is_followed_by_clock(source, place) else [place]


def time_columns(source: Source, time: str | Sequence[str] | None) -> list[int]:
    """One column, or a date and a time of day, or three to five from the year to the minute."""
    if given := as_list(time):
        if len(given) > len(_PARTS):
            raise InputError("time names too many columns. Give at most year, month, day, hour and minute.")
        return [source.require(name) for name in given]
    if parts := _named_parts(source):
        return parts
    if (whole := source.usual(_TIMES)) is not None:
        return [whole]
    halves = [place for place in (source.usual(_DAYS), source.usual(_CLOCKS)) if place is not None]
    if len(halves) == 2:
        return halves
    if parts := _scattered_parts(source):
        return parts
    if halves:
        return _with_its_other_half(source, halves[0])
    return _unnamed_parts(source) or _with_its_other_half(source, _first_with_dates(source))


def _is_side_quantity(name: str) -> bool:
    return bool(_SIDE_QUANTITY.search(heading(name))) and not _WHOLE_SEA.search(heading(name))


def _could_be_height(name: str) -> bool:
    return not (_ABOUT_VALUES.search(heading(name)) or _NO_HEIGHT.search(heading(name)))


def is_significant_height(name: str) -> bool:
    """Whether a column holds the significant height of the whole sea, and not of its swell alone."""
    return bool(_SIGNIFICANT.search(heading(name))) and _could_be_height(name) and not _is_side_quantity(name)


def _named_with(source: Source, places: Sequence[int], *words: re.Pattern[str]) -> list[int]:
    """Those of the columns that could hold a height or level, and have one of these words."""
    heights = [place for place in places if _could_be_height(source.header[place])]
    return [place for place in heights if any(own.search(heading(source.header[place])) for own in words)]


def _likeliest(source: Source, others: list[int]) -> list[int]:
    """The columns with the best claim to be the measurement."""
    usual = source.usual(_VALUES)
    if usual is not None and not _is_side_quantity(source.header[usual]):
        return [usual]
    if significant := [place for place in others if is_significant_height(source.header[place])]:
        return significant
    for words in _VALUE_WORDS:
        worded = _named_with(source, others, words)
        # A maximum or a swell may stand beside a significant height whose name is not known here.
        if not all(_is_side_quantity(source.header[place]) for place in worded):
            return worded
    return others


def _note_rivals(source: Source, chosen: int, others: list[int]) -> None:
    heights = _named_with(source, others, _SIGNIFICANT, *_VALUE_WORDS, _RIVAL_WORDS)
    rivals = [source.header[place] for place in heights if place != chosen]
    # Every file of the US buoy centre has a column for the tide, which its buoys do not measure.
    if rivals and (source.header[chosen], rivals) != ("WVHT", ["TIDE"]):
        source.warn(
            f"The measurements were taken from column {shown(source.header[chosen])}, and not from "
            f"{shown_list(rivals)}. To choose, name the column with `value`."
        )


def value_column(source: Source, value: str | None, taken: Sequence[int]) -> int:
    """The column of measurements. Those that are `taken` hold times, stations or units."""
    if value is not None:
        return source.require(value)
    others = [place for place, name in enumerate(source.header) if name and place not in taken]
    likeliest = _likeliest(source, others)
    if len(likeliest) != 1:
        raise InputError(
            f"{source.name}: which column holds the measurements? Name it with `value`. "
            f"The columns are {source.columns()}."
        )
    _note_rivals(source, likeliest[0], others)
    return likeliest[0]
