"""stormline inspect"""

import tomllib
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stormline.cli._output import Format, FormatOption, note, print_rows, say
from stormline.common import StormlineError, parse_toml

if TYPE_CHECKING:
    from stormline.intake.survey import Inspection

_ROWS_SHOWN = 5
_CAUSES_SHOWN = 40
_RAW_WIDTH = 200


class Kind(StrEnum):
    OUTAGES = "outages"
    POLLS = "polls"
    WEATHER = "weather"
    SNAPSHOTS = "snapshots"
    ASSETS = "assets"
    CUSTOMERS_SERVED = "customers_served"
    UNITS = "units"
    UNIT_EVENTS = "unit_events"


def check_zone(name: str | None) -> str | None:
    from stormline.config import check_timezone

    try:
        return None if name is None else check_timezone(name)
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None


def inspect(
    file: Annotated[
        Path,
        typer.Argument(help="An outage log, polls, a station file, an asset or unit list, or another input of a run."),
    ],
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", callback=check_zone, help="The zone of times that state none.")
    ] = None,
    output_format: FormatOption = Format.TABLE,
    kind: Annotated[Kind | None, typer.Option(help="What the file is, if it is not recognised.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="A setting of the file's block, such as date_order=dmy."),
    ] = None,
) -> None:
    """Show how one file is understood. With --format csv or json, print its accepted rows."""
    from stormline.flows.steps import decided_outages
    from stormline.intake.survey import inspect_file

    block = dict(map(_parse_setting, settings or []))
    inspection = inspect_file(file, kind and kind.value, block, timezone, decided_outages)
    rejected = inspection.parse_result.rejected
    if output_format is Format.TABLE:
        _summarise(inspection)
    else:
        print_rows(inspection.rows.columns, inspection.rows.iter_rows(), output_format)
    report = say if output_format is Format.TABLE else note
    if rejected.height:
        report(f"\nRejected rows ({min(rejected.height, _ROWS_SHOWN)} of {rejected.height:,})")
    for part, row, reason, raw in rejected.head(_ROWS_SHOWN).iter_rows():
        report(f"  {f'{part}, ' if part else ''}row {row}: {reason}\n    {(raw or '')[:_RAW_WIDTH]}")
    for warning in inspection.parse_result.warnings:
        note(f"Warning: {file.name}: {warning}")
    if inspection.held_because:
        raise StormlineError(f"{file.name}: {inspection.held_because}")


def _parse_setting(text: str) -> tuple[str, object]:
    """The value is TOML, but text needs no quotes, which shells would eat."""
    name, equals, value = (chunk.strip() for chunk in text.partition("="))
    if not equals:
        raise typer.BadParameter(f'write "{text}" as NAME=VALUE, such as date_order=dmy', param_hint="--set")
    if name == "sheets" and not value.startswith("["):
        return name, [value]
    if not value.startswith(("[", "{", '"')):
        return name, value
    try:
        return name, parse_toml(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return name, value


def _summarise(inspection: "Inspection") -> None:
    width = max(map(len, inspection.facts))
    for label, text in inspection.facts.items():
        say(f"{label:<{width}}  {text}")
    first = inspection.rows.head(_ROWS_SHOWN)
    wordy = ("extra", "flags", "weather_state", "source_file", "source_part")
    shown = [column.name for column in first if column.count() and column.name not in wordy][:9]
    if shown:
        print_rows(shown, first.select(shown).iter_rows(), Format.TABLE, "\nFirst rows")
    if count := inspection.causes.height:
        title = "\nCauses" + (f" (the largest {_CAUSES_SHOWN} of {count:,})" if count > _CAUSES_SHOWN else "")
        print_rows(inspection.causes.columns, inspection.causes.head(_CAUSES_SHOWN).iter_rows(), Format.TABLE, title)
