"""Telling from a header how the records are laid out, and which column plays which part."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from hozen.errors import InputError
from hozen.records import _names, _nbi, _xroad
from hozen.records._calendar import Moment, Precision, depends_on_order, read_date, with_split_years_in_full
from hozen.records._ids import joined, most_varied, read_aside
from hozen.records._names import RARER, USUAL, YEAR
from hozen.records._numbers import number
from hozen.records._origins import FILENAME, SHEET, origin, year_in
from hozen.records._rounds import PLANNED, Round, find_rounds
from hozen.records._source import Source
from hozen.records._text import as_list, fold, heading, listed, option, shown
from hozen.records._units import is_age, spoken

__all__ = ["USUAL"]

LONG = "one row per inspection"
GAPS = "one row per inspection, with the time since the last"
PAIRS = "one row per pair"
WIDE = "one column per year"
ROUNDS = "rounds side by side"
NBI = "National Bridge Inventory"
XROAD = "xROAD export"

#: The options that name columns. `asset` may name several, and so may `date` and `grade` together.
Given: TypeAlias = Mapping[str, str | Sequence[str] | None]

# A year, with any month, day or second year after it: 2014, 2014-04, 2013/14 or FY13/14.
_DATE_IN_NAME = re.compile(
    rf"(?:\bfy ?)?(?:{YEAR.pattern})(?:[-/~〜](?:\d{{4}}|\d\d)(?!\d)){{0,2}}|\bfy ?\d\d(?:[-/]\d\d)?(?!\d)"
)
_ROUNDS_HINT = " For rounds side by side, give --date and --grade once for each round."


@dataclass(frozen=True)
class Layout:
    kind: str
    ids: list[int | str]  # the columns of an asset's id, or SHEET or FILENAME
    places: dict[str, int]  # the column for each other part
    dated: dict[int, Moment] = field(default_factory=dict)  # the columns of grades, where each is a date
    date: Moment | None = None  # where the name of the file, or of its column of grades, gives it
    rounds: list[Round] = field(default_factory=list)


def place_or_origin(source: Source, name: str, *, several: bool) -> int | str:
    """A column's position or, failing that, SHEET or FILENAME if the name is one of those."""
    if name in (SHEET, FILENAME) and source.find(name) is None:
        return name
    return _names.require(source, name, several=several)


@dataclass(frozen=True)
class _Header:
    """One source's header, and the options that name its columns."""

    source: Source
    given: Given
    several: bool
    grade_role: str

    def names(self, role: str) -> list[str]:
        given = as_list(self.given.get(role))
        return list(dict.fromkeys(str(name) for name in given if name not in (None, "")))

    def name(self, role: str) -> str | None:
        names = self.names(role)
        if len(names) > 1:
            raise InputError(f"{option(role)} is given {len(names)} times. Give it once.{_ROUNDS_HINT}")
        return names[0] if names else None

    def has(self, role: str) -> bool:
        return self.source.usual(USUAL[role]) is not None

    def require(self, name: str) -> int:
        return _names.require(self.source, name, several=self.several)

    def place(self, role: str) -> int | None:
        name = self.name(role)
        return _names.guess(self.source, role, several=self.several) if name is None else self.require(name)

    def ids(self) -> list[int | str]:
        names = self.names("asset")
        if not names:
            place = self.place("asset")
            return [] if place is None else [place]
        if len(names) == 1 and self.source.find(names[0]) is None:
            names = [name.strip() for name in names[0].split(",")]  # as from -p asset region,number
        return list(dict.fromkeys(place_or_origin(self.source, n, several=self.several) for n in names))

    def layout(self, kind: str, places: Mapping[str, int | None], date: Moment | None = None) -> Layout:
        """The layout, or one error that names every column that is lacking."""
        ids = self.ids()
        lacking = [] if ids or kind == PAIRS else ["asset"]
        lacking += [self.grade_role if role == "grade" else role for role, at in places.items() if at is None]
        if lacking:
            raise _names.unnamed(self.source, lacking, _ROUNDS_HINT if "date" in lacking else "")
        return Layout(kind, ids, {role: at for role, at in places.items() if at is not None}, date=date)


