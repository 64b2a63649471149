"""The ways in which a file may lay out its inspections, and telling them from the header.

Each layout is a module here, with a subclass of `base.FileLayout`, and a line in `LAYOUTS`. Nothing else
needs to know of it. `xroad` is an example with a row per inspection, and `wide` one with a row per asset.
tests/records/test_new_layout.py asks for a sample of each, and tries every option that names a column on it.
"""

from hozen.records._layouts import gaps, long, nbi, pairs, rounds, wide, xroad
from hozen.records._layouts.base import FileLayout
from hozen.records._layouts.finder import ColumnFinder, Given
from hozen.records._names import USUAL
from hozen.records._source import Source

__all__ = ["USUAL", "find_layout", "known_column_names"]

#: The first that knows the header is taken. A file that none of them knows has a row per inspection.
LAYOUTS: tuple[type[FileLayout], ...] = (
    pairs.RowPerPair,
    gaps.RowsWithGaps,
    nbi.BridgeInventory,
    rounds.RoundsSideBySide,
    xroad.XRoadExport,
    wide.ColumnPerYear,
)


def known_column_names() -> list[str]:
    """The names by which a header is told from the rows above it, where no option gives any."""
    names = [name for layout in LAYOUTS for name in layout.header_names]
    for usual in USUAL.values():
        names += usual
    return names


def find_layout(source: Source, given: Given, *, several: bool, grade_role: str = "grade") -> FileLayout:
    """`given` holds the options that name columns. The grades' own option is called `grade_role`."""
    finder = ColumnFinder(source, given, several, grade_role)
    for candidate in LAYOUTS:
        if (layout := candidate.find(finder)) is not None:
            return layout
    return long.RowPerInspection.find(finder)
