"""Test systems, built without the product's readers."""

import csv
from pathlib import Path

from stormline.models import Branch, Component, DamageFunction, Load, Network, Tie, WeatherChain
from stormline.models.fopra._pram import ComponentHistory, Forecast, ForecastHour, WeatherHistory

EXAMPLES = Path(__file__).parents[2] / "examples"
PUBLISHED = Path(__file__).parent / "published"
THREE_STATES = WeatherChain.from_spells(200, 2, 1)
FOPRA_HISTORY = WeatherHistory.from_spells(
    {"normal": 300, "B1": 10, "B2": 4}, [0.15, 0.15, 0.04, 0.03, 0.03, 0.06, 0.06, 0.08, 0.10, 0.10, 0.10, 0.10]
)
_FOPRA_CHANCES = {
    1: ([0.5, 0.6, 0.7, 0.8], [0.5]),
    3: ([0.45, 0.55, 0.65, 0.7, 0.8, 0.9], [0.5, 0.5, 0.6, 0.75, 0.8]),
}


def records(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def bad_shares(weather, bad, extreme_of_bad=0.0):
    adverse = [state for state in weather.states if state.startswith("adverse")]
    shares = dict.fromkeys(adverse, bad * (1 - extreme_of_bad) / len(adverse))
    return shares | ({"extreme": bad * extreme_of_bad} if "extreme" in weather.states else {})


def rbts(folder=EXAMPLES / "rbts-bus2", *, disconnects=True, fuses=True, ties=True):
    branches = [
        Branch(
            row["name"],
            row["from_node"],
            row["to_node"],
            row["protection"] if fuses or row["protection"] != "fuse" else "none",
            row["disconnect"] if disconnects else "none",
            row["feeder"],
            row["class"],
            float(row["length_km"] or 0),
        )
        for row in records(folder / "components.csv")
    ]
    loads = [
        Load(row["name"], row["node"], float(row["customers"]), float(row["average_load_kw"]), {row["sector"]: 1})
        for row in records(folder / "loads.csv")
    ]
    return Network(branches, loads, ["SOURCE"], [Tie(**row) for row in records(folder / "ties.csv") if ties])


def rbts_components(network, transformer_hours=10):
    return [
        Component.from_mean(each.name, 0.065 * each.length_km, 5)
        if each.component_class == "line"
        else Component.from_mean(each.name, 0.015, transformer_hours)
        for each in network.branches
    ]


def rbts_weather_components(network, bad=0.4, extreme_of_bad=0.1):
    shares = bad_shares(THREE_STATES, bad, extreme_of_bad)
    return [
        Component.from_mean(
            each.name, 0.065 * each.length_km, {"normal": 5, "adverse": 10, "extreme": 100}, THREE_STATES, shares
        )
        if each.component_class == "line"
        else Component.from_mean(each.name, 0.015, {"normal": 10, "adverse": 20, "extreme": 100}, THREE_STATES)
        for each in network.branches
    ]


def rbts_histories(network):
    return [
        ComponentHistory(each.name, 0.065 * each.length_km, 5, {"B1": 0.4, "B2": 0.3})
        if each.component_class == "line"
        else ComponentHistory(each.name, 0.015, 10, {"B1": 0.2, "B2": 0.15})
        for each in network.branches
    ]


def fopra_forecast(case):
    first, second = _FOPRA_CHANCES[case]
    hours = [("B1", chance) for chance in first] + [("B2", chance) for chance in second]
    return Forecast(12, [ForecastHour(hour, *each) for hour, each in enumerate(hours, 10)])


def damage_functions():
    points = {}
    for row in records(EXAMPLES / "damage_functions.csv"):
        points.setdefault(row["sector"], []).append((float(row["minutes"]) / 60, float(row["cost_per_kw"])))
    return {sector: DamageFunction(*zip(*pairs, strict=True)) for sector, pairs in points.items()}


def random_radial(random, size, sectors=("residential",)):
    """A forest with any mix of devices, components written either way round, and ties between any two nodes."""
    source_count = int(random.integers(1, 3))
    branches = []
    for node in range(source_count, source_count + size):
        above = node - source_count if node < 2 * source_count else random.integers(max(node - 4, 0), node)
        ends = [f"n{above}", f"n{node}"][:: random.choice([1, -1])]
        protection = str(random.choice(["none", "none", "fuse", "breaker"]))
        disconnect = str(random.choice(["none", "none", "upstream", "downstream", "both"]))
        branches.append(Branch(f"c{node}", *ends, protection, disconnect))
    nodes = [f"n{node}" for node in range(source_count + size)]
    loads = [
        Load(
            f"p{at}",
            str(node),
            int(random.integers(1, 200)),
            random.uniform(50, 900),
            dict(zip(sectors, random.dirichlet([0.5] * len(sectors)), strict=True)),
        )
        for at, node in enumerate(random.choice(nodes, size))
    ]
    ties = [Tie(f"t{at}", *map(str, random.choice(nodes, 2, replace=False))) for at in range(random.integers(4))]
    return Network([branches[at] for at in random.permutation(size)], loads, nodes[:source_count], ties)


def reached(starts, edges, avoiding=frozenset()):
    found = set(starts) - avoiding
    while more := {b for edge in edges for a, b in (edge, edge[::-1]) if a in found} - found - avoiding:
        found |= more
    return found


def bridge():
    ends = {"1": "SA", "2": "SB", "3": "AL", "4": "BL", "5": "AB"}
    return Network([Branch(name, *pair) for name, pair in ends.items()], [Load("load", "L")], ["S"])
