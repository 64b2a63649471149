"""A series of measurements in time, such as wave heights or water levels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hozen._checks import Floats
from hozen.errors import InputError
from hozen.records import _series_join as join
from hozen.records._ledger import Ledger
from hozen.records._numbers import missing_codes
from hozen.records._series_file import Readings, SeriesOptions, read_file
from hozen.records._series_rows import SeriesRows, one_row_a_time, question_spikes, screen_readings
from hozen.records._table import FilePath
from hozen.records._text import as_list, shown, shown_list


@dataclass(frozen=True, eq=False)
class Series:
    """Measurements in time.

    Attributes
    ----------
    values : pandas.Series
        Floats on a sorted ``DatetimeIndex`` without repeats, named after their column. Times with an offset
        are converted to UTC.
    set_aside : dict
        The number of rows left out, by reason.
    rejected : pandas.DataFrame
        Those rows: `file`, `line` and `reason`.
    unit : str or None
        The unit of `values`: m, dm, cm, mm, ft or in. None if no file states one.
    files, time_columns, stations : tuple of str
        The files read, the columns that gave the first one's times, and the stations that they name.
    notes : tuple of str
        The warnings that reading raised.
    """

    values: pd.Series
    set_aside: dict[str, int]
    rejected: pd.DataFrame
    unit: str | None = None
    files: tuple[str, ...] = ()
    time_columns: tuple[str, ...] = ()
    stations: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    def describe(self) -> str:
        """What was understood, for the reader to check.

        Returns
        -------
        str
            Plain text, one fact a line. It quotes the files, so escape it before it goes into Markdown.
        """
        times = self.values.index
        aside = "; ".join(f"{reason}: {count:,}" for reason, count in self.set_aside.items())
        total = len(times) + sum(self.set_aside.values())
        facts = {
            "Files" if self.files[1:] else "File": shown_list(self.files, 4),
            "Station": shown_list(self.stations),
            "Times": shown_list(self.time_columns),
            "Values": f"{shown(self.values.name)}, from {self.values.min():g} to {self.values.max():g}",
            "Unit": self.unit or "not stated",
            "Dates": f"{times[0]:%Y-%m-%d %H:%M} to {times[-1]:%Y-%m-%d %H:%M}",
            "Step": _steps(np.diff(times) / np.timedelta64(1, "h")),
            "Rows used": f"{len(times):,} of {total:,}" + (f" ({aside})" if aside else ""),
        }
        return "\n".join(f"{label}: {fact}" for label, fact in facts.items() if fact)


def _duration(hours: float) -> str:
    if hours < 1:
        return f"{60 * hours:.3g} min"
    return f"{hours:.3g} h" if hours <= 48 else f"{hours / 24:,.0f} days"


def _steps(hours: Floats) -> str:
    """The common steps between readings, and the longest."""
    if not len(hours):
        return ""
    shares = pd.Series(hours).value_counts(normalize=True)
    if len(shares) == 1:
        return _duration(hours[0])
    common = [f"{_duration(step)} ({share:.0%})" for step, share in shares[shares >= 0.1].items()]
    usual = ", ".join(common) or f"irregular, with a median of {_duration(float(np.median(hours)))}"
    return f"{usual}; the longest is {_duration(hours.max())}"


def _require_rows(ledger: Ledger) -> None:
    if not ledger.kept.any():
        raise ledger.nothing_left("no measurement is left", "Check the columns named by `time` and `value`.")


def _read_files(path: FilePath | Sequence[FilePath], options: SeriesOptions) -> list[Readings]:
    paths = as_list(path if isinstance(path, list | tuple | Iterator) else [path])
    if not paths:
        raise InputError("path is an empty list. Give a file, or a list of files.")
    return [readings for own in paths for readings in read_file(own, options)]


def _in_time(seconds: Floats, values: Floats, first: Readings, unit: str | None) -> pd.Series:
    """The values by time, named after their column in the `first` file."""
    times = np.datetime64("2000-01-01", "us") + seconds.astype("m8[s]")
    name = first.column.name
    if first.unit not in (None, unit):
        name = f"{name}, converted to {unit}"
    measured = pd.Series(values, pd.DatetimeIndex(times, name="time"), name=name)
    if unit is not None:
        measured.attrs["unit"] = unit
    return measured


def read_series(
    path: FilePath | Sequence[FilePath],
    *,
    time: str | Sequence[str] | None = None,
    value: str | None = None,
    missing: float | Sequence[float] | None = None,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    decimal: str | None = None,
    unit: str | None = None,
) -> Series:
    """Read times and measurements, with any gaps, in any order.

    Parameters
    ----------
    path : path or list of paths
        A CSV, text or workbook file, or several that make one record. Each may have its own header or none,
        and may be compressed with gzip. The Japan Meteorological Agency's hourly tide text is recognised.
    time : str or list of str, optional
        The column of times; or a date and a time of day; or year, month, day and perhaps hour and minute.
        By default, the columns with such names, or else the first with dates.
    value : str, optional
        The column of measurements. By default, the significant wave height, the only height or level, or the
        only other column. Without a header, the columns are called "column 1", "column 2" and so on.
    missing : float or list of float, optional
        The codes that stand for no measurement. By default, codes and the readings of a stuck gauge are
        found and set aside with a warning, and an absurd spike is refused. An empty list keeps them all.
    date_order, encoding, sheet, decimal : str, optional
        As for `read_inspections`. A workbook's like sheets make one record, unless `sheet` names one or more.
    unit : str, optional
        The unit to convert to: m, dm, cm, mm, ft or in. By default the values stay in the unit of the files,
        with a warning unless that is metres. Files in different units are converted to metres.

    Returns
    -------
    Series
        One value for each time that was measured, in `Series.unit`, and the account of the other rows.
    """
    given_codes = missing_codes(missing)
    options = SeriesOptions(time, value, date_order, encoding, sheet, decimal)
    files = _read_files(path, options)
    join.check_stations(files)
    record = SeriesRows(files)
    ledger = record.ledger
    unit = join.record_unit(files, unit, ledger)
    join.check_quantities(files, ledger)

    # An empty list of codes turns all screening off.
    automatic = missing is None
    screened = record.by_unit() if automatic or given_codes else []
    codes = screen_readings(record, screened, given_codes, drop=automatic)
    _require_rows(ledger)

    values = record.values_in(unit)
    join.check_sizes(files, ledger, record.seconds, values)
    join.check_overlaps(ledger, record.seconds, values)
    for among in screened:
        question_spikes(record, among, codes, may_refuse=automatic)
    rows = one_row_a_time(record, values)
    _require_rows(ledger)

    return Series(
        _in_time(record.seconds[rows], values[rows], files[0], unit),
        ledger.counts(),
        ledger.rejected(),
        unit=unit,
        files=tuple(ledger.names),
        time_columns=tuple(files[0].time_names),
        stations=tuple(dict.fromkeys(station for file in files for station in file.stations)),
        notes=tuple(ledger.notes),
    )
