"""What the reader made of the files, for a user to check."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hozen._checks import CALENDAR_START
from hozen.records._entries import Entries
from hozen.records._pairing import Paired, counts_time, time_role
from hozen.records._text import listed, shown
from hozen.records._times import ASSUMED
from hozen.records._units import is_age

_FIRST_ROWS = 20
_FILES_LISTED = 6


def time_taken(entries: Entries, paired: Paired) -> str:
    """The kind of time in the records, and its unit."""
    if not counts_time(entries, paired):
        return "calendar dates"
    role = time_role(entries)
    kind = "intervals" if role == "interval" else "times since a start"
    if role != "interval" and is_age(entries.text[role].name):
        kind = "ages"
    units = [unit.replace(ASSUMED, "years (assumed)") for unit in entries.units.get(role, [ASSUMED])]
    return f"{kind} in {' and '.join(dict.fromkeys(units))}"


def span(entries: Entries, paired: Paired) -> tuple[float, float] | None:
    """The first and the last time of a usable inspection."""
    pairs = paired.pairs
    starts = pairs.start.compress(~pairs.from_new & entries.ledger.kept.take(pairs.later))
    is_usable = np.zeros(len(paired.when), bool)
    is_usable[paired.ordered] = True
    parts = (paired.when[is_usable], starts)
    first = np.fmin(*(np.fmin.reduce(times, initial=np.nan) for times in parts))
    last = np.fmax(*(np.fmax.reduce(times, initial=np.nan) for times in parts))
    return None if np.isnan(first) else (float(first), float(last))


def in_words(year: float) -> str:
    """A decimal year to the month. A whole one stands for the year alone."""
    if year < CALENDAR_START:
        return f"{year:.3g}"
    return f"{year:.0f}" if year % 1 == 0 else f"{int(year)}-{int(year % 1 * 12) + 1:02}"


def first_rows(entries: Entries, paired: Paired, labels: tuple[str, ...]) -> pd.DataFrame:
    """The first entries: each cell as written, what it was read as, and what became of the entry."""
    ledger = entries.ledger
    first = np.arange(min(len(ledger), _FIRST_ROWS))
    is_early = paired.pairs.later < _FIRST_ROWS
    interval = dict(zip(paired.pairs.later[is_early].tolist(), paired.intervals[is_early], strict=True))
    role = time_role(entries)
    grades = (
        {"before": paired.before, "after": paired.after}
        if "before" in entries.text
        else {"grade": paired.after}
    )
    rows = []
    for row in first.tolist():
        cells: dict[str, object] = {"line": int(ledger.lines[row]), "asset": entries.text["asset"][row]}
        cells[role] = entries.text[role][row] or (ledger.headings[row] if ledger.headings else "")
        years = entries.numbers[role][row] if role == "interval" else paired.when[row]
        cells["in years"] = "" if np.isnan(years) else f"{years:.2f}"
        for name, grade in grades.items():
            cells[name] = entries.text[name][row]
            cells[f"{name} read as"] = labels[grade[row]] if 0 <= grade[row] < len(labels) else ""
        cells["use"] = f"ends a pair of {interval[row]:.3g} years" if row in interval else "starts a pair"
        if reason := ledger.reason(row):
            cells["use"] = f"set aside: {reason}"
        rows.append(cells)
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
    first, last = map(in_words, span)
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
        columns[-1] += f"; covariates {listed(covariates)}"
    return {
        "Files": _some_of(names),
        "Columns": _some_of(columns),
        "Time": time,
        "Grades": f"from best to worst, {listed(grades, 30)}",
        "Rows": rows,
    }


def printed(understood: dict[str, str], used: dict[str, int], set_aside: dict[str, int]) -> str:
    """A summary, and below it the account of the entries."""
    lines = [f"{label + ':':<9}{text}" for label, text in understood.items()]
    account = used | {f"set aside: {reason}": count for reason, count in set_aside.items()}
    return "\n".join([*lines, "", *(f"{count:>10,}  {what}" for what, count in account.items())])
