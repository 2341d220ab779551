"""Starts the flows from a terminal: one run now, or both on their schedules."""

import atexit
import gc
import os
import re
import signal
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from stormline.common import StormlineError
from stormline.config import Project, load_project, warehouse_path
from stormline.flows._aftermath import aftermath
from stormline.flows._garbage import rare_garbage_collection
from stormline.flows._termination import exit_on_signal
from stormline.flows.runner import PartlyFailedError, RunSummary, bulk_inputs, describe, recorded_failure
from stormline.warehouse import sole_writer, work_folder


def run_nightly(folder: Path, *, is_direct: bool = False) -> RunSummary:
    """Run the nightly flow with Prefect's own log kept off the terminal, or its steps without Prefect."""
    with aftermath(folder, lambda problem: print(f"Warning: {problem}", file=sys.stderr)):
        return _run(folder, is_direct=is_direct)


def _run(folder: Path, *, is_direct: bool) -> RunSummary:
    published = warehouse_path(folder)
    with recorded_failure(published):  # the plain mistakes are reported before Prefect takes its time to start
        project = load_project(folder)
        with sole_writer(published):
            # Only a first run is checked, and the check loads every reader. One that fetches is checked afterwards.
            if not published.exists() and project.settings.fetch is None:
                from stormline.intake import require_inputs

                require_inputs(project)
    atexit.register(gc.freeze)  # or Python spends a second, as it exits, walking the libraries' objects
    with exit_on_signal(), rare_garbage_collection(), ExitStack() as stack:
        if is_direct or _has_nothing_for_prefect(project):
            return _run_direct(project)
        from stormline.flows._server import prefect_server
        from stormline.flows._startup import load_libraries, quieten_prefect

        with recorded_failure(published):
            quieten_prefect()
            stack.enter_context(prefect_server(_server_folder(project), must_schedule=False, meanwhile=load_libraries))
        return _run_flow(project)


def _has_nothing_for_prefect(project: Project) -> bool:
    """A run that has nothing to do is not worth starting a server for. One that is running already hears of it."""
    if os.environ.get("PREFECT_API_URL") or _has_newer_input(project):
        return False
    from stormline.flows.steps import has_work

    return not has_work(project)


def _has_newer_input(project: Project) -> bool:
    """A quick sign of work, so that the server can start while the steps are still being imported."""
    with suppress(OSError, StormlineError):  # the run reports it
        published = project.warehouse_path.stat().st_mtime
        return any(published < path.stat().st_mtime <= time.time() for path in bulk_inputs(project))
    return True


def _server_folder(project: Project) -> Path:
    return work_folder(project.warehouse_path) / "prefect"


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except (StormlineError, OSError):
        raise
    except Exception as error:
        from stormline.warehouse import is_interruption

        if is_interruption(error):
            raise KeyboardInterrupt from None
        raise StormlineError(f"The run failed. {describe(error)}") from error


def _run_direct(project: Project) -> RunSummary:
    from stormline.flows.steps import run_pipeline

    with _plain_errors():
        return run_pipeline(project)


def _run_flow(project: Project) -> RunSummary:
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    from stormline.flows._flows import nightly

    try:
        with _plain_errors():
            return RunSummary(**nightly(str(project.folder)))
    except PartlyFailedError as error:
        return error.summary
    finally:  # before a temporary server stops, or their last messages would print tracebacks
        EventsWorker.drain_all(timeout=30)
        APILogWorker.drain_all(timeout=30)


def serve_project(project: Project) -> None:
    """Run both flows on their schedules until stopped, with a Prefect server of its own unless one is set."""
    # A shell starts background jobs with Ctrl-C ignored, and Prefect stops only by way of it.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    from prefect import Flow, serve
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    from stormline.flows._flows import annual_report, nightly
    from stormline.flows._server import prefect_server

    schedule, timezone = project.settings.schedule, project.settings.utility.timezone
    try:
        schedules = [Cron(schedule.nightly, timezone=timezone), Cron(schedule.annual, timezone=timezone)]
    except ValueError as error:
        raise StormlineError(f"Under [schedule], nightly and annual must be cron expressions. {error}") from None
    with prefect_server(_server_folder(project), must_schedule=True):
        flows: tuple[Flow[..., Any], ...] = (nightly, annual_report)
        deployments: list[Any] = [
            each.to_deployment(
                re.sub(r"[/%&<>]", "-", project.folder.name),  # Prefect allows none of these in a name
                schedule=cron,
                parameters={"project": str(project.folder)},
                concurrency_limit=1,
                entrypoint_type=EntrypointType.MODULE_PATH,
            )
            for each, cron in zip(flows, schedules, strict=True)
        ]
        serve(*deployments, limit=1, pause_on_shutdown=False)
