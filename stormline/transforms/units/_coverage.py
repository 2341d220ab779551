"""The stretches of time that the unit event logs cover. Within them, a unit with no event is in service."""

from datetime import UTC, datetime, timedelta

import polars as pl

from stormline.config import GenerationSettings
from stormline.zones import local_date, midnight

Span = tuple[datetime, datetime]

_LONGEST_TRUSTED = timedelta(days=30)  # a later end may be a mistyped year
_SHORTEST_GAP_DAYS = 21
_SHORTEST_QUIET_DAYS = 365
_USUAL_GAPS = 20


def covered_spans(events: pl.DataFrame, settings: GenerationSettings, timezone: str) -> tuple[list[Span], list[str]]:
    """Whole days from the first event to the last, less any date range too quiet to be believed; and warnings."""
    start, end, now = pl.col("started_at"), pl.col("ended_at"), datetime.now(UTC)
    # A scheduled outage is often entered with an end that is still to come.
    has_happened = (end - start <= _LONGEST_TRUSTED) & ~pl.col("category").str.starts_with("scheduled") & (end <= now)
    last_instant = (
        pl.when(has_happened).then(pl.max_horizontal(start, end - timedelta(microseconds=1))).otherwise(start)
    )
    days = events.filter(start <= now).select(
        first=local_date(start, timezone), last=local_date(last_instant, timezone)
    )
    active = sorted({*days["first"], *days["last"]})
    if not active:
        return [], []
    first_day, last_day = settings.first_day or active[0], settings.last_day or active[-1]
    active = [first_day, *(day for day in active if first_day < day < last_day), last_day]
    gaps = pl.Series(active).diff().dt.total_days().drop_nulls()
    usual = float(gaps.to_frame().select(pl.first().filter(pl.first() < pl.first().max()).mean()).item() or gaps.sum())
    longest = settings.max_gap_days or max(_SHORTEST_GAP_DAYS, _USUAL_GAPS * usual)
    edges, warnings = [first_day], []
    for at in (gaps > longest).arg_true():
        spanning = events.filter(
            start < midnight(active[at] + timedelta(days=1), timezone), end >= midnight(active[at + 1], timezone)
        )
        if 2 * spanning["unit_id"].n_unique() > events["unit_id"].n_unique():  # long events explain the quiet
            continue
        edges += active[at : at + 2]
        warnings.append(
            f"No unit has an event between {active[at]} and {active[at + 1]}, so that time is left out of the unit "
            "statistics. If no log is missing, raise max_gap_days under [generation]."
        )
    pairs = zip(edges[::2], [*edges[1::2], last_day], strict=True)
    spans = [(midnight(first, timezone), midnight(last + timedelta(days=1), timezone)) for first, last in pairs]
    return [(first, last) for first, last in spans if first < last], warnings


def silent_units(periods: pl.DataFrame) -> list[str]:
    """Units that seem to run untouched for far longer than they usually do, as when their log is missing."""
    running = periods.filter(state="in_service").with_columns(
        spell=(pl.col("started_at") != pl.col("ended_at").shift()).or_(pl.col("available_mw").diff() != 0).cum_sum()
    )
    spells = running.group_by("unit_id", "spell").agg(days=pl.col("hours").sum() / 24)
    longest = pl.col("days").max()
    usual = (pl.col("days").sum() - longest) / (pl.len() - 1)
    found = spells.group_by("unit_id").agg(
        is_silent=longest > pl.max_horizontal(_SHORTEST_QUIET_DAYS, _USUAL_GAPS * usual)
    )
    return found.filter("is_silent")["unit_id"].sort().to_list()
