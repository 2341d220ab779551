"""The exact Markov study, and the cut set method for meshed networks."""

from dataclasses import asdict

import numpy as np
from pydantic import Field

from stormline.common import StormlineError
from stormline.models.core import HOURS_PER_YEAR, listed, ratio, unknown_name
from stormline.models.networks import (
    CutSetResult,
    MarkovResult,
    TooManyStatesError,
    analyse_meshed,
    check_size,
    minimal_cut_sets,
    solve_cut_sets,
    solve_markov,
)
from stormline.studies._chain_study import (
    ChainStudy,
    ChainSystem,
    DamageSettings,
    check_cut_sets,
    index_row,
    load_point_rows,
    meshed_notes,
    repair_note,
)
from stormline.studies._dependent import DependentSettings
from stormline.studies._results import Row, StudyResult, attributes, rows_of
from stormline.studies._study import Amount, StudyInputs

_RESULTS = ("failures_per_year", "outage_hours", "unavailability_hours_per_year", "frequency_per_year", "probability")


class MarkovStudy(ChainStudy):
    cut_sets: tuple[tuple[str, ...], ...] = ()
    load: str | None = None
    repair_in_bad_weather: bool | None = None
    dependent_outages: tuple[DependentSettings, ...] = ()
    at_hours: tuple[Amount, ...] = ()
    starting_weather: str | None = None

    def evaluate(self, inputs: StudyInputs) -> StudyResult:
        try:
            return self._solve(self.build(inputs), inputs)
        except TooManyStatesError:
            fitted = inputs.parameter_set
            if self.chain or not (fitted and fitted.states) or self.chain_name(inputs) == "weather":
                raise
        result = self._solve(self.build(inputs, "weather"), inputs)
        result.notes.append("The storm levels would make too many states, so this is on the weather chain.")
        return result

    def _solve(self, built: ChainSystem, inputs: StudyInputs) -> StudyResult:
        goes_on = built.repair_goes_on(self.repair_in_bad_weather)
        cut_sets, notes = self._cut_sets(built)
        result = solve_markov(
            built.components,
            built.weather,
            cut_sets=cut_sets,
            repair_in_bad_weather=goes_on,
            dependent_outages=[each.outage(built, inputs, notes) for each in self.dependent_outages],
            at_hours=self.at_hours,
            starting_weather=self.starting_weather,
        )
        system = markov_row(result) | attributes(result, "mean_time_to_failure_years", "state_count")
        system |= {f"approximate_{name}": getattr(result.approximate, name) for name in _RESULTS[:3]}
        tables = {
            "weather": rows_of(weather=built.weather.states, time_share=built.weather.time_shares),
            "time_specific": [{"name": f"{each.hours:g} h", **asdict(each)} for each in result.time_specific],
        }
        notes = built.notes + notes + repair_note(built, goes_on)
        return StudyResult(f"Exact Markov model of {built.summary}.", system, tables, notes, built.warnings)

    def _cut_sets(self, built: ChainSystem) -> tuple[list[tuple[str, ...]], list[str]]:
        network = built.system.network
        if network is None or self.cut_sets:
            if self.load is not None:
                raise StormlineError("load chooses among the loads of a network. Remove it, or give a network.")
            return list(self.cut_sets), check_cut_sets(self.cut_sets, built)
        if self.load is None:  # before a long search for cut sets
            check_size(sum(any(each.failures_per_year) for each in built.components), len(built.weather.states))
        by_load = minimal_cut_sets(network, len(network.branches))
        if self.load is not None:
            if self.load not in by_load:
                raise unknown_name(self.load, "a load of the network", by_load)
            by_load = {self.load: by_load[self.load]}
        note = f"The system is down while {'any of ' if len(by_load) > 1 else ''}{listed(by_load)} has no supply."
        return [cut for cuts in by_load.values() for cut in cuts], [note, *meshed_notes(network)]


