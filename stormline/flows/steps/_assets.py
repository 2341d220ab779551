"""The step that makes the table of assets from the stored files, and matches the log's equipment with it."""

from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import ASSET_MATCHES, files_of
from stormline.transforms import settled_equipment


def _refresh(context: StepContext) -> None:
    warehouse, from_kv = context.warehouse, context.project.settings.indices.transmission_from_kv
    warehouse.replace("store.equipment", settled_equipment(warehouse.query("layer/written_equipment")))
    warehouse.execute("records/rebuild_assets")
    warehouse.execute("layer/describe_assets", transmission_from_kv=from_kv)


STEP = Step(
    "assets",
    _refresh,
    reads=(files_of("assets"), "store.names", "store.logged_names", "store.corrected_names"),
    writes=("assets", "store.overlap_counts", *ASSET_MATCHES),
    settings=("indices",),
    is_essential=True,
    fed_by=("files",),
)
