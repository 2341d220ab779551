"""The step that makes one series of customers out for each region from the stored snapshots."""

from stormline._errors import StormlineError
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import files_of
from stormline.readers import MOST_ROWS


def _refresh(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings
    rows = warehouse.table("store.files").filter(kind="snapshots", status="current")["rows_accepted"].sum()
    if rows > MOST_ROWS:
        raise StormlineError(
            f"The snapshots have {rows:,} rows in all, and the limit is {MOST_ROWS:,}. Keep fewer years or counties."
        )
    warehouse.execute("snapshots/rebuild", timezone=settings.utility.timezone, **settings.snapshot_rules.model_dump())


STEP = Step(
    "snapshots",
    _refresh,
    reads=(files_of("snapshots"),),
    writes=("customers_out", "snapshot_faults", "snapshot_regions"),
    is_essential=True,
)
