"""`hozen fit`: from inspection files to deterioration hazards."""

import argparse
import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import hozen
from hozen.errors import HozenWarning, InputError

if TYPE_CHECKING:
    import pandas as pd

    from hozen.markov import HazardFit
    from hozen.records import Inspections

# Under each title: an option, its value's name and its meaning. "..." marks one that may be repeated.
_OPTIONS = {
    "columns (one that has its option's name needs no option)": (
        ("asset", "COL", "the asset's id"),
        ("date", "COL", "the date of the inspection"),
        ("grade", "COL", "the grade or condition index; with a column per year, what their names share"),
        ("before", "COL", "with a row per pair: the earlier grade"),
        ("after", "COL", "with a row per pair: the later grade"),
        ("interval", "COL", "with a row per pair: the years between them"),
        ("start", "COL", "with a row per pair: the earlier date, in place of --interval"),
        ("end", "COL", "with a row per pair: the later date"),
    ),
    "grades and rows": (
        ("scale", "GRADES", "the grades from best to worst, with + merging them: 9+8,7,6,5,4+3+2+1+0"),
        ("cuts", "LIMITS", "the limits that divide an index into grades, from best to worst: 90,80,70,60"),
        ("where", "COL=VALUE...", "keep only these rows; COL!=VALUE leaves them out"),
        ("missing", "VALUE...", "a code for no grade, such as 0; COL=VALUE for another column"),
        ("max-interval", "YEARS", "set longer intervals aside (default: 100)"),
    ),
    "model": (
        ("covariate", "COL...", "a number or category whose effect all grades share"),
        ("per-grade", "COL...", "a covariate with an effect for each grade"),
        ("categorical", "COL...", "a covariate whose numbers are codes for categories"),
        ("group", "COL", "give each group its own hazard multiplier; '' ignores a column called group"),
        ("weight", "COL", "how many pairs each one counts as"),
        ("built", "COL", "the construction date, to count as an inspection in the best grade"),
    ),
    "what a file may leave open": (
        ("date-order", "ORDER", "dmy, mdy or ymd for dates such as 01/02/2014; years for decimal years"),
        ("decimal", "MARK", "the decimal mark, . or , for numbers such as 1,234"),
        ("encoding", "NAME", "the text encoding, such as cp932 or cp1252"),
        ("sheet", "NAME...", "the worksheet to read"),
    ),
}


def add_parser(subparsers: Any) -> None:
    summary = "fit deterioration hazards to your inspection records"
    parser = subparsers.add_parser(
        "fit", help=summary, description=summary.capitalize() + ".", usage="%(prog)s FILE... [options]"
    )
    parser.add_argument("files", nargs="+", metavar="FILE", help="CSV, text or xlsx files, read as one")
    parser.add_argument("--json", action="store_true", help="print the results as JSON, and nothing else")
    parser.add_argument("-o", "--output", metavar="DIR", help="write results, tables and figures to a folder")
    for title, options in _OPTIONS.items():
        section = parser.add_argument_group(title)
        for name, value, meaning in options:
            repeats = value.endswith("...")
            section.add_argument(
                f"--{name}",
                action="append" if repeats else "store",
                metavar=value.removesuffix("..."),
                help=meaning + "; may be repeated" * repeats,
            )
    parser.set_defaults(handler=_fit)


@contextmanager
def _noting() -> Iterator[list[str]]:
    """Keep the text of the warnings that are shown."""
    notes: list[str] = []
    show = warnings.showwarning

    def keep(message: Warning | str, category: type[Warning], *place: Any, **more: Any) -> None:
        if issubclass(category, HozenWarning):
            notes.append(str(message))
        show(message, category, *place, **more)

    with warnings.catch_warnings():
        warnings.showwarning = keep
        yield notes


