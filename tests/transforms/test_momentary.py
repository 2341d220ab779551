from datetime import UTC, datetime, timedelta

import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from stormline.transforms._momentary import momentary_events

NOON = datetime(2024, 1, 1, 12, tzinfo=UTC)
INSTANT = pl.Datetime("us", "UTC")


@given(st.lists(st.tuples(st.integers(1, 3), st.integers(0, 30), st.integers(1, 9)), max_size=25))
def test_events_equal_those_of_a_plain_loop(operations):
    expected = []
    for place, minute, customers in sorted(operations):
        if expected and expected[-1][0] == place and minute - expected[-1][1] <= 5:
            expected[-1][2] = max(expected[-1][2], customers)
        else:
            expected.append([place, minute, customers])
    frame = pl.DataFrame(
        [(place, NOON + timedelta(minutes=minute), customers, 0, False) for place, minute, customers in operations],
        schema={
            "place": pl.Int64,
            "started_at": INSTANT,
            "customers": pl.Int64,
            "locked_out_customers": pl.Int64,
            "is_device_locked_out": pl.Boolean,
        },
        orient="row",
    )
    found = momentary_events(frame).select("place", pl.col("started_at").dt.minute(), "customers")
    assert [list(row) for row in found.rows()] == expected
