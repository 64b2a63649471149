"""Dated surveys of the damage that has added up, in one section or several, with any renewals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from hozen._checks import Floats
from hozen.errors import InputError
from hozen.records._columns import Column, Mask, Table
from hozen.records._damage_columns import USUAL_NAMES, find_columns
from hozen.records._damage_dates import RowDates, is_word_for_renewal, row_dates
from hozen.records._ledger import Ledger, is_missing
from hozen.records._numbers import missing_codes, numbers, value_key
from hozen.records._source import Source
from hozen.records._table import FilePath, open_source, read_table
from hozen.records._text import as_list, shown, shown_list
from hozen.records._times import Clock
from hozen.records._units import given_unit


@dataclass(frozen=True, eq=False)
class DamageSurveys:
    """Surveys of damage, ready for `hozen.shocks.damage_fit.fit_damage`.

    Attributes
    ----------
    readings : pandas.DataFrame
        In order of `section` and `time` (decimal years; a day stands for its end). `damage` is the total
        found. `renewed` marks a row that follows a renewal. `exact` marks the renewal itself, at which the
        damage is known to be 0. `blur` is how many years a date may be off, through being a month or a year.
    columns : dict
        The columns that were read, by the part that they play.
    set_aside : dict
        The number of entries left out, by reason.
    rejected : pandas.DataFrame
        Those entries: `file`, `line`, `asset` and `reason`.
    """

    readings: pd.DataFrame
    columns: dict[str, str]
    set_aside: dict[str, int]
    rejected: pd.DataFrame

    def describe(self) -> str:
        """What was understood, as a few lines of plain text."""
        readings = self.readings
        columns = ", ".join(f"{role} {name}" for role, name in self.columns.items())
        aside = "; ".join(f"{reason}: {count:,}" for reason, count in self.set_aside.items())
        return (
            f"Columns: {columns}\n"
            f"Readings used: {(~readings.exact).sum():,} (set aside: {aside or 'none'})\n"
            f"Years: {readings.time.min():.1f} to {readings.time.max():.1f}\n"
            f"Sections: {readings.section.nunique():,}\n"
            f"Renewals: {readings.renewed.sum():,}"
        )


@dataclass(frozen=True)
class _Entries:
    """An entry for each row and each column of damage."""

    ledger: Ledger
    sections: Column
    cells: Column  # the damage as written
    surveys: pd.DataFrame  # `section`, `time`, `blur`, `damage`, and whether `marked` as a renewal
    renewals: pd.DataFrame  # the same for the renewals that have a date of their own. Other times are NaN.
    only_renewal: Mask  # the entries that tell of a renewal and hold no reading


class _Reading(NamedTuple):
    """A row of `DamageSurveys.readings`."""

    section: str
    time: float
    blur: float
    damage: float
    renewed: bool = False
    exact: bool = False


def _sections(table: Table, places: list[int], ledger: Ledger) -> list[str]:
    """Each row's section, or "" where there is no column for it, or only an empty one."""
    columns = [table.columns[place] for place in places if table.columns[place].codes.any()]
    for column in columns:
        ledger.drop(column.totals(), "row of totals")
        blank = ledger.drop(column.codes == 0, "missing section")
        if len(blank):
            place = table.place(blank[0], column)
            ledger.warn(f"{place} is blank, and such rows were set aside. Fill it in.")
    return [" ".join(column[row] for column in columns) for row in range(len(table.lines))]


def _entries(
    table: Table, places: list[int], sections: list[str], dates: RowDates, ledger: Ledger, decimal: str | None
) -> _Entries:
    """The columns of damage at these `places`, one below another."""
    columns = [table.columns[place].only(ledger.kept) for place in places]
    rows = np.tile(np.arange(len(table.lines)), len(columns))
    cells = Column.joined(columns)
    if len(columns) > 1:
        cells = replace(cells, name="damage")
        sections = [f"{section} {column.name}".strip() for column in columns for section in sections]
    worded = cells.each(is_word_for_renewal)
    surveys = pd.DataFrame(
        {
            "section": sections,
            "time": dates.surveyed.time[rows],
            "blur": dates.surveyed.blur[rows],
            "damage": np.concatenate([numbers(table, column, decimal) for column in columns]),
            "marked": dates.marked[rows] | worded,
        }
    )
    renewals = surveys.assign(
        time=dates.renewed.time[rows], blur=dates.renewed.blur[rows], damage=np.nan, marked=True
    )
    only_renewal = worded | (dates.marked[rows] & cells.each(is_missing))
    return _Entries(ledger.take(rows), Column.of("section", sections), cells, surveys, renewals, only_renewal)


def _select(entries: _Entries, section: str | Sequence[str] | None) -> Mask:
    """Set aside the sections that are not wanted. Returns all entries of those that still have any."""
    ledger = entries.ledger
    names = entries.sections
    known = {value_key(name) for name in names.cells}
    for name in as_list(section):
        if value_key(name) not in known:
            choices = f"Choose from {shown_list(names.cells[1:])}." if names.cells[1:] else "Leave it out."
            raise InputError(f"section is {shown(name)}, which {ledger.names[0]} does not have. {choices}")
    if wanted := set(map(value_key, as_list(section))):
        ledger.drop(names.each(lambda cell: value_key(cell) not in wanted), "not selected")
    return np.isin(names.codes, names.codes[ledger.kept])


