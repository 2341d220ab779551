"""The step that prices the logged interruptions."""

import polars as pl

from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import OUTAGES
from stormline.transforms.storms import cost_knots


def _refresh(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings.costs
    warehouse.replace("interruption_costs", pl.DataFrame())
    if settings:
        warehouse.execute("storms/costs", knots=cost_knots(settings), price_year=settings.year_of_prices)


STEP = Step(
    "costs",
    _refresh,
    reads=(OUTAGES, "daily_reliability", "storms", "store.storm_days", lambda context: context.project.settings.costs),
    writes=("interruption_costs",),
)
