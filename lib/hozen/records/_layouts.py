"""Telling from a header how the records are laid out, and which column plays which part."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from hozen.errors import InputError
from hozen.records import _nbi
from hozen.records._calendar import Moment, Precision, depends_on_order, read_date
from hozen.records._source import Source
from hozen.records._text import fold, heading, listed, option, shown

LONG, PAIRS, WIDE = "one row per inspection", "one row per pair", "one column per year"
NBI = "National Bridge Inventory"
_FROM_NAME = "filename"

#: The names under which a column is found without an option. The first outranks the others.
USUAL = {
    "asset": ("asset", "asset id", "id", "施設ID", "施設番号", "管理番号"),
    "date": (
        "date",
        "inspection date",
        "inspection year",
        "year",
        "点検日",
        "点検年月日",
        "点検年月",
        "点検年度",
    ),
    "grade": ("grade", "rating", "condition", "健全度", "健全性", "判定区分"),
    **{role: (role,) for role in ("before", "after", "interval", "start", "end", "group", "covariate")},
    **{role: (role,) for role in ("damaged", "built", "repaired")},
}
_YEAR = re.compile(
    r"(?<!\d)(?:19|20)\d\d(?!\d)(?:年度?)?|(?:(?<![a-z])[shr]|昭和|平成|令和)(?:\d\d?|元)(?!\d)(?:年度?)?"
)

Given = Mapping[str, str | None]


@dataclass(frozen=True)
class Layout:
    kind: str
    places: dict[str, int]  # the column for each part
    dated: dict[int, Moment] = field(default_factory=dict)  # the columns of grades, where each is a date
    date: Moment | None = None  # where the file's name gives it


def _dated_columns(source: Source) -> dict[str, dict[int, Moment]]:
    """Columns named after a date, by the rest of their name: 'BCI 2014' and 'BCI 2016' are under 'bci'."""
    families: dict[str, dict[int, Moment]] = {}
    for place, name in enumerate(map(fold, source.header)):
        when, rest = read_date(name, "ymd"), ""
        if when.precision <= Precision.NUMBER or depends_on_order(name) or not _YEAR.search(name[:6]):
            years = _YEAR.findall(name)
            if len(years) != 1 or depends_on_order(name):
                continue
            when, rest = read_date(years[0], "ymd"), heading(name.replace(years[0], "")).strip("().")
        if when.precision:
            families.setdefault(rest, {})[place] = when
    return families


def _wide(source: Source, grade: str | None) -> dict[int, Moment]:
    families = _dated_columns(source)
    if grade is not None:
        return families.get(heading(grade), {})
    families = {rest: columns for rest, columns in families.items() if len(columns) > 1}
    for rest in ("", *map(heading, USUAL["grade"])):
        if rest in families:
            return families[rest]
    if len(families) > 1:
        raise InputError(
            f"{source.name} has columns by year for {listed(families)}. Say which hold the grades with "
            f"{option('grade')}."
        )
    return next(iter(families.values()), {})


def _year_in_name(source: Source) -> Moment | None:
    file, _, sheet = source.name.partition(" [") if source.name.endswith("]") else (source.name, "", "")
    for name in (sheet, Path(file).stem):
        if len(years := _YEAR.findall(fold(name))) == 1:
            return read_date(years[0], "ymd")
    return None


def _date_from_name(source: Source, date: str | None, several: bool) -> Moment | None:
    """Yearly files need no column of dates. One that may have such a column is not taken for them."""
    year = _year_in_name(source)
    if date == _FROM_NAME and source.find(date) is None:
        if year is None:
            raise InputError(f"The name {source.name} does not hold one year. Rename it, as in 'deck_2019'.")
        return year
    if date or not several or year is None or source.usual(USUAL["date"]) is not None:
        return None
    if any(
        re.search("date|year|年|日", name) and "built" not in name for name in map(heading, source.header)
    ):
        raise InputError(
            f"{source.name} has no column called 'date'. Give {option('date')} one of {source.columns()}, or "
            f"{shown(_FROM_NAME)} to use the year in each file's name."
        )
    return year


def _pairs(source: Source, given: Given) -> Layout:
    for role in ("grade", "date", "built"):
        if given.get(role):
            raise InputError(
                f"{option(role)} does not go with rows of before and after. Leave one of them out."
            )
    roles = ["before", "after"]
    timed = given.get("interval") or source.usual(USUAL["interval"]) is not None
    dated = source.find("start") is not None and source.find("end") is not None
    if given.get("start") or given.get("end") or (dated and not timed):
        roles += ["start", "end"]
    if given.get("interval") or "start" not in roles:
        roles.append("interval")
    if given.get("asset") or source.usual(USUAL["asset"]) is not None:
        roles.append("asset")
    return Layout(PAIRS, {role: source.choose(role, given.get(role), USUAL[role]) for role in roles})


def find_layout(source: Source, given: Given, *, several: bool, grade_role: str = "grade") -> Layout:
    """`given` holds the options that name columns. The grades' own option is called `grade_role`."""

    def choose(role: str) -> int:
        return source.choose(role, given.get(role), USUAL[role])

    def has(role: str) -> bool:
        return source.usual(USUAL[role]) is not None

    grade, date = given.get(grade_role), given.get("date")
    asked = any(given.get(role) for role in ("before", "after", "interval", "start", "end"))
    if "before" in given and (asked or (has("before") and has("after") and not grade)):
        return _pairs(source, given)
    if _nbi.recognises(source):
        source.single_quotes = True
        if grade is None and not has(grade_role):
            ratings = listed(_nbi.rating_columns(source))
            raise InputError(
                f"{source.name} rates several parts. Choose {option(grade_role)} from {ratings}."
            )
        places = {"asset": source.require(given.get("asset") or _nbi.ASSET), "grade": choose(grade_role)}
        return Layout(NBI, places | {"date": source.require(date or _nbi.DATE)})
    one_column = source.find(grade) is not None if grade else has(grade_role) and has("date")
    if not one_column and not date and (dated := _wide(source, grade)):
        named = several or given.get("asset") or has("asset")
        return Layout(WIDE, {"asset": choose("asset")} if named else {}, dated)
    places = {"asset": choose("asset"), "grade": choose(grade_role)}
    if (year := _date_from_name(source, date, several)) is not None:
        return Layout(LONG, places, date=year)
    return Layout(LONG, places | {"date": choose("date")})
