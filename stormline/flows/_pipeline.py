"""Runs the steps on a copy of the warehouse and publishes it. Knows nothing of Prefect."""

import json
import logging
import time
from collections.abc import Callable
from dataclasses import asdict, replace
from datetime import UTC, datetime

import polars as pl

from stormline import __version__
from stormline._fingerprint import fingerprint
from stormline._parallel import Mappers
from stormline.config._project import Project
from stormline.flows import _steps
from stormline.flows._attempts import attempt, describe
from stormline.flows._context import StepContext
from stormline.flows._garbage import rare_garbage_collection
from stormline.flows._inputs import require_inputs
from stormline.flows._steps import OPERATING_SETTINGS, Step
from stormline.flows._summary import RunSummary
from stormline.warehouse._database import Warehouse, is_storage_fault
from stormline.warehouse._files import file_versions, forget_versions, thin_superseded
from stormline.warehouse._lock import sole_writer
from stormline.warehouse._publishing import building

# Runs one named piece of work. The flow passes one that makes it a Prefect task.
TaskRunner = Callable[[str, Callable[[], StepContext]], StepContext]

progress = logging.getLogger("stormline.progress")


def run_pipeline(
    project: Project,
    *,
    run_task: TaskRunner = lambda _name, work: work(),
    mappers: Mappers | None = None,
    amend: Callable[[Warehouse], None] | None = None,
) -> RunSummary:
    """One whole run. ``amend`` changes the copy first, as withdrawing a file does."""
    started_at, summary = datetime.now(UTC), RunSummary()
    with sole_writer(project.warehouse_path), attempt(project.warehouse_path), rare_garbage_collection():
        require_inputs(project)
        with building(project.warehouse_path) as build:
            warehouse = build.warehouse
            if amend:
                amend(warehouse)
            basis = fingerprint(__version__, project.settings.model_dump(mode="json", exclude=OPERATING_SETTINGS))
            context = StepContext(project, warehouse, mappers or Mappers(), basis, build.outputs)
            runner = _StepRunner(context, run_task, summary)
            for step in _steps.STEPS:
                runner.run(step)
                if step.name == "tallies":  # the last that reads or writes much, and would have to wait for the disk
                    build.start_flush()
            build.is_changed |= runner.has_changed_results or amend is not None
            summary.outputs = sorted(path.relative_to(build.outputs).as_posix() for path in build.outputs.rglob("*.*"))
            _finish(warehouse, summary, started_at)
            progress.info("publish")
    return summary


class _StepRunner:
    def __init__(self, template: StepContext, run_task: TaskRunner, summary: RunSummary) -> None:
        self._template, self._run_task, self._summary = template, run_task, summary
        self._warehouse = template.warehouse
        self._fingerprints: dict[str, str] = {}
        self._broken: set[str] = set()
        self.has_changed_results = False

    def run(self, step: Step) -> None:
        if (broken := self._broken.intersection(step.needs)) and not step.is_always_run:
            self._give_up(step, f"it needs the step {min(broken)}, which failed")
            return
        try:
            self._run_if_due(step)
        except Exception as error:
            if step.is_essential or is_storage_fault(error):
                raise
            progress.debug("step %s failed", step.name, exc_info=True)
            self._give_up(step, describe(error))
            self._summary.failures.append(f"The step {step.name} failed, so its results are stale: {describe(error)}")

    def _run_if_due(self, step: Step) -> None:
        inputs = step.inputs(self._template) if step.inputs else None
        wanted = fingerprint(self._template.basis, inputs, [self._fingerprints.get(name) for name in step.needs])
        self._fingerprints[step.name] = wanted
        if self._warehouse.recall(f"step {step.name}") == wanted and not step.is_always_run:
            return
        progress.info(step.name)
        started = time.perf_counter()
        context = self._run_task(step.name, lambda: self._attempt(step))
        self._summary.step_seconds[step.name] = round(time.perf_counter() - started, 3)
        self._summary.failures += context.failures
        # A step that fails night after night changes nothing new, and must not wear out the backup.
        self.has_changed_results |= not step.is_always_run and self._warehouse.recall(f"tried {step.name}") != wanted
        self._warehouse.remember(f"tried {step.name}", wanted)
        self._warehouse.remember(f"step {step.name}", "" if context.failures else wanted)
        self._warehouse.execute(
            "runs/record_step",
            step=step.name,
            error="\n".join(context.failures) or None,
            warnings=list(dict.fromkeys(context.warnings)),
            has_run=True,
            is_refreshed=not step.is_always_run,
        )

    def _attempt(self, step: Step) -> StepContext:
        context = replace(self._template, warnings=[], failures=[])
        with self._warehouse.transaction():
            step.run(context)
        return context

    def _give_up(self, step: Step, error: str) -> None:
        self._broken.add(step.name)
        self._fingerprints[step.name] = "failed"
        self._warehouse.remember(f"step {step.name}", "")
        self._warehouse.execute(
            "runs/record_step", step=step.name, error=error, warnings=[], has_run=False, is_refreshed=False
        )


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
