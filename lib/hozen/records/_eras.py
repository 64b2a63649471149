"""Japanese years written without their era, as in a column 点検年度 of 26, 30, 1, 2."""

import re

from hozen._checks import Floats
from hozen.errors import InputError
from hozen.records._calendar import ERAS, LAST_SHOWA, THIS_YEAR, Moment, full_year, read_date
from hozen.records._text import fold, option
from hozen.records._written import Written

#: The values of `date_order` that name the latest era in a column.
ERA_ORDERS = ("reiwa", "heisei", "showa")
#: The value of `date_order` for years that lack their century instead.
WESTERN = "western"

_KANJI = {"reiwa": "令和", "heisei": "平成", "showa": "昭和"}
_LAST_HEISEI = 31
_NEXT_REIWA = THIS_YEAR + 1 - ERAS["令和"]
# Inspections go on without long pauses. A reading is believed if it leaves a pause of no more years than
# this, and the other reading leaves one that is longer by over a round of inspections.
_LONGEST_PAUSE = 10
_ROUND = 5
_BARE = re.compile(r"'?(\d\d?|元)(?:\.0|(年度?(?:\d\d?月(?:\d\d?日)?)?|(?:[./-]\d\d?){1,2}))?", re.ASCII)
_ERA_HEADER = re.compile(r"和暦|元号|年号|\bera\b|wareki")
_YEAR_HEADER = re.compile(
    r"^年$|年度|(?:点検|調査|診断|実施|架設|建設|竣工|完成|設置|施工|補修|修繕|開始)年(?![数齢目])"
)
_AGE_HEADER = re.compile(r"経過|経年|年数|年齢|年目|西暦")
_BUILT_HEADER = re.compile(r"架設|建設|竣工|完成|設置|施工|供用|布設|敷設|built")


def _era_of(year: int, latest: str, highest: int) -> str:
    """The latest era, up to `latest`, that has had such a year."""
    if latest == "reiwa" and year <= _NEXT_REIWA:
        return "reiwa"
    # Some ledgers count Heisei on past its end: its year 32 is Reiwa 2.
    counted_on = latest == "heisei" and highest < _LAST_HEISEI + _NEXT_REIWA
    if latest != "showa" and (year <= _LAST_HEISEI or counted_on):
        return "heisei"
    return "showa"


def _named_eras(name: str) -> list[str]:
    marks = {"reiwa": r"令和|[(/・]r[)/・]", "heisei": r"平成|[(/・]h[)/・]", "showa": r"昭和|[(/・]s[)/・]"}
    return [era for era, mark in marks.items() if era in name or re.search(mark, name)]


def _era_by_pause(early: list[int], late: list[int], *, says_heisei: bool) -> str | None:
    """The era of the `early` years that leaves the shorter pause between them and Heisei's `late` ones."""
    pause_if_heisei = min(late) - max(early)
    pause_if_reiwa = min(early) + _LAST_HEISEI - 1 - max(late)  # Heisei's last year is Reiwa's first.
    reiwa_fits = max(late) <= _LAST_HEISEI and pause_if_reiwa <= _LONGEST_PAUSE
    if reiwa_fits and pause_if_heisei > pause_if_reiwa + _ROUND:
        return "reiwa"
    return "heisei" if says_heisei and pause_if_reiwa > pause_if_heisei else None


def _era_of_inspections(years: set[int], *, says_heisei: bool) -> str | None:
    """As `_shown_era`, for years that are recent and follow each other closely."""
    early = [year for year in years if year <= _NEXT_REIWA]  # which both Heisei and Reiwa have had
    late = [year for year in years if year > _NEXT_REIWA]
    if not early:
        return "heisei" if max(years) < _LAST_HEISEI + _NEXT_REIWA else None
    if not late:
        return "heisei" if says_heisei else "reiwa"
    return _era_by_pause(early, late, says_heisei=says_heisei)


def _shown_era(name: str, years: set[int]) -> str | None:
    """The latest era of the years, if the header and the numbers leave no real doubt."""
    if max(years) > LAST_SHOWA or 0 in years:
        return None
    named = _named_eras(name)
    if named == ["showa"]:
        return "showa"
    if _BUILT_HEADER.search(name):  # Structures are of any age, so no span of years is more likely.
        return "heisei" if named == ["heisei"] else None
    return _era_of_inspections(years, says_heisei=named == ["heisei"])


def _plainly_years(name: str, bare: dict[str, re.Match[str]]) -> dict[str, re.Match[str]]:
    """With no word of an era, 14.4.1 is left to the order of day, month and year, and 26.4 may be an age."""
    most_marks = 1 if "年月" in name else 0
    plain = {text: match for text, match in bare.items() if _marks_after_year(match) <= most_marks}
    if _YEAR_HEADER.search(name) or any(re.search("年度|元|月", text) for text in plain):
        return plain
    return {}


def _marks_after_year(match: re.Match[str]) -> int:
    return len(re.findall("[./-]", match[2] or ""))


