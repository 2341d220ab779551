"""Any other weather table: by formats.toml, its column names or a mapping, in units that one of them states."""

import re
from dataclasses import replace
from typing import Any

import polars as pl

from stormline.config import WEATHER_UNITS, WeatherSource
from stormline.readers._discovery import as_text
from stormline.readers.tables import (
    YES_OR_NO,
    Columns,
    Table,
    Unreadable,
    blank_missing,
    found_columns,
    key,
    parse_choice,
    quoted,
)
from stormline.readers.weather._layouts import Column, Layout, choose_columns, facts_about, has_date_in_parts, layout_of
from stormline.readers.weather._measures import AMOUNTS, Measure, as_amounts, check_kind, is_among, read_measure
from stormline.readers.weather._present_weather import combine, from_metar, from_words
from stormline.readers.weather._reports import Cells, Reports, Request, within
from stormline.readers.weather._table_time import (
    TIME_ROLES,
    counts_hours_to_24,
    has_a_row_a_day,
    place_in_time,
    table_stamps,
)

_EITHER = {"wind_u": "wind_u", "wind_v": "wind_v", **AMOUNTS}
_HOURLY = {
    "wind_speed": "wind_speed_ms",
    "wind_gust": "wind_gust_ms",
    "temperature": "temperature_c",
    "pressure": "pressure_hpa",
}
_DAILY = {
    "wind_speed": "wind_speed_mean_ms",
    "wind_speed_max": "wind_speed_max_ms",
    "wind_gust": "wind_gust_max_ms",
    "temperature_max": "temperature_max_c",
    "temperature_min": "temperature_min_c",
}
_ONLY_DAILY = {"temperature_max", "temperature_min", "precipitation", "wind_speed_max"}
_FLAGS = ("thunder", "freezing_rain", "snow", "rain")
_SPELT_UNIT = (
    "(?i)celsius|fahrenheit|kelvin|millimet(er|re)s|inches|millibars|pascals|inhg"
    "|met(er|re)s/second|(miles|kilomet(er|re)s)/hour|kph"
)
_METAR = r"^([-+]?(MI|BC|PR|DR|BL|SH|TS|FZ|VC|DZ|RA|SN|SG|PL|GR|GS|UP|BR|FG|HZ)+ ?)+$"


class NotWeather(Unreadable):
    """The table lacks a time or any weather."""


def without_furniture(table: Table) -> Table:
    """Less a logger's rows of units and of what it did with each value, and a format's closing line."""
    for _ in range(2):
        first = {name: cell for name, cell in table.cells.row(0, named=True).items() if cell} if len(table.rows) else {}
        if first and all(re.fullmatch("(?i)avg|max|min|tot|smp|std|wvc|tmx|tmn", cell) for cell in first.values()):
            table = table.without([0], "kinds of value")
        elif not table.units and any(re.fullmatch(_SPELT_UNIT, cell) for cell in first.values()):
            table = replace(table.without([0], "units"), units=first)
    layout = layout_of(table.headers)
    if layout and layout.footer and len(table.rows) and table.cells[-1, 0] == layout.footer:
        return table.without([len(table.rows) - 1], "closing line")
    return table


