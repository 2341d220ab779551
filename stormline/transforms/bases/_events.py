"""The major events of a basis, as spans of time."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import polars as pl

from stormline.common import name_key
from stormline.config import Basis, ExclusionRequest
from stormline.transforms._major_events import yearly_thresholds
from stormline.zones import midnight, wall_time

_LONGEST_EVENT = timedelta(days=30)


@dataclass
class MajorEvents:
    spans: list[dict[str, Any]] = field(default_factory=list)
    unclassed: dict[date, str] = field(default_factory=dict)  # days on which the rule cannot be applied, and why
    provisional: dict[date, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add_days(self, first: date, last: date, timezone: str, **others: object) -> None:
        start, end = midnight(first, timezone), midnight(last + timedelta(days=1), timezone)
        self.spans.append({"started_at": start, "ended_at": end, **others})

    def add_declared(self, basis: Basis, timezone: str) -> None:
        for each in basis.declared_days:
            for region in each.regions or [None]:
                self.add_days(each.first_day, each.last_day or each.first_day, timezone, region=region, rule="declared")

    def keep_granted(
        self, basis: Basis, requests: Sequence[ExclusionRequest], timezone: str, spelling: Callable[[str], str]
    ) -> None:
        """With ``only_granted``, an event stays only if it began on the days of a granted request, in its regions."""
        own = [each for each in requests if name_key(each.basis or "") == name_key(basis.name)]
        if not basis.only_granted:
            self.warnings += [
                f"its request of {each.first_day} was refused, but that changes no figure without only_granted = true."
                for each in own
                if each.status == "refused"
            ]
            return
        found, self.spans = self.spans, []
        self.warnings += [
            f"the granted request of {each.first_day} names no basis, so it leaves nothing out here."
            for each in requests
            if each.status == "granted" and each.basis is None
        ]
        for request in (each for each in own if each.status == "granted"):
            first, last, count = request.first_day, request.last_day or request.first_day, len(self.spans)
            for region in dict.fromkeys(map(spelling, request.regions)) if request.regions else [None]:
                if basis.major_events == "declared":
                    self.add_days(first, last, timezone, region=region, rule="declared")
                self.spans += [
                    span | {"region": region or span.get("region")}
                    for span in found
                    if first <= wall_time(span["started_at"], timezone).date() <= last
                    and (region is None or span.get("region") in (None, region))
                ]
            if len(self.spans) == count:
                self.warnings.append(
                    f"its request of {first} was granted, but no event that meets its rule began on those days, so "
                    "nothing is left out."
                )


def basis_year(basis: Basis) -> pl.Expr:
    """Of each local_date: the calendar year in which its year began."""
    day = pl.col("local_date")
    return day.dt.year() - (day.dt.strftime("%m-%d") < basis.year_starts).cast(pl.Int32)


def day_thresholds(basis: Basis, days: pl.DataFrame) -> tuple[MajorEvents, pl.DataFrame]:
    """The days of bases/daily.sql with the Beta method's threshold or the approved one; and where that is wanting."""
    days = days.with_columns(year=basis_year(basis))
    given, notes = basis.threshold_minutes, {}
    if given is None:
        found = yearly_thresholds(days, basis.med_multiplier)
        thresholds, notes = (dict(found["year", name].rows()) for name in ("med_threshold_minutes", "note"))
    else:
        thresholds = given if isinstance(given, dict) else dict.fromkeys(days["year"], given)
    events = MajorEvents()
    for day, year in days["local_date", "year"].rows():
        if thresholds.get(year) is None:
            events.unclassed[day] = notes.get(year) or f"threshold_minutes gives no threshold for {year}."
        elif notes.get(year):
            events.provisional[day] = notes[year]
    return events, days.with_columns(threshold=pl.Series(map(thresholds.get, days["year"]), dtype=pl.Float64))


def large_events(basis: Basis, days: pl.DataFrame, runs: pl.DataFrame, served: pl.DataFrame) -> MajorEvents:
    """The runs of outages, from bases/events.sql, that interrupt the basis's share of their area's customers."""
    whole = dict(days["local_date", "customers_served"].rows())
    regional = {
        (year, region): count
        for year, region, count in served.drop_nulls("region")["year", "region", "customers_served"].rows()
    }
    events = MajorEvents()
    for region, day, started_at, ended_at, customers in runs[
        "region", "local_date", "started_at", "ended_at", "customers"
    ].rows():
        count = whole.get(day) if region is None else regional.get((day.year, region))
        if not count:
            events.unclassed[day] = f"Major events need the customers served in {region or 'the system'} in {day.year}."
        elif customers / count >= basis.event_share * (1 - 1e-12):
            span = {"region": region, "started_at": started_at, "ended_at": ended_at, "rule": "share"}
            events.spans.append(span | {"value": customers / count, "threshold": basis.event_share})
            if ended_at - started_at > _LONGEST_EVENT:
                events.warnings.append(
                    f"its major event of {day} lasts {(ended_at - started_at).days} days, as outages never pause. "
                    "Use smaller areas, or declare the days."
                )
    return events
