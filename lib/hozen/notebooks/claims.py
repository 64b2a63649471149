"""Scoring what a paper states against what a chapter computes."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hozen.notebooks.markup import escape, html_table, shown

REPRODUCED = "reproduced"
ASSUMED = "reproduced under a stated assumption"
CALIBRATED = "calibrated"
DIFFERS = "differs"
NOT_CHECKABLE = "not checkable"
NOT_APPLYING = "does not apply"
VERDICTS = (REPRODUCED, ASSUMED, CALIBRATED, DIFFERS, NOT_CHECKABLE)


@dataclass(frozen=True)
class Claim:
    """One row of a scorecard, as `results.json` stores it."""

    id: str
    statement: str
    published: Any
    ours: Any
    tolerance: float | None
    reason: str
    assumption: str | None
    calibration: str | None
    verdict: str
    recorded: str


def largest_gap(ours: Any, reference: Any) -> float:
    """The largest absolute difference. Equal infinities agree, and a NaN gives NaN, which passes no test."""
    a, b = np.broadcast_arrays(np.asarray(ours, dtype=float), np.asarray(reference, dtype=float))
    if a.size == 0:
        raise ValueError("There is nothing to compare: the arrays are empty.")
    return float(np.abs(a[a != b] - b[a != b]).max(initial=0.0))


def verdict_of(agrees: bool, assumption: str | None, calibration: str | None) -> str:
    if not agrees:
        return DIFFERS
    return CALIBRATED if calibration else ASSUMED if assumption else REPRODUCED


def drifted(claims: Sequence[Mapping[str, Any]]) -> list[str]:
    """A line for each claim whose computed verdict is not the one that its chapter records."""
    return [
        f"claim {claim['id']} is recorded as {claim['recorded']!r} but came out as {claim['verdict']!r}"
        for claim in claims
        if claim["verdict"] not in (claim["recorded"], NOT_APPLYING)
    ]


def _badge(verdict: str) -> str:
    return f'<span class="verdict verdict-{verdict.split()[-1]}">{escape(verdict)}</span>'


def summary(claims: Sequence[Mapping[str, Any]]) -> str:
    """The scorecard in one sentence."""
    counts = Counter(claim["verdict"] for claim in claims)
    if counts[NOT_APPLYING]:
        return "This run changes the parameters, so the paper's claims do not apply to it."
    parts = [f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict]]
    parts = [part.removesuffix("s") if counts[DIFFERS] > 1 else part for part in parts]
    return f"Of {len(claims)} statements scored: {'; '.join(parts)}."


def _basis(claim: Mapping[str, Any]) -> str:
    lines = [f"±{shown(claim['tolerance'])}: {claim['reason']}" if claim["tolerance"] else claim["reason"]]
    lines += [f"{kind}: {claim[kind]}" for kind in ("assumption", "calibration") if claim[kind]]
    return " ".join(
        f"{line[0].upper() if line[0].isascii() else line[0]}{line[1:].rstrip('.')}." for line in lines
    )


def scorecard_html(claims: Sequence[Mapping[str, Any]], *, with_basis: bool = True) -> str:
    rows = []
    for claim in claims:
        statement, published, ours = (escape(shown(claim[key])) for key in ("statement", "published", "ours"))
        if with_basis:
            statement += f'<div class="basis">{escape(_basis(claim))}</div>'
        elif claim["calibration"]:  # the statement may stand twice, with and without it
            statement += f'<div class="basis">Calibration: {escape(claim["calibration"])}.</div>'
        rows.append([statement, published, ours, _badge(claim["verdict"])])
    header = ["Claim, tolerance and basis" if with_basis else "Claim", "Published", "Ours", "Verdict"]
    return html_table(header, rows, ["claim", "text", "text", "outcome"], "scorecard")
