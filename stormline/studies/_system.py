"""The components of a study: listed in its file or in a network folder, each with the figures of its class."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self

import polars as pl
from pydantic import Field, model_validator

from stormline.common import StormlineError
from stormline.models.core import unknown_name
from stormline.models.networks import Network
from stormline.readers.tables import key
from stormline.studies._classes import (
    CauseSettings,
    ClassFigures,
    ClassSettings,
    class_figures,
    class_of_kind,
    missing_figure,
)
from stormline.studies._log_source import LOG
from stormline.studies._logged_causes import logged_modes, takes_logged_times
from stormline.studies._network import NetworkStudy
from stormline.studies._record import Match, RecordSettings, match_record
from stormline.studies._study import StudyInputs

# Classes that a power-flow model's components have: those that stand in for each, and those that may be left out.
_WIDER_CLASSES = {"overhead": ("line",), "underground": ("cable", "line"), "regulator": ("transformer",)}
_UNFAILING = ("switch", "reactor", "capacitor", "connector")
_NOT_FOR_THE_LOG = {"classes", "components", "record", "loads", "opendss", "ties", "fails_to_open", "cut_sets"}
_NEVER = ClassSettings(failures_per_year=0, repair_hours=1, weather_dependent=False)


class Member(NamedTuple):
    """A component, or one of its causes of failure."""

    name: str
    figures: ClassFigures
    failures_per_year: float
    repair_hours: tuple[float, ...]  # in each weather
    mean_repair_hours: float | None


@dataclass(frozen=True)
class System:
    network: Network | None
    members: list[Member]
    own_figures: Mapping[str, Mapping[str, float]]
    notes: list[str]
    warnings: list[str]
    matches: list[Match]  # its feeders in the log
    circuits: pl.DataFrame | None = None  # with network = "log", their rows of store.circuits


class SystemStudy(NetworkStudy):
    takes_log: ClassVar = False
    is_sequential: ClassVar = False  # a component that is down cannot fail
    log_defaults: ClassVar[dict[str, Any]] = {}

    keep_models: bool = True
    classes: Mapping[str, ClassSettings] = Field(default_factory=dict)
    components: dict[str, str] = Field(default_factory=dict)  # name = class
    record: RecordSettings | None = None

    @model_validator(mode="before")
    @classmethod
    def _log_needs_nothing_else(cls, given: dict[str, Any]) -> dict[str, Any]:
        if given.get("network") != LOG or "sources" in given:  # with sources, it is a folder of that name
            return given
        if not cls.takes_log:
            raise ValueError('network = "log" is for feeder, simulation, pram, fopra and improvements studies')
        if unused := sorted(given.keys() & _NOT_FOR_THE_LOG):
            raise ValueError(f'network = "log" takes no {unused[0]}. To edit it, write it out: stormline network log')
        defaults: dict[str, Any] = {"parameters": "latest", "switching_hours": 1.0} | cls.log_defaults
        if isinstance(costs := given.get("costs", defaults.get("costs")), dict):
            given = given | {"costs": {"damage_functions": LOG} | defaults.get("costs", {}) | costs}
        if isinstance(given.get("repair"), dict):
            given = given | {"repair": defaults.get("repair", {}) | given["repair"]}
        if isinstance(given.get("weather"), dict) and "parameters" in given["weather"]:
            del defaults["parameters"]
        return defaults | given

    @property
    def is_on_log(self) -> bool:
        return self.network == LOG and not self.sources

    def with_fitted_weather(self, *, keeps_mean_repair: bool = False) -> Self:
        """Without what its classes say of weather of its own, but perhaps for the mean of their repair times."""

        def fitted(own: ClassSettings) -> ClassSettings:
            is_by_weather = isinstance(own.repair_hours, dict)
            shares = {"failure_shares": None, "bad_share": None, "extreme_share_of_bad": None}
            is_dependent = own.failure_shares is not None or own.bad_share is not None
            hours = (own.mean_repair_hours() if keeps_mean_repair else None) if is_by_weather else own.repair_hours
            return own.model_copy(update=shares | {"weather_dependent": is_dependent, "repair_hours": hours})

        if self.parameters is not None:
            return self
        return self.model_copy(update={"classes": {name: fitted(each) for name, each in self.classes.items()}})

    def system(self, weathers: Sequence[str], inputs: StudyInputs) -> System:
        if self.is_on_log:
            from stormline.studies._log_system import log_system  # which builds on this module

            return log_system(self, weathers, inputs)
        folder = self.network_folder(inputs)
        if folder is None:
            if not self.components:
                raise StormlineError(
                    'There are no components. Give network = "folder", or list them under [components].'
                )
            network, own, notes = None, {}, []
            listing: list[tuple[str, str | None, float | None]] = [(*pair, None) for pair in self.components.items()]
        else:
            network, own, notes = folder.network, folder.own_figures, list(folder.notes)
            for name in sorted(set(self.components).difference(network.branch_names)):
                raise unknown_name(name, "a component of the network", network.branch_names)
            listing = [
                (each.name, self.components.get(each.name, each.component_class), each.length_km)
                for each in network.branches
            ]
        by_class: dict[tuple[str | None, bool], list[ClassFigures]] = {}
        known = set(map(key, [*self.classes, *(inputs.parameter_set.asset_classes if inputs.parameter_set else ())]))
        rates, repairs = (own.get(column, {}) for column in ("failures_per_year", "repair_hours"))
        stand_ins = {
            label: wider
            for label in sorted(set(_WIDER_CLASSES).difference(known).intersection(each[1] for each in listing))
            for wider in reversed(_WIDER_CLASSES[label])
            if wider in known
        }
        notes += [f"Components of the class {label} take the class {wider}." for label, wider in stand_ins.items()]
        members = []
        for name, label, length_km in listing:
            rate, hours = rates.get(name), repairs.get(name)
            label = stand_ins.get(label or "", label)
            which = label, rate is not None
            if which not in by_class:
                if label in _UNFAILING and label not in known and rate is None:
                    by_class[which] = [class_figures(label, _NEVER, weathers, inputs)]
                    notes += (
                        [f"There is no [classes.{label}], so those components never fail."]
                        if (label != "connector")
                        else []
                    )
                else:
                    by_class[which] = self.figures_of(label, name, weathers, inputs, is_needed=rate is None)
                    notes += [figures.note for figures in by_class[which] if figures.note]
            if len(by_class[which]) > 1 and (rate, hours) != (None, None):
                raise StormlineError(f"{name} has figures of its own, but its class has several causes. Remove either.")
            try:
                members += [
                    member_of(name, figures, length_km, rate, hours, len(weathers), inputs)
                    for figures in by_class[which]
                ]
            except StormlineError as error:  # what was doubtful in the model may be the cause
                raise StormlineError(" ".join([str(error), *(folder.warnings if folder else ())])) from None
        notes += [] if self.keep_models else ['keep_models applies only with network = "log", and has no effect here.']
        used = {key(label or "") for label, _ in by_class}
        notes += [f"No component is of the class {label}." for label in self.classes if key(label) not in used]
        notes += [
            f"{column} comes from the network folder, not the class, for {len(own[column]):,} of the components."
            for column in ("failures_per_year", "repair_hours")
            if own.get(column) and self.opendss.rates != "file"
        ]
        system = System(network, members, own, notes, list(folder.warnings) if folder else [], [])
        return self._beside_record(system, inputs) if self.record or self.kind == "feeder" else system

    def _beside_record(self, system: System, inputs: StudyInputs) -> System:
        network = required_network(system, self.kind)
        rates = dict.fromkeys(network.branch_names, 0.0)
        for member in system.members:
            rates[member.name] += member.failures_per_year
        matches, notes = match_record(network, list(rates.values()), self.record, inputs)
        members = system.members
        if self.record and self.record.scale_rates:
            factors = {network.branches[at].name: match.factor for match in matches for at in match.branches}
            members = [m._replace(failures_per_year=m.failures_per_year * factors.get(m.name, 1)) for m in members]
        return replace(system, members=members, notes=system.notes + notes, matches=matches)

    def figures_of(
        self, label: str | None, component: str, weathers: Sequence[str], inputs: StudyInputs, is_needed: bool = True
    ) -> list[ClassFigures]:
        if label is None and len(self.classes) > 1:
            raise StormlineError(f"{component} has no class. Fill in the column class of the network's components.")
        label = label or next(iter(self.classes), "component")
        name = (
            label if label in self.classes else next((each for each in self.classes if key(each) == key(label)), label)
        )
        assets = inputs.parameter_set.asset_classes if inputs.parameter_set else {}
        is_needed = is_needed or name not in (*_WIDER_CLASSES, "transformer", *_UNFAILING)
        is_fitted = key(name) in map(key, assets) or class_of_kind(name, assets)
        if is_needed and name not in self.classes and self.classes and not is_fitted:
            raise unknown_name(name, f"a class under [classes], yet it is that of {component}", self.classes)
        found = []
        for cause, settings in self.classes.get(name, ClassSettings()).failure_modes().items():
            full_name = name if cause is None else f"{name}.causes.{cause}"
            try:
                if isinstance(settings, CauseSettings) and takes_logged_times(settings):
                    found += logged_modes(name, cause, settings, list(weathers), inputs)
                else:
                    found.append(class_figures(full_name, settings, weathers, inputs))
            except StormlineError as error:
                raise StormlineError(f"classes.{full_name}: {error}") from None
        return found


def required_network(system: System, kind: str) -> Network:
    if system.network is None:
        raise StormlineError(f'A {kind} study needs network = "folder", with its sources.')
    return system.network


def member_of(
    name: str,
    figures: ClassFigures,
    length_km: float | None,
    rate: float | None,
    hours: float | None,
    weather_count: int,
    inputs: StudyInputs,
) -> Member:
    if rate is None:
        per_km = figures.failures_per_km_year
        rate = figures.failures_per_year if per_km is None or length_km is None else per_km * length_km
        if rate is None and per_km is not None:
            raise StormlineError(
                f"{name} has no length_km, and its class {figures.name} fails per km. Give its length."
            )
        if rate is None:
            raise missing_figure(name, figures, "failures_per_year or failures_per_km_year", inputs)
    if hours is not None:
        return Member(name, figures, rate, _scaled(figures.repair_hours or (1.0,) * weather_count, hours), None)
    if figures.repair_hours is None:
        raise missing_figure(name, figures, "repair_hours", inputs)
    return Member(name, figures, rate, figures.repair_hours, figures.mean_repair_hours)


def _scaled(class_hours: tuple[float, ...], normal_hours: float) -> tuple[float, ...]:
    """A component's own repair time is for normal weather. Bad weather stretches it as it does the class's."""
    return tuple(each / class_hours[0] * normal_hours for each in class_hours)
