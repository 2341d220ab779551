"""The major events of a basis, as spans of time."""

from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from typing import Any
from zoneinfo import ZoneInfo

import polars as pl

from stormline.config import Basis
from stormline.transforms._major_events import yearly_thresholds
from stormline.transforms.bases._periods import basis_year

_LONGEST_EVENT = timedelta(days=30)


@dataclass
class MajorEvents:
    spans: list[dict[str, Any]] = field(default_factory=list)
    unclassed: dict[date, str] = field(default_factory=dict)  # days on which the rule cannot be applied, and why
    provisional: dict[date, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def add_days(self, first: date, last: date, timezone: str, **others: object) -> None:
        start, end = (
            datetime.combine(day, time(), ZoneInfo(timezone)).astimezone(UTC)
            for day in (first, last + timedelta(days=1))
        )
        self.spans.append({"started_at": start, "ended_at": end, **others})

    def add_declared(self, basis: Basis, timezone: str) -> None:
        for each in basis.declared_days:
            for region in each.regions or [None]:
                self.add_days(each.first_day, each.last_day or each.first_day, timezone, region=region, rule="declared")


def heavy_days(basis: Basis, days: pl.DataFrame, sums: pl.DataFrame, timezone: str) -> MajorEvents:
    """The days whose SAIDI, on this basis, is above the Beta method's threshold or the approved one."""
    minutes = sums.group_by("local_date").agg(own=pl.col("customer_minutes").sum())
    own = pl.when(pl.col("customer_minutes").is_not_null()).then(pl.col("own").fill_null(0))
    days = days.join(minutes, "local_date", "left").with_columns(
        saidi_minutes=own / pl.col("customers_served"), year=basis_year(basis)
    )
    given, notes = basis.threshold_minutes, {}
    if given is None:
        found = yearly_thresholds(days, basis.med_multiplier)
        thresholds, notes = (dict(found["year", name].rows()) for name in ("med_threshold_minutes", "note"))
    else:
        thresholds = given if isinstance(given, dict) else dict.fromkeys(days["year"], given)
    events = MajorEvents()
    for day, year, saidi_minutes in days.sort("local_date")["local_date", "year", "saidi_minutes"].rows():
        if (threshold := thresholds.get(year)) is None:
            events.unclassed[day] = notes.get(year) or f"threshold_minutes gives no threshold for {year}."
            continue
        if notes.get(year):
            events.provisional[day] = notes[year]
        if (saidi_minutes or 0) > threshold * (1 + 1e-12):
            events.add_days(day, day, timezone, rule=basis.major_events, value=saidi_minutes, threshold=threshold)
    return events


def large_events(basis: Basis, days: pl.DataFrame, runs: pl.DataFrame, served: pl.DataFrame) -> MajorEvents:
    """The runs of outages, from bases/events.sql, that interrupt the basis's share of their area's customers."""
    whole = dict(days["local_date", "customers_served"].rows())
    regional = {
        (year, region.lower()): count
        for year, region, count in served.drop_nulls("region")["year", "region", "customers_served"].rows()
    }
    events = MajorEvents()
    for region, day, started_at, ended_at, customers in runs.rows():
        count = whole.get(day) if region is None else regional.get((day.year, region.lower()))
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
