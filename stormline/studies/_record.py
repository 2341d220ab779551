"""A network's feeders beside their own history in the outage log."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl
from pydantic import Field

from stormline.common import StormlineError
from stormline.models.core import FloatArray, listed, ratio, unknown_name
from stormline.models.networks import Network, feeder_loads, find_zones
from stormline.readers.tables import key
from stormline.studies._results import Row
from stormline.studies._study import Positive, StudyInputs, StudySettings

RECORD_TABLE = "feeder_records"


class RecordSettings(StudySettings):
    """[record]"""

    feeders: dict[str, str] = Field(default_factory=dict)  # the network's name = the log's
    scale_rates: bool = False
    prior_outages: Positive = 4.0  # the model counts as much as this many outages: as if known to within 50 %


@dataclass(frozen=True)
class Match:
    """Both sides count the interruptions that the feeder's own faults cause."""

    feeder: str
    branches: list[int]
    logged: dict[str, Any]
    customers: float  # in the model
    saifi: float  # of the model, before any scaling
    weight: float  # of the history against the model
    factor: float

    def row(self, customer_hours: FloatArray, is_scaled: bool) -> Row:
        logged = self.logged
        exposure = logged["years"] * (logged["customers_served"] or self.customers)
        return {
            "name": self.feeder,
            "outages": logged["outages"],
            "saifi": self.saifi * (self.factor if is_scaled else 1),
            "observed_saifi": logged["customers_interrupted"] / exposure,
            "saidi_hours": float(customer_hours[self.branches].sum()) / self.customers,
            "observed_saidi_hours": logged["customer_minutes"] / 60 / exposure,
            "history_weight": self.weight,
            "rate_factor": self.factor,
        }


def match_record(
    network: Network, failures_per_year: Sequence[float], asked: RecordSettings | None, inputs: StudyInputs
) -> tuple[list[Match], list[str]]:
    """The feeders that the log knows, and notes. Only a study with [record] must have any."""
    record, settings = inputs.once(_read_record, inputs.warehouse_table, asked is not None), asked or RecordSettings()
    if not record and not asked:
        return [], []
    zones, rates = find_zones(network), np.array(failures_per_year)
    served = {
        name: float(network.customers_served[loads].sum()) for name, loads in feeder_loads(network, zones).items()
    }
    for name, logged_name in settings.feeders.items():
        if name not in served:
            raise unknown_name(name, "a feeder of the network, yet it is under [record]", served)
        if logged_name not in record:
            raise unknown_name(logged_name, "a feeder of the log, yet it is under [record]", record)
    aliases, members = defaultdict(list), defaultdict(list)
    for name in record:
        aliases[key(name)].append(name)
    for at, name in enumerate(zones.component_feeders):
        members[name].append(at)
    reached = zones.interrupted.onto_components(network.customers)
    matches, notes = [], []
    for name, customers in served.items():
        alike = [settings.feeders.get(name, name)]
        alike = alike if alike[0] in record else aliases[key(name)]
        if len(alike) != 1 or not customers:
            continue
        logged, own = record[alike[0]], members[name]
        if not logged["customers_served"] and logged["largest_outage_customers"] > 1.5 * customers:
            notes.append(
                f"{name} is not set beside its record: one outage hit {logged['largest_outage_customers']:,} "
                f"customers, and the model has {customers:,.0f}. Give the loads their customers, or list the feeder's "
                "in the assets."
            )
            continue
        shares = reached[own] / customers
        saifi = float(rates[own] @ shares)
        weight, factor = _credibility(logged, customers, saifi, float(rates[own] @ shares**2), settings.prior_outages)
        matches.append(Match(name, own, logged, customers, saifi, weight, factor))
    if not matches:
        if asked:
            raise StormlineError(
                " ".join(notes)
                or f"No feeder of the network ({listed(served)}) is in the log ({listed(record) or 'it names none'}). "
                'Pair them under [record], as in feeders = { m1 = "12F51" }.'
            )
        return [], notes
    notes.append(
        f"The record is {max(each.logged['years'] for each in matches):.1f} years of sustained forced outages, major "
        "events included and loss of supply left out. Modelled figures beside it are for each feeder's own faults."
    )
    if unlisted := [each.feeder for each in matches if not each.logged["customers_served"]]:
        notes.append(f"The log gives no customers served for {listed(unlisted)}, so the model's are used.")
    if others := [name for name in served if name not in {each.feeder for each in matches}]:
        notes.append(f"There is no record for {listed(others)}.")
    if settings.scale_rates:
        factors = listed(f"{each.feeder} × {each.factor:.3g}" for each in matches)
        notes.append(f"Failure rates are scaled toward each feeder's observed SAIFI: {factors}.")
    return matches, notes


def _credibility(
    logged: dict[str, Any], customers: float, saifi: float, saifi_variance: float, prior_outages: float
) -> tuple[float, float]:
    """The history's weight, and the gamma–Poisson posterior mean of the factor on the model's rates.

    Interruptions are counted in lumps of a typical fault, or of a typical day of the log where storms make that larger.
    """
    served, interrupted = logged["customers_served"] or customers, logged["customers_interrupted"]
    if not saifi:
        return 0.0, 1.0
    lump = max(saifi_variance / saifi, ratio(logged["daily_customers_squared"], interrupted * served) or 0)
    expected, seen = saifi * logged["years"] / lump, interrupted / served / lump
    return expected / (expected + prior_outages), (seen + prior_outages) / (expected + prior_outages)


def _read_record(warehouse_table: Any, is_needed: bool) -> dict[str, dict[str, Any]]:
    try:
        if warehouse_table is None:
            raise StormlineError("There is none.")
        frame: pl.DataFrame = warehouse_table(RECORD_TABLE)
    except StormlineError as error:
        if is_needed:
            raise StormlineError(f"[record] needs a project's warehouse. {error}") from None
        return {}
    return {row["feeder"]: row for row in frame.iter_rows(named=True)}
