"""The steps of the nightly run, in order, and what each depends on."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from stormline.flows._context import StepContext
from stormline.flows._durations import refresh_durations
from stormline.flows._filing import refresh_filings
from stormline.flows._forecast_step import refresh_forecasts
from stormline.flows._indices import refresh_indices
from stormline.flows._inputs import OTHER_KINDS, WEATHER_KINDS
from stormline.flows._loading import load_files
from stormline.flows._major_events import refresh_major_events
from stormline.flows._parameters import refresh_parameters
from stormline.flows._records import refresh_assets, refresh_outages, refresh_weather
from stormline.flows._reporting import refresh_reports
from stormline.flows._settings import refresh_settings, settings_table
from stormline.flows._studies import refresh_studies, studies_inputs
from stormline.flows._tallies import refresh_tallies
from stormline.flows._units import refresh_unit_statistics, refresh_unit_weather, refresh_units, unit_weather_inputs
from stormline.flows._weather_response import refresh_correlations, refresh_regression
from stormline.flows._weather_states import refresh_weather_states
from stormline.warehouse._files import current_files

# These do not bear on stored results in general. A step that uses one names it in its own inputs.
OPERATING_SETTINGS = {"schedule", "dask", "studies", "report", "forecast"}


@dataclass(frozen=True)
class Step:
    """A step is skipped while the settings, its inputs and the steps that it needs are all unchanged."""

    name: str
    run: Callable[[StepContext], None]
    needs: tuple[str, ...] = ()
    inputs: Callable[[StepContext], object] | None = None  # whatever else it reads, as JSON-like values
    is_essential: bool = False  # if it raises, nothing is published
    is_always_run: bool = False  # also when a step that it needs is stale
    is_independent: bool = False  # may run beside its neighbours that are so too: none uses what another writes


def files_of(*kinds: str) -> Callable[[StepContext], object]:
    return lambda context: [current_files(context.warehouse, kind) for kind in kinds]


STEPS = (
    Step(
        "settings", refresh_settings, inputs=lambda context: settings_table(context.project).rows(), is_essential=True
    ),
    Step("files", partial(load_files, OTHER_KINDS), is_essential=True, is_always_run=True),
    Step("outages", refresh_outages, inputs=files_of("outages", "assets", "customers_served"), is_essential=True),
    Step("assets", refresh_assets, inputs=files_of("assets"), is_essential=True),
    Step("units", refresh_units, inputs=files_of("units", "unit_events"), is_essential=True),
    Step("indices", refresh_indices, ("outages", "assets"), files_of("customers_served"), is_essential=True),
    Step("weather_files", partial(load_files, WEATHER_KINDS), is_essential=True, is_always_run=True),
    Step("weather", refresh_weather, inputs=files_of("weather"), is_essential=True),
    Step("weather_states", refresh_weather_states, ("weather", "indices")),
    Step("tallies", refresh_tallies, ("weather_states",)),
    # The longest first, so that no core waits for the last one.
    Step("regression", refresh_regression, ("tallies",), is_independent=True),
    Step("parameters", refresh_parameters, ("tallies",), is_independent=True),
    Step("correlations", refresh_correlations, ("tallies",), is_independent=True),
    Step("durations", refresh_durations, ("tallies",), is_independent=True),
    Step("major_events", refresh_major_events, ("tallies",), is_independent=True),
    Step("unit_statistics", refresh_unit_statistics, ("units",)),
    Step("unit_weather", refresh_unit_weather, ("unit_statistics",), unit_weather_inputs),  # after weather_states
    Step("studies", refresh_studies, inputs=studies_inputs),  # after the parameter sets, which it reads
    Step("forecast", refresh_forecasts, is_always_run=True),
    Step("filings", refresh_filings, is_always_run=True),
    Step("reports", refresh_reports, is_always_run=True),
)
