"""Runs the steps on a copy of the warehouse and publishes it. Knows nothing of Prefect."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from datetime import UTC, datetime

import polars as pl

from stormline import __version__
from stormline._errors import StormlineError
from stormline._fingerprint import fingerprint
from stormline._parallel import Mappers
from stormline._release import code_digest
from stormline.config import Project
from stormline.flows.runner._attempts import attempt
from stormline.flows.runner._ledger import Ledger
from stormline.flows.runner._step import Step, StepContext
from stormline.flows.runner._step_runner import StepRunner, TaskRunner, progress
from stormline.flows.runner._summary import RunSummary
from stormline.intake import require_inputs
from stormline.warehouse import (
    Warehouse,
    building,
    file_versions,
    forget_versions,
    in_memory,
    sole_writer,
    thin_superseded,
    work_folder,
)

# These do not bear on stored results in general. A step that uses one names it among what it reads.
_OPERATING_SETTINGS = {"schedule", "dask", "fetch"}
_SETTINGS_OF_ONE_STEP = {"studies", "report", "forecast", "check", "bases", "storms", "costs", "programmes"}


def run_steps(
    project: Project,
    steps: Sequence[Step],
    run_task: TaskRunner,
    mappers: Mappers,
    amend: Callable[[Warehouse], None] | None,
) -> RunSummary:
    started_at, summary = datetime.now(UTC), RunSummary()
    general = project.settings.model_dump(mode="json", exclude=_OPERATING_SETTINGS | _SETTINGS_OF_ONE_STEP)
    basis = fingerprint(code_digest(), general)
    marker = work_folder(project.warehouse_path) / "published"
    with sole_writer(project.warehouse_path), attempt(project.warehouse_path):
        if not any(step.name == "fetch" for step in steps):  # which checks when it has fetched
            require_inputs(project)
        with building(project.warehouse_path) as build:
            warehouse = build.warehouse
            if project.settings.fetch is None:
                warehouse.execute("runs/forget_step", step="fetch")
            if amend:
                amend(warehouse)
            # After a restore, or a kill while publishing, the pages in the project are not those that the ledger knows.
            is_in_step = marker.is_file() and marker.read_bytes() == str(warehouse.recall("run")).encode()
            context = StepContext(project, warehouse, mappers, basis, build.outputs)
            runner = StepRunner(context, Ledger(warehouse, is_trusted=is_in_step), run_task, summary)
            runner.run(steps)
            build.is_changed |= runner.has_changed_results or amend is not None
            summary.outputs = sorted(path.relative_to(build.outputs).as_posix() for path in build.outputs.rglob("*.*"))
            _finish(warehouse, summary, started_at)
            warehouse.remember("run", str(started_at))
            progress.info("publish")
        marker.write_text(str(started_at), encoding="utf-8")
    return summary


@contextmanager
def run_steps_in_memory(project: Project, steps: Sequence[Step]) -> Iterator[Warehouse]:
    """For steps that write no page. Nothing is published, so any failure is raised."""
    with in_memory() as warehouse:
        context, summary = StepContext(project, warehouse, Mappers(), "", project.folder), RunSummary()
        runner = StepRunner(context, Ledger(warehouse, is_trusted=False), lambda _name, work: work(), summary)
        for step in steps:
            runner.run([step])
            if summary.failures:
                raise StormlineError("\n".join(summary.failures))
        yield warehouse


def _finish(warehouse: Warehouse, summary: RunSummary, started_at: datetime) -> None:
    versions = file_versions(warehouse)
    forget_versions(warehouse, [version for version in versions if version.status == "reread"])
    thin_superseded(warehouse, started_at)
    summary.files_read = [each.path for each in versions if each.loaded_at >= started_at and each.status == "current"]
    totals = warehouse.query("runs/totals").row(0, named=True)
    summary.totals = {name: value for name, value in totals.items() if isinstance(value, int)}
    open_findings = warehouse.table("findings").filter("is_material", ~pl.col("is_accepted"))
    summary.findings = dict(
        open_findings.group_by(pl.col("year").cast(pl.String), maintain_order=True).agg("message").rows()
    )
    summary.warnings = warehouse.table("warnings")["message"].to_list()
    run = {
        "started_at": started_at,
        "finished_at": datetime.now(UTC),
        "stormline_version": __version__,
        "is_success": not summary.failures,
        "summary": json.dumps(asdict(summary), ensure_ascii=False),
    }
    warehouse.append("store.runs", pl.DataFrame([run]))
