"""One storm of the warehouse, as its report sees it."""

import re
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

import polars as pl

from stormline.common import StormlineError, slug, spelt_as
from stormline.reports._storm_steps import changes_of, curve_of
from stormline.reports._subject import stored_settings
from stormline.warehouse import Warehouse, recording
from stormline.zones import midnight, wall_time


def storm_stem(storm_id: str) -> str:
    return slug(storm_id, "storm")


def last_instant(warehouse: Warehouse, *, has_log: bool = True) -> datetime | None:
    """Of any log, or of the snapshots."""
    ends = [warehouse.query("desk/log_end" if has_log else "desk/snapshots_end").item()]
    if has_log:
        ends.extend(warehouse.table("store.ranked_files", kind="outages")["latest_instant"])
    return max(filter(None, ends), default=None)


class Storm:
    def __init__(self, warehouse: Warehouse, storm_id: str) -> None:
        self.warehouse = warehouse = recording(warehouse)
        self.settings = stored_settings(warehouse)
        self.timezone: str = self.settings["utility.timezone"]
        self.row: dict[str, Any] = warehouse.table("storms", storm_id=storm_id).row(0, named=True)
        self.days = {"first_day": self.row["local_date"], "last_day": self.local(self.row["last_started_at"]).date()}

    def local(self, instant: datetime) -> datetime:
        return wall_time(instant, self.timezone)

    @cached_property
    def earlier(self) -> pl.DataFrame:
        return self.warehouse.query("storms/earlier", **self.row)

    @cached_property
    def outages(self) -> pl.DataFrame:
        return self.warehouse.query("storms/one", storm_id=self.row["storm_id"], **self.days)

    @cached_property
    def changes(self) -> pl.DataFrame:
        """By instant and region, how many were interrupted and restored: customers, or outages if none are logged."""
        if self.row["outages"] is None:
            return self.warehouse.query("snapshots/one_storm", **self.row)
        return changes_of(self.outages, has_customers=bool(self.row["customers_interrupted"]))

    @cached_property
    def curve(self) -> pl.DataFrame:
        totals = curve_of(self.changes)
        return totals.select("at", "out") if self.row["outages"] is None else totals

    @cached_property
    def as_of(self) -> datetime | None:
        """The last instant that is known, if it has not ended."""
        if self.row["ended_at"]:
            return None
        return last_instant(self.warehouse, has_log=self.row["outages"] is not None)

    @cached_property
    def shown_until(self) -> datetime:
        """The last few restorations can take weeks, and would squeeze the storm into a corner."""
        curve = self.curve
        last: datetime = curve.filter(pl.col("out") > 0.005 * pl.col("out").max())["at"][-1]
        first: datetime = curve["at"][0]
        end: datetime = curve["at"][-1]
        until = max(min(last + (last - first) / 10, end), first + timedelta(hours=1))
        if self.as_of:  # open outages wait up to then, and nothing is known after
            return self.as_of if curve["out"][-1] > 0.005 * curve["out"].to_numpy().max() else min(until, self.as_of)
        return until


def find_storm(warehouse: Warehouse, which: str, region: str | None = None) -> Storm:
    """``which`` is a storm_id, a name, or a day: then it is the largest storm under way on it."""
    storms = warehouse.table("storms")
    inside = storms.filter(region=spelt_as(storms["region"])(region)) if region else storms
    found = inside.filter(
        (pl.col("storm_id") == which) | (pl.col("name") == spelt_as(inside["name"].drop_nulls())(which))
    )
    if found.is_empty() and re.fullmatch(r"\d{4}-\d\d-\d\d", which):
        try:
            day = date.fromisoformat(which)
        except ValueError:
            raise StormlineError(f"{which} is not a day.") from None
        found = inside.join(warehouse.table("store.storm_days", local_date=day), "storm_id", "semi")
        if found.is_empty():  # no outage of a storm began that day, but some may still have been out
            zone = stored_settings(warehouse)["utility.timezone"]
            latest = last_instant(warehouse, has_log=bool(storms["outages"].count()))
            until = pl.col("ended_at").fill_null(pl.lit(latest, storms.schema["ended_at"]))
            found = inside.filter(pl.col("local_date") <= day, until > midnight(day, zone))
    if found.is_empty():
        largest = ", ".join(inside.sort("rank", pl.col("region") != "all")["storm_id"].head(5))
        known = f"The largest are {largest}; the table storms has all." if largest else "The record has none there."
        raise StormlineError(f'There is no storm "{which}"{f" in {region}" if region else ""}. {known}')
    largest_first = found.sort(
        pl.col("region") != "all", "customer_minutes", "outages", descending=[False, True, True], nulls_last=True
    )
    return Storm(warehouse, largest_first["storm_id"][0])
