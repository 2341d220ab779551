"""Runs a study with what it needs from the warehouse."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

import polars as pl

from stormline.common import Executor, Executors, StormlineError, map_on_all_cores, name_key, spelt_as
from stormline.config import SETTINGS_FILE, load_project, warehouse_path
from stormline.flows.actions._parameter_sets import load_parameter_set
from stormline.flows.runner import project_executors
from stormline.studies import StudyFile, StudyInputs, StudyResult, prefixed, read_parameter_file, read_study, run_study
from stormline.warehouse import Warehouse, read_warehouse

_OpenWarehouse = Callable[[], AbstractContextManager[Warehouse]]


def run_study_file(path: Path, project_folder: Path) -> tuple[StudyFile, StudyResult]:
    """A study that gives its own parameters needs no project."""
    file = read_study(path)
    with prefixed(path.name):
        return file, run_read_study(file, project_folder)


def run_read_study(file: StudyFile, project_folder: Path) -> StudyResult:
    with _executor(project_folder) as executor:
        return run_study(file, study_inputs(file, lambda: read_warehouse(warehouse_path(project_folder)), executor))


def study_inputs(file: StudyFile, open_warehouse: _OpenWarehouse, executor: Executor = map_on_all_cores) -> StudyInputs:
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
        file.folder, executor=executor, observed_weather=observed_weather, warehouse_table=warehouse_table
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
        return replace(inputs, parameter_set=load_parameter_set(warehouse, which, file.study.region))


@contextmanager
def _executor(folder: Path) -> Iterator[Executor]:
    has_settings = (folder / SETTINGS_FILE).is_file()
    with (
        project_executors(load_project(folder), will_fit=False)
        if has_settings
        else nullcontext(Executors()) as executors
    ):
        yield executors.compiled
