"""Settings for the check of a year before it is filed."""

from pydantic import Field

from stormline.config._base import Settings


class Acceptance(Settings):
    finding: str
    reason: str = Field(pattern=r"\S")


class ControlTotals(Settings):
    """A year's totals as the outage system itself gives them."""

    year: int
    outages: int | None = Field(default=None, ge=0)
    customers_interrupted: int | None = Field(default=None, ge=0)
    customer_minutes: float | None = Field(default=None, ge=0)
    customers_served: int | None = Field(default=None, gt=0)


class CheckSettings(Settings):
    material_share: float = Field(default=0.01, ge=0, le=1)
    require_clean: bool = False
    accept: tuple[Acceptance, ...] = ()
    totals: tuple[ControlTotals, ...] = ()