def _date_and_rest(name: str) -> tuple[str, str] | None:
    """A folded name as its one date and what else it says."""
    if depends_on_order(name):
        return None
    if read_date(name, "ymd").precision > Precision.NUMBER and YEAR.search(name[:6]):
        return name, ""
    found = _DATE_IN_NAME.findall(name)
    return (found[0], heading(name.replace(found[0], "")).strip("().")) if len(found) == 1 else None


def dated_columns(source: Source) -> dict[str, dict[int, Moment]]:
    """Columns named after a date, by the rest of their name: 'BCI 2014' and 'BCI 2016' are under 'bci'."""
    written: dict[str, dict[int, str]] = {}
    for place, name in enumerate(map(fold, source.header)):
        if parts := _date_and_rest(name):
            date, rest = parts
            written.setdefault(rest, {})[place] = date
    families: dict[str, dict[int, Moment]] = {}
    for rest, dates in written.items():
        for place, date in zip(dates, with_split_years_in_full(list(dates.values())), strict=True):
            if (when := read_date(date, "ymd")).precision:
                families.setdefault(rest, {})[place] = when
    return families


def _may_hold_grades(source: Source, places: Sequence[int]) -> bool:
    """Columns by year may be a programme of work, with marks that the column of grades never has."""
    if PLANNED.search(spoken(source.header[places[0]])):
        return False
    grade = _names.guess(source, "grade", several=False)
    if grade is None:
        return True
    cells = set(source.sampled(places))
    return bool(cells & set(source.sampled([grade]))) or any(not math.isnan(number(c)) for c in cells)


def _wide(source: Source, grade: str | None) -> dict[int, Moment]:
    families = dated_columns(source)
    if grade is not None:
        ending = [columns for rest, columns in families.items() if rest.endswith(heading(grade))]
        return families.get(heading(grade)) or (ending[0] if len(ending) == 1 else {})
    families = {rest: columns for rest, columns in families.items() if len(columns) > 1}
    for rest in ("", *map(heading, USUAL["grade"])):
        if rest in families:
            return families[rest]
    families = {rest: found for rest, found in families.items() if _may_hold_grades(source, list(found))}
    if len(families) > 1:
        raise InputError(
            f"{source.name} has columns by year for {listed(families)}. Say which hold the grades with "
            f"{option('grade')}."
        )
    return next(iter(families.values()), {})


def _date_from_name(header: _Header, grade: int | None) -> Moment | None:
    """Yearly files need no column of dates. One that may have such a column is not taken for them."""
    source, date = header.source, header.name("date")
    file, sheet = origin(source)
    year = year_in(sheet, file)
    if date in (FILENAME, SHEET) and source.find(date) is None:
        if year is None:
            raise InputError(f"The name {source.name} does not hold one year. Rename it, as in 'deck_2019'.")
        return year
    if date or not header.several or header.has("date"):
        return None
    in_column = None if grade is None else year_in(source.header[grade])
    if in_column and header.place("date") is not None:
        return None
    if in_column and year and in_column != year:
        raise InputError(
            f"The name {source.name} holds the year {year.value:g}, but its column of grades "
            f"{in_column.value:g}. Rename the file, or give {option('date')} {FILENAME} to use the year in "
            "each file's name."
        )
    if in_column or year is None:
        return in_column
    others = set(source.header) - set(_names.construction_columns(source))
    if any(re.search("date|year|年|日", heading(name)) for name in others):
        raise InputError(
            f"{source.name} has no column called 'date'. Give {option('date')} one of {source.columns()}, or "
            f"{shown(FILENAME)} to use the year in each file's name."
        )
    return year


def _pairs(header: _Header) -> Layout:
    for role in ("grade", "date", "built"):
        if header.names(role):
            raise InputError(
                f"{option(role)} does not go with rows of before and after. Leave one of them out."
            )
    roles = ["before", "after"]
    timed = header.name("interval") or header.has("interval")
    dated = header.has("start") and header.has("end")
    if header.name("start") or header.name("end") or (dated and not timed):
        roles += ["start", "end"]
    if header.name("interval") or "start" not in roles:
        roles.append("interval")
    return header.layout(PAIRS, {role: header.place(role) for role in roles})


def _gaps(header: _Header) -> Layout:
    for role in ("date", "built"):
        if header.names(role):
            raise InputError(f"{option(role)} does not go with {option('interval')}. Leave one of them out.")
    return header.layout(GAPS, {role: header.place(role) for role in ("grade", "interval")})


