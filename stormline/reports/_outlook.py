"""Where a year will end, and how a year's total is usually spread over its days.

Both take ``days`` with a local_date, is_covered, and each figure with and without its flagged outages.
"""

from collections.abc import Mapping
from datetime import date, timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray

from stormline.common import counted
from stormline.models.statistics import rest_of_year, usual_shares

YEAR_END_FIGURES = ("saidi_minutes_excl_med", "saifi_excl_med", "saidi_minutes", "saifi")
MIN_EARLIER_YEARS = 2
_DRIFT_EXCL_MED, _DRIFT = 0.15, 0.30
_MIN_COVERED_SHARE = 0.99
_COLUMNS = pl.Schema(
    {
        "year": pl.Int32(),
        "figure": pl.String(),
        "as_of": pl.Date(),
        **dict.fromkeys(
            ("to_date", "p10", "p50", "p90", "target", "chance_of_meeting", "left_to_target"), pl.Float64()
        ),
        "earlier_years": pl.Int32(),
        "note": pl.String(),
    }
)
Values = NDArray[np.float64]


def year_end_outlook(
    days: pl.DataFrame, first_day: date, as_of: date, to_date: Mapping[str, float | None], targets: Mapping[str, float]
) -> pl.DataFrame:
    """The rows of year_end_outlook for the year that begins on ``first_day``, knowing only the days up to ``as_of``."""
    elapsed = (as_of - first_day).days + 1
    gap_days = elapsed - int(days.filter(pl.col("local_date").is_between(first_day, as_of))["is_covered"].sum())
    rows = {}
    rests: dict[str, Values] = {}
    for figure in YEAR_END_FIGURES:
        so_far, target, earlier = to_date[figure], targets.get(figure), _earlier_years(days, first_day, figure)
        row: dict[str, object] = {"year": first_day.year, "figure": figure, "as_of": as_of, "to_date": so_far}
        rows[figure] = row
        row |= {"target": target, "earlier_years": len(earlier)}
        if so_far is None:
            row["note"] = "There is no outlook, as the year has no such index so far."
            continue
        row["left_to_target"] = None if target is None else target - so_far
        if len(earlier) < MIN_EARLIER_YEARS:
            row["note"] = (
                f"There is no outlook: it needs {MIN_EARLIER_YEARS} earlier whole years, and the log has "
                f"{len(earlier) or 'none'}."
            )
            continue
        rest = rest_of_year(earlier, elapsed, _DRIFT_EXCL_MED if figure.endswith("_excl_med") else _DRIFT)
        rests[figure] = rest = np.maximum(rest, rests.get(f"{figure}_excl_med", 0))  # major events only ever add
        row |= dict(zip(("p10", "p50", "p90"), (so_far + np.quantile(rest, (0.1, 0.5, 0.9))).tolist(), strict=True))
        if target is not None:
            row["chance_of_meeting"] = float(np.mean(so_far + rest <= target * (1 + 1e-12)))
        if gap_days:
            row["note"] = f"The log lacks {counted(gap_days, 'day')} of the year so far, so this may be too low."
    return pl.DataFrame(list(rows.values()), _COLUMNS)


def seasonal_shares(days: pl.DataFrame, first_day: date, figure: str) -> tuple[Values, int]:
    """Each day's usual share of the year from ``first_day``, and how many years say so. With none, all are equal."""
    earlier = _earlier_years(days, first_day, figure)
    return usual_shares(earlier), len(earlier)


def _earlier_years(days: pl.DataFrame, first_day: date, figure: str) -> Values:
    """A row for each whole year, as long as this one. An outage of uncertain size is not one to draw again."""
    length = (first_day.replace(year=first_day.year + 1) - first_day).days
    known = days.filter("is_covered", pl.col("local_date") < first_day).select(
        "local_date", value=f"unflagged_{figure}"
    )
    known, years = known.drop_nulls(), []
    for year in range(known["local_date"][0].year - 1, first_day.year) if known.height else ():
        start = first_day.replace(year=year)
        end = start.replace(year=year + 1) - timedelta(days=1)
        own = known.filter(pl.col("local_date").is_between(start, end))
        if own.height >= _MIN_COVERED_SHARE * 365:
            values = np.zeros((end - start).days + 1)
            values[(own["local_date"] - start).dt.total_days().to_numpy()] = own["value"].to_numpy()
            years.append(np.resize(values, length))
    return np.maximum(np.reshape(years, (-1, length)), 0)
