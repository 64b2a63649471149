"""A row for each asset, with a date and a grade for each round: `asset,date 1,grade 1,date 2,grade 2`."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from hozen.errors import InputError
from hozen.records import _ids, _times
from hozen.records._columns import Table
from hozen.records._dates import Dates
from hozen.records._layouts.base import FileLayout, RowPerAsset, Unfolded
from hozen.records._layouts.finder import ROUNDS_HINT, ColumnFinder
from hozen.records._layouts.side_by_side import question_unread, stacked_rows, unfold_columns
from hozen.records._ledger import Ledger
from hozen.records._names import PLANNED, RARER, USUAL
from hozen.records._origins import origin, year_in
from hozen.records._source import Source
from hozen.records._text import heading, option, without_unit
from hozen.records._units import in_brackets, spoken, unit_called, units_in_name

# What tells one round from another: a number, an ordinal, or a word for earlier or later.
_ROUND = re.compile(
    r"\d+(?:st|nd|rd|th|er|re|e)?|\b[shr](?= \d|元)"
    r"|[一二三四五六七八九十初元]|前々|前|今|最新|直近|上次|本次|이전|금회|전회"
    r"|\b(?:i{1,3}|iv|vi{0,3}|first|second|third|fourth|fifth|prev|previous|prior|earlier|old|last|latest"
    r"|current|later|new|(?:erst|zweit|dritt|letzt|vorig|vorherig|aktuell)e[rs]?|premiere?|deuxieme"
    r"|precedente?|derniere?|actuel(?:le)?|primer[ao]?|segund[ao]|tercer[ao]?|anterior|actual|ultim[ao])\b"
)
# Words that may stand in one round's names and not in another's.
_FILLER = re.compile(
    r"inspection|survey|round|cycle|visit|result|\bfy\b|点検|調査|結果|巡目|回目|[回第]|年度?|令和|平成|昭和"
    r"|[西和]暦|[\W_]"
)


class Round(NamedTuple):
    """The positions of a round's columns."""

    date: int
    grade: int


class _Label(NamedTuple):
    """What a column's name has besides the word for its role."""

    round: str  # such as "2" or "previous"
    rest: str


def _labelled(source: Source, name: str) -> dict[_Label, list[int]]:
    """The columns whose names hold `name`, by label. A header may also repeat a name as it is."""
    pattern = re.compile("[\\s-]*".join(map(re.escape, spoken(name).replace(" ", ""))))
    columns: dict[_Label, list[int]] = defaultdict(list)
    for place, own in enumerate(map(spoken, source.header)):
        if pattern.search(own) and not PLANNED.search(own):
            label = pattern.sub(" ", own, count=1)
            if unit_called(in_brackets(own)):
                label = label.replace(in_brackets(own), "")
            rest = _FILLER.sub("", _ROUND.sub("", label))
            columns[_Label("".join(_ROUND.findall(label)), rest)].append(place)
    return columns


def _paired(dates: dict[_Label, list[int]], grades: dict[_Label, list[int]]) -> list[Round]:
    """Labels that differ in more than the round may be parts of the asset, such as deck and pier."""
    by_rest: dict[str, list[Round]] = defaultdict(list)
    for label, places in grades.items():
        own_dates = dates.get(label) or dates.get(_Label(label.round, ""), [])
        if len(own_dates) == len(places):
            by_rest[label.rest] += map(Round, own_dates, places)
    found = [rounds for rounds in by_rest.values() if len(rounds) > 1]
    return sorted(found[0]) if len(found) == 1 else []


def _labelled_by_each(source: Source, names: Sequence[str]) -> list[dict[_Label, list[int]]]:
    """`_labelled`, for each of the names that some column holds."""
    found = [_labelled(source, name) for name in names if heading(name)]
    return [columns for columns in found if columns]


def _labelled_rounds(source: Source, date_names: Sequence[str], grade_names: Sequence[str]) -> list[Round]:
    """The rounds, from columns such as '1巡目 点検年度' and 'Rating 2'. Empty if there are not two."""
    all_dates = _labelled_by_each(source, date_names)
    all_grades = _labelled_by_each(source, grade_names)
    # One round may have a year where the next has a day, so the names are also tried together.
    mixed: dict[_Label, list[int]] = {}
    for dates in reversed(all_dates):
        mixed |= dates
    candidates = [_paired(dates, grades) for grades in all_grades for dates in [*all_dates, mixed]]
    return max(candidates, key=len, default=[])


def _named_rounds(finder: ColumnFinder) -> list[Round]:
    dates = finder.names("date")
    grades = finder.names(finder.grade_role)
    if len(dates) != len(grades):
        raise InputError(
            f"{option('date')} is given {len(dates)} time(s) and {option(finder.grade_role)} {len(grades)}. "
            f"Give each once.{ROUNDS_HINT}"
        )
    return [
        Round(finder.require(date), finder.require(grade)) for date, grade in zip(dates, grades, strict=True)
    ]


