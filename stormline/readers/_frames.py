"""What every reader returns."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

INSTANT = pl.Datetime("us", "UTC")

HEADER, LEFT_OUT = "header", "left out by where or skip"

# source_row counts from 1 as an editor or spreadsheet shows it; source_part is the sheet or archive member, or null.
_ORIGIN = {"source_part": pl.String(), "source_row": pl.Int64()}

REJECTED = pl.Schema({**_ORIGIN, "reason": pl.String(), "raw": pl.String()})

# What could be read of outage rows that are rejected, or that validation will reject.
REJECTED_SIZES = pl.Schema(
    {**_ORIGIN, "started_at": INSTANT, "customers": pl.Int64(), "customer_minutes_at_stake": pl.Float64()}
)

# One row per doubt and year. Doubts of one kind and subject, which is a column or a sheet, are the same doubt.
DOUBTS = pl.Schema(
    {
        **dict.fromkeys(("kind", "subject", "message", "setting"), pl.String()),
        "year": pl.Int32(),
        "customer_minutes_at_stake": pl.Float64(),
        "row_count": pl.Int64(),
    }
)

OUTAGES = pl.Schema(
    {
        **_ORIGIN,
        "outage_id": pl.String(),
        "started_at": INSTANT,
        "ended_at": INSTANT,  # null while the outage is open
        "duration_minutes": pl.Float64(),
        "customers": pl.Int64(),
        "cause": pl.String(),
        "region": pl.String(),
        "feeder": pl.String(),  # feeder, line or other asset
        "equipment": pl.String(),
        "voltage_kv": pl.Float64(),
        "length_km": pl.Float64(),
        "load_kva": pl.Float64(),
        "load_mw": pl.Float64(),
        "customer_id": pl.String(),
        "is_planned": pl.Boolean(),  # as the log states it; null leaves it to the cause
        "is_loss_of_supply": pl.Boolean(),
        "is_terminal": pl.Boolean(),  # terminal-related rather than line-related
        "latitude": pl.Float64(),
        "longitude": pl.Float64(),
        "customers_served": pl.Int64(),
        "flags": pl.String(),  # reasons to doubt the row, joined by "; "
        "extra": pl.String(),  # unrecognised columns as a JSON object
        "customer_minutes": pl.Float64(),  # null unless the log states them or has restoration steps in columns
        "device": pl.String(),
        "operations": pl.Int64(),
    }
)

WEATHER_HOURLY = pl.Schema(
    {
        **_ORIGIN,
        "station_id": pl.String(),
        "observed_at": INSTANT,  # a whole UTC hour
        "wind_speed_ms": pl.Float64(),
        "wind_gust_ms": pl.Float64(),
        "wind_direction_deg": pl.Float64(),
        "temperature_c": pl.Float64(),
        "pressure_hpa": pl.Float64(),
        "precipitation_mm": pl.Float64(),
        "snowfall_cm": pl.Float64(),
        "is_thunder": pl.Boolean(),  # null where the station cannot tell
        "is_freezing_rain": pl.Boolean(),
        "is_snow": pl.Boolean(),
        "is_rain": pl.Boolean(),
    }
)

WEATHER_DAILY = pl.Schema(
    {
        **_ORIGIN,
        "station_id": pl.String(),
        "local_date": pl.Date(),
        "wind_speed_mean_ms": pl.Float64(),
        "wind_gust_max_ms": pl.Float64(),
        "temperature_max_c": pl.Float64(),
        "temperature_min_c": pl.Float64(),
        "precipitation_mm": pl.Float64(),
        "snowfall_cm": pl.Float64(),
        "is_thunder": pl.Boolean(),
        "is_freezing_rain": pl.Boolean(),
        "is_snow": pl.Boolean(),
    }
)

STATIONS = pl.Schema(
    {"station_id": pl.String(), "station_name": pl.String(), "latitude": pl.Float64(), "longitude": pl.Float64()}
)

SNAPSHOTS = pl.Schema(
    {
        **_ORIGIN,
        **dict.fromkeys(("code", "region", "state"), pl.String()),
        "observed_at": INSTANT,
        "customers_out": pl.Int64(),
        "customers_served": pl.Int64(),
    }
)

# A null year is every year. A null region is the whole system.
CUSTOMERS_SERVED = pl.Schema({**_ORIGIN, "year": pl.Int32(), "region": pl.String(), "customers_served": pl.Int64()})

ASSETS = pl.Schema(
    {
        **_ORIGIN,
        "asset_id": pl.String(),  # matches an outage's feeder
        "asset_class": pl.String(),
        "region": pl.String(),
        "voltage_kv": pl.Float64(),
        "length_km": pl.Float64(),
        "customers_served": pl.Int64(),
        "in_service_on": pl.Date(),
        "retired_on": pl.Date(),
    }
)

UNITS = pl.Schema(
    {
        **_ORIGIN,
        "unit_id": pl.String(),
        "unit_class": pl.String(),
        "region": pl.String(),
        "capacity_mw": pl.Float64(),
        "in_service_on": pl.Date(),
        "retired_on": pl.Date(),
    }
)

UNIT_EVENTS = pl.Schema(
    {
        **_ORIGIN,
        "unit_id": pl.String(),
        "event_type": pl.String(),
        "started_at": INSTANT,
        "ended_at": INSTANT,
        "duration_minutes": pl.Float64(),
        "available_mw": pl.Float64(),
        "cause": pl.String(),
        "flags": pl.String(),
        "raw": pl.String(),  # the unit list may yet reject the row, when its file has been archived
    }
)


@dataclass(frozen=True)
class Reading:
    """One file, understood. Always rows_read = rows_accepted + len(rejected) + rows_duplicate."""

    # By the name of one of the schemas above, in lower case.
    tables: dict[str, pl.DataFrame]
    rejected: pl.DataFrame
    rows_read: int
    rows_accepted: int  # input rows; several weather reports can make one hour
    rows_duplicate: int
    # Given a frame with source_part and source_row, the text of those rows, for checks made after reading.
    raw_text: Callable[[pl.DataFrame], pl.Series]
    details: dict[str, str] = field(default_factory=dict)  # format, columns, date order, zone: shown to the user
    warnings: tuple[str, ...] = ()
    # The rest is known of outage logs alone. Always line_count = rows_read + the sum of other_lines.
    line_count: int = 0
    other_lines: Counter[str] = field(default_factory=Counter)  # by what they are: HEADER, LEFT_OUT, "blank", ...
    doubts: pl.DataFrame = field(default_factory=DOUBTS.to_frame)
    rejected_sizes: pl.DataFrame = field(default_factory=REJECTED_SIZES.to_frame)
