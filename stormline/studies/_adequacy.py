"""The studies of static reserve: one area exactly or by simulation, and two areas with a tie."""

from collections.abc import Sequence
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from stormline.common import StormlineError, counted
from stormline.models.core import HOURS_PER_YEAR, WeatherChain, listed, ratio, unknown_name
from stormline.models.generation import (
    AdequacyIndices,
    Area,
    CapacityTable,
    GeneratingUnit,
    Interconnection,
    LoadModel,
    Maintenance,
    assess_adequacy,
    assess_two_areas,
    simulate_adequacy,
)
from stormline.models.simulation import StoppingRule
from stormline.studies._adequacy_load import (
    AreaSettings,
    MaintenanceSettings,
    UncertaintySettings,
    read_maintenance,
)
from stormline.studies._adequacy_units import Remarks, fitted_rows
from stormline.studies._results import Row, StudyResult, attributes, rows_of
from stormline.studies._study import Amount, Number, Study, StudyInputs, StudySettings
from stormline.studies._weather import ChainSettings, over_substates

_INDICES = (
    *("lole_hours", "lole_days", "eens_mwh", "eir", "loss_events"),
    *("mean_duration_hours", "probability", "frequency_per_year"),
)
_MAX_TABLE_ROWS = 5000
_MIN_SHOWN_PROBABILITY = 1e-12
_FEWEST_EVENTFUL_YEARS = 30


class GenerationStudy(Study):
    load_uncertainty: UncertaintySettings = UncertaintySettings()

    @model_validator(mode="after")
    def _parameters_need_weather(self) -> Self:
        if self.parameters is not None and "weather" not in type(self).model_fields:
            raise ValueError('this kind of study uses no parameter set. For fitted units, write units = "warehouse"')
        return self


class _OneAreaStudy(GenerationStudy, AreaSettings):
    headline = ("lole_hours", "lole_days", "eens_mwh", "loss_events")

    maintenance: str | tuple[MaintenanceSettings, ...] = ()

    def _schedule(self, inputs: StudyInputs, load: LoadModel) -> list[Maintenance]:
        given = self.maintenance
        entries = inputs.once(read_maintenance, inputs.path(given)) if isinstance(given, str) else given
        return [each.window(load.period_hours) for each in entries if each.unit not in self.removed_units]


class AdequacyStudy(_OneAreaStudy):
    def evaluate(self, inputs: StudyInputs) -> StudyResult:
        remarks = Remarks()
        units, load = self.fleet(inputs, remarks), self.load_model(inputs, remarks)
        uncertainty, schedule = self.load_uncertainty.distribution(), self._schedule(inputs, load)
        result = assess_adequacy(units, load, uncertainty=uncertainty, maintenance=schedule)
        starts = np.arange(0, len(result.daily_risk), 7)
        daily = {
            "lole_hours": result.daily_lole_hours,
            "lole_days": result.daily_risk,
            "eens_mwh": result.daily_eens_mwh,
        }
        weekly = {name: np.add.reduceat(values, starts) for name, values in daily.items()}
        tables = {
            "capacity_outages": _table_rows(result.table, remarks),
            "weeks": rows_of(name=[str(week + 1) for week in range(len(starts))], **weekly) * (len(starts) > 1),
        }
        _remark(remarks, units, load, result.table.rounded_to_mw)
        system = attributes(result.indices, *_INDICES) | _sizes(units, load)
        return StudyResult(f"Adequacy of {_summary(units, load)}.", system, tables, remarks.notes, remarks.warnings)


class AdequacySimulationStudy(_OneAreaStudy):
    years: int = 100_000
    coefficient_of_variation: Number | None = None
    seed: int = Field(default=0, ge=0)
    weather: ChainSettings = ChainSettings()
    failure_shares: Literal["fitted"] | dict[str, Amount] | None = None
    draws: int = Field(default=0, ge=0)  # each is a whole simulation

    def evaluate(self, inputs: StudyInputs) -> StudyResult:
        remarks = Remarks()
        units, load = self.fleet(inputs, remarks), self.load_model(inputs, remarks)
        weather, uncertainty = self.weather.chain(inputs), self.load_uncertainty.distribution()
        stopping = StoppingRule(self.years, self.coefficient_of_variation)
        factors = self._failure_factors(inputs, weather, remarks)
        result = simulate_adequacy(
            units,
            load,
            StoppingRule(inputs.central.system["years"]) if inputs.central else stopping,
            seed=self.seed,
            uncertainty=uncertainty,
            maintenance=self._schedule(inputs, load),
            weather=weather,
            failure_factors=factors,
            mapper=inputs.executor,
        )
        hours, energy, events = (result.summaries[name] for name in ("lole_hours", "eens_mwh", "loss_events"))
        indices = AdequacyIndices._of(load, uncertainty, hours.mean, None, energy.mean, events.mean)
        system = attributes(indices, *(name for name in _INDICES if name != "lole_days"))
        system |= {"loss_days": result.summaries["loss_days"].mean} | _sizes(units, load) | {"years": result.years}
        system["intervals"] = {
            name: list(each.interval_90) for name, each in result.summaries.items() if name in system
        }
        distributions = [
            {"name": name}
            | attributes(summary, "mean", "standard_error", "standard_deviation")
            | {f"percentile_{rank}": value for rank, value in summary.percentiles.items()}
            | attributes(summary, "maximum", "zero_share")
            for name, summary in result.summaries.items()
        ]
        by_weather = rows_of(weather=weather.states, time_share=weather.time_shares, failure_factor=factors)
        if (eventful := round(result.years * (1 - hours.zero_share))) < _FEWEST_EVENTFUL_YEARS:
            remarks.warnings.append(f"Only {eventful} simulated years lost load, too few to trust. Raise years.")
        if result.is_target_met is False:
            remarks.warnings.append(f"coefficient_of_variation was not reached in {result.years:,} years. Raise years.")
        if not (inputs.parameter_set and self.draws):
            remarks.notes.append("Intervals are 90 %, for sampling error alone.")
        _remark(remarks, units, load, None)
        tables = {"distributions": distributions, "weather": by_weather * (len(by_weather) > 1)}
        description = f"{result.years:,} simulated years of {_summary(units, load)}."
        return StudyResult(description, system, tables, remarks.notes, remarks.warnings)

    def _failure_factors(self, inputs: StudyInputs, weather: WeatherChain, remarks: Remarks) -> Sequence[float]:
        """They average 1 over time, so that weather bunches failures without adding any."""
        if (self.failure_shares is None) != (len(weather.states) == 1):
            raise StormlineError(
                'failure_shares and the weather go together. Give both, with [weather] or parameters = "latest", '
                "or neither."
            )
        if self.failure_shares is None:
            return (1.0,)
        remarks.notes.append("Storms come at any time of year, whatever the load, and reach all units at once.")
        if not isinstance(self.failure_shares, str):
            return weather.failure_rates(1, over_substates(self.failure_shares, weather.states, is_split=True))
        merged = inputs.parameter_set.merged_states if inputs.parameter_set else {}
        totals: dict[str, list[float]] = {}
        for row in (row for row in fitted_rows(inputs, "unit_weather_rates") if row["unit_class"] == "all"):
            sums = totals.setdefault(merged.get(row["weather_state"], row["weather_state"]), [0, 0])
            sums[:] = sums[0] + row["failures"], sums[1] + row["service_hours"]
        for state in (state for state in weather.states if state not in totals):
            raise unknown_name(state, "weather in which any unit has run, so it has no fitted rate", totals)
        if scant := [state for state in weather.states if totals[state][0] < 5]:
            remarks.warnings.append(f"The failure rate in {listed(scant)} weather rests on fewer than 5 failures.")
        rates = np.array([totals[state][0] / totals[state][1] for state in weather.states])
        return (rates / (rates @ weather.time_shares)).tolist() if rates.any() else (1.0,) * len(rates)


