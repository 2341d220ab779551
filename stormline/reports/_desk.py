"""The storm desk: what was known at one instant. Nothing here may read what came later."""

import math
from abc import ABC, abstractmethod
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from stormline.reports._subject import stored_settings
from stormline.warehouse import Warehouse, recording
from stormline.zones import wall_time

HOUR = timedelta(hours=1)
TO_90 = ("hours_to_90_percent_low", "hours_to_90_percent", "hours_to_90_percent_high")
LEFT = ("hours_left_low", "hours_left", "hours_left_high")
_INSTANT = pl.Datetime("us", "UTC")
_USUAL_DAYS, _CALM_HOURS, _ALIKE = 30, 3, 3
AREAS = pl.Schema(
    {
        "region": pl.String(),
        "as_of": _INSTANT,
        **dict.fromkeys(("customers_out", "open_outages"), pl.Int64()),
        **dict.fromkeys((TO_90[1], TO_90[0], TO_90[2]), pl.Float64()),
        "peak_customers_out": pl.Int64(),
        "peak_at": _INSTANT,
        "customers_restored": pl.Int64(),
        "since": _INSTANT,
    }
)


class Desk(ABC):
    """What a log and snapshots share. ``changes`` has region, at, customers and jobs: what came and went."""

    changes: pl.DataFrame
    has_customers = True
    _size = "jobs"  # the column that tells a storm from calm

    def __init__(self, warehouse: Warehouse, latest: datetime, as_of: datetime | None) -> None:
        self.source = recording(warehouse)
        self._plain = Warehouse(warehouse.connection)  # for queries that take frames
        self.settings = stored_settings(warehouse)
        self.timezone: str = self.settings["utility.timezone"]
        self.latest, self.as_of = latest, as_of or latest
        self.is_chosen, self.is_replay = as_of is not None, self.as_of < latest
        self.max_days: float = self.settings["validation.max_duration_days"]
        self._first = self.as_of - timedelta(days=self.max_days)
        self.day = self.local(self.as_of).date()

    def local(self, instant: datetime) -> datetime:
        return wall_time(instant, self.timezone)

    @property
    def last_entry_at(self) -> datetime | None:
        """The newest thing that was known."""
        return max(self.changes["at"], default=None) if self.is_replay else self.latest

    @cached_property
    def curve(self) -> pl.DataFrame:
        return _levels(self.changes)

    def _calm_level(self, usual: float) -> float:
        return usual + 2 * math.sqrt(usual) + 1

    @cached_property
    def began_at(self) -> datetime | None:
        """The last whole hour of the last calm spell. None if it is calm now."""
        measure, top = self._size, self.as_of.replace(minute=0, second=0, microsecond=0)
        times = [top - n * HOUR for n in range(24 * _USUAL_DAYS, -1, -1)] + [self.as_of]
        sizes = pl.DataFrame({"at": times}, {"at": _INSTANT}).join_asof(self.curve, on="at")[measure].fill_null(0)
        is_calm = (sizes <= self._calm_level(float(np.median(sizes)))).to_numpy()
        spells = np.flatnonzero(np.convolve(is_calm[:-1], np.ones(_CALM_HOURS))[: len(times) - 1] == _CALM_HOURS)
        if is_calm[-1] and is_calm[-1 - _CALM_HOURS : -1].all():
            return None
        return times[spells[-1]] if len(spells) else times[0]

    @property
    def since(self) -> datetime:
        """From when the peak and the customers restored are counted."""
        return self.began_at or self.as_of - 24 * HOUR

    @cached_property
    def areas(self) -> pl.DataFrame:
        """The system, and then each region, the hardest hit first."""
        own = self.changes.drop_nulls("region").filter(pl.col("region") != "all").partition_by("region", as_dict=True)
        rows = [self._area(str(name), changes) for (name,), changes in own.items()]
        rows.sort(key=lambda row: (-(row["customers_out"] or 0), -(row["open_outages"] or 0), row["region"]))
        return self._with_quiet_regions(pl.DataFrame([self._area("all", self.changes), *rows], AREAS))

    def _with_quiet_regions(self, areas: pl.DataFrame) -> pl.DataFrame:
        return areas

    @property
    def system(self) -> dict[str, Any]:
        return self.areas.row(0, named=True)

    def _area(self, region: str, changes: pl.DataFrame) -> dict[str, Any]:
        row: dict[str, Any] = {"region": region, "as_of": self.as_of, "since": self.since}
        if not self.has_customers:
            return row | {"customers_out": None}
        levels = _levels(changes)
        before = levels.filter(pl.col("at") <= self.since)["customers"].tail(1).sum()
        points = [(self.since, before), *levels.filter(pl.col("at") > self.since)["at", "customers"].rows()]
        peak_at, peak = max(points, key=lambda point: point[1])
        return row | {"customers_out": points[-1][1], "peak_customers_out": peak, "peak_at": peak_at if peak else None}

    @abstractmethod
    def _minutes(self) -> pl.DataFrame:
        """local_date and customer_minutes, up to now."""

    @cached_property
    def days(self) -> pl.DataFrame:
        """SAIDI so far. An open outage still adds to the day on which it began, so the earlier days are here too."""
        first = self.local(self.since).date() if self.began_at else self.day
        sums = self._minutes().group_by("local_date").agg(pl.col("customer_minutes").sort().sum())
        minutes = pl.date_range(first, self.day, eager=True).to_frame("local_date").join(sums, "local_date", "left")
        days = self._plain.query("desk/days", minutes=minutes.fill_null(0))
        return days if self.has_customers else days.clear()

    def customers_served(self, region: str | None, day: date) -> int | None:
        served = self.source.table("customers_served", year=day.year).filter(pl.col("region").eq_missing(region))
        return max(served["customers_served"], default=None)

    @cached_property
    def alike(self) -> pl.DataFrame:
        """The earlier storms that were nearest in size after as many hours."""
        if not self.began_at:
            return pl.DataFrame()
        hours = (self.as_of - self.since) / HOUR
        past = self.source.query("desk/like", as_of=self.as_of, since=self.since, hours=hours)
        sizes = {name: size for name, size in self.sizes_so_far.items() if size}
        if not sizes:
            return past.clear()
        distance = pl.sum_horizontal((pl.col(name).clip(1) / size).log() ** 2 for name, size in sizes.items())
        return past.drop_nulls(list(sizes)).sort(distance, maintain_order=True).head(_ALIKE)

    @property
    def sizes_so_far(self) -> dict[str, int]:
        return {"peak_customers_out": self.system["peak_customers_out"]}

    @cached_property
    def forecast(self) -> pl.DataFrame:
        return self.source.query("desk/forecast", day=self.day, as_of=self.as_of, is_replay=self.is_replay)


def _levels(changes: pl.DataFrame) -> pl.DataFrame:
    sums = pl.col("customers", "jobs")
    return changes.group_by("at", maintain_order=True).agg(sums.sum()).with_columns(sums.cum_sum())
