"""A network from a power-flow model's file, and that network as the three tables of a folder."""

from dataclasses import replace
from pathlib import Path

from pydantic import Field

from stormline.common import StormlineError
from stormline.config import Settings
from stormline.readers.networks._circuit import as_network
from stormline.readers.networks._network_folder import NetworkFolder
from stormline.readers.networks._opendss import OpenDssSettings, read_opendss
from stormline.readers.networks._opendss_script import copy_script
from stormline.readers.networks._pandapower import read_pandapower
from stormline.readers.tables import snake_case


class LoadSettings(Settings):
    """[loads]: what a power-flow model does not say of its loads."""

    sector: str = "residential"
    load_factor: float = Field(default=1, gt=0, le=1)  # the average load over the model's


def is_opendss(path: Path) -> bool:
    return path.suffix.lower() == ".dss"


def is_model(path: Path) -> bool:
    return (is_opendss(path) or path.suffix.lower() == ".json") and not path.is_dir()


def model_files(path: Path) -> list[Path]:
    """The file, and all that it calls."""
    return copy_script(path).files if is_opendss(path) else [path]


def read_model(path: Path, opendss: OpenDssSettings, loads: LoadSettings) -> NetworkFolder:
    if not is_model(path):
        raise StormlineError(f"{path.name} is neither an OpenDSS model (.dss) nor a pandapower network (.json).")
    if not path.is_file():
        raise StormlineError(f"There is no model {path}.")
    circuit = read_opendss(path, opendss) if is_opendss(path) else read_pandapower(path)
    sectors = {snake_case(loads.sector): 1.0}
    circuit.loads = [
        replace(each, average_load_kw=each.average_load_kw * loads.load_factor, sectors=sectors)
        for each in circuit.loads
    ]
    circuit.notes.append(
        f"Every load is taken as {loads.sector}, and on average at {100 * loads.load_factor:g} % of the model's kW."
    )
    return as_network(circuit, opendss.switches)


def network_tables(folder: NetworkFolder) -> dict[str, dict[str, list[object]]]:
    """The columns of components, loads and ties, as `read_network` reads them."""
    network = folder.network

    def columns(rows: object, *names: str) -> dict[str, list[object]]:
        assert isinstance(rows, list | tuple)
        return {name.removeprefix("component_"): [getattr(each, name) for each in rows] for name in names}

    layout = ("name", "from_node", "to_node", "component_class", "length_km", "protection", "disconnect", "feeder")
    components = columns(network.branches, *layout)
    for name, figures in folder.own_figures.items():
        if figures:
            components[name] = [figures.get(each) for each in network.branch_names]
    for end in ("from", "to") if network.coordinates else ():
        points = [network.coordinates.get(str(node), (None, None)) for node in components[f"{end}_node"]]
        components |= {f"{end}_x": [x for x, _ in points], f"{end}_y": [y for _, y in points]}
    loads = columns(network.loads, "name", "node", "customers", "average_load_kw")
    loads["sector"] = [next(iter(each.sectors)) for each in network.loads]
    if any(each.customers_served is not None for each in network.loads):
        loads["customers_in_indices"] = network.customers_served.tolist()
    return {"components": components, "loads": loads, "ties": columns(network.ties, "name", "node_a", "node_b")}