def _read_and_fit(arguments: argparse.Namespace) -> tuple["Inspections", "HazardFit"]:
    from hozen.markov import fit_hazards
    from hozen.records import read_inspections
    from hozen.records._text import heading

    names = (name.replace("-", "_") for options in _OPTIONS.values() for name, _, _ in options)
    given = {name: value for name in names if (value := getattr(arguments, name)) is not None}
    per_grade = given.pop("per_grade", [])
    records = read_inspections(arguments.files, covariates=given.pop("covariate", []) + per_grade, **given)
    separate = {heading(name + end) for name in per_grade for end in ("", " (covariate)")}
    fit = fit_hazards(
        records.pairs,
        grades=records.grades,
        covariates=records.covariates,
        per_grade=[name for name in records.covariates if heading(name) in separate],
        group=records.group,
        weight=records.weight,
    )
    return records, fit


def _results(records: "Inspections", fit: "HazardFit", notes: list[str]) -> dict[str, Any]:
    return {
        "format": 1,
        **fit.to_dict(),
        "entries": records.entries,
        "first_inspections": records.first_inspections,
        "set_aside": records.set_aside,
        "files": records.files,
        "notes": list(dict.fromkeys([*records.notes, *notes])),
        "version": hozen.__version__,
    }


def _tables(records: "Inspections", fit: "HazardFit") -> dict[str, "pd.DataFrame | None"]:
    label = dict(enumerate(records.grades))
    pairs, latest = records.pairs, records.latest
    return {
        "hazards": fit.hazard_table(),
        "coefficients": fit.coefficient_table() if records.covariates else None,
        "groups": fit.groups,
        "expected_years": fit.expected_years(fit.typical),
        "observed_expected": fit.observed_expected(),
        "pairs": pairs.assign(before=pairs["before"].map(label), after=pairs["after"].map(label)),
        "latest": latest.assign(grade=latest["grade"].map(label)),
        "set_aside": records.rejected,
    }


def _draw(fit: "HazardFit", folder: Path) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    from hozen.plots import markov, use_style

    plots: dict[str, Any] = {
        "hazards": markov.plot_hazards,
        "forecast": markov.plot_forecast,
        "observed_expected": markov.plot_observed_expected,
    }
    if fit.groups is not None:
        plots["groups"] = markov.plot_groups
    folder.mkdir()
    with rc_context(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        use_style()
        left_out = []
        for name, plot in plots.items():
            figure = Figure()
            try:
                plot(fit, figure.subplots())
            except InputError as error:
                left_out.append(f"{name}.png was not drawn. {error}")
            else:
                figure.savefig(folder / f"{name}.png", dpi=150)
    if any("Glyph" in str(warning.message) for warning in caught):
        left_out.append("The figures lack a font for some labels. For Japanese, install Noto Sans CJK JP.")
    for message in left_out:
        warnings.warn(message, HozenWarning, stacklevel=1)


def _fit(arguments: argparse.Namespace) -> int:
    from hozen._export import jsonable, to_json, write_csv
    from hozen._folders import replacing

    with _noting() as warned:
        records, fit = _read_and_fit(arguments)
    results = _results(records, fit, warned)
    if arguments.output is not None:
        with replacing(arguments.output) as folder:
            (folder / "results.json").write_text(to_json(results), "utf-8")
            for name, table in _tables(records, fit).items():
                if table is not None:
                    write_csv(table, folder / "tables" / f"{name}.csv")
            _draw(fit, folder / "figures")
    if arguments.json:
        # Escaped to ASCII, so that it stays JSON whatever the console's encoding.
        print(json.dumps(jsonable(results), indent=2, allow_nan=False))
        return 0
    print(records, fit, *(note for note in records.notes if note not in warned), sep="\n\n")
    if arguments.output is not None:
        print(f"\nResults, tables and figures are in {arguments.output}")
    elif records.set_aside:
        print("\nWith -o DIR, tables/set_aside.csv lists each entry set aside, with its file and line.")
    return 0
