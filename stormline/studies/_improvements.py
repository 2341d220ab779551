"""The study that ranks improvements to radial feeders, and finds the best set within a budget."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from stormline.common import StormlineError, counted
from stormline.models.core import Component, FloatArray, unknown_name
from stormline.models.networks import (
    MEASURES,
    Appraisal,
    Feeders,
    Improvement,
    Network,
    Protection,
    Tie,
    analyse_radial,
    best_within,
    device_places,
    improved,
    points_km,
    tie_places,
)
from stormline.readers.tables import key
from stormline.studies._chain_study import ChainStudy, ChainSystem, DamageSettings, radial_notes, switching_times
from stormline.studies._classes import Share
from stormline.studies._log_network import log_circuits
from stormline.studies._results import Drawing, Row, StudyResult
from stormline.studies._study import Amount, Names, Positive, StudyInputs, StudySettings
from stormline.studies._system import member_of, required_network
from stormline.studies._work import MAX_KINDS_OF_WORK, Work, rank_work

_PROTECTION: dict[str, Protection] = {"recloser": "breaker", "fuse": "fuse", "switch": "none"}


class DeviceOffer(StudySettings):
    price: Positive
    at: Names | None = None  # left out: every sensible place


class TieOffer(StudySettings):
    price: Positive
    price_per_km: Amount = 0.0
    between: tuple[tuple[str, str], ...] | None = None
    within_km: Positive = 0.5


class LineOffer(StudySettings):
    price_per_km: Positive
    at: Names | None = None  # left out: every line that is not underground


class HardenOffer(LineOffer):
    """What is left of a line's failures."""

    normal_factor: Share
    storm_factor: Share


class BuryOffer(LineOffer):
    to_class: str = "underground"


class Offers(StudySettings):
    """[improvements]"""

    budget: Amount | None = None
    objective: Literal["saidi_hours", "saifi", "ecost"] = "saidi_hours"
    most_layouts: int = Field(default=5000, ge=1, le=1_000_000)
    recloser: DeviceOffer | None = None
    fuse: DeviceOffer | None = None
    switch: DeviceOffer | None = None
    tie: TieOffer | None = None
    harden: HardenOffer | None = None
    bury: BuryOffer | None = None
    work: tuple[Work, ...] = Field(default=(), max_length=MAX_KINDS_OF_WORK)


