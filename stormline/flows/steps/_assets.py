"""The step that makes the table of assets from the stored files."""

from stormline.flows.runner import Step
from stormline.flows.steps.support import files_of

STEP = Step(
    "assets",
    lambda context: context.warehouse.execute("records/rebuild_assets"),
    reads=(files_of("assets"), "store.names"),
    writes=("assets", "store.overlap_counts"),
    is_essential=True,
    fed_by=("files",),
)
