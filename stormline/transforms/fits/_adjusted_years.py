"""Was it the weather, or us? Each year's forced outages against a fit to other years."""

import numpy as np
import polars as pl
from scipy.special import stdtrit

from stormline.models.statistics import TAIL
from stormline.transforms.fits._outage_curve import CurveFit, Record
from stormline.transforms.fits._outage_model import MIN_MODEL_DAYS
from stormline.transforms.fits._region_days import MIN_DAYS, RegionDays
from stormline.transforms.fits._tables import Row, Tables

_MAX_FITS = 3  # a long record is fitted on two years of every three
_MIN_YEARS = 3
_BLOCK_DAYS = 28


def adjusted_years(region: RegionDays) -> Tables:
    if region.days.height < _MIN_YEARS * MIN_DAYS:
        return {}
    record = Record(region.days, is_southern=region.is_southern)
    dates, counts = record.days["local_date"], record.measures["forced_outages"]
    years, months = dates.dt.year().to_numpy(), dates.dt.month().to_numpy()
    wanted = [int(year) for year in np.unique(years) if np.sum(years == year) >= MIN_DAYS]
    expected, training_days, fit = np.full(len(years), np.nan), dict[int, int](), None
    for fold in (wanted[at::_MAX_FITS] for at in range(_MAX_FITS if len(wanted) >= _MIN_YEARS else 0)):
        is_held = np.isin(years, fold)
        if np.sum(~is_held) >= MIN_MODEL_DAYS and counts[~is_held].any():
            fit = CurveFit(record, ~is_held, record.columns(), fit.standard if fit else None)
            expected[is_held] = fit.curve.mean(record.part(is_held))
            training_days |= dict.fromkeys(fold, int(np.sum(~is_held)))
    # A day's variance goes with its mean and, in a storm, with the square of that.
    blocks = (
        pl.DataFrame(
            {
                "year": years,
                "block": dates.dt.ordinal_day() // _BLOCK_DAYS,
                "error": counts - expected,
                "size": expected + expected**2,
            }
        )
        .drop_nans()
        .group_by("year", "block", maintain_order=True)
        .sum()
    )
    rows: list[Row] = []
    for year in sorted(training_days) if len(training_days) > 1 else ():
        is_own, others = years == year, blocks.filter(pl.col("year") != year)
        scale = others.select((pl.col("error") ** 2).sum() / pl.col("size").sum()).item()
        observed, mean = counts[is_own].sum(), expected[is_own].sum()
        variance = scale * float(blocks.filter(year=year)["size"].sum()) * (1 + is_own.sum() / training_days[year])
        factor = np.exp(stdtrit(max(others.height - 1, 1), 1 - TAIL) * np.sqrt(variance) / mean)
        usual = [
            counts[rest if (rest := ~is_own & (months == month)).any() else ~is_own].mean() for month in range(1, 13)
        ]
        rows.append(
            {
                "year": year,
                "days": int(is_own.sum()),
                "forced_outages": int(observed),
                "usual_outages": np.array(usual)[months[is_own] - 1].sum(),
                "expected_outages": mean,
                "expected_low": mean / factor,
                "expected_high": mean * factor,
                "verdict": "worse"
                if observed > mean * factor
                else "better"
                if observed < mean / factor
                else "as expected",
            }
        )
    return {"weather_adjusted_years": rows}
