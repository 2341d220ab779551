"""One unit's events as periods that do not overlap, and the hours and counts in them."""

from collections.abc import Mapping, Sequence
from datetime import UTC, date, datetime
from typing import Any

import numpy as np
import polars as pl

from stormline.models.core import BoolArray, FloatArray, IntArray
from stormline.readers import INSTANT
from stormline.transforms.units._coverage import Span
from stormline.zones import midnight, wall_time

STATES = ("in_service", "reserve_shutdown", "forced_outage", "scheduled_outage", "inactive")
_SERVICE, _RESERVE, _FORCED, _SCHEDULED, _INACTIVE = range(5)
_SCHEDULED_KINDS = {"PO": "planned", "PE": "planned", "MO": "maintenance", "ME": "maintenance"}
_MICROSECONDS_PER_HOUR = 3.6e9
_NEVER = 2**62
_SLACK_MICROSECONDS = 60_000_000  # logs that end an event at 23:59 and begin the next at 00:00


def unit_periods(unit: Mapping[str, Any], events: pl.DataFrame, spans: Sequence[Span], timezone: str) -> pl.DataFrame:
    """Of overlapping outages, the first holds until it ends. Outages hide reserve shutdowns and deratings."""
    years = list(range(wall_time(spans[0][0], timezone).year, wall_time(spans[-1][1], timezone).year + 1))
    new_years = _instants([midnight(date(year, 1, 1), timezone) for year in years])
    life = [
        _instants([midnight(day, timezone)])[0] if day else unbounded
        for day, unbounded in ((unit["in_service_on"], -_NEVER), (unit["retired_on"], _NEVER))
    ]
    covered = _instants([instant for span in spans for instant in span])
    events = events.sort("started_at", pl.col("category") != "forced_outage", "event_type", "ended_at")
    starts = events["started_at"].cast(pl.Int64).to_numpy()
    ends = events["ended_at"].cast(pl.Int64).fill_null(_NEVER).to_numpy()
    following = np.append(starts, _NEVER)[np.searchsorted(starts, ends)]
    ends = np.where(following - ends <= _SLACK_MICROSECONDS, following, ends)
    bounds = np.unique(np.concatenate([starts, ends, new_years, covered, life]))
    first, last = np.searchsorted(bounds, starts), np.searchsorted(bounds, ends)
    state, holder = np.full(len(bounds) - 1, _SERVICE), np.full(len(bounds) - 1, -1)
    available = unit["capacity_mw"] - _forced_reductions_mw(float(unit["capacity_mw"]), events, first, last, len(state))
    categories = events["category"].to_list()
    for painted in (("reserve_shutdown",), ("forced_outage", "scheduled_outage"), ("inactive",)):
        for at in np.flatnonzero([category in painted for category in categories])[::-1]:
            state[first[at] : last[at]], holder[first[at] : last[at]] = STATES.index(categories[at]), at
    is_failed_start = np.append((events["event_type"] == "SF").to_numpy(), False)[holder]
    # An SE extends whichever kind of outage came before it.
    kinds = events["event_type"].replace_strict(_SCHEDULED_KINDS, default=None).forward_fill().fill_null("planned")
    scheduled_as = np.where(state == _SCHEDULED, np.append(kinds.to_numpy(), "")[holder], "").astype(str)
    before, is_forced = np.append(_INACTIVE, state[:-1]), state == _FORCED
    fails = is_forced & (before != _FORCED)
    is_short = available < unit["capacity_mw"]
    begins = bounds[:-1]
    is_counted = (np.searchsorted(covered, begins, side="right") % 2 == 1) & (begins >= life[0]) & (begins < life[1])
    is_counted &= state != _INACTIVE
    return (
        pl.DataFrame(
            {
                "started_at": begins,
                "ended_at": bounds[1:],
                "year": years[0] - 1 + np.searchsorted(new_years, begins, side="right"),
                "state": pl.Series(STATES).gather(state),
                "available_mw": np.where(state <= _RESERVE, available, 0),
                "scheduled_as": scheduled_as,
                "is_failure": fails,
                "is_failed_start": fails & is_failed_start,
                "is_start_attempt": ((before == _RESERVE) & (state == _SERVICE)) | (fails & is_failed_start),
                "is_shutdown": (before == _SERVICE) & (state == _RESERVE),
                "is_new_derating": _begins(is_short & (state <= _RESERVE)),
            }
        )
        .filter(is_counted)
        .with_columns(
            pl.col("started_at", "ended_at").cast(INSTANT),
            unit_id=pl.lit(unit["unit_id"]),
            hours=(pl.col("ended_at") - pl.col("started_at")) / _MICROSECONDS_PER_HOUR,
            lost_share=pl.when(pl.col("state").is_in(STATES[:2]))
            .then(1 - pl.col("available_mw") / unit["capacity_mw"])
            .otherwise(0),
        )
    )


def _forced_reductions_mw(
    capacity_mw: float, events: pl.DataFrame, first: IntArray, last: IntArray, size: int
) -> FloatArray:
    """Deratings add: each takes what was left when it began, less what it leaves, and keeps that reduction.

    One that leaves no less is shadowed, and shows only when the other ends.
    """
    left, forced = np.full(size + 1, capacity_mw), np.zeros(size + 1)
    deratings = events.with_row_index().filter(pl.col("category").str.ends_with("derating")).drop_nulls("available_mw")
    ordered = deratings.sort("started_at", "available_mw", descending=[False, True], maintain_order=True)
    for at, category, available_mw in ordered["index", "category", "available_mw"].rows():
        span, reduction_mw = slice(first[at], last[at]), left[first[at]] - available_mw
        taken = np.minimum(reduction_mw, left[span]) if reduction_mw > 0 else np.maximum(left[span] - available_mw, 0)
        left[span] -= taken
        forced[span] += taken * (category == "forced_derating")
    return forced[:-1]


def aggregates() -> dict[str, pl.Expr]:
    """The totals that the statistics need, over any group of periods."""
    hours, lost = pl.col("hours"), pl.col("lost_share")
    is_in = {state: pl.col("state") == state for state in STATES}
    totals = {
        "service_hours": hours.filter(is_in["in_service"]),
        **{f"{state}_hours": hours.filter(is_in[state]) for state in STATES[1:4]},
        **{f"{kind}_outage_hours": hours.filter(scheduled_as=kind) for kind in ("planned", "maintenance")},
        "equivalent_derated_hours": hours * lost,
        "equivalent_reserve_derated_hours": (hours * lost).filter(is_in["reserve_shutdown"]),
        "derated_service_hours": hours.filter(is_in["in_service"], lost > 0),
        "derated_hours": hours.filter(lost > 0),
        "failures": pl.col("is_failure"),
        "failed_starts": pl.col("is_failed_start"),
        "attempted_starts": pl.col("is_start_attempt"),
        "shutdowns": pl.col("is_shutdown"),
        "deratings": pl.col("is_new_derating"),
    }
    return {name: values.sum() for name, values in totals.items()}


def _begins(is_on: BoolArray) -> BoolArray:
    return np.asarray(is_on & ~np.append(False, is_on[:-1]))


def _instants(moments: Sequence[datetime]) -> IntArray:
    return pl.Series([moment.astimezone(UTC) for moment in moments], dtype=INSTANT).cast(pl.Int64).to_numpy()
