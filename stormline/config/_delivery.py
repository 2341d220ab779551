"""Settings for what leaves the project after a run: alerts, and files for other programs."""

from typing import Any, Literal, Self, get_args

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
    events: tuple[EventKind, ...] = get_args(EventKind)
    min_storm_outages: float = Field(default=0, ge=0)

    @model_validator(mode="before")
    @classmethod
    def _events_are_known(cls, block: Any) -> Any:
        """Checked for the whole block, so that an address written there by mistake is not repeated."""
        known = get_args(EventKind)
        events = block.get("events", known) if isinstance(block, dict) else known
        if not (isinstance(events, list | tuple) and events and all(each in known for each in events)):
            raise ValueError(f"events must be a list of some of {', '.join(known)}")
        return block

    @model_validator(mode="after")
    def _names_a_variable(self) -> Self:
        check_variable("url_variable", self.url_variable)
        return self


class ExportSettings(Settings):
    folder: str = Field(default="export", min_length=1)
    format: Literal["parquet", "csv"] = "parquet"
