"""Continuous-time Markov chains, solved without subtraction so that tiny probabilities keep their digits."""

import math

import numpy as np

from stormline.models.core._units import BoolArray, FloatArray


def steady_state(rates: FloatArray) -> FloatArray:
    """Long-run probabilities, by the elimination of Grassmann, Taksar and Heyman (1985).

    ``rates[i, j]`` leads from state i to state j; the diagonal is ignored. Every state must lead to state 0.
    """
    reduced = np.array(rates, dtype=float, order="C")
    for last in range(len(reduced) - 1, 0, -1):
        inward, outward = reduced[:last, last], reduced[last, :last]
        inward /= outward.sum()
        # The chains are banded, but in a small one it takes longer to find the band than to ignore it.
        first_row, first_column = ((inward > 0).argmax(), (outward > 0).argmax()) if last > 32 else (0, 0)
        reduced[first_row:last, first_column:last] += inward[first_row:, None] * outward[first_column:]
    weights = np.ones(len(reduced))
    for state in range(1, len(reduced)):
        weights[state] = weights[:state] @ reduced[:state, state]
    return weights / float(weights.sum())


def mean_time_to_reach(rates: FloatArray, is_target: BoolArray) -> float:
    """Mean time from state 0 to the first target state, in the inverse of the rates' unit.

    Sending each arrival straight back to state 0 makes a renewal process, whose rate is the inverse of that time.
    """
    leaving = rates[~is_target]
    arrival_rates, restarted = leaving[:, is_target].sum(axis=1), leaving[:, ~is_target]
    restarted[:, 0] += arrival_rates
    rate = float(steady_state(restarted) @ arrival_rates)
    return 1 / rate if rate > 0 else math.inf


def generator(rates: FloatArray) -> FloatArray:
    """The rates with the diagonal that makes each row sum to 0."""
    matrix = np.array(rates, dtype=float)
    np.fill_diagonal(matrix, 0)
    np.fill_diagonal(matrix, -matrix.sum(axis=1))
    return matrix
