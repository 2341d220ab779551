"""What every reader returns."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

from stormline.config import STORED_FIELDS

INSTANT = pl.Datetime("us", "UTC")

HEADER, LEFT_OUT = "header", "left out by where or skip"

# source_row counts from 1 as an editor or spreadsheet shows it; source_part is the sheet or archive member, or null.
_ORIGIN = {"source_part": pl.String(), "source_row": pl.Int64()}

REJECTED = pl.Schema({**_ORIGIN, "reason": pl.String(), "raw": pl.String()})

# What could be read of outage rows that are rejected, or that validation will reject.
REJECTED_SIZES = pl.Schema(
    {
        **_ORIGIN,
        "started_at": INSTANT,
        "customers": pl.Int64(),
        "customer_minutes_at_stake": pl.Float64(),
        "ends_before_start": pl.Boolean(),
        "readable": pl.String(),  # JSON
    }
)

# One row per assumption and year. Those of one kind and subject, which is a column or a sheet, are the same one.
ASSUMPTIONS = pl.Schema(
    {
        **dict.fromkeys(("kind", "subject", "message", "setting"), pl.String()),
        "year": pl.Int32(),
        "customer_minutes_at_stake": pl.Float64(),
        "row_count": pl.Int64(),
    }
)

_POLARS_TYPES: dict[str, pl.DataType] = {
    "VARCHAR": pl.String(),
    "BIGINT": pl.Int64(),
    "DOUBLE": pl.Float64(),
    "BOOLEAN": pl.Boolean(),
    "TIMESTAMPTZ": INSTANT,
}

# Each field as the log states it. What is null there, such as is_planned or customer_minutes, is decided later.
OUTAGES = pl.Schema(
    {
        **_ORIGIN,
        **{column: _POLARS_TYPES[each.type] for column, each in STORED_FIELDS.items()},
        "flag_details": pl.String(),  # as _flags.py writes them
        "extra": pl.String(),  # unrecognised columns as a JSON object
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
        "wind_speed_max_ms": pl.Float64(),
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
_PARENTS = {"company": pl.String(), "substation": pl.String()}

CUSTOMERS_SERVED = pl.Schema(
    {**_ORIGIN, "year": pl.Int32(), "region": pl.String(), "customers_served": pl.Int64(), **_PARENTS}
)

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
        "units": pl.Int64(),
        "terminals": pl.Int64(),
        "extra": pl.String(),
        **_PARENTS,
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
        "flag_details": pl.String(),
        "raw": pl.String(),  # the unit list may yet reject the row, when its file has been archived
    }
)


@dataclass(frozen=True)
class ParseResult:
    """One file, understood. Always rows_read = rows_accepted + len(rejected) + rows_duplicate."""

    # By the name of one of the schemas above, in lower case.
    tables: dict[str, pl.DataFrame]
    rejected: pl.DataFrame
    rows_read: int
    rows_accepted: int  # input rows; several weather reports can make one hour
    rows_duplicate: int
    # Given a frame with source_part and source_row, the text of those rows, for checks made after reading.
    raw_text: Callable[[pl.DataFrame], pl.Series]
    details: dict[str, str] = field(default_factory=dict)  # format, columns, date order, zone: shown, never parsed
    warnings: tuple[str, ...] = ()
    format_name: str = ""
    # What the values themselves proved, by the name of the setting that would say so, such as date_order.
    proven: dict[str, str] = field(default_factory=dict)
    # The rest is known of outage logs alone. Always line_count = rows_read + the sum of other_lines.
    line_count: int = 0
    other_lines: Counter[str] = field(default_factory=Counter)  # by what they are: HEADER, LEFT_OUT, "blank", ...
    assumptions: pl.DataFrame = field(default_factory=ASSUMPTIONS.to_frame)
    rejected_sizes: pl.DataFrame = field(default_factory=REJECTED_SIZES.to_frame)
