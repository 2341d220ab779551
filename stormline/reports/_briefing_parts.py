"""What a briefing is made from, and how it writes figures that are only forecasts."""

from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

import polars as pl

from stormline.common import to_digits
from stormline.config import ForecastSettings
from stormline.reports._blocks import Text, note
from stormline.reports._numbers import MISSING, tenths, whole


@dataclass(frozen=True)
class Briefing:
    """Of one region. Its times are on the utility's clock."""

    region: str
    source: str  # the file, in a sentence
    issued_at: datetime | None
    settings: ForecastSettings
    days: pl.DataFrame  # like the tables forecasts and forecast_details together
    hours: pl.DataFrame  # observed_at, expected_outages, storm_chance, stop_chance, wind_speed_ms, weather_condition
    usual_outages: float  # on the region's mean day
    cautions: pl.DataFrame  # topic, text, is_warning, local_date
    stops: pl.DataFrame  # local_date, weather or above_wind_ms, is_certain, hours, starts_at, ends_at
    repairs: pl.DataFrame  # local_date, is_possible, take_first, assumptions, is_on_costs_alone
    circuits: pl.DataFrame  # in the worst storm, the hardest hit first
    crew_choices: pl.DataFrame | None = None
    customers_out: pl.DataFrame | None = None

    @property
    def place(self) -> str:
        return "The whole system" if self.region == "all" else self.region

    @property
    def worst_day(self) -> dict[str, Any]:
        return self.days.sort("expected_outages", nulls_last=True, descending=True).row(0, named=True)

    def warnings(self, topic: str, *chosen: pl.Expr) -> list[Text]:
        own = self.cautions.filter("is_warning", *chosen, topic=topic)["local_date", "text"]
        return [Text(f"{day_name(day)}: {text}" if day else text, "warning") for day, text in own.rows()]

    def notes(self, topic: str) -> list[Text]:
        texts = self.cautions.filter(topic=topic, is_warning=False)["text"]
        return [note(" ".join(texts))] if texts.len() else []


def count(value: float | None) -> str:
    return MISSING if value is None else whole(value) if value >= 10 or value == int(value) else tenths(value)


def about(value: float | None) -> str:
    """To two digits, which is all that a forecast has."""
    return MISSING if value is None else count(to_digits(value, 2))


def chance(share: float | None) -> str:
    if share is None:
        return MISSING
    return (
        "under 1 %"
        if share < 0.01
        else "over 99 %"
        if share > 0.99
        else f"{share:.0%}".replace("%", "\N{NO-BREAK SPACE}%")
    )


def day_name(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B}"
