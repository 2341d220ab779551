"""Sequential simulation of RBTS Bus 2 under three weather states, against a plain Python event loop of the same model.

    python benchmarks/simulation.py [--years 1000000]

Rates are the best of three runs and leave out compiling, which is timed apart with an empty cache.
"""

import argparse
import heapq
import os
import random
import tempfile
import time
from itertools import accumulate
from pathlib import Path

from stormline.common import map_here, map_on_all_cores
from stormline.models import SimulationOptions, StoppingRule, analyse_radial, simulate_radial
from stormline.models.networks._zones import find_zones
from stormline.studies._file import read_study
from stormline.studies._study import StudyInputs

EXAMPLES = Path(__file__).parents[1] / "examples"
SWITCHING_HOURS = 1.0


def fault_effects(network):
    """For each component, the loads that its fault interrupts and whether each waits for the repair."""
    zones = find_zones(network)
    reach = []
    for tree in (zones.interrupted, zones.waiting):
        order, starts, stops = tree.load_ranges()
        reach.append([order[start:stop].tolist() for start, stop in zip(starts, stops, strict=True)])
    return [[(load, load in waiting) for load in hit] for hit, waiting in zip(*reach, strict=True)]


def python_saidi(network, components, weather, years, redraw):
    """With ``redraw``, the textbook loop: each component draws its next failure again when the weather changes.

    Without, a tuned one: one clock for all components' failures, so that a change of weather costs one draw.
    """
    draw, effects, customers = random.Random(1), fault_effects(network), network.customers.tolist()
    states, numbers = range(len(weather.states)), range(len(components))
    rates = [[each.failures_per_year[state] / 8760 for each in components] for state in states]
    summed = [list(accumulate(row)) for row in rates]
    changes = [list(accumulate(row)) for row in weather.transitions_per_hour]
    up_at, supplied_at = [0.0] * len(components), [0.0] * len(customers)
    now, state, customer_hours = 0.0, 0, 0.0

    def fail(at, number):
        nonlocal customer_hours
        up_at[number] = at + draw.expovariate(1 / components[number].repair_hours[state])
        for load, waits in effects[number]:
            end = up_at[number] if waits else at + SWITCHING_HOURS
            if end > supplied_at[load]:
                customer_hours += customers[load] * (end - max(at, supplied_at[load]))
                supplied_at[load] = end

    while now < years * 8760:
        spell_end = now + draw.expovariate(changes[state][-1])
        if redraw:
            events = [(max(now, up_at[each]) + draw.expovariate(rates[state][each]), each) for each in numbers]
            heapq.heapify(events)
            while events[0][0] < spell_end:
                at, number = events[0]
                fail(at, number)
                heapq.heapreplace(events, (up_at[number] + draw.expovariate(rates[state][number]), number))
        else:
            while (now := now + draw.expovariate(summed[state][-1])) < spell_end:
                (number,) = draw.choices(numbers, cum_weights=summed[state])
                if up_at[number] <= now:
                    fail(now, number)
        now, chance, row, state = spell_end, draw.random() * changes[state][-1], changes[state], 0
        while row[state] <= chance:
            state += 1
    return customer_hours / sum(customers) / years


def timed(work, repeats=3):
    seconds = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - started)
    return min(seconds), result


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=1_000_000)
    years = parser.parse_args().years
    built = read_study(EXAMPLES / "feeder.toml").study.build(StudyInputs(EXAMPLES))
    model = built.system.network, built.components, built.weather

    def compiled(count, mapper):
        options = SimulationOptions(StoppingRule(count), seed=1, mapper=mapper)
        return simulate_radial(*model, options, switching_hours=SWITCHING_HOURS).system.saidi_hours

    exact = analyse_radial(*model, switching_hours=SWITCHING_HOURS).system.saidi_hours
    print(f"{os.cpu_count()} cores; exact SAIDI {exact:.4f} h")
    print(f"compiling, once per installation: {timed(lambda: compiled(2, map_here), 1)[0]:.1f} s")
    runs = (
        ("Python, plain event loop", 2000, lambda count: python_saidi(*model, count, redraw=True)),
        ("Python, tuned event loop", 20_000, lambda count: python_saidi(*model, count, redraw=False)),
        ("Stormline, one core", years, lambda count: compiled(count, map_here)),
        ("Stormline, all cores", years, lambda count: compiled(count, map_on_all_cores)),
    )
    speeds = []
    for name, count, work in runs:
        seconds, saidi = timed(lambda count=count, work=work: work(count))
        speeds.append(count / seconds)
        print(f"{name:26}{count:>11,} years {speeds[-1]:>11,.0f} years/s   SAIDI {saidi:.4f} h")
    print(
        f"all cores: {speeds[3] / speeds[0]:.0f} times the plain loop, {speeds[3] / speeds[1]:.0f} times the tuned one"
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache  # numba is first imported by the first simulation
        main()
