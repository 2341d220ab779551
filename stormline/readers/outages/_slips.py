"""Rows whose year is mistyped, known by standing alone, years from the rest of the log."""

import numpy as np
import polars as pl

_MIN_GAP_DAYS = 550
_MIN_GAP_IN_SPACINGS = 20  # a log of rare events has long gaps of its own
_MIN_OTHER_ROWS = 8
_MAX_ROWS_TOGETHER = 2
_MAX_SHARE = 0.12


def suggested_starts(started_at: pl.Series) -> pl.Series | None:
    """For each such row, its start in the year that puts it nearest its neighbours. None if there are none."""
    days = started_at.dt.epoch("d")
    distinct = days.unique().drop_nulls().sort().to_numpy()
    gaps = np.diff(distinct)
    is_break = gaps > _MIN_GAP_DAYS
    if not is_break.any() or is_break.all():
        return None
    is_break &= gaps > _MIN_GAP_IN_SPACINGS * gaps[~is_break].mean()
    run = pl.Series(distinct[1:][is_break]).search_sorted(days.fill_null(0), "right")
    frame = pl.DataFrame({"start": started_at, "run": run})
    start = pl.col("start")
    frame = frame.with_columns(is_slip=start.is_not_null() & (start.count().over("run") <= _MAX_ROWS_TOGETHER))
    slips = int(frame["is_slip"].sum())
    if not 0 < slips <= _MAX_SHARE * started_at.count() or started_at.count() - slips < _MIN_OTHER_ROWS:
        return None
    neighbour = pl.when(~pl.col("is_slip")).then(start).forward_fill().backward_fill()
    years = ((neighbour - start).dt.total_days() / 365.25).round().cast(pl.Int32)
    return frame.select(pl.when("is_slip").then(start.dt.offset_by(pl.format("{}y", years)))).to_series()
