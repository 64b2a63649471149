"""Whether several files, and the years within each, belong to one record."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from hozen._checks import Floats
from hozen.errors import InputError
from hozen.records._ledger import Ledger
from hozen.records._lengths import METRES
from hozen.records._series_columns import is_significant_height
from hozen.records._series_file import Readings
from hozen.records._text import fold, shown, shown_list, without_unit

_SECONDS_A_YEAR = 365.25 * 86_400
# How many times larger the usual value may be in one part of a record than in another. A foot is 3.3 times
# shorter than a metre. Whole years differ far less than that, but a winter month and a summer one may not.
_BETWEEN_YEARS = 2.5
_BETWEEN_SEASONS = 6.0
_BEYOND_DOUBT = 20.0
_FEWEST_VALUES = 8  # for a median that means something
# Two roundings of one reading differ by less than this share of the record's range.
_ROUNDING = 0.02


def check_stations(files: Sequence[Readings]) -> None:
    """Refuse files that name different stations."""
    named = [file for file in files if file.stations]
    for file in named[1:]:
        if not set(map(fold, file.stations)) & set(map(fold, named[0].stations)):
            raise InputError(
                f"{named[0].name} is of station {shown_list(named[0].stations)}, but {file.name} is of "
                f"{shown_list(file.stations)}. A record is of one site: give the files of one station, or "
                "choose among a workbook's sheets with `sheet`."
            )


def check_quantities(files: Sequence[Readings], ledger: Ledger) -> None:
    """Note files whose columns of measurements have different names."""

    def quantity(file: Readings) -> str:
        name = file.column.name
        return "hs" if is_significant_height(name) else without_unit(name)

    for file in files[1:]:
        if quantity(file) != quantity(files[0]):
            ledger.warn(
                f"{files[0].name} gives {shown(files[0].column.name)}, but {file.name} gives "
                f"{shown(file.column.name)}. They count as one quantity. If they are not, leave one out."
            )
            return


def file_units(files: Sequence[Readings]) -> list[str | None]:
    """Each file's unit. One that states none has the unit of the others."""
    stated = {file.unit for file in files if file.unit}
    silent = [file for file in files if not file.unit]
    if len(stated) > 1 and silent:
        raise InputError(
            f"The files are in {shown_list(sorted(stated))}, and {silent[0].name} does not say which it is "
            "in. Write its unit in a header, as in 'Hs (cm)'."
        )
    common = next(iter(stated), None)
    return [file.unit or common for file in files]


def _check_wanted_unit(wanted: str, files: Sequence[Readings]) -> None:
    if wanted not in METRES:
        raise InputError(f"unit is {wanted!r}. Give one of {shown_list(METRES)}.")
    if not any(file.unit for file in files):
        raise InputError(
            f"{files[0].name} states no unit, so it cannot be converted to {wanted}. Write its unit in a "
            "header, as in 'Hs (cm)', or leave out `unit`."
        )


def _own_unit(files: Sequence[Readings], stated: list[str], ledger: Ledger) -> str:
    """The unit that the files share, or else metres."""
    if len(stated) > 1:
        ledger.warn(f"The files are in {shown_list(stated)}. All values were converted to metres.")
        return "m"
    (unit,) = stated
    if unit != "m":
        first = next(file for file in files if file.unit)
        ledger.warn(
            f"{first.name} is in {unit}, not in metres, and its values stay in {unit}. Give "
            f"thresholds, trends and every other height in {unit}, and read the results in {unit}."
        )
    return unit


def record_unit(files: Sequence[Readings], wanted: str | None, ledger: Ledger) -> str | None:
    """The unit of the whole record, with a note if the caller may be expecting another."""
    if wanted is not None:
        _check_wanted_unit(wanted, files)
    stated = sorted({file.unit for file in files if file.unit})
    if not stated:
        return None
    silent = [file.name for file in files if not file.unit]
    if silent and stated != ["m"]:
        ledger.warn(f"{silent[0]} states no unit, and is taken to be in {stated[0]} like the other files.")
    return wanted or _own_unit(files, stated, ledger)


