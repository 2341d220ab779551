"""The step that fits the statistics of generating units."""

from stormline.flows.runner import Step, StepContext
from stormline.transforms.fits import frame_of
from stormline.transforms.units import fit_units

_FITTED_TABLES = ("unit_periods", "unit_years", "unit_statistics", "unit_parameters")


def _refresh(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings
    units, events = warehouse.table("units"), warehouse.table("unit_events")
    fit = fit_units(units, events, settings.generation, settings.utility.timezone)
    for table in _FITTED_TABLES:
        warehouse.replace(table, frame_of(fit.tables.get(table, []), warehouse.table(table).schema))
    for warning in fit.warnings:
        context.warn(warning)


STEP = Step(
    "unit_statistics",
    _refresh,
    reads=("units", "unit_events"),
    writes=_FITTED_TABLES,
    settings=("generation",),
)
