from dataclasses import replace

import numpy as np
import pytest

from stormline import StormlineError
from stormline.models import (
    Branch,
    Component,
    DamageFunction,
    Load,
    Network,
    Tie,
    WeatherChain,
    analyse_radial,
    bunched_failures,
)
from tests.models.systems import (
    PUBLISHED,
    THREE_STATES,
    bad_shares,
    random_radial,
    rbts,
    rbts_components,
    rbts_weather_components,
    reached,
    records,
)


@pytest.mark.parametrize("case", records(PUBLISHED / "rbts_cases.csv"), ids=lambda case: case["bus"] + case["case"])
def test_published_rbts_cases(case, request):
    folder = [request.getfixturevalue("published") / "rbts-bus4"] if case["bus"] == "4" else []
    disconnects, fuses, ties = (case[name] == "True" for name in ("disconnects", "fuses", "alternative_supply"))
    network = rbts(*folder, disconnects=disconnects, fuses=fuses, ties=ties)
    components = rbts_components(network, float(case["transformer_restoration_hours"]))
    system = analyse_radial(network, components, switching_hours=1).system
    expected = [float(case[name]) for name in ("saifi", "saidi_hours", "ens_mwh")]
    assert [system.saifi, system.saidi_hours, system.ens_kwh / 1000] == pytest.approx(expected, abs=1e-6)


def by_weather(weather=THREE_STATES, **shares):
    network = rbts()
    return analyse_radial(network, rbts_weather_components(network, **shares), weather, switching_hours=1)


@pytest.mark.parametrize(("bad", "extreme"), [(40, 10), (40, 40), (80, 10), (80, 40)])
def test_published_load_points_by_weather(bad, extreme):
    expected = [float(row[f"bad{bad}_extreme{extreme}"]) for row in records(PUBLISHED / "rbts_bus2_weather.csv")]
    found = by_weather(bad=bad / 100, extreme_of_bad=extreme / 100).load_points
    assert found.unavailability_hours_per_year == pytest.approx(expected, rel=0.006)


def test_published_conventional_load_points_and_feeder():
    result, expected = (
        analyse_radial(rbts(), rbts_components(rbts()), switching_hours=1),
        records(PUBLISHED / "rbts_bus2_weather.csv"),
    )
    points = result.load_points
    assert points.failures_per_year == pytest.approx([float(row["failures_per_year"]) for row in expected], rel=0.006)
    assert points.unavailability_hours_per_year == pytest.approx(
        [float(row["conventional"]) for row in expected], rel=0.006
    )
    assert result.feeders["F2"].saidi_hours == pytest.approx(0.523, abs=0.0005)


def test_published_split_by_weather():
    result = by_weather()
    parts = [part.indices().saidi_hours for part in result.by_weather.values()]
    assert parts == pytest.approx([0.515, 0.397, 0.388], rel=0.01)
    assert result.component_customer_hours.sum() / 1908 == pytest.approx(sum(parts))


@pytest.mark.parametrize(("storms", "saidi_hours"), [(1, 1.300), (2, 1.683), (3, 2.066)])
def test_published_effect_of_more_storms_out_of_normal_weather(storms, saidi_hours):
    rates = THREE_STATES.rates_per_hour.copy()
    rates[0, 2] *= storms
    assert by_weather(WeatherChain(THREE_STATES.states, rates)).system.saidi_hours == pytest.approx(
        saidi_hours, rel=0.01
    )


def test_more_storms_weigh_each_state_anew():
    stormier = THREE_STATES.with_storms({"extreme": 3})
    assert stormier.time_shares[2] == pytest.approx(3 / 8763)  # three hours to each 8,760 outside them
    parts = [part.indices().saidi_hours for part in by_weather().by_weather.values()]
    assert by_weather(stormier).system.saidi_hours == pytest.approx(
        parts @ (stormier.time_shares / THREE_STATES.time_shares)
    )


def test_published_bunched_failures_of_two_feeders():
    """The main lines of F3 and F4 are the published feeders of 0.1885 failures a year."""
    network, shares = rbts(), bad_shares(THREE_STATES, 0.4, 0.4)
    lengths = {each.name: each.length_km for each in network.branches}
    assert [sum(lengths[f"S{n}"] for n in range(first, first + 4)) for first in (7, 11)] == pytest.approx([2.9, 2.9])
    components = [Component.from_mean(name, 0.065 * km, 5, THREE_STATES, shares) for name, km in lengths.items()]
    found = bunched_failures(network, components, THREE_STATES)
    assert list(found) == [("F1", "F2"), ("F3", "F4")]
    assert found["F3", "F4"].failures_per_year == pytest.approx(0.00183, abs=1e-5)
    assert found["F3", "F4"].unavailability_hours_per_year == pytest.approx(0.0082, abs=1e-4)


