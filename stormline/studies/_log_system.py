"""The components of a study with network = "log": each circuit under its region's weather, beside any real models."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from stormline.common import StormlineError
from stormline.models.core import HOURS_PER_YEAR, FloatArray, ParameterSet, complete_shares, listed
from stormline.models.networks import Network, feeder_loads, find_zones
from stormline.readers.networks import OWN_FIGURES
from stormline.readers.tables import key
from stormline.studies._classes import ClassFigures, ClassSettings, class_figures
from stormline.studies._levels import scaled_repair_hours
from stormline.studies._log_network import circuit_network, customer_weighted_hours, log_circuits
from stormline.studies._log_source import KW_PER_CUSTOMER, SECTOR, LogSource
from stormline.studies._study import StudyInputs
from stormline.studies._system import Member, System, SystemStudy
from stormline.transforms.weather_states import SYSTEM

_MAX_SHARE_DOWN = 0.03  # of a section, when failures come. One that is down cannot fail, so as many are lost


def log_system(study: SystemStudy, weathers: Sequence[str], inputs: StudyInputs) -> System:
    source, fitted = inputs.log_source(), inputs.parameter_set
    if fitted is None and len(weathers) > 1:
        raise StormlineError('network = "log" takes its weather from a parameter set, and the project has none.')
    every, notes = inputs.once(log_circuits, source, study.region)
    models, modelled, remarks = _real_models(study, source, every, weathers, inputs)
    circuits = every.filter(~pl.col("feeder").is_in(modelled))
    has_loads = getattr(study, "costs", None) is not None
    rates, hours = _drawn_rates(circuits, fitted, inputs), customer_weighted_hours(circuits)
    if fitted and inputs.draw is not None:
        variations = np.maximum(circuits["size_variation"].to_numpy(), 1e-9)
        factors = np.random.default_rng([inputs.draw, 1]).gamma(1 / variations, variations)
        hours = hours * factors * inputs.value(fitted.repair.mean_hours) / fitted.repair.mean_hours.value
    regions = circuits["region"].to_numpy()
    classes = {region: _figures(region, source.sets.get(region), weathers, inputs) for region in sorted(set(regions))}
    by_weather, sections = np.empty((len(rates), len(weathers))), np.ones(len(rates), dtype=int)
    for region, figures in classes.items():
        own = regions == region
        shares = complete_shares(figures.failure_shares or {}, weathers)
        by_weather[own] = scaled_repair_hours(figures.repair_hours or (), hours[own], shares, inputs)
        if study.is_sequential:
            times = _time_shares(weathers, inputs)
            down = rates[own] / HOURS_PER_YEAR * (by_weather[own] @ (shares**2 / np.maximum(times, 1e-9)))
            sections[own] = np.maximum(np.ceil(down / _MAX_SHARE_DOWN), 1)
    parts = list(models)
    if circuits.height:
        network = circuit_network(circuits, sections.tolist(), has_loads=has_loads)
        members = [
            Member(name, classes[regions[at]], float(rates[at] / sections[at]), tuple(by_weather[at].tolist()), None)
            for name, at in zip(network.branch_names, np.repeat(np.arange(len(rates)), sections), strict=True)
        ]
        parts.append(System(network, members, {}, [], [], []))
    if fitted is None:
        remarks.append("The log is too short for a parameter set, so there are no storms and no intervals.")
    elif borrowing := [region for region, figures in classes.items() if figures.note]:
        what = "storm levels" if inputs.chain == "storm_levels" else "response to weather"
        remarks.append(f"Circuits in {listed(borrowing)} take the {what} of {fitted.region}.")
    if sections.max(initial=1) > 1:
        remarks.append("A busy circuit has several outages at once, so it is simulated in sections, numbered with #.")
    if has_loads:
        remarks.append(f"Loads, and so energy, are an assumption: {KW_PER_CUSTOMER:g} kW for each customer.")
    whole = _joined(parts) if models else replace(parts[0], own_figures={column: {} for column in OWN_FIGURES})
    return replace(whole, notes=[*notes, *remarks], circuits=every)


def _drawn_rates(circuits: pl.DataFrame, fitted: ParameterSet | None, inputs: StudyInputs) -> FloatArray:
    """In a draw, each circuit's share of the failures comes from its posterior, and their sum from the set."""
    rates, shapes = circuits["failures_per_year"].to_numpy(), circuits["rate_shape"].to_numpy()
    if fitted is None or inputs.draw is None or not rates.any():
        return rates
    drawn = np.random.default_rng([inputs.draw, 0]).gamma(shapes, rates / shapes)
    return np.asarray(
        drawn * rates.sum() / drawn.sum() * inputs.value(fitted.outages_per_year) / fitted.outages_per_year.value
    )


def _time_shares(weathers: Sequence[str], inputs: StudyInputs) -> FloatArray:
    fitted = inputs.parameter_set
    if fitted is None:
        return np.ones(1)
    if inputs.chain == "storm_levels":
        return fitted.chain("storm_levels", inputs.value).time_shares
    effects = {each.name: each for each in (*fitted.conditions, *fitted.states)}
    return np.array([inputs.value(effects[name].time_share) for name in weathers])