def _bare_years(written: Written, order: str | None) -> dict[str, re.Match[str]]:
    """The texts that start with a year of an unnamed era, as the option, the header or a cell tells."""
    name = fold(written.column.name)
    if order == "years" or (order not in ERA_ORDERS and _AGE_HEADER.search(name)):
        return {}
    matches = (_BARE.fullmatch(text) for text in written.texts if len(text) < 12)
    bare = {match.string: match for match in matches if match}
    if order in ERA_ORDERS or _ERA_HEADER.search(name) or _named_eras(name):
        return bare
    return _plainly_years(name, bare)


def _era_in(cell: str, column_name: str) -> str | None:
    """The era that a cell names. An initial counts only in a column of eras."""
    text = fold(cell)
    if len(text) == 1 and not _ERA_HEADER.search(fold(column_name)):
        return None
    return next((era for era, kanji in _KANJI.items() if text in (era, era[0], kanji, kanji[0])), None)


def _check_era_column(written: Written, eras: dict[int, str]) -> None:
    """Some ledgers have the era in the column before the year. Its first rows must bear the reading out."""
    source = written.table.source
    if written.column.name not in source.header[1:]:
        return
    place = source.header.index(written.column.name)
    for row in source.sample:
        year = fold(row[place]) if place < len(row) else ""
        if year not in written.cell_of or not year.isdecimal():
            continue
        stated = _era_in(row[place - 1], source.header[place - 1])
        if stated and eras.get(int(year), stated) != stated:
            raise InputError(
                f"{written.place(year)} has its era in another column. Join the two in one cell, as in H26."
            )


def _western_years(written: Written) -> dict[str, Moment]:
    bare = [match for match in map(_BARE.fullmatch, written.texts) if match and match[1] != "元"]
    return {match[0]: read_date(f"{full_year(match[1])}{match[2] or ''}", "ymd") for match in bare}


def other_readings(years: Floats) -> str:
    """For numbers that were taken as ages, the advice on what else they could be."""
    if (years % 1 != 0).any() or years.max() > 99:
        return ""
    advice = f" If they are years without their century, give {option('date_order')} as western"
    could_be_eras = years.min() >= 1 and years.max() <= LAST_SHOWA
    return f"{advice}, or as reiwa if they are years of Japanese eras." if could_be_eras else f"{advice}."


def _year_numbers(written: Written, bare: dict[str, re.Match[str]], order: str | None) -> dict[str, int]:
    """Each bare text's year within its era."""
    years = {text: 1 if match[1] == "元" else int(match[1]) for text, match in bare.items()}
    if len(years) < len(written.texts) / 2 or order in ERA_ORDERS:  # Then 0 and 99 are codes, or slips.
        return {text: year for text, year in years.items() if 1 <= year <= LAST_SHOWA}
    return years


def _latest_era(written: Written, years: dict[str, int], order: str | None) -> str:
    latest = order if order in ERA_ORDERS else _shown_era(fold(written.column.name), {*years.values()})
    if latest is None:
        raise InputError(
            f"{written.place(next(iter(years)))} names no era, and the column does not settle it. Write the "
            f"years as H26 or 2014, or give {option('date_order')}: reiwa (1 to {_NEXT_REIWA} are Reiwa, up "
            "to 31 Heisei, the rest Showa), heisei (none is Reiwa), showa, western (14 is 2014), or years "
            "(they are ages)."
        )
    return latest


def era_years(written: Written, order: str | None) -> dict[str, Moment]:
    """The dates whose year lacks its era. `order` names the latest era, or else the column must show it."""
    if order == WESTERN:
        return _western_years(written)
    bare = _bare_years(written, order)
    years = _year_numbers(written, bare, order)
    if not any(years.values()):
        return {}
    latest = _latest_era(written, years, order)
    highest = max(years.values())
    eras = {year: _era_of(year, latest, highest) for year in sorted({*years.values()})}
    _check_era_column(written, eras)
    if order not in ERA_ORDERS:
        written.warn(next(iter(years)), f"names no era. {_account(eras)}")
    read = {}
    for text, year in years.items():
        month_and_day = bare[text][2] or ""
        read[text] = read_date(f"{_KANJI[eras[year]]}{year}{month_and_day}", "ymd")
    return read


def _account(eras: dict[int, str]) -> str:
    """How the years were read, for a warning. `eras` holds each year's era, by rising year."""
    spans = []
    for era in reversed(ERA_ORDERS):
        if years := [year for year in eras if eras[year] == era]:
            zero = ERAS[_KANJI[era]]
            spans.append(
                f"{years[0]} to {years[-1]} as {era.title()} ({zero + years[0]} to {zero + years[-1]})"
            )
    return (
        f"The column's years were read: {', and '.join(spans)}. If that is wrong, give "
        f"{option('date_order')} as reiwa, heisei, showa, western (14 is 2014) or years."
    )
