"""Runs the steps on a copy of the warehouse and publishes it. Knows nothing of Prefect."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from datetime import UTC, datetime
from pathlib import Path

import polars as pl

from stormline import __version__
from stormline.common import Executors, StormlineError, fingerprint
from stormline.config import Project
from stormline.flows.runner._attempts import attempt, unpublished_attempt
from stormline.flows.runner._code_digest import code_digest
from stormline.flows.runner._export import refresh_export
from stormline.flows.runner._outputs import Outputs, mark_split_pairs
from stormline.flows.runner._state import StateStore
from stormline.flows.runner._step import Step, StepContext
from stormline.flows.runner._step_runner import StepRunner, TaskRunner, progress, run_here
from stormline.flows.runner._summary import RunSummary
from stormline.flows.runner._table_digests import TableDigests
from stormline.intake import require_inputs
from stormline.warehouse import (
    Warehouse,
    building,
    file_versions,
    forget_versions,
    in_memory,
    is_interruption,
    publish_waiting_build,
    read_warehouse,
    sole_writer,
    thin_superseded,
)


def run_steps(
    project: Project,
    steps: Sequence[Step],
    run_task: TaskRunner,
    executors: Executors,
    amend: Callable[[Warehouse], None] | None,
) -> RunSummary:
    started_at, summary = datetime.now(UTC), RunSummary()
    with sole_writer(project.warehouse_path), attempt(project.warehouse_path, started_at) as problems:
        if not any(step.name == "fetch" for step in steps):  # which checks when it has fetched
            require_inputs(project)
        with building(project.warehouse_path, may_wait=True) as build:
            warehouse = build.warehouse
            if project.settings.fetch is None:
                warehouse.execute("runs/forget_step", step="fetch")
            if amend:
                amend(warehouse)
            runner = _runner(project, warehouse, steps, executors, build.outputs, run_task, summary)
            runner.run(steps)
            build.is_changed |= runner.has_changed_results or amend is not None
            summary.outputs = sorted(path.relative_to(build.outputs).as_posix() for path in build.outputs.rglob("*.*"))
            _finish(warehouse, summary, started_at)
            progress.info("publish")
        if build.unpublished:
            mark_split_pairs(build.unpublished, project.warehouse_path)
            problems += build.unpublished.values()
            summary.outputs = [name for name in summary.outputs if project.folder / name not in build.unpublished]
        problems += refresh_export(project)
        summary.failures += problems
    return summary


def publish_waiting_run(project: Project) -> list[str] | None:
    """Finish a run that a client kept out. Returns what could not be published with it, or None if none waits."""
    published = project.warehouse_path
    with sole_writer(published):
        if (unpublished := publish_waiting_build(published)) is None:
            return None
        with read_warehouse(published) as warehouse:
            started_at = warehouse.table("store.runs").sort("finished_at")["started_at"][-1]
        # A later run may have failed for a reason of its own, which still stands.
        is_last = (unpublished_attempt(published) or {}).get("run") == started_at.isoformat()
        with ExitStack() as stack:
            problems = stack.enter_context(attempt(published, started_at)) if is_last else []
            mark_split_pairs(unpublished, published)
            problems += [*unpublished.values(), *refresh_export(project)]
        return problems


def has_stale_step(project: Project, steps: Sequence[Step]) -> bool:
    """A look that changes nothing. If in doubt, yes: a run finds out, and reports what is wrong."""
    try:
        with read_warehouse(project.warehouse_path) as warehouse:
            warehouse.require_current()
            runner = _runner(project, warehouse, steps, Executors(), None, run_here, RunSummary())
            return any(map(runner.is_stale, steps))
    except Exception as error:
        if is_interruption(error):
            raise KeyboardInterrupt from None
        return True


@contextmanager
def run_steps_in_memory(project: Project, steps: Sequence[Step]) -> Iterator[Warehouse]:
    """For steps that write no page. Nothing is published, so any failure is raised."""
    with in_memory() as warehouse:
        summary = RunSummary()
        runner = _runner(project, warehouse, steps, Executors(), None, run_here, summary)
        for step in steps:
            runner.run([step])
            if summary.failures:
                raise StormlineError("\n".join(summary.failures))
        yield warehouse


def _runner(
    project: Project,
    warehouse: Warehouse,
    steps: Sequence[Step],
    executors: Executors,
    staging: Path | None,
    run_task: TaskRunner,
    summary: RunSummary,
) -> StepRunner:
    digests = TableDigests(warehouse, [table for step in steps for table in step.writes])
    basis = fingerprint(code_digest(), project.settings.utility.timezone)
    outputs = Outputs(warehouse, digests, basis, project.folder, staging or project.folder)
    context = StepContext(project, warehouse, executors, basis, outputs, is_published=staging is not None)
    return StepRunner(context, StateStore(warehouse, digests), run_task, summary)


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
