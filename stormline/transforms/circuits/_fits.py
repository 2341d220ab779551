"""The tables of circuits: the coming year, and the figures that the models take."""

import zlib
from dataclasses import dataclass

import numpy as np
import polars as pl

from stormline.common import counted
from stormline.models.statistics import Floats
from stormline.transforms.circuits._part import Part
from stormline.transforms.circuits._spans import circuit_spans

_SAMPLED_OUTAGES = 200_000
# The least by which a circuit's rate is taken to differ between years. A short log cannot show it.
_ORDINARY_DRIFT, _STORM_DRIFT = 0.1, 0.6
_PRIOR_OUTAGES_OF_CAUSES = 10
_MAX_UNSEEN_SHARE, _YEAR_DAYS = 0.05, 360
_FIGURES = {"customers_interrupted": "customers", "customer_minutes": "customer_minutes"}


@dataclass(frozen=True)
class CircuitLog:
    """The rows of the queries in sql/circuits."""

    sums: pl.DataFrame
    sample: pl.DataFrame
    listed: pl.DataFrame
    days: pl.DataFrame  # those covered, in order, from daily_reliability


def sampled_circuits(sums: pl.DataFrame) -> pl.DataFrame:
    """Enough of them to show how outages bunch and vary in size."""
    counts = sums.group_by("circuit").agg(pl.sum("outages"))
    shuffled = counts.sort(pl.Series([zlib.crc32(name.encode()) for name in counts["circuit"]]), "circuit")
    return shuffled.filter(pl.col("outages").cum_sum() - pl.col("outages") < _SAMPLED_OUTAGES).select("circuit")


def circuit_tables(log: CircuitLog) -> dict[str, pl.DataFrame]:
    spans, unseen_share = _with_cautions(circuit_spans(log.sums, log.listed, log.days), log.days.height)

    def part(rows: pl.Expr, prior: Floats | None = None) -> Part:
        return Part(spans, log.sums.filter(rows), log.sample.filter(rows), log.days["local_date"], prior)

    ordinary, forced = part(~pl.col("is_major_event_day")), part(pl.col("is_own_failure"))
    storms = part(pl.col("is_major_event_day"), ordinary.rates.means * _storm_ratios(spans, log.sums))
    low, high = ordinary.rates.interval()
    coming = _coming_year(ordinary, _ORDINARY_DRIFT) | {
        "outages_per_year_ci_low": low,
        "outages_per_year_ci_high": high,
    }
    if log.days["is_major_event_day"].any():
        coming |= {f"storm_{name}": each for name, each in _coming_year(storms, _STORM_DRIFT).items()}
    if unseen_share:
        coming = {
            name: each * (1 - unseen_share) for name, each in coming.items() if not name.endswith(("_low", "_high"))
        }
    outlook = spans.select("region", "years", "note", feeder="circuit", logged_outages="outages").with_columns(
        **{name: pl.when(~spans["has_left"]).then(pl.Series(each)) for name, each in coming.items()}
    )
    return {
        "feeder_outlook": outlook,
        "store.circuits": _for_models(spans, log, forced),
        "store.circuit_causes": _causes(log),
    }


def _with_cautions(spans: pl.DataFrame, days: int) -> tuple[pl.DataFrame, float]:
    """And the share of outages to come on circuits that the log has yet to name, if that is large (Good and Turing)."""
    share = spans.filter(outages=1).height / (float(spans["outages"].sum()) + 1)
    share = share if share > _MAX_UNSEEN_SHARE and not spans["customers_served"].count() else 0.0
    cautions = [f"The log has only {counted(days, 'day')}, so it misses part of the year."] if days < _YEAR_DAYS else []
    if share:
        cautions.append(
            f"About {share:.0%} of outages will be on circuits that the log has yet to name. The outlook leaves those "
            "out and has no ranges; a study puts them on the known circuits. An asset list with customers mends that."
        )
    caution = pl.lit(" ".join(cautions) or None, pl.String)
    note = pl.concat_str(caution, "note", separator=" ", ignore_nulls=True).replace("", None)
    return spans.with_columns(note=note, caution=caution), share