class TieSettings(StudySettings):
    capacity_mw: Amount
    failures_per_year: Amount = 0
    repair_hours: Amount = 0


class TwoAreaStudy(GenerationStudy, AreaSettings):
    headline = ("lole_hours", "loss_events", "neighbour_lole_hours", "neighbour_loss_events")

    neighbour: AreaSettings
    tie: TieSettings
    loads: Literal["correlated", "independent"]

    def evaluate(self, inputs: StudyInputs) -> StudyResult:
        remarks = Remarks()
        own, other = (
            Area(each.fleet(inputs, remarks), each.load_model(inputs, remarks)) for each in (self, self.neighbour)
        )
        result = assess_two_areas(
            own,
            other,
            Interconnection(**self.tie.model_dump()),
            are_loads_correlated=self.loads == "correlated",
            uncertainty=self.load_uncertainty.distribution(),
        )
        system: Row = {}
        for prefix, area, indices in (("", own, result.first), ("neighbour_", other, result.second)):
            row = attributes(indices, *_INDICES) | _sizes(*area)
            system |= {prefix + name: value for name, value in row.items()}
            _remark(remarks, *area, result.rounded_to_mw)
        description = f"Two areas with {self.loads} loads: {_summary(*own)}, and a neighbour of {_summary(*other)}."
        return StudyResult(description, system, {}, remarks.notes, remarks.warnings)


def _sizes(units: Sequence[GeneratingUnit], load: LoadModel) -> Row:
    installed = round(sum(unit.capacity_mw for unit in units), 6)
    return {"installed_mw": float(installed), "peak_mw": load.peak_mw, "period_hours": load.period_hours}


def _summary(units: Sequence[GeneratingUnit], load: LoadModel) -> str:
    return f"{counted(len(units), 'unit')} over {load.period_hours:,.0f} hours"


def _remark(remarks: Remarks, units: Sequence[GeneratingUnit], load: LoadModel, rounded_to_mw: float | None) -> None:
    if abs(load.period_hours - HOURS_PER_YEAR) > 24:
        remarks.notes.append(f"Totals are for the load's {load.period_hours:,.0f} hours, which are not a year.")
    if unrated := [unit.name for unit in units if unit.transitions_per_hour is None]:
        remarks.notes.append(f"There is no frequency or duration, for want of the mean times of {listed(unrated)}.")
    if rounded_to_mw:
        remarks.notes.append(f"An exact table would be too long, so outages are rounded to {rounded_to_mw:g} MW.")
    if load.peak_mw > (installed := sum(unit.capacity_mw for unit in units)):
        remarks.notes.append(f"The peak of {load.peak_mw:,.6g} MW is above the {installed:,.6g} MW installed.")


def _table_rows(table: CapacityTable, remarks: Remarks) -> list[Row]:
    outages = table.outages_mw
    outages = outages[table.probability(outages) >= _MIN_SHOWN_PROBABILITY]
    if (every := -(-len(outages) // _MAX_TABLE_ROWS)) > 1:
        remarks.notes.append(f"capacity_outages shows one row in {every}. The indices use them all.")
        outages = outages[::every]
    chances, frequencies = table.probability(outages), table.frequency_per_year(outages)
    return rows_of(
        name=[f"{outage:.6f}".rstrip("0").rstrip(".") for outage in outages],
        outage_mw=outages,
        available_mw=(table.installed_mw - outages).round(6),
        probability=chances,
        frequency_per_year=frequencies if table.has_frequencies else None,
        mean_duration_hours=list(map(ratio, chances * HOURS_PER_YEAR, frequencies)) if table.has_frequencies else None,
    )
