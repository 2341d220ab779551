"""How often units fail, and how much of the time they are down, in each weather state."""

from typing import Any

import numpy as np
import polars as pl
import scipy

from stormline.models.core import HOURS_PER_YEAR, ratio
from stormline.models.statistics import TAIL
from stormline.transforms.units._fit import FLEET

_MICROSECONDS_PER_HOUR = 3.6e9
_ENDS = (TAIL, 1 - TAIL)


def rates_by_weather(periods: pl.DataFrame, weather: pl.DataFrame) -> list[dict[str, Any]]:
    """``periods`` has each unit's class and the region whose weather it takes. Unknown hours are left out."""
    by_region = periods.partition_by("region", as_dict=True)
    parts = [
        _within(by_region[region,], hours["observed_at"].sort()).with_columns(weather_state=pl.lit(state))
        for (region, state), hours in weather.partition_by("region", "weather_state", as_dict=True).items()
        if (region,) in by_region
    ]
    if not parts:
        return []
    aggregated = pl.concat(parts)
    totals = (
        pl.concat([aggregated, aggregated.with_columns(unit_class=pl.lit(FLEET))])
        .group_by("unit_class", "weather_state")
        .sum()
        .filter(pl.col("service_hours") > 0)
        .sort("unit_class", "service_hours", descending=[False, True])
    )
    normal = {row["unit_class"]: row for row in totals.filter(weather_state="normal").iter_rows(named=True)}
    return [row | _rates(row, normal.get(row["unit_class"])) for row in totals.iter_rows(named=True)]


def _within(periods: pl.DataFrame, observed_at: pl.Series) -> pl.DataFrame:
    """By class, the hours and the failures in service that fall in the hours that begin at ``observed_at``."""
    hours = observed_at.cast(pl.Int64).to_numpy() / _MICROSECONDS_PER_HOUR
    start, end = (
        periods[name].cast(pl.Int64).to_numpy() / _MICROSECONDS_PER_HOUR for name in ("started_at", "ended_at")
    )
    by_start, by_end = (
        np.searchsorted(hours, np.floor(each)) + np.isin(np.floor(each), hours) * (each % 1) for each in (start, end)
    )
    overlap, state = pl.col("overlap"), pl.col("state")
    return (
        periods.with_columns(overlap=by_end - by_start, begins_within=np.isin(np.floor(start), hours))
        .group_by("unit_class")
        .agg(
            service_hours=overlap.filter(state == "in_service").sum(),
            forced_outage_hours=overlap.filter(state == "forced_outage").sum(),
            failures=(pl.col("is_failure") & ~pl.col("is_failed_start") & pl.col("begins_within")).sum(),
        )
    )


def _rates(row: dict[str, Any], normal: dict[str, Any] | None) -> dict[str, float | None]:
    failures, years = row["failures"], row["service_hours"] / HOURS_PER_YEAR
    low, high = scipy.stats.gamma.ppf(_ENDS, failures + 0.5) / years
    rates = {
        "forced_outage_rate": ratio(row["forced_outage_hours"], row["forced_outage_hours"] + row["service_hours"]),
        "failures_per_service_year": failures / years,
        "failures_per_service_year_ci_low": float(low) if failures else 0.0,
        "failures_per_service_year_ci_high": float(high),
    }
    if normal is None or not normal["failures"]:
        return rates
    exposure = normal["service_hours"] / row["service_hours"]
    rates["rate_ratio"] = failures / normal["failures"] * exposure
    if row["weather_state"] != "normal":
        shares = scipy.stats.beta.ppf(_ENDS, failures + 0.5, normal["failures"] + 0.5)
        low, high = shares / (1 - shares) * exposure
        rates |= {"rate_ratio_ci_low": float(low) if failures else 0.0, "rate_ratio_ci_high": float(high)}
    return rates
