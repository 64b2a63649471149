"""The log-likelihood of inspection pairs, with its exact gradient and Hessian."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from hozen._checks import Floats, Ints
from hozen.markov._design import Design
from hozen.markov._passage import log_passage

BLOCK = 16_384  # pairs at a time, so that the work stays in the processor's cache


@dataclass
class Score:
    """A log-likelihood and its derivatives, to which terms are added."""

    value: float
    gradient: Floats
    hessian: Floats

    @classmethod
    def zero(cls, parameters: int) -> "Score":
        return cls(0.0, np.zeros(parameters), np.zeros((parameters, parameters)))

    def add_gradient(self, index: Ints, weighted: Floats, slopes: Floats) -> None:
        np.add.at(self.gradient, index, slopes @ weighted.T)

    def add_hessian(self, index: Ints, weighted: Floats, columns: Floats, curvatures: Floats) -> None:
        for m, rows in enumerate(index):
            for n in range(m + 1):
                block = (weighted * curvatures[m, n]) @ columns.T
                self.hessian[rows[:, None], index[n]] += block
                if n < m:
                    self.hessian[index[n][:, None], rows] += block


@dataclass(frozen=True)
class Cell:
    """The pairs that go from one grade to one other, in order of group."""

    before: int
    after: int
    absorbed: bool
    index: Ints  # the parameters of each grade visited, the last grade aside
    log_interval: Floats
    columns: Floats
    weight: Floats
    group: Ints

    def log_exposures(self, parameters: Floats, rows: slice = slice(None)) -> Floats:
        return np.asarray(parameters[self.index] @ self.columns[:, rows] + self.log_interval[rows])


def split_into_cells(pairs: pd.DataFrame, columns: Floats, group: Ints, design: Design) -> list[Cell]:
    """Sort checked pairs into cells. Identical pairs are merged if a sample suggests that there are many."""
    code = (pairs["before"].to_numpy() * (design.steps + 1) + pairs["after"].to_numpy()).astype(np.int16)
    interval, weight = pairs["interval"].to_numpy(), pairs["weight"].to_numpy()
    keys = [code, group, interval, *columns[1:]]
    sample = np.column_stack([key[:2000] for key in keys])
    if pd.DataFrame(sample).duplicated().mean() > 0.1:
        kind = pd.Series(weight).groupby(keys, sort=False).ngroup().to_numpy()
        first = np.unique(kind, return_index=True)[1]
        code, group, interval, columns = code[first], group[first], interval[first], columns[:, first]
        weight = np.bincount(kind, weight)
    order = np.lexsort((group, code)) if group.any() else np.argsort(code, kind="stable")
    cells = []
    for rows in np.split(order, np.flatnonzero(np.diff(code[order])) + 1):
        before, after = divmod(int(code[rows[0]]), design.steps + 1)
        arrays = np.log(interval[rows]), columns.take(rows, axis=1), weight[rows], group[rows]
        cells.append(Cell(before, after, after == design.steps, design.index[before : after + 1], *arrays))
    return cells


@dataclass(frozen=True)
class Pooled:
    """The likelihood when all groups are alike."""

    cells: Sequence[Cell]

    def __call__(self, parameters: Floats, derivatives: bool = True) -> Score:
        score = Score.zero(len(parameters))
        for cell in self.cells:
            for first in range(0, len(cell.weight), BLOCK):
                rows = slice(first, first + BLOCK)
                logs = cell.log_exposures(parameters, rows)
                found = log_passage(logs, absorbed=cell.absorbed, order=2 * derivatives)
                score.value += float(found[0] @ cell.weight[rows])
                if derivatives:
                    weighted = cell.columns[:, rows] * cell.weight[rows]
                    score.add_gradient(cell.index, weighted, found[1])
                    score.add_hessian(cell.index, weighted, cell.columns[:, rows], found[2])
        return score
