"""The circuits of the log as a network: each is a component, and a load of the customers that a failure interrupts."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from stormline.common import StormlineError, counted, spelt_as
from stormline.models.core import listed, unknown_name
from stormline.models.networks import Branch, Load, Network
from stormline.readers.networks import NetworkFolder
from stormline.studies._log_source import KW_PER_CUSTOMER, SECTOR, LogSource
from stormline.transforms.weather_states import SYSTEM

SOURCE = "SOURCE"


def log_circuits(source: LogSource, region: str | None) -> tuple[pl.DataFrame, list[str]]:
    """The rows of store.circuits that are still in the log, each with its customers served, and notes."""
    every = source.circuits
    if every.is_empty():
        raise StormlineError('network = "log" needs a log with sustained outages. Add one, and run `stormline run`.')
    region = region and spelt_as([*every["region"], SYSTEM])(region)
    in_area = every if region in (None, SYSTEM) else every.filter(region=region)
    circuits = in_area.filter(~pl.col("has_left"))
    if not circuits["failures_per_year"].sum():
        if in_area.is_empty():
            raise unknown_name(region or "", "a region of the log", every["region"].unique().sort())
        place = "" if region in (None, SYSTEM) else f' in "{region}"'
        raise StormlineError(f"No circuit{place} has a sustained forced outage in the log.")
    notes = [
        f"Each of the log's {counted(circuits.height, 'circuit')} is one component, with its own rate and sizes shrunk "
        "towards its peers'. Its load point is the customers that one failure interrupts."
    ]
    notes += circuits["caution"].drop_nulls().head(1).to_list()
    own, flagged, others = in_area.select(
        pl.sum("logged_customer_minutes", "flagged_customer_minutes", "other_customer_minutes")
    ).row(0)
    for amount, what in ((others, "Planned work and loss of supply"), (flagged, "The sizes of flagged outages")):
        notes += [f"{what} are left out: {amount / (own + flagged + others):.1%} of the log's CMI."] if amount else []
    for rows, what in (
        (in_area.filter("has_left"), "Left out, as they are no longer in the log"),
        (
            circuits.filter(pl.col("first_day") > every["first_day"].min()),
            "Rated on the time since they entered the log",
        ),
        (circuits.filter("is_unnamed"), "These stand for outages that name no circuit"),
    ):
        notes += [f"{what}: {listed(rows['feeder'])}."] if rows.height else []
    circuits, remarks = _with_customers(every.filter(~pl.col("has_left")), circuits, source, region)
    return circuits, notes + remarks


def _with_customers(
    every: pl.DataFrame, circuits: pl.DataFrame, source: LogSource, region: str | None
) -> tuple[pl.DataFrame, list[str]]:
    """They add up to the area's. Those that no table gives are shared out by each circuit's largest outage."""
    given, largest = pl.col("customers_served").cast(pl.Float64), pl.col("largest_outage_customers")
    total = source.customers_served.get(region)
    pool = circuits if total else every
    total = total or source.customers_served.get(None)
    if not total:
        text = "The customers served are not given, so there is no SAIFI or SAIDI."
        return circuits.with_columns(customers_served=0.0), [text]
    if not circuits["customers_per_failure"].sum():
        return circuits.with_columns(customers_served=0.0), [
            "The log gives no customers, so there is no SAIFI or SAIDI."
        ]
    is_unknown = given.is_null() & ~pl.col("is_unnamed")
    unknown_count, weight, listed_total = pool.select(
        count=is_unknown.sum(), weight=largest.filter(is_unknown).sum(), total=given.sum()
    ).row(0)
    notes, left = [], total - listed_total
    if unknown_count and weight and left > 0:
        served = pl.when(is_unknown).then(largest * left / weight).otherwise(given)
        notes.append(
            f"No table gives the customers of {counted(unknown_count, 'circuit')}, so they are shared out by each "
            "one's largest outage. The indices of those circuits rest on that, and so do a region's unless its "
            "customers are given. The system's do not."
        )
    else:
        served = given * total / listed_total if listed_total else pl.lit(total / pool.height)
        if abs(left) > 0.01 * total:
            notes.append(
                f"The circuits' customers add up to {listed_total:,.0f}, and are scaled to the {total:,} served."
            )
    return circuits.with_columns(customers_served=served.fill_null(0)), notes


def circuit_network(circuits: pl.DataFrame, sections: Sequence[int], *, has_loads: bool) -> Network:
    """A circuit in several sections has as many components, each with a load of the whole circuit's size."""
    branches, loads = [], []
    columns = circuits["feeder", "region", "length_km", "customers_per_failure", "customers_served"]
    for (feeder, region, length_km, customers, served), count in zip(columns.rows(), sections, strict=True):
        for name in [feeder] if count == 1 else [f"{feeder} #{number + 1}" for number in range(count)]:
            node, load_kw = f"end of {name}", KW_PER_CUSTOMER * customers if has_loads else 0.0
            branches.append(Branch(name, SOURCE, node, "breaker", "none", feeder, region, length_km))
            loads.append(Load(name, node, customers, load_kw, {SECTOR: 1.0}, served / count))
    return Network(branches, loads, (SOURCE,))


def customer_weighted_hours(circuits: pl.DataFrame) -> np.ndarray:
    """The repair time that gives each circuit's CMI. A log without customers has only the outages' own."""
    hours = pl.col("customer_hours_per_failure") / pl.col("customers_per_failure")
    return circuits.select(hours.fill_nan(pl.col("outage_hours")).clip(1e-3)).to_series().to_numpy()


def log_folder(source: LogSource, region: str | None) -> NetworkFolder:
    """For editing. Its repair times are means over all weather."""
    circuits, notes = log_circuits(source, region)
    figures = {
        "failures_per_year": circuits["failures_per_year"].to_numpy(),
        "repair_hours": customer_weighted_hours(circuits),
    }
    own = {name: dict(zip(circuits["feeder"], map(float, each), strict=True)) for name, each in figures.items()}
    notes.append("Repair times are means over all weather. With parameters, a study takes them for normal weather's.")
    notes += ["A circuit that has a model of its own is written as the log knows it."] if source.models else []
    notes.append(f"Loads are an assumption: {KW_PER_CUSTOMER:g} kW for each customer.")
    return NetworkFolder(circuit_network(circuits, [1] * circuits.height, has_loads=True), own, notes)
