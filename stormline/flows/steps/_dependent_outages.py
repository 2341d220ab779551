"""The step that finds the transmission lines which go out together."""

from stormline.common import StormlineError
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import FORCED_OUTAGES
from stormline.transforms.fits import dependent_outage_rows, frame_of


def _refresh(context: StepContext) -> None:
    warehouse = context.warehouse
    try:
        rows = dependent_outage_rows(
            warehouse.query("studies/line_outages"), warehouse.table("store.transmission_days").height
        )
    except StormlineError as error:
        context.warn(f"dependent_outages is empty. {error}")
        rows = []
    warehouse.replace("dependent_outages", frame_of(rows, warehouse.table("dependent_outages").schema))


STEP = Step(
    "dependent_outages", _refresh, reads=(*FORCED_OUTAGES, "store.transmission_days"), writes=("dependent_outages",)
)
