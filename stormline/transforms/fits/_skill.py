"""Fits the daily outage models, and tests each year by a fit to the years before it."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from stormline.config import StatisticsSettings
from stormline.models.core import BoolArray
from stormline.models.statistics import (
    OUTCOME_SHARES,
    Floats,
    block_weights,
    count_range,
    poisson_deviances,
    predicted,
    ranked_probability_scores,
    ratio,
)
from stormline.transforms.fits._outage_curve import CurveFit, Record
from stormline.transforms.fits._outage_model import AMOUNTS, MIN_MODEL_DAYS, Impacts, Score, Variant, variant_name
from stormline.transforms.fits._region_days import MIN_DAYS
from stormline.transforms.fits._regression import plain_design, plain_fits, plain_terms
from stormline.transforms.fits._tables import Row, Tables, blocks_of, floats, interval

_MAX_TEST_YEARS = 5
_Prediction = tuple[Floats, Floats, Floats]  # the mean and the ends of the range


def years_to_test(record: Record) -> list[int]:
    """The last few that have about a year of days before them, and outages on those days."""
    years, counts = record.days["local_date"].dt.year().to_numpy(), record.measures["forced_outages"]
    found = [
        int(year) for year in np.unique(years) if np.sum(years < year) >= MIN_MODEL_DAYS and counts[years < year].any()
    ][-_MAX_TEST_YEARS:]
    return found if found and np.sum(years >= found[0]) >= MIN_DAYS else []


def tested_variant(record: Record, columns: Sequence[str]) -> tuple[Variant, pl.DataFrame]:
    """The variant fitted to all the days, and a row for each day tested.

    Ranges and impacts are learnt from predictions of days that the curve had not seen: the earlier test years, and
    before them blocks of days left out in turn.
    """
    years = record.days["local_date"].dt.year().to_numpy()
    held_out, fit, parts = np.empty(len(years)), None, []
    for year in (*years_to_test(record), years[-1] + 1):
        before, within = years < year, years == year
        is_first, fit = fit is None, CurveFit(record, before, columns, fit.standard if fit else None)
        if is_first:
            held_out[before] = fit.held_out()
        threshold = _threshold(record.days.filter(before | within))
        impacts = Impacts.of(record.part(before), held_out[before], threshold)
        if within.any():
            held_out[within] = fit.curve.mean(record.part(within))
            parts.append(_tested_year(record, before, within, held_out[within], impacts, threshold))
    assert fit
    tested = pl.concat(parts, how="diagonal") if parts else pl.DataFrame()
    name = variant_name(columns, record.columns())
    return Variant(name=name, columns=columns, curve=fit.curve, impacts=impacts, scores=_scores(tested)), tested


def _threshold(days: pl.DataFrame) -> float | None:
    """The latest year's, which the years before it fixed."""
    known = days["med_threshold_minutes"].drop_nulls() if "med_threshold_minutes" in days else pl.Series()
    return known[-1] if known.len() else None


def _tested_year(
    record: Record, before: BoolArray, within: BoolArray, outages: Floats, impacts: Impacts, threshold: float | None
) -> pl.DataFrame:
    months = record.days["local_date"].dt.month().to_numpy()
    found: dict[str, Floats] = {}

    def by_month(values: Floats) -> list[Floats]:
        known = before & ~np.isnan(values)
        return [values[own if (own := known & (months == month)).any() else known] for month in range(1, 13)]

    for name, amount in impacts.amounts.items():
        values, mean = record.measures[AMOUNTS[name]], amount.mean(outages)
        usual = [np.sort(each) for each in by_month(values)]
        # A mean of 0 would make one outage infinitely surprising.
        baseline = np.array([max(each.sum(), 0.5) / len(each) for each in usual])[months[within] - 1]
        outcomes = np.array([each[(OUTCOME_SHARES * len(each)).astype(int)] for each in usual])[months[within] - 1]
        low, high = amount.spread.range(mean)
        found |= {name: values[within], f"expected_{name}": mean, f"{name}_low": low, f"{name}_high": high}
        found |= {f"usual_{name}": baseline, f"usual_{name}_low": outcomes[:, 2], f"usual_{name}_high": outcomes[:, -3]}
        found[f"{name}_crps"] = ranked_probability_scores(amount.spread.outcomes(mean), values[within])
        found[f"usual_{name}_crps"] = ranked_probability_scores(outcomes, values[within])
    if impacts.major_event_odds and threshold is not None:
        saidi = record.measures["system_saidi_minutes"]
        is_major = np.where(np.isnan(saidi), np.nan, saidi > threshold)
        found["major_event"] = is_major[within]
        found["major_event_crps"] = (impacts.major_event_chance(outages) - is_major[within]) ** 2
        # Such days are too few to count by month.
        found["usual_major_event_crps"] = (np.nanmean(is_major[before]) - is_major[within]) ** 2
    return pl.DataFrame({"local_date": record.days["local_date"].filter(within), **found}, nan_to_null=True)


