"""What the reader made of the files, for a user to check."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hozen._checks import CALENDAR_START
from hozen.records._entries import Entries
from hozen.records._pairing import Paired, counts_time, time_role
from hozen.records._text import shown, shown_list
from hozen.records._times import ASSUMED
from hozen.records._units import is_age

_FIRST_ROWS = 20  # as many as fit on a screen
_FILES_LISTED = 6  # as many as fit in a few lines


def time_taken(entries: Entries, paired: Paired) -> str:
    """The kind of time in the records, and its unit."""
    if not counts_time(entries, paired):
        return "calendar dates"
    role = time_role(entries)
    if role == "interval":
        kind = "intervals"
    elif is_age(entries.text[role].name):
        kind = "ages"
    else:
        kind = "times since a start"
    units = [unit.replace(ASSUMED, "years (assumed)") for unit in entries.units.get(role, [ASSUMED])]
    return f"{kind} in {' and '.join(dict.fromkeys(units))}"


def span(entries: Entries, paired: Paired) -> tuple[float, float] | None:
    """The first and the last time of a usable inspection."""
    pairs = paired.pairs
    starts = pairs.start.compress(~pairs.from_new & entries.ledger.kept.take(pairs.later))
    is_usable = np.zeros(len(paired.when), bool)
    is_usable[paired.ordered] = True
    first = last = np.nan
    for times in (paired.when[is_usable], starts):
        first = np.fmin.reduce(times, initial=first)  # These two pass over NaN.
        last = np.fmax.reduce(times, initial=last)
    return None if np.isnan(first) else (float(first), float(last))


def _to_the_month(year: float) -> str:
    """A decimal year to the month. A whole one stands for the year alone."""
    if year < CALENDAR_START:
        return f"{year:.3g}"
    if year % 1 == 0:
        return f"{year:.0f}"
    # The months are no twelfths of a year: 1 April comes before its first quarter is over.
    day = np.datetime64("2000-01-01") + round((year - 2000) * 365.25)
    return str(day.astype("datetime64[M]"))


def _time_cells(entries: Entries, paired: Paired, row: int) -> dict[str, str]:
    """An entry's time as written, which may be in its column's name, and as read."""
    role = time_role(entries)
    written = entries.text[role][row]
    if not written and entries.ledger.headings is not None:
        written = entries.ledger.headings[row]
    years = entries.numbers[role][row] if role == "interval" else paired.when[row]
    return {role: written, "in years": "" if np.isnan(years) else f"{years:.2f}"}


def _grade_cells(entries: Entries, paired: Paired, labels: tuple[str, ...], row: int) -> dict[str, str]:
    """An entry's grade, or its two, as written and as read."""
    grades = (
        {"before": paired.before, "after": paired.after} if entries.are_pairs else {"grade": paired.after}
    )
    cells = {}
    for role, by_entry in grades.items():
        grade = by_entry[row]
        cells[role] = entries.text[role][row]
        cells[f"{role} read as"] = labels[grade] if 0 <= grade < len(labels) else ""
    return cells


def first_rows(entries: Entries, paired: Paired, labels: tuple[str, ...]) -> pd.DataFrame:
    """The first entries: each cell as written, what it was read as, and what became of the entry."""
    ledger = entries.ledger
    is_early = paired.pairs.later < _FIRST_ROWS
    interval = dict(zip(paired.pairs.later[is_early].tolist(), paired.intervals[is_early], strict=True))
    rows = []
    for row in range(min(len(ledger), _FIRST_ROWS)):
        if reason := ledger.reason(row):
            use = f"set aside: {reason}"
        elif row in interval:
            use = f"ends a pair of {interval[row]:.3g} years"
        else:
            use = "starts a pair"
        rows.append(
            {
                "line": int(ledger.lines[row]),
                "asset": entries.text["asset"][row],
                **_time_cells(entries, paired, row),
                **_grade_cells(entries, paired, labels, row),
                "use": use,
            }
        )
    return pd.DataFrame(rows)


def columns_taken(columns: dict[str, str]) -> str:
    return ", ".join(f"{role} {shown(name)}" for role, name in columns.items())


def _some_of(items: list[str]) -> str:
    if len(items) > _FILES_LISTED:
        items = [*items[: _FILES_LISTED - 2], f"{len(items) - _FILES_LISTED + 1} more", items[-1]]
    return "; ".join(items)


def time_in_words(kind: str, span: tuple[float, float] | None) -> str:
    if span is None:
        return kind
    first, last = map(_to_the_month, span)
    text = f"{kind}, from {first} to {last}" if first != last else f"{kind}, all {first}"
    return f"{text} years" if span[0] < CALENDAR_START else text


def summary(
    files: Sequence[dict[str, Any]], covariates: Sequence[str], time: str, grades: Sequence[str], rows: str
) -> dict[str, str]:
    """What was taken, as a line of plain text under each label."""
    names = [
        f"{Path(file['file']).name} ({file['rows']:,} rows; {file['layout']}; {file['format']})"
        for file in files
    ]
    columns = list(dict.fromkeys(columns_taken(file["columns"]) for file in files))
    if covariates:
        columns[-1] += f"; covariates {shown_list(covariates)}"
    return {
        "Files": _some_of(names),
        "Columns": _some_of(columns),
        "Time": time,
        "Grades": f"from best to worst, {shown_list(grades, 30)}",
        "Rows": rows,
    }


def printed(understood: dict[str, str], used: dict[str, int], set_aside: dict[str, int]) -> str:
    """A summary, and below it the account of the entries."""
    lines = [f"{label + ':':<9}{text}" for label, text in understood.items()]
    account = used | {f"set aside: {reason}": count for reason, count in set_aside.items()}
    return "\n".join([*lines, "", *(f"{count:>10,}  {what}" for what, count in account.items())])
