"""Gathers what a study with network = "log" needs of its project."""

from contextlib import suppress

import polars as pl

from stormline.common import StormlineError, digest_of, file_sha256
from stormline.config import ForecastSettings, Project
from stormline.flows.actions._parameter_sets import current_parameter_sets, list_parameter_sets
from stormline.studies import LogSource, StudyFile, StudyInputs, log_costs, read_study
from stormline.warehouse import Warehouse

_TABLES = ("store.circuits", "store.circuit_causes", "programme_effects")


def log_source(warehouse: Warehouse, project: Project, forecast: ForecastSettings | None = None) -> LogSource:
    """Costs come from ``forecast``, or else from the project's first such block."""
    circuits, causes, programmes = map(warehouse.table, _TABLES)
    costs = log_costs(project.settings.costs, forecast or _first_block(project))
    sets = current_parameter_sets(warehouse)
    return LogSource(circuits.sort("feeder"), causes, programmes, _served(warehouse), sets, costs, _models(project))


def log_source_digest(warehouse: Warehouse, project: Project) -> str:
    set_ids = list_parameter_sets(warehouse).filter("is_current")["parameter_set_id"].to_list()
    models = [(each.written, [*map(file_sha256, each.input_files())]) for each in _models(project)]
    costs = log_costs(project.settings.costs, _first_block(project))
    return digest_of([*map(warehouse.table, _TABLES), _served(warehouse), set_ids, costs, models])


def _first_block(project: Project) -> ForecastSettings:
    return next(iter(project.settings.forecast), ForecastSettings())


def _served(warehouse: Warehouse) -> dict[str | None, int]:
    served = warehouse.table("customers_served").drop_nulls("customers_served")
    latest = served.filter(pl.col("year") == pl.max("year")).sort("region")
    return dict(latest["region", "customers_served"].rows())


def _models(project: Project) -> list[StudyFile]:
    found = []
    for entry in project.settings.studies:
        with suppress(StormlineError, OSError):  # the step that runs it reports that
            found.append(read_study(StudyInputs(project.folder).path(entry.file)))
    return [each for each in found if each.has_own_feeders]
