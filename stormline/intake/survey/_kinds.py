"""Tell from a file's content which kind of input it is."""

import io
import re
from collections.abc import Mapping
from itertools import islice
from pathlib import Path

from pydantic import ValidationError

from stormline.common import StormlineError
from stormline.config import (
    AssetSource,
    OutageSource,
    PollSource,
    SnapshotSource,
    Source,
    UnitEventSource,
    UnitSource,
    WeatherSource,
)
from stormline.intake._polls import read_feed
from stormline.readers import ParseResult, is_snapshot_table, read_assets, read_customers_served, read_snapshot_chunks
from stormline.readers.outages import join_chunks, log_roles, read_outage_chunks, read_outages, score_log_header
from stormline.readers.tables import (
    Member,
    Table,
    TableOptions,
    Text,
    data_members,
    is_json,
    is_large,
    naming_file,
    naming_part,
    read_member,
    roles_among,
    score_header,
)
from stormline.readers.units import is_event_log, is_unit_list, read_unit_events, read_units
from stormline.readers.weather import is_open_meteo_json, line_format, read_weather, score_weather_header
from stormline.transforms.validation import validate

SOURCES: dict[str, type[Source]] = {
    "outages": OutageSource,
    "polls": PollSource,
    "weather": WeatherSource,
    "snapshots": SnapshotSource,
    "assets": AssetSource,
    "customers_served": Source,
    "unit_events": UnitEventSource,
    "units": UnitSource,
}
_MEASURES = {
    "wind_speed",
    "wind_gust",
    "wind_speed_max",
    "temperature",
    "temperature_max",
    "temperature_min",
    "precipitation",
}
_MEMBERS_TO_TRY = 5
_POLLS_TO_TRY = 2000


def _scores(headers: list[str]) -> dict[str, int]:
    return {
        "outages": score_log_header({}, headers),
        "weather": score_weather_header({}, headers),
        "snapshots": score_header("snapshots", {}, headers),
        "customers_served": score_header("customers", {}, headers),
        "assets": score_header("assets", {}, headers),
        "unit_events": score_header("unit_events", {}, headers),
        "units": score_header("units", {}, headers),
    }


def _is_table_of_polls(table: Table) -> bool:
    """Rows of several polls, none with its end. With ends it is a log, in which each outage's last poll counts."""
    times = [name for name in table.headers if "polled_at" in roles_among("polls", [name])]
    roles = roles_among("outages", [name for name in table.headers if name not in times])
    is_listed = "customers" in log_roles(table.headers) and bool({"id", "start"} & roles)
    return (
        bool(times)
        and is_listed
        and "end" not in roles
        and table.cells[times[0]].n_unique() > 1
        and (
            not any(
                roles_among("outages", [name]) & {"duration"} and "elapsed" not in name.lower()
                for name in table.headers
            )
        )
    )


def _kind_of_table(table: Table) -> str | None:
    """Of the kinds whose essential columns are there, the one that explains the most columns."""
    if is_event_log(table):
        return "unit_events"
    if is_snapshot_table(table.headers):
        return "snapshots"
    if _is_table_of_polls(table):
        return "polls"
    headers, scores = table.headers, _scores(table.headers)
    weather, served, assets = (roles_among(kind, headers) for kind in ("weather", "customers", "assets"))
    # Words alone may make a log of a table that is nothing else, but not of a list with a "Date in service".
    is_list = "id" in assets and bool(assets & {"length", "in_service"})
    log = roles_among("outages", headers) if is_list or weather & _MEASURES else log_roles(headers)
    years = sum(re.fullmatch(r"(19|20)\d\d", header) is not None for header in headers)
    scores["customers_served"] += years
    has_impact = bool(log & {"customers", "customer_minutes", "cause"})
    is_possible = {
        "outages": "start" in log and (has_impact or (bool(log & {"end", "duration"}) and not weather & _MEASURES)),
        "weather": scores["weather"] > len(headers) or bool(weather & _MEASURES),
        "customers_served": (
            {"year", "customers_served"} <= served
            or bool(years)
            or (len(headers) == len(served) > 1 and "customers_served" in served)
        )
        and "start" not in log,
        "assets": "id" in assets
        and bool(assets & {"length", "voltage", "in_service", "substation"})
        and "cause" not in log,
        "units": is_unit_list(table),
    }
    return max((kind for kind in scores if is_possible.get(kind)), key=scores.__getitem__, default=None)


def _kind_of_member(member: Member, encoding: str | None) -> str | None:
    if member.kind == "text":
        text = Text(member, encoding)
        if is_open_meteo_json(text) or (not is_json(text) and line_format(text)):
            return "weather"
        if not is_json(text):  # the header is in the first lines, and a log can be huge
            head = text.head.encode()
            member, encoding = Member(member.part, lambda: io.BytesIO(head), len(head)), None
    tables = read_member(member, TableOptions(lambda cells: max(_scores(cells).values()), encoding))
    kinds = set(map(_kind_of_table, tables))
    return next((kind for kind in SOURCES if kind in kinds), None)


def recognise(path: Path, encoding: str | None = None) -> str | None:
    """A key of SOURCES, or None."""
    if path.is_dir():
        return "polls"
    with naming_file(path):
        for member in data_members(path)[:_MEMBERS_TO_TRY]:
            with naming_part(member.part):
                if kind := _kind_of_member(member, encoding):
                    return kind
    return None


def source_for(kind: str, settings: Mapping[str, object]) -> Source:
    """A block of settings from dotted names, such as columns.start."""
    nested: dict[str, object] = {"files": ""}
    for name, value in settings.items():
        table, _, entry = name.partition(".")
        earlier = nested.get(table)
        nested[table] = {**(earlier if isinstance(earlier, dict) else {}), entry: value} if entry else value
    try:
        return SOURCES[kind].model_validate(nested)
    except ValidationError as error:
        problem = error.errors()[0]
        if problem["type"] == "extra_forbidden":
            known = ", ".join(name for name in SOURCES[kind].model_fields if name != "files")
            raise StormlineError(f"{problem['loc'][0]} is not a setting for {kind}. Use: {known}.") from None
        raise StormlineError(f"{problem['loc'][0]}: {problem['msg'].removeprefix('Value error, ')}.") from None


def read_as(
    kind: str, path: Path, settings: Mapping[str, object], timezone: str | None, *, is_trial: bool = False
) -> ParseResult:
    """The rows that a run would accept, with the default limits. A trial takes only the first chunk of a large log."""
    source = source_for(kind, settings)
    if isinstance(source, PollSource):
        parse_result = read_feed(path, source, timezone, _POLLS_TO_TRY if is_trial else None)
    elif isinstance(source, OutageSource) and is_trial and is_large(path):
        parse_result = join_chunks([next(each for each in read_outage_chunks(path, source, timezone) if each.details)])
    elif isinstance(source, OutageSource):
        parse_result = read_outages(path, source, timezone)
    elif isinstance(source, SnapshotSource):
        chunks = read_snapshot_chunks(path, source, timezone)
        parse_result = join_chunks(list(islice(chunks, 1 if is_trial else None)))
    elif isinstance(source, WeatherSource):
        parse_result = read_weather(path, source, timezone)
    elif isinstance(source, UnitEventSource):
        parse_result = read_unit_events(path, source, timezone)
    elif isinstance(source, UnitSource):
        parse_result = read_units(path, source)
    else:
        parse_result = read_assets(path, source) if isinstance(source, AssetSource) else read_customers_served(path)
    return validate(parse_result).parse_result
