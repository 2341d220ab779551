"""The formats that formats.toml describes, and which of a table's columns holds what."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from stormline.config import WEATHER_COLUMNS, Settings
from stormline.readers.tables import Columns, Table, key

_PARTS = {
    "year": "year|yr|yyyy|annee|ano|jahr",
    "month": "month|mo|mon|mois|mes|monat",
    "day": "day|dy|dd|jour|dia|tag",
    "day_of_year": "doy|dayofyear|julianday",
    "hour": "(hour|hr|hh|heure|hora|stunde)(ending)?(utc|gmt|lst)?",
    "minute": "minutes?|min",
}


class Column(Settings):
    header: str
    unit: str | None = None
    unless: tuple[str, str] | None = None  # another column, and the values in it that void this one
    when: str | None = None  # the codes that mean yes
    caution: str | None = None
    is_instant: bool = False  # although its role is among the format's `preceding`


def _choices(value: Any) -> Any:
    return [{"header": value}] if isinstance(value, str) else [value] if isinstance(value, dict) else value


class Layout(Settings):
    name: str = ""
    has: tuple[str, ...] = ()  # headers that, together, show the format
    refusal: str | None = None
    # By role, best first. A role that these do not fill is looked for by its usual names.
    columns: dict[str, Annotated[tuple[Column, ...], BeforeValidator(_choices)]] = Field(default_factory=dict)
    about: dict[str, str] = Field(default_factory=dict)  # patterns over the lines above the header and the file's name
    timezone: str | None = None  # "solar" is the longitude's whole hours from UTC
    is_daily: bool = False
    hour_ending: bool = False  # a whole row is for the period that ends at its time
    preceding: tuple[str, ...] = ()  # or only these roles are
    missing: tuple[float, ...] = ()
    trace: float | None = None
    footer: str | None = None
    page_rows: int | None = None  # the most that one download gives
    holds_wind: str = ""  # headers whose names do not show it
    holds_rain: str = ""


@cache
def _layouts() -> list[Layout]:
    text = files("stormline.readers.weather").joinpath("formats.toml").read_text(encoding="utf-8")
    return [Layout(name=name, **entry) for name, entry in tomllib.loads(text).items()]


def find_header(headers: Iterable[str], pattern: str) -> str | None:
    """Among a pattern's plain alternatives, the earlier wins."""
    found = [header for header in headers if re.fullmatch(pattern, key(header))]
    order = pattern.split("|")
    return min(found, key=lambda header: order.index(key(header)) if key(header) in order else len(order), default=None)


def layout_of(headers: list[str]) -> Layout | None:
    names = [key(header) for header in headers if header[:1] and not header[0].isdigit()]
    fits = (
        each for each in _layouts() if all(any(re.fullmatch(pattern, name) for name in names) for pattern in each.has)
    )
    return next(fits, None) if len(names) > 1 else None


def choose_columns(table: Table, layout: Layout, mapping: dict[str, str]) -> tuple[Columns, dict[str, Column]]:
    """The user's mapping comes first, then the format's, then the usual names. Also what the format says of each."""
    columns, described = Columns(table, "weather", mapping), {}
    chosen = columns.chosen
    for role, choices in layout.columns.items():
        headers = [chosen[role]] if role in chosen else [] if role in mapping else table.headers
        for choice in choices:
            if header := find_header(headers, choice.header):
                chosen[role], described[role] = header, choice
                break
    free = columns.unused()
    parts = {role: header for role, pattern in _PARTS.items() if (header := find_header(free, pattern))}
    parts = {role: header for role, header in parts.items() if role not in mapping and role not in layout.columns}
    if has_date_in_parts(parts | chosen) and not chosen.keys() & {"time", "date"}:
        chosen |= parts
    elif "hour" in parts and ("date" in chosen or columns.candidates("date")) and "time" not in chosen:
        chosen |= {role: parts[role] for role in ("hour", "minute") if role in parts}
    for role in WEATHER_COLUMNS:
        if role not in (*_PARTS, "station_name"):
            columns.take(role)
    return columns, described


def has_date_in_parts(chosen: dict[str, str]) -> bool:
    return "year" in chosen and ("day_of_year" in chosen or {"month", "day"} <= chosen.keys())


def facts_about(table: Table, layout: Layout, file_name: str) -> dict[str, Any]:
    """What the lines above the header, or the file's name, say of the station."""
    text = "\n".join([*(" ".join(cell.strip() for cell in row).strip() for row in table.preamble), file_name])
    facts: dict[str, Any] = {}
    for name, pattern in layout.about.items():
        if found := re.search(pattern, text):
            value = next(filter(None, found.groups()))
            if name not in ("latitude", "longitude"):
                facts[name] = value
            elif number := re.fullmatch(r"(-?\d+(?:\.\d+)?)([NSEW]?)", re.sub("[,d]", ".", value)):
                facts[name] = float(number[1]) * (-1 if number[2] in ("S", "W") else 1)
    return facts
