"""The step that makes one series of customers out for each region from the stored snapshots."""

from stormline.common import StormlineError
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import files_of
from stormline.readers import MAX_ROWS
from stormline.transforms import name_keys


def _refresh(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings
    rows = warehouse.table("store.files").filter(kind="snapshots", status="current")["rows_accepted"].sum()
    if rows > MAX_ROWS:
        raise StormlineError(
            f"The snapshots have {rows:,} rows in all, and the limit is {MAX_ROWS:,}. Keep fewer years or counties."
        )
    keys = name_keys(warehouse.query("snapshots/names").to_series())
    warehouse.execute("snapshots/rebuild", name_keys=keys, **settings.snapshot_rules.model_dump())


STEP = Step(
    "snapshots",
    _refresh,
    reads=(files_of("snapshots"),),
    writes=("customers_out", "snapshot_faults", "snapshot_regions"),
    is_essential=True,
    settings=("snapshot_rules",),
    fed_by=("files",),
)
