"""Open-Meteo's CSV and JSON: model output for a point, not observations."""

import re
from datetime import timedelta
from typing import Any

import polars as pl

from stormline.readers.tables import Table, Unreadable, key, quoted
from stormline.readers.weather._present_weather import Codes, from_codes
from stormline.readers.weather._reports import MM_PER, MS_PER, Cells, Reports, Request, TableFormat, celsius, within
from stormline.readers.weather._station_time import describe_offset, read_stamps, shifted_to_utc

_CODES: Codes = {
    "is_thunder": [95, 96, 99],
    "is_freezing_rain": [56, 57, 66, 67],
    "is_snow": [71, 73, 75, 85, 86],
    "is_rain": [51, 53, 55, 56, 57, 61, 63, 65, 66, 67, 80, 81, 82],
}
_SPEEDS = {"ms": MS_PER["m/s"], "kmh": MS_PER["km/h"], "mph": MS_PER["mph"], "kn": MS_PER["knots"]}
_DEPTHS = {"mm": 1.0, "cm": MM_PER["cm"], "inch": MM_PER["in"]}
_VARIABLE = re.compile(
    r"temperature2m|wind(speed|gusts)\d+m|weathercodewmo|(precipitation|rain|snowfall)(sum)?(mm|cm|inch)$"
)


def _places(table: Table) -> list[dict[str, float]]:
    rows = [row for row in table.preamble if any(row)]
    start = next((at for at, row in enumerate(rows) if "utcoffsetseconds" in map(key, row)), None)
    places = []
    for row in rows[start + 1 :] if start is not None else ():
        stated = dict(zip(map(key, rows[start or 0]), row, strict=False))
        try:
            names = ("latitude", "longitude", "utcoffsetseconds", *(["locationid"] if "locationid" in stated else []))
            place = {name: float(stated[name].replace(",", ".")) for name in names}
        except (KeyError, ValueError):
            break
        if abs(place["utcoffsetseconds"]) <= 14 * 3600:
            places.append(place)
    if not places:
        raise Unreadable("lacks Open-Meteo's latitude, longitude and utc_offset_seconds. Download it again.")
    return places


def _read(table: Table, request: Request) -> Reports:
    places = _places(table)
    cells = Cells(table, request)
    variables = {key(header.partition("(")[0]): header for header in table.headers}

    def measure(name: str, scales: dict[str, float] | None = None) -> pl.Expr:
        header = variables.get(name)
        if header is None or not table.cells[header].count():
            return pl.lit(None, pl.Float64)
        value, unit = cells.number(key(header)), key(header.partition("(")[2].partition(")")[0])
        if name.startswith("temperature") and unit[-1:] in ("c", "f"):
            return celsius(value, unit[-1])
        if scales is None and not name.startswith("temperature"):
            return value
        if scales is None or unit not in scales:
            raise Unreadable(f"column {quoted(header)} has no known unit. Download the file again.")
        return value * scales[unit]

    def of_place(values: list[Any]) -> pl.Expr:
        if len(places) == 1:
            return pl.lit(values[0])
        ids = [place.get("locationid") for place in places]
        return cells.number("locationid").replace_strict(ids, values, default=None)

    stamps = read_stamps(cells, cells.find("time") or "", request)
    station = {
        "station_id": of_place([f"open-meteo {place['latitude']:.2f} {place['longitude']:.2f}" for place in places]),
        "latitude": of_place([place["latitude"] for place in places]),
        "longitude": of_place([place["longitude"] for place in places]),
        **from_codes([measure("weathercode")], _CODES),
    }
    if not request.is_forecast:  # the archive can show neither, and a file does not say where it came from
        station |= {
            name: pl.when(station[name].any()).then(station[name]) for name in ("is_thunder", "is_freezing_rain")
        }
    # One offset holds for the whole file, whatever the zone's name suggests about summer time.
    offsets = table.cells.with_columns(offset=of_place([round(place["utcoffsetseconds"] / 60) for place in places]))[
        "offset"
    ]
    instants = shifted_to_utc(stamps["wall"], stamps["offset_minutes"].cast(pl.Int64).fill_null(offsets))
    details = {"zone": describe_offset(round(places[0]["utcoffsetseconds"] / 60))}
    has_hours = (instants.unique().sort().diff() < timedelta(hours=23)).any()
    if not stamps["has_clock"].any() or (
        not has_hours and any(each.endswith(("max", "min", "sum")) for each in variables)
    ):
        local = instants.dt.replace_time_zone(None) + (offsets.cast(pl.Int64) * 60_000_000).cast(pl.Duration("us"))
        frame = cells.select(
            **station,
            local_date=local.dt.date(),
            temperature_max_c=measure("temperature2mmax"),
            temperature_min_c=measure("temperature2mmin"),
            precipitation_mm=pl.coalesce(measure("precipitationsum", _DEPTHS), measure("rainsum", _DEPTHS)),
            snowfall_cm=measure("snowfallsum", _DEPTHS) / 10,
            wind_speed_mean_ms=measure("windspeed10mmean", _SPEEDS),
            wind_speed_max_ms=measure("windspeed10mmax", _SPEEDS),
            wind_gust_max_ms=measure("windgusts10mmax", _SPEEDS),
        )
        return Reports("Open-Meteo daily (model output)", frame, details, unused=cells.unused(), spare=cells.spare())
    heights = [int(found[1]) for name in variables if (found := re.fullmatch(r"windspeed(\d+)m", name))]
    height = min(heights, default=10)
    liquid = measure("rain", _DEPTHS) + measure("showers", _DEPTHS).fill_null(0)
    frame = cells.select(
        **station,
        reported_at=instants,
        wind_speed_ms=measure(f"windspeed{height}m", _SPEEDS),
        wind_gust_ms=measure("windgusts10m", _SPEEDS),
        wind_direction_deg=within(measure(f"winddirection{height}m"), 0, 360),
        temperature_c=measure("temperature2m"),
        pressure_hpa=measure("pressuremsl" if "pressuremsl" in variables else "surfacepressure"),
        precipitation_mm=measure("precipitation", _DEPTHS) if "precipitation" in variables else liquid,
        snowfall_cm=measure("snowfall", _DEPTHS) / 10,
    )
    warning = f"its wind is for {height} m above ground, and is stronger than a station's at 10 m. It is used as it is."
    return Reports(
        "Open-Meteo hourly (model output)",
        frame,
        details,
        [warning] if height != 10 else [],
        sums_precipitation=True,
        preceding=("precipitation_mm", "snowfall_cm", "wind_gust_ms"),
        unused=cells.unused(),
        spare=cells.spare(),
    )


OPEN_METEO = TableFormat(lambda names: "time" in names and any(map(_VARIABLE.match, names)), _read)
