"""The log likelihood of many unlike pairs, from Chebyshev's moments of their times and covariates.

With exact dates the curve's integral is needed at thousands of times, and the hazard at thousands of values
of a covariate. Both are smooth functions of one variable, so each is replaced by the polynomial through a few
of its values. The sums of the polynomials over the pairs do not depend on the parameters, and are taken once.
Every exposure is then a short dot product, and the undamaged pairs shrink to a few lines. Only the damaged
pairs keep exponentials of their own.

The error is bounded before each set of parameters is evaluated. The set gets as many terms as keep the log
likelihood within `TOLERANCE` of the exact sum, and gets the exact sum if no number does. The bound has
three steps.

1. A function of size at most M inside the Bernstein ellipse ρ is interpolated from n points to within
   4 M ρ^(1 - n) / (ρ - 1) (Trefethen, theorem 8.2). `_shapes.Growth` gives M for the built-in curves. Nothing
   is known of a user's curve off the real line, so it always gets the exact sum.
2. An error δ in an exposure E moves an undamaged pair's log likelihood by δ × hazard, and a damaged pair's
   by at most δ / E. No hazard ratio is below the initial one, so E is at least that times the pair's years.
3. exp(b s) on [-1, 1] is interpolated from n points to within the share 2 exp(2b) (b / 2)^n / n! of itself,
   by Lagrange's remainder.

References
----------
Trefethen (2013). Approximation Theory and Approximation Practice. SIAM.
"""

from collections.abc import Iterator
from functools import cache
from itertools import cycle, islice
from math import factorial, prod

import numpy as np
from numpy.polynomial import chebyshev

from hozen._checks import Floats, Ints
from hozen.repair._pairs import Rows
from hozen.repair._shapes import Growth
from hozen.repair.curves import Curve
from hozen.repair.likelihood import BLOCK, Draws, Exposures, Total

#: Of the log likelihood of all pairs together. It would take some 10^10 draws to notice so small a change.
TOLERANCE = 1e-5

_TERMS = np.array([16, 20, 24, 32, 48, 64, 96, 128])  # the numbers of terms in time to choose from
_COVARIATE_POINTS = 20  # enough for a hazard that varies 300-fold over a covariate's range
_ROUNDING = 1e-14  # allowed for in an interpolation, as a share of its largest value: some 50 roundings
_FEWEST_TIMES = 150  # with fewer, the exact sum is as fast
_MOST_LINES = 200_000  # their moments take 200 MB, and twice that while they are made
_LARGEST_GRID = 1000  # of covariates; a larger one takes longer to make than it saves
_GROUPS_AT_ONCE = 2048  # bounds the memory, as does the next
_DEGREES_AT_ONCE = 16
# The chances of 8 damaged pairs are multiplied before a log is taken. If each is above 1e-35, that is safe.
_FACTORS = 8
_LOG_LEAST_RISK = -80.0
_LARGEST_LOG = 30.0  # of a hazard or a change in it; far beyond what the bound lets pass


@cache
def _to_coefficients(count: int) -> Floats:
    """(polynomial, point): from values at Chebyshev's points to the coefficients of their interpolant."""
    matrix = chebyshev.chebvander(chebyshev.chebpts1(count), count - 1).T * (2 / count)
    matrix[0] /= 2
    return np.asarray(matrix)


def _polynomials(places: Floats) -> Iterator[Floats]:
    """Chebyshev's polynomials at some places, from the constant onwards, each less its value at -1."""
    twice = 2 * places
    earlier = places  # the polynomial of degree -1 is that of degree 1
    polynomial = np.ones_like(places)
    for at_start in cycle([1.0, -1.0]):
        yield polynomial - at_start
        earlier, polynomial = polynomial, twice * polynomial - earlier


def _time_moments(exposures: Exposures) -> Floats:
    """(line, polynomial): the matrix that turns the integral's coefficients into each line's exposure."""
    polynomials = _polynomials(2 * exposures.times / exposures.times[-1] - 1)
    moments = np.empty((len(exposures.unrepaired), _TERMS[-1]))
    for low in range(0, _TERMS[-1], _DEGREES_AT_ONCE):
        block = np.array(list(islice(polynomials, _DEGREES_AT_ONCE)))
        moments[:, low : low + _DEGREES_AT_ONCE] = exposures.matrix @ block.T
    # The integral is 0 at the repair, so each polynomial was measured from its value there. That leaves
    # nothing of the constant, whose column is given to the unrepaired years with a coefficient of 1.
    moments[:, 0] = exposures.unrepaired
    return moments


