"""The nightly step that classifies the weather and joins it to the outages."""

from datetime import date, timedelta

import polars as pl

from stormline.common import map_on_all_cores, spelt_as
from stormline.flows.runner import BEGINNING, Step, StepContext
from stormline.flows.steps.support import (
    OUTAGE_WEATHER,
    OUTAGES,
    SOURCE_COLUMNS,
    WEATHER_COLUMNS,
    region_names,
)
from stormline.transforms.weather_states import (
    SYSTEM,
    RegionWeather,
    covered_counts,
    known_hours,
    rank_stations,
    region_weather,
    station_rules,
    station_warnings,
    uses_percentiles,
    with_late_outages,
)
from stormline.warehouse import Rows

_ZONE_MARGIN = timedelta(days=3)
_REGIONS_AT_ONCE = 6  # when all their years are made, to bound the memory


def _refresh(context: StepContext) -> None:
    """Rank the stations, classify their hours, and give each outage the weather of the hour in which it began."""
    warehouse, project = context.warehouse, context.project.settings
    aliases = dict(warehouse.table("store.station_aliases").rows())
    region_of = spelt_as([*region_names(context), SYSTEM])
    named = {
        region_of(name): tuple(map(aliases.get, ids, ids)) for name, ids in project.weather_states.stations.items()
    }
    settings = project.weather_states.model_copy(update={"stations": named})
    regions, stations = warehouse.query("statistics/regions"), warehouse.query("statistics/station_summary")
    ranks = rank_stations(regions, stations, warehouse.table("station_regions"), settings)
    named_regions = [region_of(name) for source in project.weather for name in source.regions or ()]
    for warning in station_warnings(regions, stations, ranks, named_regions, settings):
        context.warn(warning)
    histograms = warehouse.query("statistics/station_histograms", is_needed=uses_percentiles(settings))
    rules = station_rules(stations["station_id"].to_list(), histograms, settings)
    # Ranks and limits rest on the whole record, and decide the weather of all of it.
    has_same_rules = not context.is_stale(
        "rules", [rules.drop("sample_size"), ranks.drop("distance_km"), stations.drop("hours", "wind_hours")]
    )
    since = context.since if has_same_rules else BEGINNING
    warehouse.replace("region_stations", ranks)
    warehouse.replace("weather_rules", rules)
    counts = covered_counts(
        warehouse.query("statistics/forced_by_day", since=since),
        # Snapshots count no outages.
        warehouse.table("daily_reliability").with_columns(pl.col("is_covered") & pl.col("outages").is_not_null()),
        ranks["region"].unique(maintain_order=True).to_list(),
    )
    _rebuild(context, since, stations, ranks, rules, counts)
    context.first_days_written.update(dict.fromkeys(("outages", "weather_states"), since))


def _rebuild(
    context: StepContext,
    since: date,
    stations: pl.DataFrame,
    ranks: pl.DataFrame,
    rules: pl.DataFrame,
    counts: pl.DataFrame,
) -> None:
    warehouse, timezone = context.warehouse, context.project.settings.utility.timezone
    warehouse.execute("statistics/clear_weather_states", since=since)
    needs_nearest = warehouse.query("statistics/has_placed_outages", since=since).item()
    hours = {}
    for station_id, has_gusts in stations["station_id", "has_gusts"].rows():
        observed = warehouse.query("statistics/weather_hours", station_id=station_id, since=since)
        hours[station_id] = known_hours(observed, rules.filter(station_id=station_id), timezone, has_gusts=has_gusts)
        if needs_nearest:
            warehouse.execute("statistics/add_station_states", classified=hours[station_id])
    daily, hour_counts = warehouse.table("weather_daily"), warehouse.query("statistics/forced_by_hour", since=since)
    counts = with_late_outages(counts, hour_counts, timezone)
    served = ranks.group_by("region", maintain_order=True).agg("station_id").rows()

    def of_region(area: tuple[str, list[str]]) -> RegionWeather:
        return region_weather(area[0], {each: hours[each] for each in area[1]}, daily, counts, hour_counts, since)

    size = _REGIONS_AT_ONCE if since == BEGINNING else max(len(served), 1)
    for first in range(0, len(served), size):
        found = map_on_all_cores(of_region, served[first : first + size])
        warehouse.append("weather_states", pl.concat([each.hours for each in found], how="diagonal_relaxed"))
        warehouse.append("region_days", pl.concat([each.days for each in found], how="diagonal_relaxed"))
        warehouse.append("store.weather_changes", pl.concat([each.changes for each in found], how="diagonal_relaxed"))
    hours.clear()  # for the memory that labelling needs
    warehouse.execute("statistics/label_outages", since=since)


STEP = Step(
    "weather_states",
    _refresh,
    reads=(
        region_names,
        OUTAGES,
        OUTAGE_WEATHER,  # an outage that is read again has lost its weather
        Rows("daily_reliability", only=("local_date", "is_covered")),
        Rows("weather_hourly", without=SOURCE_COLUMNS),
        Rows("weather_daily", without=SOURCE_COLUMNS),
        "stations",
        "station_regions",
        "store.station_aliases",
    ),
    writes=(
        Rows("outages", only=WEATHER_COLUMNS),
        *("region_days", "region_stations", "weather_rules", "weather_states"),
        *("store.forced_days", "store.weather_changes"),
    ),
    lookback=_ZONE_MARGIN,
    settings=("weather_states", "weather"),
)