def _national_bridge_inventory(header: _Header) -> Layout:
    source = header.source
    source.single_quotes = True
    grade = header.place(header.grade_role)
    if grade is None:
        raise InputError(
            f"{source.name} rates several parts. Choose {option(header.grade_role)} from "
            f"{listed(_nbi.rating_columns(source))}."
        )
    ids = header.ids() if header.names("asset") else [header.require(_nbi.ASSET)]
    return Layout(NBI, [*ids], {"grade": grade, "date": header.require(header.name("date") or _nbi.DATE)})


def _xroad_export(header: _Header) -> Layout:
    places = {}
    for role, names in {"grade": _xroad.GRADE, "date": _xroad.DATE}.items():
        places[role] = header.place(role) if header.name(role) else _xroad.column(header.source, names)
    ids = [] if header.names("asset") else _xroad.id_columns(header.source)
    found = {role: place for role, place in places.items() if place is not None}
    return Layout(XROAD, [*ids], found) if ids else header.layout(XROAD, places)


def _named_rounds(header: _Header) -> list[Round]:
    dates, grades = header.names("date"), header.names(header.grade_role)
    if len(dates) != len(grades):
        raise InputError(
            f"{option('date')} is given {len(dates)} time(s) and {option(header.grade_role)} {len(grades)}. "
            f"Give each once.{_ROUNDS_HINT}"
        )
    return [Round(header.require(a), header.require(b)) for a, b in zip(dates, grades, strict=True)]


def _rounds(header: _Header) -> list[Round]:
    source, role = header.source, header.grade_role
    if len(header.names("date")) > 1 or len(header.names(role)) > 1:
        return _named_rounds(header)
    dates = header.names("date") or [*USUAL["date"], *RARER["date"], "age"]
    grades = header.names(role) or [*USUAL[role], *RARER.get(role, ())]
    rounds = find_rounds(source, dates, grades)
    plain = [round for round in rounds if heading(source.header[round.grade]) in map(heading, grades)]
    if len(plain) != 1:
        return rounds
    # A row per inspection may repeat the one before it, as "previous grade".
    ids = [place for place in header.ids() if isinstance(place, int)]
    if header.several and year_in(*origin(source)) is not None:
        return []
    if not ids:
        return rounds
    parts = list(read_aside(source, ids).columns.values())
    asset = joined(parts, most_varied(parts))
    return rounds if len(asset.cells) - 1 >= 0.9 * len(asset.codes) else []


def find_layout(source: Source, given: Given, *, several: bool, grade_role: str = "grade") -> Layout:
    """`given` holds the options that name columns. The grades' own option is called `grade_role`."""
    header = _Header(source, given, several, grade_role)
    if "before" in given:
        has_pairs = header.has("before") and header.has("after") and not header.names("grade")
        if has_pairs or any(header.name(role) for role in ("before", "after", "start", "end")):
            return _pairs(header)
        if header.name("interval"):
            return _pairs(header) if header.place("grade") is None else _gaps(header)
    if _nbi.recognises(source):
        return _national_bridge_inventory(header)
    needs_ids = several or bool(header.ids())  # A row holds its asset's whole history in these two layouts.
    if rounds := _rounds(header):
        return Layout(ROUNDS, header.layout(ROUNDS, {}).ids if needs_ids else [], {}, rounds=rounds)
    if grade_role == "grade" and _xroad.recognises(source):
        return _xroad_export(header)
    grade = header.name(grade_role)
    one_column = source.find(grade) is not None if grade else header.has(grade_role) and header.has("date")
    if not one_column and not header.name("date") and (dated := _wide(source, grade)):
        has_dates = len(dated) == 1 and several and _names.find_yearly(source, "date") is not None
        if not has_dates:
            return Layout(WIDE, header.layout(WIDE, {}).ids if needs_ids else [], {}, dated)
    return _long(header)


def _long(header: _Header) -> Layout:
    grade = header.place(header.grade_role)
    if (year := _date_from_name(header, grade)) is not None:
        return header.layout(LONG, {"grade": grade}, date=year)
    date = header.place("date")
    if date is None and "interval" in header.given and header.place("interval") is not None:
        return _gaps(header)
    others = [heading(name) for name in header.source.header if not is_age(name)]
    if date is None and not any(re.search("date|日|年度", name) for name in others):
        date = _names.age_column(header.source)
    return header.layout(LONG, {"grade": grade, "date": date})
