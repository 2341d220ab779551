"""The flows: each step of the pipeline as a Prefect task, with retries and a summary artifact."""

import re
from collections.abc import Callable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, TypeVar

from prefect import flow, get_run_logger, task
from prefect.artifacts import create_markdown_artifact
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State

from stormline.common import is_transient
from stormline.config import load_project, warehouse_path
from stormline.flows._aftermath import aftermath
from stormline.flows._garbage import rare_garbage_collection
from stormline.flows.actions import ReportRequest
from stormline.flows.runner import PartlyFailedError, StepContext, TaskRunner, describe, recorded_failure
from stormline.zones import local_now

Result = TypeVar("Result")
RETRY_DELAYS_SECONDS = [5.0, 30.0, 120.0]


@flow(name="nightly", persist_result=False)
def nightly(project: str | Path = ".") -> dict[str, Any]:
    """Load the project's new files, bring every result up to date and publish the warehouse.

    Returns the run's summary. If a file was held back or a step failed, the rest is published and the flow then fails.
    """
    from stormline.flows.steps import run_pipeline

    try:
        with aftermath(project, get_run_logger().warning):
            with recorded_failure(warehouse_path(Path(project))):
                loaded = load_project(project)
            with rare_garbage_collection():
                summary = run_pipeline(loaded, run_task=task_graph())
    except Exception as error:
        _leave_artifact("nightly", ["Nothing was published.", describe(error)])
        raise
    for warning in summary.warnings:
        get_run_logger().warning("%s", warning)
    problems = [f"Error: {each}" for each in summary.failures] + [f"Warning: {each}" for each in summary.warnings]
    _leave_artifact("nightly", summary.lines() + problems)
    if summary.failures:
        raise PartlyFailedError(summary)
    return asdict(summary)


@flow(name="annual-report", persist_result=False)
def annual_report(project: str | Path = ".", year: int | None = None) -> list[str]:
    """Write the report and workbook of ``year``, by default the year that last ended. Returns their paths."""
    from stormline.flows.actions import write_report

    try:
        loaded = load_project(project)
        wanted = year or local_now(loaded.settings.utility.timezone).year - 1
        paths = [
            str(path)
            for path in _as_task(
                f"report {wanted}", lambda: write_report(loaded, ReportRequest.of_year(wanted))
            ).result()
        ]
    except Exception as error:
        _leave_artifact("annual-report", ["No report was written.", describe(error)])
        raise
    _leave_artifact("annual-report", [f"Wrote {path}" for path in paths])
    return paths


def task_graph() -> TaskRunner:
    """Runs each step as a task that waits for those which fed it in this run. Prefect draws these as edges."""
    states: dict[str, State[StepContext]] = {}

    def run_task(name: str, work: Callable[[], StepContext], fed_by: list[str]) -> StepContext:
        states[name] = _as_task(name, work, [states[each] for each in fed_by])
        return states[name].result()

    return run_task


def _as_task(name: str, work: Callable[[], Result], upstream: Sequence[State[Any]] = ()) -> State[Result]:
    # A closure, so that Prefect never hashes or stores a connection or a frame.
    @task(
        name=name,
        cache_policy=NO_CACHE,
        persist_result=False,
        retries=len(RETRY_DELAYS_SECONDS),
        retry_delay_seconds=RETRY_DELAYS_SECONDS,
        retry_condition_fn=_failed_transiently,
    )
    def run() -> Result:
        return work()

    return run(return_state=True, wait_for=list(upstream))


def _failed_transiently(task: object, task_run: object, state: State[Any]) -> bool:
    return isinstance(state.data, BaseException) and is_transient(state.data)


def _leave_artifact(flow_name: str, lines: list[str]) -> None:
    text = "\n".join(lines)
    fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])  # so text from a file stays text
    try:
        create_markdown_artifact(f"{fence}text\n{text}\n{fence}\n", key=f"stormline-{flow_name}")
    except Exception as error:  # the warehouse has the same summary, so this must not decide the run's outcome
        get_run_logger().warning("The summary artifact could not be stored: %s", error)
