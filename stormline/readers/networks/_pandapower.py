"""Reads a network saved by pandapower's to_json, as plain data: none of the classes that it names is imported."""

import json
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from stormline.common import StormlineError, counted, read_typed_text
from stormline.models.core import listed
from stormline.models.networks import Load, Protection
from stormline.readers.networks._circuit import Circuit, Element

_Table = dict[int, dict[str, Any]]
# By table: the letter by which a switch refers to it, its class and its ends.
_BRANCHES = {
    "line": ("l", "overhead", ("from_bus", "to_bus")),
    "trafo": ("t", "transformer", ("hv_bus", "lv_bus")),
    "trafo3w": ("t3", "transformer", ("hv_bus", "mv_bus", "lv_bus")),
    "impedance": ("", "reactor", ("from_bus", "to_bus")),
}
_PROTECTION: dict[str, Protection] = {"cb": "breaker", "recloser": "breaker", "fuse": "fuse"}
_CABLE_NANOFARADS_PER_KM = 80
_LOW_VOLTAGE_KV = 1


def read_pandapower(path: Path) -> Circuit:
    try:
        document = json.loads(read_typed_text(path))
        net = document.get("_object", document)
        return _circuit(json.loads(net) if isinstance(net, str) else net)
    except (ValueError, KeyError, TypeError, AttributeError, IndexError, RecursionError) as error:
        fault = f"it lacks {error}" if isinstance(error, KeyError) else str(error)
        raise StormlineError(f"{path.name} is not a network as pandapower.to_json writes it: {fault}.") from None


def _table(net: dict[str, Any], name: str) -> _Table:
    if name not in net and name != "bus":
        return {}
    frame = net[name]["_object"]
    frame = json.loads(frame) if isinstance(frame, str) else frame
    rows = zip(frame["index"], frame["data"], strict=True)
    return {index: dict(zip(frame["columns"], row, strict=True)) for index, row in rows}


def _names(table: _Table, kind: str, taken: set[str]) -> dict[int, str]:
    """A row's own name where no other has it, and otherwise its table and index."""
    given = {index: "" if row.get("name") is None else str(row["name"]).strip() for index, row in table.items()}
    uses = Counter(given.values())
    names = {
        at: name if name and uses[name] == 1 and name not in taken else f"{kind}.{at}" for at, name in given.items()
    }
    taken.update(names.values())
    return names


@dataclass
class _Model:
    net: dict[str, Any]
    buses: _Table
    nodes: dict[int, str]
    taken: set[str] = field(default_factory=set)  # the names of components
    terminals: dict[tuple[str, int, int], str] = field(default_factory=dict)  # the node past a branch's switch

    def is_on(self, row: dict[str, Any], *ends: str) -> bool:
        return all(each.get("in_service", True) for each in (row, *(self.buses[row[end]] for end in ends)))


def _circuit(net: dict[str, Any]) -> Circuit:
    buses = _table(net, "bus")
    model = _Model(net, buses, _names(buses, "bus", set()))
    feeding = [*_table(net, "ext_grid").values(), *(row for row in _table(net, "gen").values() if row.get("slack"))]
    sources = [model.nodes[row["bus"]] for row in feeding if model.is_on(row, "bus")]
    if not sources:
        raise StormlineError("The network has no ext_grid in service, so nothing supplies it.")
    circuit = Circuit([], _loads(model), sources, _coordinates(model))
    if all(load.customers == 1 for load in circuit.loads):
        circuit.notes.append("The loads have no column customers, so each counts as one.")
    _add_switches(model, circuit)
    _add_branches(model, circuit)
    return circuit


def _coordinates(model: _Model) -> dict[str, tuple[float, float]]:
    points = {at: (row["x"], row["y"]) for at, row in _table(model.net, "bus_geodata").items()}
    for at, row in model.buses.items():
        if geo := row.get("geo"):
            points[at] = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2]
    return {model.nodes[at]: (float(x), float(y)) for at, (x, y) in points.items() if None not in (x, y)}


def _loads(model: _Model) -> list[Load]:
    loads, taken = [], set[str]()
    for kind in ("load", "asymmetric_load"):
        table = _table(model.net, kind)
        for at, name in _names(table, kind, taken).items():
            if model.is_on(row := table[at], "bus"):
                megawatts = row["p_mw"] if kind == "load" else sum(row[f"p_{phase}_mw"] for phase in "abc")
                count = 1 if row.get("customers") is None else float(row["customers"])
                loads.append(Load(name, model.nodes[row["bus"]], count, 1e3 * megawatts * row.get("scaling", 1)))
    return loads


def _add_switches(model: _Model, circuit: Circuit) -> None:
    """A switch is a component of its own, between its bus and a new node at the end of its line or transformer."""
    switches, nodes = _table(model.net, "switch"), model.nodes
    for at, name in _names(switches, "switch", model.taken).items():
        row = switches[at]
        if not model.is_on(row, "bus", *(["element"] if row["et"] == "b" else [])):
            continue
        if row["et"] == "b":
            near, far = nodes[row["bus"]], nodes[row["element"]]
        else:
            place = row["et"], row["element"], row["bus"]
            near, far = model.terminals.get(place, nodes[row["bus"]]), f"{name}.end"
            model.terminals[place] = far
            if near in circuit.coordinates:
                circuit.coordinates[far] = circuit.coordinates[near]
        protection = _PROTECTION.get(str(row.get("type")).lower(), "none")
        circuit.elements.append(
            Element(name, near, far, "switch", protection=protection, is_switch=True, is_open=not row["closed"])
        )


def _add_branches(model: _Model, circuit: Circuit) -> None:
    untyped, doubled, spare = [], [], []
    for kind, (_, _, ends) in _BRANCHES.items():
        table = _table(model.net, kind)
        for at, name in _names(table, kind, model.taken).items():
            row = table[at]
            if all(model.is_on(model.buses[row[end]]) for end in ends):
                circuit.elements += _branch(model, kind, at, name, row)
                untyped += [name] if kind == "line" and row.get("type") not in ("cs", "ol") else []
                spare += [name] if kind == "line" and not model.is_on(row) else []
                doubled += [name] if (row.get("parallel") or 1) > 1 else []
    if untyped:
        circuit.notes.append(f"Capacitance tells cable from overhead for {counted(len(untyped), 'line')} with no type.")
    if spare:
        circuit.notes.append(f"Lines out of service are taken as open ties: {listed(spare)}.")
    if doubled:
        circuit.warnings.append(f"Taken as single circuits, though parallel is above 1: {listed(doubled)}.")


def _branch(model: _Model, kind: str, at: int, name: str, row: dict[str, Any]) -> list[Element]:
    """With a connector to a transformer's third winding."""
    (letter, label, ends), is_on = _BRANCHES[kind], model.is_on(row)
    first, second, *third = (model.terminals.get((letter, at, row[end]), model.nodes[row[end]]) for end in ends)
    element = Element(name, first, second, label, is_open=not is_on, can_close=is_on or kind == "line")
    element.is_station = label == "transformer" and model.buses[row[ends[1]]]["vn_kv"] > _LOW_VOLTAGE_KV
    if kind == "line":
        element.length_km, stated = float(row["length_km"]), row.get("type")
        is_like_cable = (row.get("c_nf_per_km") or 0) > _CABLE_NANOFARADS_PER_KM
        if stated == "cs" or (stated != "ol" and is_like_cable):
            element.component_class = "underground"
    return [element, *(Element(f"{name}.lv", second, bus, "connector") for bus in third if is_on)]