def _figures(region: str, own: ParameterSet | None, weathers: Sequence[str], inputs: StudyInputs) -> ClassFigures:
    """The region's own rates in each weather, for as long as the study's set has that weather. Its note is set if it
    has none of its own.
    """
    fitted = inputs.parameter_set
    if fitted is None:
        return class_figures(region, ClassSettings(repair_hours=1), weathers, inputs)
    plain = replace(inputs, parameter_set=fitted.model_copy(update={"asset_classes": {}}))
    figures = replace(class_figures(region, ClassSettings(), weathers, plain), note=None)
    if region in (fitted.region, SYSTEM):
        return figures
    effects = {each.name: each for each in (*own.conditions, *own.states)} if own else {}
    if own is None or inputs.chain == "storm_levels" or not effects or not own.states[0].outages_per_year.value:
        return replace(figures, note="borrowed")
    times = _time_shares(weathers, inputs)
    ratios = complete_shares(figures.failure_shares or {}, weathers) / np.maximum(times, 1e-12)
    ratios, hours = ratios / (ratios[0] or 1), np.array(figures.repair_hours)
    hours *= (effects[weathers[0]].repair or own.repair).mean_hours.value / hours[0]
    for at, name in enumerate(weathers):
        if (effect := effects.get(own.merged_states.get(name, name))) and effect.has_enough_spells:
            ratios[at] = inputs.value(effect.outages_per_year) / inputs.value(effects[weathers[0]].outages_per_year)
            hours[at] = (effect.repair or own.repair).mean_hours.value
    shares = dict(zip(weathers[1:], (times * ratios / (times @ ratios))[1:].tolist(), strict=True))
    return replace(figures, failure_shares=shares, repair_hours=tuple(hours.tolist()))


def _real_models(
    study: SystemStudy, source: LogSource, circuits: pl.DataFrame, weathers: Sequence[str], inputs: StudyInputs
) -> tuple[list[System], list[str], list[str]]:
    """The feeders of the project's other studies that are circuits of the log, those circuits, and notes."""
    known = {key(name): (name, served) for name, served in circuits["feeder", "customers_served"].rows()}
    found: list[System] = []
    modelled, notes = list[str](), list[str]()
    for file in source.models if study.keep_models else ():
        other = file.study
        assert isinstance(other, SystemStudy)
        own_inputs = replace(inputs, folder=file.folder)
        try:
            network = other.network_folder(own_inputs).network  # type: ignore[union-attr]
            aliases = other.record.feeders if other.record else {}
            feeders = {
                name: known[key(aliases.get(name, name))]
                for name in feeder_loads(network, find_zones(network))
                if key(aliases.get(name, name)) in known.keys() - map(key, modelled)
            }
            if feeders:
                system = other.with_fitted_weather(keeps_mean_repair=True).system(weathers, own_inputs)
                found.append(_only(system, feeders, has_loads=getattr(study, "costs", None) is not None))
        except StormlineError as error:
            notes.append(f"The model {other.network} is not used: {error}")
            continue
        modelled += (names := [name for name, _ in feeders.values()])
        notes += (
            [f"These keep their model, {other.network}, under this study's weather: {listed(names)}."] if names else []
        )
    return found, modelled, notes


def _only(system: System, feeders: dict[str, tuple[str, float]], *, has_loads: bool) -> System:
    """With the loads of these feeders alone, which share the customers that the log's side gives each."""
    network = system.network
    assert network
    zones, loads = find_zones(network), []
    for feeder, places in feeder_loads(network, zones).items():
        total = float(network.customers[places].sum())
        for load in (network.loads[at] for at in (places if feeder in feeders else ())):
            customers = feeders[feeder][1] * load.customers / total if total and feeders[feeder][1] else load.customers
            load_kw = KW_PER_CUSTOMER * customers if has_loads else 0.0
            served = customers if feeders[feeder][1] else 0.0
            loads.append(
                replace(
                    load, customers=customers, average_load_kw=load_kw, sectors={SECTOR: 1.0}, customers_served=served
                )
            )
    is_kept = dict(zip(network.branch_names, (each in feeders for each in zones.component_feeders), strict=True))
    members = [each if is_kept[each.name] else each._replace(failures_per_year=0.0) for each in system.members]
    return replace(system, network=replace(network, loads=loads), members=members)


def _joined(parts: Sequence[System]) -> System:
    """Side by side. A name that an earlier part has is given a number."""
    branches, loads, sources, ties, members = [], [], [], [], []
    own_figures: dict[str, dict[str, float]] = {column: {} for column in OWN_FIGURES}
    taken: dict[str, set[str]] = defaultdict(set)
    for number, part in enumerate(reversed(parts), 1):
        network = part.network
        assert network

        def named(kind: str, name: str, number: int = number) -> str:
            return f"{name} ({number})" if name in taken[kind] else name

        nodes = {node: f"{number} {node}" for node in network.node_numbers}
        branches += [
            replace(each, name=named("branch", each.name), from_node=nodes[each.from_node], to_node=nodes[each.to_node])
            for each in network.branches
        ]
        loads += [replace(each, name=named("load", each.name), node=nodes[each.node]) for each in network.loads]
        ties += [replace(each, node_a=nodes[each.node_a], node_b=nodes[each.node_b]) for each in network.ties]
        sources += [nodes[each] for each in network.sources]
        members += [each._replace(name=named("branch", each.name)) for each in part.members]
        for column, figures in part.own_figures.items():
            own_figures[column] |= {named("branch", name): value for name, value in figures.items()}
        taken["branch"] |= {each.name for each in branches}
        taken["load"] |= {each.name for each in loads}
    warnings = [text for part in parts for text in part.warnings]
    return System(Network(branches, loads, sources, ties), members, own_figures, [], warnings, [])
