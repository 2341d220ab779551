"""The three ways of sampling components' outages along a stretch of weather. None knows of the network."""

import heapq
from typing import NamedTuple

import numpy as np

from stormline.models.core import FloatArray, IntArray
from stormline.models.simulation._compile import kernel
from stormline.models.simulation._durations import DistributionTable
from stormline.models.simulation._weather_kernels import WeatherPath, advance

Outage = tuple[int, float, float, int]  # failure mode, start and end in hours, weather state at the start
HELD, REPAIRED_ALONE, REPAIRED_TOGETHER = 1, 2, 3  # the part that a mode has in a dependent outage


class Modes(NamedTuple):
    """Ways of failing, one to a row. Columns are weather states."""

    failures_per_hour: FloatArray
    repair_hours: FloatArray  # for a repair whose length is set by the weather at the failure
    repairs_per_hour: FloatArray  # for one that follows the weather
    up_distributions: IntArray
    repair_distributions: IntArray
    is_repair_set_at_failure: bool


class Outages(NamedTuple):
    """In order of their start. An end past the weather's is infinite."""

    modes: IntArray
    starts: FloatArray
    ends: FloatArray
    states: IntArray


@kernel
def draw(random: np.random.Generator, table: DistributionTable, index: int) -> float:
    """A duration with a mean of 1. The numbers are positions in FAMILIES."""
    family, shape, minimum = table.families[index], table.shapes[index], table.minima[index]
    value: float = -1.0
    if family == 0:
        value = minimum + random.standard_exponential()
    elif family == 5:
        first = table.offsets[index]
        value = table.values[first + int(random.random() * (table.offsets[index + 1] - first))]
    elif family == 6:
        value = 1.0
    else:
        while value < minimum:
            if family == 1:
                value = random.standard_exponential() ** (1 / shape)
            elif family == 2:
                value = np.exp(shape * random.standard_normal())
            elif family == 3:
                value = random.standard_gamma(shape)
            else:
                chance = random.random()
                value = (chance / (1 - chance)) ** (1 / shape)
    return float(value / table.raw_means[index])


@kernel
def draw_many(random: np.random.Generator, table: DistributionTable, index: int, count: int) -> FloatArray:
    values = np.empty(count)
    for at in range(count):
        values[at] = draw(random, table, index)
    return values


@kernel
def as_columns(found: list[Outage]) -> tuple[IntArray, FloatArray, FloatArray, IntArray]:
    count = len(found)
    subjects, states = np.empty(count, np.int64), np.empty(count, np.int64)
    starts, ends = np.empty(count), np.empty(count)
    for at in range(count):
        subjects[at], starts[at], ends[at], states[at] = found[at]
    return subjects, starts, ends, states


@kernel
def _repair(
    random: np.random.Generator,
    path: WeatherPath,
    modes: Modes,
    table: DistributionTable,
    mode: int,
    spell: int,
    failed_at: float,
    crew_free_at: list[float],
    crews: int,
) -> tuple[float, int]:
    """When the repair ends, and a spell no later than that. It takes the first crew to be free."""
    starts, states, _ = path
    state, begun_at = states[spell], max(failed_at, crew_free_at[0])
    work = draw(random, table, modes.repair_distributions[mode, state])
    repaired_at = np.inf
    if modes.is_repair_set_at_failure:
        repaired_at = begun_at + work * modes.repair_hours[mode, state]
    elif begun_at < starts[-1]:
        while starts[spell + 1] <= begun_at:
            spell += 1
        repaired_at, spell = advance(path, spell, begun_at, modes.repairs_per_hour[mode], work)
    if crews:
        heapq.heapreplace(crew_free_at, repaired_at)
    return repaired_at, spell


