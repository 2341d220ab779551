"""NOAA's Integrated Surface Database: fixed width, global-hourly CSV, and ISD-Lite."""

import re

import polars as pl

from stormline.readers.tables import Table
from stormline.readers.weather._present_weather import AUTOMATIC, MANUAL, combine, finish_airport, from_codes
from stormline.readers.weather._reports import (
    OTHER,
    ROUTINE,
    SPECIAL,
    Cells,
    LineFormat,
    Reports,
    Request,
    TableFormat,
    within,
)
from stormline.readers.weather._station_time import from_parts, read_stamps, shifted_to_utc

_FIXED = r"^\d{4}\w{6}\d{5}\d{12}.[-+]\d{5}[-+]\d{6}.{5}[-+]\d{4}.{9}\d{3}..\d{4}.{18}[-+]\d{4}.{7}\d{5}."
_LITE = r"^\d{4}(?:\s+\d\d?){3}(?:\s+-?\d{1,5}){8}$"
_UTC = {"zone": "UTC"}
# Each optional group is a name and a fixed run of characters.
_GROUPS = {
    **{f"aa{n}": r"\d{6}\w\w" for n in range(1, 5)},
    **{f"au{n}": r"\d{7}\w" for n in range(1, 6)},
    **{f"aw{n}": r"\d\d\w" for n in range(1, 5)},
    **{f"mw{n}": r"\d\d\w" for n in range(1, 6)},
    "oc1": r"\d{4}\w",
    **{f"od{n}": r"\d{7}\w\d{3}" for n in range(1, 4)},
}
_SUSPECT, _WRONG = ["2", "6"], ["3", "7"]


def standing(report_type: pl.Expr) -> pl.Expr:
    """For the report types of ISD, LCD and GHCNh."""
    return (
        pl.when(report_type.str.contains(r"^(FM-?16|SAOSP)"))
        .then(SPECIAL)
        .when(report_type.str.contains(r"^(FM-?15|SAO|SY-MT|SY-SA)"))
        .then(ROUTINE)
        .otherwise(OTHER)
    )


def one_kind_of_precipitation(frame: pl.DataFrame) -> pl.DataFrame:
    """Special reports hold part of a routine report's amount, and synoptic reports repeat it in the next hour."""
    amount, rank = pl.col("precipitation_mm"), pl.col("standing")
    has_routine = (amount.is_not_null() & (rank == ROUTINE)).any().over("station_id", pl.col("reported_at").dt.date())
    counts = (rank == ROUTINE) | ((rank == OTHER) & ~has_routine) | pl.col("reported_at").is_null()
    return frame.with_columns(pl.when(counts).then(amount).alias("precipitation_mm"))


def with_calms(speed: pl.Expr, is_calm: pl.Expr, station: pl.Expr) -> pl.Expr:
    """Calm without a speed is zero, unless the station never gives a speed: then it has no anemometer."""
    return speed.fill_null(pl.when(is_calm & speed.is_not_null().any().over(station)).then(0.0))


def _tenths(group: pl.Expr, start: int, width: int, quality_at: int, refused: list[str]) -> pl.Expr:
    digits = group.str.slice(start, width)
    is_valid = ~digits.str.contains(r"^\+?9+$") & ~group.str.slice(quality_at, 1).is_in(refused)
    return pl.when(is_valid).then(digits.cast(pl.Float64, strict=False) / 10)


