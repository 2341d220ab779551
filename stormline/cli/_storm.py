"""stormline storm"""

from pathlib import Path
from typing import Annotated

import typer

from stormline.cli._output import ProjectOption, say


def storm(
    which: Annotated[
        str, typer.Argument(metavar="ID", help="A storm_id, a storm's name, or a day such as 2024-11-04.")
    ],
    project: ProjectOption = Path(),
    region: Annotated[str | None, typer.Option(help="Take that region's storm, not the system's.")] = None,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write only this .docx or .html.")] = None,
) -> None:
    """Write a storm's report and workbook from the warehouse."""
    from stormline.config import load_project
    from stormline.flows.actions import write_storm

    for path in write_storm(load_project(project), which, region, output):
        say(f"Wrote {path}")
