"""The parameter set: the one hand-over from records to models."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, JsonValue


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Estimate(_Record):
    """A fitted value with its 90 % interval. Draw k of every estimate in a set comes from the same resample."""

    value: float
    unit: str
    sample_size: int
    ci_low: float | None = None
    ci_high: float | None = None
    draws: tuple[float, ...] = ()


class RepairTime(_Record):
    """How long sustained outages last. Models that need only a mean use ``mean_hours``."""

    mean_hours: Estimate
    distribution: Literal["exponential", "weibull", "lognormal", "gamma", "loglogistic", "empirical"]
    shape: float | None = None  # as in scipy.stats: weibull_min c, lognorm s, gamma a, fisk c
    scale_hours: float | None = None
    minimum_hours: float = 0.0  # the distribution is truncated below this
    quantiles_hours: tuple[float, ...] = ()  # Kaplan–Meier: equally likely values, for the empirical choice
    note: str | None = None


class WeatherEffect(_Record):
    """Forced outages in one weather state, or in one condition."""

    name: str
    time_share: Estimate
    mean_spell_hours: Estimate
    failure_share: Estimate
    outages_per_year: Estimate  # per year spent in this weather
    rate_ratio: Estimate | None  # against normal weather; None if nothing failed there
    repair: RepairTime | None  # None if too few outages: use the overall one
    has_enough_spells: bool = True  # if not, the shares still add up, but the rates are anecdotes


class AssetClassParameters(_Record):
    """One class of the asset list. Shares and repair times are keyed by state and by condition."""

    failures_per_km_year: Estimate | None
    failures_per_year: Estimate  # per asset
    failure_shares: dict[str, Estimate]
    repair: RepairTime | None
    repair_by_weather: dict[str, RepairTime] = {}


class ParameterSet(_Record):
    """What one region's records say about weather, failures and repairs. The first state and condition is normal."""

    format_version: Literal[1] = 1
    parameter_set_id: str
    region: str
    outages_per_year: Estimate  # the whole region
    repair: RepairTime
    states: tuple[WeatherEffect, ...]
    transitions_per_hour: tuple[tuple[Estimate, ...], ...]  # in the order of states; the diagonal is 0
    conditions: tuple[WeatherEffect, ...]
    monthly_failure_shares: tuple[Estimate, ...]  # January to December; empty if a month was never seen
    merged_states: dict[str, str] = {}  # a level with too little data, and the state that includes it
    asset_classes: dict[str, AssetClassParameters] = {}
    inputs: dict[str, JsonValue] = {}
    settings: dict[str, JsonValue] = {}
    notes: tuple[str, ...] = ()
