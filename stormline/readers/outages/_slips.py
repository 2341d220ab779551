"""Rows whose year is mistyped, known by standing alone, years from the rest of the log."""

import numpy as np
import polars as pl

_MIN_GAP_DAYS = 550
_MIN_GAP_IN_SPACINGS = 20  # a log of rare events has long gaps of its own
_MIN_OTHER_ROWS = 8
_MAX_ROWS_TOGETHER = 2
_MAX_YEARS_OUT = 10
_MAX_DAYS_BEFORE_FIRST_START = 31  # an export's period begins before its first outage does
_MICROSECONDS_A_DAY = 86_400_000_000
_MAX_SHARE = 0.12


def suggested_starts(started_at: pl.Series, ended_at: pl.Series) -> pl.Series | None:
    """For each such row, its start in the year that puts it nearest its neighbours. None if there are none."""
    days = started_at.to_physical() // _MICROSECONDS_A_DAY
    distinct = days.unique().drop_nulls().sort().to_numpy()
    gaps = np.diff(distinct)
    is_break = gaps > _MIN_GAP_DAYS
    if not is_break.any() or is_break.all():
        return None
    is_break &= gaps > _MIN_GAP_IN_SPACINGS * gaps[~is_break].mean()
    run = pl.Series(distinct[1:][is_break]).search_sorted(days.fill_null(0), "right")
    frame = pl.DataFrame({"start": started_at, "end": ended_at, "run": run})
    start = pl.col("start")
    frame = frame.with_columns(is_slip=start.is_not_null() & (start.count().over("run") <= _MAX_ROWS_TOGETHER))
    frame = frame.with_columns(is_slip=pl.col("is_slip") & ~_is_carried_over().fill_null(False))
    slips = int(frame["is_slip"].sum())
    if not 0 < slips <= _MAX_SHARE * started_at.count() or started_at.count() - slips < _MIN_OTHER_ROWS:
        return None
    neighbour = pl.when(~pl.col("is_slip")).then(start).forward_fill().backward_fill()
    years = ((neighbour - start).dt.total_days() / 365.25).round().cast(pl.Int32)
    return frame.select(pl.when("is_slip").then(start.dt.offset_by(pl.format("{}y", years)))).to_series()


def _is_carried_over() -> pl.Expr:
    """A line can be out for years. Such a row is still out when the log begins, and stands in order at its edge."""
    start, is_usual = pl.col("start"), pl.col("start").is_not_null() & ~pl.col("is_slip")
    usual = start.filter(is_usual)
    is_newest_first = usual.first() > usual.last()
    is_at_edge = pl.when(is_newest_first).then(is_usual.cum_sum(reverse=True)).otherwise(is_usual.cum_sum()) == 0
    is_recent = (usual.min() - start).dt.total_days().is_between(0, 365 * _MAX_YEARS_OUT)
    reaches_log = ((usual.min() - pl.col("end")).dt.total_days() <= _MAX_DAYS_BEFORE_FIRST_START).fill_null(True)
    return is_at_edge & is_recent & reaches_log
