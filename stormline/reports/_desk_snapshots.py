"""The storm desk of snapshots."""

from datetime import datetime
from typing import Any

import polars as pl

from stormline.common import StormlineError
from stormline.reports._desk import HOUR, Desk
from stormline.warehouse import Warehouse


class SnapshotDesk(Desk):
    """Snapshots give the customers out, and no job."""

    _size = "customers"

    def __init__(self, warehouse: Warehouse, latest: datetime, as_of: datetime | None) -> None:
        super().__init__(warehouse, latest, as_of)
        self._readings = readings = self.source.query("desk/readings", since=self._first, as_of=self.as_of)
        if readings.is_empty():
            raise StormlineError(f"There is no snapshot in the {self.max_days:g} days up to that time.")
        # A reading holds for one step. The last one stands, as nothing is known after it.
        self._last = readings["observed_at"][-1]
        until = pl.col("observed_at") + pl.duration(minutes="step_minutes")
        none, level = pl.lit(0, pl.Int64), pl.col("customers_out")
        self.changes = pl.concat(
            [
                readings.select("region", at="observed_at", customers=level, jobs=none),
                readings.select("region", at=until, customers=-level, jobs=none).filter(pl.col("at") <= self._last),
            ]
        ).sort("at", maintain_order=True)

    def _calm_level(self, usual: float) -> float:
        return self.settings["storms.least_customers_out"] or max(3 * usual, 100)

    def _area(self, region: str, changes: pl.DataFrame) -> dict[str, Any]:
        return super()._area(region, changes) | {"open_outages": None}

    def _minutes(self) -> pl.DataFrame:
        return self._readings.select("local_date", customer_minutes=pl.col("customers_out") * pl.col("step_minutes"))

    @property
    def silent(self) -> pl.DataFrame:
        """The regions that had many out at their last reading, lately, and are missing from the newest."""
        last = self._readings.unique("region", keep="last", maintain_order=True)
        recent = pl.col("observed_at").is_between(self._last - 12 * HOUR, self._last, "left")
        return last.filter(recent, pl.col("customers_out") >= self.settings["snapshot_rules.large_customers"])
