"""One year of the warehouse, as the report's sections see it."""

import calendar
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from stormline.common import StormlineError
from stormline.reports._period import Period
from stormline.reports._subject import ReportOptions
from stormline.warehouse import Warehouse
from stormline.zones import midnight


def reportable_years(warehouse: Warehouse) -> list[int]:
    return warehouse.query("reports/years")["year"].to_list()


class ReportYear(Period):
    noun = "year"

    def __init__(self, warehouse: Warehouse, year: int, options: ReportOptions | None = None) -> None:
        years = reportable_years(Warehouse(warehouse.connection))  # not recorded: a later year's coming is no change
        if year not in years:
            covered = f"It covers {', '.join(map(str, years))}." if years else "It has no outages yet."
            raise StormlineError(f"The log covers no day of {year}. {covered}")
        super().__init__(warehouse, None, date(year, 1, 1), date(year, 12, 31), options)
        self.is_latest = year == years[-1]
        self.has_fits = True  # in its summary
        annual = self.rows_of("annual_reliability").filter(pl.col("days_covered") > 0)
        self.has_units_alone = annual.is_empty()
        self.annual: dict[str, Any] = (annual.clear(1) if self.has_units_alone else annual).row(0, named=True)
        if self.has_units_alone:
            states = "service_hours", "reserve_shutdown_hours", "forced_outage_hours", "scheduled_outage_hours"
            days = round(self.rows_of("unit_years").select(pl.sum_horizontal(states).max()).item() / 24)
            self.annual |= {"days_covered": days, "is_part_year": days < 365 + calendar.isleap(year)}
        self.all_days = self.warehouse.table("daily_reliability").sort("local_date")
        self.days = self.all_days.filter(pl.col("local_date").dt.year() == year)

    def rows_of(self, table: str) -> pl.DataFrame:
        return self.warehouse.table(table, year=self.year)

    def query(self, name: str, /, **parameters: object) -> pl.DataFrame:
        start, end = (midnight(date(self.year + later, 1, 1), self.settings["utility.timezone"]) for later in (0, 1))
        return super().query(name, year_starts_at=start, year_ends_at=end, **parameters)

    @property
    def title(self) -> str:
        subject = "generation " if self.has_units_alone else "transmission " if self.is_transmission else ""
        part = " (part year)" if self.annual["is_part_year"] else ""
        return f"{self.settings['utility.name']}: {subject}reliability report {self.year}{part}"

    def worst_feeders(self, years_earlier: int = 0) -> pl.DataFrame:
        """The run has summed them already."""
        return self.warehouse.table("worst_feeders", year=self.year - years_earlier).sort("rank", "feeder")

    @property
    def is_transmission(self) -> bool:
        return not self.days["customer_minutes"].count() and not self.transmission.is_empty()

    @cached_property
    def transmission(self) -> pl.DataFrame:
        return self.rows_of("transmission_statistics")

    @cached_property
    def flagged(self) -> pl.DataFrame:
        return self.query("reports/flagged")

    @cached_property
    def excluded(self) -> pl.DataFrame:
        return self.query("reports/excluded")
