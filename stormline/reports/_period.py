"""A period of the warehouse, as the sections see it: a month, a quarter, or twelve months of a basis."""

from datetime import date, timedelta
from functools import cached_property
from typing import Any

import polars as pl

from stormline.common import StormlineError
from stormline.reports._numbers import long_day
from stormline.reports._rules import Rules
from stormline.reports._storm import storm_stem
from stormline.reports._subject import (
    BasisChoice,
    ReportOptions,
    of_filing,
    report_label,
    report_stem,
    short_stem,
    span_name,
    stored_settings,
    years_back,
)
from stormline.reports._units import ReportUnits
from stormline.warehouse import Warehouse, recording

TREND_YEARS = 10
_MAX_LARGEST = 100


class Period:
    noun = "period"
    is_brief = False  # it must fit two pages

    def __init__(
        self,
        warehouse: Warehouse,
        basis: str | None,
        first_day: date,
        last_day: date,
        options: ReportOptions | None = None,
    ) -> None:
        self.warehouse = warehouse = recording(warehouse)
        self.options = options or ReportOptions()
        self.units = ReportUnits.of(self.options.settings)
        self.rules = Rules(warehouse, basis, self.options.settings.targets, last_day)
        self.basis, self.first_day, self.last_day, self.year = self.rules.basis, first_day, last_day, first_day.year
        self.name, self.label = span_name(first_day, last_day), report_label(self.basis, first_day)
        self.stem = report_stem(self.basis, first_day)
        self.is_for_filing = False
        self.filing_key: dict[str, Any] = {"basis": self.basis, "period_start": first_day}
        self.settings = stored_settings(warehouse)

    @property
    def title(self) -> str:
        is_company = self.rules.row.get("is_of_company")
        who = self.basis if is_company else self.settings["utility.name"]
        basis = f", on the basis {self.basis}" if self.basis and not is_company else ""
        return f"{who}: reliability report {self.name}{basis}{f' (part {self.noun})' if self.is_part else ''}"

    def query(self, name: str, /, **parameters: object) -> pl.DataFrame:
        own = {"basis": self.basis, "first_day": self.first_day, "last_day": self.last_day, "year": self.year}
        return self.warehouse.query(name, **own | parameters)

    @cached_property
    def figures(self) -> dict[str, Any]:
        return self.rules.figures(self.first_day, self.last_day)

    @property
    def has_indices(self) -> bool:
        return self.figures["saidi_minutes"] is not None

    @cached_property
    def covered_days(self) -> list[date]:
        return self.rules.days(self.first_day, self.last_day).filter("is_covered")["local_date"].to_list()

    @property
    def is_part(self) -> bool:
        return len(self.covered_days) <= (self.last_day - self.first_day).days

    @cached_property
    def history(self) -> pl.DataFrame:
        """The figures of the same span in each of ten years, this one last."""
        spans = [years_back(self.first_day, self.last_day, back) for back in reversed(range(TREND_YEARS))]
        days = pl.concat(self.rules.days(*span).with_columns(span=span[0].year) for span in spans)
        named = pl.DataFrame(
            [(first.year, span_name(first, last), first, last, (last - first).days + 1) for first, last in spans],
            ["year", "period", "period_start", "period_end", "days"],
            orient="row",
        )
        totals = self.rules.totals(days).filter(pl.col("days_covered") > 0).rename({"span": "year"})
        return (
            named.join(totals.select(pl.exclude("^flagged_.*$")), "year", maintain_order="left")
            .with_columns(is_part_year=pl.col("days_covered") < pl.col("days"))
            .drop("days")
        )

    def members(self, dimension: str, years_earlier: int = 0) -> pl.DataFrame:
        """Its figures by cause, region, substation or feeder, the most CMI first."""
        first_day, last_day = years_back(self.first_day, self.last_day, years_earlier)
        figures = self.rules.figures(first_day, last_day) if years_earlier else self.figures
        return self.query(
            "periods/members",
            dimension=dimension,
            first_day=first_day,
            last_day=last_day,
            served=figures["customers_served"],
            is_classed=figures["customer_minutes_excl_med"] is not None,
            companies=self.rules.companies,
        )

    def worst_feeders(self, years_earlier: int = 0) -> pl.DataFrame:
        """Like the view worst_feeders: all that had any CMI without major events, ranked by it."""
        ordinary = {name: f"{name}_excl_med" for name in _OF_WORST_FEEDERS}
        feeders = self.members("feeder", years_earlier).select(feeder="member", **ordinary)
        feeders = feeders.drop_nulls("feeder").filter(pl.col("customer_minutes") > 0)
        rank = pl.col("customer_minutes").rank("min", descending=True).cast(pl.Int64)
        return feeders.select(rank.alias("rank"), pl.all()).sort("rank", "feeder")

    @cached_property
    def largest_events(self) -> pl.DataFrame:
        served = self.figures["customers_served"]
        return self.query("periods/largest_events", customers_served=served, max_rows=_MAX_LARGEST)

    @cached_property
    def findings(self) -> pl.DataFrame:
        return self.warehouse.table("findings").filter(pl.col("year").is_between(self.year, self.last_day.year))

    def filed(self, table: str) -> pl.DataFrame:
        """Its rows of a table that is keyed by basis and period."""
        return of_filing(self.warehouse.table(table), **self.filing_key)

    @cached_property
    def is_filed(self) -> bool:
        """Worth asking first, as a comparison with the filing is slow even if there is none."""
        return not self.filed("filings").is_empty()

    def storm_link(self, row: dict[str, Any]) -> str | None:
        stem = row["storm_id"] and storm_stem(row["storm_id"])
        return f"storms/{stem}.html" if stem in self.options.storm_pages else None


