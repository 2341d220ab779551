"""One file as a run would take it, without a project."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from stormline._errors import StormlineError
from stormline._text import counted
from stormline.config import CauseSettings, ValidationSettings
from stormline.intake.survey._kinds import read_as, recognise, source_for
from stormline.readers import Reading
from stormline.readers.tables import AmbiguousFile, listed
from stormline.transforms import categorise_causes

_FIRST_OUTAGE_COLUMNS = (
    *("outage_id", "started_at", "ended_at", "local_date", "duration_minutes", "customers", "cause"),
    *("cause_category", "region", "feeder", "is_sustained", "is_planned", "is_loss_of_supply", "weather_state"),
)
_ORIGIN = ("source_file", "source_part", "source_row")
_MOST_KINDS_OF_FLAG = 5


@dataclass(frozen=True)
class Inspection:
    reading: Reading
    rows: pl.DataFrame  # in the columns of the warehouse's table
    facts: dict[str, str]
    held_because: str | None
    causes: pl.DataFrame  # of a log: each as written, its category, and its share of the customer-minutes


def inspect_file(path: Path, kind: str | None, settings: Mapping[str, object], timezone: str | None) -> Inspection:
    if kind is None:
        encoding = source_for("outages", {"encoding": settings.get("encoding")}).encoding
        kind = recognise(path, encoding) or _kind_by_settings(settings)
    reading = _read(kind, path, settings, timezone)
    name = next(name for name in (kind, "weather_hourly", "weather_daily") if name in reading.tables)
    if reading.tables[name].is_empty() and "weather_daily" in reading.tables:
        name = "weather_daily"
    rows = reading.tables[name].drop("raw", strict=False).with_columns(source_file=pl.lit(path.name))
    facts = {label: text for label, text in reading.details.items() if text} | _describe(reading)
    causes = pl.DataFrame()
    if kind == "outages":
        rows, unmapped = _as_outages(rows, timezone or str(settings.get("timezone", "UTC")))
        facts |= _describe_outages(rows, unmapped) | _describe_doubts(reading.doubts)
        causes = _cause_shares(rows)
    return Inspection(reading, rows.select(pl.exclude(_ORIGIN), *_ORIGIN), facts, why_held(kind, reading), causes)


def why_held(kind: str, reading: Reading) -> str | None:
    """Why a run with the default settings would hold the file back, if it would."""
    share = 0 if kind == "customers_served" else ValidationSettings().max_rejected_share
    if reading.rejected.height <= share * reading.rows_read:
        return None
    first = reading.rejected.row(0, named=True)
    return (
        f"{reading.rejected.height:,} of its {counted(reading.rows_read, 'row')} are bad, so a run would hold it back. "
        f"The first is row {first['source_row']}: {first['reason'].rstrip('.')}."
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


def _read(kind: str, path: Path, settings: Mapping[str, object], timezone: str | None) -> Reading:
    try:
        return read_as(kind, path, settings, timezone)
    except AmbiguousFile as error:
        name, value = error.guess
        if name == "timezone" and timezone:
            return read_as(kind, path, {**settings, name: timezone}, timezone)
        if kind == "customers_served":
            raise
        raise StormlineError(f'{error} With inspect, give it as in --set "{name}={value}".') from None


def _as_outages(rows: pl.DataFrame, zone: str) -> tuple[pl.DataFrame, list[str]]:
    """Add what the warehouse derives for each row. Also returns the causes that no rule matches, commonest first."""
    by_count = rows["cause"].drop_nulls().value_counts().sort("count", "cause", descending=[True, False])
    causes = categorise_causes(by_count["cause"].to_list(), CauseSettings())
    category, minutes = pl.col("cause_category"), pl.col("duration_minutes")
    has_customers = rows["customers"].count() + rows["customer_id"].count() > 0
    rows = rows.join(
        causes.select("cause", category, says_planned="is_planned", says_supply="is_loss_of_supply"),
        on="cause",
        how="left",
        maintain_order="left",
    ).with_columns(
        category.fill_null(pl.when("is_planned").then(pl.lit("planned")).otherwise(pl.lit("unknown"))),
        local_date=pl.col("started_at").dt.convert_time_zone(zone).dt.date(),
        customers=pl.col("customers").fill_null(pl.when(pl.col("customer_id").is_not_null()).then(1)),
        is_sustained=(minutes > 5 if has_customers else minutes >= 1).fill_null(True),
        is_planned=pl.coalesce("is_planned", "says_planned", False),
        is_loss_of_supply=pl.coalesce("is_loss_of_supply", "says_supply", False),
        weather_state=pl.lit("unknown"),
    )
    rows = rows.drop("says_planned", "says_supply").with_columns(
        pl.col("customer_minutes").fill_null(pl.col("customers") * minutes)
    )
    unmapped = causes.filter(~pl.col("is_mapped"))["cause"].to_list()
    return rows.select(*_FIRST_OUTAGE_COLUMNS, pl.exclude(_FIRST_OUTAGE_COLUMNS)), unmapped


def _cause_shares(rows: pl.DataFrame) -> pl.DataFrame:
    causes = (
        rows.drop_nulls("cause")
        .group_by("cause", category="cause_category")
        .agg(
            rows=pl.len(),
            planned=pl.col("is_planned").sum(),
            loss_of_supply=pl.col("is_loss_of_supply").sum(),
            saidi_percent=pl.col("customer_minutes").filter("is_sustained").sum(),
        )
    )
    total = rows.filter("is_sustained")["customer_minutes"].sum() or None
    shares = causes.with_columns(saidi_percent=(pl.col("saidi_percent") * 100 / total).round(1))
    return shares.sort("saidi_percent", "rows", "cause", descending=[True, True, False])


def _describe_doubts(doubts: pl.DataFrame) -> dict[str, str]:
    sizes = doubts.group_by("kind", maintain_order=True).agg(pl.col("row_count", "customer_minutes_at_stake").sum())
    return {
        f"doubt: {kind}": counted(rows, "row") + (f", {minutes:,.0f} customer-minutes" if minutes else "")
        for kind, rows, minutes in sizes.iter_rows()
    }


def _describe(reading: Reading) -> dict[str, str]:
    facts = {}
    if "stations" in reading.tables:
        names = reading.tables["stations"].select(
            pl.concat_str("station_id", "station_name", separator=" ", ignore_nulls=True)
        )
        facts["stations"] = listed(names.to_series().to_list(), 10)
    for name, frame in reading.tables.items():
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
        f"{reading.rows_read:,} read = {reading.rows_accepted:,} accepted + {reading.rejected.height:,} rejected"
        f" + {reading.rows_duplicate:,} duplicate"
    )
    return facts


def _describe_outages(rows: pl.DataFrame, unmapped: list[str]) -> dict[str, str]:
    flags = rows["flags"].drop_nulls().str.split("; ").explode(empty_as_null=False)
    kinds = flags.str.replace(r": .*", "").str.replace(r'^".*?" in column', "a value in column").value_counts()
    commonest = kinds.sort("count", "flags", descending=[True, False]).head(_MOST_KINDS_OF_FLAG)
    minutes = rows["customer_minutes"]
    facts = {
        "totals": f"{rows['customers'].sum():,} customers, {minutes.sum():,.0f} customer-minutes"
        if minutes.count()
        else "",
        "still open": f"{rows['ended_at'].null_count():,}" if rows["ended_at"].has_nulls() else "",
        "flagged": "; ".join(f"{flag} ({count:,})" for flag, count in commonest.iter_rows()),
        "unmapped causes": listed(unmapped, 10),
    }
    return {label: text for label, text in facts.items() if text}
