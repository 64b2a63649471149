"""One file of a series: a time and a value for each row, and what the file says of its unit and station."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from hozen._checks import Floats, Ints
from hozen.errors import InputError
from hozen.records._calendar import full_year, moment, split_time
from hozen.records._columns import Column, Table
from hozen.records._dates import instants, is_no_date
from hozen.records._ledger import Ledger
from hozen.records._lengths import is_unit_heading, unit_above, unit_in
from hozen.records._numbers import number, numbers
from hozen.records._series_columns import USUAL_NAMES, is_station, time_columns, value_column
from hozen.records._series_source import open_series
from hozen.records._source import Source
from hozen.records._table import FilePath, read_table
from hozen.records._text import as_list, fold, heading, shown, shown_list, without_unit

_BUOY_MISSING = "MM"  # the US buoy centre's mark for a missing value


@dataclass(frozen=True)
class SeriesOptions:
    """The arguments of `read_series` that say how each file is read."""

    time: str | Sequence[str] | None
    value: str | None
    date_order: str | None
    encoding: str | None
    sheet: str | Sequence[str] | None
    decimal: str | None


@dataclass(frozen=True)
class Readings:
    """The rows of one file or sheet. The ledger says which of them count."""

    ledger: Ledger
    column: Column  # of the measurements
    time_names: list[str]
    seconds: Floats  # since 2000-01-01
    values: Floats
    unit: str | None
    stations: list[str]

    @property
    def name(self) -> str:
        return self.ledger.names[0]


def _clock_seconds(column: Column) -> Floats:
    """Times of day. Bare numbers are hours, unless some have three or four digits, as in 0330."""
    has_minutes = any(cell.isdecimal() and len(cell) > 2 for cell in column.cells)

    def seconds(cell: str) -> float:
        if cell.isdecimal():
            cell = f"{cell[:-2] or 0}:{cell[-2:]}" if has_minutes else f"{cell}:00"
        cell = re.sub(r"^(\d\d?)(?:[.h](\d\d)|h)$", lambda time: f"{time[1]}:{time[2] or 0}", cell)  # 13h30
        rest, into_day, ahead = split_time(fold(cell))
        return into_day - ahead if cell and not rest else np.nan

    return column.each(seconds, np.float64)


def _whole_number(cell: str) -> int:
    """A part of a time, or -1 if the cell holds none."""
    value = number(cell)
    return int(value) if 0 <= value < 10_000 and value.is_integer() else -1


def _midnights(years: Ints, months: Ints, days: Ints) -> Floats:
    """The start of each row's day, in seconds since 2000-01-01."""
    distinct, codes = np.unique(np.column_stack([years, months, days]), axis=0, return_inverse=True)
    starts = np.full(len(distinct), np.nan)
    for index, (year, month, day) in enumerate(distinct.tolist()):
        if year >= 0:
            starts[index] = moment(full_year(str(year)), month, day).value
    seconds: Floats = 86_400 * starts[codes.ravel()]
    return seconds


def _up_to(most: int, counts: Ints) -> Floats:
    return np.where((counts >= 0) & (counts <= most), counts, np.nan)


def _seconds_from_parts(parts: list[Column]) -> Floats:
    """From a year, a month and a day, and perhaps an hour and a minute."""
    years, months, days, *clock = (part.each(_whole_number, np.int64) for part in parts)
    midnights = _midnights(years, months, days)
    if not clock:
        return midnights
    hours = _up_to(24, clock[0])
    if len(clock) == 2:
        return midnights + 3600 * hours + 60 * _up_to(59, clock[1])
    if np.isfinite(hours).mean() > 0.5:
        return midnights + 3600 * hours
    return midnights + _clock_seconds(parts[3])  # such as 13:00 or 1300


def _seconds(table: Table, parts: list[Column], order: str | None) -> Floats:
    """Seconds since 2000-01-01, or NaN."""
    if len(parts) > 2:
        return _seconds_from_parts(parts)
    seconds = instants(table, parts[0], order)
    return seconds + _clock_seconds(parts[1]) if parts[1:] else seconds


def _refuse_second_header(table: Table, time: Column, column: Column) -> None:
    """Files that were pasted together may have their columns in other places, or in other units."""
    names = {*USUAL_NAMES, heading(time.name)} - {""}
    is_header = time.each(lambda cell: not cell[:1].isdecimal() and heading(cell) in names)
    is_header &= ~np.r_[True, is_header[:-1]]  # Below a header may come its units.
    differs = column.each(lambda cell: cell != column.name) & ~table.headers
    rows = np.flatnonzero(is_header & differs)
    if len(rows):
        raise InputError(
            f"{table.place(rows[0])} is a second header, with {shown(column[rows[0]])} in place of "
            f"{shown(column.name)}. Split the file there, and give both parts."
        )


