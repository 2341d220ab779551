"""stormline forecast"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stormline.cli._output import Format, FormatOption, ProjectOption, note, print_json, print_rows, say
from stormline.common import name_key

if TYPE_CHECKING:
    from stormline.flows.actions import Prediction

_CIRCUITS_SHOWN = 10
_TABLES = (
    (
        *("local_date", "hours", "conditions", "bad_weather_hours", "wind_max_ms"),
        *("expected_outages", "range_low", "range_high"),
    ),
    (
        *("local_date", "expected_customers", "customers_low", "customers_high"),
        *("expected_saidi_minutes", "saidi_low_minutes", "saidi_high_minutes", "major_event_chance"),
    ),
    ("local_date", "storm_hours", "storm_outages", "storm_cost", "storm_cost_all_during", "storm_cost_all_deferred"),
)


def forecast(
    file: Annotated[Path, typer.Argument(help="A Weather Service or Open-Meteo forecast, or a table of hours.")],
    project: ProjectOption = Path(),
    output_format: FormatOption = Format.TABLE,
    region: Annotated[str | None, typer.Option(metavar="NAME", help="The region that the forecast is for.")] = None,
    study: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A FOPRA study with the network and costs.")
    ] = None,
    html: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write a briefing.")] = None,
    every_region: Annotated[
        bool, typer.Option("--every-region", help="Apply the file to each region with a station.")
    ] = False,
) -> None:
    """Give the outages to expect from a weather forecast, and the cheapest repair plan."""
    from stormline.config import ForecastSettings, load_project
    from stormline.flows.actions import briefing_page, find_place, find_study, fitted_regions, predict, served_regions
    from stormline.readers.forecasts import read_forecast
    from stormline.warehouse import read_warehouse, recording

    if every_region and region:
        raise typer.BadParameter("Give --region or --every-region, not both.")
    loaded, predictions = load_project(project), []

    def settings_for(name: str | None) -> ForecastSettings:
        """The block of that region; else the one whose folder holds the file; else the first."""
        return max(
            loaded.settings.forecast,
            key=lambda each: (
                bool(name) and name_key(each.region or "") == name_key(name or ""),
                file.resolve().parent == loaded.folder / (each.folder or "-"),
            ),
            default=ForecastSettings(),
        )

    weather = read_forecast(file, loaded.settings.utility.timezone, settings_for(region).table_source(file.name))
    with read_warehouse(loaded.warehouse_path) as published:
        warehouse = recording(published)
        served: list[str | None] = [*served_regions(warehouse)] if every_region else []
        for name in served or [region]:
            settings = settings_for(name)
            if every_region and settings.region and name_key(settings.region) != name_key(name or ""):
                # It has another region's crews and network.
                settings = ForecastSettings(stale_after_hours=settings.stale_after_hours)
            place, plan = find_place(warehouse, weather, name or settings.region), find_study(loaded, settings, study)
            predictions.append(predict(warehouse, loaded, file.name, weather, place, plan, settings))
        if html:
            html.write_text(briefing_page(loaded, warehouse, predictions, fitted_regions(warehouse)), encoding="utf-8")
            note(f"Wrote {html}.")
    if output_format is Format.JSON:
        documents = [each.document() for each in predictions]
        print_json(documents if every_region else documents[0])
    elif output_format is Format.CSV:
        _print_csv(predictions)
    else:
        for each in predictions:
            _print_table(each)
    for warning in dict.fromkeys(warning for each in predictions for warning in each.outlook.warnings):
        note(f"Warning: {warning}")


def _print_csv(predictions: list["Prediction"]) -> None:
    import polars as pl

    days = pl.concat(each.outlook.days.with_columns(region=pl.lit(each.place.region)) for each in predictions)
    # New columns come last, so that the earlier ones keep their places.
    later = days.columns[days.columns.index("note") + 1 : -1]
    days = days.select(pl.exclude(later), *later).with_columns(pl.col(pl.List(pl.String)).list.join("; "))
    print_rows(days.columns, days.iter_rows(), Format.CSV)
    for text in dict.fromkeys(text for each in predictions for text in each.outlook.notes):
        note(text)
    if days["total_cost"].count():
        note(
            "total_cost and its savings are for a year of such days, whatever the wind. The storm's own is storm_cost."
        )


def _print_table(prediction: "Prediction") -> None:
    import polars as pl

    days = prediction.outlook.days
    say(f"Forced outages in region {prediction.place.region}. {prediction.source}\n")
    for first, *names in _TABLES:
        if shown := [name for name in names if days[name].count()]:
            table = days.filter(pl.any_horizontal(pl.col(shown).is_not_null())).select(first, *shown)
            print_rows(table.columns, table.with_columns(pl.col(pl.Float64).round(2)).iter_rows(), Format.TABLE)
            say("")
    for day, *advice in days.select("local_date", "crew_advice", "plan").rows():
        if any(advice):
            say(f"{day}: {' '.join(filter(None, advice))}")
    if prediction.circuits.height > 1:
        worst = prediction.circuits.head(_CIRCUITS_SHOWN).with_columns(pl.col(pl.Float64).round(1))
        say("\nThe circuits most at risk in the worst storm; --format json has all.\n")
        print_rows(worst.columns, worst.iter_rows(), Format.TABLE)
        say("")
    for text in prediction.outlook.notes:
        say(text)
