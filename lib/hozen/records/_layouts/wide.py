"""A row for each asset, and a column of grades for each year: `asset,2014,2019`, or `BCI 2014` and so on."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from hozen.errors import InputError
from hozen.records import _names
from hozen.records._calendar import Moment, Precision, depends_on_order, read_date, with_split_years_in_full
from hozen.records._columns import Table
from hozen.records._dates import Dates
from hozen.records._layouts.base import FileLayout, RowPerAsset, Unfolded
from hozen.records._layouts.finder import ColumnFinder
from hozen.records._layouts.side_by_side import question_unread, unfold_columns
from hozen.records._ledger import Ledger
from hozen.records._names import PLANNED, USUAL, YEAR
from hozen.records._numbers import number
from hozen.records._source import Source
from hozen.records._text import fold, heading, option, shown_list
from hozen.records._times import Clock
from hozen.records._units import spoken

# A year, with any month, day or second year after it: 2014, 2014-04, 2013/14 or FY13/14.
_DATE_IN_NAME = re.compile(
    rf"(?:\bfy ?)?(?:{YEAR.pattern})(?:[-/~〜](?:\d{{4}}|\d\d)(?!\d)){{0,2}}|\bfy ?\d\d(?:[-/]\d\d)?(?!\d)"
)


def _date_and_rest(name: str) -> tuple[str, str] | None:
    """A folded name as its one date and what else it says."""
    if depends_on_order(name):
        return None
    if read_date(name, "ymd").precision > Precision.NUMBER and YEAR.search(name[:6]):
        return name, ""
    dates = _DATE_IN_NAME.findall(name)
    if len(dates) != 1:
        return None
    rest = heading(name.replace(dates[0], "")).strip("().")
    return dates[0], rest


def dated_columns(source: Source) -> dict[str, dict[int, Moment]]:
    """Columns named after a date, by the rest of their name: 'BCI 2014' and 'BCI 2016' are under 'bci'."""
    written: dict[str, dict[int, str]] = {}
    for place, name in enumerate(map(fold, source.header)):
        if parts := _date_and_rest(name):
            date, rest = parts
            written.setdefault(rest, {})[place] = date
    families: dict[str, dict[int, Moment]] = {}
    for rest, dates in written.items():
        in_full = with_split_years_in_full(list(dates.values()))
        for place, date in zip(dates, in_full, strict=True):
            moment = read_date(date, "ymd")
            if moment.precision:
                families.setdefault(rest, {})[place] = moment
    return families


def _may_hold_grades(source: Source, places: Sequence[int]) -> bool:
    """Columns by year may be a programme of work, with marks that the column of grades never has."""
    if PLANNED.search(spoken(source.header[places[0]])):
        return False
    grade = _names.guess(source, "grade", several=False)
    if grade is None:
        return True
    cells = set(source.sampled(places))
    has_numbers = any(not math.isnan(number(cell)) for cell in cells)
    return has_numbers or not cells.isdisjoint(source.sampled([grade]))


def _named_family(source: Source, grade: str) -> dict[int, Moment]:
    """The columns by year whose names are this one, or else the only family whose names end in it."""
    families = dated_columns(source)
    if heading(grade) in families:
        return families[heading(grade)]
    ending = [columns for rest, columns in families.items() if rest.endswith(heading(grade))]
    return ending[0] if len(ending) == 1 else {}


def _unnamed_family(source: Source) -> dict[int, Moment]:
    """The columns by year that hold the grades, where no option says which."""
    families = {rest: columns for rest, columns in dated_columns(source).items() if len(columns) > 1}
    for rest in ("", *map(heading, USUAL["grade"])):
        if rest in families:
            return families[rest]
    possible = [rest for rest, columns in families.items() if _may_hold_grades(source, list(columns))]
    if len(possible) > 1:
        raise InputError(
            f"{source.name} has columns by year for {shown_list(possible)}. Say which hold the grades with "
            f"{option('grade')}."
        )
    return families[possible[0]] if possible else {}


def yearly_grades(finder: ColumnFinder) -> dict[int, Moment]:
    """The date of each column of grades. There are none where the file has a row per inspection."""
    source = finder.source
    grade = finder.name(finder.grade_role)
    if grade:
        has_one_column = source.find(grade) is not None
    else:
        has_one_column = finder.has(finder.grade_role) and finder.has("date")
    if has_one_column or finder.name("date"):
        return {}
    dated = _named_family(source, grade) if grade else _unnamed_family(source)
    if len(dated) == 1 and finder.several and _names.find_yearly(source, "date") is not None:
        return {}  # A yearly file may put its year into every name, as in 'date 2014' and 'grade 2014'.
    return dated


def _unread_years(source: Source, dated: dict[int, Moment]) -> list[int]:
    """Columns of other years that are named as those read, but for an addition: 'grade 2024 (final)'."""
    families = dated_columns(source)
    stem = next(rest for rest, columns in families.items() if columns == dated)
    grades = set(source.sampled(list(dated)))
    unread = []
    for rest, columns in families.items():
        for place, moment in columns.items():
            if stem not in rest or moment in dated.values() or PLANNED.search(spoken(source.header[place])):
                continue
            # Beside bare years any name would do, as 'traffic 2020' does, so the cells must bear it out.
            if stem or not grades.isdisjoint(source.sampled([place])):
                unread.append(place)
    return unread


@dataclass(frozen=True)
class ColumnPerYear(RowPerAsset):
    name = "one column per year"

    dated: dict[int, Moment]  # the date of each column of grades

    @classmethod
    def find(cls, finder: ColumnFinder) -> FileLayout | None:
        dated = yearly_grades(finder)
        if not dated:
            return None
        question_unread(finder.source, _unread_years(finder.source, dated), model=min(dated))
        places = finder.required({}, needs_ids=finder.histories_need_ids())
        return cls(finder.ids(), places, dated)

    def further_columns(self, source: Source) -> dict[int, str]:
        return dict.fromkeys(self.dated, "grade")

    def unfold(self, table: Table, ledger: Ledger, clock: Clock) -> Unfolded:
        grades = [table.columns[place].only(ledger.kept) for place in self.dated]
        unfolded, turns = unfold_columns(table, grades)
        return replace(unfolded, dates=Dates.of(list(self.dated.values())).take(turns))
