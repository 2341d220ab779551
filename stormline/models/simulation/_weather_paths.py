"""Weather for one batch: simulated from a chain, or replayed from history."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from stormline.common import StormlineError
from stormline.models.core import HOURS_PER_YEAR, FloatArray, IntArray, WeatherChain, unknown_name

if TYPE_CHECKING:
    from stormline.models.simulation._weather_kernels import WeatherPath

UNKNOWN_WEATHER = "unknown"


@dataclass(frozen=True, eq=False)
class WeatherSampler:
    chain: WeatherChain
    replayed_hours: FloatArray | None = None  # the length of each spell of the history
    replayed_states: IntArray | None = None

    @classmethod
    def of(cls, chain: WeatherChain, hourly_states: Sequence[str | None] | None = None) -> Self:
        """With ``hourly_states``, replays them in a circle. Unknown hours are left out, never taken as normal."""
        if hourly_states is None:
            return cls(chain)
        numbers = {state: number for number, state in enumerate(chain.states)}
        known = [state for state in hourly_states if state is not None and state != UNKNOWN_WEATHER]
        for state in sorted(set(known).difference(numbers)):
            raise unknown_name(state, "a weather state of the study, yet it is in the weather to replay", numbers)
        if not known:
            raise StormlineError("The weather to replay has no known hour. Give one weather state for each hour.")
        states = np.array([numbers[state] for state in known], dtype=np.int64)
        firsts = np.flatnonzero(np.diff(states, prepend=-1))
        return cls(chain, np.diff(firsts, append=len(states)).astype(float), states[firsts])

    @property
    def time_shares(self) -> FloatArray:
        if self.replayed_hours is None or self.replayed_states is None:
            return self.chain.time_shares
        hours = np.bincount(self.replayed_states, self.replayed_hours, len(self.chain.states))
        return hours.astype(float) / float(hours.sum())

    @property
    def spells_per_year(self) -> float:
        if self.replayed_hours is not None:
            return HOURS_PER_YEAR / float(self.replayed_hours.mean())
        return HOURS_PER_YEAR * float(self.chain.time_shares @ self.chain.rates_per_hour.sum(axis=1))

    def sample(self, random: np.random.Generator, hours: float) -> "WeatherPath":
        """Starts in the steady state, or at a random hour of the history."""
        from stormline.models.simulation._weather_kernels import WeatherPath, tabulate_hours

        if self.replayed_hours is not None and self.replayed_states is not None:
            starts, states = _replay(random, self.replayed_hours, self.replayed_states, hours)
        elif len(self.chain.states) == 1:
            starts, states = np.array([0.0, hours]), np.zeros(1, dtype=np.int64)
        else:
            starts, states = self._simulate(random, hours)
        return WeatherPath(starts, states, tabulate_hours(starts, states, len(self.chain.states)))

    def _simulate(self, random: np.random.Generator, hours: float) -> tuple[FloatArray, IntArray]:
        from stormline.models.simulation._weather_kernels import sample_spells

        first = int(np.searchsorted(self.chain.time_shares.cumsum()[:-1], random.random()))
        capacity = int(1.1 * self.spells_per_year * hours / HOURS_PER_YEAR) + 1000
        before = random.bit_generator.state
        while True:
            starts, states = sample_spells(random, self.chain.rates_per_hour, first, hours, capacity)
            if starts[-1] >= hours:
                return starts, states
            random.bit_generator.state, capacity = before, 2 * capacity  # the same draws again, with more room


def _replay(
    random: np.random.Generator, lengths: FloatArray, states: IntArray, hours: float
) -> tuple[FloatArray, IntArray]:
    period = float(lengths.sum())
    laps = int(hours // period) + 2
    starts = np.r_[0, np.tile(lengths, laps).cumsum()] - random.integers(int(period))
    first, last = np.searchsorted(starts, 0, side="right") - 1, np.searchsorted(starts, hours)
    return np.clip(starts[first : last + 1], 0, hours), np.tile(states, laps)[first:last]
