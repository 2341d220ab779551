"""One file as a run would take it, without a project."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from stormline.common import StormlineError, counted
from stormline.config import STORED_FIELDS, ValidationSettings
from stormline.intake.survey._kinds import read_as, recognise, source_for
from stormline.readers import ParseResult, as_text, described_flags, each_flag, flag_summary
from stormline.readers.tables import AmbiguousFile, listed

# From a parsed log and the utility's zone to the tables outages and causes.
Decide = Callable[[ParseResult, str], tuple[pl.DataFrame, pl.DataFrame]]

_FIRST_OUTAGE_COLUMNS = (
    *("outage_id", "started_at", "ended_at", "local_date", "duration_minutes", "customers", "cause"),
    *("cause_category", "region", "feeder", "is_sustained", "is_planned", "is_loss_of_supply", "weather_state"),
    *("equipment", "voltage_kv", "length_km", "load_kva", "load_mw", "customer_id", "is_terminal", "latitude"),
    *("longitude", "customers_served", "flags", "extra"),
)
_ORIGIN = ("source_file", "source_part", "source_row")
_MAX_KINDS_OF_FLAG = 5


@dataclass(frozen=True)
class Inspection:
    parse_result: ParseResult
    rows: pl.DataFrame  # in the columns of the warehouse's table
    facts: dict[str, str]
    held_because: str | None
    causes: pl.DataFrame  # of a log: each as written, its category, and its share of the customer-minutes


def inspect_file(
    path: Path, kind: str | None, settings: Mapping[str, object], timezone: str | None, decide: Decide
) -> Inspection:
    if kind is None:
        encoding = source_for("outages", {"encoding": settings.get("encoding")}).encoding
        kind = recognise(path, encoding) or _kind_by_settings(settings)
    parse_result = _read(kind, path, settings, timezone)
    kind = "outages" if kind == "polls" else kind
    name = next(name for name in (kind, "weather_hourly", "weather_daily") if name in parse_result.tables)
    if parse_result.tables[name].is_empty() and "weather_daily" in parse_result.tables:
        name = "weather_daily"
    rows = parse_result.tables[name].drop("raw", strict=False).with_columns(source_file=pl.lit(as_text(path.name)))
    facts = {label: text for label, text in parse_result.details.items() if text} | _describe(parse_result)
    causes = pl.DataFrame()
    if kind == "outages":
        decided, categories = decide(parse_result, timezone or str(settings.get("timezone", "UTC")))
        rows = _as_outages(rows, decided)
        unmapped = categories.filter(~pl.col("is_mapped")).sort(-pl.col("outages"), "cause")["cause"].to_list()
        facts |= _describe_outages(rows, unmapped) | _describe_assumptions(parse_result.assumptions)
        causes = _cause_shares(rows)
        rows = rows.select(*dict.fromkeys([*_FIRST_OUTAGE_COLUMNS, *STORED_FIELDS]), *_ORIGIN)
    elif "flag_details" in rows:
        rows = rows.with_columns(flag_details=described_flags(rows["flag_details"])["flags"]).rename(
            {"flag_details": "flags"}
        )
    return Inspection(
        parse_result, rows.select(pl.exclude(_ORIGIN), *_ORIGIN), facts, why_held(kind, parse_result), causes
    )


def why_held(kind: str, parse_result: ParseResult) -> str | None:
    """Why a run with the default settings would hold the file back, if it would."""
    share = 0 if kind == "customers_served" else ValidationSettings().max_rejected_share
    if parse_result.rejected.height <= share * parse_result.rows_read:
        return None
    first = parse_result.rejected.row(0, named=True)
    return (
        f"{parse_result.rejected.height:,} of its {counted(parse_result.rows_read, 'row')} are bad, "
        f"so a run would hold it back. The first is row {first['source_row']}: {first['reason'].rstrip('.')}."
    )


def _kind_by_settings(settings: Mapping[str, object]) -> str:
    """An unrecognised file is taken for a log, whose reader says what is missing, unless only weather fits."""
    try:
        source_for("outages", settings)
    except StormlineError as error:
        try:
            source_for("weather", settings)
        except StormlineError:
            raise error from None
        return "weather"
    return "outages"


def _read(kind: str, path: Path, settings: Mapping[str, object], timezone: str | None) -> ParseResult:
    try:
        return read_as(kind, path, settings, timezone)
    except AmbiguousFile as error:
        name, value = error.guess
        if name == "timezone" and timezone:
            return read_as(kind, path, {**settings, name: timezone}, timezone)
        if kind == "customers_served":
            raise
        raise StormlineError(f'{error} With inspect, give it as in --set "{name}={value}".') from None


def _as_outages(stated: pl.DataFrame, decided: pl.DataFrame) -> pl.DataFrame:
    """In the file's order, and with the file's own ids."""
    own = stated.select("outage_id", *_ORIGIN)
    others = decided.drop("outage_id", "source_file")
    return own.join(others, ["source_part", "source_row"], "left", nulls_equal=True, maintain_order="left")


def _cause_shares(rows: pl.DataFrame) -> pl.DataFrame:
    causes = (
        rows.drop_nulls("cause")
        .group_by("cause", category="cause_category")
        .agg(
            rows=pl.len(),
            planned=pl.col("is_planned").sum(),
            loss_of_supply=pl.col("is_loss_of_supply").sum(),
            saidi_percent=pl.col("customer_minutes").filter("is_interruption").sum(),
        )
    )
    total = rows.filter("is_interruption")["customer_minutes"].sum() or None
    shares = causes.with_columns(saidi_percent=(pl.col("saidi_percent") * 100 / total).round(1))
    return shares.sort("saidi_percent", "rows", "cause", descending=[True, True, False])


def _describe_assumptions(assumptions: pl.DataFrame) -> dict[str, str]:
    sizes = assumptions.group_by("kind", maintain_order=True).agg(
        pl.col("row_count", "customer_minutes_at_stake").sum()
    )
    return {
        f"doubt: {kind}": counted(rows, "row") + (f", {minutes:,.0f} customer-minutes" if minutes else "")
        for kind, rows, minutes in sizes.iter_rows()
    }


def _describe(parse_result: ParseResult) -> dict[str, str]:
    facts = {}
    if "stations" in parse_result.tables:
        names = parse_result.tables["stations"].select(
            pl.concat_str("station_id", "station_name", separator=" ", ignore_nulls=True)
        )
        facts["stations"] = listed(names.to_series().to_list(), 10)
    for name, frame in parse_result.tables.items():
        time = next((each for each in ("started_at", "observed_at", "local_date", "year") if each in frame), None)
        if time and frame.height:
            pattern = "{:%Y-%m-%d %H:%M} UTC" if time.endswith("_at") else "{}"
            facts.setdefault("span", f"{pattern.format(frame[time].min())} to {pattern.format(frame[time].max())}")
        if name.startswith("weather"):
            measures = frame.drop("source_part", "source_row", "station_id", time or "")
            present = ", ".join(column.name for column in measures if column.count())
            facts["hours" if time == "observed_at" else "days"] = f"{frame.height:,}" + (
                present and f", with {present}"
            )
    facts["rows"] = (
        f"{parse_result.rows_read:,} read = {parse_result.rows_accepted:,} accepted"
        f" + {parse_result.rejected.height:,} rejected + {parse_result.rows_duplicate:,} duplicate"
    )
    return facts


def _describe_outages(rows: pl.DataFrame, unmapped: list[str]) -> dict[str, str]:
    flags = each_flag(rows["flag_details"]).group_by("code", "subject").len()
    commonest = flags.sort("len", "code", "subject", descending=[True, False, False]).head(_MAX_KINDS_OF_FLAG)
    minutes = rows["customer_minutes"]
    weather = rows["logged_weather"].drop_nulls().value_counts().sort(-pl.col("count").cast(pl.Int64), "logged_weather")
    facts = {
        "totals": f"{rows['customers'].sum():,} customers, {minutes.sum():,.0f} customer-minutes"
        if minutes.count()
        else "",
        "still open": f"{rows['ended_at'].null_count():,}" if rows["ended_at"].has_nulls() else "",
        "flagged": "; ".join(f"{flag_summary([flag])} ({flag['len']:,})" for flag in commonest.to_dicts()),
        "logged weather": listed(weather["logged_weather"].to_list(), 10),
        "unmapped causes": listed(unmapped, 10),
    }
    return {label: text for label, text in facts.items() if text}
