"""From a power-flow model's elements to a network: what is fed, what is a tie, and what is a bank."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from stormline.common import StormlineError, counted
from stormline.models.core import listed
from stormline.models.networks import Branch, Load, Network, Protection, Tie, find_zones
from stormline.readers.networks._network_folder import OWN_FIGURES, NetworkFolder


@dataclass
class Element:
    name: str
    bus_a: str
    bus_b: str
    component_class: str
    length_km: float | None = None
    phases: int = 3
    conductors: frozenset[str] = frozenset()  # of a line, where the model names them
    protection: Protection = "none"
    is_switch: bool = False
    is_open: bool = False
    can_close: bool = True  # not so a line that is out of service
    meter: str | None = None  # it begins the feeder of this name, and what no meter covers is left out
    is_station: bool = False  # each line that leaves it begins a feeder
    failures_per_year: float | None = None
    repair_hours: float | None = None


@dataclass
class Circuit:
    elements: list[Element]
    loads: list[Load]
    sources: list[str]
    coordinates: dict[str, tuple[float, float]]
    feeder: str | None = None  # of all that no meter names. None: each line from a source or station begins one
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def as_network(circuit: Circuit, has_switches: bool) -> NetworkFolder:
    notes, warnings = list(circuit.notes), list(circuit.warnings)
    closed = _merge_banks([each for each in circuit.elements if not each.is_open], notes)
    fed = _walk(closed, circuit.sources)
    live = {*circuit.sources, *(each.bus_b for each in fed)}
    kept, feeders = _metered(fed, circuit.feeder)
    below = {each.bus_b for each in kept}
    sources = list(
        dict.fromkeys(each.bus_a for each in kept if each.bus_a not in below or each.bus_a in circuit.sources)
    )
    covered = below if any(each.meter for each in fed) else live & {*below, *sources}
    loads = [load for load in circuit.loads if load.node in covered]
    if not loads:
        raise StormlineError(f"No load of the model has a path to its source ({listed(circuit.sources)}).")
    warnings += _islands(closed, circuit.loads, live)
    outside = sum(load.node in live for load in circuit.loads) - len(loads)
    if len(kept) < len(fed) or outside:
        (warnings if outside else notes).append(
            "Only what lies below an EnergyMeter counts, which leaves out "
            f"{counted(len(fed) - len(kept), 'component')} and {counted(outside, 'load')}."
        )
    loads = _without_generation(loads, notes)
    ties = []
    if has_switches:  # a live bus that no meter covers is as good as a source
        nodes = {bus: bus if bus in below or bus in sources else sources[0] for bus in live}
        ties = _ties(circuit.elements, nodes, notes)
    else:
        notes.append("Switches and ties are ignored.")
    branches = [_branch(each, feeders[each.name], has_switches) for each in kept]
    network = Network(branches, loads, sources, ties, circuit.coordinates)
    try:
        find_zones(network)
    except StormlineError as loop:  # a meshed study can still use it
        warnings.append(str(loop))
    return NetworkFolder(network, _own_figures(kept), notes, warnings)


def _islands(closed: list[Element], loads: list[Load], live: set[str]) -> list[str]:
    """The warning, if there are any."""
    dead = {
        "component": [each.name for each in closed if each.bus_a not in live],
        "load": [load.name for load in loads if load.node not in live],
    }
    parts = [f"{noun} {listed(names)}" for noun, names in dead.items() if names]
    return [f"An island with no path to a source is left out: {'; '.join(parts)}."] if parts else []


def _without_generation(loads: list[Load], notes: list[str]) -> list[Load]:
    if not (generating := [load.name for load in loads if load.average_load_kw < 0]):
        return loads
    notes.append(f"Loads below 0 kW are taken as 0: {listed(generating)}.")
    return [replace(load, average_load_kw=max(load.average_load_kw, 0)) for load in loads]


def _branch(element: Element, feeder: str | None, has_switches: bool) -> Branch:
    return Branch(
        element.name,
        element.bus_a,
        element.bus_b,
        element.protection,
        "upstream" if element.is_switch and has_switches else "none",
        feeder,
        element.component_class,
        element.length_km,
    )


def _own_figures(elements: list[Element]) -> dict[str, dict[str, float]]:
    own: dict[str, dict[str, float]] = {column: {} for column in OWN_FIGURES}
    for each in elements:
        if each.failures_per_year is not None:
            own["failures_per_year"][each.name] = each.failures_per_year
            own["repair_hours"][each.name] = each.repair_hours or 1e-9  # the engine allows a repair in no time
    return own


def _merge_banks(elements: list[Element], notes: list[str]) -> list[Element]:
    """Units that share out the three phases between two buses are one component, which fails when any does."""
    parallel = defaultdict(list)
    for each in elements:
        parallel[frozenset((each.bus_a, each.bus_b))].append(each)
    merged, banks = [], []
    for group in parallel.values():
        conductors = [name for each in group for name in each.conductors]
        if len(group) == 1 or sum(each.phases for each in group) > 3 or len(set(conductors)) < len(conductors):
            merged += group
            continue
        bank = replace(next((each for each in group if each.component_class == "regulator"), group[0]))
        bank.protection = next((each.protection for each in group if each.protection != "none"), "none")
        bank.meter = next((each.meter for each in group if each.meter), None)
        if bank.length_km:
            bank.length_km = max(each.length_km or 0 for each in group)
        if rate := sum(each.failures_per_year or 0 for each in group):
            hours = sum((each.failures_per_year or 0) * (each.repair_hours or 0) for each in group)
            bank.failures_per_year, bank.repair_hours = rate, hours / rate
        merged.append(bank)
        banks.append(bank.name)
    if banks:
        notes.append(f"A bank of single-phase units is one component, named after one of them: {listed(banks)}.")
    return merged


def _walk(elements: list[Element], starts: Iterable[str]) -> list[Element]:
    """The elements that these buses reach, the nearest first, each turned so that its bus_a is the nearer end."""
    adjacent = defaultdict(list)
    for each in elements:
        adjacent[each.bus_a].append((each.bus_b, each))
        adjacent[each.bus_b].append((each.bus_a, each))
    queue = list(dict.fromkeys(starts))
    seen, found = set(queue), {}
    for bus in queue:
        for other, each in adjacent[bus]:
            if each.name not in found:
                found[each.name] = each if each.bus_a == bus else replace(each, bus_a=bus, bus_b=other)
                if other not in seen:
                    seen.add(other)
                    queue.append(other)
    return list(found.values())


def _metered(fed: list[Element], default: str | None) -> tuple[list[Element], dict[str, str | None]]:
    """The elements that count, and the feeder of each."""
    has_meters = any(each.meter for each in fed)
    at_bus: dict[str, str | None] = {}
    feeders = {}
    for each in fed:
        feeder = each.meter or at_bus.get(each.bus_a)
        if feeder is None and not has_meters:
            feeder = default or (each.name if each.length_km else None)
        feeders[each.name] = feeder
        at_bus.setdefault(each.bus_b, None if each.is_station else feeder)
    return [each for each in fed if feeders[each.name] or not has_meters], feeders


def _ties(elements: list[Element], nodes: dict[str, str], notes: list[str]) -> list[Tie]:
    """Open switches between live buses. A dead stretch that is open at both ends is one tie."""
    usable = [each for each in elements if each.can_close and (each.is_open or each.bus_a not in nodes)]
    dead = [each for each in usable if each.bus_a not in nodes and each.bus_b not in nodes]
    ties, first_ways = [], dict[str, str]()
    for each in usable:
        near, far = (each.bus_a, each.bus_b) if each.bus_a in nodes else (each.bus_b, each.bus_a)
        if near in nodes and far not in nodes:
            if far not in first_ways:
                first_ways |= dict.fromkeys([far, *(part.bus_b for part in _walk(dead, [far]))], near)
            far = first_ways[far]
        if near in nodes and nodes[near] != nodes[far]:
            ties.append(Tie(each.name, nodes[near], nodes[far]))
    if retired := [each.name for each in elements if not each.can_close]:
        notes.append(f"Out of service and no switch, so not taken as ties: {listed(retired)}.")
    if ties:
        notes.append(f"Open ties, whose phases and ratings are not checked: {listed(tie.name for tie in ties)}.")
    return ties
