"""When each poll was made."""

import polars as pl

from stormline.config import PollSource
from stormline.readers.tables import TimeRules, localise_series, parse_stamps, zone_in_header

_IN_NAME = (
    r"^(?:.*\D)?((?:19|20)\d\d)[-_./]?([01]\d)[-_./]?([0-3]\d)[-_./T ]{0,3}([0-2]\d)[-_:.h/]?([0-5]\d)"
    r"(?:[-_:.m]?([0-5]\d)(?:[.,]?\d{3,6})?)?(?:[_ ]?(Z|UTC|utc)|([-+][01]\d)[:_]?(00|30|45))?(?:\D|$)"
)
_EPOCH_IN_NAME = r"(?:^|\D)(1\d{9})(?:\d{3})?\D*$"
# A scraper may stamp each row, or save each district, a moment after the last.
_SAME_POLL_SECONDS = 15


def times_in_names(names: pl.Series) -> pl.Series:
    """As ISO text, from names such as 2024-03-14T17-05Z.json, 2024/03/14/1705.json or 1710435900.json."""
    part = names.str.extract_groups(_IN_NAME).struct.unnest().with_columns(name=names)
    zone = pl.coalesce(pl.when(pl.col("7").is_not_null()).then(pl.lit("Z")), pl.format("{}:{}", "8", "9"), pl.lit(""))
    spelt = pl.format("{}-{}-{}T{}:{}:{}{}", "1", "2", "3", "4", "5", pl.col("6").fill_null("00"), zone)
    epoch = pl.from_epoch(pl.col("name").str.extract(_EPOCH_IN_NAME).cast(pl.Int64)).dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    return part.select(pl.coalesce(spelt, epoch)).to_series()


def poll_instants(text: pl.Series, source: PollSource, zone: str) -> pl.Series:
    """Null where the text is no date with a time of day. The order of the polls settles the repeated autumn hour."""
    runs = text.rle().struct.field("value").alias(text.name)
    clock = source.polled_timezone or zone_in_header(text.name) or source.timezone or zone
    (stamps,), _ = parse_stamps([runs], TimeRules(source.date_order, None, clock))
    if source.time_format and not stamps["wall"].count():
        (stamps,), _ = parse_stamps([runs], TimeRules(source.date_order, source.time_format, clock))
    instants = localise_series(stamps, clock, pl.zeros(len(runs), pl.Int8, eager=True))
    return instants.set(~stamps["has_clock"].fill_null(False), None).gather(text.rle_id())


def numbered_polls(instants: pl.Series) -> pl.DataFrame:
    """Each distinct `instant` with its `poll`, counted from 0, and that poll's `polled_at`."""
    instant = pl.col("instant")
    distinct = instants.drop_nulls().unique().sort().to_frame("instant")
    is_next = (instant.diff().dt.total_seconds() > _SAME_POLL_SECONDS).fill_null(False)
    return distinct.with_columns(poll=is_next.cum_sum().cast(pl.Int64)).with_columns(
        polled_at=instant.min().over("poll")
    )
