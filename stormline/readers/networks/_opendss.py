"""Reads an OpenDSS model."""

import json
import re
import subprocess
import sys
from collections import Counter
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal

from pydantic import Field

from stormline.common import StormlineError, counted
from stormline.config import Settings
from stormline.models.core import listed
from stormline.models.networks import Load
from stormline.readers.networks._circuit import Circuit, Element
from stormline.readers.networks._opendss_script import Script, copy_script, out_of_time

# In the order of the engine's codes, from 1.
_KM = {"mi": 1.609344, "kft": 0.3048, "km": 1.0, "m": 1e-3, "ft": 3.048e-4, "in": 2.54e-5, "cm": 1e-5, "mm": 1e-6}
_CONNECTOR_LENGTH = 0.001  # what switch=y sets, and what modellers give a jumper
_CABLE_NANOFARADS_PER_KM = (80, 1500)  # bare wire has about 10; more than this is the engine's default in a small unit
_UNDERGROUND = re.compile(r"(?i)(?<![a-z])(ug|urd|db|cable|underground|xlpe|epr|cn)(?![a-z])")
_OVERHEAD = re.compile(r"(?i)(?<![a-z])(oh|overhead|acsr|aac|aaac)(?![a-z])")
_CABLES = re.compile(r"\b(cn|ts)cables?\s*=")
_LONGEST_SWITCH_KM = 0.1
_NAMED_AS_PROTECTION = re.compile(r"(?i)breaker|recloser|fuse")


class OpenDssSettings(Settings):
    """[opendss]"""

    rates: Literal["classes", "file"] = "classes"
    switches: bool = True
    length_unit: Literal["mi", "kft", "km", "m", "ft", "in", "cm", "mm"] | None = None
    time_limit_seconds: float = Field(default=60, gt=0, le=86_400)


def read_opendss(path: Path, settings: OpenDssSettings) -> Circuit:
    script = copy_script(path, settings.time_limit_seconds)
    found = _run_engine(path.name, script, settings.time_limit_seconds)
    loads = [Load(name, _bus(bus), float(count), float(kw)) for name, bus, count, kw in found["loads"]]
    circuit = Circuit([], loads, [_bus(bus) for _, bus in found["sources"]], script.coordinates, found["name"])
    circuit.warnings += script.warnings
    if script.not_run:
        circuit.notes.append(f"Only what builds the circuit was run. Passed over: {listed(script.not_run, 20)}.")
    if found["repeated"]:
        circuit.notes.append(f"Objects are defined again at {listed(script.places[at] for at in found['repeated'])}.")
    lines = [row for row in found["branches"] if row["kind"] == "line"]
    for row in lines:
        said = script.by_object.get(f"line.{row['name']}", "")
        row["has_cables"] = bool(_CABLES.search(said + script.by_object.get(f"linegeometry.{row['geometry']}", "")))
        # The engine forgets these when an impedance is written after them, and like= does not copy them.
        if row["units"] not in _KM and not row["is_switch"]:
            row["units"] = _last_said("units?", said)
        if not row["linecode"] and not row["geometry"]:
            row["linecode"] = _last_said("linecode", said)
            row["linetype"] = _last_said("linetype", said) or row["linetype"]
    _measure(lines, settings.length_unit, circuit)
    _classify(lines, circuit)
    elements = {f"{row['kind']}.{row['name']}": _elements(row, settings.rates == "file") for row in found["branches"]}
    circuit.elements = [each for parts in elements.values() for each in parts]
    _fit_devices(found, {name: parts[0] for name, parts in elements.items() if parts}, circuit)
    _open_ends(circuit)
    switches = [each for each in circuit.elements if each.component_class == "switch" and not each.is_open]
    if settings.rates != "file" and (long := [s.name for s in switches if (s.length_km or 0) > _LONGEST_SWITCH_KM]):
        circuit.warnings.append(
            f"Switches over {1000 * _LONGEST_SWITCH_KM:g} m long do not fail as lines do: {listed(long)}. "
            "Give those that are lines their class under [components]."
        )
    _describe_loads(circuit)
    if settings.rates == "file":
        circuit.notes.append("Rates are the model's: faultrate × pctperm, and for a line × its length in its own unit.")
        if plain := sum(abs(row["failures"] - 0.02) < 1e-12 and not row["is_switch"] for row in lines):
            circuit.warnings.append(
                f"{plain:,} of {counted(len(lines), 'line')} have OpenDSS's default rate, 0.02 a year for each unit "
                "of length, be that a foot or a mile. It says nothing about this network."
            )
    return circuit


