"""Runs studies with what they need from the warehouse: one for the command, and all of them as a nightly step."""

import json
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import polars as pl

from stormline import __version__
from stormline._errors import StormlineError
from stormline._fingerprint import file_sha256, fingerprint
from stormline._parallel import Mapper, Mappers, map_on_all_cores
from stormline.config._project import SETTINGS_FILE, load_project, warehouse_path
from stormline.flows._attempts import describe
from stormline.flows._context import StepContext
from stormline.flows._mappers import project_mappers
from stormline.flows._parameter_sets import list_parameter_sets, load_parameter_set
from stormline.models._parameters import ParameterSet
from stormline.transforms.studies._file import StudyFile, prefixed, read_study
from stormline.transforms.studies._reference import reference_studies
from stormline.transforms.studies._results import Figure, StudyResult
from stormline.transforms.studies._runner import read_parameter_file, run_study
from stormline.transforms.studies._study import StudyInputs
from stormline.warehouse._database import Warehouse, must_end_run, read_warehouse

_OpenWarehouse = Callable[[], AbstractContextManager[Warehouse]]
_UNIT_STEPS = ("unit_statistics", "unit_weather")
_MOST_REFERENCE_SETS = 4
_FIGURES = {name: pl.Float64 if name in ("value", "ci_low", "ci_high") else pl.String for name in Figure._fields}


def run_study_file(path: Path, project_folder: Path) -> tuple[StudyFile, StudyResult]:
    """A study that gives its own parameters needs no project."""
    file = read_study(path)
    with prefixed(path.name), _mapper(project_folder) as mapper:
        return file, run_study(file, study_inputs(file, lambda: read_warehouse(warehouse_path(project_folder)), mapper))


def study_inputs(file: StudyFile, open_warehouse: _OpenWarehouse, mapper: Mapper = map_on_all_cores) -> StudyInputs:
    def observed_weather(region: str) -> list[str]:
        with open_warehouse() as warehouse:
            states = warehouse.query("studies/observed_weather", region=region).to_series()
        if states.is_empty():
            raise StormlineError(
                f'The region "{region}" has no one record of weather to replay: it may pool regions that each have '
                'their own. Name one with region = "…", or remove replay.'
            )
        return states.to_list()

    def warehouse_table(name: str) -> pl.DataFrame:
        with open_warehouse() as warehouse:
            return warehouse.table(name)

    inputs = StudyInputs(file.folder, mapper=mapper, observed_weather=observed_weather, warehouse_table=warehouse_table)
    which = file.study.parameters
    if which is None:
        return inputs
    if which.lower().endswith(".json"):
        fitted = read_parameter_file(inputs.path(which))
        if file.study.region not in (None, fitted.region):
            raise StormlineError(
                f'{which} is for the region "{fitted.region}", not "{file.study.region}". Drop region.'
            )
        return replace(inputs, parameter_set=fitted)
    with open_warehouse() as warehouse:
        return replace(inputs, parameter_set=load_parameter_set(warehouse, which, file.study.region))


@contextmanager
def _mapper(folder: Path) -> Iterator[Mapper]:
    has_settings = (folder / SETTINGS_FILE).is_file()
    with project_mappers(load_project(folder), will_fit=False) if has_settings else nullcontext(Mappers()) as mappers:
        yield mappers.compiled


@dataclass(frozen=True)
class _Job:
    name: str
    source_file: str | None
    file: StudyFile | None = None
    digest: str = ""  # of all that its results rest on
    description: str | None = None
    fitted: ParameterSet | None = None  # of a reference study
    error: str | None = None


def studies_inputs(context: StepContext) -> object:
    return [(job.name, job.source_file, job.digest, job.error) for job in _jobs(context)]


def refresh_studies(context: StepContext) -> None:
    """A study whose files and parameter set are unchanged keeps its results. One that fails keeps none."""
    warehouse, jobs = context.warehouse, _jobs(context)
    stored = dict(warehouse.table("studies").filter(pl.col("error").is_null())["study", "document"].rows())
    kept = [
        job.name
        for job in jobs
        if not job.error and job.name in stored and warehouse.recall(f"study {job.name}") == job.digest
    ]
    warehouse.execute("studies/keep_only", kept=kept)
    outcomes = _outcomes(context, [job for job in jobs if job.name not in kept])
    for job in jobs:
        is_kept = job.name in kept
        warnings = json.loads(stored[job.name])["warnings"] if is_kept else _store(context, job, outcomes[job.name])
        for warning in warnings:
            context.warn(f"Study {job.name}: {warning}")
    solved = warehouse.table("studies").filter(pl.col("error").is_null())["study"]
    charted = {_slug(job.name) for job in jobs if job.name in solved and job.file and job.file.study.sweep}
    for chart in sorted((context.project.reports_folder / "studies").glob("*.svg")):
        if chart.stem not in charted:
            context.warn(f"reports/studies/{chart.name} is out of date: its study failed or has no sweep. Delete it.")