def _decode(groups: pl.DataFrame) -> pl.DataFrame:
    """Both layouts arrive here with each group as an unbroken run of characters."""

    def each(prefix: str) -> list[pl.Expr]:
        return [pl.col(name) for name in _GROUPS if name.startswith(prefix)]

    def valid(group: pl.Expr) -> pl.Expr:
        return pl.when(~group.str.tail(1).is_in(_WRONG)).then(group)

    groups = groups.with_columns(pl.lit(None, pl.String).alias(name) for name in _GROUPS if name not in groups.columns)
    failed, wind = _SUSPECT + _WRONG, pl.col("wnd")
    descriptors = [valid(group).str.slice(1, 1) for group in each("au")]
    kinds = [valid(group).str.slice(2, 2) for group in each("au")]
    pairs = list(zip(descriptors, kinds, strict=True))
    sensor = {
        "is_thunder": pl.max_horizontal(descriptor == "7" for descriptor in descriptors),
        "is_freezing_rain": pl.max_horizontal((how == "8") & kind.is_in(["01", "02"]) for how, kind in pairs),
        # Descriptors 4 and 5 are drifting and blowing.
        "is_snow": pl.max_horizontal((kind == "03") & ~how.is_in(["4", "5"]) for how, kind in pairs),
        "is_rain": pl.max_horizontal(kind.is_in(["01", "02"]) for kind in kinds),
    }
    # Conditions 1 and 4 to 8 mark an amount that is inaccurate, accumulated, deleted or missing. Condition 3 should
    # open an accumulation, but European stations put it on every wet hour, so it stands if there is a depth.
    is_hourly = [group.str.contains(r"^01\d{4}[^14-8]") & ~group.str.starts_with("0100003") for group in each("aa")]
    amounts = [
        pl.when(ok).then(_tenths(group, 2, 4, 7, _WRONG)) for ok, group in zip(is_hourly, each("aa"), strict=True)
    ]
    # Types 3 and 4 are gusts. One for more than an hour cannot be placed.
    gusts = [
        pl.when(group.str.contains("^[34](0[01]|99)")).then(_tenths(group, 3, 4, 7, failed)) for group in each("od")
    ]
    is_summary = pl.col("report_type").str.contains(r"^SO[DM]").fill_null(False)
    frame = groups.lazy().select(
        "source_row",
        "problem",
        "station_id",
        "station_name",
        "latitude",
        "longitude",
        "metar",
        reported_at=pl.when(~is_summary).then("reported_at"),
        standing=standing(pl.col("report_type")),
        wind_speed_ms=with_calms(_tenths(wind, 5, 4, 9, failed), wind.str.contains("^....C9999"), pl.col("station_id")),
        wind_direction_deg=within(_tenths(wind, 0, 3, 3, failed) * 10, 1, 360),
        wind_gust_ms=pl.max_horizontal(_tenths(pl.col("oc1"), 0, 4, 4, failed), *gusts),
        temperature_c=_tenths(pl.col("tmp"), 0, 5, 5, failed),
        pressure_hpa=_tenths(pl.col("slp"), 0, 5, 5, failed),
        precipitation_mm=pl.coalesce(amounts),
        **combine(
            sensor,
            from_codes((valid(group).str.head(2) for group in each("aw")), AUTOMATIC),
            from_codes((valid(group).str.head(2) for group in each("mw")), MANUAL),
        ),
    )
    return finish_airport(one_kind_of_precipitation(frame.collect()))


def _reports(layout: str, groups: pl.DataFrame) -> Reports:
    frame, warnings = _decode(groups), []
    for what, name, prefix, longer in (
        ("gusts", "wind_gust_ms", "od", "^[34]"),
        ("rain", "precipitation_mm", "aa", "^"),
    ):
        found = (
            each.str.contains(longer + r"(0[2-9]|[12]\d)").any() for each in groups if each.name.startswith(prefix)
        )
        if not frame[name].count() and any(found):
            warnings.append(f"gives its {what} only for spans of several hours, which are not used.")
    return Reports(f"NOAA ISD, {layout}", frame, _UTC, warnings, preceding=("precipitation_mm",))


