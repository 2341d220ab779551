"""Fetches all that the settings name. What fails is reported, and stops nothing else."""

import logging
from dataclasses import dataclass, field
from datetime import UTC, datetime

from stormline.common import StormlineError
from stormline.config import DatabaseFetch, FetchSettings, ForecastFetch, Project, WeatherFetch
from stormline.fetch._client import clients
from stormline.fetch._folder import Folder
from stormline.fetch._forecasts import fetch_forecast
from stormline.fetch._history import fetch_history
from stormline.readers import project_relative

_FREE_OPEN_METEO = (
    "Open-Meteo's free service is for non-commercial use only. For other use, buy a key and set "
    "open_meteo_key_variable under [fetch]."
)


_NO_GUSTS = "Environment Canada's hourly records have no gusts, so limits on gusts do not apply at its stations."


@dataclass
class Fetched:
    files: list[str] = field(default_factory=list)  # new or changed
    problems: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)


def fetch_all(project: Project, now: datetime | None = None) -> Fetched:
    settings, fetched, now = project.settings.fetch or FetchSettings(), Fetched(), now or datetime.now(UTC)
    blocks: list[DatabaseFetch | WeatherFetch | ForecastFetch]
    blocks = [*settings.database, *settings.weather, *settings.forecast]
    is_first_from_canada = not (project.folder / "fetched/eccc").exists()
    with clients(settings) as services:
        for block in blocks:
            logging.getLogger("stormline.progress").info(block.folder)
            folder = Folder(project.folder / block.folder)
            try:
                if isinstance(block, WeatherFetch):
                    fetched.problems += fetch_history(block, folder, services, now.date())
                elif isinstance(block, ForecastFetch):
                    fetch_forecast(block, folder, services, now)
                else:
                    from stormline.fetch._database import fetch_database  # SQLAlchemy is slow to load

                    fetch_database(block, folder, settings, project.settings.utility.timezone, now)
            except Exception as error:  # one strange reply must not keep the others out
                why = error if isinstance(error, StormlineError) else f"{type(error).__name__}: {error}"
                fetched.problems.append(f"{block.folder} could not be fetched. {why}")
            fetched.files += [project_relative(path, project.folder) for path in folder.written]
    if any(getattr(each, "service", "") == "open_meteo" for each in blocks) and not settings.open_meteo_key_variable:
        fetched.notices.append(_FREE_OPEN_METEO)
    if any(name.startswith("fetched/eccc/") for name in fetched.files) and is_first_from_canada:
        fetched.notices.append(_NO_GUSTS)
    return fetched
