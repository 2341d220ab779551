"""The step that prices the logged interruptions."""

from datetime import timedelta

import polars as pl

from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import OUTAGES
from stormline.transforms.storms import cost_knots
from stormline.warehouse import Rows


def _refresh(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings.costs
    if settings:
        prices = {"knots": cost_knots(settings), "price_year": settings.year_of_prices}
        warehouse.execute("storms/costs", since=context.since, **prices)
    else:
        warehouse.replace("interruption_costs", pl.DataFrame())


STEP = Step(
    "costs",
    _refresh,
    reads=(
        OUTAGES,
        "daily_reliability",
        Rows("storms", only=("storm_id", "local_date")),
        "store.storm_days",
    ),
    writes=("interruption_costs",),
    lookback=timedelta(0),
    settings=("costs",),
)
