"""An event that a utility asks to have excluded: the rule's test of it, its interruptions, and its part in the year."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cached_property
from typing import Literal

import polars as pl

from stormline.common import StormlineError, name_key, spelt_as
from stormline.config import Basis, ExclusionRequest
from stormline.reports._rules import Rules
from stormline.reports._storm import find_storm
from stormline.reports._subject import same_day, stored_settings
from stormline.warehouse import Warehouse, recording
from stormline.zones import local_date, midnight

_DAY = timedelta(days=1)
_SPANS = {"region": pl.String(), **dict.fromkeys(("started_at", "ended_at"), pl.Datetime("us", "UTC"))}


class Event:
    """It holds just what a basis would leave out if the request were granted."""

    def __init__(self, warehouse: Warehouse, request: ExclusionRequest, basis: Basis | None, *, is_recorded: bool):
        self.source, self.plain = recording(warehouse), Warehouse(warehouse.connection)
        self.request, self.basis, self.is_recorded = request, basis, is_recorded
        self.settings = stored_settings(warehouse)
        self.timezone: str = self.settings["utility.timezone"]
        self.rules = Rules(self.source, request.basis, {})
        self.rule = basis.major_events if basis else "beta"
        self.first_day, self.last_day = request.first_day, request.last_day or request.first_day
        known = self.source.table("store.names", kind="region")["name"]
        self.regions = request.regions and [*map(spelt_as(known), request.regions)]
        if unknown := [name for name in self.regions or () if name not in known]:
            raise StormlineError(
                f'The request of {self.first_day} names "{unknown[0]}", which is no region of the log.'
            )
        if self.rule == "none":
            raise StormlineError(f'The basis "{request.basis}" has no major events, so nothing can be excluded.')
        if self.outages.is_empty() or not self.outages["customers"].count():
            raise StormlineError(f"No interruption with customers began from {self.first_day} to {self.last_day}.")

    @cached_property
    def days(self) -> pl.DataFrame:
        """Those asked for, with the test of a rule that goes by days."""
        days = self.rules.days(self.first_day, self.last_day)
        return self.plain.query("storms/request_days", days=days)

    @cached_property
    def runs(self) -> pl.DataFrame:
        """The runs of outages that began on those days, with the test of a rule that goes by a share."""
        return self._tested_runs(pl.col("local_date").is_between(self.first_day, self.last_day))

    @cached_property
    def earlier_runs(self) -> pl.DataFrame:
        """Those that meet the test and went on into those days, but began before them."""
        went_on = pl.col("last_started_at") >= midnight(self.first_day, self.timezone)
        return self._tested_runs((pl.col("local_date") < self.first_day) & went_on).filter("is_met")

    @cached_property
    def is_after_run(self) -> pl.Series:
        """Which outages began once the run's own had stopped coming, while its last was still out."""
        runs = self.runs.filter("is_met")["region", "started_at", "last_started_at"] if self.rule == "share" else None
        if runs is None or runs.is_empty():
            return pl.repeat(False, self.outages.height, eager=True)
        return self.outages.select(~_began_in(runs, "both")).to_series()

    def _tested_runs(self, chosen: pl.Expr) -> pl.DataFrame:
        assert self.basis
        runs = event_runs(self.plain, self.rules.basis, self.basis).filter(
            chosen,
            pl.col("region").is_null() | pl.col("region").is_in(self.regions) if self.regions else pl.lit(True),
        )
        served = [self.served(region, day) for region, day in runs["region", "local_date"].rows()]
        runs = runs.with_columns(customers_served=pl.Series(served, dtype=pl.Float64))
        runs = runs.with_columns(share=pl.col("customers") / pl.col("customers_served"))
        runs = runs.with_columns(is_met=pl.col("share") >= self.basis.event_share * (1 - 1e-12))
        return runs.sort("share", "customers", descending=True, nulls_last=True, maintain_order=True)

    def served(self, region: str | None, day: date) -> float | None:
        if region is None:
            return max(self.rules.days(day, day)["customers_served"].drop_nulls(), default=None)
        return max(
            self.source.table("customers_served", year=day.year, region=region)["customers_served"], default=None
        )

    @cached_property
    def is_met(self) -> bool:
        return self.rule == "declared" or bool((self.runs if self.rule == "share" else self.days)["is_met"].any())

    @cached_property
    def spans(self) -> pl.DataFrame:
        """What meets the test. If nothing does, all the days asked for."""
        if self.rule == "share" and self.is_met:
            return self.runs.filter("is_met").select(*_SPANS)
        days = self.days.filter("is_met") if self.is_met and self.rule != "declared" else self.days
        rows = [(None, midnight(day, self.timezone), midnight(day + _DAY, self.timezone)) for day in days["local_date"]]
        return pl.DataFrame(rows, _SPANS, orient="row")

    @cached_property
    def outages(self) -> pl.DataFrame:
        last_day = self.spans.select(local_date("ended_at", self.timezone).max()).item() or self.last_day
        rows = self.source.query(
            "storms/request_rows", basis=self.rules.basis, first_day=self.first_day, last_day=last_day
        )
        rows = rows.filter(_began_in(self.spans, "left"))
        return rows.filter(pl.col("region").is_in(self.regions)) if self.regions else rows

    @cached_property
    def indices(self) -> pl.DataFrame:
        """Of the year in which it began, as far as the log goes: all, without it, and without every major event too."""
        start = self.rules.year_start(self.outages["local_date"][0])
        year = self.rules.days(start, same_day(start, start.year + 1) - _DAY)
        sums = {"customers_interrupted": pl.col("customers"), "customer_minutes": pl.col("customer_minutes")}
        still_in = {
            f"{name}_excl_med": each.filter(~pl.col("is_major_event").fill_null(False)) for name, each in sums.items()
        }
        own = self.outages.group_by("local_date").agg(
            each.sum().alias(f"own_{name}") for name, each in (sums | still_in).items()
        )
        without = year.join(own, "local_date", "left").with_columns(
            pl.col(name) - pl.col(f"own_{name}").fill_null(0) for name in sums | still_in
        )
        spans = [each.select(year.columns).with_columns(span=at) for at, each in enumerate((year, without))]
        totals = self.rules.totals(pl.concat(spans))
        names = ("customers_interrupted", "customer_minutes", "saidi_minutes", "saifi", "caidi_minutes")
        others = totals[1:].select(pl.col(f"{name}_excl_med").alias(name) for name in names)
        covered = year.filter("is_covered")["local_date"]
        return pl.concat([totals.select(names), others]).with_columns(
            case=pl.Series(["With this event", "Without it", f"Without it and the other {self.rules.major_events}"]),
            customers_served=pl.lit(totals["customers_served"][0], pl.Float64),
            first_day=covered.min(),
            last_day=covered.max(),
        )


