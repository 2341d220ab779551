"""What a report is of, and how that is named."""

import json
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any, NamedTuple

import polars as pl

from stormline.common import slug
from stormline.config import ReportSettings
from stormline.reports._numbers import long_day
from stormline.warehouse import Warehouse


def report_stem(basis: str | None, period_start: date) -> str:
    return f"{slug(basis, 'basis')}-{period_start:%Y-%m}" if basis else str(period_start.year)


def short_stem(basis: str | None, first_day: date, last_day: date) -> str:
    """Of a month or a quarter."""
    part = f"{first_day:%m}" if first_day.month == last_day.month else f"Q{first_day.month // 3 + 1}"
    return f"{first_day.year}-{part}" + (f"-{slug(basis, 'basis')}" if basis else "")


def report_label(basis: str | None, period_start: date) -> str:
    return f"{basis} from {period_start}" if basis else str(period_start.year)


def of_filing(rows: pl.DataFrame, basis: str | None, period_start: date) -> pl.DataFrame:
    return rows.filter(pl.col("basis").eq_missing(pl.lit(basis, pl.String)), period_start=period_start).drop(
        "basis", "period_start"
    )


def stored_settings(warehouse: Warehouse) -> dict[str, Any]:
    return {name: json.loads(value or "null") for name, value, _ in warehouse.query("reports/settings").iter_rows()}


@dataclass(frozen=True)
class ReportOptions:
    """What a report rests on outside the warehouse."""

    settings: ReportSettings = field(default_factory=ReportSettings)
    peers: pl.DataFrame | None = None
    actions: pl.DataFrame | None = None
    storm_pages: frozenset[str] = frozenset()  # the stems of those that it may link to


class BasisChoice(NamedTuple):
    name: str
    month: int | None = None  # in which the period begins, for a rolling basis


def span_name(first_day: date, last_day: date) -> str:
    after = last_day + timedelta(days=1)
    if first_day.day != 1 or after.day != 1:
        return f"{long_day(first_day)} to {long_day(last_day)}"
    months = 12 * (after.year - first_day.year) + after.month - first_day.month
    if months == 12 and first_day.month == 1:
        return str(first_day.year)
    if months == 3 and first_day.month % 3 == 1:
        return f"Q{first_day.month // 3 + 1} {first_day.year}"
    start = f"{first_day:%B}" if first_day.year == last_day.year else f"{first_day:%B %Y}"
    return f"{first_day:%B %Y}" if months == 1 else f"{start} to {last_day:%B %Y}"


def years_back(first_day: date, last_day: date, years: int) -> tuple[date, date]:
    """The same span, that many years earlier. One that ends with February still does."""
    first, after = (same_day(each, each.year - years) for each in (first_day, last_day + timedelta(days=1)))
    return first, after - timedelta(days=1)


def same_day(day: date, year: int) -> date:
    """29 February becomes 1 March in a year without it."""
    return date(year, day.month, 1) + timedelta(days=day.day - 1)
