"""Brings the storm desk up to date between nightly runs: the new exports and the layer, and no fit or report."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from stormline.config import Project, load_project
from stormline.flows.actions import write_desk_page
from stormline.flows.runner import describe, run_steps_aside
from stormline.flows.steps._files import STEP as FILES
from stormline.flows.steps._outages import STEP as OUTAGES
from stormline.flows.steps._settings import STEP as SETTINGS
from stormline.flows.steps._snapshots import STEP as SNAPSHOTS
from stormline.warehouse import BusyError


def refresh_desk(project: Project) -> tuple[Path, list[str]]:
    """Returns the page, and what could not be read. The page is written even with nothing new, as it gives an age."""
    try:
        failures = run_steps_aside(project, (SETTINGS, FILES, OUTAGES, SNAPSHOTS)).failures
    except BusyError:
        raise
    except Exception as error:
        failures = [f"The refresh failed, so newer exports are not shown. {describe(error)}"]
        return write_desk_page(project, failures), failures
    return write_desk_page(project), failures


@contextmanager
def refreshing_desk(folder: Path, minutes: float) -> Iterator[None]:
    """On a thread, and not as a flow: `serve` runs one flow at a time, so a night and a refresh would queue."""
    stop, log = threading.Event(), logging.getLogger("stormline")

    def keep_refreshing() -> None:
        reported: list[str] = []
        while not stop.is_set():
            problems = reported
            try:
                with suppress(BusyError):
                    problems = refresh_desk(load_project(folder))[1]
            except Exception as error:  # the next may go better, as once the first run has published
                problems = [describe(error)]
            for problem in (each for each in problems if each not in reported):
                log.warning("Storm desk: %s", problem)
            reported = problems
            stop.wait(60 * minutes)

    thread = threading.Thread(target=keep_refreshing, name="storm desk")
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()
