"""The Iowa Environmental Mesonet's ASOS download."""

import re

import polars as pl

from stormline.readers.tables import Table, Unreadable, key, localise_series
from stormline.readers.weather._present_weather import finish_airport, from_metar
from stormline.readers.weather._reports import (
    MM_PER,
    MS_PER,
    OTHER,
    ROUTINE,
    SPECIAL,
    Cells,
    Reports,
    Request,
    TableFormat,
    celsius,
    strip_marks,
    within,
)
from stormline.readers.weather._station_time import offsets_from_metar, read_stamps, shifted_to_utc
from stormline.zones import zone_names

_TIME = ("valid", "validutc")
_TRACE_INCHES = 0.0001  # one of the spellings of a trace that the download form offers


def _instants(cells: Cells, request: Request) -> tuple[pl.Series, str]:
    """The downloader chose the zone. It shows in the time itself, the #DEBUG lines or the METAR text."""
    table = cells.table
    stamps = read_stamps(cells, cells.find(*_TIME) or "", request)
    if stamps["offset_minutes"].count() == stamps["wall"].count() or cells.find("validutc"):
        return shifted_to_utc(stamps["wall"], stamps["offset_minutes"].fill_null(0)), "stated in each row"
    stated = re.search(r"Time Zone\s*->\s*([\w/+-]+)", " ".join(" ".join(row) for row in table.preamble))
    zone = stated[1] if stated and (stated[1] in ("Etc/UTC", "UTC") or stated[1] in zone_names()) else None
    if zone := zone or request.source.timezone:
        return localise_series(stamps, zone, table.cells[cells.find("station") or ""]), zone
    if metar := cells.find("metar"):
        offsets = offsets_from_metar(stamps["wall"], table.cells[metar])
        if offsets.count():
            # An offset that one or two rows show is a mistyped METAR.
            counts = offsets.drop_nulls().value_counts()
            usual = counts.filter((pl.col("count") > 2) | (pl.col("count") * 10 >= len(offsets)))["offset"]
            offsets = offsets.set(~offsets.is_in(usual.implode()).fill_null(False), None) if len(usual) else offsets
            filled = offsets.fill_null(strategy="forward").fill_null(strategy="backward")
            return shifted_to_utc(stamps["wall"], filled), "from the METAR text"
    raise Unreadable(
        "does not say which zone was chosen for the download. "
        'Set timezone under [[weather]], to "UTC" if the form\'s default was kept.',
        ("timezone", "UTC"),
    )


def _with_standing(frame: pl.DataFrame) -> pl.DataFrame:
    """The file does not mark routine reports. They are those at the station's usual minute, that month or that day.

    Any other report's amount may cover part of an hour, so an hour without a routine report has no amount.
    """
    minute, metar = pl.col("reported_at").dt.minute(), pl.col("metar").fill_null("")
    is_extra = metar.str.contains(r"MADISHF|\bSPECI\b|IEM_GHCNH")
    has_temperature = pl.col("temperature_c").is_not_null()
    is_full = ~is_extra & (has_temperature | ~has_temperature.any().over("station_id"))
    frame = frame.with_columns(candidate=pl.when(is_full).then(minute))
    usual = pl.col("candidate").drop_nulls().mode().max()
    month, day = (("station_id", pl.col("reported_at").dt.truncate(span)) for span in ("1mo", "1d"))
    is_usual_today = (minute == usual.over(*day)) & (pl.col("candidate").count().over(*day, minute) >= 6)
    frame = frame.with_columns(
        is_usual=~is_extra & ((minute == usual.over(*month)) | is_usual_today),
        is_near=~is_extra & ((minute.cast(pl.Int32) - usual.over(*month)).abs() <= 5),
    )
    # One that came a little early or late shows by its sea-level pressure, which special reports lack.
    has_usual = pl.col("is_usual").any().over("station_id", pl.col("reported_at").dt.truncate("1h"))
    is_routine = pl.col("is_usual") | (pl.col("is_near") & pl.col("pressure_hpa").is_not_null() & ~has_usual)
    rank = pl.when(is_routine).then(ROUTINE).when(~is_extra & pl.col("pressure_hpa").is_not_null()).then(OTHER)
    frame = frame.with_columns(standing=rank.otherwise(SPECIAL))
    # Outside North America METARs give no amount and the archive fills in zero. Their pressure group starts with Q.
    amount = pl.col("precipitation_mm")
    is_unmeasured = (amount.fill_null(0) == 0).all().over("station_id") & (
        metar.str.contains(r" Q\d{4}").any() | (pl.col("is_rain").sum() > 24)
    ).over("station_id")
    return frame.with_columns(precipitation_mm=pl.when((pl.col("standing") == ROUTINE) & ~is_unmeasured).then(amount))


