"""Sharpening a proposal by discarding some of its points before the costly density sees them.

The log of the target over the proposal is smooth, and known without noise at every point tried so far. A
polynomial fitted to it says where the proposal is too generous. Keeping each point with a probability that
follows the polynomial gives a new proposal whose density is still known up to a constant, so
Metropolis-Hastings stays exact however poor the fit. The probability is bounded away from zero, so no region
is lost.
"""

from math import comb

import numpy as np

from hozen._checks import Floats

_MOST_TERMS = 130
_LOWEST, _HIGHEST = -1.5, 0.8
#: About this share of points passes a sieve.
PASSING = float(np.exp(-_HIGHEST))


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
        terms = self._terms(points[near], heights[near]) * trust
        ridge = 1e-5 * np.eye(len(terms))
        self._factors = np.linalg.solve(terms @ terms.T + ridge, terms @ (log_ratios[near] * trust))

    def _terms(self, points: Floats, heights: Floats) -> Floats:
        """The monomials in coordinates that level off far from the centre, and the proposal's own height."""
        bounded = np.tanh(self._whiten @ (points - self._centre).T / 3)
        terms = np.empty((comb(len(bounded) + self._degree, self._degree) + 1, len(points)))
        terms[0], terms[-1] = 1, heights - self._level
        # The last degree's monomials that use only variables i and above stand in rows starts[i] to end.
        starts, end = [0] * len(bounded), 1
        for _ in range(self._degree):
            row = end
            for i, variable in enumerate(bounded):
                count = end - starts[i]
                np.multiply(terms[starts[i] : end], variable, out=terms[row : row + count])
                starts[i], row = row, row + count
            end = row
        return terms

    def log_chance(self, points: Floats, heights: Floats) -> Floats:
        """The log of the probability of keeping each point."""
        blocks = [slice(low, low + 1024) for low in range(0, len(points), 1024)]
        fitted = np.concatenate([self._factors @ self._terms(points[b], heights[b]) for b in blocks])
        return np.asarray(fitted.clip(_LOWEST, _HIGHEST) - _HIGHEST)
