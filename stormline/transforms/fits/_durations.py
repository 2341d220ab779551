"""The duration tables of one stratum."""

from dataclasses import dataclass
from operator import attrgetter

import numpy as np
import polars as pl

from stormline.common import counted
from stormline.config import StatisticsSettings
from stormline.models.statistics import (
    FAMILIES,
    Distribution,
    Durations,
    Fit,
    Floats,
    KaplanMeier,
    Resampled,
    best_fit,
    block_weights,
    design_effect,
    effective_blocks,
    fit_all,
    kaplan_meier,
    summarise,
)
from stormline.transforms.fits._tables import MILLISECONDS_PER_HOUR, Row, Tables, floats, interval

DURATION_TABLES = ("duration_summaries", "duration_fits", "duration_curves")
_FAR_FROM_SAMPLE = 0.1
_MAX_OPEN_SHARE_FOR_TEST = 0.02
_MIN_BLOCKS = 3  # two storms cannot show how storms differ
_CURVE_POINTS = 80
_FORGOTTEN_MULTIPLE = 3


@dataclass(frozen=True)
class StratumDurations:
    pools: pl.DataFrame  # is_open, minimum_minutes, pool, events, milliseconds
    blocks: pl.DataFrame  # block, events, ended, milliseconds, pools
    settings: StatisticsSettings


def sample_in_hours(
    events: Floats, milliseconds: Floats, is_open: Floats, minimum_minutes: Floats
) -> tuple[Durations, str | None]:
    """With a note if some were open so much longer than any repair took that they must have lost their end."""
    hours, minimums = milliseconds / events / MILLISECONDS_PER_HOUR, minimum_minutes / 60
    as_logged = Durations.from_counts(hours, events, is_open, minimums)
    is_forgotten = hours > _FORGOTTEN_MULTIPLE * hours[is_open == 0].max(initial=0)
    if not is_forgotten.any() or is_open.all():
        return as_logged, None
    note = (
        f"Taken to have lost their end, being open over {_FORGOTTEN_MULTIPLE} times as long as any restored outage: "
        f"{counted(round(events[is_forgotten].sum()), 'outage')}. If they are truly still out, the mean is at least "
        f"{kaplan_meier(as_logged).mean():.3g} h."
    )
    return Durations.from_counts(
        np.where(is_forgotten, np.maximum(minimums, 1 / MILLISECONDS_PER_HOUR), hours), events, is_open, minimums
    ), note


def resampled_mean(curve: KaplanMeier, weights: Floats, time: Floats, ended: Floats) -> Resampled:
    """The Kaplan–Meier mean, varied as the time per restored outage varies between resamples of the blocks."""
    per_outage = (weights @ time) / (weights @ ended)
    blocks = effective_blocks(time)
    return summarise(curve.mean() * per_outage / per_outage[0], blocks if blocks >= _MIN_BLOCKS else 0)


def warning_about_mean(distribution: Distribution, sample_mean_hours: float) -> str | None:
    mean_hours = distribution.mean()
    if not np.isfinite(mean_hours):
        return f"The {distribution.name} fit has an infinite mean. Use the sample's, {sample_mean_hours:.3g} h."
    if abs(mean_hours / sample_mean_hours - 1) > _FAR_FROM_SAMPLE:
        return (
            f"The {distribution.name} fit has a mean of {mean_hours:.3g} h, far from the sample's. "
            f"Use the sample's, {sample_mean_hours:.3g} h."
        )
    return None


def warning_about_sample(sample: Durations, curve: KaplanMeier) -> str | None:
    longest_hours = float(sample.values[-1])
    if sample.censored[-1]:
        return f"The longest outage is still open after {longest_hours:,.1f} h, so the mean is too low, or it is stale."
    share = longest_hours / sample.size / curve.mean()
    if share > max(0.02, 20 / sample.size):
        return f"One outage of {longest_hours:,.0f} h makes up {share:.0%} of the mean. Check that it is not stale."
    return None


