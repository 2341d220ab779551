"""The steps of the nightly run. Each comes after those that write what it reads."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from importlib import import_module

from stormline._parallel import Mappers
from stormline.config import Project
from stormline.flows.runner import RunSummary, Step, TaskRunner, project_mappers, run_steps, run_steps_in_memory
from stormline.flows.steps._fetch import STEP as FETCH
from stormline.warehouse import Warehouse

# The step NAME is STEP in steps/_NAME.py.
_ORDER = (
    "settings",
    "files",
    "outages",
    "assets",
    "units",
    "snapshots",
    "indices",
    "bases",
    "findings",
    "weather_files",
    "weather",
    "weather_states",
    "tallies",
    "regression",
    "parameters",
    "correlations",
    "durations",
    "dependent_outages",
    "major_events",
    "adjusted_years",
    "snapshot_weather",
    "storms",
    "costs",
    "programmes",
    "unit_statistics",
    "unit_weather",
    "studies",
    "forecast",
    "filings",
    "storm_pages",
    "reports",
)
STEPS: tuple[Step, ...] = tuple(import_module(f"{__package__}._{name}").STEP for name in _ORDER)


def run_pipeline(
    project: Project,
    *,
    run_task: TaskRunner = lambda _name, work: work(),
    mappers: Mappers | None = None,
    amend: Callable[[Warehouse], None] | None = None,
) -> RunSummary:
    """One whole run. ``amend`` changes the copy first, as withdrawing a file does, and fetches nothing."""
    steps = (FETCH, *STEPS) if project.settings.fetch and not amend else STEPS
    with nullcontext(mappers) if mappers else project_mappers(project) as chosen:
        return run_steps(project, steps, run_task, chosen, amend)


def run_in_memory(project: Project, names: tuple[str, ...]) -> AbstractContextManager[Warehouse]:
    return run_steps_in_memory(project, [step for step in STEPS if step.name in names])
