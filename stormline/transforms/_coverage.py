"""Which days a log covers. A day in a gap must not pass for a day without outages."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise

import polars as pl

from stormline.config import IndexSettings

_DAY = timedelta(days=1)
_CARRIED_OVER_DAYS = 30
_SHORTEST_GAP_DAYS = 7
_SHORTEST_SUSPECT_DAYS = 3
_GAP_CHANCE = 1e-4  # of so long a gap anywhere in the record, at the log's own rate
_EDGE_CHANCE = 0.01  # of the gap between a year's end and the log's
_MIN_DAYS_FOR_RATE = 5


@dataclass(frozen=True)
class QuietRange:
    first: date
    last: date
    is_gap: bool  # else it counts as days without outages, though it is suspect
    is_unlikely: bool = True  # else it only holds a whole month

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1


@dataclass(frozen=True)
class Coverage:
    first: date
    last: date
    quiet_ranges: list[QuietRange]

    def days(self) -> set[date]:
        gaps = (days_from(each.first, each.last) for each in self.quiet_ranges if each.is_gap)
        return days_from(self.first, self.last).difference(*gaps)


def coverage_of(outage_days: pl.DataFrame, settings: IndexSettings, this_year: int) -> Coverage:
    """From the local_date and first_restored of one log's days with outages, within any declared period."""
    active: list[date] = outage_days["local_date"].unique().sort().to_list()
    first_restored: date | None = min(outage_days["first_restored"].drop_nulls(), default=None)
    if not settings.first_day and first_restored and first_restored <= active[-1]:
        # Exports often open with outages that began earlier and were still out.
        month_start = first_restored.replace(day=1)
        if (first_restored - active[0]).days > _CARRIED_OVER_DAYS or active[0] < month_start:
            start = max(first_restored - _CARRIED_OVER_DAYS * _DAY, month_start)
            active = sorted({first_restored, *(day for day in active if day >= start)})
    quiet = _quiet_share(active)
    year_start, year_end = date(active[0].year, 1, 1), date(active[-1].year, 12, 31)
    reach_days = 0 if len(active) < _MIN_DAYS_FOR_RATE else math.log(_EDGE_CHANCE) / math.log(quiet)
    reach_days = min(reach_days, settings.max_gap_days or math.inf)
    first = settings.first_day or (year_start if (active[0] - year_start).days <= reach_days else active[0])
    is_whole = (year_end - active[-1]).days <= reach_days and year_end.year < this_year
    last = settings.last_day or (year_end if is_whole else active[-1])
    quiet_ranges = []
    for before, after in pairwise([first - _DAY, *active, last + _DAY]):
        days = (after - before).days - 1
        # The user vouches for the ends of a declared period.
        is_declared = (before < first and settings.first_day) or (after > last and settings.last_day)
        is_unlikely = len(active) >= _MIN_DAYS_FOR_RATE and len(active) * quiet**days < _GAP_CHANCE
        if settings.max_gap_days:
            if days > settings.max_gap_days:
                quiet_ranges.append(QuietRange(before + _DAY, after - _DAY, is_gap=True))
        elif is_unlikely and days >= _SHORTEST_SUSPECT_DAYS:
            quiet_ranges.append(
                QuietRange(before + _DAY, after - _DAY, is_gap=days >= _SHORTEST_GAP_DAYS and not is_declared)
            )
        elif _holds_a_month(before, after) and not is_declared:
            quiet_ranges.append(QuietRange(before + _DAY, after - _DAY, is_gap=False, is_unlikely=False))
    return Coverage(first, last, quiet_ranges)


def log_coverage(
    outage_days: pl.DataFrame, settings: IndexSettings, this_year: int, poll_days: pl.DataFrame | None
) -> Coverage:
    """Of one log. Where it was polled, the polls say which days are covered, and no chance need be weighed."""
    coverage = coverage_of(outage_days, settings, this_year)
    if poll_days is None:
        return coverage
    is_declared = pl.col("local_date").is_between(settings.first_day or date.min, settings.last_day or date.max)
    if (own := poll_days.filter(is_declared, log=outage_days["log"][0])).is_empty():
        return coverage
    polled = set(own["local_date"])
    first, last = min(polled), max(polled)
    ranges = [QuietRange(*each, is_gap=True) for each in date_ranges(list(own.filter(is_covered=False)["local_date"]))]
    if own["is_only_source"][0]:
        return Coverage(first, last, ranges)
    for quiet in coverage.quiet_ranges:
        rest = date_ranges(list(days_from(quiet.first, quiet.last) - polled))
        ranges += [replace(quiet, first=since, last=until) for since, until in rest]
    return Coverage(min(first, coverage.first), max(last, coverage.last), ranges)


def covered_days(
    outage_days: pl.DataFrame, settings: IndexSettings, this_year: int, poll_days: pl.DataFrame | None = None
) -> pl.DataFrame:
    """Every day as local_date, is_covered and is_covered_for_transmission.

    Logs with customers speak for the indices, and the others for transmission. In a year with one kind, it does both.
    """
    covered: dict[bool, set[date]] = {True: set(), False: set()}
    for days in outage_days.partition_by("log"):
        covered[days["has_customers"].any()] |= log_coverage(days, settings, this_year, poll_days).days()
    every = {*outage_days["local_date"], *covered[True], *covered[False]}
    days = pl.DataFrame(
        {"local_date": sorted(days_from(min(every), max(every))) if every else []}, {"local_date": pl.Date}
    )
    day = pl.col("local_date")
    own, other = (day.is_in(pl.Series(list(covered[kind]), dtype=pl.Date).implode()) for kind in (True, False))
    return days.with_columns(
        is_covered=pl.when(own.any().over(day.dt.year())).then(own).otherwise(other),
        is_covered_for_transmission=pl.when(other.any().over(day.dt.year())).then(other).otherwise(own),
    )


def date_ranges(days: Sequence[date]) -> Iterator[tuple[date, date]]:
    """The first and last day of each run of consecutive days within one year."""
    runs = pl.DataFrame({"day": sorted(days)}, {"day": pl.Date})
    run = (pl.col("day").cast(pl.Int32) - pl.int_range(pl.len())).alias("run")
    ends = runs.group_by(run, pl.col("day").dt.year(), maintain_order=True)
    yield from ends.agg(first=pl.col("day").min(), last=pl.col("day").max()).select("first", "last").iter_rows()


def days_from(first: date, last: date) -> set[date]:
    return set(map(date.fromordinal, range(first.toordinal(), last.toordinal() + 1)))


def _quiet_share(active: list[date]) -> float:
    """The chance that a day has no outage. It leaves out unusually long runs of such days, which may be gaps."""
    quiet_ranges = sorted((after - before).days - 1 for before, after in pairwise(active))
    usual = quiet_ranges[len(quiet_ranges) * 3 // 4] if quiet_ranges else 0
    kept = [days for days in quiet_ranges if days <= 10 * (usual + 1)]
    return (sum(kept) + 1) / (sum(kept) + len(kept) + 2)


def _holds_a_month(before: date, after: date) -> bool:
    return 12 * (after.year - before.year) + after.month - before.month >= 2
