"""One set of reporting rules, those of [indices] or of a basis, and its figures over any days."""

import json
from collections.abc import Mapping
from datetime import date
from functools import cached_property
from typing import Any

import polars as pl

from stormline.common import StormlineError, spelt_as
from stormline.reports._outlook import year_end_outlook
from stormline.warehouse import Warehouse


class Rules:
    def __init__(
        self, warehouse: Warehouse, basis: str | None, targets: Mapping[str, float], last_day: date = date.max
    ) -> None:
        """``targets`` are the calendar year's, as a basis has its own. No day after ``last_day`` is read."""
        self._warehouse, self._last_day = warehouse, last_day
        self.row: dict[str, Any] = _basis_row(warehouse, basis) if basis else {}
        self.basis: str | None = self.row.get("basis")
        self.companies: list[str] = self.row.get("companies") or []
        self.targets: Mapping[str, float] = json.loads(self.row["targets"]) if basis else targets
        self.major_events = "Major Event Days" if self.row.get("has_event_days", True) else "major events"

    @cached_property
    def daily(self) -> pl.DataFrame:
        return self._warehouse.query("periods/days", basis=self.basis, last_day=self._last_day)

    def year_start(self, day: date) -> date:
        """The first day of the year that holds this one."""
        start = date.fromisoformat(f"{day.year:04}-{self.row.get('year_starts', '01-01')}")
        return start if start <= day else start.replace(year=day.year - 1)

    def days(self, first_day: date, last_day: date) -> pl.DataFrame:
        return self.daily.filter(pl.col("local_date").is_between(first_day, last_day))

    def totals(self, days: pl.DataFrame) -> pl.DataFrame:
        """A row for each `span` of these rows of `daily`."""
        return Warehouse(self._warehouse.connection).query("periods/totals", days=days)  # it reads no table

    def figures(self, first_day: date, last_day: date) -> dict[str, Any]:
        totals = self.totals(self.days(first_day, last_day).with_columns(span=0))
        return (totals if totals.height else totals.clear(1)).row(0, named=True)

    def outlook(self, as_of: date) -> pl.DataFrame:
        first_day = self.year_start(as_of)
        return year_end_outlook(self.daily, first_day, as_of, self.figures(first_day, as_of), self.targets)


def _basis_row(warehouse: Warehouse, name: str) -> dict[str, Any]:
    rules = warehouse.table("store.basis_rules")
    own = rules.filter(basis=spelt_as(rules["basis"])(name))
    if own.is_empty():
        known = ", ".join(rules["basis"]) or "none: add one under [[bases]], and run"
        raise StormlineError(
            f'There is no basis "{name}", and no such company with customers. The last run had {known}.'
        )
    return own.row(0, named=True)
