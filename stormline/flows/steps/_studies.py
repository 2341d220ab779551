"""The step that runs the listed studies, and the reference studies of each parameter set."""

import json
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import polars as pl

from stormline.common import StormlineError, digest_of, file_sha256, fingerprint, slug
from stormline.flows.actions import list_parameter_sets, load_parameter_set, log_source_digest, study_inputs
from stormline.flows.runner import BEGINNING, Output, Step, StepContext, describe
from stormline.models.core import ParameterSet
from stormline.studies import Figure, StudyFile, StudyInputs, StudyResult, read_study, reference_studies, run_study
from stormline.warehouse import Rows, day_digests, must_end_run

_UNIT_TABLES = ("unit_parameters", "unit_weather_rates")
_MAX_REFERENCE_SETS = 4
_FIGURES = {name: pl.Float64 if name in ("value", "ci_low", "ci_high") else pl.String for name in Figure._fields}


@dataclass(frozen=True)
class _Job:
    name: str
    source_file: str | None
    file: StudyFile | None = None
    digest: str = ""  # of all that its results rest on
    description: str | None = None
    fitted: ParameterSet | None = None  # of a reference study
    error: str | None = None


def _inputs(context: StepContext) -> object:
    return [(job.name, job.source_file, job.digest, job.error) for job in _jobs(context)]


def _subject(job: _Job) -> str:
    return f'The built-in study of imaginary lines, "{job.name}"' if job.fitted else f"Study {job.name}"


def _refresh(context: StepContext) -> None:
    """A study whose files and parameter set are unchanged keeps its results. One that fails keeps none."""
    warehouse, jobs = context.warehouse, _jobs(context)
    stale = [
        job
        for job in jobs
        if context.is_stale(job.name, job.digest, is_missing=bool(job.error) or _lacks_chart(context, job))
    ]
    warehouse.execute("studies/keep_only", kept=sorted({job.name for job in jobs} - {job.name for job in stale}))
    outcomes = _outcomes(context, stale)
    for job in stale:
        for warning in _store(context, job, outcomes[job.name]):
            context.warn(f"{_subject(job)}: {warning}", job.name)
    solved = warehouse.table("studies").filter(pl.col("error").is_null())["study"]
    charted = {_chart_stem(job) for job in jobs if job.name in solved and _has_chart(job)}
    charts = [f"reports/studies/{path.stem}" for path in (context.project.reports_folder / "studies").glob("*.svg")]
    for stem in context.outputs.left_over(context.step, "", charted, charts):
        context.retire(stem, "its study failed, is no longer listed, or has no sweep.")


def _jobs(context: StepContext) -> list[_Job]:
    set_ids = list_parameter_sets(context.warehouse).filter("is_current")["parameter_set_id"].to_list()
    references = [
        _Job(each.name, None, each.file, fingerprint(each.file.written), each.description, fitted)
        for fitted in (load_parameter_set(context.warehouse, set_id) for set_id in set_ids[:_MAX_REFERENCE_SETS])
        for each in reference_studies(fitted)
    ]
    listed: list[_Job] = []
    for number, entry in enumerate(context.project.settings.studies, 1):
        path = StudyInputs(context.project.folder).path(entry.file)
        job = _Job(entry.name or path.stem, entry.file)
        try:
            if slug(job.name, "study") in (slug(other.name, "study") for other in (*listed, *references)):
                job = replace(job, name=f"{job.name} (entry {number})")
                raise StormlineError("Another study has the same name. Give this one its own under [[studies]].")
            file = read_study(path)
            contents = [file_sha256(each) for each in (path, *file.input_files())]
            if file.uses_fitted_units:
                contents += [digest_of(context.warehouse.table(name)) for name in _UNIT_TABLES]
            contents += [digest_of(context.warehouse.table(name)) for name in file.record_tables]
            if getattr(file.study, "replay", None) == "history":
                contents.append(fingerprint(day_digests(context.warehouse, Rows("weather_states"), BEGINNING)))
            contents += [log_source_digest(context.warehouse, context.project)] if file.is_on_log else []
            digest = fingerprint(entry.file, contents, set_ids if file.study.parameters else None)
            listed.append(replace(job, file=file, digest=digest))
        except (StormlineError, OSError) as error:
            listed.append(replace(job, error=describe(error)))
    return listed + references


def _outcomes(context: StepContext, jobs: list[_Job]) -> dict[str, StudyResult | str]:
    """Each result, or why there is none. A reference study reads no file or table, so it can run anywhere."""
    references = {job.name: (job.file, job.fitted) for job in jobs if job.file and job.fitted}
    solved = dict(
        zip(references, context.executors.interpreted(_run_reference, list(references.values())), strict=True)
    )
    return solved | {
        job.name: _outcome(partial(_run_listed, context, job, job.file)) if job.file else str(job.error)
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
        context.fail(f"The study {job.name} failed: {result}", job.name)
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
    return result.warnings


def _run_listed(context: StepContext, job: _Job, file: StudyFile) -> StudyResult:
    result = run_study(
        file, study_inputs(file, lambda: nullcontext(context.warehouse), context.executors.compiled, context.project)
    )

    def draw(_source: object, folder: Path) -> None:
        from stormline.reports import write_feeder_chart, write_sweep_chart

        path = folder / f"{Path(_chart_stem(job)).name}.svg"
        if sweep := file.study.sweep:
            write_sweep_chart(path, job.name, sweep.parameter, result.tables["sweep"], sweep.by_parameter)
        elif result.drawing:
            write_feeder_chart(path, job.name, *result.drawing)

    if _has_chart(job):
        context.refresh(Output(_chart_stem(job), draw, inputs=(job.name, job.digest)))
    return result


def _has_chart(job: _Job) -> bool:
    return job.file is not None and (
        job.file.study.sweep is not None or (job.file.study.kind == "improvements" and not job.file.is_on_log)
    )


def _chart_stem(job: _Job) -> str:
    return f"reports/studies/{slug(job.name, 'study')}"


def _lacks_chart(context: StepContext, job: _Job) -> bool:
    return _has_chart(job) and not context.outputs.is_intact(_chart_stem(job))


STEP = Step(
    "studies",
    _refresh,
    reads=(_inputs,),
    writes=("studies", "study_results"),
    settings=("studies", "costs", "forecast"),
    fed_by=("parameters", "unit_statistics", "unit_weather", "circuits", "programmes"),
)
