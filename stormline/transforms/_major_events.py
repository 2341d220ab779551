"""Major Event Day thresholds by the Beta method of IEEE 1366."""

import math

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from stormline.common import StormlineError
from stormline.models.statistics import Z_90

HISTORY_YEARS = 5
_MIN_HISTORY_DAYS = 28  # a month, as in the standard's own example


def major_event_threshold(daily_saidi_minutes: ArrayLike, multiplier: float = 2.5) -> float:
    """The daily SAIDI, in minutes, that a Major Event Day exceeds: exp(α + multiplier · β).

    α and β are the mean and sample standard deviation of the logarithms of the days above zero.
    """
    alpha, beta = _log_moments(daily_saidi_minutes)
    return math.exp(alpha + multiplier * beta)


def yearly_thresholds(days: pl.DataFrame, multiplier: float) -> pl.DataFrame:
    """The rows of med_thresholds, from days with local_date, is_covered and saidi_minutes.

    Where years are not the calendar's, the days have their own year.
    """
    if "year" not in days:
        days = days.with_columns(year=pl.col("local_date").dt.year())
    years = days["year"].unique().sort()
    known = days.filter("is_covered", pl.col("saidi_minutes").is_not_null()).sort("local_date")
    uncounted = set(days.filter("is_covered", pl.col("saidi_minutes").is_null())["year"])
    rows = [_threshold_for(year, known, multiplier, year - 1 in uncounted) for year in years]
    columns = pl.DataFrame(schema={"year": pl.Int64, "med_threshold_minutes": pl.Float64, "note": pl.String})
    return pl.concat([columns, pl.DataFrame(rows, infer_schema_length=None)], how="diagonal_relaxed")


def _threshold_for(year: int, known: pl.DataFrame, multiplier: float, lacks_count: bool) -> dict[str, object]:
    day_year = pl.col("year")
    history = known.filter(day_year.is_between(year - HISTORY_YEARS, year - 1))
    is_provisional = history.height < 365
    note = (
        f"The threshold is provisional: it rests on {history.height} earlier days, under a year."
        if is_provisional
        else None
    )
    if history.height < _MIN_HISTORY_DAYS or (history["saidi_minutes"] > 0).sum() < 2:
        why = "under a month of earlier history" if history.height else "no earlier history"
        why = f"no count of the customers served in {year - 1}" if lacks_count else why
        history, is_provisional = known.filter(day_year == year), True
        note = f"The threshold is provisional: with {why}, it rests on the year's own days."
    saidi_minutes = history["saidi_minutes"].to_numpy()
    sample_size = int((saidi_minutes > 0).sum())
    row: dict[str, object] = {"year": year, "multiplier": multiplier, "sample_size": sample_size}
    if sample_size < 2:
        return row | {"note": "There is no Major Event Day threshold: it needs two days with SAIDI above zero."}
    alpha, beta = _log_moments(saidi_minutes)
    threshold_minutes = major_event_threshold(saidi_minutes, multiplier)
    # For normal logs the mean has variance β²/n and, independently, the deviation about β²/(2(n − 1)).
    margin = Z_90 * beta * math.sqrt(1 / sample_size + multiplier**2 / (2 * (sample_size - 1)))
    return row | {
        "med_threshold_minutes": threshold_minutes,
        "ci_low": threshold_minutes * math.exp(-margin),
        "ci_high": threshold_minutes * math.exp(margin),
        "alpha": alpha,
        "beta": beta,
        "history_first_day": history["local_date"][0],
        "history_last_day": history["local_date"][-1],
        "is_provisional": is_provisional,
        "note": note,
    }


def _log_moments(daily_saidi_minutes: ArrayLike) -> tuple[float, float]:
    values = np.asarray(daily_saidi_minutes, dtype=float)
    logs = np.log(values[values > 0])
    if logs.size < 2:
        raise StormlineError("A Major Event Day threshold needs at least two days with SAIDI above zero.")
    return float(logs.mean()), float(logs.std(ddof=1))
