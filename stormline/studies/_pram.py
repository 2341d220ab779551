"""The PRAM study: what a weather forecast does to components, load points and the system."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
from pydantic import Field

from stormline.common import StormlineError, counted
from stormline.config import CONDITIONS
from stormline.models.core import HOURS_PER_YEAR, complete_shares
from stormline.models.fopra import (
    ComponentHistory,
    Forecast,
    ForecastHour,
    Prediction,
    Slowdown,
    WeatherHistory,
    predict,
)
from stormline.models.networks import Network, find_zones, radial_load_points
from stormline.studies._calendar_factors import monthly_repair_factors
from stormline.studies._chain_study import radial_notes
from stormline.studies._results import Row, StudyResult, rows_of
from stormline.studies._study import Amount, Names, Number, Positive, StudyInputs, StudySettings
from stormline.studies._system import Member, System, SystemStudy
from stormline.studies._weather import HistorySettings


class HourSettings(StudySettings):
    hour: int
    condition: str
    probability: Number = 1.0


class ForecastSettings(StudySettings):
    month: int
    hours: tuple[HourSettings, ...] = ()
    length_hours: int = 24

    def forecast(self) -> Forecast:
        return Forecast(self.month, [ForecastHour(**dict(each)) for each in self.hours], self.length_hours)


class RepairSettings(StudySettings):
    slowdown: Slowdown = "severity"
    forbidden_conditions: Names = ()  # or states
    stop_above_wind_ms: Positive | None = None


@dataclass(frozen=True)
class Outlook:
    system: System
    history: WeatherHistory
    forecast: Forecast
    prediction: Prediction
    warnings: list[str]


class PramStudy(SystemStudy):
    headline: ClassVar[tuple[str, ...]] = (
        "forecast_failures",
        "effective_saifi",
        "effective_saidi_hours_during",
        "effective_saidi_hours_deferred",
    )

    takes_log: ClassVar = True

    switching_hours: Amount | None = None
    weather: HistorySettings = HistorySettings()
    forecast: ForecastSettings | None = None
    repair: RepairSettings = RepairSettings()
    samples: int | None = Field(default=None, ge=1, le=1_000_000)
    seed: int = Field(default=0, ge=0)

    def evaluate(self, inputs: StudyInputs) -> StudyResult:
        return self.describe(self.outlook(inputs, self.written_forecast()))

    def written_forecast(self) -> Forecast:
        if self.forecast is None:
            raise StormlineError("There is no [forecast]. Add one, with its month and its hours of bad weather.")
        return self.forecast.forecast()

    def outlook(self, inputs: StudyInputs, forecast: Forecast) -> Outlook:
        history = self.weather.history(inputs)
        system = self.system(list(history.time_shares), inputs)
        if not history.monthly_repair_factors:
            history = replace(history, monthly_repair_factors=monthly_repair_factors(system.members, inputs))
        # A safety rule may name a condition that this region has never had, or a state, which these hours lack.
        fitted = inputs.parameter_set
        states = {*(each.name for each in fitted.states[1:]), *fitted.merged_states} if fitted else set()
        unseen = {*CONDITIONS, *states}.difference(history.time_shares) if fitted else set()
        prediction = predict(
            [_component(member, history.time_shares) for member in system.members],
            history,
            forecast,
            slowdown=self.repair.slowdown,
            forbidden_conditions=[each for each in self.repair.forbidden_conditions if each not in unseen],
            samples=self.samples,
            seed=self.seed,
        )
        warnings = [
            f"The forecast has {each.name}, of which the history has too few spells for its effect to be trusted."
            for each in (inputs.parameter_set.conditions[1:] if inputs.parameter_set else ())
            if not each.has_enough_spells and any(hour.condition == each.name for hour in forecast.hours)
        ]
        if states.intersection(self.repair.forbidden_conditions) or self.repair.stop_above_wind_ms:
            system.notes.append(
                "These hours have no state or wind speed, so a ban by either counts only in `stormline forecast`."
            )
        return Outlook(system, history, forecast, prediction, system.warnings + warnings)

    def describe(self, outlook: Outlook) -> StudyResult:
        found, network, period = outlook.prediction, outlook.system.network, outlook.forecast.length_hours
        in_normal_weather = found.normal_failures_per_year * period / HOURS_PER_YEAR
        every = np.ones(len(found.components), dtype=bool)
        system: Row = {
            "forecast_failures": float(found.forecast_failures.sum()),
            "normal_day_failures": float(in_normal_weather.sum()),
        }
        tables = {
            "conditions": _condition_rows(outlook),
            "components": rows_of(
                name=[each.name for each in found.components],
                failures_per_year=found.failures_per_year,
                monthly_failures_per_year=found.monthly_failures_per_year,
                effective_failures_per_year=found.effective_failures_per_year,
                normal_day_failures=in_normal_weather,
                forecast_failures=found.forecast_failures,
                repair_hours=found.repair_hours,
                repair_hours_during=found.repair_hours_during,
                repair_hours_deferred=found.repair_hours_deferred,
                effective_repair_hours_during=found.effective_repair_hours(every),
                effective_repair_hours_deferred=found.effective_repair_hours(~every),
            ),
        }
        notes = [
            *outlook.system.notes,
            f"Forecast figures are for its {period} hours. Effective ones are for a year in which every day of "
            f"month {outlook.forecast.month} is like the forecast.",
        ]
        if any(each.condition == "wind" for each in outlook.forecast.hours):
            notes.append(
                "A windy hour here is the average one, whatever its speed. For a storm, use `stormline forecast`."
            )
        if (factor := outlook.history.repair_factor(outlook.forecast.month)) != 1:
            notes.append(f"Repairs in month {outlook.forecast.month} take {factor:.3g} times their usual time.")
        if not found.can_repair_during:
            notes.append("Repair is forbidden in all the bad weather forecast, so every repair is deferred.")
        if self.repair.slowdown == "observed" and all(
            len(set(each.repair_hours)) == 1 for each in outlook.system.members
        ):
            notes.append("Repair times are the same in every condition, so bad weather does not slow repair.")
        if self.samples:
            notes.append(f"Component figures are means over {self.samples:,} sampled outcomes of the forecast.")
        if network is not None:
            if self.switching_hours is None:
                raise StormlineError("A network needs switching_hours. Add it above the first [heading].")
            indices, tables["load_points"] = _network_rows(network, found, self.switching_hours, period)
            system |= indices
            notes += radial_notes(network)
        bad_hours = sum(each.probability > 0 and each.condition in found.conditions for each in outlook.forecast.hours)
        description = (
            f"{counted(len(found.components), 'component')} under a forecast with "
            f"{counted(bad_hours, 'hour')} of possible bad weather."
        )
        return StudyResult(description, system, tables, notes, list(outlook.warnings))


def _component(member: Member, time_shares: Mapping[str, float]) -> ComponentHistory:
    shares, hours = member.figures.failure_shares, member.repair_hours
    mean_hours = member.mean_repair_hours
    if mean_hours is None:
        weights = list(time_shares.values()) if shares is None else complete_shares(shares, list(time_shares))
        mean_hours = float(np.average(hours, weights=weights))
    by_condition = dict(zip(time_shares, hours, strict=True))
    return ComponentHistory(member.name, member.failures_per_year, mean_hours, shares, by_condition)


def _condition_rows(outlook: Outlook) -> list[Row]:
    found, forecast = outlook.prediction, outlook.forecast
    first_of_class = {member.figures.name: at for at, member in reversed(list(enumerate(outlook.system.members)))}
    return [
        {
            "name": name,
            "weather": condition,
            "time_share": outlook.history.time_shares[condition],
            "severity": float(found.severity[at, column]) if outlook.history.time_shares[condition] else None,
            "expected_hours": float(sum(each.probability for each in forecast.hours if each.condition == condition)),
        }
        for name, at in sorted(first_of_class.items())
        for column, condition in enumerate(found.conditions)
    ]


def _network_rows(
    network: Network, found: Prediction, switching_hours: float, period_hours: int
) -> tuple[Row, list[Row]]:
    zones, every = find_zones(network), np.ones(len(found.components), dtype=bool)
    effective = found.effective_failures_per_year
    cases = (
        ("conventional", "", found.failures_per_year, found.repair_hours),
        ("forecast", "_during", found.forecast_failures, found.repair_hours_during),
        ("forecast", "_deferred", found.forecast_failures, found.repair_hours_deferred),
        ("effective", "_during", effective, found.effective_repair_hours(every)),
        ("effective", "_deferred", effective, found.effective_repair_hours(~every)),
    )
    system: Row = {}
    columns = {}
    for basis, policy, failures, hours in cases:
        points = radial_load_points(network, zones, failures, hours, switching_hours)
        indices, per_year = points.indices(), "" if basis == "forecast" else "_per_year"
        system[f"{basis}_saifi"] = indices.saifi
        if basis == "forecast" and indices.saidi_hours is not None:  # its availability is over its own hours
            indices = replace(indices, asai=1 - indices.saidi_hours / period_hours)
        names = ("saidi_hours", "caidi_hours", "asai", "ens_kwh")
        system |= {f"{basis}_{name}{policy}": getattr(indices, name) for name in names}
        columns[f"{basis}_failures{per_year}"] = points.failures_per_year
        columns[f"{basis}_hours{per_year}{policy}"] = points.unavailability_hours_per_year
    return system, rows_of(name=[load.name for load in network.loads], **columns)
