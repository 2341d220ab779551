"""stormline fetch"""

from pathlib import Path

import typer

from stormline.cli._output import ProjectOption, note, say
from stormline.cli._run import show_progress
from stormline.common import StormlineError, counted


def fetch(project: ProjectOption = Path()) -> None:
    """Fetch the weather, forecasts and outage records that [fetch] names. A run does this first."""
    from stormline.config import SETTINGS_FILE, load_project
    from stormline.fetch import fetch_all
    from stormline.warehouse import sole_writer

    loaded = load_project(project)
    if loaded.settings.fetch is None:
        raise StormlineError(f"{SETTINGS_FILE} has no [fetch]. `stormline stations` prints settings to start from.")
    show_progress()
    with sole_writer(loaded.warehouse_path):
        fetched = fetch_all(loaded)
    for name in fetched.files:
        say(name)
    say(f"Fetched {counted(len(fetched.files), 'new or changed file')}.")
    for notice in fetched.notices:
        note(f"Warning: {notice}")
    for problem in fetched.problems:
        note(f"Error: {problem}")
    if fetched.problems:
        raise typer.Exit(1)
