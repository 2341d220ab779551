"""The Monte Carlo study, of a radial or a meshed network or of cut sets."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, ClassVar, Literal

from pydantic import Field

from stormline.common import StormlineError
from stormline.models.core import HOURS_PER_YEAR, RepairTime, ratio
from stormline.models.networks import without_weather
from stormline.models.simulation import (
    EXPONENTIAL,
    Distribution,
    FailureMode,
    SamplingMethod,
    SimulationOptions,
    SimulationResult,
    StoppingRule,
    simulate_meshed,
    simulate_radial,
)
from stormline.readers.networks import InputTable
from stormline.studies._calendar_factors import weekly_failure_factors
from stormline.studies._chain_study import (
    ChainStudy,
    ChainSystem,
    DamageSettings,
    check_cut_sets,
    feeder_rows,
    has_devices,
    index_row,
    load_point_rows,
    meshed_notes,
    radial_notes,
    repair_note,
    switching_times,
)
from stormline.studies._classes import (
    CauseSettings,
    ClassFigures,
    DistributionSettings,
    SimulatedClassSettings,
)
from stormline.studies._dependent import DependentSettings
from stormline.studies._results import Row, StudyResult, attributes
from stormline.studies._study import Amount, Number, StudyInputs

_OF_ONE_LOAD = {"saifi": "failures_per_year", "saidi_hours": "unavailability_hours_per_year"}
_FEWEST_EVENTFUL_YEARS = 30


class SimulationStudy(ChainStudy):
    takes_log: ClassVar = True
    is_sequential: ClassVar = True
    log_defaults: ClassVar[dict[str, Any]] = {"years": 300, "draws": 0}  # each year has all the log's outages

    classes: Mapping[str, SimulatedClassSettings] = Field(default_factory=dict)
    cut_sets: tuple[tuple[str, ...], ...] = ()
    topology: Literal["radial", "meshed"] | None = None
    switching_hours: Amount | dict[str, Amount] | None = None
    repair_in_bad_weather: bool | None = None
    costs: DamageSettings | None = None
    years: int = 100_000
    coefficient_of_variation: Number | None = None
    seed: int = Field(default=0, ge=0)
    method: SamplingMethod = "duration"
    crews: int | None = None
    replay: str | None = None
    weekly_pattern: bool = True
    dependent_outages: tuple[DependentSettings, ...] = ()
    draws: int = Field(default=40, ge=0)  # each is a whole simulation

    def evaluate(self, inputs: StudyInputs) -> StudyResult:
        built = self.build(inputs)
        notes = list(built.notes)
        modes = self._modes(built, notes)
        stopping = StoppingRule(self.years, self.coefficient_of_variation)
        if inputs.central:  # every draw runs as long, on the same seed
            stopping = StoppingRule(inputs.central.system["years"])
        options = SimulationOptions(
            stopping,
            self.seed,
            self.method,
            self.crews,
            self._replay(inputs),
            inputs.executor,
            self._weekly_factors(built, inputs, notes),
        )
        result = self._simulate(built, modes, options, inputs, notes)
        names = _OF_ONE_LOAD if self.cut_sets else {}
        if self.cut_sets:
            system = self._cut_set_row(result, built)
        else:
            system = index_row(result.load_points) | attributes(result.system, "saifi", "caidi_hours")
        for name, summary in result.summaries.items():
            system[f"{names.get(name, name)}_standard_error"] = summary.standard_error
        tables = {
            "by_weather": [
                {"weather": state} | {names.get(name, name): value for name, value in parts.items()}
                for state, parts in result.by_weather.items()
                if len(result.by_weather) > 1
            ],
            "distributions": [_distribution_row(names.get(name, name), name, result) for name in result.yearly],
            "feeders": feeder_rows(result.load_points, result.feeder_loads),
        }
        if not self.cut_sets:
            tables["load_points"] = load_point_rows(
                result.load_points,
                failures_standard_error=result.failures_standard_error,
                unavailability_standard_error=result.unavailability_standard_error,
            )
        if self.method == "state":
            notes.append("State sampling gives probabilities only: no frequency, duration, cost or spread over years.")
        if self.replay:
            notes.append("The replayed weather repeats, so no simulated year has a worse storm than its record has.")
        if inputs.parameter_set and self.draws:
            notes.append("Each draw is a simulation of its own, so the intervals include some sampling error.")
        description = f"{result.years:,} simulated years of {built.summary}, by {self.method} sampling."
        warnings = built.warnings + self._warnings(result)
        return StudyResult(description, system | {"years": result.years}, tables, notes, warnings)

    def _simulate(
        self,
        built: ChainSystem,
        modes: list[FailureMode],
        options: SimulationOptions,
        inputs: StudyInputs,
        notes: list[str],
    ) -> SimulationResult:
        network, damage = built.system.network, self.costs.damage(inputs) if self.costs else None
        is_radial = self.topology == "radial" or (self.topology is None and self.switching_hours is not None)
        goes_on = built.repair_goes_on(is_radial if self.repair_in_bad_weather is None else self.repair_in_bad_weather)
        notes += repair_note(built, goes_on)
        dependent = [each.outage(built, inputs, notes) for each in self.dependent_outages]
        if network is None or self.cut_sets:
            notes += check_cut_sets(self.cut_sets, built)
            if is_radial or damage:
                raise StormlineError("switching_hours and [costs] need a network, not cut_sets. Remove them.")
            return simulate_meshed(
                self.cut_sets, modes, built.weather, options, repair_in_bad_weather=goes_on, dependent_outages=dependent
            )
        if self.switching_hours is None and (is_radial or (self.topology is None and has_devices(network))):
            raise StormlineError('Give switching_hours to simulate radial feeders, or set topology = "meshed".')
        if not is_radial or self.switching_hours is None:
            notes += meshed_notes(network)
            return simulate_meshed(
                network,
                modes,
                built.weather,
                options,
                repair_in_bad_weather=goes_on,
                damage=damage,
                dependent_outages=dependent,
            )
        notes += radial_notes(network)
        switching = switching_times(self.switching_hours, built.weather)
        return simulate_radial(
            network,
            modes,
            built.weather,
            options,
            switching_hours=switching,
            repair_in_bad_weather=goes_on,
            damage=damage,
            dependent_outages=dependent,
        )

    def _modes(self, built: ChainSystem, notes: list[str]) -> list[FailureMode]:
        shapes: dict[ClassFigures, tuple[Distribution | dict[str, Distribution], Distribution]] = {}
        for figures in dict.fromkeys(member.figures for member in built.system.members):
            settings = figures.settings if isinstance(figures.settings, CauseSettings) else CauseSettings()
            repair = settings.repair_distribution
            if (
                repair is None
                and self.method == "duration"
                and figures.fitted_repairs
                and not built.is_on_levels  # their speeds were fitted for exponential work, and give the long tail
                and settings.repair_hours is None
            ):
                repair = DistributionSettings(family="fitted")
            if (
                repair
                and repair.family in ("fitted", "empirical")
                and not repair.values_hours
                and figures.fitted_repairs
            ):
                by_state = {state: _fitted(each, repair.family) for state, each in figures.fitted_repairs.items()}
                listing = ", ".join(f"{each.family} in {state} weather" for state, each in by_state.items())
                notes.append(f"Class {figures.name}: repair times are drawn as in the log: {listing}.")
                shapes[figures] = by_state, _written(settings.up_distribution)
            else:
                shapes[figures] = _written(repair), _written(settings.up_distribution)
            repairs = shapes[figures][0]
            drawn = repairs.values() if isinstance(repairs, dict) else [repairs]
            if any(each.family == "loglogistic" and (each.shape or 0) <= 2 for each in drawn):
                notes.append(
                    f"Class {figures.name}: its log-logistic repair times have no finite variance, so the standard "
                    'errors of durations are too small. repair_distribution = "empirical" avoids that.'
                )
        pairs = zip(built.components, built.system.members, strict=True)
        return [FailureMode(component, *shapes[member.figures]) for component, member in pairs]

    def _weekly_factors(self, built: ChainSystem, inputs: StudyInputs, notes: list[str]) -> tuple[float, ...]:
        """Storm levels were fitted to the log's own overlaps, and so hold the effect already."""
        factors = weekly_failure_factors(built.system.members, inputs)
        if not (factors and self.weekly_pattern) or built.is_on_levels or self.method == "state":
            return ()
        notes.append(
            f"Failures in normal weather follow the log's pattern by weekday and hour, from {min(factors):.2g} to "
            f"{max(factors):.2g} times their mean rate. weekly_pattern = false leaves it out."
        )
        return factors

    def _replay(self, inputs: StudyInputs) -> Sequence[str | None] | None:
        if self.replay is None:
            return None
        if self.what_if.storms:
            raise StormlineError("Replayed weather has the storms that it had. Remove replay or what_if.storms.")
        fitted = inputs.parameter_set
        hours: Sequence[str | None]
        if self.replay != "history":
            hours = inputs.once(_read_hourly_states, inputs.path(self.replay))
        elif fitted is None or inputs.observed_weather is None:
            raise StormlineError('replay = "history" takes the weather of a parameter set. Add parameters = "latest".')
        else:
            hours = inputs.once(inputs.observed_weather, fitted.region)
        return [fitted.merged_states.get(state or "", state) for state in hours] if fitted else hours

    def _cut_set_row(self, result: SimulationResult, built: ChainSystem) -> Row:
        rate, hours = result.system.saifi, result.system.saidi_hours or 0.0
        goes_on = built.repair_goes_on(self.repair_in_bad_weather)
        plain = without_weather(built.components, built.weather, self.cut_sets, goes_on)
        return {
            "failures_per_year": rate,
            "outage_hours": result.system.caidi_hours,
            "unavailability_hours_per_year": hours,
            "error_factor": None if rate is None or self.dependent_outages else ratio(rate, plain.failures_per_year),
            "frequency_per_year": rate,
            "probability": hours / HOURS_PER_YEAR,
        }

    def _warnings(self, result: SimulationResult) -> list[str]:
        warnings = []
        eventful = round(result.years * (1 - next(iter(result.summaries.values())).zero_share))
        if eventful < _FEWEST_EVENTFUL_YEARS:
            warnings.append(
                f"Only {eventful} simulated years had an interruption, too few to trust the results or their "
                "standard errors. Raise years."
            )
        if result.is_target_met is False:
            warnings.append(f"coefficient_of_variation was not reached in {result.years:,} years. Raise years.")
        if result.overrun_count:
            warnings.append(
                f"{result.overrun_count:,} interruptions lasted over a year and were cut short, so durations are "
                "understated. Check crews and the repair times."
            )
        return warnings