_OF_WORST_FEEDERS = (
    "sample_size",
    "customer_minutes",
    "system_saidi_minutes",
    "saidi_minutes",
    "saifi",
    "caidi_minutes",
)


class ShortPeriod(Period):
    """A month or a quarter."""

    is_brief = True

    def __init__(
        self,
        warehouse: Warehouse,
        basis: str | None,
        first_day: date,
        last_day: date,
        options: ReportOptions | None = None,
    ) -> None:
        super().__init__(warehouse, basis, first_day, last_day, options)
        self.noun = "month" if first_day.month == last_day.month else "quarter"
        self.stem, self.label = short_stem(self.basis, first_day, last_day), self.name
        if not self.covered_days:
            every = Rules(Warehouse(warehouse.connection), basis, {}).daily.filter("is_covered")["local_date"]
            known = f"It runs from {long_day(every[0])} to {long_day(every[-1])}." if every.len() else "It is empty."
            raise StormlineError(
                f"The log covers no day of {self.name}{f' for {self.basis}' if basis else ''}. {known}"
            )


class BasisPeriod(Period):
    """The period of a basis that begins in ``year``."""

    def __init__(
        self, warehouse: Warehouse, year: int, choice: BasisChoice, options: ReportOptions | None = None
    ) -> None:
        warehouse = recording(warehouse)
        basis = Rules(warehouse, choice.name, {}).basis
        self.periods = warehouse.table("basis_reliability", basis=basis).sort("period_start")
        start = pl.col("period_start")
        found = self.periods.filter(start.dt.year() == year, start.dt.month() == (choice.month or start.dt.month()))
        if found.height != 1:
            starts = ", ".join(f"{day:%Y-%m}" for day in (found if found.height else self.periods)["period_start"])
            problem = (
                "several periods that begin then; choose one with --month"
                if found.height
                else "no period that begins then"
            )
            raise StormlineError(f"{basis} has {problem}. They begin in: {starts or 'none, as the log is too short'}.")
        self.row: dict[str, Any] = found.row(0, named=True)
        super().__init__(warehouse, basis, self.row["period_start"], self.row["period_end"], options)
        self.noun = "year" if self.rules.year_start(self.first_day) == self.first_day else "period"

    def outages(self, *, without_major_events: bool = False) -> pl.DataFrame:
        return self.warehouse.query("bases/explain", **self.row, without_major_events=without_major_events)


def last_closed_month(last_covered_day: date) -> date:
    """Its first day."""
    return ((last_covered_day + timedelta(days=1)).replace(day=1) - timedelta(days=1)).replace(day=1)
