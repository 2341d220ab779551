"""Read a station file. docs/station-files.md states the rules."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

import polars as pl

from stormline.common import counted
from stormline.config import WeatherSource
from stormline.readers._discovery import as_text
from stormline.readers._frames import ParseResult
from stormline.readers.tables import (
    Table,
    Unreadable,
    drop_notes,
    listed,
    merge_details,
    naming_file,
    naming_part,
    parse_name,
    quoted,
    raw_text_of,
)
from stormline.readers.weather._formats import station_tables
from stormline.readers.weather._generic import NotWeather
from stormline.readers.weather._reports import Reports, Request
from stormline.readers.weather._summarise import by_day, by_hour, moved_back, stations_of

# A numeric id that a spreadsheet has formatted.
_GROUPED_DIGITS = r"^\d{1,3}([,. ]\d{3}){2,}$"
_MEASURED = {
    "wind": ("wind_speed_ms", "wind_gust_ms", "wind_speed_mean_ms", "wind_speed_max_ms", "wind_gust_max_ms"),
    "rain": ("precipitation_mm",),
}
_FAR_AHEAD = timedelta(days=366)  # nearer times may be a forecast's, which the warehouse leaves out


@dataclass(frozen=True)
class _Part:
    reports: Reports
    valid: pl.DataFrame
    rejected: pl.DataFrame
    rows_read: int
    rows_duplicate: int
    details: dict[str, str]


def read_weather(path: Path, source: WeatherSource, timezone: str | None) -> ParseResult:
    """Tables `stations`, and `weather_hourly` or `weather_daily` or both. `timezone` is the utility's."""
    request = Request(path, source, timezone)
    parts, fetchers, warnings, refusals = [], {}, [], []
    with naming_file(path):
        for table, read in station_tables(request):
            with naming_part(table.part):
                request = Request(path, source, timezone)
                try:
                    reports = read(table, request)
                except NotWeather as error:
                    refusals.append((table.part, error))
                    continue
            parts.append(_account_for(table, reports, request))
            fetchers[table.part] = table.fetch
            has_own_code_page = "Canada" in reports.format or reports.format == "INMET"
            warnings += _describe_lost(request, parts[-1].valid)
            warnings += reports.warnings + _left_out(reports) + ([] if has_own_code_page else table.warnings)
        if not parts:
            part, refusal = refusals[0] if refusals else (None, Unreadable("is empty. Download it again."))
            with naming_part(part):
                raise refusal
    warnings += [f"{quoted(name)} was left out: it is in no known station format." for name, _ in refusals]
    reports_frame = (
        parts[0].valid if len(parts) == 1 else pl.concat((part.valid for part in parts), how="diagonal_relaxed")
    )
    tables = {"stations": stations_of(reports_frame)}
    if "reported_at" in reports_frame.columns:
        moved = pl.concat((moved_back(part.valid, part.reports.preceding) for part in parts), how="diagonal_relaxed")
        tables["weather_hourly"] = by_hour(moved, all(part.reports.sums_precipitation for part in parts))
    if "local_date" in reports_frame.columns:
        tables["weather_daily"] = by_day(reports_frame)
    if not any(frame.height for name, frame in tables.items() if name != "stations"):
        warnings.append("holds no observations.")
    if reports_frame.select(_is_after(reports_frame, datetime.now(UTC)).any()).item():
        warnings.append("has times in the future, which are no observations. The warehouse leaves them out.")
    rejected = pl.concat(part.rejected for part in parts)
    rows_read, rows_duplicate = sum(part.rows_read for part in parts), sum(part.rows_duplicate for part in parts)
    return ParseResult(
        tables=tables,
        rejected=rejected,
        rows_read=rows_read,
        rows_accepted=rows_read - rejected.height - rows_duplicate,
        rows_duplicate=rows_duplicate,
        raw_text=raw_text_of(path, fetchers),
        details=merge_details([part.details for part in parts]),
        warnings=tuple(dict.fromkeys(warnings)),
        format_name=parts[0].reports.format,
    )


def _describe_lost(request: Request, valid: pl.DataFrame) -> list[str]:
    if not request.lost_values:
        return []
    lost = pl.concat(request.lost_values).unique().join(valid, "source_row", "semi").sort("source_row", "why")
    return [
        f"lost {counted(lost.height, 'unreadable value')}, and kept the rest of each row. "
        f"The first is row {row}: {why}."
        for row, why in lost.head(1).rows()
    ]


