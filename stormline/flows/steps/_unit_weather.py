"""The step that relates the failures of generating units to the weather."""

import polars as pl

from stormline.flows.runner import Step, StepContext
from stormline.models.core import listed
from stormline.transforms.fits import frame_of
from stormline.transforms.units import rates_by_weather


def _covered_weather(context: StepContext) -> object:
    """Only the weather that the unit logs cover, so that a night's new observations alone change nothing."""
    return context.warehouse.query("generation/weather_digest").rows()


def _refresh(context: StepContext) -> None:
    warehouse = context.warehouse
    periods, weather = warehouse.query("generation/periods"), warehouse.query("generation/weather")
    schema = warehouse.table("unit_weather_rates").schema
    warehouse.replace("unit_weather_rates", frame_of(rates_by_weather(periods, weather), schema))
    unplaced = periods.filter(pl.col("listed_region") != "all", region="all")["listed_region"].unique().sort()
    if weather.height and len(unplaced):
        context.warn(f"Units in {listed(unplaced)} take the whole system's weather, as the region has none of its own.")


STEP = Step(
    "unit_weather",
    _refresh,
    reads=("units", "unit_periods", _covered_weather),
    writes=("unit_weather_rates",),
    fed_by=("weather_states",),
)
