"""What text files and worksheets have in common: a header, and rows of text below it."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from hozen._checks import Ints
from hozen.errors import InputError, suggest
from hozen.records._text import clean, heading, listed, option, shown, without_unit

#: Some rows, and the line on which each starts.
Chunk: TypeAlias = tuple[list[list[str]], Ints]


class Source(ABC):
    name: str
    form: str  # such as "cp932 text"
    header: list[str]
    sample: list[list[str]]  # the first rows below the header
    separator: str = ""
    single_quotes: bool = False
    doubt: str | None = None

    @abstractmethod
    def chunks(self, size: int) -> Iterator[Chunk]:
        """The rows below the header, `size` at a time."""

    def find(self, name: str) -> int | None:
        """The position of a column. Case, spacing and a unit in brackets matter only between rivals."""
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
        return None

    def require(self, name: object) -> int:
        place = self.find(str(name))
        if place is None:
            advice = suggest(str(name), filter(None, self.header))
            advice = advice if advice.startswith("Did") else f"Choose from {self.columns()}."
            if not str(name).isascii() and self.form.startswith("cp"):
                advice += f" It was read as {self.form}: if that is wrong, give {option('encoding')}."
            raise InputError(f"{self.name} has no column {shown(name)}. {advice}")
        return place

    def usual(self, names: Sequence[str]) -> int | None:
        """The column with the first of `names`, or else the only one with any of the others."""
        if (place := self.find(names[0])) is not None:
            return place
        found = {self.find(name) for name in names[1:]} - {None}
        return found.pop() if len(found) == 1 else None

    def choose(self, role: str, given: object, names: Sequence[str]) -> int:
        """The column that an option names or, without the option, the one with a usual name."""
        place = self.usual(names) if given is None else self.require(given)
        if place is None:
            raise InputError(
                f"{self.name} has no column called {role!r}. Rename one, or name it with {option(role)}. "
                f"The columns are {self.columns()}."
            )
        return place

    def columns(self) -> str:
        return listed(filter(None, self.header), 30)
