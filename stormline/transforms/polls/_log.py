"""A feed's sightings as the rows of an outage log, with all that the polling leaves uncertain."""

from dataclasses import dataclass

import polars as pl

from stormline.common import counted
from stormline.readers import ASSUMPTIONS, OUTAGES, with_flag
from stormline.readers.tables import conform
from stormline.transforms.polls._clock import PollClock, minutes_between
from stormline.transforms.polls._episodes import as_episodes, has_wild_start
from stormline.transforms.polls._minutes import sized_outages
from stormline.zones import local_date

_IN_FIELDS = pl.Struct({name: kind for name, kind in OUTAGES.items() if not kind.is_temporal()})
_MIN_OUTAGES_TO_COMPARE_CLOCKS = 5
_MAX_LAG_MINUTES = 50  # from a start to the last poll without it, for the promptest outage; a wrong zone adds an hour


@dataclass(frozen=True)
class PolledLog:
    outages: pl.DataFrame  # as a log's reader gives them. source_part is the last poll that showed each
    assumptions: pl.DataFrame
    days: pl.DataFrame  # local_date, is_covered
    clock: PollClock
    warnings: list[str]


def polled_log(sightings: pl.DataFrame, polled_at: pl.Series, max_gap_minutes: float | None, zone: str) -> PolledLog:
    """`sightings` have a batch_id, which rises with each batch read."""
    clock = PollClock.of(polled_at, max_gap_minutes)
    if sightings.is_empty():
        return PolledLog(OUTAGES.to_frame(), ASSUMPTIONS.to_frame(), clock.days(zone), clock, [])
    runs = as_episodes(sightings, clock)
    sized = sized_outages(runs, clock)
    warnings = _check_clocks(sized)
    if (wild := sightings.filter(has_wild_start())["outage_key"].unique().sort()).len():
        warnings.append(
            f"the start of {counted(len(wild), 'outage')}, such as {wild[0]}, is a year or more before its first poll. "
            "It is not used: the polls give the start."
        )
    if unseen := runs["episode"].n_unique() - sized.height:
        warnings.append(
            f"no poll shows {counted(unseen, 'listed outage')} in progress: they had not begun, were over, or had no "
            "customers out. They are not counted. If they should be, check timezone and polled_timezone."
        )
    return PolledLog(_as_rows(sized), _assumptions(sized, clock, zone), clock.days(zone), clock, warnings)


def _as_rows(sized: pl.DataFrame) -> pl.DataFrame:
    fields = sized["fields"].str.json_decode(_IN_FIELDS).struct.unnest()
    rows = sized.hstack(fields.drop(sized.columns, strict=False))
    key, use = pl.col("outage_key"), pl.int_range(1, pl.len() + 1).over("outage_key")
    seen = pl.col("first_seen_at", "last_seen_at", "poll_after").dt.strftime("%Y-%m-%dT%H:%M:%SZ")
    own = pl.struct(seen, "customer_minutes_low", "customer_minutes_high")
    rows = rows.with_columns(
        outage_id=pl.when(use > 1).then(pl.format("{} #{}", key, use)).otherwise(key),
        duration_minutes=minutes_between(pl.col("started_at"), pl.col("ended_at")),
        source_part="source_file",
        flag_details=with_flag(pl.col("flag_details"), pl.col("is_end_in_gap"), "end_in_gap"),
        extra=pl.struct(polls=own).struct.json_encode().str.strip_suffix("}")
        + ("," + pl.col("extra").str.strip_prefix("{")).fill_null("}"),
    )
    # A file and a row name one outage, though two lists of one file each have that row.
    twin = pl.int_range(1, pl.len() + 1).over("source_file", "source_row")
    part = pl.when(twin > 1).then(pl.format("{} #{}", "source_file", twin)).otherwise("source_file")
    return conform(OUTAGES, rows.with_columns(source_part=part)).sort("started_at", "outage_id")


def _check_clocks(sized: pl.DataFrame) -> list[str]:
    """Some outage is listed soon after it starts, and few before."""
    start = pl.col("started_at")
    lags = sized.filter("has_stated_start").select(
        unlisted=minutes_between(start, pl.col("poll_before")), early=minutes_between(pl.col("first_seen_at"), start)
    )
    lags = lags.drop_nulls()
    if lags.height < _MIN_OUTAGES_TO_COMPARE_CLOCKS:
        return []
    late_minutes, early_minutes = lags.select(pl.col("unlisted").min(), pl.col("early").median()).row(0)
    if max(late_minutes, early_minutes) <= _MAX_LAG_MINUTES / (1 if late_minutes > 0 else 2):
        return []
    seen = (
        f"no outage is listed within {late_minutes:,.0f} minutes of its start"
        if late_minutes > early_minutes
        else f"most outages are listed {early_minutes:,.0f} minutes or more before they start"
    )
    return [f"{seen}. If the polls are timed in another zone, every end is off by that much: set polled_timezone."]


def _assumptions(sized: pl.DataFrame, clock: PollClock, zone: str) -> pl.DataFrame:
    minutes, low, high = (pl.col(f"customer_minutes{bound}") for bound in ("", "_low", "_high"))
    ends = (
        sized.filter(high > low)
        .group_by(year=local_date("started_at", zone).dt.year())
        .agg(
            row_count=pl.len(),
            customer_minutes_at_stake=pl.max_horizontal((high - minutes).sum(), (minutes - low).sum()).round(3),
        )
        .with_columns(
            kind=pl.lit("end"),
            message=pl.lit(
                "an end or a restoration step lies between two polls, and is put halfway. "
                "Outages that no poll saw are missing."
            ),
        )
    )
    by_year = clock.gaps().sort("minutes").group_by(year=local_date("since", zone).dt.year())
    rates = _minutes_per_polled_minute(sized, clock, zone)
    missing = [
        {
            "kind": "gap",
            "message": f"the polling has {counted(count, 'gap')} of over {clock.max_gap_minutes:g} minutes, "
            f"{total / 60:,.1f} hours in all, the longest from {since:%Y-%m-%d %H:%M} UTC. Outages within them are "
            "missing; the size given is at the mean rate, and a storm would be far more.",
            "year": year,
            "customer_minutes_at_stake": round(rates[year] * total, 3) if year in rates else None,
            "row_count": count,
        }
        for year, count, total, since in by_year.agg(pl.len(), pl.col("minutes").sum(), pl.col("since").last()).rows()
    ]
    frames = [conform(ASSUMPTIONS, ends), pl.DataFrame(missing, ASSUMPTIONS)]
    return pl.concat(frames).with_columns(subject=pl.lit("polls")).sort("kind", "year")


def _minutes_per_polled_minute(sized: pl.DataFrame, clock: PollClock, zone: str) -> dict[int, float]:
    """By year, so that a past year's findings do not move with each new poll."""
    waits = clock.instants.to_frame().with_columns(wait=minutes_between(pl.first(), pl.first().shift(-1)))
    waits = waits.filter(pl.col("wait") <= clock.max_gap_minutes)
    polled = waits.group_by(year=local_date("polled_at", zone).dt.year()).agg(pl.col("wait").sum())
    out = sized.group_by(year=local_date("started_at", zone).dt.year()).agg(pl.col("customer_minutes").sum())
    return dict(out.join(polled, "year").select("year", pl.col("customer_minutes") / pl.col("wait")).rows())
