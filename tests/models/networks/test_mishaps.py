"""Devices that fail to open, ties that fall short, dependent outages, and what cut sets leave out."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from stormline import StormlineError
from stormline.models import (
    Branch,
    Component,
    DependentOutage,
    Load,
    Network,
    SimulationOptions,
    StoppingRule,
    Tie,
    WeatherChain,
    analyse_meshed,
    analyse_radial,
    minimal_cut_sets,
    simulate_meshed,
    simulate_radial,
    solve_markov,
)
from tests.models.systems import random_radial, reached

STORMY = WeatherChain.from_spells(normal_hours=200, adverse_hours=5)


def unreliable(network, random, has_limits=True):
    branches = [
        replace(each, fails_to_open=random.choice([0, 0.2, 0.5])) if each.protection != "none" else each
        for each in network.branches
    ]
    ties = [
        replace(
            tie, unavailability=random.choice([0, 0.3]), capacity_kw=random.uniform(0, 2000) if has_limits else None
        )
        for tie in network.ties
    ]
    return replace(network, branches=branches, ties=ties)


def states(items, chance):
    """Each subset that works, with its probability."""
    for fails in product((False, True), repeat=len(items)):
        weight = math.prod(chance(each) if bad else 1 - chance(each) for each, bad in zip(items, fails, strict=True))
        if weight:
            yield weight, [each for each, bad in zip(items, fails, strict=True) if not bad]


def enumerated(network, restored):
    """Rates and hours by load, where each component fails once a year for 5 h and switching takes 1 h."""
    plain = {each.name: (each.from_node, each.to_node) for each in network.branches}
    ends = {
        name: pair if pair[0] in reached(network.sources, [plain[o] for o in plain if o != name]) else pair[::-1]
        for name, pair in plain.items()
    }
    edges = [(name, node) for name, pair in ends.items() for node in pair]
    devices = [each for each in network.branches if each.protection != "none"]
    openings = [(each.name, ends[each.name][0]) for each in devices] + [
        (each.name, node)
        for each in network.branches
        for node, place in zip(ends[each.name], ("upstream", "downstream"), strict=True)
        if each.disconnect in (place, "both")
    ]
    solid = [edge for edge in edges if edge not in openings]
    rates, hours = np.zeros((2, len(network.loads)))
    for name in plain:
        for weight, working in states(devices, lambda each: each.fails_to_open):
            opened = [(each.name, ends[each.name][0]) for each in working]
            live = reached(network.sources, edges, reached([name], [edge for edge in edges if edge not in opened]))
            rates += weight * np.array([load.node not in live for load in network.loads])
        for weight, ties in states(network.ties, lambda each: each.unavailability):
            live = restored(edges, solid, reached([name], solid), ties)
            hours += weight * 4 * np.array([load.node not in live for load in network.loads])
    return rates, rates + hours


def analysed(network):
    components = [Component.from_mean(name, 1, 5) for name in network.branch_names]
    result = analyse_radial(network, components, switching_hours=1)
    points = result.load_points
    assert result.component_customer_hours.sum() == pytest.approx(
        network.customers @ points.unavailability_hours_per_year
    )
    return points.failures_per_year, points.unavailability_hours_per_year


@pytest.mark.parametrize("seed", range(25))
def test_failing_devices_and_unavailable_ties_equal_enumeration(seed):
    random = np.random.default_rng(seed)
    network = unreliable(random_radial(random, 9), random, has_limits=False)

    def restored(edges, _, zone, ties):
        return reached(network.sources, edges + [(tie.node_a, tie.node_b) for tie in ties], zone)

    np.testing.assert_allclose(analysed(network), enumerated(network, restored), atol=1e-12)


@pytest.mark.parametrize("seed", range(15))
def test_a_limited_tie_restores_the_best_of_all_connected_sets_on_a_main_line(seed):
    random = np.random.default_rng(seed)
    branches = [
        Branch(
            f"c{at}", f"n{at}", f"n{at + 1}", "none" if at else "breaker", random.choice(["none", "upstream", "both"])
        )
        for at in range(6)
    ]
    loads = [Load(f"p{at}", f"n{at}", 1, random.uniform(50, 500)) for at in range(1, 7)]
    tie = Tie("t", "n6", "n0", random.uniform(100, 1500), 0.25)
    network = unreliable(Network(branches, loads, ["n0"]), random)
    network = replace(network, ties=[tie])

    def restored(edges, solid, zone, ties):
        switches, best = [edge for edge in edges if edge not in solid], set()
        for _, closed in states(switches, lambda _: 0.5) if ties else ():
            fed = reached(["n6"], solid + closed, zone)
            if sum(load.average_load_kw for load in loads if load.node in fed) <= tie.capacity_kw:
                best = max(best, fed, key=len)
        return reached(["n0"], edges, zone) | best

    np.testing.assert_allclose(analysed(network), enumerated(network, restored), atol=1e-12)


def test_ties_in_a_chain_share_the_first_one_s_limit():
    branches = [Branch("main", "s", "a", "breaker"), *(Branch(end, "a", end, "fuse") for end in "bc")]
    loads = [Load(end, end, 1, 100) for end in "bc"]
    for limit, hours in ((99, [10, 10]), (150, [6, 10]), (200, [6, 6])):
        network = Network(branches, loads, ["s"], [Tie("in", "s", "b", limit), Tie("on", "b", "c")])
        assert analysed(network)[1].tolist() == hours


@pytest.mark.parametrize(
    ("seed", "switching_hours", "method"), [(1, 1, "duration"), (4, 0, "duration"), (7, 1, "transition")]
)
def test_the_simulation_agrees(seed, switching_hours, method):
    random = np.random.default_rng(seed)
    perfect = replace(
        random_radial(random, 12), ties=[Tie("a", "n0", "n11"), Tie("b", "n0", "n8"), Tie("c", "n9", "n12")]
    )
    network = unreliable(perfect, random)
    components = [Component.from_mean(name, 0.05, 5) for name in network.branch_names]
    exact, ideal = (
        analyse_radial(each, components, switching_hours=switching_hours).load_points for each in (network, perfect)
    )
    options = SimulationOptions(StoppingRule(200_000), seed, method)
    found = simulate_radial(network, components, options=options, switching_hours=switching_hours)
    hours, error = found.load_points.unavailability_hours_per_year, found.unavailability_standard_error
    assert (abs(hours - exact.unavailability_hours_per_year) <= 4 * error).all()
    assert (abs(hours - ideal.unavailability_hours_per_year) > 10 * error).any()
    assert (
        abs(found.load_points.failures_per_year - exact.failures_per_year) <= 4 * found.failures_standard_error
    ).all()


@pytest.mark.parametrize("joint_hours", [None, (30.0, 30.0)])
@pytest.mark.parametrize("goes_on", [False, True])
def test_simulated_dependent_outages_equal_the_markov_model(joint_hours, goes_on):
    lines = [Component.from_mean(name, 20, 60, STORMY, {"adverse": 0.4}) for name in "abc"]
    events = [DependentOutage(pair, STORMY.failure_rates(9, {"adverse": 0.3}), joint_hours) for pair in ("ab", "bc")]
    shared = {"repair_in_bad_weather": goes_on, "dependent_outages": events}
    exact = solve_markov(lines, STORMY, cut_sets=[["a", "b"]], **shared)
    found = simulate_meshed([["a", "b"]], lines, STORMY, SimulationOptions(StoppingRule(10_000)), **shared).summaries
    for name, value in (("saifi", exact.frequency_per_year), ("saidi_hours", exact.unavailability_hours_per_year)):
        assert abs(found[name].mean - value) < 3.5 * found[name].standard_error < 0.02 * value


@pytest.mark.parametrize("order", [1, 2, 3, 7])
def test_cut_sets_bound_what_their_order_leaves_out(order):
    ends = ["sa", "sb", "ab", "at", "bt", "st"]
    network = Network([Branch(each, *each) for each in ends], [Load("p", "t")], ["s"])
    lines = [Component.from_mean(name, 1 + at, 10, STORMY, {"adverse": 0.5}) for at, name in enumerate(ends)]
    found = analyse_meshed(network, lines, STORMY, max_order=order).by_load["p"]
    larger = [cut for cut in minimal_cut_sets(network, 6)["p"] if len(cut) > order]
    assert solve_markov(lines, STORMY, cut_sets=[*found.cut_sets, *larger]).probability <= (
        found.probability + found.probability_left_out
    )
    assert (found.probability_left_out > 0) == bool(larger)


def test_a_chance_is_checked():
    with pytest.raises(StormlineError, match=r"5 % is 0\.05"):
        Network([Branch("a", "s", "b", "fuse", fails_to_open=5)], [Load("p", "b")], ["s"])