def _began_in(spans: pl.DataFrame, closed: Literal["left", "both"]) -> pl.Expr:
    """``spans`` has a region or none, a start and an end."""
    inside = [
        pl.col("started_at").is_between(start, end, closed) & (pl.col("region") == region if region else True)
        for region, start, end in spans.rows()
    ]
    return pl.any_horizontal(*inside, pl.lit(False)).fill_null(False)


def event_runs(warehouse: Warehouse, name: str | None, basis: Basis) -> pl.DataFrame:
    return warehouse.query("bases/events", basis=name, by_region=basis.event_area == "region")


def find_event(
    warehouse: Warehouse, which: str, basis: str | None, bases: Sequence[Basis], requests: Sequence[ExclusionRequest]
) -> Event:
    """The recorded request that has that day, or a day of that storm. Without one, a draft for the storm's days."""
    first, last, regions, asked = _days_meant(warehouse, which)
    own = [each for each in requests if basis is None or name_key(each.basis or "") == name_key(basis)]
    matching = [each for each in own if each.first_day <= last and first <= (each.last_day or each.first_day)]
    matching = [each for each in matching if each.first_day == asked] or matching
    if asked:
        matching = [each for each in own if each.first_day <= asked <= (each.last_day or each.first_day)] or matching
    if len(matching) > 1:
        names = "; ".join(f"{each.first_day} on {each.basis or 'no basis'}" for each in matching)
        raise StormlineError(f"Several requests match: {names}. Give a day that only one has, or --basis.")
    draft = ExclusionRequest(first_day=first, last_day=last, regions=regions, basis=basis)
    request = matching[0] if matching else draft
    named = next((each for each in bases if name_key(each.name) == name_key(request.basis or "")), None)
    if not matching and named and named.major_events == "share":  # such an event may have begun on an earlier day
        zone = stored_settings(warehouse)["utility.timezone"]
        runs = event_runs(warehouse, Rules(warehouse, named.name, {}).basis, named)
        runs = runs.filter(pl.col("local_date") <= last, pl.col("ended_at") > midnight(first, zone))
        began = runs.sort("customers")["local_date"].tail(1)
        request = draft.model_copy(update={"first_day": min([first, *began])})
    return Event(warehouse, request, named, is_recorded=bool(matching))


def _days_meant(warehouse: Warehouse, which: str) -> tuple[date, date, tuple[str, ...] | None, date | None]:
    """The first and last day, the regions, and the day itself if one was written."""
    try:
        day = date.fromisoformat(which) if re.fullmatch(r"\d{4}-\d\d-\d\d", which) else None
    except ValueError:
        raise StormlineError(f"{which} is not a day.") from None
    try:
        storm = find_storm(warehouse, which)
    except StormlineError:
        if day is None:
            raise
        return day, day, None, day  # one large outage can make a Major Event Day, and no storm
    first, last, region = storm.days["first_day"], storm.days["last_day"], storm.row["region"]
    if day:
        return min(first, day), max(last, day), None, day
    return first, last, None if region == "all" else (region,), None
