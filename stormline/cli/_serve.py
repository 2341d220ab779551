"""stormline serve"""

from contextlib import ExitStack
from pathlib import Path
from typing import Annotated

import typer

from stormline.cli._output import ProjectOption


def serve(
    project: ProjectOption = Path(),
    refresh_minutes: Annotated[
        float | None,
        typer.Option(min=0.1, max=1440, help="Also refresh the storm desk, reports/now.html, this often."),
    ] = None,
) -> None:
    """Run the nightly and annual flows on their schedules until stopped."""
    from stormline.config import load_project
    from stormline.flows import serve_project

    loaded = load_project(project)
    with ExitStack() as stack:
        if minutes := refresh_minutes or loaded.settings.schedule.refresh_minutes:
            from stormline.flows.steps import refreshing_desk

            stack.enter_context(refreshing_desk(loaded.folder, minutes))
        serve_project(loaded)