def _read(table: Table, request: Request) -> Reports:
    cells = Cells(table, request)
    instants, zone = _instants(cells, request)

    def number(*names: str) -> pl.Expr:
        return cells.number(*names, tidy=strip_marks)

    codes = cells.text("wxcodes", "presentwx")
    metar_body = cells.text("metar").str.extract(r"\d{6}Z(.*?)(?: RMK| TEMPO| BECMG|$)")
    # Without a weather column, the groups in the METAR's body serve; the station's name is cut off first.
    weather = pl.when(~codes.is_in(["M", "null"])).then(codes) if cells.find("wxcodes", "presentwx") else metar_body
    frame = cells.select(
        station_id=cells.text("station"),
        latitude=number("lat"),
        longitude=number("lon"),
        reported_at=instants,
        metar=cells.text("metar"),
        wind_speed_ms=pl.coalesce(number("sknt") * MS_PER["knots"], number("sped") * MS_PER["mph"]),
        wind_gust_ms=pl.coalesce(number("gust", "gustsknt") * MS_PER["knots"], number("gustmph") * MS_PER["mph"]),
        wind_direction_deg=within(number("drct"), 1, 360),
        temperature_c=pl.coalesce(celsius(number("tmpf"), "F"), number("tmpc")),
        pressure_hpa=number("mslp"),
        precipitation_mm=pl.coalesce(
            number("p01i").replace(_TRACE_INCHES, 0) * MM_PER["in"],
            number("p01m").replace(_TRACE_INCHES, 0),
            number("precip") * MM_PER["in"],
        ),
        **from_metar(weather),
    )
    is_by_minute = bool(cells.find("precip", "gustsknt"))  # the one-minute archive, whose amounts add up
    frame = finish_airport(frame if is_by_minute else _with_standing(frame))
    if cells.find("peakwindgust", "peakwindgustmph") and not cells.find("metar"):
        either = pl.coalesce(number("peakwindgust") * MS_PER["knots"], number("peakwindgustmph") * MS_PER["mph"])
        peak = table.cells.select(either).to_series()
        frame = frame.with_columns(peak_wind_ms=peak, peak_wind_at=pl.col("reported_at") - _peak_age(table))
    return Reports(
        "Iowa Environmental Mesonet ASOS",
        frame,
        {"zone": zone},
        sums_precipitation=is_by_minute,
        preceding=("precipitation_mm",),
        unused=cells.unused(),
        spare=cells.spare(),
    )


def _peak_age(table: Table) -> pl.Expr:
    """How long before its report the peak wind blew. Both times are on one clock."""
    headers = {key(header): header for header in table.headers}

    def minutes(name: str) -> pl.Series:
        clock = table.cells[headers[name]].str.extract_groups(r"(\d\d?):(\d\d)").struct.unnest().cast(pl.Int64)
        return clock["1"] * 60 + clock["2"]

    if "peakwindtime" not in headers:
        return pl.duration(minutes=0)
    age = pl.lit((minutes("valid" if "valid" in headers else "validutc") - minutes("peakwindtime")) % 1440)
    return pl.duration(minutes=pl.when(age <= 120).then(age).otherwise(0))


def _recognises(names: set[str]) -> bool:
    measures = {
        "tmpf",
        "tmpc",
        "sknt",
        "sped",
        "p01i",
        "p01m",
        "metar",
        "gust",
        "gustmph",
        "gustsknt",
        "wxcodes",
        "peakwindgust",
    }
    return "station" in names and bool(names & set(_TIME)) and bool(names & measures)


ASOS = TableFormat(_recognises, _read)