class MeshedStudy(ChainStudy):
    cut_sets: tuple[tuple[str, ...], ...] = ()
    max_order: int = Field(default=3, ge=1)
    repair_in_bad_weather: bool | None = None
    costs: DamageSettings | None = None

    def evaluate(self, inputs: StudyInputs) -> StudyResult:
        built = self.build(inputs)
        network, goes_on = built.system.network, built.repair_goes_on(self.repair_in_bad_weather)
        description = f"Markov cut set method for {built.summary}."
        notes = built.notes + repair_note(built, goes_on)
        if network is None or self.cut_sets:
            notes += check_cut_sets(self.cut_sets, built)
            if self.costs:
                raise StormlineError("[costs] needs the loads of a network. Remove it, or give a network.")
            bounds = solve_cut_sets(self.cut_sets, built.components, built.weather, repair_in_bad_weather=goes_on)
            system = attributes(bounds, *_RESULTS) | _bounds(bounds)
            return StudyResult(description, system, {"cut_sets": _cut_set_rows("", bounds)}, notes, built.warnings)
        result = analyse_meshed(
            network,
            built.components,
            built.weather,
            max_order=self.max_order,
            repair_in_bad_weather=goes_on,
            damage=self.costs.damage(inputs) if self.costs else None,
            bound_left_out=inputs.central is None,
        )
        loads = zip(load_point_rows(result.load_points), result.by_load.values(), strict=True)
        tables = {
            "load_points": [
                row | _bounds(bounds) | {"unavailability_hours_per_year_left_out": _left_out(bounds)}
                for row, bounds in loads
            ],
            "cut_sets": [row for load, each in result.by_load.items() for row in _cut_set_rows(f"{load}: ", each)],
        }
        warnings = list(built.warnings)
        notes += [*meshed_notes(network), f"Cut sets of more than {self.max_order} components are left out."]
        left_out = np.array([_left_out(each) for each in result.by_load.values()], dtype=float)
        hours = result.load_points.unavailability_hours_per_year
        saidi = ratio(float(network.customers @ left_out), float(network.customers_served.sum()))
        if np.isnan(left_out).any():
            warnings.append('The larger cut sets are too many to bound. Compare with kind = "simulation".')
        else:
            to_saidi = "" if saidi is None else f", and {saidi:.2g} to SAIDI"
            notes.append(f"They add at most {left_out.max():.2g} hours a year to any load{to_saidi}.")
        if short := [
            load.name
            for load, more, counted in zip(network.loads, left_out, hours, strict=True)
            if more > counted / 10 > 0
        ]:
            warnings.append(f"Larger cut sets may add over 10 % to the hours of {listed(short)}. Raise max_order.")
        if uncut := [
            load.name
            for load in network.loads
            if not result.by_load[load.name].cut_sets and load.node not in network.sources
        ]:
            warnings.append(
                f"No cut set within max_order = {self.max_order} reaches {listed(uncut)}, "
                "whose indices are therefore 0. Raise it."
            )
        return StudyResult(description, index_row(result.load_points), tables, notes, warnings)


def markov_row(result: MarkovResult) -> Row:
    return attributes(result, *_RESULTS[:3], "error_factor", *_RESULTS[3:])


def _left_out(result: CutSetResult) -> float | None:
    return None if result.probability_left_out is None else result.probability_left_out * HOURS_PER_YEAR


def _bounds(result: CutSetResult) -> Row:
    lower = result.probability_lower
    return {
        "unavailability_hours_per_year_lower": None if lower is None else lower * HOURS_PER_YEAR,
        **attributes(result, "frequency_per_year", "frequency_per_year_lower"),
    }


def _cut_set_rows(prefix: str, result: CutSetResult) -> list[Row]:
    return [
        {"name": prefix + " + ".join(cut), "order": len(cut), **markov_row(each)}
        for cut, each in result.cut_sets.items()
    ]
