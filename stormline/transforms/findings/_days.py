"""Findings about days that a log, or one region of it, may not cover."""

from collections.abc import Iterator
from datetime import date, timedelta

import polars as pl

from stormline.config import IndexSettings
from stormline.transforms._coverage import Coverage, coverage_of, date_ranges, days_from, log_coverage
from stormline.transforms.findings._finding import Finding

_MAX_REGIONS = 100  # more are towns or counties, which have no exports of their own


def day_findings(
    outage_days: pl.DataFrame, settings: IndexSettings, this_year: int, poll_days: pl.DataFrame | None = None
) -> Iterator[Finding]:
    """The size of each is that of the worst date range as long in the history. A missing storm could be worse."""
    if outage_days["has_customers"].any():
        outage_days = outage_days.filter(pl.col("has_customers").any().over("log"))
    logs = outage_days.partition_by("log", as_dict=True)
    coverages = {log: log_coverage(days, settings, this_year, poll_days) for (log,), days in logs.items()}
    for (log,), days in logs.items():
        whose, coverage = {"log": log}, coverages[log]
        others = [each for other, each in coverages.items() if other != log]
        yield from _gap_findings(whose, days, coverage, set())
        yield from _edges(whose, days, coverage, others, settings, this_year)
        quiet_days = {day for each in coverage.quiet_ranges for day in days_from(each.first, each.last)}
        regions = days.drop_nulls("region").partition_by("region", as_dict=True)
        for (region,), own in regions.items() if 1 < len(regions) <= _MAX_REGIONS else ():
            # Over the log's own span, so that a region which starts late or stops early is seen.
            first, last = _expected_span(own, days)
            span = {"first_day": max(coverage.first, first), "last_day": min(coverage.last, last)}
            inside = own.filter(pl.col("local_date").is_between(span["first_day"], span["last_day"]))
            if inside.height:
                found = coverage_of(inside, settings.model_copy(update=span), this_year)
                yield from _gap_findings(whose | {"region": region}, inside, found, quiet_days)


def _expected_span(own: pl.DataFrame, log: pl.DataFrame) -> tuple[date, date]:
    """A region belongs in every year, unless it is rare, or another name begins as it ends or ends as it begins."""
    active, day = own["local_date"].sort(), pl.col("local_date")
    first, last, is_rare = active[0], active[-1], active.len() < 28
    spans = log.group_by("region").agg(first=day.min(), last=day.max())
    follows = any(began < first and abs((first - ended).days) <= 31 for _, began, ended in spans.rows())
    is_followed = any(ended > last and abs((began - last).days) <= 31 for _, began, ended in spans.rows())
    return (
        date(first.year, 1, 1) if is_rare or follows else date.min,
        date(last.year, 12, 31) if is_rare or is_followed else date.max,
    )


def _gap_findings(
    whose: dict[str, str], days: pl.DataFrame, coverage: Coverage, reported: set[date]
) -> Iterator[Finding]:
    """A region's days count all the same, and only what chance cannot explain is reported."""
    is_region = "region" in whose
    for quiet in coverage.quiet_ranges:
        unreported = days_from(quiet.first, quiet.last) - reported
        if is_region and not (quiet.is_unlikely and 2 * len(unreported) > quiet.days and quiet.days >= 7):
            continue
        is_left_out = quiet.is_gap and not is_region
        code = "gap" if is_left_out else "quiet_days"
        for first, last in date_ranges(list(unreported)):
            values = whose | {"first_day": first, "last_day": last}
            impact = _worst_range(days, (last - first).days + 1)
            yield Finding(first.year, code, values, impact, is_material=is_left_out or None)


def _edges(
    whose: dict[str, str],
    days: pl.DataFrame,
    coverage: Coverage,
    others: list[Coverage],
    settings: IndexSettings,
    this_year: int,
) -> Iterator[Finding]:
    """The time between a year's ends and the log's. A log that takes over excuses it; one beside it does not."""
    one, active = timedelta(days=1), days["local_date"].filter(days["local_date"] >= coverage.first).sort()
    active = active if len(active) else pl.Series([coverage.first])  # polls that show only earlier outages
    beside = [each for each in others if (min(each.last, coverage.last) - max(each.first, coverage.first)).days > 31]
    relieved = set[date]().union(*(each.days() for each in others if each not in beside))
    edges = [] if settings.first_day else [(date(coverage.first.year, 1, 1), active[0] - one)]
    if not settings.last_day and coverage.last.year < this_year:
        edges.append((active[-1] + one, date(coverage.last.year, 12, 31)))
    for each in beside:  # whole years that it lacks, of a log that ran beside it from its start or to its end
        is_as_early, is_as_late = (each.first - coverage.first).days <= 31, (coverage.last - each.last).days <= 31
        for year in range(each.first.year, each.last.year + 1):
            edge = (max(each.first, date(year, 1, 1)), min(each.last, date(year, 12, 31)))
            is_lacking = (is_as_early and year > coverage.last.year) or (is_as_late and year < coverage.first.year)
            if is_lacking and not any(first.year == year == last.year for first, last in edges):
                edges.append(edge)
    for first, last in edges:
        missing, is_inside = days_from(first, last) - relieved, coverage.first <= first and last <= coverage.last
        if len(missing) >= (28 if is_inside else 1) and (
            len(missing) == len(days_from(first, last)) or len(missing) >= 28
        ):
            yield Finding(
                first.year,
                "quiet_year_end" if is_inside else "part_year",
                whose | {"first_day": min(missing), "last_day": max(missing)},
                _worst_range(days, len(missing)),
                is_material=True if len(missing) >= 7 and not is_inside else None,
            )


def _worst_range(days: pl.DataFrame, length_days: int) -> float | None:
    if not days["has_customers"].any():
        return None
    daily = days.group_by("local_date").agg(pl.col("customer_minutes").sum()).sort("local_date")
    worst = daily.select(pl.col("customer_minutes").rolling_sum_by("local_date", f"{length_days}d").max()).item()
    recorded_days: int = (daily["local_date"][-1] - daily["local_date"][0]).days + 1
    return round(float(worst) * max(length_days / recorded_days, 1), 3)
