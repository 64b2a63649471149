"""The two files of a sewer survey, each as a table of the rows that can be read.

The tables are indexed by row, so that a later step can set a row aside in its file's ledger.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hozen._checks import CALENDAR_START, Floats, Ints
from hozen.errors import InputError
from hozen.records._columns import Column, Mask, Table
from hozen.records._dates import dates, is_no_date, on_one_axis
from hozen.records._ledger import Ledger, is_missing
from hozen.records._numbers import numbers, value_key
from hozen.records._placeholders import blank_placeholders
from hozen.records._table import FilePath, open_source, read_table
from hozen.records._text import fold, heading, shown, shown_list

_NAMES = {
    "span": ("span", "span id", "スパン", "スパン番号", "路線番号", "管渠番号"),
    "built": ("built", "year built", "布設年度", "布設年", "敷設年度", "敷設年", "施工年度"),
    "date": ("date", "inspection date", "survey date", "year", "調査日", "調査年月日", "調査年度", "点検日"),
    "pipes": ("pipes", "number of pipes", "管本数", "本数"),
    "pipe": ("pipe", "pipe id", "pipe number", "管番号", "管No"),
    "defect": ("defect", "defect type", "損傷", "損傷の種類", "異常項目", "異常内容"),
    "grade": ("grade", "rank", "ランク", "損傷ランク", "判定"),
}
_REGISTER = ("span", "built", "date", "pipes")
_LOG = ("span", "pipe", "defect", "grade")
_GRADES = {"c": 1, "b": 2, "a": 3}
_SOUND = frozenset({"none", "sound", "ok", "なし", "無し", "異常なし"})
# A span of 300 m in pipes of 0.6 m. More than this is a length or a diameter, and no count.
MOST_PIPES = 500
# Coding systems have a few dozen families of defect. More than this is free text.
MOST_DEFECTS = 40


@dataclass(frozen=True)
class File:
    """A file's columns by the part that they play, and the account of its rows."""

    table: Table
    columns: dict[str, Column]
    ledger: Ledger

    def set_aside(self, rows: Mask | Ints, reason: str, role: str, advice: str) -> None:
        """Set rows aside with a warning that quotes the first. If that is most of the file, stop."""
        tried = self.ledger.kept.sum()
        dropped = self.ledger.drop(rows, reason)
        if not len(dropped):
            return
        column = self.columns[role]
        fault = f"{self.ledger.place(dropped[0], column)}: {shown(column[dropped[0]])} {advice}"
        if len(dropped) > tried / 2:
            raise InputError(f"{fault} That holds for {len(dropped):,} of {tried:,} rows.")
        self.ledger.warn(f"{fault} Rows set aside for this: {len(dropped):,}.")

    def text(self, role: str) -> pd.Series:
        return pd.Series(self.columns[role].each(str, object), dtype=object)

    def kept(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Those of the rows that have not been set aside."""
        return rows[self.ledger.kept[rows.index]].copy()

    def without(
        self, rows: pd.DataFrame, which: pd.Series, reason: str, advice: str, role: str = "span"
    ) -> pd.DataFrame:
        """The rows that are kept once those `which` are set aside, as by `set_aside`."""
        self.set_aside(rows.index[which].to_numpy(), reason, role, advice)
        return self.kept(rows)


def _open(path: FilePath, what: str, required: tuple[str, ...], encoding: str | None) -> File:
    roles = dict.fromkeys([*required, "date"])
    source = open_source(
        path, [name for role in roles for name in _NAMES[role]], encoding=encoding, sheet=None
    )
    found = {role: source.usual(_NAMES[role]) for role in roles}
    if lacking := [role for role in required if found[role] is None]:
        raise InputError(
            f"{source.name} has no column {shown_list(lacking)}. The {what} needs {', '.join(required)}, and "
            f"this file has {source.columns()}. Rename the columns, and check that the files are not swapped."
        )
    places = {role: place for role, place in found.items() if place is not None}
    table = read_table(source, places.values())
    file = File(table, {role: table.columns[place] for role, place in places.items()}, Ledger.of(table))
    span = file.columns["span"]
    file.ledger.drop(span.totals(), "row of totals")
    file.set_aside(span.codes == 0, "missing span", "span", "names no span. Fill it in on every row.")
    return file


def open_register(path: FilePath, encoding: str | None) -> File:
    return _open(path, "register (`records`)", _REGISTER, encoding)


def open_log(path: FilePath, encoding: str | None) -> File:
    return _open(path, "log (`defects`)", _LOG, encoding)


def calendar_years(columns: list[tuple[File, str]], date_order: str | None) -> list[Floats]:
    """Columns of dates as decimal years on one axis. A blank cell gives NaN."""
    read = [
        dates(file.table, file.columns[role].only(file.ledger.kept), date_order) for file, role in columns
    ]
    for (file, role), own in zip(columns, read, strict=True):
        file.columns[role] = blank_placeholders(file.columns[role], own, role, file.ledger)
    years = on_one_axis(*read)
    for (file, role), values in zip(columns, years, strict=True):
        unread = ~(values >= CALENDAR_START) & ~file.columns[role].each(is_no_date)
        file.set_aside(unread, "unreadable date", role, "is not a date. Write it as 2014-04-01 or 2014.")
    return years


def register_rows(register: File, built: Floats, date: Floats) -> pd.DataFrame:
    """`span`, `built`, `date` and `pipes`, by span and date. Blanks are filled from the span's other rows."""
    column = register.columns["pipes"]
    pipes = numbers(register.table, column.only(register.ledger.kept), None)
    is_count = (pipes >= 1) & (pipes <= MOST_PIPES) & (pipes % 1 == 0)
    advice = f"is not a number of pipes. Give a whole number from 1 to {MOST_PIPES}, which is the limit."
    register.set_aside(~is_count & ~column.each(is_missing), "unreadable number of pipes", "pipes", advice)
    rows = pd.DataFrame({"span": register.text("span"), "built": built, "date": date, "pipes": pipes})
    rows = register.kept(rows).sort_values(["span", "date"], kind="stable")
    for role in ("built", "pipes"):
        rows[role] = rows[role].groupby(rows["span"]).ffill().groupby(rows["span"]).bfill()
        blank = rows.index[rows[role].isna()].to_numpy()
        register.set_aside(blank, f"missing {role}", "span", f"has no value for `{role}`. Fill it in.")
    return register.kept(rows)


def _grade(cell: str) -> int:
    """1 to 3 for c, b and a, 0 for a word that means no defect, and −1 for anything else."""
    text = re.sub(r"ランク|rank|grade", "", fold(cell)).strip()
    return 0 if text in _SOUND else _GRADES.get(text, -1)


def log_rows(log: File, date: Floats) -> pd.DataFrame:
    """`span`, `date`, `pipe`, `defect` and `grade`. A defect keeps the spelling that it first has."""
    defect = log.columns["defect"]
    grade = log.columns["grade"].each(_grade, np.int64)
    unnamed = defect.each(is_missing)
    says_sound = (grade == 0) | defect.each(lambda cell: fold(cell) in _SOUND)
    log.ledger.drop(says_sound | (unnamed & log.columns["grade"].each(is_missing)), "no defect")
    log.set_aside(grade < 0, "unreadable grade", "grade", "is not a grade. Write c, b or a; a is the worst.")
    log.set_aside(unnamed, "missing defect", "defect", "names no defect. Fill it in.")
    advice = "names no pipe. Number the pipes of each span, also for a defect of the whole span."
    log.set_aside(log.columns["pipe"].each(is_missing), "missing pipe", "pipe", advice)
    rows = pd.DataFrame({"span": log.text("span"), "date": date, "grade": grade})
    rows["pipe"] = log.columns["pipe"].each(value_key, object)
    rows["defect"] = log.text("defect")
    rows = log.kept(rows)
    rows["defect"] = rows["defect"].groupby(rows["defect"].map(heading)).transform("first")
    kinds = rows["defect"].nunique()
    if kinds > MOST_DEFECTS:
        raise InputError(
            f"{log.table.source.name} names {kinds:,} kinds of defect, and the limit is {MOST_DEFECTS}. Give "
            "each kind one name, and move remarks to another column."
        )
    return rows
