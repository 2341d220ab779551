"""Customers served, where each row of the log states a count that may be the system's, its region's or its feeder's."""

from typing import Literal, NamedTuple

import polars as pl

_ALIKE = 1.1  # a count drifts this little within a year


class LoggedCustomers(NamedTuple):
    counts: pl.DataFrame  # year, region and customers_served; the system's has no region
    summed: dict[int, Literal["region", "feeder"]]  # the years whose total is a sum, and of what
    unclear: dict[int, tuple[int, int]]  # those whose counts fit no reading, with the least and the most
    companies: pl.DataFrame  # year, company and customers_served, where the counts differ by company


def logged_customers(stated: pl.DataFrame) -> LoggedCustomers:
    """``stated`` has the size, total, least and most of the counts, by year, company, region and feeder."""
    whole = _of_one_company(stated)
    parts = {name: _of_one_company(own) for (name,), own in stated.partition_by("company", as_dict=True).items()}
    if len(parts) < 2 or not (whole.summed or whole.unclear):  # else every company's rows state the group's count
        return whole
    counts = pl.concat(each.counts.with_columns(company=pl.lit(name, pl.String)) for name, each in parts.items())
    return LoggedCustomers(
        counts.group_by("year", "region", maintain_order=True).agg(pl.col("customers_served").sum()),
        {year: kind for each in parts.values() for year, kind in each.summed.items()},
        {year: span for each in parts.values() for year, span in each.unclear.items()},
        counts.filter(pl.col("region").is_null()).drop_nulls("company").select(whole.companies.columns),
    )


def _of_one_company(stated: pl.DataFrame) -> LoggedCustomers:
    rows: list[tuple[int, str | None, int]] = []
    summed: dict[int, Literal["region", "feeder"]] = {}
    unclear = {}
    mean, min_count, max_count = (
        pl.col("total").sum() / pl.col("size").sum(),
        pl.col("min_count").min(),
        pl.col("max_count").max(),
    )
    for (year,), counts in stated.partition_by("year", as_dict=True).items():
        regions, feeders = (
            counts.group_by(by).agg(
                count=mean.round(), is_steady=max_count <= _ALIKE * min_count, min_count=min_count, max_count=max_count
            )
            for by in (["region"], ["region", "feeder"])
        )
        # Regions of like size differ by little too, but their counts do not coincide.
        is_one_count = counts.select(max_count <= _ALIKE * min_count).item() and (
            regions.select(pl.col("min_count").max() <= pl.col("max_count").min()).item()
            or counts["min_count"].n_unique() < regions.height
            or (regions["min_count"] < regions["max_count"]).any()
        )
        if is_one_count:
            rows.append((year, None, round(counts.select(mean).item())))
            continue
        if regions["is_steady"].all():
            summed[year] = "region"
        elif feeders["is_steady"].all():
            summed[year], regions = "feeder", feeders.group_by("region").agg(pl.col("count").sum())
        else:
            unclear[year] = counts.select(min_count, max_count).row(0)
        rows += [(year, region, int(count)) for region, count in regions.drop_nulls("region")["region", "count"].rows()]
        rows.append((year, None, int(regions["count"].sum())))
    schema = {"year": pl.Int32, "region": pl.String, "customers_served": pl.Int64}
    found = pl.DataFrame(rows, schema, orient="row")
    return LoggedCustomers(found, summed, unclear, found.clear().rename({"region": "company"}))
