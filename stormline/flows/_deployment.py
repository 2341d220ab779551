"""What prefect.yaml takes from a project."""

import os
import sys
from pathlib import Path


def deployment_values() -> dict[str, str]:
    """The build step of prefect.yaml: the folder, zone and schedules of the project in STORMLINE_PROJECT.

    Without that variable the project is the current folder.
    """
    from stormline.config import SETTINGS_FILE, ScheduleSettings, load_project

    named = os.environ.get("STORMLINE_PROJECT")
    folder = Path(named or ".").expanduser().resolve()
    if named or (folder / SETTINGS_FILE).is_file():
        settings = load_project(folder).settings
        timezone, schedule = settings.utility.timezone, settings.schedule
    else:
        print(
            f"Warning: {folder} has no {SETTINGS_FILE}, so the schedules are in UTC and each run must be given its "
            "project. Set STORMLINE_PROJECT to the project folder and deploy again.",
            file=sys.stderr,
        )
        timezone, schedule = "UTC", ScheduleSettings()
    return {"folder": str(folder), "timezone": timezone, "nightly": schedule.nightly, "annual": schedule.annual}
