"""Checks on one year's Major Event Day threshold: its assumption, and what could move it."""

from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import ndtr, ndtri

from stormline.config import StatisticsSettings
from stormline.models.statistics import (
    FAMILIES,
    TAIL,
    Z_90,
    Distribution,
    Durations,
    Floats,
    best_fit,
    block_weights,
    fit_all,
)
from stormline.transforms._major_events import yearly_thresholds
from stormline.transforms.fits._tables import Row, Tables, blocks_of, floats, interval

THRESHOLD_TABLES = ("med_lognormal_checks", "med_histogram", "med_probability_plot", "med_sensitivity")
_MIN_DAYS = 30
_CATASTROPHE = 10
_SAIDI, _DAY = pl.col("saidi_minutes"), pl.col("local_date")


@dataclass(frozen=True)
class ThresholdRecords:
    threshold: Row  # of med_thresholds
    # The history and the year: local_date, is_covered, saidi_minutes, meets_1998_rule, and the SAIDI of the day's
    # flagged outages and of its largest one, as flagged_minutes and largest_minutes.
    days: pl.DataFrame
    largest_outage_id: str | None
    settings: StatisticsSettings


def equivalent_multiplier(distribution: Distribution, multiplier: float) -> float:
    """How many deviations of the logarithm above its mean are passed as rarely as ``multiplier`` normal ones."""
    family = FAMILIES[distribution.name]
    mean, deviation = family.log_moments(distribution.shape)
    return float(
        (family.inverse_survival(np.asarray(ndtr(-multiplier)), np.asarray(distribution.shape)) - mean) / deviation
    )


def threshold_tables(job: ThresholdRecords) -> Tables:
    threshold = job.threshold
    if threshold["med_threshold_minutes"] is None:
        return {"med_lognormal_checks": [{"sample_size": threshold["sample_size"], "note": threshold["note"]}]}
    history = job.days.filter(
        "is_covered",
        _SAIDI.is_not_null(),
        _DAY.is_between(threshold["history_first_day"], threshold["history_last_day"]),
    )
    active = history.filter(_SAIDI > 0).sort("saidi_minutes", "local_date")
    check: Row = {"sample_size": active.height, "zero_day_share": 1 - active.height / history.height}
    tables: Tables = {}
    if active.height < _MIN_DAYS or threshold["beta"] < 1e-3:
        check["note"] = f"The check needs {_MIN_DAYS} days with SAIDI above zero, and not all alike."
    else:
        quantiles = ndtri((np.arange(1, active.height + 1) - 3 / 8) / (active.height + 1 / 4))
        check |= _check(active, quantiles, history.height / 365.25, job)
        tables["med_histogram"] = _histogram(
            np.log(floats(active, "saidi_minutes")), threshold["alpha"], threshold["beta"]
        )
        tables["med_probability_plot"] = active.select(
            _DAY,
            _SAIDI,
            normal_quantile=quantiles,
            lognormal_saidi_minutes=np.exp(threshold["alpha"] + threshold["beta"] * quantiles),
        )
    scenarios = _scenarios(job, active["local_date"][-1], check.get("equivalent_multiplier"))
    return tables | {"med_lognormal_checks": [check], "med_sensitivity": scenarios}


def _check(active: pl.DataFrame, quantiles: Floats, years: float, job: ThresholdRecords) -> Row:
    from scipy.stats import shapiro

    minutes, multiplier, settings = floats(active, "saidi_minutes"), job.threshold["multiplier"], job.settings
    logs = np.log(minutes) - job.threshold["alpha"]
    block = np.unique(blocks_of(active["local_date"], settings.block_days), return_inverse=True)[1]
    weights = block_weights(int(block.max()) + 1, settings.resamples, settings.seed)
    count, *sums = (weights @ np.bincount(block, logs**power) for power in range(4))
    first, second, third = (each / count for each in sums)
    skewness = (third - 3 * first * second + 2 * first**3) / (second - first**2) ** 1.5
    margin = Z_90 * skewness[1:].std(ddof=1)
    p_value = float(shapiro(logs).pvalue)
    row = {
        "skewness": skewness[0],
        **interval((skewness[0] - margin, skewness[0] + margin), "skewness_"),
        "probability_plot_correlation": np.corrcoef(logs, quantiles)[0, 1],
        "p_value": p_value,
        "is_lognormal": p_value >= 0.05,
        "days_above_per_year": (minutes > job.threshold["med_threshold_minutes"]).sum() / years,
        "expected_days_above_per_year": ndtr(-multiplier) * len(minutes) / years,
    }
    if fit := best_fit(fit_all(Durations.from_values(minutes))):
        row["best_distribution"] = fit.distribution.name
        row["equivalent_multiplier"] = equivalent_multiplier(fit.distribution, multiplier)
    return row | _observed_multiplier(logs / job.threshold["beta"], multiplier)


