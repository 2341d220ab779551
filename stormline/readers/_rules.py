"""What a plausible row looks like, as data."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import Literal

import polars as pl

from stormline.readers._flags import flag_summary


@dataclass(frozen=True)
class Limits:
    max_duration_days: float = 30
    customers_served: int | None = None


@dataclass(frozen=True)
class Rule:
    column: str
    low: float | None
    high: float | None
    reason: str
    derivation: pl.Expr | None = None  # where the checked value is not itself a column
    flag: dict[str, str | None] | None = None  # its code and subject. Without one, the row is rejected
    loses_value: bool = False  # or it stays, without that value

    @property
    def action(self) -> Literal["reject", "flag", "blank"]:
        return "flag" if self.flag else "blank" if self.loses_value else "reject"

    @property
    def value(self) -> pl.Expr:
        return (pl.col(self.column) if self.derivation is None else self.derivation).cast(pl.Float64)

    @property
    def is_broken(self) -> pl.Expr:
        """A missing value breaks no rule."""
        low = float("-inf") if self.low is None else self.low
        high = float("inf") if self.high is None else self.high
        return ~self.value.is_between(low, high).fill_null(True)


def _flagging(
    column: str,
    low: float | None,
    high: float,
    code: str,
    subject: str | None = None,
    derivation: pl.Expr | None = None,
) -> Rule:
    flag = {"code": code, "subject": subject}
    return Rule(column, low, high, flag_summary([flag]), derivation, flag)


def rules_for(table: str, limits: Limits) -> list[Rule]:
    if table == "unit_events":  # a unit's overhaul can take months
        return [*_timing_rules(365), Rule("available_mw", 0, None, "negative available capacity")]
    return _outage_rules(limits) if table == "outages" else _FIXED_RULES.get(table, [])


def latest_plausible_instant(limits: Limits) -> pl.Expr:
    """About when a log was exported: its last start or end, less any that a mistyped year could explain."""
    now = datetime.now(UTC)
    start, end = pl.col("started_at"), pl.col("ended_at")
    is_end_plausible = (end <= now) & (pl.col("duration_minutes") <= limits.max_duration_days * 1440)
    return pl.max_horizontal(pl.when(start <= now).then(start).max(), pl.when(is_end_plausible).then(end).max())


def _days_from(earlier: pl.Expr, later: pl.Expr) -> pl.Expr:
    return (later - earlier).dt.total_microseconds() / 86_400e6


def _timing_rules(days: float) -> list[Rule]:
    start, end = pl.col("started_at"), pl.col("ended_at")
    shortest_minutes = pl.min_horizontal("duration_minutes", _days_from(start, end) * 1440)
    days_ahead = _days_from(pl.lit(datetime.now(UTC)), start)
    return [
        Rule("start_year", 1900, 2100, "starts before 1900 or after 2100", derivation=start.dt.year()),
        Rule("elapsed_minutes", 0, None, "ends before it starts", derivation=shortest_minutes),
        _flagging("duration_minutes", None, days * 1440, "long_duration", f"{days:g}"),
        _flagging("days_ahead", None, 1, "future_start", derivation=days_ahead),
    ]


def long_open_rule(limits: Limits) -> Rule:
    days = limits.max_duration_days
    open_days = _days_from(pl.col("started_at"), latest_plausible_instant(limits))
    open_days = pl.when(pl.col("ended_at").is_null()).then(open_days)
    return _flagging("open_days", None, days, "long_open", f"{days:g}", open_days)


def _outage_rules(limits: Limits) -> list[Rule]:
    rules = [
        *_timing_rules(limits.max_duration_days),
        Rule("customers", 0, None, "negative number of customers"),
        long_open_rule(limits),
        Rule("load_kva", 0, None, "negative load"),
        _flagging("latitude", -90, 90, "latitude_outside"),
    ]
    if limits.customers_served is not None:
        served = limits.customers_served
        rule = _flagging("customers", None, served, "above_customers_served", f"{served:,}")
        rules.append(replace(rule, reason="more customers than are served"))  # true whatever the count becomes
    return rules


def _measure(column: str, low: float, high: float, reason: str) -> Rule:
    return Rule(column, low, high, reason, loses_value=True)


# The weather bounds lie just past the world records, so only impossible values are lost.
_FIXED_RULES = {
    "weather_hourly": [
        _measure("wind_speed_ms", 0, 115, "wind outside 0 to 115 m/s"),
        _measure("wind_gust_ms", 0, 115, "gust outside 0 to 115 m/s"),
        _measure("temperature_c", -90, 60, "temperature outside -90 to 60 °C"),
        _measure("precipitation_mm", 0, 450, "precipitation outside 0 to 450 mm an hour"),
    ],
    "weather_daily": [
        _measure("wind_speed_mean_ms", 0, 115, "wind outside 0 to 115 m/s"),
        _measure("wind_speed_max_ms", 0, 115, "highest wind outside 0 to 115 m/s"),
        _measure("wind_gust_max_ms", 0, 115, "gust outside 0 to 115 m/s"),
        _measure("temperature_max_c", -90, 60, "highest temperature outside -90 to 60 °C"),
        _measure("temperature_min_c", -90, 60, "lowest temperature outside -90 to 60 °C"),
        _measure("precipitation_mm", 0, 1900, "precipitation outside 0 to 1,900 mm a day"),
    ],
    "customers_served": [Rule("customers_served", 1, None, "no customers served")],
    "assets": [
        Rule("length_km", 0, None, "negative length"),
        Rule("customers_served", 0, None, "negative number of customers"),
    ],
}
