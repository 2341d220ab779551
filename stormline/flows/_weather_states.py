"""The nightly step that classifies the weather and joins it to the outages."""

import json
from datetime import date, timedelta

import polars as pl

from stormline._fingerprint import fingerprint
from stormline._parallel import map_on_all_cores
from stormline.flows._changed_days import BEGINNING, note_change, take_first_changed_day
from stormline.flows._context import StepContext
from stormline.transforms.analysis._region_weather import covered_counts, known_hours, region_weather
from stormline.transforms.analysis._stations import rank_stations, station_warnings
from stormline.transforms.analysis._weather_rules import station_rules, uses_percentiles
from stormline.warehouse._database import Warehouse

_NOTE = "weather_states"
NO_STATION = "No station serves this area. Add one under [[weather]], or name the region there."
_SPAN = timedelta(days=10)  # as in weather_digests.sql
_ZONE_MARGIN = timedelta(days=3)


def refresh_weather_states(context: StepContext) -> None:
    """Rank the stations, classify their hours, and give each outage the weather of the hour in which it began."""
    warehouse, project = context.warehouse, context.project.settings
    settings = project.weather_states
    regions, stations = warehouse.query("statistics/regions"), warehouse.query("statistics/station_summary")
    ranks = rank_stations(regions, stations, warehouse.table("station_regions"), settings)
    named_regions = [region for source in project.weather for region in source.regions or ()]
    for warning in station_warnings(regions, stations, ranks, named_regions, settings):
        context.warn(warning)
    histograms = warehouse.query("statistics/station_histograms", is_needed=uses_percentiles(settings))
    rules = station_rules(stations["station_id"].to_list(), histograms, settings)
    warehouse.replace("region_stations", ranks)
    warehouse.replace("weather_rules", rules)

    log_changed_from = take_first_changed_day(warehouse, "weather_states")
    counts = covered_counts(
        warehouse.query("statistics/forced_by_day", since=log_changed_from),
        warehouse.table("daily_reliability"),
        ranks["region"].unique(maintain_order=True).to_list(),
    )
    basis = fingerprint(
        context.basis,
        rules.drop("sample_size").rows(),
        ranks.drop("distance_km").rows(),
        stations.drop("hours", "wind_hours").rows(),
    )
    changed_from = min(log_changed_from, _first_changed_span(warehouse, basis, counts))
    if changed_from < date.max:
        since = max(changed_from, BEGINNING + _ZONE_MARGIN) - _ZONE_MARGIN
        _rebuild(context, since, stations, ranks, rules, counts)
        note_change(warehouse, since, "tallies", "major_events")


def _first_changed_span(warehouse: Warehouse, basis: str, counts: pl.DataFrame) -> date:
    before = json.loads(warehouse.recall(_NOTE) or "{}")
    spans = warehouse.query("statistics/weather_digests", counts=counts)
    digests = {str(span): digest for span, digest in spans["span", "digest"].rows()}
    warehouse.remember(_NOTE, json.dumps({"basis": basis, "digests": digests}))
    if before.get("basis") != basis:
        return BEGINNING
    changed = [int(span) for span, _ in before["digests"].items() ^ digests.items()]
    return date(1970, 1, 1) + min(changed) * _SPAN if changed else date.max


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
    served = ranks.group_by("region", maintain_order=True).agg("station_id").rows()
    found = map_on_all_cores(
        lambda area: region_weather(
            area[0], {each: hours[each] for each in area[1]}, daily, counts, hour_counts, since
        ),
        served,
    )
    if found:
        warehouse.append("weather_states", pl.concat([each.hours for each in found], how="diagonal_relaxed"))
        warehouse.append("region_days", pl.concat([each.days for each in found], how="diagonal_relaxed"))
        warehouse.append("store.weather_changes", pl.concat([each.changes for each in found], how="diagonal_relaxed"))
    warehouse.execute("statistics/label_outages", since=since)
