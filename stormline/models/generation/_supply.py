"""Available capacity as a staircase: the chance, frequency and depth of falling short of any load."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stormline.models.core import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Supply:
    """Entry k of the other arrays is for having less than ``levels[k]``; their last is for less than infinity."""

    levels: FloatArray  # whole watts, rising
    probability: FloatArray
    entries_per_hour: FloatArray

    def step_of(self, loads: FloatArray) -> IntArray:
        """The number of levels strictly below each load, which indexes the other arrays."""
        return np.searchsorted(self.levels, loads)

    def risk(self, loads: FloatArray) -> FloatArray:
        return self.probability[self.step_of(loads)]

    def shortfall(self, loads: FloatArray) -> FloatArray:
        """Expected watts short, which is the integral of the risk up to the load."""
        return self._integral(self.probability, self._shortfalls, loads)

    def averages(self, first: FloatArray, last: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Mean risk, entries per hour and shortfall while each load moves steadily from ``first`` to ``last``."""
        step = self.step_of(first)
        risk, entries = self.probability[step], self.entries_per_hour[step]
        shortfall = self._integral(self.probability, self._shortfalls, first, step)
        moves = np.flatnonzero(first != last)
        if len(moves):
            ends, span = np.array([first[moves], last[moves]]), (last - first)[moves]
            crossed = self._integral(self.entries_per_hour, self._summed(self.entries_per_hour), ends)
            is_within_step = step[moves] == self.step_of(last[moves])  # a short ramp would lose its digits below
            at_ends = self.shortfall(ends)
            for means, simple, integrals in (
                (risk, risk[moves], at_ends),
                (entries, entries[moves], crossed),
                (shortfall, at_ends.mean(axis=0), self._integral_of_shortfall(ends)),
            ):
                means[moves] = np.where(is_within_step, simple, (integrals[1] - integrals[0]) / span)
        return risk, entries, shortfall

    @cached_property
    def masses(self) -> FloatArray:
        """The probability of each level."""
        return np.diff(self.probability)

    @cached_property
    def _shortfalls(self) -> FloatArray:
        return self._summed(self.probability)

    def _summed(self, heights: FloatArray) -> FloatArray:
        return np.concatenate([[0.0], np.cumsum(heights[1:-1] * np.diff(self.levels))])

    def _integral(
        self, heights: FloatArray, at_levels: FloatArray, loads: FloatArray, step: IntArray | None = None
    ) -> FloatArray:
        step = self.step_of(loads) if step is None else step
        below = np.maximum(step - 1, 0)
        total: FloatArray = at_levels[below] + heights[step] * (loads - self.levels[below])
        return total

    def _integral_of_shortfall(self, loads: FloatArray) -> FloatArray:
        at_levels = self._shortfalls
        summed = np.concatenate([[0.0], np.cumsum((at_levels[1:] + at_levels[:-1]) / 2 * np.diff(self.levels))])
        below = np.maximum(self.step_of(loads) - 1, 0)
        beyond = (at_levels[below] + self.shortfall(loads)) / 2 * (loads - self.levels[below])
        total: FloatArray = summed[below] + beyond
        return total


def chance_of_entering_loss(
    kept: Supply, leaving: Supply, joining: Supply, load_before: float, load_after: float
) -> float:
    """The chance that load is met just before, and lost just after, an instant at which units leave and join."""
    # For given states of those units, one loss contains the other, so the chance is the rise in risk.
    before, after = kept.risk(load_before - leaving.levels)[::-1], kept.risk(load_after - joining.levels)
    weights = leaving.masses[::-1]
    lower = np.searchsorted(before, after)
    chance, risk = (np.concatenate([[0.0], np.cumsum(each)]) for each in (weights, weights * before))
    return float(joining.masses @ (after * chance[lower] - risk[lower]))