def _written(settings: DistributionSettings | None) -> Distribution:
    if settings is None:
        return EXPONENTIAL
    if settings.family == "fitted":
        raise StormlineError('"fitted" times need parameters = "latest".')
    return Distribution(settings.family, settings.shape, settings.values_hours)


def _fitted(repair: RepairTime, choice: str) -> Distribution:
    """The fitted family, or the observed durations if asked for or if the family has no finite mean."""
    if choice == "fitted" and repair.distribution != "empirical":
        try:
            return Distribution(
                repair.distribution, repair.shape, minimum=repair.minimum_hours / (repair.scale_hours or 1)
            )
        except StormlineError:
            if not repair.quantiles_hours:
                raise
    return Distribution("empirical", values=repair.quantiles_hours)


def _read_hourly_states(path: Path) -> list[str | None]:
    table = InputTable(path)
    states = table.text("weather_state", "state", "weather")
    if not any(states):
        raise StormlineError(f"{path.name} needs a column weather_state, with a row for each hour.")
    return states


def _distribution_row(label: str, name: str, result: SimulationResult) -> Row:
    summary = result.summaries[name]
    percentiles = {f"percentile_{rank}": value for rank, value in summary.percentiles.items()}
    spread = attributes(summary, "mean", "standard_error", "standard_deviation")
    return {"name": label} | spread | percentiles | attributes(summary, "maximum", "zero_share")
