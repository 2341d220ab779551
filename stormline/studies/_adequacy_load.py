"""A study's load, its uncertainty, and the maintenance schedule that follows its calendar."""

import math
from pathlib import Path
from typing import Annotated, NamedTuple, Self

import numpy as np
import polars as pl
from pydantic import BeforeValidator, Field, ValidationError, model_validator

from stormline.common import StormlineError
from stormline.models.generation import CERTAIN, LoadModel, LoadUncertainty, Maintenance
from stormline.readers.networks import InputTable
from stormline.readers.tables import TimeRules, naming_file, parse_stamps
from stormline.studies._adequacy_units import FleetSettings, Remarks
from stormline.studies._study import Amount, Number, Positive, StudyInputs, StudySettings

_HOURS_IN = {"hour": 1, "day": 24, "week": 168}
_Count = Annotated[int, Field(ge=1, le=100_000)]


class _LoadFile(NamedTuple):
    hourly_mw: list[float]
    peaks_mw: list[float]
    days: list[int]
    notes: list[str]


class LoadSettings(StudySettings):
    file: str | None = None
    hourly_mw: tuple[Amount, ...] = ()
    peaks_mw: tuple[Amount, ...] = ()
    days: tuple[_Count, ...] = ()
    exposure: Number | None = None
    low_mw: Amount = 0
    levels: tuple[Number, ...] = ()
    exposures: tuple[Number, ...] = ()
    is_continuous: bool = False

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        given = self.model_fields_set
        if len(given & {"file", "hourly_mw", "peaks_mw"}) != 1:
            raise ValueError("give one of file, hourly_mw and peaks_mw")
        if given & {"exposure", "low_mw"} and given & {"levels", "exposures", "is_continuous"}:
            raise ValueError("give exposure and low_mw, or levels and exposures, not both")
        if self.days and len(self.days) != len(self.peaks_mw):
            raise ValueError("days needs one number for each of peaks_mw")
        return self

    def model(self, inputs: StudyInputs, remarks: Remarks) -> LoadModel:
        written = _LoadFile(list(self.hourly_mw), list(self.peaks_mw), list(self.days), [])
        hourly, peaks, days, notes = inputs.once(_read_load, inputs.path(self.file)) if self.file else written
        remarks.notes += notes
        if not peaks:
            if self.model_fields_set - {"file", "hourly_mw"}:
                raise StormlineError("An hourly load has its own daily shape. Remove the other settings under [load].")
            if len(hourly) % 24:
                remarks.warnings.append(
                    f"The load's {len(hourly):,} hours are not whole days. Check that it is hourly."
                )
            return LoadModel.hourly(hourly)
        daily = np.repeat(peaks, days or 1)
        if self.exposure is not None:
            return LoadModel.daily_peaks(daily, self.exposure, self.low_mw)
        if not self.levels:
            raise StormlineError("Daily peaks need a shape under [load]: exposure = 0.5, say, or levels and exposures.")
        return LoadModel.daily_curve(daily, self.levels, self.exposures, is_continuous=self.is_continuous)


class AreaSettings(FleetSettings):
    load: Annotated[LoadSettings, BeforeValidator(lambda value: {"file": value} if isinstance(value, str) else value)]
    peak_mw: Positive | None = None

    def load_model(self, inputs: StudyInputs, remarks: Remarks) -> LoadModel:
        load = self.load.model(inputs, remarks)
        return load.scaled(self.peak_mw / load.peak_mw) if self.peak_mw else load


class UncertaintySettings(StudySettings):
    standard_deviation: Amount | None = None
    factors: tuple[Positive, ...] = ()
    probabilities: tuple[Number, ...] = ()

    def distribution(self) -> LoadUncertainty:
        if self.standard_deviation is None:
            return LoadUncertainty(self.factors, self.probabilities) if self.model_fields_set else CERTAIN
        if self.factors or self.probabilities:
            raise StormlineError("Under [load_uncertainty], give standard_deviation, or factors with probabilities.")
        return LoadUncertainty.normal(self.standard_deviation)


