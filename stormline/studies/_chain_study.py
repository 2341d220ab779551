"""What the studies under a weather chain share: their components, what-ifs, costs and tables of indices."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from stormline.common import StormlineError, counted
from stormline.models.core import ChainName, Component, LevelChain, WeatherChain, by_state, unknown_name
from stormline.models.networks import DamageFunction, LoadPoints, Network
from stormline.readers.networks import read_damage_functions
from stormline.studies._classes import ClassFigures
from stormline.studies._levels import check_remarks
from stormline.studies._log_source import LOG, SECTOR
from stormline.studies._results import Row, rows_of
from stormline.studies._study import Positive, StudyInputs, StudySettings
from stormline.studies._system import System, SystemStudy
from stormline.studies._weather import ChainSettings, over_substates

ADDITIVE_INDICES = ("saifi", "saidi_hours", "ens_kwh", "ecost")
# Settings that are about weather states by their nature, and those that are so when they are given by state.
_OF_STATES = ("bad_share", "replay", "starting_weather")
_BY_STATE = ("failure_shares", "repair_hours", "repair_time", "storms", "switching_hours")


class WhatIf(StudySettings):
    """[what_if]: factors on how often each weather comes, and on repair times."""

    storms: dict[str, Positive] = Field(default_factory=dict)
    repair_time: Positive | dict[str, Positive] = 1.0


class DamageSettings(StudySettings):
    damage_functions: str

    def damage(self, inputs: StudyInputs) -> dict[str, DamageFunction]:
        if self.damage_functions == LOG:
            return {SECTOR: inputs.log_source().costs.damage}
        return inputs.once(read_damage_functions, inputs.path(self.damage_functions))


@dataclass(frozen=True)
class ChainSystem:
    system: System
    weather: WeatherChain  # with the what-if's storms
    recorded_weather: WeatherChain  # the one to which mean rates and shares refer
    components: list[Component]  # one for each member of the system
    repair_factors: tuple[float, ...]
    notes: list[str]
    warnings: list[str]

    @property
    def is_on_levels(self) -> bool:
        return isinstance(self.weather, LevelChain)

    def repair_goes_on(self, asked: bool | None) -> bool:
        return self.is_on_levels or bool(asked)

    @property
    def summary(self) -> str:
        count, states = len({each.name for each in self.components}), len(self.weather.states)
        weather = "constant weather" if states == 1 else f"{states} weather states"
        return f"{counted(count, 'component')} under {counted(states, 'storm level') if self.is_on_levels else weather}"


class ChainStudy(SystemStudy):
    headline: ClassVar[tuple[str, ...]] = (
        *ADDITIVE_INDICES,
        "failures_per_year",
        "outage_hours",
        "unavailability_hours_per_year",
        "error_factor",
    )

    prefers_levels: ClassVar = True

    chain: ChainName | None = None
    weather: ChainSettings = ChainSettings()
    what_if: WhatIf = WhatIf()

    def chain_name(self, inputs: StudyInputs) -> ChainName:
        """The one asked for; else storm levels, where the set has them and the study names no weather state."""
        fitted, stops = inputs.parameter_set, getattr(self, "repair_in_bad_weather", None) is False
        if fitted is None or fitted.storm_levels is None:
            if self.chain == "storm_levels":
                raise StormlineError(
                    'chain = "storm_levels" needs a parameter set that has them: parameters = "latest", fitted to '
                    "200 outages or more."
                )
            return "weather"
        levels = {level.name for level in fitted.storm_levels.levels}
        named = set(_weather_named(self.model_dump(exclude_defaults=True)))
        if stops:
            named.add("repair_in_bad_weather = false")
        for swept in self.sweep.settings if self.sweep else ():  # every point is on the same chain
            *parents, last = swept.parameter.split(".")
            if last in (*_OF_STATES, "repair_in_bad_weather") or (parents and parents[-1] in _BY_STATE):
                named.add(last)
        if (others := sorted(named - levels)) and self.chain == "storm_levels":
            raise StormlineError(f'Storm levels have no weather states. Remove {others[0]}, or set chain = "weather".')
        if self.chain or others:
            return self.chain or "weather"
        return "storm_levels" if named or self.prefers_levels or not fitted.states else "weather"

    def build(self, inputs: StudyInputs, chain_name: ChainName | None = None) -> ChainSystem:
        inputs = replace(inputs, chain=chain_name or self.chain_name(inputs))
        chain = self.weather.chain(inputs)
        system = self.system(chain.states, inputs)
        factors = self._repair_factors(chain)
        unit_rates: dict[ClassFigures, tuple[float, ...]] = {}
        components = []
        for name, figures, rate, hours, _ in system.members:
            if figures not in unit_rates:
                unit_rates[figures] = chain.failure_rates(1.0, figures.failure_shares)
            repair_hours = tuple(each * factor for each, factor in zip(hours, factors, strict=True))
            components.append(Component(name, tuple(rate * each for each in unit_rates[figures]), repair_hours))
        notes, warnings = check_remarks(inputs.parameter_set, inputs.chain) if inputs.parameter_set else ([], [])
        notes = system.notes + notes
        if changes := self.what_if.model_dump(exclude_defaults=True):
            listing = "; ".join(f"{name} × {_factors(value)}" for name, value in changes.items())
            notes.append(f"What if: {listing}. Each weather state keeps its failure rates.")
        stormier = chain.with_storms(over_substates(self.what_if.storms, chain.states))
        return ChainSystem(system, stormier, chain, components, factors, notes, system.warnings + warnings)

    def _repair_factors(self, chain: WeatherChain) -> tuple[float, ...]:
        given = self.what_if.repair_time
        if isinstance(given, dict):
            given = dict.fromkeys(chain.states, 1.0) | over_substates(given, chain.states)
        return by_state(given, chain.states, "what_if.repair_time")


def _weather_named(settings: Any) -> Iterator[str]:
    if isinstance(settings, dict):
        for name, value in settings.items():
            if name in _OF_STATES and isinstance(value, str | float):
                yield str(value) if name == "starting_weather" else name
            elif name in _BY_STATE and isinstance(value, dict):
                yield from value
            else:
                yield from _weather_named(value)
    elif isinstance(settings, tuple | list):
        for each in settings:
            yield from _weather_named(each)


def _factors(value: float | dict[str, float]) -> str:
    return (
        ", ".join(f"{each:g} ({state})" for state, each in value.items()) if isinstance(value, dict) else f"{value:g}"
    )


def switching_times(given: float | dict[str, float], weather: WeatherChain) -> float | dict[str, float]:
    return over_substates(given, weather.states) if isinstance(given, dict) else given


def check_cut_sets(cut_sets: tuple[tuple[str, ...], ...], built: ChainSystem) -> list[str]:
    """Notes on components that can have no effect."""
    if built.system.network is not None:
        raise StormlineError("Give cut_sets or a network, from which they are found, not both.")
    if not cut_sets:
        raise StormlineError('Give cut_sets, as in cut_sets = [["L1", "L2"]], or network = "folder" with its sources.')
    names, used = dict.fromkeys(each.name for each in built.components), {name for cut in cut_sets for name in cut}
    for name in sorted(used.difference(names)):
        raise unknown_name(name, "listed under [components], yet it is in a cut set", names)
    return [f"{name} is in no cut set." for name in names if name not in used]


def meshed_notes(network: Network) -> list[str]:
    if any(each.fails_to_open for each in network.branches) or not all(tie.is_perfect for tie in network.ties):
        raise StormlineError("fails_to_open and limits on ties are for radial studies, not a meshed one. Remove them.")
    if network.ties or has_devices(network):
        return ["As a meshed network: ties count as closed, and a fault takes out its own component only."]
    return []


def radial_notes(network: Network) -> list[str]:
    if all(branch.protection == "none" for branch in network.branches):
        return ["The network has no breaker or fuse, so every fault interrupts all the loads of its source."]
    return []


def has_devices(network: Network) -> bool:
    return any(branch.protection != "none" or branch.disconnect != "none" for branch in network.branches)


def repair_note(built: ChainSystem, repair_in_bad_weather: bool) -> list[str]:
    if built.is_on_levels:
        return ["Repairs go on in every storm level at its own speed, as the logged durations include any waiting."]
    if len(built.weather.states) == 1 or repair_in_bad_weather:
        return []
    is_logged = any(
        each.figures.fitted_repairs and not each.figures.settings.repair_hours for each in built.system.members
    )
    twice = " Logged durations already include some waiting, so that is counted twice." if is_logged else ""
    return [f"Repairs stop in bad weather, and otherwise take their normal-weather time.{twice}"]


def index_row(points: LoadPoints, loads: list[int] | None = None) -> Row:
    row = asdict(points.indices(loads))
    return (
        row if points.ecost is not None else {name: row[name] for name in row if name not in ("ecost", "iear_per_kwh")}
    )


def feeder_rows(points: LoadPoints, feeder_loads: Mapping[str, list[int]]) -> list[Row]:
    return [{"name": feeder, **index_row(points, loads)} for feeder, loads in feeder_loads.items()]


def load_point_rows(points: LoadPoints, **more: object) -> list[Row]:
    rates, hours, network = points.failures_per_year, points.unavailability_hours_per_year, points.network
    return rows_of(
        name=[load.name for load in network.loads],
        failures_per_year=rates,
        outage_hours=np.divide(hours, rates, out=np.full(len(hours), np.nan), where=rates > 0),
        unavailability_hours_per_year=hours,
        ens_kwh=hours * network.load_kw if network.load_kw.any() else None,
        ecost=points.ecost,
        **more,
    )
