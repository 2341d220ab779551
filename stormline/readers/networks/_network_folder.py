"""Reads a network folder, and a table of damage functions."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path

from stormline.common import StormlineError
from stormline.models.core import listed
from stormline.models.networks import Branch, DamageFunction, Load, Network, Tie
from stormline.readers.networks._input_table import InputTable
from stormline.readers.tables import snake_case

_TABLES = ("components", "loads", "ties")
_NOT_TABLES = (".bak", ".tmp", ".orig", ".old", ".md", ".toml", "~")
_NOTHING = ("no", "na", "null", "nan", "false", "0")
_PROTECTION = {"none": _NOTHING, "breaker": ("cb", "circuitbreaker", "recloser"), "fuse": ("fused", "cutout")}
_DISCONNECT = {"none": _NOTHING, "upstream": ("up",), "downstream": ("down",), "both": ("bothends",)}
_LENGTHS_KM = {
    "length_km": 1,
    "km": 1,
    "length_m": 1e-3,
    "length_mi": 1.609344,
    "length_miles": 1.609344,
    "length_ft": 3.048e-4,
}
_LOADS_KW = {"average_load_kw": 1, "average_load_mw": 1e3, "avg_load_kw": 1, "load_kw": 1, "load_mw": 1e3, "kw": 1}
OWN_FIGURES = ("failures_per_year", "repair_hours", "labour_per_hour", "per_repair")


@dataclass(frozen=True)
class NetworkFolder:
    network: Network
    own_figures: dict[str, dict[str, float]]  # by column and then component: what replaces its class's figure
    notes: list[str]
    warnings: list[str] = field(default_factory=list)


def network_files(folder: Path, names: tuple[str, ...] = _TABLES) -> list[Path]:
    return [
        path
        for path in sorted(folder.iterdir())
        if path.name.lower().split(".")[0] in names and path.is_file() and not path.name.lower().endswith(_NOT_TABLES)
    ]


def read_network(folder: Path, sources: tuple[str, ...]) -> NetworkFolder:
    if not folder.is_dir():
        raise StormlineError(f"There is no network folder {folder}. Paths start at the study file's folder.")
    components, loads, ties = (_table(folder, name) for name in _TABLES)
    if components is None or loads is None:
        missing = "components" if components is None else "loads"
        raise StormlineError(f"The network folder {folder} has no {missing}.csv. Add it, as CSV or as a workbook.")
    for path in () if ties else folder.glob("[Tt][Ii][Ee]*"):  # left out unnoticed, ties would change every index
        if path.is_file() and not path.name.lower().endswith(_NOT_TABLES):
            raise StormlineError(
                f"{path.name} looks like the network's ties. Name it ties{path.suffix}, or move it away."
            )
    branches = _branches(components)
    own_figures = {
        column: {
            each.name: value
            for each, value in zip(branches, components.numbers({column: 1}), strict=True)
            if value is not None
        }
        for column in OWN_FIGURES
    }
    load_list, tie_list = _loads(loads), _ties(ties) if ties else []
    coordinates = _coordinates(components, branches)
    notes = [note for table in (components, loads, ties) if table for note in table.unused_note()]
    return NetworkFolder(Network(branches, load_list, sources, tie_list, coordinates), own_figures, notes)


def read_damage_functions(path: Path) -> dict[str, DamageFunction]:
    table = InputTable(path)
    sectors = table.text("sector", "customer_type", is_required=True)
    hours = table.numbers(
        {"minutes": 1 / 60, "duration_minutes": 1 / 60, "hours": 1, "duration_hours": 1}, is_required=True
    )
    costs = table.numbers({"cost_per_kw": 1, "cost_kw": 1}, is_required=True)
    points = defaultdict(list)
    for sector, duration, cost in zip(sectors, hours, costs, strict=True):
        points[snake_case(sector)].append((duration, cost))
    functions = {}
    for sector, pairs in points.items():
        try:
            functions[sector] = DamageFunction(*zip(*sorted(pairs), strict=True))
        except StormlineError as error:
            raise StormlineError(f"{path.name}: sector {sector}: {error}") from None
    return functions


def _table(folder: Path, name: str) -> InputTable | None:
    paths = network_files(folder, (name,))
    if len(paths) > 1:
        raise StormlineError(f"The network folder has both {listed(path.name for path in paths)}. Keep one.")
    return InputTable(paths[0], has_named_rows=True) if paths else None


def _branches(table: InputTable) -> list[Branch]:
    columns = (
        table.text("name", "component", "component_name", "component_id", "id", is_required=True),
        table.text("from_node", "from", "from_bus", is_required=True),
        table.text("to_node", "to", "to_bus", is_required=True),
        table.choices(_PROTECTION, "protection", "protective_device"),
        table.choices(_DISCONNECT, "disconnect", "disconnector", "isolator", "switch"),
        table.text("feeder", "feeder_name", "feeder_id", "circuit"),
        table.text("class", "component_class", "asset_class", "type"),
        table.numbers(_LENGTHS_KM),
        table.numbers({"fails_to_open": 1}),
    )
    return [Branch(*cells) for cells in zip(*columns, strict=True)]


def _coordinates(table: InputTable, branches: list[Branch]) -> dict[str, tuple[float, float]]:
    found = {}
    for end in ("from", "to"):
        xs, ys = (table.numbers({f"{end}_{axis}": 1}, is_signed=True) for axis in "xy")
        for branch, x, y in zip(branches, xs, ys, strict=True):
            if x is not None and y is not None:
                found[getattr(branch, f"{end}_node")] = x, y
    return found


def _loads(table: InputTable) -> list[Load]:
    columns = (
        table.text("name", "load_point", "load_name", "load_id", "id", is_required=True),
        table.text("node", "bus", is_required=True),
        table.numbers(
            dict.fromkeys(("customers", "customer_count", "number_of_customers", "num_customers"), 1), if_absent=0
        ),
        table.numbers(_LOADS_KW, if_absent=0),
        _sectors(table),
        table.numbers({"customers_in_indices": 1}),
    )
    return [Load(*cells) for cells in zip(*columns, strict=True)]


def _sectors(table: InputTable) -> list[dict[str, float]]:
    """One sector in the column sector, or a mixture in columns such as residential_share."""
    single = table.text("sector", "customer_type")
    columns = [column for column in table.unused if column.endswith("_share")]
    shares = {column.removesuffix("_share"): table.numbers({column: 1}) for column in columns}
    found = []
    for at, sector in enumerate(single):
        mixture = {name: values[at] for name, values in shares.items() if values[at]}
        if mixture and sector and snake_case(sector) != "mixed":
            raise table.error(at, "has both a sector and sector shares. Empty one or the other.")
        found.append(mixture or ({snake_case(sector): 1.0} if sector else {}))
    return found


def _ties(table: InputTable) -> list[Tie]:
    columns = (
        [name or f"in row {row}" for name, row in zip(table.text("name", "tie", "id"), table.rows, strict=True)],
        table.text("node_a", "from_node", "from", "from_bus", is_required=True),
        table.text("node_b", "to_node", "to", "to_bus", is_required=True),
        table.numbers({"capacity_kw": 1, "capacity_mw": 1e3}),
        table.numbers({"unavailability": 1}),
    )
    return [Tie(*cells) for cells in zip(*columns, strict=True)]
