"""The step that predicts from the newest forecast, stores the prediction and writes the briefing."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache
from pathlib import Path

import polars as pl

from stormline.common import StormlineError, file_sha256, fingerprint, slug
from stormline.config import ForecastSettings
from stormline.flows.actions import (
    Prediction,
    briefing_page,
    find_place,
    find_study,
    fitted_regions,
    log_source_digest,
    predict,
    staleness,
)
from stormline.flows.runner import Output, Step, StepContext, code_digest
from stormline.flows.steps.support import listing_of
from stormline.readers import find_files, project_relative, signature, unfinished
from stormline.readers.forecasts import ForecastFile, read_forecast
from stormline.warehouse import RecordingWarehouse
from stormline.zones import wall_time

_SAME_BATCH_SECONDS = 60
_ALL = "reports/forecast"
_CURRENT_TABLES = {"forecasts": "store.current_forecasts", "forecast_details": "store.current_forecast_details"}


@dataclass(frozen=True)
class _Job:
    name: str
    sha256: str
    forecast_id: str
    stale: list[str]
    problems: list[str]  # with newer files, which it stands in for
    predict: Callable[[], Prediction]  # which is worked out once at most
    source: RecordingWarehouse  # what that read


def _refresh_all(context: StepContext) -> None:
    """With several blocks, each has its own page, and forecast.html covers them all."""
    blocks = [each for each in context.project.settings.forecast if each.folder]
    stems, jobs, problems = _stems(blocks), dict[str, _Job](), list[str]()
    for settings, stem in zip(blocks, stems, strict=True):
        try:
            jobs[stem] = job = _job(context, settings)
            context.warnings.extend(context.outputs.refresh(context.step, _page(context, stem, [job], job.problems)))
            problems += job.problems
        except StormlineError as error:
            jobs.pop(stem, None)
            problems.append(why := f"There is no new outlook from {settings.folder}. {error}")
            if isinstance(error, _NoForecastError):
                context.warn(str(error))
            else:
                context.fail(why)
            context.outputs.mark(context.step, stem, why)
    context.warehouse.execute("forecast/keep_current", pages=list(jobs))
    if len(blocks) > 1 and jobs:
        context.refresh(_page(context, _ALL, list(jobs.values()), problems, is_own=False))
    elif len(blocks) > 1:
        context.outputs.mark(context.step, _ALL, " ".join(problems))
    kept = {*stems, _ALL} if blocks else set()
    for stem in context.outputs.left_over(context.step, f"{_ALL}(-.*)?", kept, [_ALL]):
        context.retire(stem, "the settings no longer ask for that forecast.")


class _NoForecastError(StormlineError):
    """The folder has none that can be used."""


def _stems(blocks: list[ForecastSettings]) -> list[str]:
    """Regions whose names differ only in signs that no file's name can hold are told apart by a number."""
    stems: list[str] = []
    for number, settings in enumerate(blocks, 1):
        stem = f"{_ALL}-{slug(settings.region or '', str(number))}" if len(blocks) > 1 else _ALL
        while stem in stems:
            stem += f"-{number}"
        stems.append(stem)
    return stems


def _job(context: StepContext, settings: ForecastSettings) -> _Job:
    project, warehouse, problems = context.project, context.warehouse, list[str]()
    newest = _newest(context, settings, problems)
    if newest is None:
        usable = " that can be read" if problems else ""
        raise _NoForecastError(f'folder = "{settings.folder}" under [forecast] holds no forecast{usable}.')
    path, file = newest
    name, sha256 = project_relative(path, project.folder), file_sha256(path)
    problems = [f"{each} This outlook is from {name}, of {file.made_at:%Y-%m-%d %H:%M} UTC." for each in problems]
    source = RecordingWarehouse(warehouse)
    place, study = find_place(source, file, settings.region), find_study(project, settings)
    study_digest = study and [study.written, [file_sha256(each) for each in study.input_files()]]
    model = warehouse.table("outage_models", region=place.region)["document"].to_list()
    eve = wall_time(file.hours["observed_at"][0], project.settings.utility.timezone).date() - timedelta(days=1)
    so_far = warehouse.table("region_days", region=place.region, local_date=eve).rows()
    own = settings.model_dump(exclude={"folder", "stale_after_hours"})
    circuits = log_source_digest(warehouse, project)
    forecast_id = fingerprint(
        sha256, own, place.parameter_set_id, model, so_far, study_digest, circuits, code_digest()
    )[:16]
    prediction = cache(lambda: predict(source, project, name, file, place, study, settings))
    return _Job(name, sha256, forecast_id, staleness(name, file, settings), problems, prediction, source)