def _left_out(reports: Reports) -> list[str]:
    """A known format's spare columns are only listed among the details, unless they alone hold the wind or the rain."""
    read = {
        kind
        for kind, names in _MEASURED.items()
        for name in names
        if name in reports.frame and reports.frame[name].count()
    }
    missed = [name for name, kind in reports.unused.items() if reports.is_by_names or kind not in read]
    advice = " To use one, name it in columns and its unit in units, under [[weather]]." if reports.is_by_names else ""
    return [f"has wind or rain in columns that are not used: {listed(missed)}.{advice}"] if missed else []


def _is_after(frame: pl.DataFrame, instant: datetime) -> pl.Expr:
    limits = {"reported_at": instant, "local_date": instant.date() + timedelta(days=1)}
    return pl.any_horizontal(pl.col(name) > limit for name, limit in limits.items() if name in frame.columns)


def _name_from_file(path: Path) -> str:
    """The file's name less its dates, so that airport_2023.csv and airport_2024.csv are one station."""
    stem = as_text(path.name).partition(".")[0]
    return re.sub(r"(?<!\d)(19|20)\d\d([-_]?[01]\d([-_]?[0-3]\d)?)?(?!\d)", "", stem).strip("-_ ") or "station"


def _identify(frame: pl.DataFrame, request: Request) -> pl.DataFrame:
    source = request.source
    ids = parse_name(frame["station_id"].cast(pl.String))
    if ids.head(100).str.contains(_GROUPED_DIGITS).any():
        ids = ids.str.replace_all(r"\D", "").zip_with(ids.str.contains(_GROUPED_DIGITS), ids)
    frame = frame.with_columns(station_id=ids)
    settings = {"station_id": source.station_id, "latitude": source.latitude, "longitude": source.longitude}
    if any(value is not None for value in settings.values()):
        if frame["station_id"].drop_nulls().n_unique() > 1:
            raise Unreadable("holds several stations, so station_id, latitude and longitude cannot be set for it.")
        frame = frame.with_columns(pl.lit(value).alias(name) for name, value in settings.items() if value is not None)
    ids = frame["station_id"]
    if not ids.has_nulls():
        return frame
    if ids.drop_nulls().n_unique() > 1:
        unnamed = pl.when(pl.col("station_id").is_null()).then(pl.lit("names no station"))
        return frame.with_columns(problem=pl.coalesce("problem", unnamed))
    return frame.with_columns(station_id=pl.lit(ids.drop_nulls().first() or _name_from_file(request.path)))


def _account_for(table: Table, reports: Reports, request: Request) -> _Part:
    """Split the rows into accepted, rejected and repeated ones."""
    frame, reasons = _identify(reports.frame, request), None
    far_ahead = pl.when(_is_after(frame, datetime.now(UTC) + _FAR_AHEAD)).then(pl.lit("its time lies in the future"))
    frame = frame.with_columns(problem=pl.coalesce("problem", far_ahead))
    times = [name for name in ("reported_at", "local_date") if name in frame.columns]
    if frame["problem"].count():
        bad = frame.filter(pl.col("problem").is_not_null())
        timeless = bad.filter(pl.all_horizontal(pl.col(times).is_null()))["source_row"]
        table, _ = drop_notes(table, table.rows.is_in(timeless.implode()))
        reasons = table.rows.replace_strict(bad["source_row"], bad["problem"], default=None, return_dtype=pl.String)
        frame = frame.filter(pl.col("problem").is_null())
    repeats = 0
    if frame[times[0]].n_unique() < frame.height:
        is_timeless = pl.all_horizontal(pl.col(times).is_null())
        distinct = frame.filter(is_timeless | pl.struct(pl.exclude("source_row")).is_first_distinct())
        repeats, frame = frame["source_row"].n_unique() - distinct["source_row"].n_unique(), distinct
    unused = list(dict.fromkeys([*reports.unused, *reports.spare, *table.unselected]))
    details = {"format": f"{reports.format} ({table.format})", "parts": table.part or "", **reports.details}
    details |= {"skipped": table.describe_skipped(), "not used": listed(unused, len(unused))}
    valid = frame.with_columns(source_part=pl.lit(table.part, pl.String))
    return _Part(reports, valid, table.rejected(reasons), table.cells.height + len(table.broken), repeats, details)
