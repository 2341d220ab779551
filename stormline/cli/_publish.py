"""stormline publish"""

from pathlib import Path
from typing import Annotated

import typer

from stormline.cli._output import ProjectOption, note, say


def publish(
    project: ProjectOption = Path(),
    wait: Annotated[float, typer.Option(min=0, metavar="HOURS", help="Keep trying for this long.")] = 0,
) -> None:
    """Publish a run that had to wait because a program had the warehouse open."""
    from stormline.config import load_project
    from stormline.flows.actions import publish_when_free, send_alerts

    loaded = load_project(project)
    failures = publish_when_free(loaded, wait)
    if failures is None:
        say("No run is waiting to be published.")
        return
    say("Published the run that was waiting.")
    for problem in send_alerts(loaded.folder):
        note(f"Warning: {problem}")
    for failure in failures:
        note(f"Error: {failure}")
    if failures:
        raise typer.Exit(1)
