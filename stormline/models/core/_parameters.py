"""The parameter set: the one hand-over from records to models."""

from collections.abc import Callable
from typing import Literal

from pydantic import BaseModel, ConfigDict, JsonValue

from stormline.models.core._weather import LevelChain, WeatherChain

ChainName = Literal["storm_levels", "weather"]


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


class CauseParameters(_Record):
    """One cause of failure, as the log has it in all weather."""

    failure_share: Estimate
    repair: RepairTime | None  # None if too few outages
    up_times: tuple[float, ...] = ()  # equally likely, in units of the asset's own mean; empty if too few were seen


class AssetClassParameters(_Record):
    """One class of the asset list. Shares and repair times are keyed by state and by condition."""

    failures_per_km_year: Estimate | None
    failures_per_year: Estimate  # per asset
    failure_shares: dict[str, Estimate]
    repair: RepairTime | None
    repair_by_weather: dict[str, RepairTime] = {}
    causes: dict[str, CauseParameters] = {}  # with "all" for every cause together
    # In a set without weather: 1 if it fails on busy days as its region does, and 0 if it fails alike on all days.
    storm_response: float | None = None
    weekly_failure_factors: tuple[float, ...] = ()  # these two as in the set, from its own outages
    monthly_repair_factors: tuple[Estimate, ...] = ()


class StormLevel(_Record):
    name: str
    time_share: Estimate
    outages_per_hour: Estimate  # in the whole region
    repair_hours: Estimate  # if the level lasted; a repair goes on at the speed of whichever level holds
    wind_speed_ms: float | None = None  # the station's mean in this level
    bad_weather_share: float | None = None  # of its hours, by the weather rules


class StormLevels(_Record):
    """A chain of hidden levels fitted to the hourly outages alone, the quietest first."""

    levels: tuple[StormLevel, ...]
    transitions_per_hour: tuple[tuple[Estimate, ...], ...]
    pace: float = 1.0  # the factor, already in the transitions, that was fitted to the log's overlaps


class ChainCheck(_Record):
    """One figure of the log beside that of a chain fitted to it."""

    chain: ChainName
    quantity: str
    observed: float
    modelled: float
    is_passed: bool


class ParameterSet(_Record):
    """What one region's records say about weather, failures and repairs. The first state and condition is normal.

    A region without hourly weather has storm levels, and no states or conditions.
    """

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
    storm_levels: StormLevels | None = None
    checks: tuple[ChainCheck, ...] = ()
    causes: dict[str, CauseParameters] = {}  # with "all" for every cause together
    weekday_failure_shares: tuple[Estimate, ...] = ()  # Monday to Sunday
    hourly_failure_shares: tuple[Estimate, ...] = ()  # by the utility's clock, from midnight
    # These two are of normal weather, and empty unless the log shows that they matter.
    weekly_failure_factors: tuple[float, ...] = ()  # on the rate in each hour, from Monday's first
    monthly_repair_factors: tuple[Estimate, ...] = ()  # on the mean repair time, January to December

    def chain(self, name: ChainName, value: Callable[[Estimate], float] = lambda each: each.value) -> WeatherChain:
        """One of the chains that it has. ``value`` can pick a draw in place of each estimate."""
        if name == "storm_levels" and self.storm_levels:
            rates = [list(map(value, row)) for row in self.storm_levels.transitions_per_hour]
            return LevelChain([each.name for each in self.storm_levels.levels], rates)
        rates = [list(map(value, row)) for row in self.transitions_per_hour]
        return WeatherChain([each.name for each in self.states], rates)
