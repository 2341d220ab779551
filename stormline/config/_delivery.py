"""Settings for what leaves the project after a run: alerts, and files for other programs."""

from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from stormline.config._base import Settings
from stormline.config._fetch import check_variable

EventKind = Literal[
    "failed_run",
    "held_file",
    "stale_data",
    "major_event_day",
    "material_finding",
    "filing_change",
    "target_at_risk",
    "storm_forecast",
    "monthly_report",
]


class NotifySettings(Settings):
    url_variable: str
    events: tuple[EventKind, ...] = Field(default=get_args(EventKind), min_length=1)
    min_storm_outages: float = Field(default=0, ge=0)

    @model_validator(mode="after")
    def _names_a_variable(self) -> Self:
        check_variable("url_variable", self.url_variable)
        return self


class ExportSettings(Settings):
    folder: str = Field(default="export", min_length=1)
    format: Literal["parquet", "csv"] = "parquet"
