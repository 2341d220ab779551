"""What the warehouse knows of the region that a forecast is for."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from stormline.models.core import ParameterSet
from stormline.transforms.fits import SO_FAR, WINDS, Measures, OutageModel, Record, Variant, tested_variant
from stormline.zones import midnight

_LOG_MARGIN = timedelta(hours=1)
_ORDINARY = {"wind_speed_ms": "wind_mean_ms", "wind_gust_ms": "gust_max_ms", "temperature_c": "temperature_max_c"}


@dataclass(frozen=True)
class RegionHistory:
    parameter_set: ParameterSet
    model: OutageModel | None
    rules: pl.DataFrame  # its first station's rows of weather_rules
    days: pl.DataFrame  # its rows of region_days, in order
    fitted_days: pl.DataFrame  # those that the model rests on, with their customers and the system's SAIDI
    condition_hours: pl.DataFrame  # local_date, weather_state, weather_condition, hours
    timezone: str
    customers_served: int | None = None  # by the whole system
    log_ends_at: datetime | None = None
    _variants: dict[tuple[str, ...], Variant] = field(default_factory=dict)

    @cached_property
    def record(self) -> Record:
        return Record(self.fitted_days, is_southern=bool(self.model and self.model.is_southern))

    @cached_property
    def ordinary_weather(self) -> dict[str, float]:
        """The most of each measure that an hour has if the weather forecast for it stays away."""
        medians = {name: self.days.select(pl.col(column).median()).item() for name, column in _ORDINARY.items()}
        return {name: 0.0 if median is None else median for name, median in medians.items()}

    def has_log_until(self, day: date) -> bool:
        """Whether the outages of the day before are all in. A log that stops in the afternoon would look calm."""
        return self.log_ends_at is not None and self.log_ends_at >= midnight(day, self.timezone) - _LOG_MARGIN

    def variant_for(self, day: Measures) -> Variant | None:
        """The one that uses all that this day and the record have in common: stored, or else fitted and tested now."""
        columns = tuple(name for name in self.record.columns(is_coming=True) if not np.isnan(day[name][0]))
        if not set(SO_FAR[:2]) <= set(columns):
            columns = tuple(name for name in columns if name not in SO_FAR)
        if self.model is None or not set(columns) & set(WINDS):
            return None
        if columns not in self._variants:
            stored = next((each for each in self.model.variants if each.columns == columns), None)
            self._variants[columns] = stored or tested_variant(self.record, columns)[0]
        return self._variants[columns]