def _jobs(context: StepContext) -> list[_Job]:
    set_ids = list_parameter_sets(context.warehouse).filter("is_current")["parameter_set_id"].to_list()
    references = [
        _Job(each.name, None, each.file, fingerprint(__version__, each.file.written), each.description, fitted)
        for fitted in (load_parameter_set(context.warehouse, set_id) for set_id in set_ids[:_MOST_REFERENCE_SETS])
        for each in reference_studies(fitted)
    ]
    listed: list[_Job] = []
    for number, entry in enumerate(context.project.settings.studies, 1):
        path = StudyInputs(context.project.folder).path(entry.file)
        job = _Job(entry.name or path.stem, entry.file)
        try:
            if _slug(job.name) in (_slug(other.name) for other in (*listed, *references)):
                job = replace(job, name=f"{job.name} (entry {number})")
                raise StormlineError("Another study has the same name. Give this one its own under [[studies]].")
            file = read_study(path)
            contents = [file_sha256(each) for each in (path, *file.input_files())]
            if file.uses_fitted_units:
                contents += [context.warehouse.recall(f"step {name}") or "" for name in _UNIT_STEPS]
            digest = fingerprint(__version__, entry.file, contents, set_ids if file.study.parameters else None)
            listed.append(replace(job, file=file, digest=digest))
        except (StormlineError, OSError) as error:
            listed.append(replace(job, error=describe(error)))
    return listed + references


def _outcomes(context: StepContext, jobs: list[_Job]) -> dict[str, StudyResult | str]:
    """Each result, or why there is none. A reference study reads no file or table, so it can run anywhere."""
    references = {job.name: (job.file, job.fitted) for job in jobs if job.file and job.fitted}
    solved = dict(zip(references, context.mappers.interpreted(_run_reference, list(references.values())), strict=True))
    return solved | {
        job.name: _outcome(partial(_run_listed, context, job.name, job.file)) if job.file else str(job.error)
        for job in jobs
        if job.name not in solved
    }


def _outcome(run: Callable[[], StudyResult]) -> StudyResult | str:
    try:
        return run()
    except Exception as fault:
        if must_end_run(fault):
            raise
        return describe(fault)


def _run_reference(study: tuple[StudyFile, ParameterSet]) -> StudyResult | str:
    file, fitted = study
    return _outcome(lambda: run_study(file, StudyInputs(parameter_set=fitted)))


def _store(context: StepContext, job: _Job, result: StudyResult | str) -> list[str]:
    warehouse, file = context.warehouse, job.file
    row: dict[str, object] = {
        "study": job.name,
        "kind": file.study.kind if file else None,
        "source_file": job.source_file,
        "is_reference": job.source_file is None,
        "computed_at": datetime.now(UTC),
    }
    if file is None or isinstance(result, str):
        context.fail(f"The study {job.name} failed: {result}")
        warehouse.append("studies", pl.DataFrame([row | {"error": result}]))
        return []
    result.description = job.description or result.description
    row |= {
        "description": result.description,
        "parameter_set_id": result.parameter_set_id,
        "region": result.region,
        "notes": result.warnings + result.notes,
        "document": json.dumps(result.document(file.study.kind), ensure_ascii=False),
    }
    figures = pl.DataFrame(list(result.figures()), schema=_FIGURES, orient="row").with_row_index("position", 1)
    warehouse.append("studies", pl.DataFrame([row], schema_overrides={"notes": pl.List(pl.String)}))
    warehouse.append("study_results", figures.with_columns(study=pl.lit(job.name)))
    warehouse.remember(f"study {job.name}", job.digest)
    return result.warnings


def _run_listed(context: StepContext, name: str, file: StudyFile) -> StudyResult:
    result = run_study(file, study_inputs(file, lambda: nullcontext(context.warehouse), context.mappers.compiled))
    if file.study.sweep and context.outputs:
        from stormline.reports._sweep_chart import write_sweep_chart

        path = context.outputs / "reports" / "studies" / f"{_slug(name)}.svg"
        path.parent.mkdir(parents=True, exist_ok=True)
        write_sweep_chart(path, name, file.study.sweep.parameter, result.tables["sweep"])
    return result


def _slug(name: str) -> str:
    return re.sub(r"\W+", "-", name.casefold()).strip("-") or "study"
