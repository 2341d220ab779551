"""Which stations speak for which region."""

import difflib
import math
from collections.abc import Iterable
from typing import Any

import polars as pl

from stormline.config import WeatherStateSettings
from stormline.transforms.weather_states._weather_rules import uses_wind

NO_STATION = "No station serves this area. Add one under [[weather]], or name the region there."
SYSTEM = "all"
FAR_KM = 100
_EARTH_RADIUS_KM = 6371.0
_RANKS = pl.Schema({"region": pl.String(), "rank": pl.Int32(), "station_id": pl.String(), "distance_km": pl.Float64()})


def rank_stations(
    regions: pl.DataFrame, stations: pl.DataFrame, served: pl.DataFrame, settings: WeatherStateSettings
) -> pl.DataFrame:
    """The rows of region_stations.

    ``regions`` has region, latitude and longitude, with a row for the whole system; ``served`` is station_regions.
    Unless the settings give the order, the nearest comes first; without positions, one that names the region does.
    """
    by_id = {station["station_id"]: station for station in stations.iter_rows(named=True)}
    links = set(served.select("station_id", "region").iter_rows())
    has_regions = regions.height > 1
    rows = []
    for place in regions.iter_rows(named=True):
        region = place["region"]
        distances = {each: distance_km(place, station) for each, station in by_id.items()}
        if region in settings.stations:
            chosen = [each for each in dict.fromkeys(settings.stations[region]) if each in by_id]
        else:
            keys = [
                (distances[each] is None, distances[each] or 0, (each, region) not in links, each)
                for each in by_id
                if (each, region) in links or (each, None) in links or not has_regions
            ]
            chosen = [key[-1] for key in sorted(keys)]
        rows += [(region, rank, each, distances[each]) for rank, each in enumerate(chosen, start=1)]
    return pl.DataFrame(rows, schema=_RANKS, orient="row")


def station_warnings(
    regions: pl.DataFrame,
    stations: pl.DataFrame,
    ranks: pl.DataFrame,
    named_regions: Iterable[str],
    settings: WeatherStateSettings,
) -> list[str]:
    """Settings that match nothing, and stations that cannot do their job."""
    warnings = []
    in_log, known = regions["region"].to_list(), stations["station_id"].to_list()
    if regions["outages"].sum():
        for region in sorted({*named_regions, *settings.stations} - set(in_log)):
            hint = _hint(region, [each for each in in_log if each != SYSTEM], "The log has no regions")
            warnings.append(f'The weather settings name the region "{region}", but no outage is in it. {hint}')
    for station_id in sorted({each for listed in settings.stations.values() for each in listed} - set(known)):
        hint = _hint(station_id, known, "No station file is loaded")
        warnings.append(f'[weather_states] names the station "{station_id}", but no file holds it. {hint}')
    in_use = stations.filter(pl.col("station_id").is_in(ranks["station_id"].to_list()))
    if any(map(uses_wind, settings.levels)):
        warnings += [
            f"Station {each} reports no wind, so its hours are unknown weather. Add a station that does, or write "
            "[[weather_states.levels]] without wind rules."
            for each in in_use.filter(pl.col("hours") > 0, wind_hours=0)["station_id"]
        ]
    far = ranks.filter(pl.col("distance_km") > FAR_KM, pl.col("region") != SYSTEM, rank=1)
    if far.height:
        listed = ", ".join(f"{region} ({distance:.0f} km)" for region, distance in far["region", "distance_km"].rows())
        warnings.append(
            f"The first station is far from the outages of {listed}, so it may miss their weather. Add nearer "
            "stations, or limit each one with regions = [...] under [[weather]]."
        )
    return warnings


def _hint(name: str, known: list[str], if_none: str) -> str:
    by_folded = {each.casefold(): each for each in known}
    if close := difflib.get_close_matches(name.casefold(), by_folded, n=1):
        return f'Did you mean "{by_folded[close[0]]}"?'
    return f"Use one of: {', '.join(known[:20])}." if known else f"{if_none}: remove the setting."


def distance_km(one: dict[str, Any], other: dict[str, Any]) -> float | None:
    """Along the great circle, by the haversine formula."""
    degrees = [place[axis] for place in (one, other) for axis in ("latitude", "longitude")]
    if None in degrees:
        return None
    north, east, other_north, other_east = map(math.radians, degrees)
    haversine = math.sin((other_north - north) / 2) ** 2
    haversine += math.cos(north) * math.cos(other_north) * math.sin((other_east - east) / 2) ** 2
    return round(2 * _EARTH_RADIUS_KM * math.asin(min(haversine, 1) ** 0.5), 1)