def _usual_sizes(ledger: Ledger, seconds: Floats, values: Floats) -> pd.DataFrame:
    """By file and year: the `usual` size of a value, and the `start` and `end` in years from 2000."""
    kept = ledger.kept & (values != 0)
    years = seconds[kept] / _SECONDS_A_YEAR
    rows = pd.DataFrame({"file": ledger.files[kept], "time": years, "size": np.abs(values[kept])})
    parts = rows.groupby(["file", 2000 + np.floor(years).astype(int)]).agg(
        usual=("size", "median"), distinct=("size", "nunique"), start=("time", "min"), end=("time", "max")
    )
    return parts[parts.distinct >= _FEWEST_VALUES]


def _question_sizes(files: Sequence[Readings], ledger: Ledger, usual: pd.Series) -> None:
    """Name the parts whose `usual` values differ most. A great difference without units is refused."""
    small, small_year = usual.idxmin()
    large, large_year = usual.idxmax()
    fault = (
        f"The usual value is {usual.min():.3g} in {files[small].name} ({small_year}), but "
        f"{usual.max():.3g} in {files[large].name} ({large_year}). Has the unit, the datum or "
        "the site changed, or does one part hold only storms? Keep one unit in each file and write it in "
        "the header, as in 'Hs (cm)'."
    )
    unstated = small != large and not (files[small].unit and files[large].unit)
    if unstated and usual.max() > _BEYOND_DOUBT * usual.min():
        raise InputError(fault)
    ledger.warn(fault)


def check_sizes(files: Sequence[Readings], ledger: Ledger, seconds: Floats, values: Floats) -> None:
    """Question a year or a file whose values are on another scale than the rest."""
    parts = _usual_sizes(ledger, seconds, values)
    whole_years = parts[parts.end - parts.start > 0.75]
    # Departures from the tide vary much by the month, so stated units get the benefit of the doubt.
    between_parts = _BEYOND_DOUBT if all(file.unit for file in files) else _BETWEEN_SEASONS
    for usual, limit in ((parts.usual, between_parts), (whole_years.usual, _BETWEEN_YEARS)):
        if len(usual) > 1 and usual.max() > limit * usual.min():
            _question_sizes(files, ledger, usual)
            return


def _differences(ledger: Ledger, seconds: Floats, values: Floats, pair: tuple[int, int]) -> Floats:
    """How far two files differ at each time that both have."""
    first, second = (ledger.kept & (ledger.files == file) for file in pair)
    _, in_first, in_second = np.intersect1d(seconds[first], seconds[second], return_indices=True)
    differences: Floats = np.abs(values[first][in_first] - values[second][in_second])
    return differences


def check_overlaps(ledger: Ledger, seconds: Floats, values: Floats) -> None:
    """Note files that cover the same time, and refuse them if they tell different stories of it."""
    kept = ledger.kept
    spans = pd.Series(seconds[kept]).groupby(ledger.files[kept]).agg(["min", "max"]).sort_values("min")
    notes = []
    latest = None  # of the files so far, the one that ends last
    for file in spans.index:
        if latest is not None and spans["min"][file] <= spans["max"][latest]:
            names = f"{ledger.names[latest]} and {ledger.names[file]}"
            differences = _differences(ledger, seconds, values, (latest, file))
            differing = np.count_nonzero(differences > _ROUNDING * np.ptp(values[kept]))
            if differing > max(_FEWEST_VALUES, len(differences) / 4):
                raise InputError(
                    f"{names} overlap, and differ at {differing:,} of the {len(differences):,} times that "
                    "they share. They may be of different stations or time zones. Leave one of them out, or "
                    "choose among a workbook's sheets with `sheet`."
                )
            notes.append(f"{names} overlap, and share {len(differences):,} time(s).")
        if latest is None or spans["max"][file] > spans["max"][latest]:
            latest = file
    if notes:
        more = f" So do {len(notes) - 1} more pair(s)." if notes[1:] else ""
        ledger.warn(f"{notes[0]}{more} No time counts twice. Check that the files are of one station.")
