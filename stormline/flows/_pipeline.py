"""Runs the steps on a copy of the warehouse and publishes it. Knows nothing of Prefect."""

import json
from collections.abc import Callable
from contextlib import closing
from dataclasses import asdict
from datetime import UTC, datetime
from itertools import groupby
from operator import attrgetter

import polars as pl

from stormline import __version__
from stormline._fingerprint import fingerprint
from stormline._parallel import Mappers
from stormline.config._project import Project
from stormline.flows import _steps
from stormline.flows._attempts import attempt
from stormline.flows._context import StepContext
from stormline.flows._garbage import rare_garbage_collection
from stormline.flows._inputs import require_inputs
from stormline.flows._new_files import known_versions
from stormline.flows._read_ahead import ReadAhead
from stormline.flows._step_runner import StepRunner, TaskRunner, progress
from stormline.flows._steps import OPERATING_SETTINGS
from stormline.flows._summary import RunSummary
from stormline.warehouse._database import Warehouse
from stormline.warehouse._files import file_versions, forget_versions, thin_superseded
from stormline.warehouse._lock import sole_writer
from stormline.warehouse._publishing import building


def run_pipeline(
    project: Project,
    *,
    run_task: TaskRunner = lambda _name, work: work(),
    mappers: Mappers | None = None,
    amend: Callable[[Warehouse], None] | None = None,
) -> RunSummary:
    """One whole run. ``amend`` changes the copy first, as withdrawing a file does."""
    started_at, summary = datetime.now(UTC), RunSummary()
    mappers = mappers or Mappers()
    read_ahead = ReadAhead()

    def start_reading(published: Warehouse) -> None:
        if not project.settings.dask.address:  # a cluster is used from one thread
            read_ahead.start(project, known_versions(published), mappers.compiled)

    with sole_writer(project.warehouse_path), attempt(project.warehouse_path), rare_garbage_collection():
        require_inputs(project)
        with closing(read_ahead), building(project.warehouse_path, before_copying=start_reading) as build:
            warehouse = build.warehouse
            if amend:
                amend(warehouse)
            basis = fingerprint(__version__, project.settings.model_dump(mode="json", exclude=OPERATING_SETTINGS))
            context = StepContext(project, warehouse, mappers, basis, build.outputs, read_ahead)
            runner = StepRunner(context, run_task, summary)
            for are_independent, steps in groupby(_steps.STEPS, attrgetter("is_independent")):
                if are_independent:
                    build.start_flush()  # these are the fits, which hardly use the disk
                runner.run(list(steps), context.mappers.steps_at_once if are_independent else 1)
            build.is_changed |= runner.has_changed_results or amend is not None
            summary.outputs = sorted(path.relative_to(build.outputs).as_posix() for path in build.outputs.rglob("*.*"))
            _finish(warehouse, summary, started_at)
            progress.info("publish")
    return summary


def _finish(warehouse: Warehouse, summary: RunSummary, started_at: datetime) -> None:
    versions = file_versions(warehouse)
    forget_versions(warehouse, [version for version in versions if version.status == "reread"])
    thin_superseded(warehouse, started_at)
    summary.files_read = [each.path for each in versions if each.loaded_at >= started_at and each.status == "current"]
    totals = warehouse.query("runs/totals").row(0, named=True)
    summary.totals = {name: value for name, value in totals.items() if isinstance(value, int)}
    summary.warnings = warehouse.table("warnings")["message"].to_list()
    run = {
        "started_at": started_at,
        "finished_at": datetime.now(UTC),
        "stormline_version": __version__,
        "is_success": not summary.failures,
        "summary": json.dumps(asdict(summary), ensure_ascii=False),
    }
    warehouse.append("store.runs", pl.DataFrame([run]))
