"""How often two transmission lines go out at the same moment, beyond what chance gives."""

import polars as pl
import scipy

from stormline.common import StormlineError
from stormline.transforms.fits._tables import Row

_TOGETHER_SECONDS = 60  # logs keep minutes, so one event can fall in two that are next to each other
_NEAR_SECONDS = 3600
_MAX_PAIRS = 3e6  # of outages in one hour; a log of distribution feeders could otherwise fill the memory
_DAYS_A_YEAR = 365.25


def dependent_outage_rows(events: pl.DataFrame, covered_days: int) -> list[Row]:
    """``events`` has line, circuit (shared by the sections of one line), second, minutes and is_terminal.

    A storm brings independent outages close in time. So chance is judged by the same pair's near misses: those that
    began within the hour, but not together.
    """
    events = events.sort("second", "line").with_row_index("event").with_columns(hour=pl.col("second") // _NEAR_SECONDS)
    if float((events["hour"].value_counts()["count"].cast(pl.Float64) ** 2).sum()) > _MAX_PAIRS:
        raise StormlineError("So many lines fail within the same hours that the pairs of them are too many to count.")
    nearby = pl.concat([events.with_columns(pl.col("hour") + step) for step in (-1, 0, 1)])
    gap = (pl.col("second") - pl.col("second_b")).abs()
    is_together = gap <= _TOGETHER_SECONDS
    # Times kept to the minute put three minutes within the window, and finer ones put two.
    step = 60 if (events["second"] % 60 == 0).all() else 0
    share = (2 * _TOGETHER_SECONDS + step) / (2 * (_NEAR_SECONDS - _TOGETHER_SECONDS))
    both = pl.min_horizontal("minutes", "minutes_b") + 0 * (pl.col("minutes") + pl.col("minutes_b"))  # NULL if open
    pairs = (
        events.join(nearby, on="hour", suffix="_b")
        .filter(pl.col("line") < pl.col("line_b"), pl.col("circuit") != pl.col("circuit_b"), gap <= _NEAR_SECONDS)
        .sort("event", "event_b")
        .group_by(line_a="line", line_b="line_b")
        .agg(
            outages=pl.min_horizontal(pl.col(each).filter(is_together).n_unique() for each in ("event", "event_b")),
            expected_by_chance=(~is_together).sum() * share,
            both_out_hours=both.filter(is_together).mean() / 60,
            returned_together=((pl.col("minutes") - pl.col("minutes_b")).abs() <= 1).filter(is_together).sum(),
            at_terminals=(pl.col("is_terminal") | pl.col("is_terminal_b")).filter(is_together).sum(),
        )
        .filter(pl.col("outages") > 0)
        .sort(-pl.col("outages").cast(pl.Int64), "line_a", "line_b")
    )
    if pairs.is_empty():
        return []
    years, counts = covered_days / _DAYS_A_YEAR, pairs["outages"].to_numpy()
    estimates = {  # with the exact Poisson limits
        "failures_per_year": counts,
        "ci_low": scipy.stats.gamma.ppf(0.05, counts),
        "ci_high": scipy.stats.gamma.ppf(0.95, counts + 1),
    }
    rates = {name: (pl.Series(each) - pairs["expected_by_chance"]).clip(0) / years for name, each in estimates.items()}
    return pairs.with_columns(years=years, **rates).to_dicts()
