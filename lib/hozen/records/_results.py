"""What `read_inspections` returns."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from hozen.records._text import listed, shown


@dataclass(frozen=True, eq=False, repr=False)
class Inspections:
    """Inspection records, ready for `hozen.markov.fit_hazards`. Printing them gives a summary.

    Every entry of the files is accounted for: ``entries`` equals ``len(pairs) + first_inspections +
    sum(set_aside.values())``. A pair stands for its later inspection.

    Attributes
    ----------
    pairs : pandas.DataFrame
        `asset`; the grades `before` and `after`, as indices with 0 the best; `interval` in years; `start`
        and `end` in decimal years, or NaN without dates; the covariates; and `group` and `weight` if read.
    latest : pandas.DataFrame
        The last usable inspection of every asset, even one with no pair: `asset`, `grade`, `date`, and the
        covariates, `group` and `weight`, which may be missing here.
    grades : tuple of str
        The grades' names, best first.
    covariates : tuple of str
        The covariates' columns in `pairs`.
    group, weight : str or None
        The names of those columns in `pairs`, or None where there is none.
    entries : int
        The number of rows read. With a column per year, each filled cell of a selected row is an entry.
    first_inspections : int
        The number of entries that only start a pair.
    set_aside : dict
        The number of entries left out, by reason.
    rejected : pandas.DataFrame
        Those entries: `file`, `line`, `asset` and `reason`, and `column` where there is one per year.
    files : tuple of dict
        For each file, its name (`file`), `format`, `layout`, number of `rows` and the `columns` used.
    notes : tuple of str
        What was inferred or is in doubt, including the text of every warning.
    """

    pairs: pd.DataFrame
    latest: pd.DataFrame
    grades: tuple[str, ...]
    covariates: tuple[str, ...]
    group: str | None
    weight: str | None
    entries: int
    first_inspections: int
    set_aside: dict[str, int]
    rejected: pd.DataFrame
    files: tuple[dict[str, Any], ...]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        lines = []
        for file in self.files:
            lines.append(f"{file['file']}: {file['rows']:,} rows; {file['layout']}; {file['format']}")
            lines.append("  " + ", ".join(f"{role} {shown(name)}" for role, name in file["columns"].items()))
        lines += ["", f"Grades, best first: {listed(self.grades, 30)}", ""]
        account = {"pairs": len(self.pairs), "first inspections": self.first_inspections}
        account |= {f"set aside: {reason}": count for reason, count in self.set_aside.items()}
        account[f"entries in all, with {len(self.latest):,} graded assets"] = self.entries
        return "\n".join(lines + [f"{count:>10,}  {what}" for what, count in account.items()])
