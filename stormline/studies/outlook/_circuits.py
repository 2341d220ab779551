"""Which circuits a forecast's worst storm is likely to hit."""

import polars as pl

CIRCUITS = pl.Schema(
    {
        "feeder": pl.String(),
        "expected_outages": pl.Float64(),
        "expected_customers": pl.Float64(),
        "is_repaired_during": pl.Boolean(),
        "repair_rank": pl.Int64(),
    }
)


def circuits_at_risk(circuits: pl.DataFrame, days: pl.DataFrame) -> pl.DataFrame:
    """The storm's outages and customers, shared among the rows of store.circuits as the log's are. The worst first."""
    storms = days.filter(pl.col("storm_outages") > 0).sort("storm_outages", descending=True)
    circuits = circuits.filter(~pl.col("has_left"), pl.col("failures_per_year") > 0)
    if storms.is_empty() or circuits.is_empty():
        return CIRCUITS.to_frame()
    storm, rate = storms.row(0, named=True), pl.col("failures_per_year")
    outages = storm["storm_outages"] * rate / rate.sum()
    customers = outages * pl.col("customers_per_failure")
    if storm["expected_customers"] and storm["expected_outages"]:  # so that they agree with the day's figure
        customers *= storm["storm_outages"] * storm["expected_customers"] / storm["expected_outages"] / customers.sum()
    ranks = {name: rank for rank, name in enumerate(storm["repair_order"] or (), 1)}
    rank = pl.col("feeder").replace_strict(ranks, default=None, return_dtype=pl.Int64)
    return circuits.select(
        "feeder",
        expected_outages=outages,
        expected_customers=pl.when(pl.col("customers_per_failure").sum() > 0).then(customers),
        is_repaired_during=pl.when(rank.is_not_null()).then(pl.col("feeder").is_in(storm["storm_repair_during"] or [])),
        repair_rank=rank,
    ).sort("expected_customers", "expected_outages", "feeder", descending=[True, True, False])
