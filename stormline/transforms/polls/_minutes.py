"""Each outage's start, end and customer-minutes, with the least and the most that its polls allow.

Whatever changes between two polls is taken to change halfway. Across a gap, only half the usual interval is counted.
"""

import polars as pl

from stormline.transforms.polls._clock import PollClock, minutes_between


def _later(instant: pl.Expr, minutes: pl.Expr) -> pl.Expr:
    return instant + pl.duration(microseconds=(minutes * 60e6).round().cast(pl.Int64))


def sized_outages(runs: pl.DataFrame, clock: PollClock) -> pl.DataFrame:
    """From `as_episodes`: a row for each episode that was seen in progress, or with its end."""

    def last_given(name: str) -> pl.Expr:
        return pl.col(name).forward_fill().last().over("episode")

    def half(wait_minutes: pl.Expr) -> pl.Expr:
        return pl.when(wait_minutes <= clock.max_gap_minutes).then(wait_minutes).otherwise(clock.usual_minutes) / 2

    # An end that was taken back is none.
    runs = runs.with_columns(
        *map(last_given, ("started_at", "estimated_end_at")),
        pl.col("ended_at").last().over("episode"),
        pl.col("fields").last().over("episode"),
    )
    is_only_closed = ~pl.col("is_out").any().over("episode") & pl.col("episode").is_last_distinct()
    is_whole = pl.col("ended_at").is_not_null() & pl.col("started_at").is_not_null()
    runs = runs.filter(pl.col("is_out") | (is_only_closed & is_whole))
    is_first, is_last = pl.col("episode").is_first_distinct(), pl.col("episode").is_last_distinct()
    since, until, count = pl.col("since"), pl.col("until"), pl.col("customers")
    runs = runs.with_columns(
        count.forward_fill().backward_fill().over("episode"),
        since=pl.min_horizontal(pl.max_horizontal("first_seen_at", "started_at"), "ended_at"),
        until=pl.min_horizontal(pl.max_horizontal("last_seen_at", "started_at"), "ended_at"),
        wait_before=minutes_between(pl.col("poll_before"), pl.col("first_seen_at")),
        wait_after=minutes_between(pl.col("last_seen_at"), pl.col("poll_after")),
    )
    before, after, earlier = pl.col("wait_before"), pl.col("wait_after"), count.shift()
    between = minutes_between(until.shift(), since)
    stated_head = count * minutes_between(pl.col("started_at"), since)
    stated_tail = count * minutes_between(until, pl.col("ended_at"))
    bridged = (
        pl.when("is_after_break")
        .then(earlier * half(after.shift()) + count * half(before))
        .otherwise((earlier + count) / 2 * between)
    )
    is_adjacent = pl.col("first") == pl.col("last").shift() + 1
    most_between = pl.max_horizontal(earlier, count) * between
    # For each bound: what lies before the first sighting, between two, and after the last.
    parts = {
        "customer_minutes": (count * half(before), pl.min_horizontal(bridged, most_between), count * half(after)),
        "customer_minutes_low": (count * 0, pl.min_horizontal(earlier, count) * between * is_adjacent, count * 0),
        "customer_minutes_high": (count * before.fill_null(clock.usual_minutes), most_between, count * after),
    }
    runs = runs.with_columns(
        (
            pl.when(is_first).then(pl.coalesce(stated_head, head)).otherwise(middle)
            + count * minutes_between(since, until)
            + pl.when(is_last).then(pl.coalesce(stated_tail, tail)).otherwise(0)
        ).alias(name)
        for name, (head, middle, tail) in parts.items()
    )
    runs = runs.with_columns(
        began=pl.coalesce("started_at", _later(since, -half(before))),
        ended=pl.coalesce("ended_at", pl.when(after.is_not_null()).then(_later(until, half(after)))),
        is_end_in_gap=pl.col("ended_at").is_null() & (after > clock.max_gap_minutes).fill_null(False),
    )
    is_sized = pl.col("ended").last().is_not_null() & (count.count() > 0)
    return runs.group_by("episode", maintain_order=True).agg(
        pl.col("outage_key", "first_seen_at", "poll_before").first(),
        pl.col("estimated_end_at", "fields", "last_seen_at", "poll_after", "is_end_in_gap").last(),
        pl.col("source_file", "source_row").last(),
        *(pl.when(is_sized).then(pl.col(name).sum().round(6)).alias(name) for name in parts),
        count.max(),
        has_stated_start=pl.col("started_at").first().is_not_null(),
        started_at=pl.col("began").first(),
        ended_at=pl.col("ended").last(),
    )
