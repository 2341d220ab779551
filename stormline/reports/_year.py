"""One year of the warehouse, as the report's sections see it."""

import json
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from stormline._errors import StormlineError
from stormline.warehouse import FILE_STEPS, Warehouse


def reportable_years(warehouse: Warehouse) -> list[int]:
    return warehouse.table("annual_reliability").filter(pl.col("days_covered") > 0)["year"].sort().to_list()


class ReportYear:
    def __init__(self, warehouse: Warehouse, year: int, peers: pl.DataFrame | None = None) -> None:
        years = reportable_years(warehouse)
        if year not in years:
            covered = f"It covers {', '.join(map(str, years))}." if years else "It has no outages yet."
            raise StormlineError(f"The log covers no day of {year}. {covered}")
        self.warehouse, self.year, self.peers = warehouse, year, peers
        self.annual: dict[str, Any] = self.rows_of("annual_reliability").row(0, named=True)
        self.settings: dict[str, Any] = {
            name: json.loads(value or "null") for name, value, _ in warehouse.table("settings").iter_rows()
        }
        self.all_days = warehouse.table("daily_reliability").sort("local_date")
        self.days = self.all_days.filter(pl.col("local_date").dt.year() == year)

    def rows_of(self, table: str) -> pl.DataFrame:
        return self.warehouse.table(table).filter(pl.col("year") == self.year)

    def query(self, name: str, /, **parameters: object) -> pl.DataFrame:
        timezone = self.settings["utility.timezone"]
        return self.warehouse.query(name, year=self.year, timezone=timezone, **parameters)

    def outages_behind_saidi(self, most: int) -> pl.DataFrame:
        first_day, last_day = date(self.year, 1, 1), date(self.year, 12, 31)
        return self.query(
            "reports/explain", first_day=first_day, last_day=last_day, without_major_events=False, most=most
        )

    @property
    def has_indices(self) -> bool:
        return self.annual["saidi_minutes"] is not None

    @property
    def is_transmission(self) -> bool:
        return not self.days["customer_minutes"].count() and not self.transmission.is_empty()

    @cached_property
    def transmission(self) -> pl.DataFrame:
        return self.rows_of("transmission_statistics")

    @cached_property
    def covered_days(self) -> list[date]:
        return self.days.filter("is_covered")["local_date"].to_list()

    @cached_property
    def flagged(self) -> pl.DataFrame:
        return self.query("reports/flagged")

    @cached_property
    def excluded(self) -> pl.DataFrame:
        return self.query("reports/excluded")

    @cached_property
    def stale_steps(self) -> list[str]:
        steps = self.warehouse.table("step_status").filter("is_stale")["step"]
        return sorted(set(steps) - {*FILE_STEPS, "reports"})
