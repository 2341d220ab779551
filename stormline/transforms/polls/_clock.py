"""The polls of one feed, and the gaps between them."""

from dataclasses import dataclass
from datetime import timedelta

import polars as pl

from stormline.zones import local_date, midnight

_LEAST_GAP_MINUTES = 60
_GAP_IN_INTERVALS = 3
_MAX_UNPOLLED_SHARE = 0.5  # of a day that counts as covered


def minutes_between(earlier: pl.Expr, later: pl.Expr) -> pl.Expr:
    return (later - earlier).dt.total_microseconds() / 60e6


@dataclass(frozen=True)
class PollClock:
    instants: pl.Series  # distinct, in order
    usual_minutes: float
    max_gap_minutes: float

    @classmethod
    def of(cls, polled_at: pl.Series, max_gap_minutes: float | None) -> "PollClock":
        instants = polled_at.drop_nulls().unique().sort().alias("polled_at")
        waits = minutes_between(pl.first().shift(), pl.first())
        usual = instants.to_frame().select(waits.quantile(0.5, "lower")).item() or 0.0
        limit = max_gap_minutes or max(_LEAST_GAP_MINUTES, _GAP_IN_INTERVALS * usual)
        return cls(instants, min(usual, limit), limit)

    def gaps(self) -> pl.DataFrame:
        spans = pl.DataFrame({"since": self.instants.shift(), "until": self.instants})
        spans = spans.with_columns(minutes=minutes_between(pl.col("since"), pl.col("until")))
        return spans.filter(pl.col("minutes") > self.max_gap_minutes)

    def days(self, zone: str) -> pl.DataFrame:
        """local_date and is_covered, from the first poll's day to the last's."""
        dates = self.instants.to_frame().select(local_date("polled_at", zone)).to_series()
        every = pl.date_range(dates[0], dates[-1], eager=True) if len(dates) else dates
        unpolled = dict.fromkeys(every, timedelta())
        gaps = self.gaps().select("since", "until", first=local_date("since", zone), last=local_date("until", zone))
        for since, until, day, last in gaps.iter_rows():
            while day <= last:
                following = day + timedelta(days=1)
                unpolled[day] += min(until, midnight(following, zone)) - max(since, midnight(day, zone))
                day = following
        is_covered = [span <= timedelta(days=_MAX_UNPOLLED_SHARE) for span in unpolled.values()]
        return pl.DataFrame({"local_date": every, "is_covered": pl.Series(is_covered, dtype=pl.Boolean)})
