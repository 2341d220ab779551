"""The storm desk of an outage log: its open jobs, and their planning ranges."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from stormline.config import Basis
from stormline.models.core import FloatArray
from stormline.models.restoration import MAX_AGE_HOURS, OpenJobs, Regime, RestorationModel
from stormline.reports._desk import AREAS, LEFT, TO_90, Desk
from stormline.reports._desk_history import fitted_until, restoration_model
from stormline.warehouse import Warehouse

NO_REGION = "No region"
_LAG = timedelta(hours=3)


class LogDesk(Desk):
    def __init__(self, warehouse: Warehouse, latest: datetime, as_of: datetime | None, bases: Sequence[Basis]) -> None:
        super().__init__(warehouse, latest, as_of)
        self._bases, self._files = bases, self.source.table("store.desk_files")
        self.rows = self.source.query("desk/rows", since=self._first, as_of=self.as_of)
        self.has_customers = bool(self._files["log_has_customers"].any())
        regions = self.source.table("store.names", kind="region")["name"]
        # Where others have a region, those without one need a row too, or the rows would not add up.
        self._forced = self.rows.filter("is_sustained", ~pl.col("is_planned")).with_columns(
            pl.col("region").fill_null(NO_REGION) if regions.len() else pl.col("region")
        )
        size = pl.col("customers").fill_null(0)
        one = pl.lit(1, pl.Int64)
        self.changes = pl.concat(
            [
                self._forced.select("region", at="started_at", customers=size, jobs=one),
                self._forced.drop_nulls("ended_at").select("region", at="ended_at", customers=-size, jobs=-one),
            ]
        ).sort("at", maintain_order=True)

    @cached_property
    def model(self) -> RestorationModel:
        return restoration_model(self.source, fitted_until(self.as_of, self.timezone), self.timezone, self.max_days)

    @cached_property
    def open_rows(self) -> pl.DataFrame:
        def hours(span: pl.Expr) -> pl.Expr:
            return span.dt.total_microseconds() / 36e8

        promised, is_recent = hours(pl.col("estimated_end_at") - self.as_of), pl.col("age_hours") < MAX_AGE_HOURS
        rows = self._forced.filter(pl.col("ended_at").is_null())
        return rows.with_columns(age_hours=hours(self.as_of - pl.col("started_at"))).with_columns(
            is_recent=is_recent,
            open_in_region=is_recent.sum().over("region").clip(1),
            promised_hours=pl.when(promised > 0).then(promised),  # one that has passed says nothing more
            is_overdue=(promised <= 0).fill_null(False),
        )

    @cached_property
    def regime(self) -> Regime | None:
        return self.model.regime(int(self.open_rows["is_recent"].sum())) if self.open_rows.height else None

    def _known(self, rows: pl.DataFrame) -> OpenJobs:
        now = self.local(self.as_of)
        sizes = rows["customers"].fill_null(0).cast(pl.Float64).to_numpy()
        clock = np.full(rows.height, now.hour + now.minute / 60)
        return OpenJobs(rows["age_hours"].to_numpy(), sizes, rows["open_in_region"].to_numpy(), clock)

    def _hours_left(self, rows: pl.DataFrame) -> FloatArray:
        promised = rows["promised_hours"].to_numpy()
        left = np.repeat(promised[:, None], len(LEFT), axis=1)
        if self.regime:
            is_open = np.isnan(promised) & rows["is_recent"].to_numpy()  # none that is older was fitted or tested
            left[is_open] = self.regime.hours_left(self._known(rows))[is_open]
        return left

    def _to_90(self, every: pl.DataFrame) -> dict[str, float]:
        """Old jobs without a crew's estimate are left out. Where they are most of it, there is no figure."""
        rows = every.filter(pl.col("is_recent") | pl.col("promised_hours").is_not_null())
        if rows.is_empty() or 2 * rows["customers"].sum() < every["customers"].sum():
            return {}
        jobs, promised = self._known(rows), rows["promised_hours"].to_numpy()
        if not np.isnan(promised).any():
            weights = jobs.customers if jobs.customers.any() else None
            return dict.fromkeys(
                TO_90, round(float(np.quantile(promised, 0.9, weights=weights, method="inverted_cdf")), 2)
            )
        if self.regime is None:
            return {}
        return dict(zip(TO_90, self.regime.hours_to_90_percent(jobs, promised).round(2).tolist(), strict=True))

    @cached_property
    def jobs(self) -> pl.DataFrame:
        """The open jobs, the largest first. One that has a row for each step or customer ends with its last."""
        rows = self.open_rows
        ranges = self._hours_left(rows)
        rows = rows.with_columns(pl.Series(name, ranges[:, at], nan_to_null=True) for at, name in enumerate(LEFT))
        jobs = rows.group_by("outage_id", "region", "feeder", maintain_order=True).agg(
            pl.when(pl.col("customers").count() > 0).then(pl.col("customers").sum()).alias("customers_out"),
            pl.min("started_at"),
            pl.max("age_hours", *LEFT, "estimated_end_at"),
            pl.col("is_overdue").any(),
            is_crews_estimate=pl.col("promised_hours").is_not_null().all(),
        )
        return jobs.sort("customers_out", "age_hours", descending=True, nulls_last=True, maintain_order=True)

    @cached_property
    def circuits(self) -> pl.DataFrame:
        restored = self._restored.group_by("region", "feeder").agg(customers_restored=pl.sum("customers"))
        circuits = self.jobs.drop_nulls("feeder").group_by("region", "feeder")
        return (
            circuits.agg(pl.sum("customers_out"), open_outages=pl.len())
            .join(restored, ["region", "feeder"], "left", nulls_equal=True)
            .with_columns(pl.col("customers_restored").fill_null(0))
            .with_columns(pl.when(self.has_customers).then(pl.col("customers_out", "customers_restored")))
            .sort("customers_out", "open_outages", "feeder", "region", descending=[True, True, False, False])
        )

    @cached_property
    def _restored(self) -> pl.DataFrame:
        return self._forced.filter(pl.col("ended_at") > self.since)

    def _area(self, region: str, changes: pl.DataFrame) -> dict[str, Any]:
        rows, jobs, restored = (
            each if region == "all" else each.filter(region=region)
            for each in (self.open_rows, self.jobs, self._restored)
        )
        row = super()._area(region, changes) | {"open_outages": jobs.height}
        if self.has_customers:
            row["customers_restored"] = restored["customers"].sum()
        if region != "all" and self.regime and self.regime.system_score.is_baseline_better:
            return row  # the baseline is one figure, whatever is open, and is the whole system's
        return row | self._to_90(rows)

    def _with_quiet_regions(self, areas: pl.DataFrame) -> pl.DataFrame:
        """A row for each region that had ever had an outage."""
        zero = {"open_outages": 0} | dict.fromkeys(
            ("customers_out", "peak_customers_out", "customers_restored"), 0 if self.has_customers else None
        )
        regions = set(self.source.query("desk/regions", as_of=self.as_of)["region"]) - set(areas["region"])
        quiet = [{"region": name, "as_of": self.as_of, "since": self.since, **zero} for name in sorted(regions)]
        return pl.concat([areas, pl.DataFrame(quiet, AREAS)])

    def _minutes(self) -> pl.DataFrame:
        return self.rows.filter("is_counted", "is_sustained")

    @property
    def sizes_so_far(self) -> dict[str, int]:
        # With those already out, as one large first job leaves the number of jobs calm.
        own = self._forced.filter((pl.col("ended_at") > self.since).fill_null(True))
        return {"outages_by_then": int(own["is_first_step"].sum()), "customers_by_then": int(own["customers"].sum())}

    @property
    def lagging_logs(self) -> list[tuple[str, datetime]]:
        """Of several logs, those that end well before the newest. Its age says nothing of theirs."""
        logs = self._files.select("log", "log_latest_instant").unique().sort("log")
        return (
            logs.filter(pl.col("log_latest_instant") < min(self.as_of, self.latest) - _LAG).rows()
            if logs.height > 1
            else []
        )

    @property
    def last_forced_entry_before_planned(self) -> datetime | None:
        """If planned work alone has moved the log's end on, whose times may be those of its schedule."""
        if self.is_chosen or self.open_rows.is_empty():
            return None
        planned = self.rows.filter("is_planned").select(pl.max_horizontal("started_at", "ended_at").max()).item()
        last: datetime = max(self.changes["at"])
        return last if planned == self.latest and last < self.latest - _LAG else None

    @cached_property
    def lowered_counts(self) -> dict[str, Any]:
        return self.source.query("desk/lowered_counts", first=self._first, since=self.since, as_of=self.as_of).row(
            0, named=True
        )

    @cached_property
    def long_open(self) -> dict[str, Any]:
        return self.source.query("desk/long_open", since=self._first, as_of=self.as_of).row(0, named=True)

    @cached_property
    def shares(self) -> list[dict[str, Any]]:
        """For each basis that goes by a share of customers: each area's largest event, by the basis's own rule."""
        found = []
        for basis in (each for each in self._bases if each.major_events == "share"):
            rows = self._plain.query("desk/basis_rows", recent=self.rows, basis=basis.name)
            runs = self._plain.query(
                "bases/events", basis_outages=rows, basis=basis.name, by_region=basis.event_area == "region"
            )
            runs = runs.filter(pl.col("ended_at") > self.since).sort("customers", descending=True, maintain_order=True)
            for run in runs.unique("region", keep="first", maintain_order=True).to_dicts():
                served = self._served_on_basis(basis, run["region"], run["local_date"])
                share = run["customers"] / served if served else None
                found.append(run | {"basis": basis.name, "share": share, "threshold": basis.event_share})
        return found

    def _served_on_basis(self, basis: Basis, region: str | None, day: date) -> float | None:
        if region:
            return self.customers_served(region, day)
        days = self.source.table("store.basis_calendar", basis=basis.name).drop_nulls("customers_served")
        own = days.filter(pl.col("local_date").is_between(day.replace(month=1, day=1), day)).sort("local_date")
        return own["customers_served"][-1] if own.height else None
