"""What the layouts with several columns of grades share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hozen._checks import Ints
from hozen.records import _limits
from hozen.records._columns import Column, Table
from hozen.records._layouts.base import Unfolded
from hozen.records._ledger import BY_YEAR
from hozen.records._source import Source
from hozen.records._text import shown, shown_list


def question_unread(source: Source, unread: Sequence[int], model: int) -> None:
    """Warn of columns that seem to hold further inspections, but are not named as the column `model` is."""
    if unread:
        names = shown_list(source.header[place] for place in unread)
        source.warn(
            f"{source.name}: {names} may hold further inspections, but did not match the other columns. To "
            f"have them read, name them after the pattern of {shown(source.header[model])}."
        )


def stacked_rows(rows: Ints, turns: Ints, table: Table) -> Ints:
    """Where the cells of these rows and turns stand, once the columns are set one below another."""
    return turns * len(table.lines) + rows


def unfold_columns(
    table: Table, grades: Sequence[Column], dates: Sequence[Column] = ()
) -> tuple[Unfolded, Ints]:
    """An entry for each filled year or round, and one for each row that has none.

    The array gives each entry's turn: the position of its column among the `grades`.
    """
    is_filled = np.column_stack([column.codes > 0 for column in grades])  # (row, turn)
    if dates:
        is_filled |= np.column_stack([column.codes > 0 for column in dates])
    is_empty_row = np.asarray(~is_filled.any(axis=1))
    is_filled[:, 0] |= is_empty_row
    _limits.check_rows(table.source.name, int(is_filled.sum()))

    rows, turns = np.nonzero(is_filled)
    cells = stacked_rows(rows, turns, table)
    grade = Column.joined(grades).take(cells)
    heading = Column("", ["", *(column.name for column in grades)], (turns + 1).astype(np.int32))
    unfolded = Unfolded(
        rows,
        grade=replace(grade, name=f"{BY_YEAR}{grades[0].name} to {grades[-1].name}"),
        date=Column.joined(dates).take(cells) if dates else None,
        heading=heading.only(~is_empty_row[rows]),
    )
    return unfolded, turns
