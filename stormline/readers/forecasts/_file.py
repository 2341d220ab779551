"""A weather forecast, whatever its format."""

from dataclasses import dataclass, field
from datetime import datetime

import polars as pl

from stormline.readers._frames import WEATHER_HOURLY

_NOT_WEATHER = ("station_id", "source_part", "source_row", "source_file")
# A chance is from 0 to 1, and null where the file gives none. ``chance`` is of the hour's weather as a whole.
CHANCES = ("chance", "precipitation_chance", "thunder_chance", "freezing_rain_chance", "snow_chance")
HOURS = pl.Schema(
    {name: kind for name, kind in WEATHER_HOURLY.items() if name not in _NOT_WEATHER}
    | dict.fromkeys(CHANCES, pl.Float64())
    | {"stated_condition": pl.String()}
)
MAX_DAYS = 46


@dataclass(frozen=True)
class ForecastFile:
    format: str
    hours: pl.DataFrame  # HOURS, in order
    issued_at: datetime | None = None
    position: tuple[float, float] | None = None  # latitude and longitude
    notes: list[str] = field(default_factory=list)

    @property
    def made_at(self) -> datetime:
        """A forecast that does not say when it was issued is taken to date from its first hour."""
        first: datetime = self.hours["observed_at"][0]
        return self.issued_at or first
