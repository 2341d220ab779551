"""Whole columns of times, by a table of each zone's clock changes."""

from bisect import bisect_left
from datetime import UTC, datetime, timedelta
from functools import cache

import polars as pl

from stormline.zones._rules import zone_rules

_SECOND = 1_000_000  # times here are in microseconds
_DAY = 86_400 * _SECOND
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
# Outside these days, which are from 1899 to 2101, the nearest offset holds.
_FIRST_DAY, _LAST_DAY = -25_932, 47_847
_SEARCH_DAYS = 3  # no zone has changed its clocks and changed them back sooner
_WALL, _INSTANT = pl.Datetime("us"), pl.Datetime("us", "UTC")


@cache
def _clock_changes(zone: str) -> tuple[pl.Series, pl.Series]:
    """The instant of each change; and the offsets from UTC before the first and after each."""
    rules = zone_rules(zone)

    def offset(second: int) -> int:
        return ((_EPOCH + timedelta(seconds=second)).astimezone(rules).utcoffset() or timedelta()) // timedelta(
            seconds=1
        )

    known = _FIRST_DAY * 86_400
    changes, offsets = list[int](), [offset(known)]
    for second in range(known, _LAST_DAY * 86_400, _SEARCH_DAYS * 86_400):
        while offset(second) != offsets[-1]:
            known += bisect_left(range(known, second), True, key=lambda each: offset(each) != offsets[-1])
            changes.append(known)
            offsets.append(offset(known))
        known = second
    return pl.Series(changes, dtype=pl.Int64) * _SECOND, pl.Series(offsets, dtype=pl.Int64) * _SECOND


def _offset_after(changes: pl.Series, offsets: pl.Series, times: pl.Expr) -> pl.Expr:
    if changes.is_empty():
        return pl.lit(offsets[0], pl.Int64)
    return pl.lit(offsets).gather(pl.lit(changes).search_sorted(times.fill_null(0), side="right"))


def local_time(instants: str | pl.Expr, zone: str) -> pl.Expr:
    """What the zone's clocks showed at one column of instants."""
    microseconds = (pl.col(instants) if isinstance(instants, str) else instants).dt.epoch("us")
    return (microseconds + _offset_after(*_clock_changes(zone), microseconds)).cast(_WALL)


def local_date(instants: str | pl.Expr, zone: str) -> pl.Expr:
    return local_time(instants, zone).dt.date()


def place_wall_times(walls: pl.Series, zone: str) -> pl.DataFrame:
    """`instant`, `later` and `is_skipped` of each time on the zone's clocks.

    A time in a repeated hour has two instants: `instant` is the earlier and `later` the other, else null. A time in a
    skipped hour is read on the clock in force before the change, so 02:30 becomes 03:30. Where that would pass
    midnight, it becomes the last second before the change, and so keeps its date.
    """
    changes, offsets = _clock_changes(zone)
    around = pl.DataFrame({"before": offsets[:-1], "after": offsets[1:]})
    wall, before, after = pl.col("wall"), pl.col("before"), pl.col("after")
    frame = pl.DataFrame({"wall": walls.dt.epoch("us")}).with_columns(
        before=_offset_after(changes + around.max_horizontal(), offsets, wall),
        after=_offset_after(changes + around.min_horizontal(), offsets, wall),
    )
    is_skipped = (before < after) & wall.is_not_null()
    next_midnight = (wall // _DAY + 1) * _DAY
    return frame.select(
        instant=pl.when(is_skipped & (wall + after - before >= next_midnight))
        .then(next_midnight - after - _SECOND)
        .otherwise(wall - before)
        .cast(_INSTANT),
        later=pl.when(before > after).then(wall - after).cast(_INSTANT),
        is_skipped=is_skipped,
    )


def standard_offsets(walls: pl.Series, zone: str) -> pl.Series:
    """The zone's offset from UTC without summer time, on the day of each wall time."""
    rules, days = zone_rules(zone), walls.dt.date()
    distinct = days.unique().drop_nulls()
    noons = [datetime(day.year, day.month, day.day, 12, tzinfo=rules) for day in distinct]
    # Ireland and Morocco call their winter time a negative saving.
    offsets = [(noon.utcoffset() or timedelta()) - max(noon.dst() or timedelta(), timedelta()) for noon in noons]
    return days.replace_strict(distinct, offsets, default=None, return_dtype=pl.Duration("us"))


def offsets_by_day(zone: str) -> pl.DataFrame:
    """For SQL, where a join by day is far quicker than one by a range of time. No day has two changes."""
    changes, offsets = _clock_changes(zone)
    start = pl.col("utc_day").cast(pl.Int64) * _DAY
    days = pl.DataFrame({"utc_day": pl.int_range(_FIRST_DAY, _LAST_DAY + 1, dtype=pl.Int32, eager=True)})
    later = pl.DataFrame({"utc_day": (changes // _DAY).cast(pl.Int32), "changes_us": changes, "later_us": offsets[1:]})
    return days.with_columns(offset_us=_offset_after(changes, offsets, start)).join(later, "utc_day", "left")
