"""Transition chances where every asset keeps the same pace, with their gradient.

An interval of t years then needs exp(tG), where G is the sum of the two generators. That is the interpolation
of `_surface` along one axis alone. No parameter moves an interval along that axis, so each interval's weights
on the Chebyshev points are found once, and an evaluation is one product for each block of the matrix.
"""

from itertools import pairwise

import numpy as np

from hozen._checks import Floats, Ints
from hozen.histories._surface import NEVER, Axis, Exponential


class SteadyPace:
    """`before` and `after` are (interval, place): the levels in the windows at each interval's two ends.

    Arrays over intervals have the interval running fastest in memory, because the windows are narrow.
    """

    def __init__(self, gaps: Floats, before: Ints, after: Ints, levels: int) -> None:
        corner = before[:, 0] * levels + after[:, 0]
        self._order = np.argsort(corner.astype(np.uint16), kind="stable")  # short integers sort fastest
        self._place = np.empty_like(self._order)
        self._place[self._order] = np.arange(len(gaps))
        self._log_gaps = np.log(gaps[self._order])
        self._width = before.shape[1]
        corners, starts = np.unique(corner[self._order], return_index=True)
        self._slices = [slice(*ends) for ends in pairwise([*starts.tolist(), len(gaps)])]
        places = np.arange(self._width)
        #: (block, entry): where each block's entries lie in a flattened matrix, column by column
        self._entries = corners[:, None] + (places[:, None] + levels * places).ravel()
        self._times = np.empty(0)

    def _use_points(self, points: int) -> None:
        axis = Axis(self._log_gaps, points)
        self._times = axis.times
        #: (point, interval), in the order of the blocks
        self._weights = axis.fit.T @ axis.basis(self._log_gaps).T

    def chances(self, generator: Floats, points: int) -> Floats:
        """(interval, one pace class, from, to)"""
        if points != len(self._times):
            self._use_points(points)
        self._exponential = Exponential(np.multiply.outer(self._times, generator))
        #: (pair of levels, point)
        self._at_points = np.maximum(self._exponential.value.reshape(points, -1).T, 0) + NEVER
        at_points = np.log(self._at_points)
        logs = np.empty((self._width**2, len(self._order)))
        for entries, intervals in zip(self._entries, self._slices, strict=True):
            np.matmul(at_points[entries], self._weights[:, intervals], out=logs[:, intervals])
        logs[logs > 1] = 1  # far from the maximum, a poor interpolation must not overflow
        #: (entry, interval), in the order of the blocks
        self._chances = np.exp(logs, out=logs)
        return self._chances.take(self._place, axis=1).reshape(self._width, self._width, 1, -1).T

    def gradient(self, slope: Floats) -> Floats:
        """The slope in the generator, from the `slope` in the latest chances."""
        by_log = slope.T.reshape(self._chances.shape).take(self._order, axis=1)
        by_log *= self._chances
        at_points = np.zeros_like(self._at_points)
        for entries, intervals in zip(self._entries, self._slices, strict=True):
            at_points[entries] += by_log[:, intervals] @ self._weights[:, intervals].T
        by_chance = (at_points / self._at_points).T.reshape(self._exponential.value.shape)
        return np.asarray(np.einsum("p,pij->ij", self._times, self._exponential.gradient(by_chance)))
