"""Settings for generating units and their event logs."""

from datetime import date
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from stormline.config._base import Settings
from stormline.config._sources import Source, keys_among

UNIT_COLUMNS = ("id", "capacity", "class", "region", "in_service", "retired")
EVENT_COLUMNS = (
    *("unit", "type", "start", "start_date", "start_time", "end", "end_date", "end_time", "timezone", "duration"),
    *("available", "cause"),
)

# The event types of NERC's Generating Availability Data System, by what they mean here.
EVENT_CATEGORIES = {
    **dict.fromkeys(("U1", "U2", "U3", "SF"), "forced_outage"),
    **dict.fromkeys(("D1", "D2", "D3"), "forced_derating"),
    **dict.fromkeys(("PO", "MO", "PE", "ME", "SE"), "scheduled_outage"),
    **dict.fromkeys(("PD", "D4", "DP", "DM", "DE"), "scheduled_derating"),
    **dict.fromkeys(("IR", "MB", "RU"), "inactive"),
    "RS": "reserve_shutdown",
    **dict.fromkeys(("NC", "CO", "PU"), "noncurtailing"),  # condensing and pumping are service
}


def _check_event_types(codes: dict[str, str]) -> dict[str, str]:
    for code in codes.values():
        if code not in EVENT_CATEGORIES:
            raise ValueError(f'"{code}" is not a GADS event type. Use one of: {", ".join(EVENT_CATEGORIES)}')
    return codes


class UnitSource(Source):
    columns: Annotated[dict[str, str], keys_among(UNIT_COLUMNS)] = Field(default_factory=dict)


class UnitEventSource(Source):
    columns: Annotated[dict[str, str], keys_among(EVENT_COLUMNS)] = Field(default_factory=dict)
    duration_unit: Literal["seconds", "minutes", "hours", "days"] | None = None
    event_types: Annotated[dict[str, str], AfterValidator(_check_event_types)] = Field(default_factory=dict)
    priority: int = 0


class GenerationSettings(Settings):
    first_day: date | None = None
    last_day: date | None = None
    max_gap_days: float | None = Field(default=None, gt=0)
    borrowed_failures: float = Field(default=5, ge=0)

    @model_validator(mode="after")
    def _days_in_order(self) -> Self:
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise ValueError("first_day is after last_day")
        return self
