"""stormline init"""

from pathlib import Path
from typing import Annotated

import typer

from stormline.cli._inspect import check_zone
from stormline.cli._output import note, say
from stormline.common import StormlineError, counted


def init(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="The folder that holds the files.")] = Path(),
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", callback=check_zone, help="The utility's zone; else it is guessed.")
    ] = None,
) -> None:
    """Look at the files in a folder and write a commented stormline.toml."""
    from stormline.config import SETTINGS_FILE, SUITES_FOLDER
    from stormline.expectations import write_built_in_suites
    from stormline.intake.survey import GUESS, render_configuration, survey_folder

    path = folder / SETTINGS_FILE
    if not folder.is_dir():
        raise StormlineError(f"{folder} is not a folder. Name the one that holds your outage logs and station files.")
    if path.exists():
        raise StormlineError(f"{path} exists, and init overwrites nothing. Edit it, or move it away and try again.")
    survey = survey_folder(folder.resolve(), timezone, lambda name: note(f"... reading {name}"))
    for name, why in survey.left_out.items():
        note(f"Left out {name}: {why}")
    if not any(file.kind in ("outages", "polls", "snapshots", "weather", "unit_events") for file in survey.found):
        raise StormlineError(
            f"{folder.resolve()} holds no outage log or station file that could be read. "
            "Put some there, or try `stormline demo`."
        )
    text = render_configuration(survey, timezone)
    path.write_text(text, encoding="utf-8")
    say(f"Wrote {path} for {counted(len(survey.found), 'file')}. Check what it marks as {GUESS}:")
    is_guess = False
    for line in text.splitlines():
        if is_guess and not line.startswith("#"):
            say(f"  {line}")
        is_guess = line.startswith(f"# {GUESS}:") or (is_guess and line.startswith("#"))
    remarks: dict[str, list[str]] = {}
    for file in survey.found:
        for remark in [*([f"columns not used: {file.unused}"] if file.unused else []), *file.warnings]:
            remarks.setdefault(remark, []).append(file.path.name)
    for remark, (name, *others) in remarks.items():
        say(f"{name}{f' and {len(others)} more' if others else ''}: {remark}")
    if write_built_in_suites(folder):
        say(f"Wrote {folder / SUITES_FOLDER}: the Great Expectations suites of each run. You can edit them.")
    if "\ncustomers_served" not in text:
        say("Add customers_served under [utility] to get SAIDI and SAIFI.")
    say(f"Then: stormline run{'' if folder == Path() else f' --project {folder}'}")
