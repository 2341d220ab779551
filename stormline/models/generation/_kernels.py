"""Compiled loops of the sequential simulation.

Each unit's changes of capacity are filed by day. Most days cannot lose load even if all their drops came at once,
at the peak, so only the few others are put in order and walked through.
"""

from typing import NamedTuple

import numpy as np

from stormline.models.core import FloatArray, IntArray
from stormline.models.simulation import WeatherPath, advance, kernel

HOURS, ENERGY, EVENTS, DAYS, DEEPEST = range(5)


class Fleet(NamedTuple):
    available: FloatArray  # watts, by unit and state
    initial: FloatArray  # cumulative probability, by unit and state
    exits: FloatArray  # per hour, by unit, state and weather
    targets: FloatArray  # cumulative probability, by unit, state, weather and next state
    switches: FloatArray  # by unit: the hours at which maintenance starts and ends, in turn, then infinity


class Demand(NamedTuple):
    hours: FloatArray
    first: FloatArray  # watts, by forecast error and segment
    last: FloatArray
    day_starts: IntArray  # segments; one more than there are days
    day_peaks: FloatArray  # by forecast error and day
    chances: FloatArray  # cumulative, of each forecast error


@kernel
def simulate_years(
    random: np.random.Generator, years: int, fleet: Fleet, demand: Demand, path: WeatherPath, lead_in: float, room: int
) -> FloatArray:
    """A row for each year, or none if a year has more than ``room`` changes of capacity."""
    available, initial, exits, targets, switches = fleet
    hours, first, last, day_starts, day_peaks, chances = demand
    period, day_count, has_weather = hours[-1], len(day_starts) - 1, exits.shape[2] > 1
    results = np.zeros((years, 5))
    times, changes, links = np.empty(room), np.empty(room), np.empty(room, dtype=np.int64)
    latest, net, drops = np.empty(day_count, dtype=np.int64), np.empty(day_count), np.empty(day_count)
    order = np.empty(room, dtype=np.int64)
    for year in range(years):
        latest[:], net[:], drops[:] = -1, 0.0, 0.0
        origin = year * (lead_in + period) + lead_in  # on the weather's clock
        first_spell = np.searchsorted(path.starts, origin - lead_in, side="right") - 1 if has_weather else 0
        count, capacity, capacity_before = 0, 0.0, 0.0
        for unit in range(len(available)):
            state, chance = 0, random.random()
            while initial[unit, state] <= chance:
                state += 1
            now, spell, weather, switch, giving, has_begun = -lead_in, first_spell, 0, 0, 0.0, False
            while True:
                if has_weather:
                    due, spell = advance(path, spell, origin + now, exits[unit, state], random.standard_exponential())
                    due, weather = due - origin, path.states[spell]
                else:
                    due = now + random.standard_exponential() / exits[unit, state, 0]
                if due >= 0:
                    if not has_begun:
                        has_begun, now, switch = True, 0.0, int(switches[unit, 0] == 0)
                        giving = 0.0 if switch else available[unit, state]
                        capacity += giving
                        # The period repeats, so what went before its start is the maintenance at its end.
                        is_away = False
                        for hour in switches[unit]:
                            is_away |= hour == period
                        capacity_before += 0.0 if is_away else available[unit, state]
                    while True:
                        change = (0.0 if switch & 1 else available[unit, state]) - giving
                        if change != 0:
                            if count == room:
                                return results[:0]
                            day = min(int(now / 24), day_count - 1)
                            times[count], changes[count], links[count] = now, change, latest[day]
                            latest[day], count, giving = count, count + 1, giving + change
                            net[day] += change
                            drops[day] += min(change, 0.0)
                        if switches[unit, switch] >= min(due, period):
                            break
                        now, switch = switches[unit, switch], switch + 1
                if due >= period:
                    break
                now, target = due, 0
                while targets[unit, state, weather, target] == 0:
                    target += 1
                if targets[unit, state, weather, target] < 1:
                    chance = random.random()
                    while targets[unit, state, weather, target] <= chance:
                        target += 1
                state = target
        case, chance = 0, random.random()
        while chances[case] <= chance:
            case += 1
        is_short = capacity_before < last[case, -1]
        for day in range(day_count):
            if capacity + drops[day] >= day_peaks[case, day]:
                is_short = False
            else:
                filed, event = 0, latest[day]
                while event >= 0:  # insertion sort
                    place = filed
                    while place and times[order[place - 1]] > times[event]:
                        order[place] = order[place - 1]
                        place -= 1
                    order[place], filed, event = event, filed + 1, links[event]
                segments = day_starts[day], day_starts[day + 1]
                loads = first[case], last[case]
                is_short = _walk(
                    results[year], hours, loads, segments, times, changes, order[:filed], capacity, is_short
                )
            capacity += net[day]
    return results


@kernel
def _walk(
    totals: FloatArray,
    hours: FloatArray,
    loads: tuple[FloatArray, FloatArray],
    segments: tuple[int, int],
    times: FloatArray,
    changes: FloatArray,
    order: IntArray,
    capacity: float,
    is_short: bool,
) -> bool:
    """Adds one day's losses to ``totals``, and returns whether the day ends in one."""
    first, last = loads
    done, hours_before = 0, totals[HOURS]
    for segment in range(segments[0], segments[1]):
        start, end = hours[segment], hours[segment + 1]
        now, slope = start, (last[segment] - first[segment]) / (end - start)
        while now < end:
            while done < len(order) and times[order[done]] <= now:
                capacity += changes[order[done]]
                done += 1
            until = min(times[order[done]], end) if done < len(order) else end
            opening = first[segment] + slope * (now - start) - capacity
            closing = (last[segment] if until == end else first[segment] + slope * (until - start)) - capacity
            deepest, minimum = max(opening, closing), min(opening, closing)
            if deepest > 0:
                length = (until - now) * (1.0 if minimum >= 0 else deepest / (deepest - minimum))
                totals[HOURS] += length
                totals[ENERGY] += length * (deepest + max(minimum, 0.0)) / 2
                totals[EVENTS] += not (is_short and opening > 0)
                totals[DEEPEST] = max(totals[DEEPEST], deepest)
            now, is_short = until, closing > 0
    totals[DAYS] += totals[HOURS] > hours_before
    return is_short
