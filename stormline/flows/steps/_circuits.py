"""The step that fits each circuit's rate and sizes, and gives its coming year."""

import polars as pl

from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import OUTAGES, circuit_log, first_unsettled_day, last_settled_day
from stormline.transforms.circuits import circuit_tables

_TABLES = ("feeder_outlook", "store.circuits", "store.circuit_causes")


def _refresh(context: StepContext) -> None:
    log = circuit_log(context.warehouse, first_unsettled_day(context))
    found = circuit_tables(log) if log.sums.height else {}
    for table in _TABLES:
        context.warehouse.replace(table, found.get(table, pl.DataFrame()))


STEP = Step(
    "circuits",
    _refresh,
    reads=(OUTAGES, "assets", "daily_reliability", "store.member_customers"),
    writes=_TABLES,
    cutoff=last_settled_day,
    settings=("statistics",),
)