def _observed_multiplier(rising_deviations: Floats, multiplier: float) -> Row:
    """The number of days beyond the true quantile is binomial, which says between which two days it lies."""
    from scipy.stats import binom

    size, share = len(rising_deviations), ndtr(multiplier)
    below, above = binom.ppf([TAIL, 1 - TAIL], size, share).astype(int)
    if above >= size or below < 1:
        return {}
    limits = rising_deviations[below - 1], rising_deviations[above]
    return {"observed_multiplier": np.quantile(rising_deviations, share), **interval(limits, "observed_multiplier_")}


def _histogram(logs: Floats, alpha: float, beta: float) -> pl.DataFrame:
    days, edges = np.histogram(logs, min(40, round(2 * len(logs) ** (1 / 3))))
    return pl.DataFrame(
        {
            "saidi_from_minutes": np.exp(edges[:-1]),
            "saidi_to_minutes": np.exp(edges[1:]),
            "days": days,
            "lognormal_days": len(logs) * np.diff(ndtr((edges - alpha) / beta)),
        }
    )


def _scenarios(job: ThresholdRecords, worst_day: object, other_multiplier: float | None) -> list[Row]:
    year, multiplier, days = job.threshold["year"], job.threshold["multiplier"], job.days
    is_worst = pl.lit(worst_day) == _DAY
    is_largest = pl.int_range(pl.len()) == pl.col("largest_minutes").arg_max()

    def less(minutes: pl.Expr) -> pl.Expr:
        """A day with nothing left must be 0, not a rounding error with a huge negative logarithm."""
        return pl.when(_SAIDI - minutes <= 1e-6 * _SAIDI).then(0.0).otherwise(_SAIDI - minutes)

    changes = {
        "without_worst_day": (f"Without {worst_day}, the worst day of the history", pl.when(~is_worst).then(_SAIDI)),
        "with_catastrophic_day": (
            f"If {worst_day} had been {_CATASTROPHE} times as bad",
            pl.when(is_worst).then(_CATASTROPHE * _SAIDI).otherwise(_SAIDI),
        ),
        "without_largest_outage": (
            f"Without outage {job.largest_outage_id}, the largest record of the history and the year",
            less(is_largest * pl.col("largest_minutes")),
        ),
        "without_flagged_outages": ("Without every flagged record", less(pl.col("flagged_minutes"))),
    }
    own = days.filter(_DAY.dt.year() == year)
    rows = [
        _scenario("as_reported", f"The Beta method with a multiplier of {multiplier:g}", job.threshold, days, job),
        {
            "scenario": "rule_1998",
            "description": "10 % of all customers interrupted within 24 hours",
            "sample_size": own["is_covered"].sum(),
            **_outcome(own, pl.col("meets_1998_rule")),
        },
    ]
    if other_multiplier is not None:
        found = yearly_thresholds(days, other_multiplier).row(by_predicate=pl.col("year") == year, named=True)
        words = f"A multiplier of {other_multiplier:.2f}, to suit the best-fitting distribution"
        rows.append(_scenario("equivalent_multiplier", words, found, days, job))
    for name, (words, minutes) in changes.items():
        changed = days.with_columns(saidi_minutes=minutes)
        found = yearly_thresholds(changed, multiplier).row(by_predicate=pl.col("year") == year, named=True)
        rows.append(_scenario(name, words, found, changed, job))
    return rows


def _scenario(name: str, description: str, found: Row, days: pl.DataFrame, job: ThresholdRecords) -> Row:
    row = {"scenario": name, "description": description, "sample_size": found["sample_size"]}
    if (minutes := found.get("med_threshold_minutes")) is None:
        return row | {"description": f"{description}: too few days are left for a threshold"}
    return row | {
        "med_threshold_minutes": minutes,
        **interval((found["ci_low"], found["ci_high"])),
        "threshold_change": minutes / job.threshold["med_threshold_minutes"] - 1,
        **_outcome(days.filter(_DAY.dt.year() == found["year"]), minutes < _SAIDI),
    }


def _outcome(days: pl.DataFrame, is_major: pl.Expr) -> Row:
    if not days["saidi_minutes"].count():
        return {}
    return days.select(major_event_days=is_major.sum(), saidi_minutes_excl_med=_SAIDI.filter(~is_major).sum()).row(
        0, named=True
    )
