"""stormline stations"""

import re
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from stormline.cli._output import Format, FormatOption, ProjectOption, note, print_rows
from stormline.common import StormlineError


class Service(StrEnum):
    GHCNH = "ghcnh"
    IEM = "iem"
    ECCC = "eccc"


def stations(
    project: ProjectOption = Path(),
    services: Annotated[
        list[Service] | None, typer.Option("--service", help="Whose stations to rank. May be repeated.")
    ] = None,
    places: Annotated[
        list[str] | None,
        typer.Option("--place", metavar="[REGION=]LAT,LON", help="Used in place of the outages' positions."),
    ] = None,
    first_year: Annotated[int | None, typer.Option(min=1800, max=2200, help="Else that of the log.")] = None,
    write: Annotated[bool, typer.Option("--write", help="Add the settings to stormline.toml.")] = False,
    output_format: FormatOption = Format.TABLE,
) -> None:
    """Rank weather stations for each region, and print the settings that fetch the best."""
    from stormline.config import SETTINGS_FILE, add_settings, load_project
    from stormline.flows.actions import choose_stations

    given, loaded = list(map(_parse_place, places or [])), load_project(project)
    fetch, names = loaded.settings.fetch, [each.value for each in services or []]
    if fetch is None and not names:
        raise StormlineError(
            "This downloads a list of stations, so say whose: --service ghcnh (NOAA, worldwide), "
            "iem (Iowa Mesonet's airports) or eccc (Environment Canada)."
        )
    names = names or [each.service for each in (fetch.weather if fetch else ()) if each.station] or ["ghcnh"]
    choice = choose_stations(loaded, list(dict.fromkeys(names)), given, first_year)
    if output_format is Format.TABLE:
        print(choice.settings)
    else:
        print_rows(choice.ranks.columns, choice.ranks.iter_rows(), output_format)
    if write and "\n[[fetch.weather]]" in choice.settings:
        add_settings(loaded.folder, choice.settings)
        note(f"Added to {SETTINGS_FILE}. `stormline run` fetches them.")
    elif write:
        note(f"{SETTINGS_FILE} has these stations already, and is unchanged.")
    for warning in choice.warnings:
        note(f"Warning: {warning}")


def _parse_place(text: str) -> tuple[str | None, float, float]:
    found = re.fullmatch(r"(?:(.+)=)?\s*(-?\d+(?:\.\d+)?)\s*,\s*(-?\d+(?:\.\d+)?)\s*", text)
    if not found or abs(float(found[2])) > 90 or abs(float(found[3])) > 180:
        raise typer.BadParameter(f'write "{text}" in degrees, as in North=49.2,-123.1', param_hint="--place")
    return found[1] and found[1].strip(), float(found[2]), float(found[3])