def _scores(tested: pl.DataFrame) -> list[Score]:
    scores = []
    for name in (*AMOUNTS, "major_event"):
        if name not in tested or (days := tested.drop_nulls(name)).is_empty():
            continue
        crps, baseline_crps = (float(floats(days, f"{kind}{name}_crps").mean()) for kind in ("", "usual_"))
        own, base, coverage = crps, baseline_crps, None
        if name in AMOUNTS:
            own, base = (
                float(poisson_deviances(floats(days, name), floats(days, f"{kind}_{name}")).sum())
                for kind in ("expected", "usual")
            )
            coverage = days.select(pl.col(name).is_between(f"{name}_low", f"{name}_high").mean()).item()
        skill = round(1 - own / base, 6) if base > 1e-9 else None
        figures = {"skill": skill, "crps": round(crps, 6), "baseline_crps": round(baseline_crps, 6)}
        scores.append(Score(quantity=name, test_days=days.height, coverage=coverage, **figures))
    return scores


def untested(reason: str) -> Tables:
    return {"forecast_skill": [{"model": "storm_response", "test_days": 0, "note": reason}]}


def skill_tables(record: Record, tested: pl.DataFrame, settings: StatisticsSettings) -> Tables:
    """The tested days of the fullest variant from weather alone, beside simpler models on the same days."""
    if tested.is_empty():
        return untested(f"A test needs {MIN_DAYS} days in calendar years that have {MIN_MODEL_DAYS} days before them.")
    year = pl.col("local_date").dt.year()
    by_year = [
        _plain(record.days.filter(year < each), record.days.filter(year == each), record.wind, settings)
        for each in years_to_test(record)
    ]
    predictions = {
        "climatology": tested.select("usual_outages", "usual_outages_low", "usual_outages_high").to_numpy().T,
        **{name: np.hstack([each[name] for each in by_year]) for name in ("poisson", "negative_binomial")},
        "storm_response": tested.select("expected_outages", "outages_low", "outages_high").to_numpy().T,
    }
    shared = {
        "test_days": tested.height,
        "training_days": record.days.height - tested.height,
        "test_first_day": tested["local_date"][0],
        "test_last_day": tested["local_date"][-1],
    }
    return {
        "forecast_skill": [
            {"model": name, **shared, **_row(tested, each, settings)} for name, each in predictions.items()
        ],
        "forecast_test_days": tested.select(
            "local_date",
            "expected_outages",
            forced_outages="outages",
            range_low="outages_low",
            range_high="outages_high",
            climatology_outages="usual_outages",
        ),
    }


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


def _row(tested: pl.DataFrame, prediction: Floats, settings: StatisticsSettings) -> Row:
    counts, reference, (mean, low, high) = floats(tested, "outages"), floats(tested, "usual_outages"), prediction
    block = np.unique(blocks_of(tested["local_date"], settings.block_days), return_inverse=True)[1]
    own, base = (np.bincount(block, poisson_deviances(counts, each)).astype(np.float64) for each in (mean, reference))
    row: Row = {
        "interval_90_coverage": np.mean((low <= counts) & (counts <= high)),
        "mean_deviance": own.sum() / tested.height,
        "mean_absolute_error": np.abs(counts - mean).mean(),
    }
    if base.sum() < 1e-9:
        return row | {"note": "Every day had exactly its month's mean, so there is nothing to improve on."}
    left = ratio(block_weights(len(own), settings.resamples, settings.seed), own, base)
    limits = [None if each is None else 1 - each for each in (left.high, left.low)]
    return row | {"skill_vs_climatology": 1 - left.value, **interval(limits)}
