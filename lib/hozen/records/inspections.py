"""An agency's inspection files as pairs of successive grades."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hozen._checks import Floats, Ints, positive
from hozen.records import _attributes, _histories
from hozen.records._entries import Entries, Request, gather, open_sources, years_of
from hozen.records._histories import Pairs
from hozen.records._layouts import NBI
from hozen.records._ledger import Ledger
from hozen.records._results import Inspections
from hozen.records._scale import Scale, ScaleOption, given_scale, inferred_scale, turn_round
from hozen.records._table import FilePath
from hozen.records._text import as_list, heading, option
from hozen.records._where import WhereOption, conditions

_OWN_COLUMNS = ("asset", "before", "after", "interval", "start", "end", "grade", "date", "group", "weight")

#: The pairs, their intervals, the usable entries by asset and date, and the date of every entry.
_Paired = tuple[Pairs, Floats, Ints, Floats]


def _drop_ungraded(entries: Entries, role: str, scale: Scale, nbi: bool) -> None:
    ledger, column = entries.ledger, entries.text[role]
    ungraded = scale.grades(column, entries.numbers.get(role)) < 0
    if nbi:
        ledger.drop(ungraded & column.each(lambda cell: cell.upper() == "N"), "grade not applicable")
    advice = f"is not in the scale. If it is a grade, list it under {option('scale')}."
    if scale.cuts:
        advice = f"is not a number, which {option('cuts')} needs. Correct it, or give {option('scale')}."
    ledger.drop_unread(column, ungraded, "grade", advice, reason="grade outside the scale")


def _question_outliers(values: Floats, ledger: Ledger) -> None:
    """An index of exactly 0 or 999, apart from the other values, is often a code for "not inspected"."""
    values = values[ledger.kept]
    coded = np.isin(values, (-9999, -999, -99, -9, -1, 0, 99, 999, 9999))
    if coded.all():
        return
    low, high = np.quantile(values[~coded], [0.001, 0.999])
    apart = coded & (np.maximum(low - values, values - high) > 0.25 * (high - low))
    for code in np.unique(values[apart]) if len(np.unique(values)) > 20 else ():
        ledger.warn(
            f"{(values == code).sum():,} readings are exactly {code:g}, far from the others, and were taken "
            f"as written. If that stands for 'no reading', give {option('missing')} {code:g}."
        )


def _pairs_in_rows(entries: Entries, moves: Ints, date_order: str | None) -> _Paired:
    ledger, asset = entries.ledger, entries.text["asset"]
    start = end = np.full(len(ledger), np.nan)
    if entries.dates:
        years = years_of(entries, ["end", "start"], date_order)
        start, end = years["start"], years["end"]
    interval = entries.numbers.get("interval", end - start)
    if "interval" in entries.numbers:
        ledger.drop_unread(
            entries.text["interval"], np.isnan(interval), "interval", "is not a number of years."
        )
    rows = np.flatnonzero(ledger.kept & (asset.codes > 0))
    ordered = rows[np.lexsort((start[rows], end[rows], asset.codes[rows]))]
    if entries.dates and len(ordered):  # Without dates, equal rows may be different periods.
        same = np.all([np.diff(key[ordered]) == 0 for key in (asset.codes, start, end)], axis=0)
        ordered = ledger.drop_repeats(ordered, same, moves, "inspection", "conflicting grades on one date")
    rows = np.flatnonzero(ledger.kept)
    pairs = Pairs(rows, rows, start[rows], end[rows], np.zeros(len(rows), bool))
    return pairs, interval[rows], ordered, end


def _pairs_in_histories(entries: Entries, grades: Ints, date_order: str | None) -> _Paired:
    ledger, asset = entries.ledger, entries.text["asset"]
    years = years_of(entries, ["date"], date_order)
    built = years.get("built")
    if built is not None:
        ledger.drop(np.floor(years["date"]) < np.floor(built), "inspected before construction")
        if unknown := (ledger.kept & np.isnan(built)).sum():
            ledger.warn(
                f"{unknown:,} inspections have no construction date, and are paired only with others."
            )
    rows = _histories.in_order(asset, years["date"], grades, ledger)
    pairs = _histories.successive(rows, asset, years["date"], built, ledger)
    return pairs, pairs.end - pairs.start, rows, years["date"]


def _assemble(
    entries: Entries, scale: Scale | None, covariates: Sequence[str], date_order: str | None, longest: float
) -> Inspections:
    ledger, asset = entries.ledger, entries.text["asset"]
    first, last = ("before", "after") if "before" in entries.text else ("grade", "grade")
    nbi = all(file["layout"] == NBI for file in entries.files)
    if scale is None:
        scale = inferred_scale([entries.text[role] for role in sorted({first, last})], ledger, nbi=nbi)
    for role in dict.fromkeys((first, last)):
        _drop_ungraded(entries, role, scale, nbi)
    if scale.cuts:
        _question_outliers(entries.numbers[last], ledger)

    def graded(role: str, scale: Scale) -> Ints:
        return scale.grades(entries.text[role], entries.numbers.get(role))

    attributes: dict[str, NDArray[Any]] = {
        name: _attributes.covariate(entries, f"covariate {name}") for name in covariates
    }
    if "group" in entries.text:
        attributes["group"] = _attributes.labels(entries.text["group"])
    if "weight" in entries.text:
        attributes["weight"] = _attributes.weights(entries)
    if first == last:
        pairs, interval, ordered, when = _pairs_in_histories(entries, graded(last, scale), date_order)
    else:
        moves = graded(first, scale) * len(scale.labels) + graded(last, scale)
        pairs, interval, ordered, when = _pairs_in_rows(entries, moves, date_order)
    ledger.drop(pairs.later[(interval <= 0) | (interval > longest)], "implausible interval")
    seen = ledger.kept[pairs.later] & ~pairs.from_new
    if len(interval) and turn_round(
        scale, graded(first, scale)[pairs.earlier[seen]], graded(last, scale)[pairs.later[seen]], ledger
    ):
        scale = scale.reversed()
    grades = graded(last, scale)
    before, after = np.where(pairs.from_new, 0, graded(first, scale)[pairs.earlier]), grades[pairs.later]
    if improved := len(ledger.drop(pairs.later[after < before], "grade improved")):
        ledger.notes.append(
            f"{improved:,} pairs whose grade improved were left out as repairs. Any that are inspectors' "
            "noise bias the hazards upward, because the same noise in the other direction stays in."
        )
    ledger.drop(pairs.later[before == len(scale.labels) - 1], "already in the worst grade")
    _histories.drop_gaps(pairs, attributes, ledger)
    if "weight" in attributes:
        ledger.drop(pairs.later[attributes["weight"][pairs.earlier] == 0], "zero weight")
    used = ledger.kept[pairs.later]
    if not used.any():
        raise ledger.nothing_left(
            f"no pair of inspections is left, with the columns {entries.files[0]['columns']}",
            "A pair is two inspections of an asset on different dates, the later no better than the earlier.",
        )
    columns = {"before": before, "after": after, "interval": interval, "start": pairs.start, "end": pairs.end}
    columns = {name: values[used] for name, values in columns.items()}
    columns |= {name: values[pairs.earlier[used]] for name, values in attributes.items()}
    newest = _histories.last_of_each(ordered, asset)
    state = {"grade": grades[newest], "date": when[newest]}
    return Inspections(
        pairs=_histories.table_of(asset, pairs.later[used], columns),
        latest=_histories.table_of(
            asset, newest, state | {name: x[newest] for name, x in attributes.items()}
        ),
        grades=scale.labels,
        covariates=tuple(covariates),
        group="group" if "group" in attributes else None,
        weight="weight" if "weight" in attributes else None,
        entries=len(ledger),
        first_inspections=int(ledger.kept.sum() - used.sum()),
        set_aside=ledger.counts(),
        rejected=ledger.rejected(asset),
        files=tuple(entries.files),
        notes=tuple(ledger.notes),
    )


def read_inspections(
    files: FilePath | Sequence[FilePath],
    *,
    asset: str | None = None,
    date: str | None = None,
    grade: str | None = None,
    before: str | None = None,
    after: str | None = None,
    interval: str | None = None,
    start: str | None = None,
    end: str | None = None,
    scale: ScaleOption = None,
    cuts: ScaleOption | float = None,
    where: WhereOption = None,
    covariates: str | Sequence[str] | None = None,
    categorical: str | Sequence[str] | None = None,
    group: str | None = None,
    weight: str | None = None,
    built: str | None = None,
    missing: str | float | Sequence[str | float] | None = None,
    max_interval: float = 100.0,
    date_order: str | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    decimal: str | None = None,
) -> Inspections:
    """Read inspection records in any of the usual layouts, and pair each inspection with the one before.

    The manual's page on files describes the layouts, and how dates, numbers and grades may be written.

    Parameters
    ----------
    files : path or list of paths
        CSV, text or xlsx files, which are read as one.
    asset, date, grade : str, optional
        The columns of a file with one row per inspection. Columns of these names need no option. With a
        column per year, `grade` is what their names share, such as "BCI" for "BCI 2014".
    before, after, interval, start, end : str, optional
        The columns of a file with one row per pair: two grades, and the years between or the two dates.
    scale : str or list, optional
        The grades from best to worst, with ``+`` merging them, as in ``"9+8,7,6,5,4+3+2+1+0"``. Without
        it, the grades' natural order is used, in the direction that most changes take, with a warning.
    cuts : str or list of float, optional
        The limits that divide an index into grades, from best to worst, as in ``"90,80,70,60"``. A value
        on a cut is in the better grade.
    where : str, list of str or dict, optional
        Conditions ``"COLUMN=VALUE"`` or ``"COLUMN!=VALUE"``. Values for one column are alternatives.
    covariates, categorical : list of str, optional
        Columns that may explain the hazards. Those under `categorical` are categories even if they hold
        numbers, and need not be listed twice.
    group : str, optional
        The column that groups the assets. A column called "group" is used unless this is ``""``.
    weight : str, optional
        The column that says how many pairs each one counts as.
    built : str, optional
        The column of construction dates, to count construction as an inspection in the best grade.
    missing : list, optional
        Codes that stand for no grade, such as 0, or for no value in another column, as ``"traffic=999"``.
    max_interval : float
        The longest plausible interval, in years.
    date_order : {"dmy", "mdy", "ymd", "years"}, optional
        How to read dates that the file leaves open, such as 01/02/2014 or 2014.4.
    encoding : str, optional
        The encoding of text files without a byte-order mark.
    sheet : str or list of str, optional
        The worksheets to read, where several hold a table.
    decimal : {".", ","}, optional
        The decimal mark, where the file leaves numbers such as 1,234 open.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> file = pathlib.Path(tempfile.mkdtemp(), "bridges.csv")
    >>> _ = file.write_text("asset,2014,2019,2023\\n007,A,A,B\\n008,B,C,A\\n")
    >>> records = read_inspections(file, scale="A,B,C")
    >>> records.pairs[["asset", "before", "after", "interval"]]
      asset  before  after  interval
    0   007       0      0       5.0
    1   007       0      1       4.0
    2   008       1      2       5.0
    >>> records.set_aside
    {'grade improved': 1}
    """
    grades, chosen = given_scale(scale, cuts), conditions(where)
    longest = float(positive("max_interval", max_interval))
    given = {"asset": asset, "date": date, "grade": grade, "before": before, "after": after}
    given |= {"interval": interval, "start": start, "end": end, "built": built}
    named = [*as_list(covariates), *as_list(categorical)]
    expected = [*given.values(), *named, group, weight, *(condition.column for condition in chosen)]
    sources = open_sources(files, expected, encoding, sheet)

    def is_there_unasked(name: str) -> bool:
        in_use = {heading(str(other)) for other in expected}
        return name not in in_use and all(source.find(name) is not None for source in sources)

    if not named and is_there_unasked("covariate"):
        named = ["covariate"]
    if group is None and is_there_unasked("group"):
        group = "group"
    roles = _attributes.covariate_roles(named, _OWN_COLUMNS)
    extra, numeric = _attributes.covariate_request(roles, categorical)
    numeric += ["interval", "weight", *(["grade", "before", "after"] if grades and grades.cuts else [])]
    extra |= {role: name for role, name in {"group": group, "weight": weight, "built": built}.items() if name}
    given = {role: None if name in (None, "") else str(name) for role, name in given.items()}
    entries = gather(sources, Request(given, extra, numeric, chosen, missing, date_order, decimal))
    return _assemble(entries, grades, list(roles), date_order, longest)
