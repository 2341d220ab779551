"""stormline review"""

from pathlib import Path
from typing import Annotated

import typer

from stormline.cli._output import ProjectOption, note, say
from stormline.cli._period import PERIOD_HELP, period_days
from stormline.common import StormlineError, counted


def review(
    period: Annotated[str, typer.Argument(help=PERIOD_HELP)],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE.xlsx", help="A new workbook.")],
    project: ProjectOption = Path(),
    largest: Annotated[int, typer.Option(min=0, help="How many of the largest outages to include.")] = 25,
) -> None:
    """Write the rows worth a look as a workbook that, once edited, loads back as corrections."""
    from stormline.config import load_project
    from stormline.flows.actions import write_review

    first_day, last_day = period_days(period)
    if output.suffix.lower() != ".xlsx":
        raise typer.BadParameter("the name must end in .xlsx", param_hint="--output")
    if not output.parent.is_dir():
        raise StormlineError(f"There is no folder {output.parent} to write {output.name} in.")
    if output.exists():
        raise StormlineError(f"{output} exists, and may hold corrections. Name a new file, or delete that one.")
    loaded = load_project(project)
    written, total = write_review(loaded, first_day, last_day, largest, output)
    cut = f", the first of {total:,}" if total > written else ""
    say(f"Wrote {output}, with {counted(written, 'row')}{cut}.")
    if not loaded.settings.corrections:
        note(
            "To load it back, save it in corrections/ and add to stormline.toml:\n"
            '[[corrections]]\nfiles = "corrections/*"'
        )