class _Grid:
    """Nodes in the covariates, among which the groups of undamaged pairs are shared out.

    A covariate with few values keeps them as its nodes. Any other is interpolated.
    """

    def __init__(self, covariates: Floats) -> None:
        self._covariates = covariates
        self._nodes = [np.unique(values) for values in covariates.T]
        #: of each covariate that is interpolated, and 0 for the others
        self.half_ranges = np.zeros(len(self._nodes))
        self._middles = covariates.min(axis=0) + np.ptp(covariates, axis=0) / 2
        for axis, values in enumerate(self._nodes):
            if len(values) > _COVARIATE_POINTS:
                self.half_ranges[axis] = np.ptp(values) / 2
                offsets = self.half_ranges[axis] * chebyshev.chebpts1(_COVARIATE_POINTS)
                self._nodes[axis] = self._middles[axis] + offsets
        self.size = prod(map(len, self._nodes))

    def points(self) -> Floats:
        """(node, covariate)"""
        return np.stack(np.meshgrid(*self._nodes, indexing="ij"), axis=-1).reshape(self.size, -1)

    def gathered(self, moments: Floats) -> Floats:
        """(node, polynomial), from (group, polynomial)."""
        total = np.zeros((self.size, moments.shape[1]))
        for low in range(0, len(self._covariates), _GROUPS_AT_ONCE):
            block = slice(low, low + _GROUPS_AT_ONCE)
            total += self._shares(self._covariates[block]).T @ moments[block]
        return total

    def _shares(self, covariates: Floats) -> Floats:
        """(group, node): the weights that give a group's hazard from those at the nodes."""
        shares = np.ones((len(covariates), 1))
        for axis, values in enumerate(covariates.T):
            if self.half_ranges[axis]:
                places = (values - self._middles[axis]) / self.half_ranges[axis]
                along = chebyshev.chebvander(places, _COVARIATE_POINTS - 1) @ _to_coefficients(
                    _COVARIATE_POINTS
                )
            else:
                along = values[:, None] == self._nodes[axis]
            shares = (shares[:, :, None] * along[:, None, :]).reshape(len(values), -1)
        return shares