def _drop_likely_codes(ledger: Ledger, column: Column, damage: Floats) -> None:
    """Set aside the codes for "not measured". A slightly negative reading is survey error, and stays."""
    nines = column.each(lambda cell: bool(re.fullmatch(r"-?99+(\.9+)?", value_key(cell))))
    largest = damage[ledger.kept & ~nines & (damage > 0)].max(initial=0)
    far_nines = nines & (np.abs(damage) > 2 * largest)
    far_negative = damage <= -max(largest / 4, 1)
    coded = ledger.drop(far_nines | far_negative, "missing-value code")
    if len(coded):
        ledger.warn(
            f"{ledger.place(coded[0], column)}: {shown(column[coded[0]])} lies far from the other readings, "
            f"so {len(coded):,} such reading(s) count as not measured. `missing` overrides this."
        )


def _drop_unusable(entries: _Entries, missing: float | Sequence[float] | None) -> None:
    """Set aside words, codes and repeats."""
    ledger = entries.ledger
    damage = entries.surveys["damage"].to_numpy()
    advice = "is not a number. Correct it, or name another `damage_column`."
    ledger.drop_unread(entries.cells, np.isnan(damage) & ~entries.only_renewal, "damage", advice)
    if missing is None:
        _drop_likely_codes(ledger, entries.cells, damage)
    else:
        ledger.drop(np.isin(damage, missing_codes(missing)), "missing-value code")
    ledger.drop(entries.surveys.duplicated().to_numpy(), "repeated row")
    if not (ledger.kept & ~entries.only_renewal).any():
        raise ledger.nothing_left("no survey is left", "Each needs a date, and a number for the damage.")


def _refuse_mixed_sections(source: Source, entries: pd.DataFrame) -> None:
    """Several readings a day are repeats of one survey only if they are few."""
    surveys = entries[entries.damage.notna() & ~entries.marked]
    repeats = surveys.duplicated(["section", "time"]).sum()
    if repeats > max(1, len(surveys) / 4):
        raise InputError(
            f"{source.name}: {repeats:,} readings have the date of another in the same section. If they are "
            "of different sections, name the column(s) that tell these apart with `section_column`. If they "
            f"are repeated measurements, give their mean. The columns are {source.columns()}."
        )


def _events(entries: _Entries, selected: Mask) -> pd.DataFrame:
    """The surveys that count, and the renewals in the `selected` entries, each once."""
    surveys = entries.surveys
    kept = entries.ledger.kept
    # A renewal stands even where the reading in its row is set aside.
    unread = surveys[selected & surveys.marked & ~kept].assign(damage=np.nan)
    events = pd.concat([surveys[kept], unread, entries.renewals[selected]]).dropna(subset="time")
    is_repeat = events.damage.isna() & events.duplicated(["section", "time", "marked"])
    return events[~is_repeat]


def _history(events: pd.DataFrame) -> list[_Reading]:
    """One section's readings in order, with each renewal put before or after the reading in its row."""
    history: list[_Reading] = []
    # On one day, the higher reading was taken before the work.
    for event in events.sort_values(["time", "damage"], ascending=[True, False]).itertuples():
        reading = _Reading(event.section, event.time, event.blur, event.damage)
        renewal = reading._replace(damage=0.0, renewed=True, exact=True)
        previous = history[-1].damage if history else 0.0
        if not event.marked:
            history.append(reading)
        elif np.isnan(event.damage):
            history.append(renewal)
        elif event.damage <= previous / 2:  # So great a fall is the work's, and no error of the survey.
            history.append(reading._replace(renewed=True))
        else:
            history += [reading, renewal]
    return history


def read_damage_surveys(
    path: FilePath,
    *,
    date_column: str | None = None,
    damage_column: str | Sequence[str] | None = None,
    section_column: str | Sequence[str] | None = None,
    renewal_column: str | None = None,
    section: str | Sequence[str] | None = None,
    missing: float | Sequence[float] | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
) -> DamageSurveys:
    """Read one row per survey, with the columns `date` and `damage`, and perhaps `section` and `renewed`.

    Parameters
    ----------
    path : path
        A CSV, text or xlsx file.
    date_column, damage_column, section_column, renewal_column : str, optional
        The columns, where they have other names. Several columns of damage are one section each.
    section : str or list of str, optional
        The sections to keep. By default, all.
    missing : float or list of float, optional
        The codes that stand for no reading. By default, values such as 999 and -99 that lie far from all
        others are taken as such, with a warning.
    time_unit, date_order, encoding, sheet, decimal : str, optional
        As for `read_inspections`.

    Returns
    -------
    DamageSurveys
        A row for each reading and each renewal. Times are in years, and damage is in the file's unit.
    """
    given = [date_column, renewal_column, *as_list(damage_column), *as_list(section_column)]
    source = open_source(path, [*USUAL_NAMES, *given], encoding=encoding, sheet=sheet)
    columns = find_columns(
        source, date=date_column, damage=damage_column, section=section_column, renewal=renewal_column
    )
    places = columns.by_role()
    table = read_table(source, [place for own in places.values() for place in own])

    row_ledger = Ledger.of(table)
    sections = _sections(table, columns.section, row_ledger)
    dates = row_dates(table, columns, Clock(given_unit(time_unit), date_order, decimal), row_ledger)

    entries = _entries(table, columns.damage, sections, dates, row_ledger, decimal)
    selected = _select(entries, section)
    _drop_unusable(entries, missing)
    _refuse_mixed_sections(source, entries.surveys[entries.ledger.kept])

    by_section = _events(entries, selected).groupby("section")
    readings = [reading for _, events in by_section for reading in _history(events)]
    return DamageSurveys(
        readings=pd.DataFrame(readings),
        columns={role: shown_list(source.header[place] for place in own) for role, own in places.items()},
        set_aside=entries.ledger.counts(),
        rejected=entries.ledger.rejected(entries.sections),
    )
