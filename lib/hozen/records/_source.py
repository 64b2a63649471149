"""What text files and worksheets have in common: a header, and rows of text below it."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from difflib import SequenceMatcher
from functools import cached_property
from typing import TypeAlias

from hozen._checks import Ints
from hozen.errors import HozenWarning, InputError
from hozen.records._calendar import with_split_years_in_full
from hozen.records._sheets import NO_MERGES, Merges
from hozen.records._stacked import Parts, short_names
from hozen.records._text import MISSING, clean, fold, heading, option, shown, shown_list, without_unit

#: Some rows, and the line on which each starts.
Chunk: TypeAlias = tuple[list[list[str]], Ints]

_MOST_LISTED = 30  # names; a national inventory has over a hundred columns
_ALIKE = 0.6  # the likeness that difflib asks of a close match


def _likeness(name: str, wanted: str) -> float:
    """From 0 to 2, and above 1 where one name holds the other, as DECK_COND_058 holds 'deck'."""
    own = heading(name)
    other = heading(wanted)
    ratio = SequenceMatcher(None, own, other).ratio()
    is_telling = min(len(own.encode()), len(other.encode())) > 2  # three letters, or one kanji
    return 1 + ratio if is_telling and (other in own or own in other) else ratio


class Source(ABC):
    """One table of a file. A subclass sets `name`, `form`, `header` and `sample`, and gives `chunks`."""

    name: str
    form: str  # such as "cp932 text"
    header: list[str]  # where the header has several rows, each column's parts joined by a space
    sample: list[list[str]]  # the first rows below the header
    separator: str = ""
    single_quotes: bool = False
    doubt: str | None = None  # about the encoding, for the reader to pass on
    notes: tuple[str, ...] = ()  # what `warn` has said, for the reader to keep with its result
    expected: Collection[str] = ()  # the headings that the reader looked for
    roles: Mapping[int, str] = {}  # the part that each column plays, such as "asset" or "grade"
    sheet: str | None = None  # the worksheet's title
    has_siblings: bool = False  # whether the sheet was picked unasked from several
    merges: Merges = NO_MERGES

    @abstractmethod
    def chunks(self, size: int) -> Iterator[Chunk]:
        """The rows below the header, `size` at a time."""

    @cached_property
    def header_parts(self) -> list[Parts]:
        """Each column's name in each row of the header, top first. A column without a name has none."""
        return [(name,) if name else () for name in self.header]

    def set_header(self, parts: list[Parts]) -> None:
        self.header_parts = parts
        self.header = with_split_years_in_full([" ".join(own) for own in parts])

    def sampled(self, places: Sequence[int]) -> list[str]:
        """The folded cells of these columns in the first rows, without those that hold no value."""
        cells = (fold(row[place]) for row in self.sample for place in places if place < len(row))
        return [cell for cell in cells if cell not in MISSING]

    def warn(self, message: str) -> None:
        """Warn once, however often the table is read."""
        if message not in self.notes:
            self.notes += (message,)
            warnings.warn(message, HozenWarning, stacklevel=2)

    def assign(self, place: int, role: str) -> int:
        """Note the part that a column plays, which decides how `read_table` takes its blank cells."""
        self.roles = {**self.roles, place: role}
        return place

    def _under_groups(self, name: str) -> list[int]:
        """The columns of several parts whose lower parts have this name."""
        for form in (heading, without_unit):
            found = [
                place
                for place, parts in enumerate(self.header_parts)
                if len(parts) > 1 and heading(name) in map(form, short_names(parts))
            ]
            if found:
                return found
        return []

    def find(self, name: str) -> int | None:
        """The position of a column. Case, spacing and a unit in brackets matter only between rivals.

        Under a header of several rows, a column's lowest part will do if no other column has it.
        """
        for form in (clean, heading, without_unit):
            wanted = clean(name) if form is clean else heading(name)
            found = [place for place, own in enumerate(self.header) if own and form(own) == wanted]
            if len(found) > 1:
                raise InputError(
                    f"{self.name}: columns {found[0] + 1} and {found[1] + 1} are both called {shown(name)}. "
                    "Rename or delete one."
                )
            if found:
                return found[0]
        found = self._under_groups(name)
        return found[0] if len(found) == 1 else None

    def find_all(self, names: Iterable[str]) -> list[int]:
        """The positions of the columns with any of these names, in the order of the names."""
        places = dict.fromkeys(map(self.find, names))
        return [place for place in places if place is not None]

    def _nearest(self, wanted: Iterable[str]) -> list[str]:
        """The few names that are most like any of the `wanted` ones, the likest first."""
        wanted = list(wanted)
        likeness = {own: max((_likeness(own, name) for name in wanted), default=0) for own in self.header}
        alike = [own for own in likeness if own and likeness[own] >= _ALIKE]
        return sorted(alike, key=lambda own: -likeness[own])[:8]

    def _other_remedies(self, name: str) -> str:
        remedies = ""
        if not name.isascii() and self.form.endswith(" text") and not self.form.startswith("utf"):
            remedies += f" It was read as {self.form}: if that is wrong, give {option('encoding')}."
        if self.has_siblings:
            remedies += f" If this sheet is not meant, name those that are with {option('sheet')}."
        return remedies

    def require(self, name: object) -> int:
        """The position of a column that an option names, or an error that offers the nearest names."""
        wanted = str(name)
        place = self.find(wanted)
        if place is not None:
            return place
        if rivals := self._under_groups(wanted):
            names = shown_list((self.header[place] for place in rivals), _MOST_LISTED)
            raise InputError(f"{self.name} has several columns {shown(name)}. Choose from {names}.")
        advice = f"Choose from {self.columns([wanted])}."
        if nearest := self._nearest([wanted]):
            advice = f"Did you mean {' or '.join(map(repr, nearest[:4]))}?"
        raise InputError(f"{self.name} has no column {shown(name)}. {advice}{self._other_remedies(wanted)}")

    def usual(self, names: Sequence[str]) -> int | None:
        """The column with the first of `names`, or else the only one with any of the others."""
        if (place := self.find(names[0])) is not None:
            return place
        found = self.find_all(names[1:])
        return found[0] if len(found) == 1 else None

    def choose(self, role: str, given: object, names: Sequence[str]) -> int:
        """The column that an option names or, without the option, the one with a usual name."""
        place = self.usual(names) if given is None else self.require(given)
        if place is None:
            raise InputError(
                f"{self.name} has no column called {role!r}. Rename one, or name it with {option(role)}. "
                f"The columns are {self.columns(names)}.{self._other_remedies(role)}"
            )
        return self.assign(place, role)

    def columns(self, near: Iterable[str] | None = None) -> str:
        """The names, for a message. A list that must be cut short starts with those most like `near`."""
        names = list(filter(None, self.header))
        if len(names) <= _MOST_LISTED:
            return shown_list(names, _MOST_LISTED)
        nearest = self._nearest(self.expected if near is None else near)
        ordered = nearest + [name for name in names if name not in nearest]
        return f"{shown_list(ordered, _MOST_LISTED)} (the nearest first; give part of a name to see others)"
