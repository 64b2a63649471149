"""Transition probabilities of a chain that passes through its grades in order."""

import numpy as np
from numpy.typing import ArrayLike

from hozen._checks import Floats, non_negative
from hozen.errors import InputError
from hozen.markov._passage import log_passage


def transition_matrix(hazards: ArrayLike, interval: ArrayLike) -> Floats:
    """The probability of going from each grade to each other within an interval.

    An asset stays in grade i for an exponential time with rate `hazards[i]` and then drops by one grade. It
    never leaves the last. Each probability, however small, has a relative error of 1e-11 or less, whether
    the hazards are equal, nearly equal or far apart.

    Parameters
    ----------
    hazards
        Rates per year, of shape (..., K − 1) for K grades. Zero is allowed.
    interval
        Years. It is broadcast against the leading axes of `hazards`.

    Returns
    -------
    numpy.ndarray
        Of shape (..., K, K). Rows are the grade before and columns the grade after, best first.

    Examples
    --------
    >>> transition_matrix([0.1, 0.1], 10).round(3)
    array([[0.368, 0.368, 0.264],
           [0.   , 0.368, 0.632],
           [0.   , 0.   , 1.   ]])
    """
    rates, years = np.atleast_1d(non_negative("hazards", hazards)), non_negative("interval", interval)
    steps = rates.shape[-1]
    if not steps:
        raise InputError("hazards is empty. Give one hazard for each grade but the last.")
    try:
        shape = np.broadcast_shapes(rates.shape[:-1], years.shape)
    except ValueError:
        raise InputError(
            f"hazards of shape {rates.shape} do not match an interval of shape {years.shape}. Give one "
            "interval, or one for each row of hazards."
        ) from None
    matrix = np.empty((*shape, steps + 1, steps + 1))
    for before in range(steps + 1):
        matrix[..., before, :] = transition_row(rates, years, before)
    return matrix


def transition_row(hazards: Floats, interval: Floats, before: int) -> Floats:
    """One row of `transition_matrix`, for arguments that have been checked."""
    steps = hazards.shape[-1]
    with np.errstate(divide="ignore"):
        exposures = np.log(hazards) + np.log(interval)[..., None]
    logs = np.ascontiguousarray(exposures.reshape(-1, steps).T)
    row = np.zeros((steps + 1, logs.shape[1]))
    row[steps] = 1
    if before < steps:
        for after in range(before, steps + 1):
            row[after] = np.exp(log_passage(logs[before : after + 1], absorbed=after == steps)[0])
    return np.asarray((row / row.sum(axis=0)).T.reshape(*exposures.shape[:-1], steps + 1))
