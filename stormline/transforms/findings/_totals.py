"""Findings about the customers served, and about the outage system's own totals."""

from collections.abc import Iterator, Sequence

import polars as pl

from stormline.config import ControlTotals
from stormline.transforms._logged_customers import LoggedCustomers
from stormline.transforms.findings._finding import Finding

_JUMP = 0.1
_SETTING = "customers_served under [utility], as a table with the system's count for each year"
_YEAR = pl.col("local_date").dt.year().alias("year")


def customer_findings(served: pl.DataFrame, outage_days: pl.DataFrame, logged: LoggedCustomers) -> Iterator[Finding]:
    """At stake is the change in customer-minutes that would move SAIDI as far as the other count would."""
    totals = dict(served.filter(pl.col("region").is_null())["year", "customers_served"].rows())
    regional = served.drop_nulls("region")
    by_region = outage_days.filter("has_customers").group_by(_YEAR, "region").agg(pl.col("customer_minutes").sum())
    for (year,), lost in by_region.sort("year", "region").partition_by("year", as_dict=True).items():
        minutes, count, counts = float(lost["customer_minutes"].sum()), totals.get(year), regional.filter(year=year)
        if not count:
            if totals:
                yield Finding(
                    year,
                    "customers_served",
                    f"No customers served are given for {year}.",
                    "It has no indices.",
                    _SETTING,
                )
            continue
        doubts: list[tuple[str, float | None]] = []
        if (before := totals.get(year - 1)) and abs(count / before - 1) > _JUMP:
            doubts.append(
                (f"Customers served jump from {before:,} in {year - 1} to {count:,}.", abs(count / before - 1))
            )
        for region, now, then in (
            counts.join(regional.filter(year=year - 1), "region")
            .select("region", "customers_served", "customers_served_right")
            .rows()
        ):
            if not doubts and then and abs(now / then - 1) > _JUMP:
                seen = f"Customers served in {region} jump from {then:,} in {year - 1} to {now:,}."
                own = float(lost.filter(region=region)["customer_minutes"].sum()) * abs(now / then - 1)
                setting = "correct the table of customers served"
                yield Finding(
                    year, "customers_served", seen, f"Its indices are per {now:,}.", setting, own, identity=seen
                )
        if year in logged.unclear:
            doubts.append(
                ("The log's customers served run from {:,} to {:,}, by no rule.".format(*logged.unclear[year]), None)
            )
        elif year in logged.summed and (logged.summed[year] == "feeder" or lost["region"].has_nulls()):
            doubts.append(
                (f"Customers served are summed over the log's {logged.summed[year]}s, less any without outages.", None)
            )
        if counts["customers_served"].sum() == count:  # the total is a sum
            expected = {
                *lost["region"].drop_nulls(),
                *regional.filter(pl.col("year").is_in([year - 1, year + 1]))["region"],
            }
            if uncounted := sorted(
                expected - set(counts["region"])
                if year in logged.summed
                else set(lost["region"].drop_nulls()) - set(counts["region"])
            ):
                doubts.append((f"The sum of customers served lacks {', '.join(uncounted[:5])}.", None))
        for seen, share in doubts:
            stake = None if share is None else minutes * share
            yield Finding(
                year, "customers_served", seen, f"The indices are per {count:,}.", _SETTING, stake, identity=seen
            )


def control_findings(given: Sequence[ControlTotals], daily: pl.DataFrame) -> Iterator[Finding]:
    for control in given:
        days = daily.filter(control.year == _YEAR)
        minutes = float(days["customer_minutes"].sum())
        for name, wanted in control.model_dump(exclude={"year"}, exclude_none=True).items():
            found = (days[name].drop_nulls().head(1) if name == "customers_served" else days[name]).sum()
            if abs(difference := float(found) - wanted) >= 1:
                # For a count, as if the rows in question were of average size.
                stake = (
                    abs(difference)
                    if name == "customer_minutes"
                    else minutes * abs(difference) / float(found)
                    if found
                    else None
                )
                seen = f"The outage system gives {wanted:,.0f} for {name.replace('_', ' ')}, and the log {found:,.0f}."
                assumed, setting = "The log's figure stands.", "export again, or correct [[check.totals]]"
                yield Finding(control.year, "control_total", seen, assumed, setting, stake, identity=seen)
