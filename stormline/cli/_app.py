"""The list of commands. Each imports its libraries when called, so that --help answers at once."""

from collections.abc import Callable
from typing import Annotated

import typer

from stormline import __version__
from stormline.cli._check import check
from stormline.cli._demo import demo
from stormline.cli._explain import explain
from stormline.cli._explore import explore
from stormline.cli._fetch import fetch
from stormline.cli._forecast import forecast
from stormline.cli._init import init
from stormline.cli._inspect import inspect
from stormline.cli._network import network
from stormline.cli._notify import notify
from stormline.cli._now import now
from stormline.cli._parameters import parameters
from stormline.cli._publish import publish
from stormline.cli._report import report
from stormline.cli._request import request
from stormline.cli._restore import restore
from stormline.cli._review import review
from stormline.cli._run import run
from stormline.cli._serve import serve
from stormline.cli._sql import sql
from stormline.cli._stations import stations
from stormline.cli._status import status
from stormline.cli._storm import storm
from stormline.cli._study import study
from stormline.cli._withdraw import withdraw

_COMMANDS: tuple[Callable[..., None], ...] = (
    demo,
    init,
    inspect,
    stations,
    fetch,
    run,
    status,
    sql,
    parameters,
    check,
    review,
    report,
    explain,
    explore,
    now,
    storm,
    request,
    forecast,
    study,
    network,
    withdraw,
    restore,
    publish,
    notify,
    serve,
)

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


for _command in _COMMANDS:
    app.command()(_command)
