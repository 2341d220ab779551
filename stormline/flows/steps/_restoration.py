"""The step that fits the storm desk's planning ranges, once a month, so that the desk itself need not."""

from datetime import date, datetime, timedelta

import polars as pl

from stormline.flows.runner import BEGINNING, Step, StepContext
from stormline.flows.steps.support import OUTAGES
from stormline.reports import fit_history, fitted_until
from stormline.zones import wall_time


def _until(context: StepContext) -> datetime | None:
    latest = context.warehouse.query("desk/log_end").item()
    return fitted_until(latest, context.project.settings.utility.timezone) if latest else None


def _last_day(context: StepContext) -> date:
    until = _until(context)
    return wall_time(until, context.project.settings.utility.timezone).date() - timedelta(1) if until else BEGINNING


def _refresh(context: StepContext) -> None:
    settings, rows = context.project.settings, []
    if until := _until(context):
        model = fit_history(context.warehouse, until, settings.utility.timezone, settings.validation.max_duration_days)
        rows.append({"fitted_until": until, "document": model.to_json()})
    context.warehouse.replace("store.restoration_models", pl.DataFrame(rows))


STEP = Step(
    "restoration",
    _refresh,
    reads=(OUTAGES,),
    writes=("store.restoration_models",),
    settings=("validation",),
    cutoff=_last_day,
)
