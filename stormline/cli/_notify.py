"""stormline notify"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stormline.cli._output import ProjectOption, note, say
from stormline.common import StormlineError

if TYPE_CHECKING:
    from stormline.notify import Message


def notify(
    project: ProjectOption = Path(),
    test: Annotated[bool, typer.Option("--test", help="Send each address a test message instead.")] = False,
) -> None:
    """Send the alerts that are due to the addresses of [[notify]]. A run does this last."""
    from stormline.config import SETTINGS_FILE, load_project
    from stormline.flows.actions import send_alerts, try_addresses

    def say_sent(variable: str, message: "Message") -> None:
        say(f"Sent to {variable}: {message.title}")

    try:
        loaded = load_project(project)
    except StormlineError:
        if not test:  # what is owed still goes to the addresses that the settings last named
            for problem in send_alerts(project, say_sent):
                note(f"Error: {problem}")
        raise
    if not loaded.settings.notify:
        raise StormlineError(f'{SETTINGS_FILE} has no [[notify]]. Add one, with url_variable = "STORMLINE_ALERTS".')
    if test:
        outcomes = try_addresses(loaded)
        for variable in (name for name, why in outcomes.items() if why is None):
            say(f"Sent to {variable}: a test")
        problems = [f"The test could not be sent to {name}. {why}" for name, why in outcomes.items() if why]
    else:
        problems = send_alerts(loaded.folder, say_sent)
        if not problems:
            say("No alert is left to send.")
    for problem in problems:
        note(f"Error: {problem}")
    if problems:
        raise typer.Exit(1)
