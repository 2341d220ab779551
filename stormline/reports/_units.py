"""The units and the currency in which a report is read. Tables and workbooks keep the units in their columns' names."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

from stormline.config import ReportSettings
from stormline.reports._blocks import Block, Column, Section, Table
from stormline.reports._numbers import MISSING, hundredths, tenths, whole


class Unit(NamedTuple):
    label: str
    factor: float = 1
    offset: float = 0
    show: Callable[[float | None], str] = tenths

    def number(self, value: float | None) -> str:
        return self.show(None if value is None else value * self.factor + self.offset)

    def __call__(self, value: float | None) -> str:
        """A value in the warehouse's unit, written in this one."""
        return f"{self.number(value)} {self.label}"


_WIND = {"m/s": 1, "km/h": 3.6, "mph": 3600 / 1609.344, "knots": 3600 / 1852}


@dataclass(frozen=True)
class ReportUnits:
    wind: Unit
    temperature: Unit
    precipitation: Unit
    snowfall: Unit
    currency: str

    @classmethod
    def of(cls, settings: ReportSettings) -> Self:
        units, is_inches = settings.units, settings.units.precipitation == "inches"
        return cls(
            Unit(units.wind, _WIND[units.wind]),
            Unit("°F", 1.8, 32) if units.temperature.endswith("F") else Unit("°C"),
            Unit("in", 1 / 25.4, show=hundredths) if is_inches else Unit("mm"),
            Unit("in", 1 / 2.54) if is_inches else Unit("cm"),
            settings.currency,
        )

    def money(self, amount: float | None) -> str:
        """A sign goes before the amount, and a code such as CAD after it."""
        if amount is None:
            return MISSING
        return (
            f"{whole(amount)}\N{NO-BREAK SPACE}{self.currency}"
            if self.currency.isalpha()
            else self.currency + whole(amount)
        )

    def applied(self, section: Section) -> Section:
        """With each table's columns of weather in these units."""
        blocks, details = ([self._block(each) for each in part] for part in (section.blocks, section.details))
        return replace(section, blocks=blocks, details=details)

    def _block(self, block: Block) -> Block:
        return replace(block, columns=[*map(self._column, block.columns)]) if isinstance(block, Table) else block

    def _column(self, column: Column) -> Column:
        for suffix, stored, unit in (
            ("_ms", "m/s", self.wind),
            ("_c", "°C", self.temperature),
            ("_mm", "mm", self.precipitation),
            ("_cm", "cm", self.snowfall),
        ):
            if column.name.endswith(suffix) and f"({stored}" in column.label and unit.label != stored:
                return replace(column, label=column.label.replace(f"({stored}", f"({unit.label}"), show=unit.number)
        return column