def _is_unit(cell: str) -> bool:
    return cell != _BUOY_MISSING and not cell[:1].isdecimal() and bool(unit_in(cell))


def _unit_rows(ledger: Ledger, time: Column, column: Column) -> list[str]:
    """Set aside comments and the rows of units below a header, and return the units that they name."""
    is_comment = time.each(lambda cell: cell.startswith("#"))
    is_unit = column.each(_is_unit)
    is_unit &= time.only(is_unit).each(lambda cell: not re.search(r"\d\d", cell))
    ledger.drop(is_comment, "comment")
    ledger.drop(is_unit, "row of units")
    return column.only(is_unit).cells[1:]


def _stated_unit(name: str, column: Column, spellings: list[str]) -> str | None:
    """The unit that the header, the cells and the given `spellings` agree on."""
    suffixed = [cell for cell in column.cells if cell[-1:].isalpha() and cell[:1].isdecimal()]
    units = set(filter(None, map(unit_in, [column.name, *spellings, *suffixed])))
    if len(units) > 1:
        raise InputError(
            f"{name} gives column {shown(column.name)} in several units: {shown_list(sorted(units))}. Keep "
            "one unit in each file. Files in different units can be given together."
        )
    return units.pop() if units else None


def _station_elsewhere(name: str, column: Column, above: list[str]) -> list[str]:
    """The station in a line such as "Station: Hoek", or in the name of a US buoy centre's file."""
    for line in above:
        label, *rest = re.split(r"\s*[:=,;\t]\s*", fold(line).lstrip("# "), maxsplit=1)
        if rest and is_station(label) and (station := rest[0].strip(' ,;"')):
            return [station]
    in_name = re.search(r"(?<![a-z\d])(?:\d{5}(?!\d)|[a-z\d]{5}(?=h\d{4}))", Path(name).name.lower())
    return [in_name[0]] if in_name and without_unit(column.name).startswith("wvht") else []


def _stations_in(ledger: Ledger, column: Column, seconds: Floats) -> list[str]:
    """The stations in a column. One may take over from another, but two cannot run side by side."""
    column = column.only(ledger.kept)
    stations = column.cells[1:]
    if len(stations) > 1:
        named = column.codes > 0
        in_time_order = column.codes[named][np.argsort(seconds[named], kind="stable")]
        fault = f"{ledger.names[0]} holds {len(stations)} stations, {shown_list(stations)}"
        if np.count_nonzero(np.diff(in_time_order)) >= len(stations):
            raise InputError(
                f"{fault}. A record is of one site: save the rows of one in a file of their own."
            )
        ledger.warn(f"{fault}, one after another. They count as one site with one datum.")
    return stations


def _read(source: Source, above: list[str], options: SeriesOptions) -> Readings:
    times = time_columns(source, options.time)
    stations = [place for place, name in enumerate(source.header) if is_station(name)]
    units = [place for place, name in enumerate(source.header) if is_unit_heading(name)]
    measured = value_column(source, options.value, [*times, *stations, *units])
    table = read_table(source, [*times, measured, *stations[:1], *units])
    ledger = Ledger.of(table)
    ledger.notes += source.notes
    column = table.columns[measured]
    _refuse_second_header(table, table.columns[times[0]], column)
    spellings = _unit_rows(ledger, table.columns[times[0]], column)

    parts = [table.columns[place].only(ledger.kept) for place in times]
    seconds = _seconds(table, parts, options.date_order).round()
    advice = "does not give a date and time. Write it as 2014-04-01 13:00, or name the column(s) with `time`."
    ledger.drop_unread(parts[0], np.isnan(seconds), "time", advice, blank=is_no_date)

    values = numbers(table, column.only(ledger.kept), options.decimal)
    ledger.drop(column.each(lambda cell: cell == _BUOY_MISSING), "missing value")
    if len(units) == 1:  # Of several such columns, any might be the measurement's.
        spellings += table.columns[units[0]].only(ledger.kept).cells[1:]
    unit = _stated_unit(source.name, column.only(ledger.kept), spellings) or unit_above(above)
    advice = "is not a number. Correct it, or name the column of measurements with `value`."
    ledger.drop_unread(column, np.isnan(values), "value", advice)

    if stations:
        names = _stations_in(ledger, table.columns[stations[0]], seconds)
    else:
        names = _station_elsewhere(source.name, column, above)
    return Readings(ledger, column, [part.name for part in parts], seconds, values, unit, names)


def read_file(path: FilePath, options: SeriesOptions) -> list[Readings]:
    """The readings of a text file, or of each of a workbook's like sheets."""
    expected = [*USUAL_NAMES, *map(str, as_list(options.time) + as_list(options.value))]
    with open_series(path, expected, encoding=options.encoding, sheet=options.sheet) as tables:
        return [_read(source, above, options) for source, above in tables]