@kernel
def sample_durations(
    random: np.random.Generator,
    path: WeatherPath,
    modes: Modes,
    table: DistributionTable,
    first_lives: FloatArray,
    crews: int,
    members: IntArray,
) -> Outages:
    """State-duration sampling. With ``crews`` above 0, repairs queue for them in order of failure.

    The last modes are dependent outages, one for each row of ``members``. Each strikes while all its members are up.
    """
    starts, states, _ = path
    horizon, first_spell = starts[-1], len(states) * 0  # for a literal 0, numba would compile `advance` twice
    failures = [(np.inf, 0, 0)]
    for mode in range(len(first_lives)):
        time, spell = advance(path, first_spell, 0.0, modes.failures_per_hour[mode], first_lives[mode])
        heapq.heappush(failures, (time, mode, spell))
    crew_free_at = [0.0] * max(crews, 1)
    found = [(0, 0.0, 0.0, 0) for _ in range(0)]
    own_count = members.shape[1]
    down_until = np.zeros(own_count)  # by any outage
    held_until = np.zeros(own_count)  # by a dependent one
    while failures[0][0] < horizon:
        failed_at, mode, spell = failures[0]
        state, repaired_at = states[spell], failed_at
        if mode >= own_count:
            parts = members[mode - own_count]
            struck = np.flatnonzero(parts)
            if down_until[struck].max() <= failed_at:
                end = -1.0
                for at in range(len(struck)):  # a component's first mode comes before its others
                    each = int(struck[at])
                    if parts[each] == REPAIRED_ALONE or end < 0:
                        row = each if parts[each] == REPAIRED_ALONE else mode
                        end, _ = _repair(random, path, modes, table, row, spell, failed_at, crew_free_at, crews)
                    down_until[each] = held_until[each] = end
                    if parts[each] != HELD:
                        found.append((each, failed_at, end, state))
        elif failed_at < held_until[mode]:  # what is already out cannot fail
            repaired_at = held_until[mode]
        else:
            repaired_at, spell = _repair(random, path, modes, table, mode, spell, failed_at, crew_free_at, crews)
            down_until[mode] = repaired_at
            found.append((mode, failed_at, repaired_at, state))
        time = np.inf
        if repaired_at < horizon:
            while starts[spell + 1] <= repaired_at:
                spell += 1
            life = draw(random, table, modes.up_distributions[mode])
            time, spell = advance(path, spell, repaired_at, modes.failures_per_hour[mode], life)
        heapq.heapreplace(failures, (time, mode, spell))
    return Outages(*as_columns(found))


@kernel
def sample_transitions(random: np.random.Generator, path: WeatherPath, modes: Modes, crews: int) -> Outages:
    """Transition sampling: the time to the whole system's next event, then which event it is."""
    starts, states, _ = path
    cumulative = np.ascontiguousarray(modes.failures_per_hour.T).copy()
    for mode in range(1, cumulative.shape[1]):
        cumulative[:, mode] += cumulative[:, mode - 1]
    is_down = np.zeros(cumulative.shape[1], dtype=np.bool_)
    found = [(0, 0.0, 0.0, 0) for _ in range(0)]
    queue = [0 for _ in range(0)]  # positions in `found` of the outages not yet repaired
    speeds = np.empty(len(is_down))
    budget = random.standard_exponential()
    for spell in range(len(states)):
        state, now = states[spell], starts[spell]
        while True:
            total = failing = cumulative[state, -1]
            in_hand = min(len(queue), crews) if crews else len(queue)
            for at in range(in_hand):
                mode, _, _, onset = found[queue[at]]
                is_set = modes.is_repair_set_at_failure
                speeds[at] = 1 / modes.repair_hours[mode, onset] if is_set else modes.repairs_per_hour[mode, state]
                total += speeds[at]
            if budget >= total * (starts[spell + 1] - now):
                budget -= total * (starts[spell + 1] - now)
                break
            now += budget / total
            budget = random.standard_exponential()
            choice = random.random() * total
            if choice < failing:
                mode = int(np.searchsorted(cumulative[state], choice, side="right"))
                if not is_down[mode]:  # one already down cannot fail: a null event, which keeps the totals fixed
                    is_down[mode] = True
                    queue.append(len(found))
                    found.append((mode, now, np.inf, state))
            else:
                at, choice = 0, choice - failing
                while at < in_hand - 1 and choice >= speeds[at]:
                    at, choice = at + 1, choice - speeds[at]
                position = queue.pop(at)
                mode, failed_at, _, onset = found[position]
                found[position] = (mode, failed_at, now, onset)
                is_down[mode] = False
    return Outages(*as_columns(found))


@kernel
def sample_states(
    random: np.random.Generator, path: WeatherPath, failures_per_hour: FloatArray, repairs_per_hour: FloatArray
) -> Outages:
    """State sampling: each whole hour is one draw, and a mode found down is returned as out for that hour, unsorted.

    Its chance of being down follows the weather so far. Given that history the modes are independent, so the
    bunching of failures in storms is exact, which it would not be given the present weather alone.
    """
    starts, states, _ = path
    found = [(0, 0.0, 0.0, 0) for _ in range(0)]
    for mode in range(len(failures_per_hour)):
        chance = 0.0
        for spell in range(len(states)):
            state = states[spell]
            turnover = failures_per_hour[mode, state] + repairs_per_hour[mode, state]
            limit = failures_per_hour[mode, state] / turnover if turnover > 0 else chance
            at_end = chance - (limit - chance) * np.expm1(-turnover * (starts[spell + 1] - starts[spell]))
            bound = min(max(chance, at_end), 1.0)
            hour = np.ceil(starts[spell]) - 1
            while bound > 0:  # skip to the next hour that the bound would pick, then thin
                hour += 1 + np.floor(random.standard_exponential() / -np.log1p(-bound))
                if hour >= starts[spell + 1]:
                    break
                if random.random() * bound < chance - (limit - chance) * np.expm1(-turnover * (hour - starts[spell])):
                    found.append((mode, hour, hour + 1, state))
            chance = at_end
    return Outages(*as_columns(found))
