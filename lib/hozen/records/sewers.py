"""Camera surveys of sewers: a register of the spans visited, and a log of only the pipes with defects."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hozen.errors import InputError
from hozen.records._sewer_files import File, calendar_years, log_rows, open_log, open_register, register_rows
from hozen.records._sewer_gaps import question_silent_stretch
from hozen.records._table import FilePath
from hozen.records._text import shown_list

# A log's date belongs to the nearest visit within this many years. A bare year stands for its middle.
_SAME_VISIT = 0.6
_DEFECT_OF_PIPE = ["visit", "pipe", "defect"]


@dataclass(frozen=True, eq=False)
class SewerRecords:
    """Camera surveys, ready for `hozen.inspection.fit_sewer`.

    Attributes
    ----------
    visits : pandas.DataFrame
        A row for each visit, by span and date: `span`, `date` (a decimal year), `age`, `pipes`, and
        `interval`, the years since construction or the visit before. The interval is NaN where it cannot be
        fitted. A span that was never inspected has one row, of age 0.
    findings : pandas.DataFrame
        A row for each defect of a pipe at a visit: `visit` (its row of `visits`), `pipe`, `defect`, `grade`
        (1 to 3 for c, b and a) and `before`, the grade at the start of the interval.
    set_aside : dict
        The number of rows of the two files that were left out, by reason.
    rejected : pandas.DataFrame
        Those rows: `file`, `line`, `span` and `reason`.
    """

    visits: pd.DataFrame
    findings: pd.DataFrame
    set_aside: dict[str, int]
    rejected: pd.DataFrame


def _spans(rows: pd.DataFrame) -> str:
    names = rows["span"].unique()
    return f"{len(names):,} span{'' if len(names) == 1 else 's'} ({shown_list(names, 3)})"


def _consistent_visits(register: File, rows: pd.DataFrame, logged: pd.Series) -> pd.DataFrame:
    """Set aside the register's repeats and contradictions. `logged` holds the spans of the log."""
    register.ledger.drop(rows.index[rows.duplicated()].to_numpy(), "repeated visit")
    rows = register.kept(rows)

    was_seen = rows.duplicated("span", keep=False) | rows["span"].isin(logged)
    advice = "has a visit without a date. Fill it in."
    rows = register.without(rows, rows["date"].isna() & was_seen, "missing date", advice)

    twice = rows.duplicated(["span", "date"], keep=False)
    advice = "has rows of one date that disagree. Keep one."
    rows = register.without(rows, twice, "conflicting visits", advice)

    advice = "was inspected no later than it was built, which says nothing of wear. Check both dates."
    rows = register.without(rows, rows["date"] <= rows["built"], "not inspected after construction", advice)

    earlier = rows.groupby("span")[["built", "date"]].shift()
    # A new date of construction is a renewal only if it falls after the visit before.
    redated = (rows["built"] != earlier["built"]) & (rows["built"] < earlier["date"] - _SAME_VISIT)
    of_redated_span = rows["span"].isin(rows["span"][redated])
    advice = "has dates of construction that disagree. Give one, or that of a renewal between two visits."
    return register.without(rows, of_redated_span, "conflicting construction dates", advice)


def _of_known_spans(
    log: File, rows: pd.DataFrame, visits: pd.DataFrame, registered: pd.Series
) -> pd.DataFrame:
    """The log's rows whose span has a usable visit. `registered` holds all the register's spans."""
    advice = "is not in the register. Add the span, or write its id alike in both files."
    rows = log.without(rows, ~rows["span"].isin(registered), "span not in the register", advice)
    advice = "has no row in the register that can be used. Correct it there."
    return log.without(rows, ~rows["span"].isin(visits["span"]), "span set aside in the register", advice)