def read_generic(table: Table, request: Request) -> Reports:
    source, layout = request.source, layout_of(table.headers) or Layout()
    columns, described = _weather_columns(table, layout, source)
    cells, chosen = Cells(table, request), columns.chosen
    facts = facts_about(table, layout, table.part or as_text(request.path.name))
    stamps = table_stamps(cells, chosen, request)
    is_daily = layout.is_daily or has_a_row_a_day(stamps, bool(chosen.keys() & _ONLY_DAILY))
    warnings = _take_maximum_as_such(chosen) if is_daily else []
    names = {role: name for role, name in ((_DAILY if is_daily else _HOURLY) | _EITHER).items() if role in chosen}
    measures = {
        names[role]: read_measure(cells, role, chosen[role], described.get(role), layout, source, is_daily)
        for role in names
    }
    cells.used |= {header for role, header in chosen.items() if role in names or role not in WEATHER_UNITS}
    values = {name: measure.value for name, measure in measures.items()}
    values |= _wind(values, chosen, described, is_daily) | _present_weather(cells, chosen, described)
    frame = cells.select(**_station(cells, chosen, facts, "model" in layout.name), **values)
    units = (f"{role} in {measures[name].unit}" for role, name in names.items() if measures[name].unit)
    details = {"columns": columns.describe(), "units": ", ".join(units)}
    warnings += [f"column {quoted(chosen[role])} {each.caution}" for role, each in described.items() if each.caution]
    if frame.height == layout.page_rows:
        warnings.append(f"has exactly {frame.height:,} rows, the most that one download gives, so it may be cut short.")
    name = layout.name or ("daily weather table" if is_daily else "weather table")
    unused, is_by_names = cells.unused(layout.holds_wind, layout.holds_rain), not layout.name and not source.columns
    reports = Reports(name, frame, details, warnings, unused=unused, spare=cells.spare(), is_by_names=is_by_names)
    if is_daily:
        reports = replace(reports, frame=frame.with_columns(local_date=stamps["wall"].dt.date()))
    else:
        zone = facts.get("timezone") or _format_zone(layout, frame, request)
        is_ending = layout.hour_ending or counts_hours_to_24(cells, chosen)
        reports = _placed_in_time(reports, stamps, chosen, zone, request, is_ending)
    earlier = [role for role in layout.preceding if not (role in described and described[role].is_instant)]
    preceding = tuple(names[role] for role in earlier if role in names and source.hour_ending is None)
    reports = _with_amounts(replace(reports, preceding=preceding), measures, chosen, stamps["wall"], source)
    return replace(reports, preceding=()) if request.is_forecast and not layout.name else reports


def _weather_columns(table: Table, layout: Layout, source: WeatherSource) -> tuple[Columns, dict[str, Column]]:
    if layout.refusal and not source.columns:
        raise NotWeather(layout.refusal)
    try:
        columns, described = choose_columns(table, layout, source.columns)
    except Unreadable as error:
        raise NotWeather(str(error)) from None
    chosen = columns.chosen
    has_time = chosen.keys() & {"time", "date"} or has_date_in_parts(chosen)
    if not has_time or not chosen.keys() & {*WEATHER_UNITS, *_FLAGS}:
        raise NotWeather(
            f"is in no known station format, and no time and weather are recognised. {found_columns(table)} "
            'Name them under [[weather]], as in columns = { time = "...", wind_speed = "..." }.'
        )
    return columns, described


def _take_maximum_as_such(chosen: dict[str, str]) -> list[str]:
    """As a day's mean, its highest wind would make a storm's forecast look calm beside it. Returns the warning."""
    header = chosen.get("wind_speed", "")
    if "wind_speed_max" in chosen or not re.search("max|peak|highest", key(header)):
        return []
    chosen["wind_speed_max"] = chosen.pop("wind_speed")
    return [f"column {quoted(header)} is a day's maximum, and is stored as that, not as its mean wind."]


def _placed_in_time(
    reports: Reports, stamps: pl.DataFrame, chosen: dict[str, str], zone: str | None, request: Request, is_ending: bool
) -> Reports:
    headers = " ".join(chosen[role] for role in TIME_ROLES if role in chosen)
    instants, clock, caveats = place_in_time(stamps, headers, reports.frame["station_id"], zone, request)
    frame, details = reports.frame.with_columns(reported_at=instants), reports.details | {"zone": clock}
    if is_ending if request.source.hour_ending is None else request.source.hour_ending:
        frame = frame.with_columns(pl.col("reported_at") - pl.duration(seconds=1))
        details["hours"] = "each row is for the period that ends at its time"
    return replace(reports, frame=frame, details=details, warnings=reports.warnings + caveats)


def _with_amounts(
    reports: Reports, measures: dict[str, Measure], chosen: dict[str, str], wall: pl.Series, source: WeatherSource
) -> Reports:
    frame, warnings = reports.frame, reports.warnings
    kinds = {name: measures[name].kind for name in AMOUNTS.values() if name in measures}
    if "precipitation_mm" in kinds and not source.precipitation_kind:
        in_order = frame.sort("station_id", "local_date" if "local_date" in frame else "reported_at")
        warnings = warnings + check_kind(
            in_order["precipitation_mm"], chosen["precipitation"], kinds["precipitation_mm"]
        )
    for name in kinds:
        frame = as_amounts(frame, name, measures[name], wall)
    totals = (name for name, kind in kinds.items() if kind in ("running_total", "past_hour"))
    return replace(
        reports,
        frame=frame,
        warnings=warnings,
        sums_precipitation="past_hour" not in kinds.values(),
        preceding=tuple(dict.fromkeys([*reports.preceding, *totals])),
    )


