"""stormline withdraw"""

from pathlib import Path
from typing import Annotated

import typer

from stormline.cli._output import ProjectOption, note
from stormline.cli._run import show_progress, show_summary


def withdraw(
    file: Annotated[str, typer.Argument(help="Its path in the project, or its source_file_id.")],
    project: ProjectOption = Path(),
    reason: Annotated[str, typer.Option(help="Kept on record.")] = "no reason given",
    undo: Annotated[bool, typer.Option("--undo", help="Count a withdrawn file again.")] = False,
) -> None:
    """Take a loaded file out of every result. Its rows stay on record."""
    from stormline.config import load_project
    from stormline.flows import aftermath
    from stormline.flows.actions import withdrawal
    from stormline.flows.steps import run_pipeline

    show_progress()
    loaded = load_project(project)
    amend = withdrawal(loaded, file, reason, undo=undo)
    with aftermath(project, lambda problem: note(f"Warning: {problem}")):
        summary = run_pipeline(loaded, amend=amend)
    show_summary(summary)