class MaintenanceSettings(StudySettings):
    """Counted from 1 at the start of the load, with both ends included."""

    unit: str
    first_week: _Count | None = None
    last_week: _Count | None = None
    first_day: _Count | None = None
    last_day: _Count | None = None
    first_hour: Annotated[int, Field(ge=1)] | None = None
    last_hour: Annotated[int, Field(ge=1)] | None = None

    @model_validator(mode="after")
    def _one_scale(self) -> Self:
        if self.model_fields_set not in [{"unit", f"first_{scale}", f"last_{scale}"} for scale in _HOURS_IN]:
            raise ValueError("give first_week and last_week, first_day and last_day, or first_hour and last_hour")
        return self

    def window(self, period_hours: float) -> Maintenance:
        scale, hours = next(each for each in _HOURS_IN.items() if f"first_{each[0]}" in self.model_fields_set)
        first, last, maximum = (
            getattr(self, f"first_{scale}"),
            getattr(self, f"last_{scale}"),
            math.ceil(period_hours / hours),
        )
        if not first <= last <= maximum:
            raise StormlineError(
                f"The maintenance of {self.unit} runs from {scale} {first} to {scale} {last}, and the load from 1 to "
                f"{maximum}. Correct it, or split one that runs past the end in two."
            )
        return Maintenance(self.unit, (first - 1) * hours, min(last * hours, period_hours))


def read_maintenance(path: Path) -> list[MaintenanceSettings]:
    table = InputTable(path)
    names = [name for name in MaintenanceSettings.model_fields if name != "unit"]
    columns = {"unit": table.text("unit", "unit_id", "name", is_required=True)}
    columns |= {name: table.numbers({name: 1}) for name in names}
    found = []
    for at, cells in enumerate(zip(*columns.values(), strict=True)):
        try:
            given = {name: cell for name, cell in zip(columns, cells, strict=True) if cell is not None}
            found.append(MaintenanceSettings.model_validate(given))
        except ValidationError:
            raise table.error(at, f"give one pair of whole numbers from 1 among: {', '.join(names)}.") from None
    return found


def _read_load(path: Path) -> _LoadFile:
    table = InputTable(path)
    if "peak_mw" in table.unused:
        peaks, days = table.numbers({"peak_mw": 1}, is_required=True), table.numbers({"days": 1}, if_absent=1)
        table.text("day", "date")
        for at in (at for at, count in enumerate(days) if not (1 <= count <= 100_000 and count == int(count))):
            raise table.error(at, "days must be a whole number from 1.")
        return _LoadFile([], peaks, list(map(int, days)), table.unused_note())
    headers = dict.fromkeys(("load_mw", "load", "demand_mw", "demand", "mw"), 1.0) | {"load_kw": 1e-3, "load_gw": 1e3}
    loads = table.numbers(headers, is_required=True)
    _check_hourly(table, table.text("hour", "hour_ending", "time", "timestamp", "datetime", "date_time"))
    return _LoadFile(loads, [], [], table.unused_note())


def _check_hourly(table: InputTable, cells: list[str | None]) -> None:
    """Rows are taken as consecutive hours, so quarter-hours, gaps or another order would go unnoticed."""
    text = pl.Series("hour", cells, dtype=pl.String)
    if not text.count():
        return
    numbers = text.str.replace(r"^(\d\d?):00(:00)?$|^(\d+)[.,]0+$", "${1}${3}").cast(pl.Int64, strict=False)
    if numbers.count() == text.count() and numbers.abs().lt(10**7).all():
        steps = numbers.diff().replace(-23, 1).cast(pl.Float64)
    else:
        # The order of day and month that gives even steps is the right one.
        with naming_file(table.path):
            orders = [parse_stamps([text], TimeRules(order, None, "UTC"))[0][0] for order in ("dmy", "mdy", "ymd")]
        instants = [each["wall"].dt.epoch("s") / 3600 - each["offset_minutes"].fill_null(0) / 60 for each in orders]
        steps = max((each.diff() for each in instants), key=lambda each: (each == 1).sum())
    is_uneven = (steps != 1).fill_null(True).scatter(0, False)
    # A clock that changes for summer skips one hour a year and repeats one.
    changes = [steps.filter(is_uneven).eq(step).sum() for step in (0, 2)]
    if is_uneven.sum() > sum(changes) or changes[0] != changes[1] or changes[0] > math.ceil(len(cells) / 8784):
        at = is_uneven.arg_true()[0]
        raise table.error(
            at,
            f'"{cells[at] or ""}" is not one hour after "{cells[at - 1] or ""}". Give a row for each hour, in order.',
        )
