"""Applies a region's stored outage model to hours of forecast weather."""

import polars as pl
from pydantic import ValidationError

from stormline._errors import StormlineError
from stormline.flows._weather_states import load_weather_rules
from stormline.transforms.analysis._outage_model import OutageModel
from stormline.transforms.analysis._region_weather import days_of_forecast
from stormline.transforms.analysis._stations import SYSTEM
from stormline.warehouse._database import Warehouse


def modelled_regions(warehouse: Warehouse) -> list[str]:
    return warehouse.table("outage_models").drop_nulls("document")["region"].sort().to_list()


def load_outage_model(warehouse: Warehouse, region: str = SYSTEM) -> OutageModel:
    stored = warehouse.table("outage_models").filter(region=region)
    if stored.is_empty() or stored["document"][0] is None:
        reason = stored["note"][0] if stored.height else "No station serves it."
        others = modelled_regions(warehouse)
        choice = f" Choose one of: {', '.join(others)}." if others else ""
        raise StormlineError(f'There is no model of daily outages for the region "{region}". {reason}{choice}')
    try:
        return OutageModel.model_validate_json(stored["document"][0])
    except ValidationError:
        raise StormlineError("The outage model was stored by another release. Run `stormline run`.") from None


def expected_outages(warehouse: Warehouse, hours: pl.DataFrame, timezone: str, region: str = SYSTEM) -> pl.DataFrame:
    """The region's forced outages on each local day of ``hours``, in the columns of `OutageModel.predict`.

    ``hours`` has observed_at and any other columns of weather_hourly. A day with under 20 hours of wind gets nulls.
    """
    model = load_outage_model(warehouse, region)
    return model.predict(days_of_forecast(hours, load_weather_rules(warehouse, region), timezone))
