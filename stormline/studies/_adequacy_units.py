"""A study's generating units: from a table, from its own file, or as fitted in the warehouse."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from pydantic import Field, ValidationError, model_validator

from stormline.common import StormlineError
from stormline.models.core import check_unique, listed, unknown_name
from stormline.models.generation import GeneratingUnit
from stormline.readers.networks import InputTable
from stormline.studies._study import Amount, Names, Number, Positive, StudyInputs, StudySettings

WAREHOUSE = "warehouse"
_ROUNDING = 0.05  # by which a rounded outage rate may differ from its mean times
_FEWEST_FAILURES = 5
_COLUMNS = {
    "count": ("count", "number_of_units", "units", "quantity"),
    "forced_outage_rate": ("forced_outage_rate", "for", "efor", "eford", "unavailability"),
    "mttf_hours": ("mttf_hours", "mttf_h", "mttf"),
    "mttr_hours": ("mttr_hours", "mttr_h", "mttr"),
    "derated_capacity_mw": ("derated_capacity_mw",),
    "derated_probability": ("derated_probability",),
    "derated_hours": ("derated_hours",),
}


class UnitSettings(StudySettings):
    name: str | None = None
    count: int = Field(default=1, ge=0, le=10_000)
    capacity_mw: Positive | None = None
    forced_outage_rate: Amount | None = None
    mttf_hours: Positive | None = None
    mttr_hours: Positive | None = None
    derated_capacity_mw: Amount | None = None
    derated_probability: Amount = 0
    derated_hours: Positive | None = None
    # In place of all the figures above, a unit with any states.
    available_mw: tuple[Amount, ...] = ()
    probabilities: tuple[Number, ...] = ()
    transitions_per_hour: tuple[tuple[Number, ...], ...] = ()

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = self.model_fields_set - {"name", "count"}
        if given & {"available_mw", "probabilities", "transitions_per_hour"}:
            if given not in ({"available_mw", "probabilities"}, {"available_mw", "transitions_per_hour"}):
                raise ValueError(
                    "give available_mw with probabilities or with transitions_per_hour, and no other figure"
                )
        elif self.capacity_mw is None:
            raise ValueError("give capacity_mw")
        elif self.forced_outage_rate is None and not (self.mttf_hours and self.mttr_hours):
            raise ValueError("give forced_outage_rate, or mttf_hours with mttr_hours")
        elif "derated_probability" not in given and given & {"derated_capacity_mw", "derated_hours"}:
            raise ValueError("a derated state needs derated_probability")
        return self

    def unit(self, name: str) -> GeneratingUnit:
        if self.transitions_per_hour:
            return GeneratingUnit.from_rates(name, self.available_mw, self.transitions_per_hour)
        if self.capacity_mw is None:
            return GeneratingUnit(name, self.available_mw, self.probabilities)
        rate = self.rate_by_times if self.forced_outage_rate is None else self.forced_outage_rate
        repair = self.mttr_hours
        if repair is None and self.mttf_hours and rate and rate < 1:
            repair = self.mttf_hours * rate / (1 - rate)
        derating = self.model_dump(include={"derated_capacity_mw", "derated_probability", "derated_hours"})
        return GeneratingUnit.from_outage_rate(name, self.capacity_mw, rate or 0, repair, **derating)

    @property
    def rate_by_times(self) -> float | None:
        return self.mttr_hours / (self.mttf_hours + self.mttr_hours) if self.mttf_hours and self.mttr_hours else None


@dataclass
class Remarks:
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


class FleetSettings(StudySettings):
    units: str | tuple[UnitSettings, ...]
    unit_regions: Names = ()
    added_units: tuple[UnitSettings, ...] = ()
    removed_units: Names = ()

    def fleet(self, inputs: StudyInputs, remarks: Remarks, *, are_running: bool = False) -> list[GeneratingUnit]:
        if self.units == WAREHOUSE:
            written = _fitted_units(inputs, self.unit_regions, remarks, are_running)
        elif self.unit_regions:
            raise StormlineError(f'unit_regions chooses among fitted units, so it needs units = "{WAREHOUSE}".')
        elif isinstance(self.units, str):
            written, unused = inputs.once(_read_units, inputs.path(self.units))
            remarks.notes += unused
        else:
            written = list(self.units)
        units: list[GeneratingUnit] = []
        inconsistent = []
        for each in (*written, *self.added_units):
            names = [
                f"G{len(units) + copy}" if each.name is None else f"{each.name}-{copy}" if each.count > 1 else each.name
                for copy in range(1, each.count + 1)
            ]
            units += map(each.unit, names)
            stated, implied = each.forced_outage_rate, each.rate_by_times
            if stated is not None and implied and abs(stated / implied - 1) > _ROUNDING:
                inconsistent += names
        if inconsistent:
            remarks.warnings.append(
                f"forced_outage_rate is not mttr_hours / (mttf_hours + mttr_hours) for {listed(inconsistent)}, "
                "so mttf_hours was ignored. Correct or remove one of the three."
            )
        names = [unit.name for unit in units]
        check_unique(names, "unit")
        for name in (name for name in self.removed_units if name not in names):
            raise unknown_name(name, "a unit, so it cannot be removed", names)
        if not (units := [unit for unit in units if unit.name not in self.removed_units]):
            raise StormlineError("The study has no units. Give at least one.")
        return units


def _read_units(path: Path) -> tuple[list[UnitSettings], list[str]]:
    table = InputTable(path)
    capacities = dict.fromkeys(("capacity_mw", "capacity", "size_mw", "mw"), 1.0) | {"capacity_kw": 0.001}
    columns = {
        "name": table.text("name", "unit", "unit_id", "id"),
        "capacity_mw": table.numbers(capacities, is_required=True),
        **{name: table.numbers(dict.fromkeys(headers, 1.0)) for name, headers in _COLUMNS.items()},
    }
    unused, units = table.unused_note(), []
    for at, cells in enumerate(zip(*columns.values(), strict=True)):
        given = {name: cell for name, cell in zip(columns, cells, strict=True) if cell is not None}
        if not given.get("derated_probability", 1):  # a table has the columns for every unit
            given = {name: cell for name, cell in given.items() if not name.startswith("derated")}
        try:
            units.append(UnitSettings.model_validate(given))
            units[-1].unit(units[-1].name or "the unit")
        except ValidationError as error:
            problem = error.errors()[0]
            text = ": ".join([*map(str, problem["loc"]), problem["msg"].removeprefix("Value error, ")])
            raise table.error(at, f"{text}.") from None
        except StormlineError as error:
            raise table.error(at, str(error)) from None
    return units, unused


def fitted_rows(inputs: StudyInputs, table: str) -> list[dict[str, Any]]:
    rows = inputs.once(inputs.warehouse_table, table).to_dicts() if inputs.warehouse_table else []
    if not rows:
        raise StormlineError(
            f"The warehouse's table {table} is empty. List the units under [[units]], their logs under "
            f"[[unit_events]]{' and stations under [[weather]]' if 'weather' in table else ''}, "
            "and run `stormline run`."
        )
    return rows


def _fitted_units(inputs: StudyInputs, regions: Names, remarks: Remarks, are_running: bool) -> list[UnitSettings]:
    rows = fitted_rows(inputs, "unit_parameters")
    known = sorted({row["region"] for row in rows} - {None})
    for region in (region for region in regions if region not in known):
        raise unknown_name(region, "the region of any unit", known)
    rows = [row for row in rows if not regions or row["region"] in regions]
    if idle := [row["unit_id"] for row in rows if not row["is_active"]]:
        remarks.notes.append(f"Left out, as retired, inactive or not yet in service when the log ends: {listed(idle)}.")
    rows = [row for row in rows if row["is_active"]]
    if unknown := [row["unit_id"] for row in rows if row["forced_outage_rate"] in (None, 1)]:
        raise StormlineError(
            f"There is no record of service for {listed(unknown)}, nor any pooled from its class. Add its events or "
            "give it the class of like units; or take it off the unit list and describe it under [[added_units]]."
        )
    if scant := [row["unit_id"] for row in rows if row["pooled_failures"] < _FEWEST_FAILURES - 1e-6]:
        remarks.warnings.append(
            f"The rates of {listed(scant)} rest on fewer than {_FEWEST_FAILURES} failures, even with their class."
        )
    remarks.notes.append(
        "Units are as in the table unit_parameters. The results leave out the uncertainty of those figures."
    )
    return [_fitted_unit(row, are_running) for row in rows]


def _fitted_unit(row: Mapping[str, Any], is_running: bool) -> UnitSettings:
    """A peaking unit is down with its risk on demand. Once it is running, only failures in service matter."""
    rate, repair = row["forced_outage_rate"] if row["demand_risk"] is None else row["demand_risk"], row["mttr_hours"]
    if is_running and repair:
        rate = repair * row["failures_per_service_hour"] / (1 + repair * row["failures_per_service_hour"])
    unit = UnitSettings(name=row["unit_id"], capacity_mw=row["capacity_mw"], forced_outage_rate=rate, mttr_hours=repair)
    if not row["derated_share"]:
        return unit
    derating = {
        "derated_capacity_mw": row["derated_capacity_mw"],
        "derated_probability": min(row["derated_share"], 1 - 1e-6) * (1 - rate),
        "derated_hours": row["mean_derating_hours"],
    }
    return unit.model_copy(update=derating)
