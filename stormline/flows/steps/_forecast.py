"""The step that predicts from the newest forecast, stores the prediction and writes the briefing."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

import polars as pl

from stormline._errors import StormlineError
from stormline._fingerprint import file_sha256, fingerprint
from stormline._release import code_digest
from stormline._text import slug
from stormline.config import ForecastSettings
from stormline.flows.actions import (
    Prediction,
    briefing_page,
    find_place,
    find_study,
    fitted_regions,
    predict,
    staleness,
)
from stormline.flows.runner import Step, StepContext
from stormline.readers import find_files, project_relative, signature, unfinished
from stormline.readers.forecasts import ForecastFile, read_forecast

_SAME_BATCH_SECONDS = 60
_TABLES = ("forecasts", "forecast_details")


@dataclass(frozen=True)
class _Job:
    name: str
    sha256: str
    forecast_id: str
    stale: list[str]
    predict: Callable[[], Prediction]  # which is worked out once at most


def _refresh_all(context: StepContext) -> None:
    """With several blocks, each has its own page, and forecast.html covers them all."""
    blocks, jobs = [each for each in context.project.settings.forecast if each.folder], []
    for number, settings in enumerate(blocks, 1):
        suffix = "-" + slug(settings.region or "", str(number)) if len(blocks) > 1 else ""
        page = f"forecast{suffix}.html"
        try:
            if job := _job(context, settings):
                if _is_due(context, page, [job]):
                    _store(context, job, page)
                    _write(context, page, [job], names_the_rest=len(blocks) == 1)
                jobs.append(job)
        except StormlineError as error:
            context.fail(f"There is no new outlook from {settings.folder}. {error}", page)
    if len(blocks) > 1 and jobs and _is_due(context, "forecast.html", jobs):
        _write(context, "forecast.html", jobs, names_the_rest=True)


def _job(context: StepContext, settings: ForecastSettings) -> _Job | None:
    project, warehouse = context.project, context.warehouse
    newest = _newest(context, settings)
    if newest is None:
        context.warn(f'folder = "{settings.folder}" under [forecast] holds no forecast.')
        return None
    path, file = newest
    name, sha256 = project_relative(path, project.folder), file_sha256(path)
    place, study = find_place(warehouse, file, settings.region), find_study(project, settings)
    study_digest = study and [study.written, [file_sha256(each) for each in study.input_files()]]
    model = warehouse.table("outage_models").filter(region=place.region)["document"].to_list()
    first_day = file.hours["observed_at"].dt.convert_time_zone(project.settings.utility.timezone)[0].date()
    so_far = warehouse.table("region_days").filter(region=place.region, local_date=first_day - timedelta(days=1)).rows()
    own = settings.model_dump(exclude={"folder", "stale_after_hours"})
    forecast_id = fingerprint(sha256, own, place.parameter_set_id, model, so_far, study_digest, code_digest())[:16]
    prediction = cache(lambda: predict(warehouse, project, name, file, place, study, settings))
    return _Job(name, sha256, forecast_id, staleness(name, file, settings), prediction)


def _is_due(context: StepContext, page: str, jobs: list[_Job]) -> bool:
    is_missing = not (context.project.reports_folder / page).is_file()
    return context.is_due(page, [(job.forecast_id, job.stale) for job in jobs], is_missing=is_missing)


def _store(context: StepContext, job: _Job, page: str) -> None:
    warehouse, prediction = context.warehouse, job.predict()
    place = prediction.place
    stored = warehouse.table("forecasts").filter(sha256=job.sha256, region=place.region)
    if job.forecast_id not in stored["forecast_id"] and not (
        job.stale and stored.height
    ):  # nor a stale one every night
        heading = {"forecast_id": job.forecast_id, "source_file": job.name, "sha256": job.sha256}
        heading |= {"region": place.region, "parameter_set_id": place.parameter_set_id}
        times = {
            "issued_at": prediction.file.made_at,
            "created_at": datetime.now(UTC),
            "fitted_through": place.last_day,
        }
        rows = prediction.outlook.days.join(pl.DataFrame([heading | times]), how="cross")
        for table in _TABLES:
            warehouse.append(table, rows.select(warehouse.table(table).columns))
    for warning in prediction.outlook.warnings:
        context.warn(warning, page)


def _write(context: StepContext, page: str, jobs: list[_Job], *, names_the_rest: bool) -> None:
    regions = fitted_regions(context.warehouse) if names_the_rest else []
    (context.outputs / "reports").mkdir(parents=True, exist_ok=True)
    text = briefing_page(context.project, [job.predict() for job in jobs], regions)
    (context.outputs / "reports" / page).write_text(text, encoding="utf-8")


def _newest(context: StepContext, settings: ForecastSettings) -> tuple[Path, ForecastFile] | None:
    """The file written last. Of several that arrived together, as by a copy, the one issued last."""
    project = context.project
    written = {path: path.stat().st_mtime for path in find_files(project.folder, settings.folder or "")}
    while written:
        latest = max(written.values())
        batch = [path for path in list(written) if latest - written[path] <= _SAME_BATCH_SECONDS]
        waiting = unfinished({path: signature(path) for path in batch}, project.settings.schedule.settle_seconds)
        read = []
        for path in batch:
            name = project_relative(path, project.folder)
            del written[path]
            if path in waiting:
                context.warn(f"{name} is still being written, and waits for the next run.")
                continue
            try:
                read.append((path, read_forecast(path, project.settings.utility.timezone, settings.table_source(name))))
            except StormlineError as error:
                context.fail(f"A forecast cannot be read, and is passed over. {error}")
        if read:
            return max(read, key=lambda each: (each[1].made_at, each[0].stat().st_mtime, each[0].name))
    return None


STEP = Step("forecast", _refresh_all, writes=_TABLES, is_always_run=True)
