"""The records behind one parameter set: a region's own, or several regions' pooled into the whole system's."""

from dataclasses import dataclass, field, replace

import polars as pl
from pydantic import JsonValue

from stormline.config import StatisticsSettings
from stormline.transforms.weather_states import SYSTEM

MIN_SHARE_SERVED = 0.98  # of forced outages, for the served regions to stand for the whole system


@dataclass(frozen=True)
class AreaRecords:
    """Sums by block of days, on the days that the log covers."""

    region: str
    weather: pl.DataFrame  # block, state, condition, previous_state, previous_condition, hours
    failures: pl.DataFrame  # block, state, condition, asset_class, events, ended, milliseconds, unmeasured
    repairs: pl.DataFrame  # state, condition, asset_class, is_open, minimum_minutes, pool, events, milliseconds
    days: pl.DataFrame  # local_date, coverage, known_hours, forced_outages
    assets: pl.DataFrame  # asset_id, asset_class, length_km, in_service_on, retired_on
    levels: tuple[str, ...]  # the states, normal first
    settings: StatisticsSettings
    inputs: dict[str, JsonValue] = field(default_factory=dict)
    recorded_settings: dict[str, JsonValue] = field(default_factory=dict)
    notes: tuple[str, ...] = ()


def with_own_assets(area: AreaRecords) -> AreaRecords:
    """Only outages on the region's own assets count towards a class, as only those assets count as exposure."""
    own = pl.when("is_own_asset").then("asset_class").alias("asset_class")
    return replace(
        area,
        failures=area.failures.with_columns(own),
        repairs=area.repairs.with_columns(own),
        assets=area.assets.filter(region=area.region),
    )


def pooled(areas: list[AreaRecords], left_out: list[str]) -> AreaRecords:
    """The whole system, where each region keeps its own weather.

    Outages add up. A region's hours count by its share of the outage rate, so a storm over half of the system is
    half an hour of storm. Where one station serves every region, these are just that station's hours.
    """
    rates = [float(area.failures["events"].sum()) / float(area.weather["hours"].sum()) for area in areas]
    shares = [rate / sum(rates) for rate in rates]

    def added(part: str, sums: tuple[str, ...], weighted: tuple[str, ...] = ()) -> pl.DataFrame:
        frames = [
            getattr(area, part).with_columns(pl.col(name) * share for name in weighted)
            for area, share in zip(areas, shares, strict=True)
        ]
        keys = [name for name in frames[0].columns if name not in (*sums, *weighted)]
        frame: pl.DataFrame = pl.concat(frames).group_by(keys).sum()
        # Rounded, so that the order of a parallel sum leaves no trace in the set's identifier.
        return frame.with_columns(pl.col(name).round(9) for name in weighted).sort(keys)

    notes = []
    if len(areas) > 1:
        notes.append(f"Pools {len(areas)} regions, each with its own weather, weighted by their outage rates.")
    if left_out:
        notes.append(f"Leaves out the few outages of regions without weather: {', '.join(left_out)}.")
    first = areas[0]
    return replace(
        first,
        region=SYSTEM,
        weather=added("weather", (), ("hours",)),
        failures=added("failures", ("events", "ended", "milliseconds", "unmeasured")),
        repairs=added("repairs", ("events", "milliseconds")),
        days=added("days", ("forced_outages",), ("coverage", "known_hours")),
        assets=first.assets.filter(~pl.col("region").is_in(left_out).fill_null(False)),
        notes=tuple(notes),
    )
