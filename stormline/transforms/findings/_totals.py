"""Findings about the customers served, and about the outage system's own totals."""

from collections.abc import Iterator, Sequence

import polars as pl

from stormline.config import ControlTotals
from stormline.transforms._logged_customers import LoggedCustomers
from stormline.transforms.findings._finding import Finding

_JUMP = 0.1
_YEAR = pl.col("local_date").dt.year().alias("year")


def customer_findings(
    served: pl.DataFrame, missing: pl.DataFrame, outage_days: pl.DataFrame, logged: LoggedCustomers
) -> Iterator[Finding]:
    """A size is the change in customer-minutes that would move SAIDI as far as the other count would.

    ``missing`` is store.missing_customers.
    """
    totals = dict(served.filter(pl.col("region").is_null())["year", "customers_served"].rows())
    regional, lacking = served.drop_nulls("region"), dict(missing["year", "regions"].rows())
    by_region = outage_days.filter("has_customers").group_by(_YEAR, "region").agg(pl.col("customer_minutes").sum())
    for (year,), lost in by_region.sort("year", "region").partition_by("year", as_dict=True).items():
        if not (count := totals.get(year)):
            if year in lacking:
                yield Finding(year, "no_customers_of_region", {"regions": lacking[year]}, is_material=True)
            elif totals:
                yield Finding(year, "no_customers_served", {})
            continue
        yield from _jumps(year, totals, regional, lost)
        if year in logged.unclear:
            low, high = logged.unclear[year]
            yield Finding(year, "customers_unclear", {"low": low, "high": high, "count": count})
        elif year in logged.summed and (logged.summed[year] == "feeder" or lost["region"].has_nulls()):
            yield Finding(year, "customers_summed", {"dimension": logged.summed[year], "count": count})
        counts, expected = regional.filter(year=year), set(lost["region"].drop_nulls())
        if year in logged.summed:
            expected |= set(regional.filter(pl.col("year").is_in([year - 1, year + 1]))["region"])
        is_sum = counts["customers_served"].sum() == count
        if is_sum and (uncounted := sorted(expected - set(counts["region"]))):
            yield Finding(year, "customers_lack_region", {"regions": uncounted, "count": count})


def _jumps(year: int, totals: dict[int, int], regional: pl.DataFrame, lost: pl.DataFrame) -> Iterator[Finding]:
    """In the system's count or, failing that, in each region's."""

    def jump(code: str, before: int | None, count: int, own: pl.DataFrame, **values: str) -> list[Finding]:
        if not before or (share := abs(count / before - 1)) <= _JUMP:
            return []
        counts = {"before": before, "earlier_year": year - 1, "count": count}
        return [Finding(year, code, values | counts, float(own["customer_minutes"].sum()) * share)]

    if system := jump("customers_jump", totals.get(year - 1), totals[year], lost):
        yield from system
        return
    earlier = dict(regional.filter(year=year - 1)["region", "customers_served"].rows())
    for region, count in regional.filter(year=year)["region", "customers_served"].rows():
        yield from jump("region_customers_jump", earlier.get(region), count, lost.filter(region=region), region=region)


def control_findings(given: Sequence[ControlTotals], daily: pl.DataFrame) -> Iterator[Finding]:
    for control in given:
        days = daily.filter(control.year == _YEAR)
        minutes = float(days["customer_minutes"].sum())
        for name, wanted in control.model_dump(exclude={"year"}, exclude_none=True).items():
            found = float((days[name].drop_nulls().head(1) if name == "customers_served" else days[name]).sum())
            if (difference := abs(found - wanted)) >= 1:
                # For a count, as if the rows in question were of average size.
                impact = difference if name == "customer_minutes" else minutes * difference / found if found else None
                yield Finding(control.year, "control_total", {"figure": name, "wanted": wanted, "found": found}, impact)
