"""What a layout tells the reader. Only `name` and `find` have no default, and `unfold` where it applies."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import ClassVar

from hozen._checks import Ints
from hozen.records._calendar import Moment
from hozen.records._columns import Column, Table
from hozen.records._dates import Dates
from hozen.records._layouts.finder import ColumnFinder
from hozen.records._ledger import Ledger
from hozen.records._origins import Place
from hozen.records._source import Source
from hozen.records._times import Clock


@dataclass(frozen=True)
class FileLayout(ABC):
    """Where one file keeps its ids, dates and grades. Columns are given by their positions in the header."""

    #: What the summary calls the layout.
    name: ClassVar[str]
    #: Names of columns that tell the header's row from titles above it, besides the usual ones.
    header_names: ClassVar[tuple[str, ...]] = ()
    #: Whether the rows of one id are paired with each other, so that each row needs a sound id.
    links_rows: ClassVar[bool] = True
    #: Whether the ids are unique by design, so that it is idle to ask if one covers several assets.
    has_unique_ids: ClassVar[bool] = False
    #: Whether each entry is one inspection with a date. Only then can files of other layouts join it.
    has_dated_inspections: ClassVar[bool] = True

    ids: list[Place]  # the columns that are joined into an asset's id
    places: dict[str, int]  # the column for each role that has one cell a row, such as "grade" and "date"
    date: Moment | None = field(default=None, kw_only=True)  # of every row, where no column gives it

    @classmethod
    @abstractmethod
    def find(cls, finder: ColumnFinder) -> "FileLayout | None":
        """The layout of this header, or None if it is of another kind.

        The first layout to answer is taken. So it must read each column that `finder.names` gives, or else
        return None or raise. A test holds every layout in `LAYOUTS` to that.
        """

    def further_columns(self, source: Source) -> dict[int, str]:
        """Columns to read besides `ids` and `places`, each with what it holds: "grade", "date" or "other"."""
        return {}

    def drop_rows(self, table: Table, ledger: Ledger) -> None:  # noqa: B027 (most layouts have none)
        """Set aside the rows that are no inspections."""

    def complete_ids(self, asset: Column, table: Table, ledger: Ledger) -> Column:
        """Each row's id in its final form, after setting aside any rows that it does not identify."""
        return asset

    def described(self, source: Source) -> dict[str, str]:
        """For the summary: where the dates or the grades came from, if `places` does not say."""
        return {"date": f"{self.date.value:g}, from the name"} if self.date else {}


@dataclass(frozen=True)
class Unfolded:
    """The entries in rows that hold several. Each array and column has a value for each entry.

    Every row needs at least one entry, if only a blank one, so that it is accounted for.
    """

    rows: Ints  # the row of the table in which it stands
    grade: Column
    date: Column | None = None  # as written
    dates: Dates | None = None  # as read, where the layout does not leave that to the reader
    units: list[str] = field(default_factory=list)  # those in which `dates` were written
    heading: Column | None = None  # the name of the column in which its grade stands, for messages


@dataclass(frozen=True)
class RowPerAsset(FileLayout):
    """A layout in which a row holds an asset's whole history."""

    @abstractmethod
    def unfold(self, table: Table, ledger: Ledger, clock: Clock) -> Unfolded:
        """The rows as entries. `ledger` has the account of the rows, and `clock` the options for dates."""
