"""NOAA's hourly Global Historical Climatology Network, in its older and newer layouts."""

import re

import polars as pl

from stormline.readers.tables import Table
from stormline.readers.weather._isd import one_kind_of_precipitation, standing, with_calms
from stormline.readers.weather._present_weather import (
    AUTOMATIC,
    MANUAL,
    combine,
    finish_airport,
    from_codes,
    from_metar,
)
from stormline.readers.weather._reports import Cells, Reports, Request, TableFormat, strip_marks, within
from stormline.readers.weather._station_time import from_parts, read_stamps, shifted_to_utc

_USED = re.compile(
    r"station(id|name)?|date|year|month|day|hour|minute|latitude|longitude|rem|remarks|"
    r"(temperature|sealevelpressure|wind(direction|speed|gust)|precipitation|preswx(mw|au|aw)\d)"
    r"(measurementcode|qualitycode|reporttype|sourcecode)?"
)
# These sources number their quality codes differently: 5 is a removed value, where elsewhere it is a passed one.
_OTHER_CODE_SOURCES = ["220", "221", "222", "223", "347", "348"]
# Capitals that are failed checks. The older US sources also use C and U, for values that were accepted or edited.
_FAILED, _FAILED_AMOUNT = "LFDWKTSVNEH", "AXYGOZ"
_EDITING_SOURCES = ["313", "314", "315", "322", "335", "343", "344", "345", "346"]
# An amount that is inaccurate, incomplete, or for more than an hour.
_NOT_AN_HOUR = r"^(\d+-hr-accum|[145678IJ](-|$)|[a.]$)"


def _read(table: Table, request: Request) -> Reports:
    cells = Cells(table, request)

    def is_valid(name: str, refused: str = "2367") -> pl.Expr:
        quality = cells.text(name + "qualitycode").fill_null("")
        source = cells.text(name + "sourcecode").fill_null("")
        is_removed = (quality == "5") & source.is_in(_OTHER_CODE_SOURCES)
        has_failed = quality.str.contains("[CU]") & ~source.is_in(_EDITING_SOURCES)
        if name == "precipitation":
            has_failed |= quality.str.contains(f"[{_FAILED_AMOUNT}]") & ~source.is_in(_EDITING_SOURCES)
            has_failed |= cells.text(name + "measurementcode").fill_null("").str.contains(_NOT_AN_HOUR)
        is_worded = quality.str.contains(r"^\d-")  # as 9-Missing
        is_refused = quality.str.contains(f"^[{refused}](-|$)") | (~is_worded & quality.str.contains(f"[a-z{_FAILED}]"))
        return ~(is_refused | is_removed | (has_failed & ~is_worded))

    def number(name: str, refused: str = "2367") -> pl.Expr:
        return pl.when(is_valid(name, refused)).then(cells.number(name, tidy=strip_marks).replace(-9999, None))

    def weather(kind: str) -> list[pl.Expr]:
        return [pl.when(is_valid(f"preswx{kind}{n}", "37")).then(cells.text(f"preswx{kind}{n}")) for n in (1, 2, 3)]

    if cells.find("year") and cells.find("hour"):
        clock = pl.concat_str(cells.text("hour"), cells.text("minute").fill_null("0"), separator=":")
        wall = from_parts(cells.text("year"), cells.text("month"), cells.text("day"), clock)
        cells.reject_because(wall.is_null(), "its year, month, day, hour and minute are not a time")
        instant = wall.dt.replace_time_zone("UTC")
    else:
        stamps = read_stamps(cells, cells.find("date") or "", request)
        instant = pl.lit(shifted_to_utc(stamps["wall"], stamps["offset_minutes"].fill_null(0)))
    kinds = [cells.text(name + "reporttype") for name in ("precipitation", "windspeed", "temperature")]
    is_calm = cells.text("windspeedmeasurementcode").str.contains("^C")
    frame = cells.select(
        station_id=cells.text("station", "stationid"),
        station_name=cells.text("stationname"),
        latitude=cells.number("latitude"),
        longitude=cells.number("longitude"),
        reported_at=instant,
        standing=standing(pl.coalesce(kinds)),
        metar=cells.text("rem", "remarks"),
        wind_speed_ms=number("windspeed"),
        is_calm=is_calm & is_valid("windspeed"),
        wind_gust_ms=number("windgust"),
        wind_direction_deg=within(number("winddirection"), 1, 360),
        temperature_c=number("temperature"),
        pressure_hpa=number("sealevelpressure"),
        precipitation_mm=number("precipitation", "37"),
        **combine(
            *map(from_metar, weather("au")),
            from_codes((text.str.extract(r"(\d\d?)$") for text in weather("mw")), MANUAL),
            from_codes((text.str.extract(r"(\d\d?)$") for text in weather("aw")), AUTOMATIC),
        ),
    )
    frame = frame.with_columns(with_calms(pl.col("wind_speed_ms"), pl.col("is_calm"), pl.col("station_id")))
    return Reports(
        "NOAA GHCNh",
        finish_airport(one_kind_of_precipitation(frame)),
        {"zone": "UTC"},
        preceding=("precipitation_mm",),
        unused=cells.unused(),
    )


def _recognises(names: set[str]) -> bool:
    return bool(names & {"temperaturequalitycode", "windspeedqualitycode"}) and bool(names & {"date", "hour"})


GHCNH = TableFormat(_recognises, _read, lambda name: _USED.fullmatch(name) is not None)