def fault_by_fault(network):
    """For each fault, the loads interrupted and those that wait, by searching a graph of nodes and components."""
    plain = {each.name: (each.from_node, each.to_node) for each in network.branches}
    ends = {}
    for name, pair in plain.items():
        is_first_fed = pair[0] in reached(network.sources, [edge for other, edge in plain.items() if other != name])
        ends[name] = pair if is_first_fed else pair[::-1]
    edges = [(name, node) for name, pair in ends.items() for node in pair]
    protected = [(each.name, ends[each.name][0]) for each in network.branches if each.protection != "none"]
    switches = [
        (each.name, node)
        for each in network.branches
        for node, place in zip(ends[each.name], ("upstream", "downstream"), strict=True)
        if each.disconnect in (place, "both")
    ]
    ties = [(tie.node_a, tie.node_b) for tie in network.ties]
    for name in plain:
        struck = reached([name], [edge for edge in edges if edge not in protected])
        interrupted = set(network.node_numbers) - reached(network.sources, edges, struck)
        zone = reached([name], [edge for edge in edges if edge not in protected + switches])
        yield name, interrupted, interrupted - reached(network.sources, edges + ties, zone)


@pytest.mark.parametrize("seed", range(60))
def test_equals_brute_force_on_random_networks(seed):
    random = np.random.default_rng(seed)
    network = random_radial(random, int(random.integers(3, 25)))
    data = {name: (random.uniform(0.01, 1), random.uniform(2, 30)) for name in network.branch_names}
    failures, hours, costs = np.zeros((3, len(network.loads)))
    customer_hours = dict.fromkeys(data, 0.0)
    for name, interrupted, waiting in fault_by_fault(network):
        rate, repair_hours = data[name]
        for at, load in enumerate(network.loads):
            if load.node in interrupted:
                wait = repair_hours if load.node in waiting else 1.5
                failures[at] += rate
                hours[at] += rate * wait
                costs[at] += rate * load.average_load_kw * 2 * wait**2
                customer_hours[name] += rate * wait * load.customers
    components = [Component.from_mean(name, *pair) for name, pair in data.items()]
    result = analyse_radial(
        network, components, switching_hours=1.5, damage={"residential": DamageFunction([1, 3], [2, 18])}
    )
    assert result.load_points.failures_per_year == pytest.approx(failures)
    assert result.load_points.unavailability_hours_per_year == pytest.approx(hours)
    assert result.load_points.ecost == pytest.approx(costs)
    assert result.component_customer_hours == pytest.approx(list(customer_hours.values()))


def test_a_chain_deeper_than_the_call_stack():
    count = 5000
    branches = [Branch(f"c{at}", f"n{at}", f"n{at + 1}", "none" if at else "breaker", "both") for at in range(count)]
    network = Network(branches, [Load("end", f"n{count}")], ["n0"], [Tie("back", f"n{count}", "n0")])
    components = [Component.from_mean(each.name, 0.001, 5) for each in branches]
    assert analyse_radial(network, components, switching_hours=2).system.saidi_hours == pytest.approx(10)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"branches": [*rbts().branches, Branch("X", "N4", "N10")]}, "Components S3, S4, X form a loop"),
        ({"branches": [each for each in rbts().branches if each.name != "S6"]}, "reaches load LP9 and component D9"),
        ({"loads": [Load("LP1", "LP01")]}, '"LP01" is not a node.*load LP1. Did you mean "LP1'),
        ({"ties": [Tie("T", "N10", "nowhere")]}, '"nowhere" is not a node.*tie T'),
        ({"sources": ["SOURCE", "N4"]}, "S1, S2 form a loop, or join two sources"),
        ({"loads": [Load("LP1", "LP1", 1, 1, {"a": 0.7, "b": 0.7})]}, "shares of load LP1 add up to 1.4"),
    ],
)
def test_a_faulty_network_is_named(changes, message):
    with pytest.raises(StormlineError, match=message):
        analyse_radial(replace(rbts(), **changes), rbts_components(rbts()), switching_hours=1)
