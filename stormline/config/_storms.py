"""Settings for storms, snapshots, the cost of interruptions, pairs of feeders, and programmes of work."""

from itertools import pairwise
from typing import Literal, Self

from pydantic import Field, NonNegativeFloat, PositiveFloat, PositiveInt, model_validator

from stormline.config._base import Settings
from stormline.config._sources import CauseCategory

# Dollars of 2013 for each customer interrupted, by minutes: Sullivan, Schellenberg and Blundell, LBNL-6941E, 2015,
# Table ES-1. Its momentary interruption is placed at 5 minutes.
_LBNL_YEAR, _LBNL_MINUTES = 2013, (5, 30, 60, 240, 480, 960)
_LBNL = {
    "residential": (3.9, 4.5, 5.1, 9.5, 17.2, 32.4),
    "small_business": (412, 520, 647, 1880, 4690, 9055),
    "large_business": (12952, 15241, 17804, 39458, 84083, 165482),
}
Points = tuple[tuple[NonNegativeFloat, NonNegativeFloat], ...]


class StormSettings(Settings):
    link_hours: float = Field(default=3, gt=0, le=48)
    least_outages: int | None = Field(default=None, ge=2)
    least_at_once: PositiveInt | None = None
    least_customers_out: PositiveInt | None = None  # for snapshots
    large_saidi_minutes: PositiveFloat | None = None
    pages_days: int = Field(default=366, ge=0)
    names: dict[str, str] = Field(default_factory=dict)  # by storm_id


class SnapshotSettings(Settings):
    fill_hours: float = Field(default=2, ge=0, le=48)
    large_customers: PositiveInt = 100
    stuck_hours: PositiveFloat = 24
    step_minutes: PositiveInt | None = None


class CostSettings(Settings):
    mix: dict[str, NonNegativeFloat]  # customers, or their shares, by class
    table: Literal["lbnl-2015"] | None = None
    damage: dict[str, Points] = Field(default_factory=dict)  # minutes and cost for each customer interrupted
    price_year: int | None = None
    price_factor: PositiveFloat = 1

    @property
    def functions(self) -> dict[str, Points]:
        published = {name: tuple(zip(_LBNL_MINUTES, costs, strict=True)) for name, costs in _LBNL.items() if self.table}
        return published | self.damage

    @property
    def year_of_prices(self) -> int:
        return self.price_year or _LBNL_YEAR

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if not sum(self.mix.values()):
            raise ValueError("mix needs the customers of at least one class")
        if unknown := sorted(set(self.mix) - set(self.functions)):
            raise ValueError(f'"{unknown[0]}" needs points under damage. table = "lbnl-2015" has {", ".join(_LBNL)}')
        for name, points in self.damage.items():
            if len(points) < 2 or any(b[0] <= a[0] or b[1] < a[1] for a, b in pairwise(points)):
                raise ValueError(f"damage.{name} needs two or more [minutes, cost], with both rising")
        if self.price_year is None and (self.damage or self.price_factor != 1):
            raise ValueError("give price_year, the year whose prices these are")
        if self.table and self.year_of_prices != _LBNL_YEAR and "price_factor" not in self.model_fields_set:
            raise ValueError(f"the table is in dollars of {_LBNL_YEAR}, so another price_year needs a price_factor")
        if "price_factor" in self.model_fields_set and not self.table:
            raise ValueError("price_factor scales the published table only")
        return self


class FeederPair(Settings):
    feeders: tuple[str, str]
    name: str | None = None


class Programme(Settings):
    name: str
    file: str  # a table of feeder or region, and date
    picked_on_years: float = Field(default=2, ge=0)
    causes: tuple[CauseCategory, ...] | None = None  # left out, every forced outage
