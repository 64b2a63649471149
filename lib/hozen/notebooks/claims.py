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


def badge(verdict: str) -> str:
    return f'<span class="verdict verdict-{verdict.split()[-1]}">{escape(verdict)}</span>'


def summary(claims: Sequence[Mapping[str, Any]]) -> str:
    """The scorecard in one sentence."""
    counts = Counter(claim["verdict"] for claim in claims)
    if counts[NOT_APPLYING]:
        return "This run changes the parameters, so the paper's claims do not apply to it."
    parts = [f"{counts[verdict]} {verdict}" for verdict in VERDICTS if counts[verdict]]
    parts = [part.removesuffix("s") if counts[DIFFERS] > 1 else part for part in parts]
    return f"Of {len(claims)} statements scored: {'; '.join(parts)}."


def scorecard_html(claims: Sequence[Mapping[str, Any]]) -> str:
    rows = []
    for claim in claims:
        basis = [
            f"±{shown(claim['tolerance'])}: {claim['reason']}" if claim["tolerance"] else claim["reason"]
        ]
        basis += [
            f"{kind.capitalize()}: {claim[kind]}" for kind in ("assumption", "calibration") if claim[kind]
        ]
        cells = [escape(shown(claim[key])) for key in ("statement", "published", "ours")]
        rows.append([*cells, "<br>".join(map(escape, basis)), badge(claim["verdict"])])
    header = ["Claim", "Published", "Ours", "Tolerance and basis", "Verdict"]
    return html_table(header, rows, ["claim", "text", "text", "basis", "outcome"], "scorecard")
