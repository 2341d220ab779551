"""Tests the daily outage models on days after those that they were fitted on."""

import calendar
from datetime import date

import numpy as np
import polars as pl

from stormline.config import StatisticsSettings
from stormline.models.statistics import TAIL, Floats, block_weights, count_range, poisson_deviances, predicted, ratio
from stormline.transforms.fits._outage_model import MIN_MODEL_DAYS, fit_outage_model
from stormline.transforms.fits._region_days import RegionDays, why_too_few, with_wind
from stormline.transforms.fits._regression import plain_design, plain_fits, plain_terms
from stormline.transforms.fits._tables import Row, Tables, blocks_of, floats, interval

_MODELS = ("climatology", "poisson", "negative_binomial", "storm_response")
_COMPLETE_SHARE = 0.9
_Prediction = tuple[Floats, Floats, Floats]  # the mean and the ends of the range


def first_test_day(days: pl.Series) -> date | None:
    """1 January of the last calendar year that these days all but fill, up to its last week."""
    years = days.to_frame("day").group_by(year=pl.col("day").dt.year()).agg(pl.len())
    complete = [
        year
        for year, count in years.rows()
        if count >= _COMPLETE_SHARE * (365 + calendar.isleap(year)) and days[-1] >= date(year, 12, 25)
    ]
    return date(max(complete), 1, 1) if complete else None


def skill_tables(job: RegionDays) -> Tables:
    settings = job.settings
    _, days = with_wind(job.days)
    split = first_test_day(days["local_date"])
    if split is None:
        return _untested(
            why_too_few(days, settings, 1) or "No whole calendar year has both weather and log to test on."
        )
    wind, training = with_wind(days.filter(pl.col("local_date") < split))
    if training.is_empty():
        return _untested(f"The test is on {split.year}, and there is no earlier day to fit on.")
    if reason := why_too_few(training, settings, MIN_MODEL_DAYS):
        return _untested(f"The test is on {split.year}, and the years before it are not enough to fit on. {reason}")
    test = days.filter(pl.col("local_date") >= split).drop_nulls(wind)
    if reason := why_too_few(test, settings):
        return _untested(f"{split.year} is not enough to test on. {reason}")

    storm = fit_outage_model(training, only_for=test).predict(test)
    predictions = {"climatology": _climatology(training, test), **_plain(training, test, wind, settings)}
    predictions["storm_response"] = (
        floats(storm, "expected_outages"),
        floats(storm, "range_low"),
        floats(storm, "range_high"),
    )
    shared = {
        "test_days": test.height,
        "training_days": training.height,
        "test_first_day": test["local_date"][0],
        "test_last_day": test["local_date"][-1],
    }
    reference = predictions["climatology"][0]
    return {
        "forecast_skill": [
            {"model": name, **shared, **_score(test, predictions[name], reference, settings)} for name in _MODELS
        ],
        "forecast_test_days": storm.drop("variant", "is_beyond_record").with_columns(
            test["forced_outages"], climatology_outages=reference
        ),
    }


def _untested(reason: str) -> Tables:
    return {"forecast_skill": [{"model": "storm_response", "test_days": 0, "note": reason}]}


def _climatology(training: pl.DataFrame, test: pl.DataFrame) -> _Prediction:
    counts, months = floats(training, "forced_outages"), training["local_date"].dt.month().to_numpy()
    by_month = []
    for month in range(1, 13):
        own = counts[months == month] if month in months else counts
        # A mean of 0 would make one outage infinitely surprising.
        by_month.append([max(own.sum(), 0.5) / len(own), *np.quantile(own, [TAIL, 1 - TAIL], method="inverted_cdf")])
    mean, low, high = np.array(by_month)[test["local_date"].dt.month().to_numpy() - 1].T
    return mean, low, high


def _plain(
    training: pl.DataFrame, test: pl.DataFrame, wind: str, settings: StatisticsSettings
) -> dict[str, _Prediction]:
    terms, _, training = plain_terms(training, wind, settings.block_days)
    design, test_design = plain_design(terms, training), plain_design(terms, test)
    test_design = np.where(np.isnan(test_design), design.mean(axis=0), test_design)  # every model faces every day
    found = {}
    for name, (coefficients, dispersion) in plain_fits(design, floats(training, "forced_outages")).items():
        mean = np.minimum(predicted(test_design, coefficients), 1e9)
        found[name] = (mean, *count_range(mean, dispersion))
    return found


def _score(test: pl.DataFrame, prediction: _Prediction, reference: Floats, settings: StatisticsSettings) -> Row:
    counts, (mean, low, high) = floats(test, "forced_outages"), prediction
    block = np.unique(blocks_of(test["local_date"], settings.block_days), return_inverse=True)[1]
    own, base = (np.bincount(block, poisson_deviances(counts, each)).astype(np.float64) for each in (mean, reference))
    row: Row = {
        "interval_90_coverage": np.mean((low <= counts) & (counts <= high)),
        "mean_deviance": own.sum() / test.height,
        "mean_absolute_error": np.abs(counts - mean).mean(),
    }
    if base.sum() < 1e-9:
        return row | {"note": "Every day had exactly its month's mean, so there is nothing to improve on."}
    left = ratio(block_weights(len(own), settings.resamples, settings.seed), own, base)
    limits = [None if each is None else 1 - each for each in (left.high, left.low)]
    return row | {"skill_vs_climatology": 1 - left.value, **interval(limits)}