def _last_said(name: str, said: str) -> str:
    values: list[str] = re.findall(rf"\b{name}\s*=\W*([\w./-]+)", said)
    return values[-1] if values else ""


def _run_engine(name: str, script: Script, seconds: float) -> dict[str, Any]:
    if find_spec("opendssdirect") is None:
        raise StormlineError(f'{name} is an OpenDSS model, which needs an extra: pip install "stormline[opendss]".')
    with TemporaryDirectory(prefix="stormline-") as folder:
        Path(folder, "commands.json").write_text(json.dumps(script.commands))
        program = [sys.executable, "-P", str(Path(__file__).with_name("_opendss_engine.py"))]
        try:
            ran = subprocess.run(program, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=seconds)
        except subprocess.TimeoutExpired:
            raise out_of_time(name) from None
        if ran.returncode:
            last = ran.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            raise StormlineError(f"OpenDSS stopped while reading {name}: {last or f'status {ran.returncode}'}")
        found: dict[str, Any] = json.loads(Path(folder, "circuit.json").read_text())
    if "error" in found:
        place = script.places[found["at"]] if "at" in found else name
        raise StormlineError(f"{place}: {' '.join(found['error'].split())[:300]}")
    return found


def _bus(terminal: str) -> str:
    return terminal.partition(".")[0].lower()


def _measure(lines: list[dict[str, Any]], given_unit: str | None, circuit: Circuit) -> None:
    """Gives each line its length_km, where that can be known."""
    assumed: dict[str, list[str]] = {}
    for row in lines:
        unit = row["units"].lower()
        if unit not in _KM:
            unit = given_unit or (list(_KM)[row["code_unit"] - 1] if row["code_unit"] else "")
            if row["is_switch"] or row["length"] <= _CONNECTOR_LENGTH:
                unit = unit or "km"
            else:
                assumed.setdefault(unit, []).append(f"line.{row['name']}")
        row["km_per_unit"] = _KM.get(unit)
    for unit, names in assumed.items():
        lead = f"No unit of length is stated for {counted(len(names), 'line')} ({listed(names)})"
        if unit:
            circuit.notes.append(f"{lead}: taken as {unit}, from {'length_unit' if given_unit else 'the line code'}.")
        else:
            circuit.warnings.append(f"{lead}. Set length_unit under [opendss], or --length-unit, as in kft.")


def _classify(lines: list[dict[str, Any]], circuit: Circuit) -> None:
    """Gives each line its class. The engine calls every line overhead unless told otherwise, which few models do."""
    reasons: Counter[str] = Counter()
    for row in lines:
        code, (low, high) = f"{row['linecode']} {row['geometry']}", _CABLE_NANOFARADS_PER_KM
        is_like_cable = (
            row["km_per_unit"] and not row["geometry"] and low < row["nanofarads"] / row["km_per_unit"] < high
        )
        if row["is_switch"] or row["linetype"].startswith("swt"):
            row["class"] = "switch"
            continue
        if row["linetype"].startswith("ug") or row["has_cables"]:
            kind, why = "underground", "by LineType or cable data"
        elif _UNDERGROUND.search(code):
            kind, why = "underground", "by the code's name"
        elif _OVERHEAD.search(code):
            kind, why = (
                "overhead",
                "by the code's name" + (" though with a cable's capacitance" if is_like_cable else ""),
            )
        elif is_like_cable:
            kind, why = "underground", "by capacitance"
        else:
            kind, why = "overhead", "for want of a sign of cable"
        row["class"] = kind
        reasons[f"{kind} {why}"] += 1
    if reasons:
        circuit.notes.append(f"Lines: {'; '.join(f'{count:,} {why}' for why, count in sorted(reasons.items()))}.")


