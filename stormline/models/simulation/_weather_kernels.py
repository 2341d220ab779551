"""A stretch of weather, and clocks that run at a different speed in each state.

A failure comes when its hazard, summed over time, reaches a random amount, and a repair ends likewise. With the
hours spent in each state tabulated, that moment is found by search, and no component is visited when the weather
changes.
"""

from typing import NamedTuple

import numpy as np

from stormline.models.core import FloatArray, IntArray
from stormline.models.simulation._compile import kernel


class WeatherPath(NamedTuple):
    starts: FloatArray  # hours; one more than there are spells, the last being the end
    states: IntArray
    hours_in_state: FloatArray  # spent in each state (column) before each start (row)


@kernel
def sample_spells(
    random: np.random.Generator, rates_per_hour: FloatArray, state: int, hours: float, capacity: int
) -> tuple[FloatArray, IntArray]:
    """Starts and states of a Markov chain's spells. Stops short of ``hours`` only if ``capacity`` spells do."""
    count = len(rates_per_hour)
    mean_hours, thresholds = np.empty(count), np.empty((count, count))
    for origin in range(count):
        total = 0.0
        for target in range(count):
            total += rates_per_hour[origin, target]
            thresholds[origin, target] = total
        mean_hours[origin] = 1 / total
        for target in range(count):
            thresholds[origin, target] /= total
    starts, states = np.empty(capacity + 1), np.empty(capacity, dtype=np.int64)
    now, spell = 0.0, 0
    while now < hours and spell < capacity:
        starts[spell], states[spell] = now, state
        spell += 1
        now += random.standard_exponential() * mean_hours[state]
        chance, target = random.random(), 0
        while thresholds[state, target] <= chance:
            target += 1
        state = target
    starts[spell] = min(now, hours)
    return starts[: spell + 1], states[:spell]


@kernel
def tabulate_hours(starts: FloatArray, states: IntArray, state_count: int) -> FloatArray:
    hours = np.empty((len(starts), state_count))
    for state in range(state_count):
        total = hours[0, state] = 0.0
        for spell in range(len(states)):
            total += (starts[spell + 1] - starts[spell]) * (states[spell] == state)
            hours[spell + 1, state] = total
    return hours


@kernel
def advance(path: WeatherPath, spell: int, now: float, speeds: FloatArray, amount: float) -> tuple[float, int]:
    """When a clock with these speeds by state has run ``amount``, and in which spell. Infinity past the path's end."""
    starts, states, hours = path
    speed = speeds[states[spell]]
    if amount < speed * (starts[spell + 1] - now):
        return now + amount / speed, spell
    target = amount + speed * (now - starts[spell])
    for state in range(len(speeds)):
        target += speeds[state] * hours[spell, state]
    # The reading is at most the target at the start of spell `low` and above it at `high`. Gallop, then halve.
    low, high, step, reached = spell, len(starts), 4, 0.0
    while high - low > 1:
        probe = low + step if low + step < high else (low + high) // 2
        reading = 0.0
        for state in range(len(speeds)):
            reading += speeds[state] * hours[probe, state]
        if reading <= target:
            low, reached, step = probe, reading, min(step * 8, high)  # unbounded, the step would overflow
        else:
            high = probe
    if low == len(states):
        return np.inf, low - 1
    if low == spell or speeds[states[low]] == 0:  # by rounding alone
        return starts[low + 1], min(low + 1, len(states) - 1)
    return min(starts[low] + (target - reached) / speeds[states[low]], starts[low + 1]), low
