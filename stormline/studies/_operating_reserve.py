"""The study of operating reserve."""

from typing import Self

from pydantic import Field, model_validator

from stormline.common import counted
from stormline.models.generation import STANDBY_STATES, ReserveUnit, assess_reserve
from stormline.studies._adequacy import GenerationStudy
from stormline.studies._adequacy_units import FleetSettings, Remarks
from stormline.studies._results import StudyResult, attributes, rows_of
from stormline.studies._study import Amount, Positive, StudyInputs, StudySettings


class LoadStep(StudySettings):
    from_hours: Positive
    load_mw: Amount


class StandbySettings(StudySettings):
    name: str | None = None
    count: int = Field(default=1, ge=0, le=1000)
    capacity_mw: Positive
    start_minutes: Amount
    start_failure_probability: Amount | None = None
    transitions_per_hour: dict[str, dict[str, Amount]]

    @model_validator(mode="after")
    def _states_are_known(self) -> Self:
        for origin, rates in self.transitions_per_hour.items():
            for state in (state for state in (origin, *rates) if state not in STANDBY_STATES):
                raise ValueError(f'"{state}" is not a state. Use: {", ".join(STANDBY_STATES)}')
        if self.start_failure_probability is None and not self._rate("ready", "in_service"):
            raise ValueError(
                "give start_failure_probability, or the rates from ready to in_service and failed_to_start"
            )
        return self

    def reserve_units(self, label: str) -> list[ReserveUnit]:
        rates = [[self._rate(origin, target) for target in STANDBY_STATES] for origin in STANDBY_STATES]
        chance, failing = self.start_failure_probability, self._rate("ready", "failed_to_start")
        if chance is None:
            chance = failing / (failing + self._rate("ready", "in_service"))
        names = [f"{self.name or label}-{copy + 1}" for copy in range(self.count)]
        return [ReserveUnit.standby(name, self.capacity_mw, self.start_minutes / 60, chance, rates) for name in names]

    def _rate(self, origin: str, target: str) -> float:
        return self.transitions_per_hour.get(origin, {}).get(target, 0.0)


class OperatingReserveStudy(GenerationStudy, FleetSettings):
    headline = ("basic_pjm_risk", "modified_pjm_risk", "fractional_duration", "interval_frequency")

    load_mw: Amount
    load_steps: tuple[LoadStep, ...] = ()
    lead_time_hours: Positive
    with_repair: bool = True
    rapid_start: tuple[StandbySettings, ...] = ()
    hot_reserve: tuple[StandbySettings, ...] = ()

    def evaluate(self, inputs: StudyInputs) -> StudyResult:
        remarks = Remarks()
        fleet = self.fleet(inputs, remarks, are_running=True)
        standby = [
            unit
            for label, entries in (("rapid_start", self.rapid_start), ("hot_reserve", self.hot_reserve))
            for number, each in enumerate(entries, 1)
            for unit in each.reserve_units(f"{label}[{number}]")
        ]
        result = assess_reserve(
            [*(ReserveUnit.running(unit, with_repair=self.with_repair) for unit in fleet), *standby],
            [(0, self.load_mw), *((step.from_hours, step.load_mw) for step in self.load_steps)],
            self.lead_time_hours,
            uncertainty=self.load_uncertainty.distribution(),
        )
        moments = [*(each.joins_at_hours for each in standby), *(step.from_hours for step in self.load_steps)]
        if max(moments, default=0) >= self.lead_time_hours:
            remarks.notes.append("Units and load steps that come at or after the lead time play no part.")
        if result.security[0] > 0:
            remarks.warnings.append("Load may be lost from the start. interval_frequency does not count that loss.")
        running = float(round(sum(unit.capacity_mw for unit in fleet), 6))
        system = attributes(result, *self.headline) | {"highest_risk": float(result.security.max())}
        system |= {"running_mw": running, "spinning_reserve_mw": round(running - self.load_mw, 6)}
        hours = result.hours.tolist()
        names = [f"{hour:.6g}" + ("+" if at > 0 and hour == hours[at - 1] else "") for at, hour in enumerate(hours)]
        description = (
            f"Operating reserve over {self.lead_time_hours:g} hours, with {counted(len(fleet), 'unit')} running "
            f"and {len(standby):,} on standby."
        )
        tables = {"security": rows_of(name=names, hours=hours, probability=result.security)}
        return StudyResult(description, system, tables, remarks.notes, remarks.warnings)
