"""Runs the steps that are due, each in a transaction, and records how each went."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from contextvars import copy_context
from dataclasses import replace
from functools import partial

from stormline._fingerprint import fingerprint
from stormline.flows._attempts import describe
from stormline.flows._context import StepContext
from stormline.flows._steps import Step
from stormline.flows._summary import RunSummary
from stormline.warehouse._database import Warehouse, must_end_run

# Runs one named piece of work. The flow passes one that makes it a Prefect task.
TaskRunner = Callable[[str, Callable[[], StepContext]], StepContext]

progress = logging.getLogger("stormline.progress")


class StepRunner:
    def __init__(self, template: StepContext, run_task: TaskRunner, summary: RunSummary) -> None:
        self._template, self._run_task, self._summary = template, run_task, summary
        self._warehouse = template.warehouse
        self._fingerprints: dict[str, str] = {}
        self._broken: set[str] = set()
        self.has_changed_results = False

    def run(self, steps: Sequence[Step], most_at_once: int) -> None:
        """Whichever step ends first, they are recorded in their order."""
        due = filter(self._is_due, steps)
        if most_at_once == 1:
            for step in due:
                with self._surviving_failure(step):
                    self._record(step, *self._perform(step, self._warehouse))
            return
        with ExitStack() as stack:
            own = [(step, stack.enter_context(self._warehouse.for_another_thread())) for step in due]
            pool = ThreadPoolExecutor(most_at_once)
            stack.callback(pool.shutdown, cancel_futures=True)
            # Prefect knows by the context which flow a task belongs to.
            outcomes = [pool.submit(copy_context().run, partial(self._perform, *each)) for each in own]
            for (step, _), outcome in zip(own, outcomes, strict=True):
                with self._surviving_failure(step):
                    self._record(step, *outcome.result())

    def _is_due(self, step: Step) -> bool:
        if (broken := self._broken.intersection(step.needs)) and not step.is_always_run:
            self._give_up(step, f"it needs the step {min(broken)}, which failed")
            return False
        with self._surviving_failure(step):
            inputs = step.inputs(self._template) if step.inputs else None
            wanted = fingerprint(self._template.basis, inputs, [self._fingerprints.get(name) for name in step.needs])
            self._fingerprints[step.name] = wanted
            return self._warehouse.recall(f"step {step.name}") != wanted or step.is_always_run
        return False

    def _perform(self, step: Step, warehouse: Warehouse) -> tuple[StepContext, float]:
        """What the step reported, and its seconds."""

        def attempt() -> StepContext:
            context = replace(self._template, warehouse=warehouse, warnings=[], failures=[])
            with warehouse.transaction():
                step.run(context)
            return context

        progress.info(step.name)
        started = time.perf_counter()
        return self._run_task(step.name, attempt), time.perf_counter() - started

    def _record(self, step: Step, context: StepContext, seconds: float) -> None:
        wanted = self._fingerprints[step.name]
        self._summary.step_seconds[step.name] = round(seconds, 3)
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

    @contextmanager
    def _surviving_failure(self, step: Step) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if step.is_essential or must_end_run(error):
                raise
            progress.debug("step %s failed", step.name, exc_info=True)
            self._give_up(step, describe(error))
            self._summary.failures.append(f"The step {step.name} failed, so its results are stale: {describe(error)}")

    def _give_up(self, step: Step, error: str) -> None:
        self._broken.add(step.name)
        self._fingerprints[step.name] = "failed"
        self._warehouse.remember(f"step {step.name}", "")
        self._warehouse.execute(
            "runs/record_step", step=step.name, error=error, warnings=[], has_run=False, is_refreshed=False
        )
