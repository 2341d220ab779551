"""Which sightings are one outage."""

import polars as pl

from stormline.readers.polls import MADE_ID, NO_PLACE
from stormline.transforms.polls._clock import PollClock, minutes_between

_MAX_DAYS_BEFORE_LISTING = 360
_CLOCK_SLACK_MINUTES = 2  # between the utility's clock and the scraper's


def has_wild_start() -> pl.Expr:
    """A mistyped year, or a stand-in such as 1970."""
    first_seen = pl.col("first_seen_at").min().over("outage_key", "started_at")
    return (first_seen - pl.col("started_at")).dt.total_days() > _MAX_DAYS_BEFORE_LISTING


def as_episodes(sightings: pl.DataFrame, clock: PollClock) -> pl.DataFrame:
    """In order, with `episode`, the polls `first` and `last`, `is_out`, and `is_after_break`."""
    instants = clock.instants
    runs = sightings.with_columns(
        first=instants.search_sorted(sightings["first_seen_at"]).cast(pl.Int64),
        last=instants.search_sorted(sightings["last_seen_at"]).cast(pl.Int64),
    )
    key = pl.col("outage_key")
    runs = _linked(runs).with_columns(started_at=pl.when(~has_wild_start()).then("started_at"))
    # A poll that was read twice counts once.
    runs = runs.sort("outage_key", "first", "batch_id", descending=[False, False, True])
    runs = runs.with_columns(first=pl.max_horizontal("first", pl.col("last").cum_max().shift().over(key) + 1))
    runs = runs.filter(pl.col("first") <= pl.col("last"))
    runs = runs.with_columns(
        first_seen_at=instants.gather(runs["first"]),
        poll_before=instants.shift().gather(runs["first"]),
        poll_after=instants.shift(-1).gather(runs["last"]),
    )
    return _numbered(_without_future_ends(runs), clock)


def _linked(runs: pl.DataFrame) -> pl.DataFrame:
    """Without an id, a place that moves or a start that is revised changes the key.

    So a key that appears just as another with its start or its place goes, and had begun by then, continues that one.
    """
    keys = (
        runs.filter(pl.col("outage_key").str.starts_with(MADE_ID))
        .group_by("outage_key")
        .agg(pl.col("first", "started_at").min(), pl.col("last", "last_seen_at").max())
        .with_columns(place=pl.col("outage_key").str.extract(rf"^{MADE_ID}(\w+)-").replace(NO_PLACE, None))
    )
    earlier = keys.select("started_at", "place", seen_at="last_seen_at", earlier="outage_key", first=pl.col("last") + 1)
    pairs = pl.concat(
        keys.join(earlier, [shared, "first"])
        .filter(pl.col("started_at") <= pl.col("seen_at"))
        .select("first", "outage_key", "earlier")
        for shared in ("started_at", "place")
    ).sort("first", "outage_key", "earlier")
    roots: dict[str, str] = {}
    continued = set()
    for later, before in pairs.select("outage_key", "earlier").iter_rows():
        if later not in roots and before not in continued:
            roots[later] = roots.get(before, before)
            continued.add(before)
    return runs.with_columns(pl.col("outage_key").replace(roots)) if roots else runs


def _without_future_ends(runs: pl.DataFrame) -> pl.DataFrame:
    """An end that was shown before it came is an estimate. So is one that is revised while customers are listed."""
    end, shown_from = pl.col("ended_at"), pl.col("first_seen_at").min().over("outage_key", "ended_at")
    is_listed = ~pl.col("is_restored") & pl.col("customers").ne_missing(0)
    is_revised = is_listed & (end.filter(is_listed).drop_nulls().n_unique().over("outage_key", "started_at") > 1)
    is_estimate = (minutes_between(shown_from, end) > _CLOCK_SLACK_MINUTES) | is_revised
    return runs.with_columns(
        estimated_end_at=pl.coalesce("estimated_end_at", pl.when(is_estimate).then(end)),
        ended_at=pl.when(~is_estimate & (end >= pl.col("started_at")).fill_null(True)).then(end),
    )


def _numbered(runs: pl.DataFrame, clock: PollClock) -> pl.DataFrame:
    """An id may be used again, by an outage that starts after the last one was seen."""
    start = pl.col("started_at")
    has_begun = (minutes_between(pl.col("last_seen_at"), start) <= _CLOCK_SLACK_MINUTES).fill_null(True)
    is_over = pl.col("is_restored") | pl.col("ended_at").is_not_null() | pl.col("customers").eq_missing(0)
    runs = runs.with_columns(is_out=has_begun & ~is_over)
    is_same_key = pl.col("outage_key").eq_missing(pl.col("outage_key").shift())
    absent_minutes = minutes_between(pl.col("poll_after").shift(), pl.col("poll_before"))
    is_after_break = ~pl.col("is_out").shift() | (absent_minutes >= clock.max_gap_minutes).fill_null(False)
    last_out = pl.when("is_out").then("last_seen_at").otherwise("ended_at").forward_fill().shift().over("outage_key")
    is_unbroken = pl.col("is_out").shift() & (pl.col("first") == pl.col("last").shift() + 1)
    is_another = ~is_unbroken & (
        pl.when(start.is_null())
        .then(pl.col("is_out") & is_after_break)
        .otherwise((start > last_out) & (start != start.shift()))
    )
    is_new = ~is_same_key | is_another.fill_null(False)
    runs = runs.with_columns(episode=is_new.cum_sum(), is_after_break=is_after_break.fill_null(False))
    # A start cannot be revised to after the outage was seen.
    seen_out = pl.when("is_out").then(pl.max_horizontal("first_seen_at", start)).min().over("episode")
    return runs.with_columns(pl.when((start <= seen_out).fill_null(True)).then(start))