def _has_row_per_asset(finder: ColumnFinder) -> bool:
    """Whether the rows are whole histories. In yearly files, and where ids repeat, they are not."""
    ids = [place for place in finder.ids() if isinstance(place, int)]
    if finder.several and year_in(*origin(finder.source)) is not None:
        return False
    if not ids:
        return True
    parts = list(_ids.read_aside(finder.source, ids).columns.values())
    asset = _ids.joined(parts, _ids.most_varied(parts))
    distinct_ids = len(asset.cells) - 1  # The first cell is the blank one.
    return distinct_ids >= _ids.NEARLY_ALL * len(asset.codes)


def _called(name: str, source: Source) -> set[int]:
    """The columns that have this whole name. Unlike `Source.find`, this lets a header repeat a name."""
    for form in (heading, without_unit):
        if places := {place for place, own in enumerate(source.header) if form(own) == heading(name)}:
            return places
    return set()


def _passes_over(name: str, rounds: list[Round], source: Source) -> bool:
    """Whether a column has this whole name, and the rounds are another's: 'deck rating 1' for 'rating'."""
    meant = _called(name, source)
    if not meant:
        return False
    for label, places in _labelled(source, name).items():
        if not label.rest:  # the same name with only a round beside it
            meant.update(places)
    return meant.isdisjoint(place for each in rounds for place in each)


def _names_sought(finder: ColumnFinder) -> tuple[list[str], list[str]]:
    """The words for a round's date and for its grade: those of the options, or else the usual ones."""
    role = finder.grade_role
    dates = finder.names("date") or [*USUAL["date"], *RARER["date"], "age"]
    grades = finder.names(role) or [*USUAL[role], *RARER.get(role, ())]
    return dates, grades


def _unread_rounds(finder: ColumnFinder, rounds: list[Round]) -> list[int]:
    """Columns of grades whose round has a date but was not read, as 'grade 3 (final)' beside 'date 3'."""
    date_names, grade_names = _names_sought(finder)
    dated = {label.round for columns in _labelled_by_each(finder.source, date_names) for label in columns}
    read = {each.grade for each in rounds}
    unread: set[int] = set()
    for columns in _labelled_by_each(finder.source, grade_names):
        taken = {label.round for label, places in columns.items() if read.intersection(places)}
        for label, places in columns.items():
            if taken and label.round and label.round in dated - taken:
                unread.update(places)
    return sorted(unread - read)


def find_rounds(finder: ColumnFinder) -> list[Round]:
    """The rounds that the options or the usual names give. There are none in a file of another layout."""
    role = finder.grade_role
    if len(finder.names("date")) > 1 or len(finder.names(role)) > 1:
        return _named_rounds(finder)
    dates, grades = _names_sought(finder)
    rounds = _labelled_rounds(finder.source, dates, grades)
    named = [*finder.names("date"), *finder.names(role)]
    if any(_passes_over(name, rounds, finder.source) for name in named):
        return []
    # A row per inspection may repeat the one before it, with "previous grade" beside a plain "grade".
    plain_names = set(map(heading, grades))
    plain = [each for each in rounds if heading(finder.source.header[each.grade]) in plain_names]
    if len(plain) == 1 and not _has_row_per_asset(finder):
        return []
    return rounds


def _convention(name: str) -> frozenset[str]:
    """The units and eras in a column's name. Rounds that share them settle their open dates together."""
    return frozenset([*units_in_name(name), *re.findall("令和|平成|昭和|西暦", name)])


@dataclass(frozen=True)
class RoundsSideBySide(RowPerAsset):
    name = "rounds side by side"

    rounds: list[Round]

    @classmethod
    def find(cls, finder: ColumnFinder) -> FileLayout | None:
        needs_ids = finder.histories_need_ids()
        rounds = find_rounds(finder)
        if not rounds:
            return None
        question_unread(finder.source, _unread_rounds(finder, rounds), model=rounds[0].grade)
        return cls(finder.ids(), finder.required({}, needs_ids=needs_ids), rounds)

    def further_columns(self, source: Source) -> dict[int, str]:
        columns = {}
        for each in self.rounds:
            columns[each.date] = "date"
            columns[each.grade] = "grade"
        return columns

    def described(self, source: Source) -> dict[str, str]:
        return {
            "grade": ", ".join(source.header[each.grade] for each in self.rounds),
            "date": ", ".join(source.header[each.date] for each in self.rounds),
        }

    def unfold(self, table: Table, ledger: Ledger, clock: _times.Clock) -> Unfolded:
        grades = [table.columns[each.grade].only(ledger.kept) for each in self.rounds]
        dates = [table.columns[each.date].only(ledger.kept) for each in self.rounds]
        unfolded, turns = unfold_columns(table, grades, dates)
        if len({_convention(column.name) for column in dates}) == 1:
            return unfolded
        by_round = []
        units = []
        for column in dates:
            own_dates, unit = _times.times(table, column, clock, ledger, None, inspected=True)
            by_round.append(own_dates)
            units.append(unit)
        cells = stacked_rows(unfolded.rows, turns, table)
        return replace(unfolded, dates=Dates.joined(by_round).take(cells), units=units)