def _with_visits(log: File, rows: pd.DataFrame, visits: pd.DataFrame) -> pd.DataFrame:
    """The log's rows, each with the `visit` of its date, or with the span's last if it has no date."""
    seen = visits[["span", "date"]].dropna().assign(visit=lambda table: table.index)
    last_visits = seen.groupby("span")["visit"].last()
    rows = rows.assign(visit=rows["span"].map(last_visits).astype(float))
    dated = rows.loc[rows["date"].notna(), ["span", "date"]].sort_values("date")
    if dated.empty:
        return rows.astype({"visit": int})
    nearest = pd.merge_asof(
        dated, seen.sort_values("date"), on="date", by="span", direction="nearest", tolerance=_SAME_VISIT
    )
    rows.loc[dated.index, "visit"] = nearest["visit"].to_numpy()
    advice = "is not the date of a visit to that span. Add the visit to the register, or correct the date."
    rows = log.without(rows, rows["visit"].isna(), "no such visit", advice, role="date")
    return rows.astype({"visit": int})


def _merge_undated(register: File, visits: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Keep only the last visit of a span whose log does not tell its visits apart. `rows` is changed.

    Defects only worsen, so the worst grade ever logged is the grade at the last visit.
    """
    revisited = visits[visits.duplicated("span", keep="last")]
    # Without any dates, the sound spans go too: keeping only their visits would weight the fit.
    undated = visits["span"] if rows["date"].isna().all() else rows["span"][rows["date"].isna()]
    earlier = revisited[revisited["span"].isin(undated)]
    if earlier.empty:
        return visits
    register.ledger.drop(earlier.index.to_numpy(), "earlier visit that the log does not date")
    register.ledger.warn(
        f"The log does not date its rows for {_spans(earlier)} with several visits. The worst grade logged "
        "for each defect was taken as its grade at the last visit, and the earlier visits were set aside. "
        "To use every visit, give the log a column `date`, filled on every row."
    )
    visits = register.kept(visits)
    last = pd.Series(visits.index, visits["span"]).groupby(level=0).last()
    moved = rows["visit"].isin(earlier.index)
    rows.loc[moved, "visit"] = rows.loc[moved, "span"].map(last)
    return visits


def _worst_of_each(log: File, rows: pd.DataFrame) -> pd.DataFrame:
    """A pipe may have two cracks. Its grade is that of the worse."""
    rows = rows.sort_values("grade", ascending=False, kind="stable")
    log.ledger.drop(rows.index[rows.duplicated(_DEFECT_OF_PIPE)].to_numpy(), "same defect of a pipe again")
    return log.kept(rows).sort_index()


def _pipe_counts(log: File, visits: pd.DataFrame, rows: pd.DataFrame) -> pd.Series:
    """Each visit's number of pipes, raised where the log names more than the register has."""
    logged = rows.groupby("visit")["pipe"].nunique().reindex(visits.index, fill_value=0)
    overfull = logged > visits["pipes"]
    if overfull.any():
        log.ledger.warn(
            f"The log names more pipes than the register gives for {_spans(visits[overfull])}. The number "
            "in the log was used, which leaves no pipe there sound. Correct `pipes` or `pipe`."
        )
    needed = logged.where(overfull, 0).groupby([visits["span"], visits["built"]]).transform("max")
    pipes = np.maximum(visits["pipes"], needed).astype(int)
    beyond = pd.to_numeric(rows["pipe"], errors="coerce") > rows["visit"].map(visits["pipes"])
    beyond &= ~rows["visit"].map(overfull).astype(bool)
    if beyond.any():
        log.ledger.warn(
            f"The log has pipe numbers above the register's `pipes` for {_spans(rows[beyond])}. They were "
            "taken as labels. If pipes are numbered along the span, correct `pipes` or `pipe`."
        )
    return pipes


def _changes(visits: pd.DataFrame, rows: pd.DataFrame) -> pd.DataFrame:
    """Each defect's `grade` at a visit and `before`, at the last one. Where it was not logged, that is 0."""
    following = visits.index.to_series().groupby([visits["span"], visits["built"]]).shift(-1)
    carried = rows.assign(visit=rows["visit"].map(following), before=rows["grade"]).dropna(subset="visit")
    carried = carried.astype({"visit": int})[[*_DEFECT_OF_PIPE, "before"]]
    changes = rows[[*_DEFECT_OF_PIPE, "grade"]].merge(carried, how="outer", on=_DEFECT_OF_PIPE)
    return changes.fillna({"grade": 0, "before": 0}).astype({"grade": int, "before": int})


def _intervals(log: File, visits: pd.DataFrame, changes: pd.DataFrame) -> pd.Series:
    """The years since each visit's last, or since construction. NaN where the two cannot be compared."""
    earlier = visits.groupby(["span", "built"])[["date", "pipes"]].shift()
    interval = visits["date"] - earlier["date"].fillna(visits["built"])
    improved = visits.index.isin(changes["visit"][changes["grade"] < changes["before"]])
    recounted = earlier["pipes"].notna() & (earlier["pipes"] != visits["pipes"])
    if improved.any():
        log.ledger.warn(
            f"A defect improved or vanished between two visits in {_spans(visits[improved])}. That is a "
            "repair or a misreading, so those intervals were left out of the fit. If it is misreading, the "
            "hazards may be too high. List every defect at every visit, and give a renewed span a new "
            "`built`."
        )
    if recounted.any():
        log.ledger.warn(
            f"The number of pipes changed between two visits in {_spans(visits[recounted])}, so the pipes "
            "cannot be matched and those intervals were left out of the fit. Give one number for each span."
        )
    return interval.mask(improved | recounted)


def _nothing_to_fit(file: File, what: str) -> InputError:
    return InputError(
        f"{file.table.source.name} has no {what}, so no hazard can be fitted. Add some, or leave out both "
        "files and give `hazards`."
    )


def _records(register: File, log: File, visits: pd.DataFrame, findings: pd.DataFrame) -> SewerRecords:
    """The result, in which visits are numbered from 0 and not by their rows in the register."""
    visits = visits.assign(date=visits["date"].fillna(visits["built"]))
    visits["age"] = visits["date"] - visits["built"]
    findings = findings.assign(visit=visits.index.get_indexer(findings["visit"]))
    by_file = [file.ledger.rejected(file.columns["span"]) for file in (register, log)]
    rejected = pd.concat(by_file, ignore_index=True).rename(columns={"asset": "span"})
    return SewerRecords(
        visits=visits[["span", "date", "age", "pipes", "interval"]].reset_index(drop=True),
        findings=findings.sort_values("visit", kind="stable", ignore_index=True),
        set_aside={str(reason): int(count) for reason, count in rejected["reason"].value_counts().items()},
        rejected=rejected,
    )


def read_sewer_records(
    register: FilePath, log: FilePath, *, date_order: str | None = None, encoding: str | None = None
) -> SewerRecords:
    """Read a register of visits and a log of defects. A pipe that the log does not name is sound.

    Parameters
    ----------
    register
        A CSV or xlsx file with a row for each visit: `span`, `built`, `date` and `pipes`.
    log
        One with a row for each defect found: `span`, `pipe`, `defect` and `grade` (c, b or a). Where spans
        were visited more than once, it also needs `date`.
    date_order, encoding : optional
        As for `read_inspections`.

    Returns
    -------
    SewerRecords
        A table of visits, with ages and intervals in years, and one of the defects found at them.

    Warns
    -----
    HozenWarning
        For each kind of row that is set aside as faulty, or read in one of several possible ways.
    """
    spans_file = open_register(register, encoding)
    log_file = open_log(log, encoding)
    dated = [(spans_file, "built"), (spans_file, "date")]
    if "date" in log_file.columns:
        dated.append((log_file, "date"))
    built, date, *logged_on = calendar_years(dated, date_order)

    rows = log_rows(log_file, logged_on[0] if logged_on else np.full(len(log_file.ledger), np.nan))
    visits = _consistent_visits(spans_file, register_rows(spans_file, built, date), rows["span"])
    if rows.empty:
        raise _nothing_to_fit(log_file, "defect")
    if visits["date"].isna().all():
        raise _nothing_to_fit(spans_file, "dated visit")

    rows = _of_known_spans(log_file, rows, visits, spans_file.text("span"))
    rows = _with_visits(log_file, rows, visits)
    visits = _merge_undated(spans_file, visits, rows)
    rows = _worst_of_each(log_file, rows)
    question_silent_stretch(spans_file, visits, rows["visit"])

    visits["pipes"] = _pipe_counts(log_file, visits, rows)
    changes = _changes(visits, rows)
    visits["interval"] = _intervals(log_file, visits, changes)
    return _records(spans_file, log_file, visits, findings=changes[changes["grade"] > 0])
