"""The step that projects where each basis's latest year will end."""

import polars as pl

from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import OUTAGES
from stormline.reports import Rules


def _refresh(context: StepContext) -> None:
    warehouse, targets = context.warehouse, context.project.settings.report.targets
    warehouse.replace("year_end_outlook", pl.DataFrame())
    for basis in (None, *warehouse.table("store.basis_rules")["basis"]):
        rules = Rules(warehouse, basis, targets)
        if (known := rules.daily.filter("is_covered")).height and known["saidi_minutes"].count():
            outlook = rules.outlook(known["local_date"][-1])
            warehouse.append("year_end_outlook", outlook.with_columns(basis=pl.lit(basis, pl.String)))


STEP = Step(
    "year_end",
    _refresh,
    reads=(
        *(OUTAGES, "daily_reliability", "basis_major_events"),
        *("store.basis_calendar", "store.basis_days", "store.basis_rules"),
    ),
    writes=("year_end_outlook",),
    settings=("report",),
)
