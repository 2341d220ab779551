"""What a report is of: a calendar year, or one period of a basis."""

import json
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from stormline.common import StormlineError, slug, spelt_as
from stormline.warehouse import Warehouse, recording


def report_stem(basis: str | None, period_start: date) -> str:
    return f"{slug(basis, 'basis')}-{period_start:%Y-%m}" if basis else str(period_start.year)


def report_label(basis: str | None, period_start: date) -> str:
    return f"{basis} from {period_start}" if basis else str(period_start.year)


def of_filing(rows: pl.DataFrame, basis: str | None, period_start: date) -> pl.DataFrame:
    return rows.filter(pl.col("basis").eq_missing(pl.lit(basis, pl.String)), period_start=period_start).drop(
        "basis", "period_start"
    )


def stored_settings(warehouse: Warehouse) -> dict[str, Any]:
    return {name: json.loads(value or "null") for name, value, _ in warehouse.query("reports/settings").iter_rows()}


class Subject:
    def __init__(self, warehouse: Warehouse, basis: str | None, period_start: date, period_end: date) -> None:
        self.warehouse = warehouse = recording(warehouse)
        self.label, self.first_day, self.last_day = report_label(basis, period_start), period_start, period_end
        self.is_for_filing = False
        self.filing_key: dict[str, Any] = {"basis": basis, "period_start": period_start}
        self.findings = warehouse.table("findings").filter(
            pl.col("year").is_between(period_start.year, period_end.year)
        )
        self.settings = stored_settings(warehouse)

    def filed(self, table: str) -> pl.DataFrame:
        """Its rows of a table that is keyed by basis and period."""
        return of_filing(self.warehouse.table(table), **self.filing_key)

    @cached_property
    def is_filed(self) -> bool:
        """Worth asking first, as a comparison with the filing is slow even if there is none."""
        return not self.filed("filings").is_empty()


class BasisChoice(NamedTuple):
    name: str
    month: int | None = None  # in which the period begins, for a rolling basis


class BasisPeriod(Subject):
    """The period of a basis that begins in ``year``."""

    def __init__(self, warehouse: Warehouse, year: int, choice: BasisChoice) -> None:
        warehouse = recording(warehouse)
        rules = warehouse.table("store.basis_rules")
        own = rules.filter(basis=spelt_as(rules["basis"])(choice.name))
        if own.is_empty():
            known = ", ".join(rules["basis"]) or "none: add one under [[bases]], and run"
            raise StormlineError(f'There is no basis "{choice.name}". The last run had {known}.')
        self.name, self.description = own["basis", "description"].row(0)
        self.periods = warehouse.table("basis_reliability").filter(basis=self.name).sort("period_start")
        start = pl.col("period_start")
        found = self.periods.filter(start.dt.year() == year, start.dt.month() == (choice.month or start.dt.month()))
        if found.height != 1:
            starts = ", ".join(f"{day:%Y-%m}" for day in (found if found.height else self.periods)["period_start"])
            problem = (
                "several periods that begin then; choose one with --month"
                if found.height
                else "no period that begins then"
            )
            raise StormlineError(
                f"{self.name} has {problem}. They begin in: {starts or 'none, as the log is too short'}."
            )
        self.row: dict[str, Any] = found.row(0, named=True)
        super().__init__(warehouse, self.name, self.row["period_start"], self.row["period_end"])

    def outages(self, *, without_major_events: bool = False) -> pl.DataFrame:
        return self.warehouse.query("bases/explain", **self.row, without_major_events=without_major_events)
