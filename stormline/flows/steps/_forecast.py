"""The step that predicts from the newest forecast, stores the prediction and writes the briefing."""

from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from stormline._errors import StormlineError
from stormline._fingerprint import file_sha256, fingerprint
from stormline._release import code_digest
from stormline._text import slug
from stormline.config import ForecastSettings
from stormline.flows.actions import find_place, find_study, predict, staleness
from stormline.flows.runner import Step, StepContext
from stormline.readers import find_files, project_relative, signature, unfinished
from stormline.readers.forecasts import ForecastFile, read_forecast

_SAME_BATCH_SECONDS = 60


def _refresh_all(context: StepContext) -> None:
    blocks = [each for each in context.project.settings.forecast if each.folder]
    for number, settings in enumerate(blocks, 1):
        suffix = "-" + slug(settings.region or "", str(number)) if len(blocks) > 1 else ""
        page = Path("reports", f"forecast{suffix}.html")
        try:
            _refresh(context, settings, page)
        except StormlineError as error:
            context.fail(f"There is no new outlook from {settings.folder}. {error}", page.name)


def _refresh(context: StepContext, settings: ForecastSettings, page: Path) -> None:
    project, warehouse = context.project, context.warehouse
    newest = _newest(context, settings)
    if newest is None:
        context.warn(f'folder = "{settings.folder}" under [forecast] holds no forecast.')
        return
    path, file = newest
    name, sha256 = project_relative(path, project.folder), file_sha256(path)
    stale = staleness(name, file, settings)
    place, study = find_place(warehouse, file, settings.region), find_study(project, settings)
    study_digest = study and [study.written, [file_sha256(each) for each in study.input_files()]]
    model = warehouse.table("outage_models").filter(region=place.region)["document"].to_list()
    forecast_id = fingerprint(
        sha256, settings.table_source(name).model_dump(), place.parameter_set_id, model, study_digest, code_digest()
    )[:16]
    if context.is_due(page.name, [forecast_id, stale], is_missing=not (project.folder / page).is_file()):
        prediction = predict(warehouse, project, name, file, place, study, stale)
        stored = warehouse.table("forecasts").filter(sha256=sha256, region=place.region)
        if forecast_id not in stored["forecast_id"] and not (stale and stored.height):  # nor a stale one every night
            heading = {"forecast_id": forecast_id, "source_file": name, "sha256": sha256, "issued_at": file.made_at}
            heading |= {"created_at": datetime.now(UTC), "region": place.region, "fitted_through": place.last_day}
            heading["parameter_set_id"] = place.parameter_set_id
            warehouse.append("forecasts", prediction.outlook.days.join(pl.DataFrame([heading]), how="cross"))
        for warning in prediction.outlook.warnings:
            context.warn(warning, page.name)
        (context.outputs / page.parent).mkdir(parents=True, exist_ok=True)
        (context.outputs / page).write_text(prediction.briefing(project), encoding="utf-8")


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


STEP = Step("forecast", _refresh_all, writes=("forecasts",), is_always_run=True)