def _read_fixed(table: Table, request: Request) -> Reports:
    cells, line = Cells(table, request), pl.col("line")
    wall = line.str.slice(15, 12).str.to_datetime("%Y%m%d%H%M", strict=False, time_unit="us")
    cells.reject_because(~line.str.contains(_FIXED) | wall.is_null(), "is not an ISD record")
    additional = table.cells.select(line.str.slice(105).str.extract(r"^ADD(.*?)(?:REM|EQD|QNN|$)")).to_series()
    # Trailing blanks of the remarks may have been trimmed, so only a cut before them counts.
    is_cut = (line.str.len_chars() < 105 + line.str.head(4).cast(pl.Int32, strict=False)) & ~line.str.contains(
        "REM|EQD|QNN"
    )
    cells.reject_because(is_cut, "is shorter than its first four characters say")
    groups = cells.select(
        station_id=line.str.slice(4, 11),
        station_name=pl.lit(None, pl.String),
        latitude=line.str.slice(28, 6).cast(pl.Float64, strict=False) / 1000,
        longitude=line.str.slice(34, 7).cast(pl.Float64, strict=False) / 1000,
        reported_at=wall.dt.replace_time_zone("UTC"),
        report_type=line.str.slice(41, 5),
        wnd=line.str.slice(60, 10),
        tmp=line.str.slice(87, 6),
        slp=line.str.slice(99, 6),
        metar=line.str.extract(r"REM(.*)"),
        **{
            name: pl.lit(additional).str.extract(f"{name.upper()}({shape})")
            for name, shape in _GROUPS.items()
            if additional.str.contains(name.upper(), literal=True).any()
        },
    )
    return _reports("fixed width", groups)


def _read_csv(table: Table, request: Request) -> Reports:
    cells = Cells(table, request)
    stamps = read_stamps(cells, cells.find("date") or "", request)

    def group(name: str, shape: str) -> pl.Expr:
        text = cells.text(name).str.replace_all(",", "", literal=True)
        if header := cells.find(name):
            cells.reject(~text.str.contains(f"^{shape}$"), header, "an ISD group")
        return text

    shapes = {"wnd": r"\d{3}\w\w\d{4}\w", "tmp": r"[-+]\d{4}\w", "slp": r"\d{5}\w"}
    shapes |= {name: shape for name, shape in _GROUPS.items() if cells.find(name)}
    groups = cells.select(
        station_id=cells.text("station").str.zfill(11),
        station_name=cells.text("name"),
        latitude=cells.number("latitude"),
        longitude=cells.number("longitude"),
        reported_at=shifted_to_utc(stamps["wall"], stamps["offset_minutes"].fill_null(0)),
        report_type=cells.text("reporttype"),
        metar=cells.text("rem"),
        **{name: group(name, shape) for name, shape in shapes.items()},
    )
    return _reports("CSV", groups)


def _read_lite(table: Table, request: Request) -> Reports:
    cells = Cells(table, request)
    fields = pl.lit(table.cells["line"].str.extract_all(r"\S+"))

    def text(position: int) -> pl.Expr:
        return fields.list.get(position, null_on_oob=True)

    def value(position: int) -> pl.Expr:
        return text(position).cast(pl.Float64, strict=False).replace(-9999, None)

    wall = from_parts(text(0), text(1), text(2), text(3) + ":00")
    cells.reject_because(~pl.col("line").str.contains(_LITE) | wall.is_null(), "is not an ISD-Lite record")
    named = re.search(r"(\w{6})-(\d{5})", table.part or request.path.name)
    frame = cells.select(
        station_id=pl.lit(named[1] + named[2] if named else None, pl.String),
        reported_at=wall.dt.replace_time_zone("UTC"),
        temperature_c=value(4) / 10,
        pressure_hpa=value(6) / 10,
        wind_direction_deg=within(value(7), 1, 360),
        wind_speed_ms=value(8) / 10,
        precipitation_mm=value(10).replace(-1, 0) / 10,  # -1 is a trace
    )
    return Reports("NOAA ISD-Lite", frame, _UTC, preceding=("precipitation_mm",))


_USED = {"station", "name", "date", "latitude", "longitude", "reporttype", "wnd", "tmp", "slp", "rem", *_GROUPS}

ISD_FIXED = LineFormat(_FIXED, _read_fixed)
ISD_LITE = LineFormat(_LITE, _read_lite)
ISD_CSV = TableFormat(
    lambda names: (
        {"station", "date"} <= names and bool(names & {"wnd", "aa1", "oc1"} or {"tmp", "reporttype"} <= names)
    ),
    _read_csv,
    _USED.__contains__,
)
