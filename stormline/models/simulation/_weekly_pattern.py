"""Failure rates by weekday and hour. Normal weather is split into a few states, so the kernels need not know."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from stormline.common import StormlineError
from stormline.models.core import HOURS_PER_YEAR, IntArray

if TYPE_CHECKING:
    from stormline.models.simulation._outage_kernels import Modes
    from stormline.models.simulation._weather_kernels import WeatherPath

_WEEK_HOURS, _MAX_STEPS = 168, 4


class WeeklyPattern:
    def __init__(self, factors: Sequence[float]) -> None:
        hourly = np.array(factors, dtype=float)
        if len(hourly) != _WEEK_HOURS or not (np.isfinite(hourly).all() and hourly.min() >= 0 and hourly.any()):
            raise StormlineError("A weekly pattern needs 168 factors of 0 or more, one for each hour of the week.")
        edges = np.linspace(hourly.min(), hourly.max(), _MAX_STEPS + 1)[1:-1]
        self._steps = np.unique(np.digitize(hourly, edges), return_inverse=True)[1]
        self._factors = np.bincount(self._steps, hourly) / np.bincount(self._steps) / hourly.mean()
        self._changes = np.flatnonzero(self._steps != np.roll(self._steps, 1))
        self.changes_per_year = len(self._changes) * HOURS_PER_YEAR / _WEEK_HOURS

    def laid_over(self, path: "WeatherPath") -> "WeatherPath":
        from stormline.models.simulation._weather_kernels import WeatherPath, tabulate_hours

        changes = (np.arange(0, path.starts[-1], _WEEK_HOURS)[:, None] + self._changes).ravel()
        starts = np.union1d(path.starts, changes[changes < path.starts[-1]])
        weather = path.states[np.searchsorted(path.starts, starts[:-1], side="right") - 1]
        added = len(self._factors) - 1
        states = np.where(weather == 0, self._steps[starts[:-1].astype(np.int64) % _WEEK_HOURS], weather + added)
        return WeatherPath(starts, states, tabulate_hours(starts, states, path.hours_in_state.shape[1] + added))

    def weather_states(self, states: IntArray) -> IntArray:
        return np.maximum(states - (len(self._factors) - 1), 0)

    def widened(self, modes: "Modes") -> "Modes":
        """Times up that are not exponential have a pattern of their own."""
        columns = self.weather_states(np.arange(modes.failures_per_hour.shape[1] + len(self._factors) - 1))
        names = ("failures_per_hour", "repair_hours", "repairs_per_hour", "repair_distributions")
        wide: dict[str, Any] = {name: np.ascontiguousarray(getattr(modes, name)[:, columns]) for name in names}
        wide["failures_per_hour"][modes.up_distributions == 0, : len(self._factors)] *= self._factors
        return modes._replace(**wide)
