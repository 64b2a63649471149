"""The parameters of the chapter `maintenance_plan`, as the library's calls take them.

`given` is the chapter's namespace, which holds each parameter under its name.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hozen._checks import FISCAL_START
from hozen.errors import InputError, suggest
from hozen.inspection import InspectionCosts
from hozen.planning import complete_costs
from hozen.records import Inspections
from hozen.records.commitments import read_commitments
from hozen.reports.of_policy import mean_size
from hozen.reports.study import Settings
from hozen.reports.years import OwnersYear
from hozen.workflows.options import AUTO, DECLINED
from hozen.workflows.options import reading_options as reading_options  # released notebooks call it here


def _columns(names: str | Sequence[str] | None) -> list[str]:
    listed = [names] if isinstance(names, str) else names or []
    return [name for name in listed if name not in (AUTO, DECLINED)]


def settings(given: Mapping[str, Any], read: Inspections) -> Settings:
    kinds = ["inspection", "repair", "renewal"] if len(read.grades) > 2 else ["inspection", "renewal"]
    usual_start = FISCAL_START if given["language"] == "ja" else 1
    return Settings(
        risk_limit=given["risk_limit"],
        discount_rate=given["discount_rate"],
        language=given["language"],
        year=OwnersYear(given["year_starts"] or usual_start),
        title=given["title"],
        currency=given["currency"],
        placeholders=[kind for kind in kinds if given[f"{kind}_cost"] is None],
        size=_columns(given["size"]),
        size_unit=given["size_unit"],
        importance=_columns(given["importance"]),
        has_scale=bool(given["scale"]),
        has_cuts=bool(given["cuts"]),
        simulation=given["simulation"] if given["records"] is None else None,
    )


def costs(
    read: Inspections, inspection: float | None, repair: float | Sequence[float] | None, renewal: float | None
) -> InspectionCosts:
    """The costs given, with placeholders for the others.

    With sizes, repairs and renewals are per unit of size. Their placeholders are then those of an asset of
    average size, so that renewing it still costs 100 inspections.
    """
    given = InspectionCosts(inspection=0, repair=0 if repair is None else repair, renewal=0)
    try:
        given.by_grade(len(read.grades))
    except InputError as error:  # The library's message does not know the parameter's name.
        raise InputError(f"repair_cost does not fit the scale. {error}") from None
    size = mean_size(read.latest)
    of_average = complete_costs(
        len(read.grades),
        inspection=inspection,
        repair=None if repair is None else np.multiply(repair, size).tolist(),
        renewal=None if renewal is None else renewal * size,
    )
    return InspectionCosts(
        inspection=of_average.inspection,
        repair=np.divide(of_average.repair, size).tolist() if repair is None else repair,
        renewal=of_average.renewal / size if renewal is None else renewal,
    )


def restored_grade(name: str | None, read: Inspections) -> int | None:
    """The number of the grade that `restores_to` names."""
    if name not in (None, *read.grades[:-1]):
        raise InputError(f"restores_to is {name!r}. {suggest(str(name), read.grades[:-1])}")
    return None if name is None else read.grades.index(name)


def fixed_parts(given: Mapping[str, Any]) -> dict[str, bool]:
    """The argument `fixed` of `choose_model`. A part may be spelt as on the command line, with a hyphen."""
    parts = {name.replace("-", "_"): is_on for name, is_on in (given["parts"] or {}).items()}
    if parts and given["model"] == "pairs":
        raise InputError("The papers' model has no `parts`. Leave them out, or set `model` to histories.")
    if parts.get("works") is False and (given["works"] or given["works_file"]):
        raise InputError("`parts` turns works off, which would ignore the recorded ones. Leave out either.")
    return parts


def fixed_works(given: Mapping[str, Any], read: Inspections) -> dict[str, pd.DataFrame]:
    """The arguments `committed` and `excluded` of `plan_maintenance`, where the owner has listed any."""
    id_columns = [file["columns"]["asset"] for file in read.files if "asset" in file["columns"]]
    works = {}
    for name in ("committed", "excluded"):
        file = given[f"{name}_file"]
        if given[name] or file:
            assets = read.latest["asset"]
            works[name] = read_commitments(name, given[name], file, assets=assets, id_columns=id_columns)
    return works
