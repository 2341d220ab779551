"""Run as a program in an empty folder: builds the circuit of commands.json, and describes it in circuit.json.

It has a process to itself, as the engine can crash or hang, and keeps its state in globals.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

_DUPLICATE = 266  # the engine's warning that an object is defined again


def _describe(commands: list[str]) -> dict[str, Any]:
    import opendssdirect as dss

    for switch_off in (dss.Basic.AllowDOScmd, dss.Basic.AllowEditor, dss.Basic.AllowForms, dss.Basic.AllowChangeDir):
        switch_off(False)
    repeated = []
    for at, command in enumerate(commands):
        try:
            dss.Text.Command(command)
        except dss.DSSException as error:
            if error.args[0] != _DUPLICATE:
                return {"error": str(error.args[-1]), "at": at}
            repeated.append(at)
    if not dss.Basic.NumCircuits():
        return {"error": "it defines no circuit. Name the master file, which has New Circuit."}
    element, value = dss.CktElement, dss.Properties.Value

    def each_of(kind: str) -> Iterator[str]:
        dss.Circuit.SetActiveClass(kind)
        for name in dss.ActiveClass.AllNames() if dss.ActiveClass.Count() else ():
            dss.Circuit.SetActiveElement(f"{kind}.{name}")
            yield name

    def enabled(kind: str, *properties: str) -> list[list[str]]:
        return [[name, *map(value, properties)] for name in each_of(kind) if element.Enabled()]

    code_units = {}
    for name in dss.LineCodes.AllNames() if dss.LineCodes.Count() else ():
        dss.LineCodes.Name(name)
        code_units[name] = int(dss.LineCodes.Units())
    branches = []
    for kind in ("line", "transformer", "autotrans", "reactor", "capacitor"):
        for name in each_of(kind):
            phases, terminals = element.NumPhases(), range(1, element.NumTerminals() + 1)
            row = {
                "kind": kind,
                "name": name,
                "buses": element.BusNames(),
                "phases": phases,
                "is_enabled": element.Enabled(),
                "is_open": any(all(element.IsOpen(end, each + 1) for each in range(phases)) for end in terminals),
                "failures": float(value("faultrate")) * float(value("pctperm")) / 100,
                "repair_hours": float(value("repair")),
            }
            if kind == "line":
                row |= {each: value(each) for each in ("linecode", "geometry", "linetype", "units")}
                row |= {"length": float(value("length")), "is_switch": value("switch").lower()[0] in "yt"}
                row["code_unit"] = code_units.get(row["linecode"].lower(), 0)
                row["nanofarads"] = float(value("cmatrix").strip("[( ").replace("|", " ").split()[0])
            elif kind in ("transformer", "autotrans"):
                row["kvs"] = [float(each) for each in value("kvs").strip("[]").replace(",", " ").split()]
            branches.append(row)
    return {
        "name": dss.Circuit.Name(),
        "repeated": repeated,
        "branches": branches,
        "sources": enabled("vsource", "bus1"),
        "loads": enabled("load", "bus1", "numcust", "kw"),
        "meters": enabled("energymeter", "element"),
        "devices": {
            kind: enabled(kind, "switchedobj", "switchedterm", "normal", "state")
            for kind in ("swtcontrol", "fuse", "recloser", "relay")
        },
    }


if __name__ == "__main__":
    Path("circuit.json").write_text(json.dumps(_describe(json.loads(Path("commands.json").read_text()))))
