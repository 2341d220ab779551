"""Reads what the fits of circuits need."""

from datetime import date

import polars as pl

from stormline.transforms.circuits import CircuitLog, sampled_circuits
from stormline.warehouse import Warehouse


def circuit_log(warehouse: Warehouse, end_day: date) -> CircuitLog:
    """Of the days before ``end_day``. It leaves the temporary view circuit_rows."""
    warehouse.execute("circuits/rows", end_day=end_day)
    sums = warehouse.query("circuits/sums")
    days = warehouse.table("daily_reliability").filter("is_covered", pl.col("local_date") < end_day)
    return CircuitLog(
        sums,
        warehouse.query("circuits/sample", sampled=sampled_circuits(sums)),
        warehouse.query("circuits/listed"),
        days.select("local_date", "outages", "is_major_event_day").sort("local_date"),
    )
