"""Momentary operations grouped into momentary events, for MAIFI_E (IEEE 1366)."""

from datetime import timedelta

import numpy as np
import polars as pl

_SEQUENCE = timedelta(minutes=5)


def momentary_events(operations: pl.DataFrame) -> pl.DataFrame:
    """One row per sequence of operations within five minutes of its first, unless it ends in a sustained interruption.

    ``operations`` has place (a whole number), started_at, customers, and what followed within five minutes:
    locked_out_customers and is_device_locked_out. Where fewer customers stayed out than saw the operations, a device
    further down opened, and the sequence is an event. It keeps the columns of its first operation and the most
    customers of any.
    """
    operations = operations.sort("place", "started_at", *operations.columns)
    microseconds = operations["started_at"].dt.epoch("us").to_numpy()
    window = _SEQUENCE // timedelta(microseconds=1)
    # One rising clock for all places, with long waits and changes of place shortened to just over the window.
    waits = np.minimum(np.diff(microseconds, prepend=0), window + 1)
    waits[np.diff(operations["place"].to_numpy(), prepend=-1) != 0] = window + 1
    clock = np.cumsum(waits)
    following = np.searchsorted(clock, clock + window, side="right")
    is_first = np.append(waits > window, True)
    starts = np.flatnonzero(is_first[:-1])
    while starts.size:
        starts = following[starts]
        starts = starts[~is_first[starts]]
        is_first[starts] = True
    return (
        operations.with_columns(pl.col("customers").max().over(pl.Series(np.cumsum(is_first[:-1]))))
        .filter(pl.Series(is_first[:-1]))
        .filter(~pl.col("is_device_locked_out"), pl.col("locked_out_customers") < pl.col("customers"))
    )
