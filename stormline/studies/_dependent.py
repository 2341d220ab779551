"""Outages that take out several components at once, at a given rate or at the log's."""

from typing import Literal, Self

import polars as pl
from pydantic import model_validator

from stormline.common import StormlineError, counted, spelt_as
from stormline.models.core import by_state
from stormline.models.networks import DependentOutage
from stormline.studies._chain_study import ChainSystem
from stormline.studies._study import Amount, Names, Positive, StudyInputs, StudySettings
from stormline.studies._weather import over_substates

DEPENDENT_TABLE = "dependent_outages"


class DependentSettings(StudySettings):
    """[[dependent_outages]]"""

    components: Names
    failures_per_year: Amount | Literal["fitted"]
    lines: Names = ()  # the log's names for the components
    failure_shares: dict[str, Amount] | None = None
    repair_hours: Positive | dict[str, Positive] | None = None

    @model_validator(mode="after")
    def _a_pair_is_fitted(self) -> Self:
        if self.failures_per_year == "fitted" and {len(self.components), len(self.lines or self.components)} != {2}:
            raise ValueError("a fitted rate is for two lines")
        if self.failures_per_year != "fitted" and self.lines:
            raise ValueError('lines is for failures_per_year = "fitted"')
        return self

    def outage(self, built: ChainSystem, inputs: StudyInputs, notes: list[str]) -> DependentOutage:
        chain, shares, given = built.recorded_weather, self.failure_shares, self.repair_hours
        if shares is not None:
            shares = over_substates(shares, chain.states, is_split=True)
        hours = None
        if given is not None:
            spread = over_substates(given, chain.states) if isinstance(given, dict) else given
            pairs = zip(by_state(spread, chain.states, "repair_hours"), built.repair_factors, strict=True)
            hours = tuple(each * factor for each, factor in pairs)
        rate = self._fitted(inputs, notes) if self.failures_per_year == "fitted" else self.failures_per_year
        return DependentOutage(self.components, chain.failure_rates(rate, shares), hours)

    def _fitted(self, inputs: StudyInputs, notes: list[str]) -> float:
        if inputs.warehouse_table is None:
            raise StormlineError('failures_per_year = "fitted" needs a project\'s warehouse.')
        names = self.lines or self.components
        pairs = inputs.once(inputs.warehouse_table, DEPENDENT_TABLE)
        lines = list(map(spelt_as([*pairs["line_a"], *pairs["line_b"]]), names))
        found = pairs.filter(pl.col("line_a").is_in(lines), pl.col("line_b").is_in(lines))
        if found.is_empty():
            raise StormlineError(
                f"The log has no outage of {' and '.join(names)} at once. Give their names as the table "
                f'{DEPENDENT_TABLE} has them, as in lines = ["…", "…"], or give a rate.'
            )
        row = found.row(0, named=True)
        notes.append(
            f"{' and '.join(names)} went out together {counted(row['outages'], 'time')} in {row['years']:.1f} years: "
            f"{row['failures_per_year']:.3g} a year beyond chance (90 %: {row['ci_low']:.2g} to {row['ci_high']:.2g}). "
            "Their own rates should leave those outages out."
        )
        return float(row["failures_per_year"])
