"""The study of radial feeders."""

from typing import ClassVar

import numpy as np
import polars as pl

from stormline.models.networks import RadialResult, analyse_radial, bunched_failures
from stormline.studies._chain_study import (
    ADDITIVE_INDICES,
    ChainStudy,
    DamageSettings,
    feeder_rows,
    index_row,
    load_point_rows,
    radial_notes,
    switching_times,
)
from stormline.studies._markov import markov_row
from stormline.studies._results import Drawing, Row, StudyResult, rows_of
from stormline.studies._study import Amount, StudyInputs
from stormline.studies._system import required_network

_MAX_HOURS_A_YEAR = 438  # 5 % of the time


class FeederStudy(ChainStudy):
    prefers_levels: ClassVar = False  # it takes faults one at a time, so their bunching changes no index
    takes_log: ClassVar = True

    switching_hours: Amount | dict[str, Amount]
    neighbours: tuple[tuple[str, ...], ...] | None = None
    costs: DamageSettings | None = None

    def evaluate(self, inputs: StudyInputs) -> StudyResult:
        built = self.build(inputs)
        network, weather = required_network(built.system, self.kind), built.weather
        result = analyse_radial(
            network,
            built.components,
            weather,
            switching_hours=switching_times(self.switching_hours, weather),
            damage=self.costs.damage(inputs) if self.costs else None,
        )
        bunched = bunched_failures(
            network, built.components, weather, groups=self.neighbours, repair_in_bad_weather=built.is_on_levels
        )
        parts = result.by_weather if len(weather.states) > 1 else {}
        is_scaled = bool(self.record and self.record.scale_rates)
        tables = {
            "by_weather": [
                {"weather": state, "time_share": float(share), **_additive(index_row(part))}
                for (state, part), share in zip(parts.items(), weather.time_shares, strict=False)
            ],
            "feeders": feeder_rows(result.load_points, result.feeder_loads),
            "record": [each.row(result.component_customer_hours, is_scaled) for each in built.system.matches],
            "load_points": load_point_rows(result.load_points),
            "components": _component_rows(result),
            "bunched_failures": [{"name": " + ".join(group), **markov_row(each)} for group, each in bunched.items()],
            "feeders_by_weather": [
                {"name": row["name"], "weather": state, **_additive(row)}
                for state, part in parts.items()
                for row in feeder_rows(part, result.feeder_loads)
            ],
            "load_points_by_weather": [
                {"name": row["name"], "weather": state, **row}
                for state, part in parts.items()
                for row in load_point_rows(part)
            ],
        }
        notes = built.notes + radial_notes(network)
        if bunched:
            stopped = "" if built.is_on_levels else "suppose no repair in bad weather, and "
            notes.append(f"Bunched failures {stopped}are not part of the other indices.")
        warnings = list(built.system.warnings)
        # A circuit of the log has its outages in different places, so they do add up.
        is_partial = any(each.customers_served is not None for each in network.loads)
        worst = 0 if is_partial else result.load_points.unavailability_hours_per_year.max()
        if worst > _MAX_HOURS_A_YEAR:
            warnings.append(
                f"A load is out {worst:,.0f} hours a year, so faults overlap, and taking them one at a time overstates "
                'the indices. Check the units of the rates, or use kind = "simulation".'
            )
        description = f"Radial analysis of {built.summary}."
        drawing = Drawing(network, result.component_customer_hours)
        system = index_row(result.load_points) | _observed(built.system.circuits)
        return StudyResult(description, system, tables, notes, warnings, drawing=drawing)


def _observed(circuits: pl.DataFrame | None) -> Row:
    """The same outages in the log."""
    if circuits is None or not (served := circuits["customers_served"].sum()):
        return {}
    customers, minutes = circuits.select((pl.col("^logged_customer.*$") / pl.col("years")).sum()).row(0)
    return {"observed_saifi": customers / served, "observed_saidi_hours": minutes / 60 / served}


def _additive(row: Row) -> Row:
    return {name: row[name] for name in ADDITIVE_INDICES if name in row}


def _component_rows(result: RadialResult) -> list[Row]:
    """Each component's part in SAIDI, the largest first."""
    hours, names = result.component_customer_hours, result.load_points.network.branch_names
    if not (hours.any() and result.system.customers):
        return []
    order = np.argsort(-hours, kind="stable")
    return rows_of(
        name=[names[at] for at in order],
        saidi_hours=hours[order] / result.system.customers,
        saidi_share=hours[order] / hours.sum(),
    )
