"""Radial feeders: evaluated once per weather state and weighted by its share of time (Acharya, chapter 6)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from stormline.common import StormlineError
from stormline.models.core import (
    Component,
    FloatArray,
    WeatherChain,
    by_state,
    check_amount,
    mean_repair_hours,
    pick,
    rate_tables,
    unknown_name,
)
from stormline.models.networks._damage import DamageFunction, load_by_sector
from stormline.models.networks._indices import Indices, LoadPoints
from stormline.models.networks._markov import MarkovResult, solve_markov
from stormline.models.networks._network import Network
from stormline.models.networks._zones import Zones, find_zones


@dataclass(frozen=True, eq=False)
class RadialResult:
    system: Indices
    load_points: LoadPoints
    by_weather: dict[str, LoadPoints]  # each state's contribution; they add up to load_points
    feeder_loads: dict[str, list[int]]  # positions among the network's loads
    component_customer_hours: FloatArray  # a year, in the order of the network's branches

    @property
    def feeders(self) -> dict[str, Indices]:
        return {feeder: self.load_points.indices(loads) for feeder, loads in self.feeder_loads.items()}


def analyse_radial(
    network: Network,
    components: Sequence[Component],
    weather: WeatherChain | None = None,
    *,
    switching_hours: float | Mapping[str, float],
    damage: Mapping[str, DamageFunction] | None = None,
) -> RadialResult:
    """Indices of a radial network, taking faults one at a time.

    The nearest breaker or fuse interrupts every load below it. A load that can reach a source around the faulted
    zone waits the switching time, and any other waits the repair, each as in the weather in which the fault began.
    """
    weather = weather or WeatherChain()
    zones = find_zones(network)
    rates, repair_hours = rate_tables(pick(components, network.branch_names), weather)
    failures, repair_hours = rates * weather.time_shares, weather.outage_hours(repair_hours)
    switching = switching_by_state(switching_hours, weather)
    sectors = None if damage is None else load_by_sector(network.loads, damage)

    parts = {}
    for column, state in enumerate(weather.states):
        count, repair = failures[:, column], repair_hours[:, column]
        costs = None
        if sectors is not None:
            costs = np.zeros(len(network.loads))
            for cost, load_kw in sectors:
                costs += load_kw * zones.onto_loads(
                    count * cost.log_log(switching[column]), count * cost.log_log(repair)
                )
        parts[state] = replace(radial_load_points(network, zones, count, repair, switching[column]), ecost=costs)
    total = LoadPoints(
        network,
        np.sum([part.failures_per_year for part in parts.values()], axis=0),
        np.sum([part.unavailability_hours_per_year for part in parts.values()], axis=0),
        None if damage is None else np.sum([part.ecost for part in parts.values() if part.ecost is not None], axis=0),
    )
    waiting = zones.waiting.onto_components(network.customers)
    switched = zones.interrupted.onto_components(network.customers) - waiting
    customer_hours = switched * (failures @ switching) + waiting * (failures * repair_hours).sum(axis=1)
    return RadialResult(total.indices(), total, parts, feeder_loads(network, zones), customer_hours)


def radial_load_points(
    network: Network, zones: Zones, failures: FloatArray, repair_hours: FloatArray, switching_hours: float
) -> LoadPoints:
    """From each component's expected failures in a period to each load's interruptions and hours in it."""
    hours = zones.onto_loads(failures * switching_hours, failures * repair_hours)
    return LoadPoints(network, zones.interrupted.onto_loads(failures), hours)


def switching_by_state(switching_hours: float | Mapping[str, float], weather: WeatherChain) -> FloatArray:
    hours = by_state(switching_hours, weather.states, "switching_hours")
    for each in hours:
        check_amount(each, "switching_hours")
    return np.array(hours)


def feeder_loads(network: Network, zones: Zones) -> dict[str, list[int]]:
    found = defaultdict(list)
    for position, node in enumerate(network.load_nodes.tolist()):
        if (feeder := zones.node_feeders[node]) is not None:
            found[feeder].append(position)
    return dict(found)


def bunched_failures(
    network: Network,
    components: Sequence[Component],
    weather: WeatherChain | None = None,
    *,
    groups: Sequence[Sequence[str]] | None = None,
    repair_in_bad_weather: bool = False,
) -> dict[tuple[str, ...], MarkovResult]:
    """How often neighbouring feeders are faulted at once, so that neither can back up the other.

    A feeder is reduced to its main line: the components whose fault interrupts all its loads, in series.
    Without ``groups``, the neighbours are the pairs of feeders that a tie joins.
    """
    weather = weather or WeatherChain()
    zones = find_zones(network)
    if groups is None:
        ends = ({zones.node_feeders[node] for node in tie} for tie in network.tie_ends.tolist())
        groups = [sorted(filter(None, pair)) for pair in ends if len(pair) == 2 and None not in pair]
    rates, repair_hours = rate_tables(pick(components, network.branch_names), weather)
    members = defaultdict(list)
    for row, feeder in enumerate(zones.component_feeders):
        members[feeder].append(row)
    loads = feeder_loads(network, zones)
    loads_reached = replace(zones.interrupted, backups={}).onto_components(np.ones(len(network.loads)))

    def main_line(feeder: str) -> Component:
        if feeder not in members:
            raise unknown_name(feeder, "a feeder", members)
        rows = [row for row in members[feeder] if loads_reached[row] >= len(loads.get(feeder, ()))] or members[feeder]
        hours = mean_repair_hours(rates[rows].T, repair_hours[rows].T)
        return Component(feeder, tuple(rates[rows].sum(axis=0).tolist()), tuple(hours.tolist()))

    found = {}
    for group in dict.fromkeys(map(tuple, groups)):
        if len(set(group)) < max(2, len(group)):
            raise StormlineError(f"Neighbouring feeders {list(group)} must be two or more different feeders.")
        lines = [main_line(feeder) for feeder in group]
        found[group] = solve_markov(lines, weather, repair_in_bad_weather=repair_in_bad_weather)
    return found