class ImprovementsStudy(ChainStudy):
    prefers_levels: ClassVar = False
    takes_log: ClassVar = True
    headline: ClassVar[tuple[str, ...]] = ("spent", "saifi_saved", "saidi_hours_saved", "ecost_saved", "saidi_hours")

    switching_hours: Amount | dict[str, Amount]
    costs: DamageSettings | None = None
    improvements: Offers
    draws: int = Field(default=0, ge=0)  # each is a whole ranking

    def evaluate(self, inputs: StudyInputs) -> StudyResult:
        if self.is_on_log:
            return self._work(inputs)
        if self.improvements.work:
            raise StormlineError('[[improvements.work]] goes by the causes in the log, so it needs network = "log".')
        built, offers = self.build(inputs), self.improvements
        network, weather = required_network(built.system, self.kind), built.weather
        switching = switching_times(self.switching_hours, weather)
        damage = self.costs.damage(inputs) if self.costs else None
        before = analyse_radial(network, built.components, weather, switching_hours=switching, damage=damage)
        measures = [name for name in MEASURES if getattr(before.system, name) is not None]
        if offers.objective not in measures:
            needs = "[costs] and loads in kW" if offers.objective == "ecost" else "loads with customers"
            raise StormlineError(f'objective = "{offers.objective}" needs {needs}.')
        feeders, notes = inputs.once(Feeders, network), built.notes + radial_notes(network)
        warnings = list(built.system.warnings)
        candidates = [*self._devices(feeders), *self._ties(feeders, warnings), *self._lines(network, built, inputs)]
        if not candidates:
            raise StormlineError("There is nothing to rank. Price something that fits, as in [improvements.recloser].")
        appraisal = Appraisal(feeders, built.components, weather, switching, damage)

        def saved(saving: FloatArray) -> Row:
            parts = dict(zip(MEASURES, saving.tolist(), strict=True))
            row = {f"{name}_saved": sum(parts[name]) for name in measures}
            for at, when in enumerate(("normal", "storms") if len(weather.states) > 1 else ()):
                row |= {f"{name}_saved_{when}": parts[name][at] for name in measures}
            return row

        rows = {
            each: {"name": _name(each, network), "price": each.price, **saved(saving)}
            for each, saving in zip(candidates, appraisal.savings(candidates), strict=True)
        }
        ranked = sorted(rows, key=lambda each: -rows[each][f"{offers.objective}_saved"] / each.price)
        system: Row = {name: getattr(before.system, name) for name in measures}
        chosen: list[Improvement] = []
        if offers.budget is not None:
            if inputs.central:  # a draw prices the set that was chosen, and finds none of its own
                names = {row["name"] for row in inputs.central.tables["best_set"]}
            else:
                best = best_within(appraisal, candidates, offers.budget, offers.objective, offers.most_layouts)
                names, system["is_proven_best"] = {rows[each]["name"] for each in best.chosen}, best.is_proven_best
                if best.is_proven_best:
                    notes.append("The set is proven best: no other set of these within the budget saves more.")
                else:
                    warnings.append(
                        "The set is the best found, not proven best, as there are too many to try. Offer fewer "
                        "places with at = […], or raise most_layouts."
                    )
            chosen = [each for each in ranked if rows[each]["name"] in names]
            changed = improved(network, built.components, chosen)
            after = analyse_radial(*changed, weather, switching_hours=switching, damage=damage).system
            system |= {"spent": float(sum(each.price for each in chosen))} | saved(appraisal.saving(chosen))
            system |= {f"{name}_after": getattr(after, name) for name in measures}
        notes.append(
            f"Each row's saving is for a year, and for that change alone. Rows are ranked by {offers.objective} saved "
            "for their price. The system's saving is for the whole set together."
        )
        if any(each.tie for each in candidates):
            notes.append("A new tie runs straight, and its own faults, phases and route are not modelled.")
        tables = {"best_set": [dict(rows[each]) for each in chosen], "improvements": [rows[each] for each in ranked]}
        description = f"{counted(len(candidates), 'improvement')} to {built.summary}."
        drawing = Drawing(network, before.component_customer_hours, chosen)
        return StudyResult(description, system, tables, notes, warnings, drawing=drawing)

    def _work(self, inputs: StudyInputs) -> StudyResult:
        offers, source = self.improvements, inputs.log_source()
        if others := sorted(offers.model_fields_set - {"work", "budget", "objective"}):
            raise StormlineError(
                f"The log has no layout to place a {others[0]} in. Price [[improvements.work]] instead."
            )
        if not offers.work:
            raise StormlineError("There is nothing to rank. Give each kind of work under [[improvements.work]].")
        if offers.objective == "ecost" or self.costs or self.what_if.model_fields_set:
            raise StormlineError(
                'With network = "log", work is ranked by saidi_hours or saifi, without [costs] or [what_if].'
            )
        circuits, notes = inputs.once(log_circuits, source, self.region)
        result = rank_work(offers.work, offers.budget, offers.objective, circuits, source)
        return replace(result, notes=notes[1:] + result.notes)

    def _devices(self, feeders: Feeders) -> Iterator[Improvement]:
        network = feeders.network
        for kind, sensible in device_places(feeders).items():
            offer, protection = getattr(self.improvements, kind), _PROTECTION[kind]
            for at in () if offer is None else sensible if offer.at is None else _branches(network, offer.at):
                yield Improvement(kind, offer.price, at, protection, getattr(self.fails_to_open, protection, 0.0))

    def _ties(self, feeders: Feeders, warnings: list[str]) -> Iterator[Improvement]:
        if (offer := self.improvements.tie) is None:
            return
        points, numbers, places = points_km(feeders.network), feeders.network.node_numbers, []
        for ends in dict.fromkeys(offer.between or ()):
            for node in (node for node in ends if node not in numbers):
                raise unknown_name(node, "a node of the network, yet it is an end of a new tie", numbers)
            km = math.nan if points is None else math.dist(*(points[numbers[node]] for node in ends))
            if offer.price_per_km and math.isnan(km):
                raise StormlineError(f"The distance from {ends[0]} to {ends[1]} is unknown. Remove price_per_km.")
            places.append((*ends, km if offer.price_per_km else 0.0))
        if offer.between is None and points is None:
            warnings.append(
                'No tie is ranked, as the network has no coordinates to scale. Give between = [["A", "B"]].'
            )
        elif offer.between is None and points is not None:
            places = tie_places(feeders, points, offer.within_km)
        for one, other, km in places:
            tie = Tie(f"from {one} to {other}", one, other, self.ties.capacity_kw, self.ties.unavailability)
            yield Improvement("tie", offer.price + offer.price_per_km * km, tie=tie)

    def _lines(self, network: Network, built: ChainSystem, inputs: StudyInputs) -> Iterator[Improvement]:
        harden, bury, states = self.improvements.harden, self.improvements.bury, built.weather.states
        buried = {"underground", "cable", key(bury.to_class) if bury else "cable"}

        def lines(offer: LineOffer) -> Iterator[tuple[int, float]]:
            for at in range(len(network.branches)) if offer.at is None else _branches(network, offer.at):
                branch = network.branches[at]
                label = key(self.components.get(branch.name, branch.component_class) or "")
                if offer.at is not None and not branch.length_km:
                    raise StormlineError(f"{branch.name} has no length, so no price per km applies to it.")
                is_exposed = label not in {*buried, "switch"} and any(built.components[at].failures_per_year)
                if branch.length_km and (offer.at is not None or is_exposed):
                    yield at, branch.length_km

        if harden:
            factors = np.array([harden.normal_factor, *[harden.storm_factor] * (len(states) - 1)])
            for at, km in lines(harden):
                old = built.components[at]
                new = replace(old, failures_per_year=tuple((factors * old.failures_per_year).tolist()))
                yield Improvement("harden", harden.price_per_km * km, at, component=new)
        if bury:
            if key(bury.to_class) not in map(key, self.classes):
                raise unknown_name(bury.to_class, "a class under [classes], yet buried lines take it", self.classes)
            inputs = replace(inputs, chain=self.chain_name(inputs))
            (figures,) = self.figures_of(bury.to_class, "a buried line", states, inputs)
            unit_rates = built.recorded_weather.failure_rates(1.0, figures.failure_shares)
            for at, km in lines(bury):
                member = member_of(network.branches[at].name, figures, km, None, None, len(states), inputs)
                hours = tuple(np.multiply(member.repair_hours, built.repair_factors).tolist())
                new = Component(member.name, tuple(member.failures_per_year * each for each in unit_rates), hours)
                yield Improvement("bury", bury.price_per_km * km, at, component=new)


def _branches(network: Network, names: tuple[str, ...]) -> list[int]:
    rows = {name: at for at, name in enumerate(network.branch_names)}
    for name in (name for name in names if name not in rows):
        raise unknown_name(name, "a component of the network, yet it is under [improvements]", rows)
    return [rows[name] for name in dict.fromkeys(names)]


def _name(change: Improvement, network: Network) -> str:
    if change.tie:
        return f"tie {change.tie.name}"
    return f"{change.kind}{'' if change.component else ' at'} {network.branches[change.branch].name}"
