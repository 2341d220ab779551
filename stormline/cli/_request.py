"""stormline request"""

from pathlib import Path
from typing import Annotated

import typer

from stormline.cli._output import ProjectOption, note, say


def request(
    which: Annotated[str, typer.Argument(metavar="EVENT", help="A day of the event, a storm_id or a storm's name.")],
    project: ProjectOption = Path(),
    basis: Annotated[str | None, typer.Option(metavar="NAME", help="One of [[bases]]: apply its test.")] = None,
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="Write only this .docx or .html.")] = None,
) -> None:
    """Write the request to exclude a major event, as a page, a workbook and a Word file."""
    from stormline.config import load_project
    from stormline.flows.actions import changed_settings, write_request
    from stormline.warehouse import read_warehouse

    loaded = load_project(project)
    for path in write_request(loaded, which, basis, output, note):
        say(f"Wrote {path}")
    with read_warehouse(loaded.warehouse_path) as warehouse:
        if changed := [name for name in changed_settings(loaded, warehouse) if not name.endswith(".text")]:
            note(f"Warning: the figures are the last run's, and settings such as {changed[0]} have changed since.")
