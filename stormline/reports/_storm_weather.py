"""A storm's weather in words: what the log says of it, and what each station recorded where and when it struck."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any

import polars as pl

from stormline.common import counted
from stormline.reports._blocks import Block, Column, Table, note
from stormline.reports._numbers import listed, percent
from stormline.reports._units import ReportUnits
from stormline.warehouse import Warehouse
from stormline.zones import wall_time

_MAX_NAMED = 3
_LABELS = {  # in the order in which they are told
    "freezing_rain_hours": "Freezing rain",
    "snow_hours": "Snow",
    "snowfall_cm": "Snowfall",
    "thunder_hours": "Thunder",
    "wind_max_ms": "Highest wind",
    "gust_max_ms": "Highest gust",
    "precipitation_mm": "Precipitation",
    "temperature_min_c": "Lowest temperature",
}
_TOLD_EVEN_IF_0 = ("wind_max_ms", "gust_max_ms", "precipitation_mm", "temperature_min_c")


class StormWeather:
    def __init__(self, rows: pl.DataFrame, units: ReportUnits, timezone: str) -> None:
        """``rows`` are like those of the table storm_weather."""
        self._rows, self._units, self._timezone = rows, units, timezone
        by_measure = {
            row["measure"]: row for row in rows.to_dicts() if row["value"] or row["measure"] in _TOLD_EVEN_IF_0
        }
        self._readings = [by_measure[name] | self._in_words(by_measure[name]) for name in _LABELS if name in by_measure]

    @property
    def windiest(self) -> dict[str, Any] | None:
        winds = self._rows.filter(pl.col("measure").is_in(["wind_max_ms", "gust_max_ms"])).drop_nulls("first_at")
        return winds.sort("measure", descending=True).row(0, named=True) if winds.height else None

    def sentence(self) -> str:
        stations: dict[str, list[str]] = {}
        for each in self._readings:
            if each["measure"] != "temperature_min_c" or each["value"] <= 0:
                when = f" ({each['when']})" if each["when"] else ""
                stations.setdefault(each["station"], []).append(f"{each['label'].lower()} {each['reading']}{when}")
        return " ".join(f"At {name}: {', '.join(own)}." for name, own in stations.items())

    def blocks(self) -> Iterator[Block]:
        if not self._readings:
            return
        frame = pl.DataFrame(self._readings, infer_schema_length=None).select(
            "measure", "value", "station_id", "region", "label", "reading", "station", "when"
        )
        labels = {"label": "Weather", "reading": "Reading", "station": "Station", "when": "When"}
        yield Table("weather", "The worst at any station", frame, [Column(*each) for each in labels.items()])
        yield note(
            "A station counts from the hour of the first outage in its region to that of the last. A time is the start "
            "of an hour, and an amount is one station's total.",
            is_for_everyone=True,
        )

    def _in_words(self, row: dict[str, Any]) -> dict[str, str]:
        units, measure = self._units, row["measure"]
        unit = {"ms": units.wind, "mm": units.precipitation, "cm": units.snowfall, "c": units.temperature}.get(
            measure.rpartition("_")[2]
        )
        reading = unit(row["value"]) if unit else f"during {counted(int(row['value']), 'hour')}"
        return {"label": _LABELS[measure], "reading": reading, "station": station_words(row), "when": self._when(row)}

    def _when(self, row: dict[str, Any]) -> str:
        if row["first_day"]:
            days = dict.fromkeys(f"{each.day} {each:%b}" for each in (row["first_day"], row["last_day"]))
            return f"the whole of {' to '.join(days)}"
        if not row["first_at"]:
            return ""
        first, last = (wall_time(row[name], self._timezone) for name in ("first_at", "last_at"))
        text = f"{first.day} {first:%b %H:%M}"
        if last == first:
            return text
        end = wall_time(row["last_at"] + timedelta(hours=1), self._timezone)
        return f"{text} to {end:%H:%M}" if end.date() == first.date() else f"{text} to {end.day} {end:%b %H:%M}"


def station_words(row: dict[str, Any]) -> str:
    name = f"{row['station_name']} ({row['station_id']})" if row["station_name"] else f"station {row['station_id']}"
    return name if row["region"] == "all" else f"{name} in {row['region']}"


def logged_weather(
    warehouse: Warehouse, days: tuple[date, date], span: tuple[datetime, datetime], regions: list[str] | None
) -> str:
    """A station can miss what the crews saw."""
    names = ("first_day", "last_day", "first_at", "last_at")
    named = warehouse.query("storms/logged_weather", **dict(zip(names, (*days, *span), strict=True)), regions=regions)
    parts = [f'"{words}" for {counted(outages, "outage")}' for words, outages in named.head(_MAX_NAMED).rows()]
    return f"The log names {listed(parts)}." if parts else ""


def unserved(warehouse: Warehouse, outages: pl.DataFrame) -> str:
    """Says so if the stations that are quoted are not where many of the outages were."""
    served = warehouse.table("region_stations", without=("distance_km",))["region"].to_list()
    others = outages.filter(~pl.col("region").is_in(served).fill_null(False))
    if "all" in served or not served or others.is_empty():
        return ""
    return f"No station serves the regions of {percent(others.height / outages.height)} of these interruptions."
