"""The step that sums up forced outages by equipment, and by transmission line and region."""

import polars as pl

from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import FORCED_OUTAGES
from stormline.transforms import asset_splits
from stormline.transforms.fits import cause_length_rows, frame_of, line_rows

_TABLES = ("equipment_statistics", "equipment_splits", "line_statistics", "line_regions", "cause_length_correlations")


def _refresh(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings.statistics
    for table in _TABLES:
        warehouse.replace(table, pl.DataFrame())
    splits = asset_splits(warehouse.table("assets"))
    has_transmission, has_distribution = warehouse.query("lines/has_equipment", asset_splits=splits).row(0)
    if has_transmission or has_distribution:
        warehouse.execute("lines/equipment", asset_splits=splits, distribution=has_distribution)
    if has_transmission:
        population = warehouse.query("lines/population")
        rows = line_rows(warehouse.query("lines/sums"), population, settings.false_discovery_rate)
        lengths = cause_length_rows(rows, population, settings)
        for table, found in (("line_statistics", rows), ("cause_length_correlations", lengths)):
            warehouse.append(table, frame_of(found, warehouse.empty(table).schema))
        warehouse.execute("lines/regions")


STEP = Step(
    "lines",
    _refresh,
    reads=(*FORCED_OUTAGES, "assets", "daily_reliability", "store.asset_years", "store.transmission_days"),
    writes=_TABLES,
    settings=("statistics",),
)