def _elements(row: dict[str, Any], has_rates: bool) -> list[Element]:
    kind, name = row["kind"], f"{row['kind']}.{row['name']}"
    first, *others = dict.fromkeys(map(_bus, row["buses"]))
    is_open = row["is_open"] or not row["is_enabled"]
    if not others or (kind != "line" and not row["is_enabled"]):  # RelCalc too leaves out what joins no two buses
        return []
    element = Element(name, first, others[0], row.get("class", kind), phases=row["phases"], is_open=is_open)
    element.is_switch = element.component_class == "switch"
    element.can_close = row["is_enabled"] or element.is_switch
    if kind == "line":
        element.conductors = frozenset(row["buses"][0].split(".")[1:]) - {"0"}
    if "kvs" in row:
        element.component_class = "regulator" if max(row["kvs"]) < 1.01 * min(row["kvs"]) else "transformer"
    if row.get("km_per_unit"):
        element.length_km = row["length"] * row["km_per_unit"]
    if has_rates:
        element.failures_per_year, element.repair_hours = row["failures"] * row.get("length", 1), row["repair_hours"]
    return [element, *(Element(f"{name}.{bus}", others[0], bus, "connector") for bus in others[1:])]


def _fit_devices(found: dict[str, Any], elements: dict[str, Element], circuit: Circuit) -> None:
    at_far_end = []
    for kind, devices in found["devices"].items():
        for name, target, terminal, *states in devices:
            if (element := elements.get(target.lower())) is None:
                circuit.notes.append(f"{kind}.{name} is on {target}, which joins no two buses, and is left out.")
                continue
            if kind == "swtcontrol":
                element.is_switch = True
            else:
                element.protection = "fuse" if kind == "fuse" else "breaker"
                at_far_end += [f"{kind}.{name}"] if terminal != "1" else []
            state = next((each.lower() for each in states if each), "")
            element.is_open |= "open" in state and "close" not in state
    if at_far_end:
        circuit.notes.append(
            f"As in RelCalc, these protect their own line, though on its terminal 2: {listed(at_far_end)}."
        )
    for name, target in found["meters"]:
        if target.lower() in elements:
            elements[target.lower()].meter = name
    codes = {f"line.{row['name']}": row["linecode"] for row in found["branches"] if row["kind"] == "line"}
    if unarmed := [
        name
        for name, each in elements.items()
        if each.is_switch and each.protection == "none" and _NAMED_AS_PROTECTION.search(name + codes.get(name, ""))
    ]:
        circuit.warnings.append(
            "Named as protection but without a Relay, Recloser or Fuse, and so taken as plain switches: "
            f"{listed(unarmed)}."
        )


def _open_ends(circuit: Circuit) -> None:
    """Some models draw an open switch to a bus of its own, named after the real one: 300_OPEN for 300."""
    uses = Counter(bus for each in circuit.elements for bus in (each.bus_a, each.bus_b))
    drawn = []
    for element in circuit.elements:
        for end in ("bus_a", "bus_b"):
            bus = getattr(element, end)
            if bus.endswith("_open") and uses[bus] == 1 and bus.removesuffix("_open") in uses:
                setattr(element, end, bus.removesuffix("_open"))
                element.is_open = True
                drawn.append(element.name)
    if drawn:
        circuit.notes.append(f"Taken as open ties, as each ends at a bus named _open: {listed(drawn)}.")


def _describe_loads(circuit: Circuit) -> None:
    if all(load.customers == 1 for load in circuit.loads):
        circuit.notes.append("No load sets NumCust, so each counts as one customer.")
        places = {(load.name, load.node) for load in circuit.loads}
        if halves := sum(name.endswith("_1") and (f"{name[:-1]}2", node) in places for name, node in places):
            circuit.warnings.append(
                f"{counted(halves, 'pair')} of loads named _1 and _2 share a bus. If each is one service, its customer "
                f"counts twice, and there are {len(places) - halves:,} customers, not {len(places):,}."
            )
