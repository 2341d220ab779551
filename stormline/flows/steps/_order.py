"""The steps of the nightly run. Each comes after those that write what it reads."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext

from stormline.common import Executors
from stormline.config import Project
from stormline.flows.runner import (
    RunSummary,
    Step,
    TaskRunner,
    has_stale_step,
    project_executors,
    run_here,
    run_steps,
    run_steps_in_memory,
)
from stormline.flows.steps._adjusted_years import STEP as ADJUSTED_YEARS
from stormline.flows.steps._aggregates import STEP as AGGREGATES
from stormline.flows.steps._assets import STEP as ASSETS
from stormline.flows.steps._bases import STEP as BASES
from stormline.flows.steps._circuits import STEP as CIRCUITS
from stormline.flows.steps._correlations import STEP as CORRELATIONS
from stormline.flows.steps._costs import STEP as COSTS
from stormline.flows.steps._dependent_outages import STEP as DEPENDENT_OUTAGES
from stormline.flows.steps._durations import STEP as DURATIONS
from stormline.flows.steps._expectations import STEP as EXPECTATIONS
from stormline.flows.steps._feeder_pairs import STEP as FEEDER_PAIRS
from stormline.flows.steps._fetch import STEP as FETCH
from stormline.flows.steps._files import STEP as FILES
from stormline.flows.steps._filings import STEP as FILINGS
from stormline.flows.steps._findings import STEP as FINDINGS
from stormline.flows.steps._forecast import STEP as FORECAST
from stormline.flows.steps._indices import STEP as INDICES
from stormline.flows.steps._lines import STEP as LINES
from stormline.flows.steps._major_events import STEP as MAJOR_EVENTS
from stormline.flows.steps._outages import STEP as OUTAGES
from stormline.flows.steps._parameters import STEP as PARAMETERS
from stormline.flows.steps._programmes import STEP as PROGRAMMES
from stormline.flows.steps._register import STEP as REGISTER
from stormline.flows.steps._regression import STEP as REGRESSION
from stormline.flows.steps._reports import STEP as REPORTS
from stormline.flows.steps._restoration import STEP as RESTORATION
from stormline.flows.steps._settings import STEP as SETTINGS
from stormline.flows.steps._snapshot_weather import STEP as SNAPSHOT_WEATHER
from stormline.flows.steps._snapshots import STEP as SNAPSHOTS
from stormline.flows.steps._storm_pages import STEP as STORM_PAGES
from stormline.flows.steps._storms import STEP as STORMS
from stormline.flows.steps._studies import STEP as STUDIES
from stormline.flows.steps._unit_statistics import STEP as UNIT_STATISTICS
from stormline.flows.steps._unit_weather import STEP as UNIT_WEATHER
from stormline.flows.steps._units import STEP as UNITS
from stormline.flows.steps._weather import STEP as WEATHER
from stormline.flows.steps._weather_files import STEP as WEATHER_FILES
from stormline.flows.steps._weather_states import STEP as WEATHER_STATES
from stormline.flows.steps._year_end import STEP as YEAR_END
from stormline.warehouse import Warehouse

STEPS: tuple[Step, ...] = (
    SETTINGS,
    FILES,
    OUTAGES,
    ASSETS,
    UNITS,
    SNAPSHOTS,
    INDICES,
    REGISTER,
    BASES,
    YEAR_END,
    WEATHER_FILES,
    WEATHER,
    WEATHER_STATES,
    AGGREGATES,
    REGRESSION,
    PARAMETERS,
    CORRELATIONS,
    DURATIONS,
    DEPENDENT_OUTAGES,
    LINES,
    MAJOR_EVENTS,
    ADJUSTED_YEARS,
    SNAPSHOT_WEATHER,
    STORMS,
    RESTORATION,
    COSTS,
    PROGRAMMES,
    CIRCUITS,
    FEEDER_PAIRS,
    UNIT_STATISTICS,
    UNIT_WEATHER,
    STUDIES,
    FORECAST,
    EXPECTATIONS,
    FINDINGS,
    FILINGS,
    STORM_PAGES,
    REPORTS,
)


def steps_named(*names: str) -> list[Step]:
    """In the order of the run."""
    if unknown := set(names) - {step.name for step in STEPS}:
        raise KeyError(f"There is no step {min(unknown)}.")
    return [step for step in STEPS if step.name in names]


def run_pipeline(
    project: Project,
    *,
    steps: Sequence[Step] = STEPS,
    run_task: TaskRunner = run_here,
    executors: Executors | None = None,
    amend: Callable[[Warehouse], None] | None = None,
) -> RunSummary:
    """One whole run. ``amend`` changes the copy first, as withdrawing a file does, and fetches nothing."""
    if project.settings.fetch and not amend:
        steps = (FETCH, *steps)
    with nullcontext(executors) if executors else project_executors(project) as chosen:
        return run_steps(project, steps, run_task, chosen, amend)


def has_work(project: Project) -> bool:
    """Whether a run would do more than find everything up to date."""
    return project.settings.fetch is not None or has_stale_step(project, STEPS)


def run_in_memory(project: Project, names: tuple[str, ...]) -> AbstractContextManager[Warehouse]:
    return run_steps_in_memory(project, steps_named(*names))
