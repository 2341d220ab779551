"""The steps that make the tables of generating units and fit their statistics."""

import polars as pl

from stormline._text import counted
from stormline.config._units import EVENT_CATEGORIES
from stormline.flows._context import StepContext
from stormline.models._units import listed
from stormline.transforms.analysis._tables import frame_of
from stormline.transforms.units._fit import fit_units
from stormline.transforms.units._weather import rates_by_weather

_FITTED_TABLES = ("unit_periods", "unit_years", "unit_statistics", "unit_parameters")


def refresh_units(context: StepContext) -> None:
    """Events are held to the unit list here rather than when read, so a corrected list brings them back."""
    categories = pl.DataFrame({"event_type": list(EVENT_CATEGORIES), "category": list(EVENT_CATEGORIES.values())})
    max_share = context.project.settings.validation.max_rejected_share
    held = context.warehouse.query("generation/rebuild_units", categories=categories, max_share=max_share)
    for path, rows_read, count, reason in held.rows():
        context.fail(
            f"{path} does not count: {count:,} of its {counted(rows_read, 'row')} are bad, more than "
            f"max_rejected_share = {max_share:g} under [validation] allows. For one, {reason}. Correct the log, or "
            "the list under [[units]]."
        )


def refresh_unit_statistics(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings
    units, events = warehouse.table("units"), warehouse.table("unit_events")
    fit = fit_units(units, events, settings.generation, settings.utility.timezone)
    for table in _FITTED_TABLES:
        warehouse.replace(table, frame_of(fit.tables.get(table, []), warehouse.table(table).schema))
    for warning in fit.warnings:
        context.warn(warning)


def unit_weather_inputs(context: StepContext) -> object:
    """Only the weather that the unit logs cover, so that a night's new observations alone change nothing."""
    return context.warehouse.query("generation/weather_digest").rows()


def refresh_unit_weather(context: StepContext) -> None:
    warehouse = context.warehouse
    periods, weather = warehouse.query("generation/periods"), warehouse.query("generation/weather")
    schema = warehouse.table("unit_weather_rates").schema
    warehouse.replace("unit_weather_rates", frame_of(rates_by_weather(periods, weather), schema))
    unplaced = periods.filter(pl.col("listed_region") != "all", region="all")["listed_region"].unique().sort()
    if weather.height and len(unplaced):
        context.warn(f"Units in {listed(unplaced)} take the whole system's weather, as the region has none of its own.")
