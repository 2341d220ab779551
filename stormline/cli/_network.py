"""stormline network"""

import json
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stormline.cli._output import ProjectOption, note, say, write_csv
from stormline.common import StormlineError, counted, spreadsheet_safe

if TYPE_CHECKING:
    from stormline.readers.networks import NetworkFolder

Rates = StrEnum("Rates", ["classes", "file"])
LengthUnit = StrEnum("LengthUnit", ["mi", "kft", "km", "m", "ft", "in", "cm", "mm"])


def network(
    file: Annotated[Path, typer.Argument(help='An OpenDSS master (.dss), a pandapower file (.json), or "log".')],
    output: Annotated[
        Path | None, typer.Option("--output", metavar="DIR", help="Write components.csv, loads.csv and ties.csv here.")
    ] = None,
    rates: Annotated[Rates, typer.Option(help="With file, also write an OpenDSS model's own rates.")] = Rates.classes,
    switches: Annotated[bool, typer.Option(help="Take the model's switches and ties.")] = True,
    length_unit: Annotated[LengthUnit | None, typer.Option(help="For OpenDSS lines that state none.")] = None,
    time_limit_seconds: Annotated[float, typer.Option(min=0.001, max=86_400, help="For an OpenDSS script.")] = 60,
    project: ProjectOption = Path(),
) -> None:
    """Turn a power-flow model or the log's circuits into a network folder's tables, and say what was assumed."""
    from stormline.readers.networks import (
        LoadSettings,
        OpenDssSettings,
        is_opendss,
        network_files,
        network_tables,
        read_model,
    )

    if not is_opendss(file) and (length_unit or rates is Rates.file):
        raise typer.BadParameter("--rates and --length-unit are for OpenDSS models")
    if output and output.is_dir() and (present := network_files(output)):
        raise StormlineError(f"{present[0]} exists, and may hold your edits. Move it away, or name another folder.")
    given = {"rates": rates.value, "switches": switches, "length_unit": length_unit and length_unit.value}
    settings = OpenDssSettings.model_validate(given | {"time_limit_seconds": time_limit_seconds})
    is_log = file == Path("log")
    folder = _of_the_log(project) if is_log else read_model(file, settings, LoadSettings())
    found = folder.network
    protections = [each.protection for each in found.branches]
    say(
        f"{file.name}: {counted(len(found.branches), 'component')} with "
        f"{sum(each.length_km or 0 for each in found.branches):,.1f} km of line, "
        f"{counted(protections.count('breaker'), 'breaker or recloser', 'breakers or reclosers')}, "
        f"{counted(protections.count('fuse'), 'fuse')}, "
        f"{counted(sum(each.disconnect != 'none' for each in found.branches), 'switch', 'switches')}, "
        f"{counted(len(found.ties), 'tie')}, {counted(len(found.loads), 'load')} and "
        f"{counted(round(found.customers_served.sum()), 'customer')}."
    )
    for text in folder.notes:
        say(f"Note: {text}")
    for text in folder.warnings:
        note(f"Warning: {text}")
    if output is None:
        return
    output.mkdir(parents=True, exist_ok=True)
    for name, columns in network_tables(folder).items():
        with (output / f"{name}.csv").open("w", encoding="utf-8", newline="") as table:
            write_csv(table, list(columns), zip(*columns.values(), strict=True))
    say(f"Wrote components.csv, loads.csv and ties.csv in {output}. In a study:\n")
    say(f"network = {json.dumps(output.as_posix(), ensure_ascii=False)}")
    say(f"sources = {json.dumps([spreadsheet_safe(each) for each in found.sources], ensure_ascii=False)}")
    if is_log:
        say("switching_hours = 1")


def _of_the_log(folder: Path) -> "NetworkFolder":
    from stormline.config import load_project
    from stormline.flows.actions import log_source
    from stormline.studies import log_folder
    from stormline.warehouse import read_warehouse

    project = load_project(folder)
    with read_warehouse(project.warehouse_path) as warehouse:
        return log_folder(log_source(warehouse, project), None)