def _page(context: StepContext, stem: str, jobs: list[_Job], problems: list[str], *, is_own: bool = True) -> Output:
    """A block's own page also stores its prediction."""

    def write(source: RecordingWarehouse, folder: Path) -> list[str]:
        predictions = [job.predict() for job in jobs]
        for job in jobs:
            source.results |= job.source.results
        regions, name = fitted_regions(source) if stem == _ALL else [], Path(stem).name
        text = briefing_page(context.project, source, predictions, regions, name)
        (folder / f"{name}.html").write_text(text, encoding="utf-8")
        if is_own:
            _store(context, jobs[0], stem)
        return predictions[0].outlook.warnings if is_own else []

    settings = context.project.settings
    style = settings.report.model_dump(include={"units", "currency"})
    inputs = [settings.utility.name, style, [(job.name, job.forecast_id, job.stale) for job in jobs]]
    return Output(stem, write, inputs=inputs, problems=problems)


def _store(context: StepContext, job: _Job, page: str) -> None:
    warehouse, prediction = context.warehouse, job.predict()
    place = prediction.place
    heading = {
        "forecast_id": job.forecast_id,
        "source_file": job.name,
        "sha256": job.sha256,
        "region": place.region,
        "parameter_set_id": place.parameter_set_id,
        "issued_at": prediction.file.made_at,
        "created_at": datetime.now(UTC),
        "fitted_through": place.last_day,
    }
    rows = prediction.outlook.days.join(pl.DataFrame([heading]), how="cross")
    stored = warehouse.table("forecasts", sha256=job.sha256, region=place.region)
    # The history takes each prediction once, and not a stale forecast's every night.
    is_new = job.forecast_id not in stored["forecast_id"] and not (job.stale and stored.height)
    if stored.height:
        warehouse.execute("forecast/note_withdrawn", page=page, region=place.region, sha256=job.sha256)
    warehouse.execute("forecast/drop_current", page=page)
    for history, current in _CURRENT_TABLES.items():
        own = rows.select(warehouse.empty(history).columns)
        warehouse.append(current, own.with_columns(page=pl.lit(page)))
        if is_new:
            warehouse.append(history, own)


def _newest(context: StepContext, settings: ForecastSettings, problems: list[str]) -> tuple[Path, ForecastFile] | None:
    """The file written last. Of several that arrived together, as by a copy, the one issued last.

    Why any that may be newer was passed over goes in ``problems``.
    """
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
                problems.append(f"{name} is still being written, and waits for the next run.")
                context.warn(problems[-1])
                continue
            try:
                read.append((path, read_forecast(path, project.settings.utility.timezone, settings.table_source(name))))
            except StormlineError as error:
                problems.append(f"A forecast cannot be read, and is passed over. {error}")
                context.fail(problems[-1])
        if read:
            return max(read, key=lambda each: (each[1].made_at, each[0].stat().st_mtime, each[0].name))
    return None


STEP = Step(
    "forecast",
    _refresh_all,
    reads=(lambda context: listing_of(context, [each.folder for each in context.project.settings.forecast]),),
    writes=(*_CURRENT_TABLES, *_CURRENT_TABLES.values()),
    settings=("forecast", "costs", "studies"),
    fed_by=("weather_states", "regression", "parameters", "storms", "circuits"),
    is_always_run=True,
)
