from itertools import combinations

import numpy as np
import pytest

from stormline.models import (
    Branch,
    Component,
    DamageFunction,
    Load,
    Network,
    Tie,
    WeatherChain,
    analyse_meshed,
    minimal_cut_sets,
    solve_cut_sets,
    solve_markov,
)
from tests.models.systems import EXAMPLES, THREE_STATES, bad_shares, bridge, reached, records

BRIDGE_CUTS = [("1", "2"), ("3", "4"), ("1", "4", "5"), ("2", "3", "5")]


def test_cut_sets_of_the_bridge():
    assert minimal_cut_sets(bridge()) == {"load": BRIDGE_CUTS}
    assert minimal_cut_sets(bridge(), max_order=2) == {"load": BRIDGE_CUTS[:2]}


@pytest.mark.parametrize(
    ("hours", "share", "expected"),
    [
        (5, 0.2, (3.4996e-7, 3.4996e-7, 1.2275e-3, 1.2275e-3)),
        (5, 0.8, (3.3144e-6, 3.3157e-6, 1.1674e-2, 1.1684e-2)),
        (10, 0.2, (1.0736e-6, 1.0736e-6, 1.8830e-3, 1.8831e-3)),
        (10, 0.8, (7.7573e-6, 7.7633e-6, 1.3678e-2, 1.3695e-2)),
    ],
)
def test_published_bridge(hours, share, expected):
    weather = WeatherChain.from_spells(200, 1.5)
    components = [Component.from_mean(name, 0.5, hours, weather, {"adverse": share}) for name in "12345"]
    exact = solve_markov(components, weather, cut_sets=BRIDGE_CUTS, repair_in_bad_weather=True)
    bounds = solve_cut_sets(BRIDGE_CUTS, components, weather, repair_in_bad_weather=True)
    found = (exact.probability, bounds.probability, exact.frequency_per_year, bounds.frequency_per_year)
    assert found == pytest.approx(expected, rel=2e-4)
    assert bounds.probability_lower <= exact.probability <= bounds.probability
    assert bounds.frequency_per_year_lower <= exact.frequency_per_year <= bounds.frequency_per_year


@pytest.mark.parametrize("repair_in_bad_weather", [False, True])
def test_with_two_cut_sets_the_lower_bound_is_exact(repair_in_bad_weather):
    cuts, shares = [["a", "b"], ["b", "c", "d"]], bad_shares(THREE_STATES, 0.8, 0.5)
    components = [
        Component.from_mean(name, rate, 4 + rate, THREE_STATES, shares) for rate, name in enumerate("abcd", 1)
    ]
    exact = solve_markov(components, THREE_STATES, cut_sets=cuts, repair_in_bad_weather=repair_in_bad_weather)
    bounds = solve_cut_sets(cuts, components, THREE_STATES, repair_in_bad_weather=repair_in_bad_weather)
    assert bounds.probability_lower == pytest.approx(exact.probability, rel=1e-9)
    assert bounds.frequency_per_year_lower == pytest.approx(exact.frequency_per_year, rel=1e-9)


@pytest.mark.parametrize(
    ("extreme_hours", "bad", "extreme", "expected"),
    [
        (None, 0.5, 0, (0.013968, 0.092512, 3352.4, 17219)),
        (None, 0.9, 0, (0.043742, 0.288172, 10434.4, 53498)),
        (1, 0.5, 0.2, (0.0380, 0.2364, 8547.2, 42832)),
        (1, 0.9, 0.5, (0.3518, 2.0612, 74320.4, 362622)),
    ],
)
def test_published_four_lines(extreme_hours, bad, extreme, expected):
    weather = WeatherChain.from_spells(200, 2, extreme_hours)
    lines, costs = (records(EXAMPLES / "four-lines" / f"{name}.csv") for name in ("components", "damage_functions"))
    damage = {
        row["sector"]: DamageFunction(
            [1, 4, 8], [float(each["cost_per_kw"]) for each in costs if each["sector"] == row["sector"]]
        )
        for row in costs
    }
    loads = [
        Load("L1", "L1", 3405, 20_000, dict(zip(damage, (0.1, 0.3, 0.2, 0.4), strict=True))),
        Load("L2", "L2", 2686, 16_000, dict(zip(damage, (0.05, 0.25, 0.3, 0.4), strict=True))),
    ]
    network = Network([Branch(row["name"], row["from_node"], row["to_node"]) for row in lines], loads, ["SOURCE"])
    shares = bad_shares(weather, bad, extreme)
    components = [
        Component.from_mean(row["name"], float(row["failures_per_year"]), 10, weather, shares) for row in lines
    ]
    system = analyse_meshed(network, components, weather, damage=damage).system
    assert (system.saifi, system.saidi_hours, system.ens_kwh, system.ecost) == pytest.approx(expected, rel=0.0025)
    assert (system.aens_kwh, system.iear_per_kwh) == pytest.approx(
        (expected[2] / 6091, expected[3] / expected[2]), rel=0.0025
    )


@pytest.mark.parametrize("seed", range(25))
def test_cut_sets_equal_trying_every_subset(seed):
    random = np.random.default_rng(seed)
    nodes = list("abcdef")
    edges = [(nodes[at], nodes[random.integers(at)]) for at in range(1, 6)]
    *extra, tie = (tuple(map(str, random.choice(nodes, 2, replace=False))) for _ in range(5))
    edges = {str(number): edge for number, edge in enumerate(edges + extra)}
    sources = nodes[: 1 + seed % 2]
    branches = [Branch(name, *edge) for name, edge in edges.items()]
    found = minimal_cut_sets(Network(branches, [Load(node, node) for node in nodes], sources, [Tie("t", *tie)]), 4)
    expected = {node: [] for node in nodes}
    for failed in (set(each) for order in range(1, 5) for each in combinations(edges, order)):
        for node in set(nodes) - reached(sources, [tie, *(edges[name] for name in edges if name not in failed)]):
            if not any(earlier <= failed for earlier in expected[node]):
                expected[node].append(failed)
    for node in nodes:
        assert sorted(map(sorted, found[node])) == sorted(map(sorted, expected[node]))