def _wind(
    values: dict[str, pl.Expr], chosen: dict[str, str], described: dict[str, Column], is_daily: bool
) -> dict[str, pl.Expr]:
    if ("wind_u" in values) != ("wind_v" in values):
        raise Unreadable("has only one of the wind's two components. It needs both wind_u and wind_v.")
    if "wind_u" in values and "wind_speed" not in chosen:
        east, north = values["wind_u"], values["wind_v"]
        return {
            (_DAILY if is_daily else _HOURLY)["wind_speed"]: (east**2 + north**2).sqrt(),
            "wind_direction_deg": pl.arctan2(east, north).degrees() + 180,
        }
    if "wind_direction" not in chosen:
        return {}
    # Compass letters are common here, and nothing depends on the direction.
    degrees = pl.col(chosen["wind_direction"]).str.replace(",", ".").cast(pl.Float64, strict=False)
    is_in_tens = "wind_direction" in described and described["wind_direction"].unit == "tens"
    return {"wind_direction_deg": within(degrees, 1, 36) * 10 if is_in_tens else within(degrees, 0, 360)}


def _present_weather(cells: Cells, chosen: dict[str, str], described: dict[str, Column]) -> dict[str, pl.Expr]:
    flags: dict[str, pl.Expr] = {}
    if "weather" in chosen:
        text = pl.lit(blank_missing(cells.table.cells[chosen["weather"]]))
        flags |= combine(from_words(text), from_metar(pl.when(text.str.contains(_METAR)).then(text)))
    for role in (role for role in _FLAGS if role in chosen):
        written = blank_missing(cells.table.cells[chosen[role]])
        if role in described and (codes := described[role].when):
            flags[f"is_{role}"] = is_among(pl.lit(written), codes)
            continue
        answers, is_bad = parse_choice(written, YES_OR_NO)
        counts = written.str.replace(",", ".").cast(pl.Float64, strict=False)  # as of strokes
        cells.lose(is_bad & counts.is_null(), chosen[role], "yes, no or a count")
        count = pl.lit(counts)
        is_count = (count >= 0) & ~count.is_in([999.0, 9999.0])
        flags[f"is_{role}"] = pl.when(count.is_null()).then(pl.lit(answers)).when(is_count).then(count > 0)
    return flags


def _station(cells: Cells, chosen: dict[str, str], facts: dict[str, Any], is_grid: bool) -> dict[str, pl.Expr]:
    def text(role: str) -> pl.Expr:
        return pl.col(chosen[role]) if role in chosen else pl.lit(facts.get(role), pl.String)

    def degrees(role: str, index: int) -> pl.Expr:
        if role in chosen:
            return cells.number(key(chosen[role]))
        point = cells.text("geometrycoordinates").str.extract(r'^\["?(-?[\d.]+)"?, "?(-?[\d.]+)', index)  # GeoJSON
        return point.cast(pl.Float64, strict=False).fill_null(pl.lit(facts.get(role), pl.Float64))

    north, east = degrees("latitude", 2), degrees("longitude", 1)
    east = pl.when(east.is_between(180, 360, closed="right")).then(east - 360).otherwise(east)
    cell = pl.format("grid {} {}", north.round(2), east.round(2)) if is_grid else pl.lit(None, pl.String)
    station = text("station").str.replace(r"^https?://.*/", "").fill_null(cell)
    return {"station_id": station, "station_name": text("station_name"), "latitude": north, "longitude": east}


def _format_zone(layout: Layout, frame: pl.DataFrame, request: Request) -> str | None:
    if layout.timezone != "solar" or request.source.timezone:
        return layout.timezone
    if not frame["longitude"].count():
        raise Unreadable(
            'does not say whether it is in UTC or in solar time. Set timezone, to "UTC" or such as "Etc/GMT+6".',
            ("timezone", "UTC"),
        )
    return f"Etc/GMT{-round(frame['longitude'].drop_nulls()[0] / 15):+}"  # these zones' signs are reversed
