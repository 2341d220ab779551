"""Settings of the nightly outlook."""

from typing import Literal, Self

from pydantic import Field, ValidationError, model_validator

from stormline.config._base import Settings, TimeZoneName, describe_problem
from stormline.config._weather import WeatherSource


class ForecastSettings(Settings):
    folder: str | None = None
    region: str | None = None
    study: str | None = None
    stale_after_hours: float = Field(default=36, gt=0)
    stop_above_wind_ms: float | None = Field(default=None, gt=0)
    # The user's own figures for the advice on crews. No log gives them.
    crews: int | None = Field(default=None, ge=1, le=100_000)
    hours_per_job: float | None = Field(default=None, ge=0.25, le=240)
    crew_cost_per_hour: float | None = Field(default=None, gt=0, le=1e12)
    cost_per_customer_hour: float = Field(default=2.0, gt=0, le=1e12)  # a household's, in US dollars (LBNL-6941E)
    # For a plain table that does not settle these itself, as under [[weather]].
    timezone: TimeZoneName | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    time_format: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    columns: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)

    def table_source(self, name: str) -> WeatherSource:
        return WeatherSource(files=name, **self.model_dump(include=set(WeatherSource.model_fields)))

    @model_validator(mode="after")
    def _crews_are_whole(self) -> Self:
        if (self.crews or self.hours_per_job) and None in (self.crews, self.hours_per_job, self.crew_cost_per_hour):
            raise ValueError("give all of crews, hours_per_job and crew_cost_per_hour, or only the last")
        return self

    @model_validator(mode="after")
    def _table_settings_are_valid(self) -> Self:
        try:
            self.table_source("")
        except ValidationError as error:
            raise ValueError(describe_problem(error.errors()[0], WeatherSource)) from None
        return self
