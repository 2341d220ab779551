"""stormline run"""

import logging
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stormline.cli._output import ProjectOption, note, say

if TYPE_CHECKING:
    from stormline.flows.runner import RunSummary

_WARNINGS_SHOWN = 10


def run(
    project: ProjectOption = Path(),
    direct: Annotated[bool, typer.Option("--direct", help="Without Prefect: quicker, but with no retries.")] = False,
) -> None:
    """Load new files, update every result and publish the warehouse."""
    from stormline.flows import run_nightly

    show_progress()
    show_summary(run_nightly(project, is_direct=direct))


def show_progress() -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(logging.Formatter("... %(message)s"))
    logger = logging.getLogger("stormline.progress")
    logger.handlers, logger.propagate = [handler], False
    logger.setLevel(logging.INFO)


def show_summary(summary: "RunSummary") -> None:
    for line in summary.lines():
        say(line)
    sys.stdout.flush()
    for warning in summary.warnings[:_WARNINGS_SHOWN]:
        note(f"Warning: {warning}")
    if len(summary.warnings) > _WARNINGS_SHOWN:
        note(f"`stormline status` shows all {len(summary.warnings)} warnings.")
    for failure in summary.failures:
        note(f"Error: {failure}")
    if summary.failures:
        raise typer.Exit(1)
