"""Runs a study with what it needs from the warehouse."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

import polars as pl

from stormline.common import Executor, Executors, StormlineError, name_key, spelt_as
from stormline.config import SETTINGS_FILE, Project, load_project, warehouse_path
from stormline.flows.actions._log_source import log_source
from stormline.flows.actions._parameter_sets import current_parameter_sets, load_parameter_set
from stormline.flows.runner import project_executors
from stormline.models.core import ParameterSet
from stormline.studies import (
    ChainStudy,
    LogSource,
    StudyFile,
    StudyInputs,
    StudyResult,
    prefixed,
    read_parameter_file,
    read_study,
    run_study,
)
from stormline.warehouse import Warehouse, read_warehouse

_OpenWarehouse = Callable[[], AbstractContextManager[Warehouse]]


def run_study_file(path: Path, project_folder: Path) -> tuple[StudyFile, StudyResult]:
    """A study that gives its own parameters needs no project."""
    file = read_study(path)
    with prefixed(path.name):
        return file, run_read_study(file, project_folder)


def run_read_study(file: StudyFile, project_folder: Path) -> StudyResult:
    with _executor(project_folder) as executor:
        project = load_project(project_folder) if file.is_on_log else None
        inputs = study_inputs(file, lambda: read_warehouse(warehouse_path(project_folder)), executor, project)
        return run_study(file, inputs)


def study_inputs(
    file: StudyFile, open_warehouse: _OpenWarehouse, executor: Executor, project: Project | None
) -> StudyInputs:
    def read_log() -> LogSource:
        assert project
        with open_warehouse() as warehouse:
            return log_source(warehouse, project)

    def observed_weather(region: str) -> list[str]:
        with open_warehouse() as warehouse:
            known = warehouse.table("region_stations")["region"]
            states = warehouse.query("studies/observed_weather", region=spelt_as(known)(region)).to_series()
        if states.is_empty():
            raise StormlineError(
                f'The region "{region}" has no one record of weather to replay: it may pool regions that each have '
                'their own. Name one with region = "…", or remove replay.'
            )
        return states.to_list()

    def warehouse_table(name: str) -> pl.DataFrame:
        with open_warehouse() as warehouse:
            return warehouse.table(name)

    inputs = StudyInputs(
        file.folder,
        executor=executor,
        observed_weather=observed_weather,
        warehouse_table=warehouse_table,
        read_log=read_log if project else None,
    )
    which = file.study.parameters
    if which is None:
        return inputs
    if which.lower().endswith(".json"):
        fitted = read_parameter_file(inputs.path(which))
        if name_key(file.study.region or fitted.region) != name_key(fitted.region):
            raise StormlineError(
                f'{which} is for the region "{fitted.region}", not "{file.study.region}". Drop region.'
            )
        return replace(inputs, parameter_set=fitted)
    with open_warehouse() as warehouse:
        if file.is_on_log and which == "latest" and isinstance(file.study, ChainStudy):
            return replace(inputs, parameter_set=_set_for_the_log(warehouse, file.study, inputs))
        return replace(inputs, parameter_set=load_parameter_set(warehouse, which, file.study.region))


def _set_for_the_log(warehouse: Warehouse, study: ChainStudy, inputs: StudyInputs) -> ParameterSet | None:
    """Its region's, or else the default. Storm levels are the whole system's if every circuit is in the study."""
    sets = current_parameter_sets(warehouse)
    default, of_system = next(iter(sets.values()), None), sets.get("all")
    if study.region:
        return sets.get(spelt_as(sets)(study.region), default)
    is_on_levels = study.chain_name(replace(inputs, parameter_set=default)) == "storm_levels"
    return of_system if is_on_levels and of_system and of_system.storm_levels else default


@contextmanager
def _executor(folder: Path) -> Iterator[Executor]:
    has_settings = (folder / SETTINGS_FILE).is_file()
    with (
        project_executors(load_project(folder), will_fit=False)
        if has_settings
        else nullcontext(Executors()) as executors
    ):
        yield executors.compiled
