"""The components of a study: listed in its file or in a network folder, each with the figures of its class."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pydantic import Field

from stormline._errors import StormlineError
from stormline.models.core import unknown_name
from stormline.models.networks import Network
from stormline.readers.networks import read_network
from stormline.readers.tables import key
from stormline.studies._classes import ClassFigures, ClassSettings, class_figures, missing_figure
from stormline.studies._study import Names, Study, StudyInputs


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


class SystemStudy(Study):
    network: str | None = None
    sources: Names = ()
    classes: Mapping[str, ClassSettings] = Field(default_factory=dict)
    components: dict[str, str] = Field(default_factory=dict)  # name = class

    def system(self, weathers: Sequence[str], inputs: StudyInputs) -> System:
        if self.network is None:
            if not self.components:
                raise StormlineError(
                    'There are no components. Give network = "folder", or list them under [components].'
                )
            network, own, notes = None, {}, []
            listing: list[tuple[str, str | None, float | None]] = [(*pair, None) for pair in self.components.items()]
        else:
            if not self.sources:
                raise StormlineError('A network needs sources: the nodes that supply it, as in sources = ["SOURCE"].')
            folder = inputs.once(read_network, inputs.path(self.network), self.sources)
            network, own, notes = folder.network, folder.own_figures, list(folder.notes)
            for name in sorted(set(self.components).difference(network.branch_names)):
                raise unknown_name(name, "a component of the network", network.branch_names)
            listing = [
                (each.name, self.components.get(each.name, each.component_class), each.length_km)
                for each in network.branches
            ]
        by_class: dict[str | None, list[ClassFigures]] = {}
        members = []
        for name, label, length_km in listing:
            if label not in by_class:
                by_class[label] = self._class(label, name, weathers, inputs)
                notes += [figures.note for figures in by_class[label] if figures.note]
            rate, hours = (own.get(column, {}).get(name) for column in ("failures_per_year", "repair_hours"))
            if len(by_class[label]) > 1 and (rate, hours) != (None, None):
                raise StormlineError(f"{name} has figures of its own, but its class has several causes. Remove either.")
            members += [
                _member(name, figures, length_km, rate, hours, len(weathers), inputs) for figures in by_class[label]
            ]
        used = {key(label or "") for label in by_class}
        notes += [f"No component is of the class {label}." for label in self.classes if key(label) not in used]
        notes += [
            f"{column} comes from the network folder, not the class, for {len(own[column]):,} of the components."
            for column in ("failures_per_year", "repair_hours")
            if own.get(column)
        ]
        return System(network, members, own, notes)

    def _class(
        self, label: str | None, component: str, weathers: Sequence[str], inputs: StudyInputs
    ) -> list[ClassFigures]:
        if label is None and len(self.classes) > 1:
            raise StormlineError(f"{component} has no class. Fill in the column class of the network's components.")
        label = label or next(iter(self.classes), "component")
        name = (
            label if label in self.classes else next((each for each in self.classes if key(each) == key(label)), label)
        )
        assets = inputs.parameter_set.asset_classes if inputs.parameter_set else {}
        if name not in self.classes and self.classes and key(name) not in map(key, assets):
            raise unknown_name(name, f"a class under [classes], yet it is that of {component}", self.classes)
        found = []
        for cause, settings in self.classes.get(name, ClassSettings()).failure_modes().items():
            full_name = name if cause is None else f"{name}.causes.{cause}"
            try:
                found.append(class_figures(full_name, settings, weathers, inputs))
            except StormlineError as error:
                raise StormlineError(f"classes.{full_name}: {error}") from None
        return found


def required_network(system: System, kind: str) -> Network:
    if system.network is None:
        raise StormlineError(f'A {kind} study needs network = "folder", with its sources.')
    return system.network


def _member(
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
