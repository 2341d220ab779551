"""The list of commands. Each imports its libraries when called, so that --help answers at once."""

from importlib import import_module
from typing import Annotated

import typer

from stormline import __version__

# The command NAME is the function NAME in cli/_NAME.py.
_COMMANDS = [
    "demo",
    "init",
    "inspect",
    "stations",
    "fetch",
    "run",
    "status",
    "sql",
    "parameters",
    "check",
    "report",
    "explain",
    "explore",
    "storm",
    "forecast",
    "study",
    "network",
    "withdraw",
    "restore",
    "serve",
]

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(is_asked: bool) -> None:
    if is_asked:
        print(f"stormline {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version and exit.")
    ] = False,
) -> None:
    """Outage logs and weather files in; a reliability warehouse, an annual report and weather-aware models out."""


for _name in _COMMANDS:
    app.command(_name)(getattr(import_module(f"stormline.cli._{_name}"), _name))
