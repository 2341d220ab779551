"""Classes of component. Whatever a study leaves out of one comes from the parameter set, and a note says which."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from stormline.common import StormlineError, counted
from stormline.models.core import (
    AssetClassParameters,
    ParameterSet,
    RepairTime,
    by_state,
    complete_shares,
    listed,
    unknown_name,
)
from stormline.readers.tables import key
from stormline.studies._levels import level_repair_hours, level_shares
from stormline.studies._study import Amount, Positive, StudyInputs, StudySettings
from stormline.studies._weather import over_substates
from stormline.transforms import LINE_KINDS, equipment_kind

Share = Annotated[Amount, Field(le=1)]


class ClassSettings(StudySettings):
    """[classes.NAME]"""

    failures_per_year: Amount | None = None
    failures_per_km_year: Amount | None = None
    repair_hours: Positive | dict[str, Positive] | None = None
    failure_shares: dict[str, Amount] | None = None
    bad_share: Share | None = None
    extreme_share_of_bad: Share | None = None
    weather_dependent: bool = True
    asset_class: str | None = None

    @model_validator(mode="after")
    def _one_of_each(self) -> Self:
        if self.failures_per_year is not None and self.failures_per_km_year is not None:
            raise ValueError("give failures_per_year or failures_per_km_year, not both")
        if (self.failure_shares is not None) + (self.bad_share is not None) + (not self.weather_dependent) > 1:
            raise ValueError("give only one of failure_shares, bad_share and weather_dependent = false")
        if self.extreme_share_of_bad is not None and self.bad_share is None:
            raise ValueError("extreme_share_of_bad needs bad_share")
        return self

    def given_repair_hours(self) -> float | dict[str, float] | None:
        return self.repair_hours

    def mean_repair_hours(self) -> float | None:
        """Over its failures. Without failure shares, that of normal weather."""
        if not isinstance(self.repair_hours, dict):
            return self.repair_hours
        weathers = sorted(self.repair_hours, key=lambda name: name != "normal")
        shares = complete_shares(_given_shares(self, weathers) or {}, weathers)
        return float(shares @ [self.repair_hours[name] for name in weathers])

    def failure_modes(self) -> "dict[str | None, ClassSettings]":
        return {None: self}


class DistributionSettings(StudySettings):
    family: Literal["exponential", "weibull", "lognormal", "gamma", "loglogistic", "empirical", "fixed", "fitted"]
    shape: Positive | None = None
    values_hours: tuple[Positive, ...] = ()


Shape = Annotated[
    DistributionSettings, BeforeValidator(lambda value: {"family": value} if isinstance(value, str) else value)
]


class CauseSettings(ClassSettings):
    """One way of failing, in a simulation."""

    repair_distribution: Shape | None = None
    up_distribution: Shape | None = None

    def given_repair_hours(self) -> float | dict[str, float] | None:
        values = self.repair_distribution.values_hours if self.repair_distribution else ()
        return self.repair_hours or (fmean(values) if values else None)


class SimulatedClassSettings(CauseSettings):
    causes: dict[str, CauseSettings] | Literal["fitted"] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _causes_alone(self) -> Self:
        shared = {"failures_per_year", "failures_per_km_year", "asset_class"} if self.causes == "fitted" else set()
        if self.causes and (others := self.model_fields_set - {"causes", *shared}):
            raise ValueError(f"a class with causes gives its figures under each cause. Move {listed(sorted(others))}")
        return self

    def failure_modes(self) -> dict[str | None, ClassSettings]:
        return {**self.causes} if self.causes and self.causes != "fitted" else {None: self}  # type: ignore[dict-item]


@dataclass(frozen=True, eq=False)
class ClassFigures:
    name: str
    settings: ClassSettings
    failures_per_year: float | None
    failures_per_km_year: float | None
    failure_shares: dict[str, float] | None  # None for one rate in all weather
    repair_hours: tuple[float, ...] | None  # in each weather
    mean_repair_hours: float | None  # over all weather, where the study or the set gives it as such
    fitted_repairs: dict[str, RepairTime]
    note: str | None
    asset: AssetClassParameters | None = None


def class_figures(name: str, settings: ClassSettings, weathers: Sequence[str], inputs: StudyInputs) -> ClassFigures:
    """``weathers`` are the states or the conditions, normal first."""
    fitted = inputs.parameter_set
    asset = fitted_class(name, settings, fitted)
    per_year, per_km = settings.failures_per_year, settings.failures_per_km_year
    shares, given_hours = _given_shares(settings, weathers), settings.given_repair_hours()
    hours = over_substates(given_hours, weathers) if isinstance(given_hours, dict) else given_hours
    mean_hours = None if isinstance(hours, dict) else hours
    repairs: dict[str, RepairTime] = {}
    note = None
    if fitted:
        is_fitted = {
            "failure rate": per_year is None and per_km is None and asset is not None,
            "weather shares": shares is None and settings.weather_dependent,
            "repair times": hours is None,
        }
        storms = fitted.storm_levels if inputs.chain == "storm_levels" else None
        effects = {each.name: each for each in (*fitted.conditions, *fitted.states)}
        own_repair = asset.repair if asset else None
        for weather in weathers:
            by_class = asset.repair_by_weather.get(weather, own_repair) if asset else None
            repairs[weather] = by_class or (None if storms else effects[weather].repair) or fitted.repair
        if asset and is_fitted["failure rate"]:
            per_year = inputs.value(asset.failures_per_year)
            per_km = inputs.value(asset.failures_per_km_year) if asset.failures_per_km_year else None
        has_own = asset is not None and all(weather in asset.failure_shares for weather in weathers[1:])
        if is_fitted["weather shares"] and storms:
            shares, has_own = (
                level_shares(storms, asset, inputs),
                bool(asset and (asset.failure_shares or asset.storm_response is not None)),
            )
        elif is_fitted["weather shares"]:
            estimates = asset.failure_shares if asset and has_own else {w: effects[w].failure_share for w in weathers}
            shares = {weather: inputs.value(estimates[weather]) for weather in weathers[1:]}
        if is_fitted["repair times"]:
            hours = {weather: inputs.value(repair.mean_hours) for weather, repair in repairs.items()}
            if storms:
                hours = level_repair_hours(storms, asset, shares, inputs)
            mean_hours = inputs.value((own_repair or fitted.repair).mean_hours)
        is_own = {"failure rate": True, "weather shares": has_own, "repair times": own_repair is not None}
        note = _origin_note(name, is_fitted, is_own, fitted, asset)
    by_weather = None if hours is None else by_state(hours, weathers, "repair_hours")
    return ClassFigures(name, settings, per_year, per_km, shares, by_weather, mean_hours, repairs, note, asset)


def _given_shares(settings: ClassSettings, weathers: Sequence[str]) -> dict[str, float] | None:
    shares = settings.failure_shares
    if settings.bad_share is not None:
        extreme = settings.bad_share * (settings.extreme_share_of_bad or 0)
        shares = {"adverse": settings.bad_share - extreme} | ({"extreme": extreme} if extreme else {})
    if shares is not None:
        shares = over_substates(shares, weathers, is_split=True)
        complete_shares(shares, weathers)
    return shares


def fitted_class(name: str, settings: ClassSettings, fitted: ParameterSet | None) -> AssetClassParameters | None:
    classes = fitted.asset_classes if fitted else {}
    found = next((each for label, each in classes.items() if key(label) == key(settings.asset_class or name)), None)
    if (
        found is None
        and (settings.asset_class, settings.failures_per_year, settings.failures_per_km_year) == (None,) * 3
    ):
        found = classes.get(class_of_kind(name, classes) or "")
    if found is None and settings.asset_class is not None:
        raise unknown_name(settings.asset_class, "an asset class of the parameter set", classes)
    return found


def class_of_kind(name: str, classes: Iterable[str]) -> str | None:
    """The only asset class of its kind, such as "Power transformers" for "transformer"."""
    alike = _of_its_kind(name, classes)
    return alike[0] if len(alike) == 1 else None


def _of_its_kind(name: str, classes: Iterable[str]) -> list[str]:
    kind = equipment_kind(name)
    return [label for label in classes if kind not in (None, *LINE_KINDS) and equipment_kind(label) == kind]


def _origin_note(
    name: str,
    is_fitted: dict[str, bool],
    is_own: dict[str, bool],
    fitted: ParameterSet,
    asset: AssetClassParameters | None,
) -> str:
    own = f"fitted to this asset class's {counted(asset.failures_per_year.sample_size, 'outage')}" if asset else ""
    origins = defaultdict(list)
    for what, is_from_log in is_fitted.items():
        origin = own if is_own[what] else "fitted to all the log's forced outages"
        origins[origin if is_from_log else "from the study"].append(what)
    parts = [f"{' and '.join(whats)} {origin}" for origin, whats in origins.items()]
    if asset:
        is_thin = is_fitted["repair times"] and asset.repair and not asset.repair.quantiles_hours
        reason = " Its mean repair time is very unsure, as they are so few." if is_thin else ""
    elif fitted.asset_classes:
        reason = f" The asset list has no such class, only {listed(fitted.asset_classes)}."
    else:
        reason = " The log has no asset list, so it gives no rate for a single component."
    return f"Class {name}: {'; '.join(parts)}.{reason}"


def missing_figure(component: str, figures: ClassFigures, what: str, inputs: StudyInputs) -> StormlineError:
    why = ""
    if fitted := inputs.parameter_set:
        why = " The log has no asset list with this class, so it cannot give one."
        if alike := _of_its_kind(figures.name, fitted.asset_classes):
            why = f" The asset list has {listed(alike)}: choose one with asset_class."
    return StormlineError(f"{component} has no {what}.{why} Give it under [classes.{figures.name}].")
