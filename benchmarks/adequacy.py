"""Exact and simulated adequacy of the IEEE Reliability Test System, beside the gen_adequacy package; and large fleets.

    python benchmarks/adequacy.py

Needs gen_adequacy, which also supplies the system's data. Each time is the best of several runs, starts from the
units and the hourly loads, and leaves out importing and compiling. Simulations use one core unless they say otherwise.
"""

import timeit

import gen_adequacy
import numpy as np

from stormline.common import map_on_all_cores
from stormline.models import GeneratingUnit, LoadModel, Maintenance, StoppingRule, assess_adequacy, simulate_adequacy

RTS = gen_adequacy.ieee_rts()
LOAD_MW = np.asarray(RTS.load_profile, dtype=float)
THEIR_YEARS, OUR_YEARS = 1000, 100_000


def best(work, repeats):
    result = work()
    return min(timeit.repeat(work, number=1, repeat=repeats)), result


def our_system():
    units = [
        GeneratingUnit.from_outage_rate(
            f"{at}-{copy}",
            each.unit_capacity,
            1 - each.unit_availability,
            each.unit_MTBF * (1 - each.unit_availability),
        )
        for at, each in enumerate(RTS.gen_list)
        for copy in range(each.unit_count)
    ]
    return units, LoadModel.hourly(LOAD_MW)


def our_exact():
    indices = assess_adequacy(*our_system()).indices
    return indices.lole_hours, indices.eens_mwh


def their_exact():
    system = gen_adequacy.SingleNodeSystem(RTS.gen_list, LOAD_MW)
    return system.lole(), system.epns() * len(LOAD_MW)


def our_simulation(**options):
    summaries = simulate_adequacy(*our_system(), StoppingRule(OUR_YEARS), **options).summaries
    return summaries["lole_hours"].mean, summaries["eens_mwh"].mean


def their_simulation():
    random, totals = np.random.default_rng(0), np.zeros(2)
    for _ in range(THEIR_YEARS):
        shortfall = np.maximum(LOAD_MW - RTS.generation_trace(rng=random), 0)
        totals += np.count_nonzero(shortfall), shortfall.sum()
    return totals / THEIR_YEARS


def large_fleet(decimals, has_maintenance):
    random = np.random.default_rng(0)
    sizes, rates = random.uniform(20, 400, 1000).round(decimals), random.uniform(0.01, 0.1, 1000)
    units = [GeneratingUnit.from_outage_rate(str(at), size, rates[at], 50) for at, size in enumerate(sizes.tolist())]
    load = LoadModel.hourly(LOAD_MW / LOAD_MW.max() * sizes.sum() * 0.92)
    weeks = random.integers(0, 44, 1000) * 168.0
    schedule = [Maintenance(str(at), start, start + 336) for at, start in enumerate(weeks)] if has_maintenance else []
    seconds, result = best(lambda: assess_adequacy(units, load, maintenance=schedule), 1)
    rounding = f"rounded to {result.table.rounded_to_mw} MW" if result.table.rounded_to_mw else "exact"
    label = f"capacities to {10.0**-decimals:g} MW{', each on maintenance for 2 weeks' if has_maintenance else ''}"
    print(f"1,000 units, {label}: {seconds:.2f} s, LOLE {result.indices.lole_hours:.4f} h ({rounding})")


def main():
    def show(label, figure, result):
        print(f"{label:<38}{figure:>20}   LOLE {result[0]:.6f} h, EENS {result[1]:,.2f} MWh")

    (theirs, their_result), (ours, our_result) = best(their_exact, 20), best(our_exact, 20)
    show("exact, gen_adequacy", f"{1000 * theirs:.2f} ms", their_result)
    show("exact, Stormline", f"{1000 * ours:.2f} ms", our_result)
    print(f"Stormline is {theirs / ours:.1f} times as fast\n")
    rates = []
    for label, work, years in (
        ("gen_adequacy", their_simulation, THEIR_YEARS),
        ("Stormline", our_simulation, OUR_YEARS),
        ("Stormline on all cores", lambda: our_simulation(mapper=map_on_all_cores), OUR_YEARS),
    ):
        seconds, result = best(work, 3)
        rates.append(years / seconds)
        show(f"simulation, {label}", f"{rates[-1]:,.0f} years/s", result)
    print(f"Stormline is {rates[1] / rates[0]:.0f} times as fast on one core\n")
    for decimals, has_maintenance in ((0, False), (1, False), (3, False), (0, True)):
        large_fleet(decimals, has_maintenance)


if __name__ == "__main__":
    main()