def _storm_ratios(spans: pl.DataFrame, sums: pl.DataFrame) -> Floats:
    """In each circuit's region, the outages of Major Event Days for each on other days."""
    major, outages = pl.col("is_major_event_day"), pl.col("outages")
    ratios = sums.group_by("region").agg(ratio=(outages.filter(major).sum() + 1) / (outages.filter(~major).sum() + 1))
    return spans.join(ratios, "region", "left", maintain_order="left")["ratio"].fill_null(strategy="mean").to_numpy()


def _coming_year(part: Part, least_drift: float) -> dict[str, Floats]:
    low, high = part.ranges(None, least_drift)
    found = {"outages_per_year": part.rates.means, "outages_low": low.round(), "outages_high": high.round()}
    for name, size in _FIGURES.items() if part.sums["customers"].any() else ():
        low, high = part.ranges(size, least_drift)
        means = part.rates.means * part.size(size)[0]
        # If nine years in ten have nothing, a range of 0 to 0 would hide the tenth.
        found |= {name: means, f"{name}_low": low, f"{name}_high": np.where(high > 0, high, means)}
    return found


def _for_models(spans: pl.DataFrame, log: CircuitLog, forced: Part) -> pl.DataFrame:
    customers, outage_minutes = forced.size("customers")[0], forced.size("minutes")[0]
    minutes, variation = forced.size("customer_minutes")
    rates, is_own, lost = forced.rates.means, pl.col("is_own_failure"), pl.col("customer_minutes")
    left_out = log.sums.group_by("circuit").agg(
        other_customer_minutes=(lost + pl.col("flagged_customer_minutes")).filter(~is_own).sum().round(),
        flagged_customer_minutes=pl.col("flagged_customer_minutes").filter(is_own).sum().round(),
    )
    return (
        spans.select(
            *(
                "region",
                "first_day",
                "last_day",
                "years",
                "is_unnamed",
                "has_left",
                "customers_served",
                "length_km",
                "caution",
            ),
            feeder="circuit",
            largest_outage_customers="largest",
        )
        .with_columns(
            failures_per_year=rates,
            rate_shape=forced.rates.shapes,
            customers_per_failure=customers,
            size_variation=variation,
            customer_hours_per_failure=minutes / 60,
            outage_hours=outage_minutes / 60,
            logged_customers=forced.sums["customers"],
            logged_customer_minutes=forced.sums["customer_minutes"],
        )
        .join(left_out, left_on="feeder", right_on="circuit", how="left", maintain_order="left")
    )


def _causes(log: CircuitLog) -> pl.DataFrame:
    """Each cause's share of a circuit's forced outages, CI and CMI: its own counts, shrunk, at the system's sizes."""
    names = ("outages", "sized", "customers", "customer_minutes")
    own = log.sums.filter("is_own_failure").group_by("circuit", "cause_category").agg(pl.col(names).round(3).sum())
    system = (
        own.group_by("cause_category")
        .agg(pl.sum(*names))
        .select(
            "cause_category",
            usual=pl.col("outages") / pl.sum("outages"),
            customers=pl.col("customers") / pl.col("sized").clip(1),
            customer_minutes=pl.col("customer_minutes") / pl.col("sized").clip(1),
        )
    )
    every = log.sums.select("circuit").unique().join(system, how="cross")
    weight = pl.col("outages").fill_null(0) + _PRIOR_OUTAGES_OF_CAUSES * pl.col("usual")
    shares = {
        "customers_share": weight * pl.col("customers"),
        "customer_minutes_share": weight * pl.col("customer_minutes"),
    }
    return (
        every.join(own["circuit", "cause_category", "outages"], ["circuit", "cause_category"], "left")
        .sort("circuit", "cause_category")
        .select(
            "cause_category",
            feeder="circuit",
            **{name: (each / each.sum().over("circuit")).fill_nan(0).round(9) for name, each in shares.items()},
        )
    )
