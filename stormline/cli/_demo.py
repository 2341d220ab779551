"""stormline demo"""

import shlex
import shutil
import sys
from pathlib import Path
from typing import Annotated

import typer

from stormline.cli._output import note, say
from stormline.cli._run import run
from stormline.common import StormlineError

_MARKER = ".stormline-demo"


def demo(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="A new or empty folder.")] = Path("demo"),
    size: Annotated[int | None, typer.Option(min=500, help="About how many outages to simulate.")] = None,
    years: Annotated[int | None, typer.Option(min=1, max=50, help="Years of records; 6 by default.")] = None,
    stations: Annotated[int | None, typer.Option(min=1, max=50, help="Weather stations, one a region.")] = None,
    seed: Annotated[int | None, typer.Option(min=0, help="Another seed gives another history.")] = None,
) -> None:
    """Make a simulated utility and run everything on it."""
    from stormline.demo import write_demo, write_outlook

    asked = {"outages": size, "years": years, "stations": stations, "seed": seed}
    options = {name: value for name, value in asked.items() if value is not None}
    marker = folder / _MARKER
    made = marker.read_text(encoding="utf-8") if marker.is_file() else None
    if made is None and folder.exists() and any(folder.iterdir()):
        raise StormlineError(f"{folder} is not empty, and the demo overwrites nothing. Name a new folder.")
    if made not in (None, repr(options), f"unfinished {options!r}"):
        raise StormlineError(f"{folder} holds a demo made with other options. Delete it, or name a new folder.")
    if made != repr(options):
        note("... simulating a utility")
        folder.mkdir(parents=True, exist_ok=True)
        marker.write_text(f"unfinished {options!r}", encoding="utf-8")
        write_demo(folder, has_positions=True, has_transmission=True, **options)
        write_outlook(folder)
        marker.write_text(repr(options), encoding="utf-8")
    run(folder)
    say("All of this data is simulated. truth.json has the parameters that it was drawn from.")
    pages = [max((folder / "reports").glob("[0-9]*.html")), *(folder / "reports").glob("forecast.html")]
    say(f"Open {' and '.join(map(str, pages))} in a browser.")
    program = Path(sys.argv[0])
    command = "stormline" if program.stem != "stormline" or shutil.which("stormline") == str(program) else str(program)
    say(f"To explore it: {shlex.join([command, 'explore', '--project', str(folder)])}")
