"""stormline forecast"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stormline.cli._output import Format, FormatOption, ProjectOption, note, print_json, print_rows, say

if TYPE_CHECKING:
    from stormline.flows.actions import Prediction

_TABLE = [
    "local_date",
    "hours",
    "conditions",
    "bad_weather_hours",
    "wind_max_ms",
    "expected_outages",
    "range_low",
    "range_high",
]
_PLAN = ["total_cost", "saving_over_during", "saving_over_deferred"]


def forecast(
    file: Annotated[Path, typer.Argument(help="A Weather Service or Open-Meteo forecast, or a table of hours.")],
    project: ProjectOption = Path(),
    output_format: FormatOption = Format.TABLE,
    region: Annotated[str | None, typer.Option(metavar="NAME", help="The region that the forecast is for.")] = None,
    study: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A FOPRA study with the network and costs.")
    ] = None,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a one-page briefing.")] = None,
) -> None:
    """Give the outages to expect from a weather forecast, and the cheapest repair plan."""
    from stormline.config import ForecastSettings, load_project
    from stormline.flows.actions import find_place, find_study, predict, staleness
    from stormline.readers.forecasts import read_forecast
    from stormline.warehouse import read_warehouse

    loaded = load_project(project)
    # The block of that region; else the one whose folder holds the file; else the first.
    settings = max(
        loaded.settings.forecast,
        key=lambda each: (
            bool(region) and each.region == region,
            file.resolve().parent == loaded.folder / (each.folder or "-"),
        ),
        default=ForecastSettings(),
    )
    weather = read_forecast(file, loaded.settings.utility.timezone, settings.table_source(file.name))
    with read_warehouse(loaded.warehouse_path) as warehouse:
        place = find_place(warehouse, weather, region or settings.region)
        stale = staleness(file.name, weather, settings)
        prediction = predict(warehouse, loaded, file.name, weather, place, find_study(loaded, settings, study), stale)
    if html:
        html.write_text(prediction.briefing(loaded), encoding="utf-8")
        note(f"Wrote {html}.")
    _print(prediction, output_format)
    for warning in prediction.outlook.warnings:
        note(f"Warning: {warning}")


def _print(prediction: "Prediction", output_format: Format) -> None:
    import polars as pl

    days, notes = prediction.outlook.days, prediction.outlook.notes
    if output_format is Format.JSON:
        print_json(prediction.document())
    elif output_format is Format.CSV:
        days = days.with_columns(pl.col("repair_during").list.join("; "), region=pl.lit(prediction.place.region))
        print_rows(days.columns, days.iter_rows(), output_format)
        for text in notes:
            note(text)
    else:
        say(f"Forced outages in region {prediction.place.region}. {prediction.source}\n")
        table = days.select(name for name in _TABLE + _PLAN if days[name].count()).with_columns(
            pl.col(pl.Float64).round(2)
        )
        print_rows(table.columns, table.iter_rows(), output_format)
        say("")
        for day, plan in days.select("local_date", "plan").drop_nulls().rows():
            say(f"{day}: {plan}")
        for text in notes:
            say(text)
