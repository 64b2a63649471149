"""Deterioration through a sequence of condition grades."""

from hozen.markov.transitions import transition_matrix

__all__ = ["transition_matrix"]