def fit_stratum(job: StratumDurations) -> Tables:
    pools, blocks, settings = job.pools, job.blocks, job.settings
    size, ended = int(blocks["events"].sum()), int(blocks["ended"].sum())
    summary: Row = {"sample_size": size, "open_outages": size - ended}
    if ended < settings.min_durations:
        note = f"Too few to describe: {counted(ended, 'restored outage')}, and {settings.min_durations} are needed."
        unfitted = [{"distribution": name, "sample_size": size, "is_best": False, "note": note} for name in FAMILIES]
        return {"duration_summaries": [summary | {"note": note}], "duration_fits": unfitted}

    sample, assumption = sample_in_hours(
        *(floats(pools, name) for name in ("events", "milliseconds", "is_open", "minimum_minutes"))
    )
    curve, fits = kaplan_meier(sample), fit_all(sample)
    best = best_fit(fits)
    squares = float(floats(pools, "events") @ floats(pools, "pool") ** 2)
    effect = design_effect(floats(blocks, "events"), floats(blocks, "pools"), squares)
    if effective_blocks(floats(blocks, "events")) < _MIN_BLOCKS:
        effect = np.nan  # and so are the intervals
    weights = block_weights(blocks.height, settings.resamples, settings.seed)
    mean = resampled_mean(curve, weights, floats(blocks, "milliseconds"), floats(blocks, "ended"))
    median, *median_limits = curve.median(effect)
    notes = [
        assumption,
        warning_about_sample(sample, curve),
        "A few weeks hold nearly all of it: too few for an interval." if mean.low is None or np.isnan(effect) else None,
    ]
    summary |= {
        "mean_hours": mean.value,
        **interval((mean.low, mean.high), "mean_"),
        "median_hours": median,
        **interval(median_limits, "median_"),
        "p90_hours": next(iter(curve.values[curve.survival <= 0.1 + 1e-12]), None),
        "longest_hours": sample.values[-1],
        "best_distribution": best and best.distribution.name,
        "design_effect": effect,
        "note": " ".join(filter(None, notes)) or None,
    }
    rows = []
    for name, fit in fits.items():
        row = {"distribution": name, "sample_size": size, "is_best": fit is not None and fit is best}
        found = _describe(fit, sample, curve, effect, settings.seed) if fit else None
        rows.append(row | (found or {"note": "No maximum of the likelihood was found for these durations."}))
    fitted = [fit.distribution for fit in fits.values() if fit]
    curves = _curves(curve, fitted, effect).with_columns(sample_size=size)
    return {"duration_summaries": [summary], "duration_fits": rows, "duration_curves": curves}


def _describe(fit: Fit, sample: Durations, curve: KaplanMeier, effect: float, seed: int) -> Row:
    distribution = fit.distribution
    can_test = sample.censored.sum() <= _MAX_OPEN_SHARE_FOR_TEST * sample.size and len(sample.minimums) == 1
    row = {
        "aic": fit.aic,
        "log_likelihood": fit.log_likelihood,
        "mean_hours": distribution.mean(),
        **interval(fit.interval(Distribution.mean, effect), "mean_"),
        "median_hours": distribution.median(),
        **interval(fit.interval(Distribution.median, effect), "median_"),
        "scale_hours": distribution.scale,
        **interval(fit.interval(attrgetter("scale"), effect), "scale_"),
        "minimum_hours": distribution.minimum,
        "ks_distance": fit.distance(curve),
        "p_value": fit.p_value(curve, sample.size, seed) if can_test else None,
        "note": warning_about_mean(distribution, curve.mean()),
    }
    if FAMILIES[distribution.name].has_shape:
        row |= {"shape": distribution.shape, **interval(fit.interval(attrgetter("shape"), effect), "shape_")}
    return row


def _curves(curve: KaplanMeier, fitted: list[Distribution], effect: float) -> pl.DataFrame:
    hours = np.unique(np.geomspace(curve.values[0], curve.values[-1], _CURVE_POINTS))
    survivals = {"kaplan_meier": curve.at(hours)} | {each.name: each.survival(hours) for each in fitted}
    no_band = np.full(len(hours) * len(fitted), np.nan)
    return pl.DataFrame(
        {
            "hours": np.tile(hours, len(survivals)),
            "distribution": [name for name in survivals for _ in hours],
            "survival": np.concatenate(list(survivals.values())),
            **interval([np.append(end, no_band) for end in curve.band(hours, effect)]),
        }
    )