class Compressed:
    """As `Total`, to within `TOLERANCE`."""

    def __init__(self, rows: Rows, curve: Curve, growth: Growth, exact: Total) -> None:
        self._curve = curve
        self._growth = growth
        self._exact = exact
        exposures = exact.exposures
        self._longest = exposures.times[-1]

        moments = _time_moments(exposures)
        undamaged = exposures.covariates
        of_undamaged, of_damaged = np.vsplit(moments, [len(undamaged)])
        grid = _Grid(undamaged)
        self._half_ranges = np.zeros(len(rows.names))
        if grid.size <= min(len(undamaged) / 2, _LARGEST_GRID):
            undamaged = grid.points()
            of_undamaged = grid.gathered(of_undamaged)
            self._half_ranges = grid.half_ranges
        # The lines are the damaged rows, and then the undamaged groups or the grid that stands for them.
        self._moments = np.vstack([of_damaged, of_undamaged])
        covariates = np.vstack([exposures.covariates[exposures.damaged_group], undamaged])
        self._design = np.column_stack([np.ones(len(covariates)), covariates])
        self._counts = exposures.damaged_counts
        self._singles = int((self._counts == 1).sum()) // _FACTORS * _FACTORS

        # What the bound needs to know of the records.
        years = rows.unrepaired + (rows.last - rows.first)
        self._pairs = rows.counts.sum()
        self._years = rows.counts @ years
        self._shortest = max(years.min(), np.finfo(float).eps)
        self._damage_per_year = (rows.counts * rows.damaged) @ (1 / np.maximum(years, self._shortest))
        self._reach = np.ptp(rows.covariates, axis=0) / 2
        self._middle = rows.covariates.min(axis=0) + self._reach

    def _covariate_error(self, draws: Draws) -> Floats:
        """The most by which the grid misses a hazard, as a share of it (step 3)."""
        error = np.zeros(len(draws))
        for axis in np.flatnonzero(self._half_ranges):
            change = np.minimum(np.abs(draws.coefficients[:, axis]) * self._half_ranges[axis], _LARGEST_LOG)
            remainder = 2 * (change / 2) ** _COVARIATE_POINTS / factorial(_COVARIATE_POINTS)
            along_axis = np.exp(2 * change) * (remainder + _ROUNDING)
            error += along_axis * (1 + error)
        return error

    def _allowed_error(self, draws: Draws) -> Floats:
        """The error in the integral, in years, that keeps within the tolerance (step 2), if above 0."""
        middle = draws.log_hazard + draws.coefficients @ self._middle
        reach = np.abs(draws.coefficients) @ self._reach
        highest = np.exp(np.minimum(middle + reach, _LARGEST_LOG))
        of_hazards = self._covariate_error(draws)
        left = TOLERANCE - of_hazards * highest * self._years
        # The 2 covers an exposure that is itself too low. The tolerance keeps that far from a half.
        per_year = self._pairs * highest * (1 + of_hazards) + 2 * self._damage_per_year / draws.initial_ratio
        allowed = left / per_year / 2 - _ROUNDING * self._longest  # an exposure has two ends
        log_least_risk = middle - reach + np.log(draws.initial_ratio * self._shortest)
        return np.where(log_least_risk > _LOG_LEAST_RISK, allowed, 0.0)

    def terms(self, draws: Draws) -> Ints:
        """The number of terms in time that each draw gets (step 1), or 0 for the exact sum."""
        allowed = self._allowed_error(draws)
        # The ellipse has its foci at the repair and at the longest time. Its axes are in scaled time.
        focus = draws.fade_rate * self._longest / 2
        height = self._growth.height
        width = np.sqrt(focus**2 + height**2)
        log_ellipse = np.arcsinh(height / focus)
        # From the centre, the integral changes by at most the shape's size times the distance in years.
        log_size = self._growth.log_size(width - focus) + np.log(width / draws.fade_rate)
        log_share = np.log(np.maximum(allowed, 1e-300) * np.expm1(log_ellipse) / 4) - log_size
        needed = np.where(allowed > 0, 1 - log_share / log_ellipse, np.inf)
        return np.asarray(np.append(_TERMS, 0)[np.searchsorted(_TERMS, needed)])

    def __call__(self, draws: Draws) -> Floats:
        total = np.empty(len(draws))
        with np.errstate(divide="ignore", over="ignore"):  # an absurd draw needs infinitely many terms
            terms = self.terms(draws)
        for count in np.unique(terms).tolist():
            which = np.flatnonzero(terms == count)
            total[which] = self._interpolated(draws[which], count) if count else self._exact(draws[which])
        return total

    def _interpolated(self, draws: Draws, terms: int) -> Floats:
        times = self._longest * (1 + chebyshev.chebpts1(terms)) / 2
        coefficients = _to_coefficients(terms) @ draws.integral(self._curve, times).T  # (polynomial, draw)
        coefficients[0] = 1
        effects = np.vstack([draws.log_hazard, draws.coefficients.T])
        # Small products are fastest when both factors are contiguous.
        moments = np.ascontiguousarray(self._moments[:, :terms])
        width = 8 * max(1, BLOCK // len(moments) // 8)  # whole vectors of the processor
        total = np.empty(len(draws))
        for low in range(0, len(draws), width):
            batch = slice(low, low + width)
            minus_risks = self._design @ np.ascontiguousarray(effects[:, batch])
            np.exp(minus_risks, out=minus_risks)
            minus_risks *= moments @ np.negative(coefficients[:, batch], order="C")
            total[batch] = self._summed(minus_risks)
        return total

    def _summed(self, minus_risks: Floats) -> Floats:
        """The log likelihood from minus hazard × exposure as (line, draw), which is overwritten."""
        damaged = len(self._counts)
        minus_chances = np.expm1(minus_risks[:damaged], out=minus_risks[:damaged])
        # An even number of factors makes a positive product.
        products = minus_chances[: self._singles].reshape(_FACTORS, -1, minus_risks.shape[1]).prod(axis=0)
        of_singles = np.ones(len(products)) @ np.log(products)
        of_others = self._counts[self._singles :] @ np.log(-minus_chances[self._singles :])
        of_undamaged = np.ones(len(minus_risks) - damaged) @ minus_risks[damaged:]
        return np.asarray(of_singles + of_others + of_undamaged)


def fastest_total(rows: Rows, curve: Curve) -> Total | Compressed:
    """The compressed sum where it pays and its error can be bounded, and otherwise the exact one."""
    exact = Total(rows, curve)
    lines, times = exact.exposures.matrix.shape
    if curve._growth is None or times < _FEWEST_TIMES or lines > _MOST_LINES:
        return exact
    return Compressed(rows, curve, curve._growth, exact)
