"""Finds stations for a project's regions, and writes the settings that fetch them."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import cast

import polars as pl

from stormline.common import StormlineError, counted, spelt_as
from stormline.config import FetchSettings, OutageSource, Project
from stormline.fetch import list_stations, rank_candidates
from stormline.intake import find_inputs
from stormline.readers.outages import read_outages
from stormline.transforms import settled_names
from stormline.transforms.validation import validate

Position = tuple[str | None, float, float]  # region, latitude, longitude

_PLACES = pl.Schema({"region": pl.String(), "latitude": pl.Float64(), "longitude": pl.Float64()})
_SHOWN = 3
_FAR_KM = 100
_ENOUGH_COVERAGE = 0.9
_STRAY_SHARE = 0.001  # of outages at either end, which may be mistyped years


@dataclass(frozen=True)
class StationChoice:
    ranks: pl.DataFrame
    settings: str  # TOML, to add to stormline.toml
    warnings: list[str]


def choose_stations(
    project: Project, services: Sequence[str], given: Sequence[Position], first_year: int | None
) -> StationChoice:
    settings, today, warnings = project.settings.fetch or FetchSettings(), date.today(), list[str]()
    outages = _outages(project, warnings)
    days = outages["started_at"].dt.date().sort()
    days = days.filter(days <= today)
    if days.is_empty() and not first_year:
        raise StormlineError("There is no outage to take the years from. Fetch or add a log, or give --first-year.")
    stray = int(len(days) * _STRAY_SHARE)
    last = days[-1 - stray] if len(days) else today
    first = date(first_year, 1, 1) if first_year else days[stray]
    if first > last:
        raise StormlineError(f"--first-year is after the last day to cover, {last}.")
    places = _places(outages, given, warnings)
    stations = list_stations(settings, services, first, last)
    if stations.is_empty():
        raise StormlineError(f"No station has records from {first} to {last}. Try another --service.")
    ranks = rank_candidates(places, stations, _SHOWN)
    chosen = []
    for (region,), best in ranks.group_by("region", maintain_order=True):
        top = best.row(0, named=True)
        chosen.append(best.head(1 if top["coverage"] >= _ENOUGH_COVERAGE else 2))  # the second fills gaps
        if top["distance_km"] > _FAR_KM:
            warnings.append(f"The best station for {region or 'the system'} is {top['distance_km']:.0f} km away.")
    years = {"first_year": first.year} | ({"last_year": last.year} if last.year < today.year - 1 else {})
    lines = ["", f"# Stations by distance from the outages, and by coverage of {first} to {last}.", *_listing(ranks)]
    lines += _blocks(pl.concat(chosen), years, settings, warnings)
    return StationChoice(ranks, "\n".join(lines), warnings)


def _outages(project: Project, warnings: list[str]) -> pl.DataFrame:
    """From the files, as there may have been no run yet."""
    frames = [pl.DataFrame(schema={**_PLACES, "started_at": pl.Datetime("us", "UTC")})]
    for request in find_inputs(project, ("outages",)).requests:
        try:
            parse_result = validate(
                read_outages(request.path, cast(OutageSource, request.source), request.timezone)
            ).parse_result
            frames.append(parse_result.tables["outages"].select(frames[0].columns))
        except StormlineError as error:
            warnings.append(f"A log is passed over. {error}")
    outages = pl.concat(frames)
    names = settled_names(outages.select(kind=pl.lit("region"), spelling="region", standing=0).unique())
    return outages.with_columns(pl.col("region").replace(names["spelling"], names["name"]))


def _places(outages: pl.DataFrame, given: Sequence[Position], warnings: list[str]) -> pl.DataFrame:
    north, east, region = pl.col("latitude"), pl.col("longitude"), pl.col("region")
    regions = set(outages["region"].drop_nulls())
    spelling = spelt_as(regions)
    named = pl.DataFrame([(name and spelling(name), *position) for name, *position in given], _PLACES, orient="row")
    if regions and (unknown := set(named["region"].drop_nulls()) - regions):
        raise StormlineError(f"The log has no region {min(unknown)}. It has: {', '.join(sorted(regions))}.")
    if named["region"].has_nulls():  # one place for the whole system
        return named
    placed = outages.select(_PLACES.names()).filter(north.abs() <= 90, east.abs() <= 180, (north != 0) | (east != 0))
    if placed["region"].count():
        placed = placed.filter(region.is_not_null(), ~region.is_in(named["region"].implode()))
    places = pl.concat([placed, named])
    advice = 'Give a place with --place "REGION=LATITUDE,LONGITUDE", or without REGION= for the whole system.'
    if places.is_empty():
        raise StormlineError(f"No outage has a latitude and longitude. {advice}")
    if (left := sorted(regions - set(places["region"]))) and not places["region"].has_nulls():
        warnings.append(f"No outage has a position in: {', '.join(left)}. {advice}")
    if not places["region"].has_nulls() and (count := outages["region"].null_count()):
        warnings.append(f"No region is given for {counted(count, 'outage')}. To cover them, leave regions out.")
    return places


def _toml(value: object) -> str:
    """JSON's escapes are valid in TOML, which also forbids a bare DEL."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _listing(ranks: pl.DataFrame) -> list[str]:
    lines = []
    for each in ranks.iter_rows(named=True):
        lines += [f"# {_toml(each['region']) if each['region'] else 'The whole system'}"] if each["rank"] == 1 else []
        lines.append(
            f"#   {each['rank']}. {each['service']} {_toml(each['station'])} {_toml(each['name'])}: "
            f"{each['distance_km']:.0f} km, {each['coverage'] * 100:.0f} %"
        )
    return lines


def _blocks(chosen: pl.DataFrame, years: dict[str, int], settings: FetchSettings, warnings: list[str]) -> list[str]:
    lines, present = [], {(each.service, each.station): each for each in settings.weather}
    for (service, station), served in chosen.group_by("service", "station", maintain_order=True):
        regions = None if served["region"].has_nulls() else served["region"].to_list()
        if block := present.get((service, station)):
            if block.regions is not None and (lacking := sorted(set(regions or ()) - set(block.regions))):
                warnings.append(f"{station} is in the settings already. Add to its regions: {', '.join(lacking)}.")
            continue
        entries = {"service": service, "station": station, **years, "regions": regions}
        lines += ["", "[[fetch.weather]]", *(f"{name} = {_toml(value)}" for name, value in entries.items() if value)]
    return lines
