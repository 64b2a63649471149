"""Sharpening a proposal by discarding some of its points before the costly density sees them.

The log of the target over the proposal is smooth, and known without noise at every point tried so far. A
polynomial fitted to it says where the proposal is too generous. Keeping each point with a probability that
follows the polynomial gives a new proposal whose density is still known up to a constant, so
Metropolis-Hastings stays exact however poor the fit. The probability is bounded away from zero, so no region
is lost.
"""

from functools import cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from hozen._checks import Floats, Ints

_MOST_TERMS = 130
_POINTS_AT_ONCE = 2048  # their terms stay in the processor's cache
_LOWEST, _HIGHEST = -1.5, 0.8
#: About this share of points passes a sieve.
PASSING = float(np.exp(-_HIGHEST))


def _fill_monomials(rows: Floats, variables: Floats, degree: int) -> None:
    """Write the monomials up to a degree into the first `rows`: by degree, and then in dictionary order."""
    rows[0] = 1
    # The last degree's monomials that use only variables i and above stand in rows starts[i] to end.
    starts, end = [0] * len(variables), 1
    for _ in range(degree):
        row = end
        for i, variable in enumerate(variables):
            count = end - starts[i]
            np.multiply(rows[starts[i] : end], variable, out=rows[row : row + count])
            starts[i], row = row, row + count
        end = row


@cache
def _halves(variables: int, degree: int) -> Ints:
    """(2, monomial): the places of two monomials of about half the degree, whose product each one is."""
    monomials: list[tuple[int, ...]] = []
    for power in range(degree + 1):
        monomials += combinations_with_replacement(range(variables), power)
    place = {monomial: number for number, monomial in enumerate(monomials)}
    return np.array([(place[each[: degree // 2]], place[each[degree // 2 :]]) for each in monomials]).T


class Sieve:
    """Fitted to `points`, at which the proposal has the log density `heights`.

    `log_ratios` is the log of the normalised target over the proposal, and `weights` are the points'
    importance weights.
    """

    def __init__(self, points: Floats, heights: Floats, log_ratios: Floats, weights: Floats) -> None:
        self._centre = weights @ points
        spread = np.atleast_2d(np.cov(points.T, aweights=weights))
        self._whiten = np.linalg.inv(np.linalg.cholesky(spread + 1e-12 * np.diag(np.diag(spread))))
        near = log_ratios > -4
        allowed = min(_MOST_TERMS, near.sum() / 6)
        self._degree = max(d for d in range(7) if d == 0 or comb(points.shape[1] + d, d) <= allowed)
        self._level = weights @ heights
        trust = np.exp(log_ratios[near].clip(max=0) / 2)
        terms = self._terms(self._bounded(points[near]), heights[near])
        terms *= trust
        ridge = 1e-5 * np.eye(len(terms))
        self._factors = np.linalg.solve(terms @ terms.T + ridge, terms @ (log_ratios[near] * trust))
        left, right = _halves(points.shape[1], self._degree)
        self._form = np.zeros(
            (left.max() + 1, comb(points.shape[1] + (self._degree + 1) // 2, points.shape[1]))
        )
        self._form[left, right] = self._factors[:-1]

    def _bounded(self, points: Floats) -> Floats:
        """(axis, point): whitened coordinates that level off far from the centre."""
        return np.asarray(np.tanh(self._whiten / 3 @ (points - self._centre).T))

    def _terms(self, bounded: Floats, heights: Floats) -> Floats:
        """(term, point): the monomials, and the proposal's own height."""
        terms = np.empty((comb(len(bounded) + self._degree, self._degree) + 1, len(heights)))
        _fill_monomials(terms, bounded, self._degree)
        terms[-1] = heights - self._level
        return terms

    def log_chance(self, points: Floats, heights: Floats) -> Floats:
        """The log of the probability of keeping each point."""
        bounded = self._bounded(points)
        fitted = self._factors[-1] * (heights - self._level)
        for low in range(0, len(points), _POINTS_AT_ONCE):
            block = slice(low, low + _POINTS_AT_ONCE)
            fitted[block] += self._polynomial(bounded[:, block])
        return np.asarray(fitted.clip(_LOWEST, _HIGHEST) - _HIGHEST)

    def _polynomial(self, bounded: Floats) -> Floats:
        """Its value at each point, as a bilinear form in the monomials of half its degree."""
        monomials = np.empty((self._form.shape[1], bounded.shape[1]))
        _fill_monomials(monomials, bounded, (self._degree + 1) // 2)
        return np.asarray(np.einsum("mn,mn->n", monomials[: len(self._form)], self._form @ monomials))
