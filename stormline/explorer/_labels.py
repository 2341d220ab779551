"""How columns are headed and their values written."""

import math
from datetime import datetime

import polars as pl

from stormline.reports import percent, plain, rate, tenths
from stormline.zones import wall_time

_LABELS = {
    "local_date": "Day",
    "local_start": "Began",
    "local_end": "Ended",
    "basis": "Reporting rules",
    "finding_id": "Id",
    "examples": "Its largest rows",
    "customer_id": "Customer",
    "customer_minutes_excl_med": "CMI without major events",
    "customer_minutes_low": "80 % range from",
    "customer_minutes_high": "to",
    "own_saidi_minutes_excl_med": "Its own SAIDI without",
    "own_saifi_excl_med": "Its own SAIFI without",
    "hours_to_90_percent": "Hours to 90 %",
    "raw": "The row",
    "outage_id": "Outage",
    "storm_id": "Storm",
    "member": "Name",
    "sample_size": "Count",
    "saidi_minutes": "SAIDI (min)",
    "saidi_minutes_excl_med": "SAIDI without major events",
    "saidi_minutes_at_stake": "Could move SAIDI by (min)",
    "expected_saidi_minutes": "SAIDI expected (min)",
    "saifi_excl_med": "SAIFI without major events",
    "caidi_minutes": "CAIDI (min)",
    "customer_minutes": "Customer-minutes",
    "duration_minutes": "Minutes",
    "major_event_days": "Major Event Days",
    "major_event_chance": "Chance of a Major Event Day",
    "includes_major_events": "With major events",
    "hours_to_50_percent": "Hours to 50 % restored",
    "hours_to_95_percent": "Hours to 95 %",
    "wind_max_ms": "Wind (m/s)",
    "gust_max_ms": "Gust (m/s)",
    "precipitation_mm": "Precipitation (mm)",
    "source_file": "File",
    "source_part": "Part",
    "source_row": "Row",
    "extra": "Other columns",
    "stratum": "Outages",
    "p90_hours": "90th percentile (h)",
    "ks_distance": "KS distance",
    "p_value": "p",
    "skill_vs_climatology": "Gain over monthly means",
    "interval_90_coverage": "Share within the 90 % range",
    "observed": "In the log",
    "modelled": "In the model",
    "ci_low": "90 % interval from",
    "ci_high": "to",
    "expected_low": "90 % range from",
    "expected_high": "to",
    "range_low": "90 % range from",
    "range_high": "to",
    "setting": "What settles it",
    "voltage_kv": "kV",
    "voltage_class": "Voltage",
    "length_km": "Length (km)",
    "km_years": "km·years",
    "line_outages": "On lines",
    "outages_per_100_km_year": "Per 100 km·year",
    "outages_per_unit_year": "Per unit-year",
    "outages_per_terminal_year": "Per terminal-year",
    "old_value": "Before",
    "new_value": "After",
    "saidi_minutes_change": "SAIDI change (min)",
    "line_a": "Line",
    "line_b": "With",
    "to_date": "So far",
    "p10": "10 % point",
    "p50": "50 % point",
    "p90": "90 % point",
    "left_to_target": "Left",
    "chance_of_meeting": "Chance of meeting it",
    "eford": "EFORd",
    "mttr_hours": "Mean repair (h)",
}
_SHARES = ("major_event_chance", "chance_of_meeting", "interval_90_coverage", "share")
_IN_TENTHS = ("expected_", "hours_to", "wind_max", "gust_max", "precipitation")
_OWN_WORDS = {"quantity", "chain", "distribution", "best_distribution", "main_cause", "cause_category", "stratum"}


def label(column: str) -> str:
    words = column.removeprefix("is_").replace("_", " ")
    return _LABELS.get(column) or (words.upper() if column in ("saifi", "aic", "efor") else words.capitalize())


def written_column(values: pl.Series, timezone: str, *, is_mixed: bool = False) -> list[str]:
    """With one precision, unless its rows are different quantities."""
    name, sizes = values.name, values.abs().filter(values.is_finite()) if values.dtype.is_float() else None
    if is_mixed or sizes is None or sizes.is_empty() or name in ("latitude", "longitude"):
        return [written(name, each, timezone) for each in values]
    factor, unit = (100, "\N{NO-BREAK SPACE}%") if name in _SHARES else (1, "")
    largest = factor * float(sizes.to_numpy().max())
    places = min(max(2 - math.floor(math.log10(largest)), int(largest < 1000)), 6) if largest else 0
    if name not in _SHARES and (sizes == sizes.round()).all() and "sai" not in name:
        places = 0
    elif "saifi" in name or "saidi" in name or "caidi" in name:
        places = max(places, 3) if "saifi" in name else places if largest < 1 else 1 + (largest < 10)

    def one(value: float | None) -> str:
        if value is None or not math.isfinite(value):
            return ""
        if 0 < value * factor < 0.5 / 10**places:
            return f"< {10**-places:.{places}f}{unit}"
        return f"{value * factor:,.{places}f}{unit}".replace("-", "−")

    return [one(each) for each in values]


def written(column: str, value: object, timezone: str = "UTC") -> str:
    if value is None:
        return ""
    if isinstance(value, datetime):
        return f"{wall_time(value, timezone) if value.tzinfo else value:%Y-%m-%d %H:%M}"
    if column in ("year", "source_row", "latitude", "longitude"):
        return str(round(value, 5) if isinstance(value, float) else value)
    if isinstance(value, float) and column in _SHARES:
        return percent(value)
    if isinstance(value, float) and column.startswith(_IN_TENTHS) and value < 100:
        return tenths(value)
    if isinstance(value, float) and column.startswith("outages_per_") and column != "outages_per_year":
        return rate(value)
    if column == "figure":
        return label(str(value))
    if isinstance(value, float) and "saidi" in column and value >= 1:
        return tenths(value)
    return str(value).replace("_", " ").replace(":", ": ") if column in _OWN_WORDS else plain(value)
