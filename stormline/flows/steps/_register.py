"""The step that gives each correction its effect on the indices, and the indices as they were logged."""

import polars as pl

from stormline.flows.runner import Step, StepContext
from stormline.transforms import yearly_thresholds


def _refresh(context: StepContext) -> None:
    warehouse = context.warehouse
    warehouse.execute("corrections/register")
    warehouse.replace("annual_as_logged", pl.DataFrame())
    days = warehouse.query("corrections/days_as_logged")
    thresholds = yearly_thresholds(days, context.project.settings.indices.med_multiplier)
    warehouse.execute("corrections/annual_as_logged", days=days, thresholds=thresholds)


STEP = Step(
    "register",
    _refresh,
    reads=(
        "annual_reliability",
        "customers_served",
        "daily_reliability",
        "store.correction_days",
        "store.correction_history",
    ),
    writes=("corrections", "annual_as_logged"),
    settings=("indices",),
    is_essential=True,  # or corrected figures would be published without their trail
)
