"""Runs the steps that are stale, each in a transaction, and records how each went."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

from stormline.flows.runner._attempts import describe
from stormline.flows.runner._state import Entry, StateStore, tables_read
from stormline.flows.runner._step import Step, StepContext
from stormline.flows.runner._summary import RunSummary
from stormline.flows.runner._table_digests import BEGINNING, as_rows, columns_of
from stormline.warehouse import must_end_run

# Runs a step, given its name, its work and the steps that feed it. The flow passes one that makes it a Prefect task.
TaskRunner = Callable[[str, Callable[[], StepContext], list[str]], StepContext]

progress = logging.getLogger("stormline.progress")


def run_here(_name: str, work: Callable[[], StepContext], _fed_by: list[str]) -> StepContext:
    return work()


class StepRunner:
    def __init__(self, template: StepContext, state: StateStore, run_task: TaskRunner, summary: RunSummary) -> None:
        self._template, self._run_task, self._summary = template, run_task, summary
        self._warehouse, self._state = template.warehouse, state
        self._broken: list[Step] = []
        self._done: list[Step] = []
        self.has_changed_results = False

    def run(self, steps: Sequence[Step]) -> None:
        for step in steps:
            if broken := [each.name for each in self._broken if _writes_for(each, step)]:
                self._give_up(step, f"it needs the step {broken[-1]}, which failed")
                continue
            try:
                self._run_if_stale(step)
            except Exception as error:
                if step.is_essential or must_end_run(error):
                    raise
                progress.debug("step %s failed", step.name, exc_info=True)
                self._give_up(step, why := describe(error))
                self._summary.failures.append(f"The step {step.name} failed, so its results are stale: {why}")
        self._state.save()
        self._template.outputs.save()

    def is_stale(self, step: Step) -> bool:
        entry = self._state.look(step, self._template)
        return self._has_new_input(step, entry) or self._needs_mending(step, entry)

    def _has_new_input(self, step: Step, entry: Entry) -> bool:
        changed_from = date.fromisoformat(entry.stale_from)
        return changed_from < date.max and (not step.cutoff or changed_from <= step.cutoff(self._template))

    def _needs_mending(self, step: Step, entry: Entry) -> bool:
        return entry.has_failed or self._template.outputs.has_damaged(step.name)

    def _run_if_stale(self, step: Step) -> None:
        started = time.perf_counter()
        entry, outputs, project = self._state.look(step, self._template), self._template.outputs, self._template.project
        has_new_input = self._has_new_input(step, entry)
        if not (has_new_input or step.is_always_run or self._needs_mending(step, entry)):
            return
        if not step.is_always_run:
            project = replace(project, settings=project.settings.only(step.settings))
        changed_from = date.fromisoformat(entry.stale_from)
        since = BEGINNING if step.lookback is None or entry.has_failed else max(changed_from - step.lookback, BEGINNING)

        def attempt() -> StepContext:
            outputs.begin_step()
            context = replace(
                self._template,
                project=project,
                step=step.name,
                since=since,
                earlier_parts=entry.parts,
                parts={},
                warnings=[],
                failures=[],
                first_days_written={},
            )
            with self._warehouse.transaction():
                step.run(context)
            return context

        progress.info(step.name)
        context = self._run_task(step.name, attempt, [each.name for each in self._done if _feeds(each, step)])
        self._done.append(step)
        self._state.note_run(step, context)
        # A step that fails night after night changes nothing new, and must not wear out the backup.
        self.has_changed_results |= has_new_input and not step.is_always_run
        self._summary.step_seconds[step.name] = round(time.perf_counter() - started, 3)
        self._summary.failures += context.failures
        self._record(step, "\n".join(context.failures) or None, context.warnings, has_run=True)

    def _give_up(self, step: Step, error: str) -> None:
        self._broken.append(step)
        self._state.note_failure(step)
        self._template.outputs.mark_step(step.name, f"the step {step.name} failed. {error}")
        self._record(step, error, [], has_run=False)

    def _record(self, step: Step, error: str | None, warnings: list[str], *, has_run: bool) -> None:
        self._warehouse.execute(
            "runs/record_step",
            step=step.name,
            # Stored rows stay true whatever fails, and a step that fills in a few columns does not spoil the rest.
            tables=[rows.table for rows in as_rows(step.writes) if rows.is_derived and not rows.only],
            error=error,
            warnings=list(dict.fromkeys(warnings)),
            has_run=has_run,
            is_refreshed=has_run and not step.is_always_run,
        )


def _writes_for(earlier: Step, step: Step) -> bool:
    return not columns_of(earlier.writes).isdisjoint(columns_of(tables_read(step)))


def _feeds(earlier: Step, step: Step) -> bool:
    return earlier.name in step.fed_by or _writes_for(earlier, step)
