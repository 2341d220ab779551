"""The outage rate against wind: observed bands, a fitted curve, and the limits that the record suggests."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import polars as pl

from stormline.config import StatisticsSettings
from stormline.models.statistics import TAIL, Floats, Integers, block_weights, fit_negative_binomial, ratio
from stormline.transforms.fits._region_days import MIN_DAYS, NO_WEATHER, RegionDays, memory_blocks, why_too_few
from stormline.transforms.fits._regression import infer
from stormline.transforms.fits._tables import Row, Tables, blocks_of, floats, interval

WIND_STEP_MS = 0.5
_STEPS_A_BAND = 4
_MIN_BLOCKS_A_BAND = 3
_MIN_HOURS_A_LEVEL = 24
_CLEAR_RISE = 1.25


@dataclass(frozen=True)
class WindHours:
    hours: pl.DataFrame  # block, step, hours, outages; wind is from step × WIND_STEP_MS
    limits: tuple[tuple[str, float], ...]  # each level with a wind rule, and the limit in use
    settings: StatisticsSettings


def daily_wind_tables(job: RegionDays) -> Tables:
    days, settings = job.days.drop_nulls("wind_max_ms"), job.settings
    if reason := why_too_few(days, settings):
        return {"wind_response_bins": [{"sample_size": days.height, "note": reason}]}
    wind, counts = floats(days, "wind_max_ms"), floats(days, "forced_outages")
    blocks, steps = blocks_of(days["local_date"], settings.block_days), (wind / WIND_STEP_MS + 1e-6).astype(np.int64)
    exposure, outages, winds = (_grid(blocks, steps, each) for each in (np.ones(len(wind)), counts, wind))
    weights = block_weights(len(exposure), settings.resamples, settings.seed)
    bins = [
        _band_row(weights, exposure, outages, band, "outages_per_day")
        | {"wind_max_ms": winds[:, band].sum() / exposure[:, band].sum()}
        for band in _bands(exposure)
    ]
    tables: Tables = {"wind_response_bins": bins}
    knots = np.unique(np.quantile(wind, [0.05, 0.5, 0.85, 0.98]))
    if len(knots) > 1:
        design, grid = _natural_spline(wind, knots), np.linspace(wind.min(), wind.max(), 50)
        rate, *limits = infer(
            design, counts, memory_blocks(days, settings), *fit_negative_binomial(design, counts)
        ).limits(_natural_spline(grid, knots))
        curve = {"wind_max_ms": grid, "outages_per_day": rate, **interval(limits), "sample_size": days.height}
        tables["wind_response_curve"] = pl.DataFrame(curve)
    return tables


def hourly_wind_tables(job: WindHours) -> Tables:
    frame, settings = job.hours, job.settings
    levels = [{"weather_state": name, "current_wind_speed_ms": limit} for name, limit in job.limits] or [{}]
    hours, total = int(frame["hours"].sum()), int(frame["outages"].sum())
    if hours < 24 * MIN_DAYS or total < settings.min_durations:
        needs = f"It needs {24 * MIN_DAYS:,} hours of wind and {settings.min_durations} outages in them"
        reason = f"{needs}, and has {hours:,} and {total:,}." if hours else NO_WEATHER
        return {
            "outage_rate_by_wind": [{"sample_size": hours, "note": reason}],
            "suggested_weather_thresholds": [level | {"note": reason} for level in levels],
        }
    blocks, steps = frame["block"].to_numpy(), frame["step"].to_numpy()
    exposure, outages = (_grid(blocks, steps, floats(frame, name)) for name in ("hours", "outages"))
    weights = block_weights(len(exposure), settings.resamples, settings.seed)
    suggested = (
        _suggestions(weights, exposure, outages, len(job.limits))
        if job.limits
        else [{"note": "No level has a wind limit."}]
    )
    return {
        "outage_rate_by_wind": [
            _band_row(weights, exposure, outages, band, "outages_per_hour") for band in _bands(exposure)
        ],
        "suggested_weather_thresholds": [level | row for level, row in zip(levels, suggested, strict=True)],
    }


def _grid(blocks: Integers, steps: Integers, values: Floats) -> Floats:
    """Sums with a row for each block and a column for each step of wind."""
    rows, width = np.unique(blocks, return_inverse=True)[1], int(steps.max()) + 1
    return np.bincount(rows * width + steps, values, (rows.max() + 1) * width).astype(np.float64).reshape(-1, width)


def _bands(exposure: Floats) -> list[slice]:
    """Bands of 2 m/s, each widened until it was seen in enough blocks. The last is open-ended."""
    edges = [0]
    for edge in range(_STEPS_A_BAND, exposure.shape[1], _STEPS_A_BAND):
        sides = (exposure[:, edges[-1] : edge], exposure[:, edge:])
        if all(side.any(axis=1).sum() >= _MIN_BLOCKS_A_BAND for side in sides):
            edges.append(edge)
    return [slice(start, end) for start, end in pairwise([*edges, None])]


def _band_row(weights: Floats, exposure: Floats, outages: Floats, band: slice, rate_column: str) -> Row:
    seen, counts = exposure[:, band].sum(axis=1), outages[:, band].sum(axis=1)
    rate = ratio(weights, counts, seen)
    return {
        "wind_from_ms": band.start * WIND_STEP_MS,
        "wind_to_ms": band.stop and band.stop * WIND_STEP_MS,
        "sample_size": round(seen.sum()),
        "outages": round(counts.sum()),
        rate_column: rate.value,
        **interval((rate.low, rate.high)),
        "note": "Seen in too few weeks for an interval." if rate.low is None else None,
    }


def _natural_spline(x: Floats, knots: Floats) -> Floats:
    """Cubic between the knots and straight outside them (Hastie, Tibshirani and Friedman, equation 5.4)."""
    x, knots = x / knots[-1], knots / knots[-1]
    bends = [(np.maximum(x - knot, 0) ** 3 - np.maximum(x - 1, 0) ** 3) / (1 - knot) for knot in knots[:-1]]
    return np.column_stack([np.ones(len(x)), x, *(bend - bends[-1] for bend in bends[:-1])])


def _suggestions(weights: Floats, exposure: Floats, outages: Floats, levels: int) -> list[Row]:
    cuts = _best_cuts(weights @ exposure, weights @ outages, levels)
    if cuts is None:
        return [{"note": "The record has too few different wind speeds."}] * levels
    parts = [slice(start, end) for start, end in pairwise([0, *cuts[0], None])]
    rates = [ratio(weights, outages[:, part].sum(axis=1), exposure[:, part].sum(axis=1)) for part in parts]
    rows = []
    for level, (below, here) in enumerate(pairwise(rates)):
        row: Row = {"sample_size": round(exposure[:, parts[level + 1]].sum())}
        # The limits were chosen to look different, so a mere difference proves nothing.
        if here.low is None or below.high is None or here.low < _CLEAR_RISE * below.high:
            rows.append(row | {"note": "The record shows no clear rise in the outage rate to put this limit at."})
            continue
        low, high = np.quantile(cuts[1:, level], [TAIL, 1 - TAIL], method="nearest") * WIND_STEP_MS
        rows.append(
            row
            | interval((low, high))
            | {
                "wind_speed_ms": cuts[0, level] * WIND_STEP_MS,
                "rate_ratio": here.value / rates[0].value if rates[0].value else None,
            }
        )
    return rows


def _best_cuts(hours: Floats, outages: Floats, count: int) -> Integers | None:
    """For each row, the ``count`` steps that split wind into ranges of constant rate with the highest likelihood."""
    edges = np.append(0, np.flatnonzero(hours[0])[1:])  # a cut lies at a speed that was seen
    spent, failed = (np.cumsum(np.add.reduceat(each, edges, axis=1), axis=1) for each in (hours, outages))
    spent, failed = (np.column_stack([np.zeros(len(each)), each]) for each in (spent, failed))
    last, first = np.nonzero(spent[0, :, None] - spent[0] >= _MIN_HOURS_A_LEVEL)
    span, events = spent[:, last] - spent[:, first], np.maximum(failed[:, last] - failed[:, first], 0)
    gain = np.full((*spent.shape, spent.shape[1]), -np.inf)  # [row, end, start]
    gain[:, last, first] = events * np.log(np.maximum(events, 1e-200) / np.maximum(span, 1e-9))
    best, starts = gain[:, :, 0], []
    for _ in range(count):
        options = best[:, None, :] + gain
        starts.append(options.argmax(axis=2))
        best = np.take_along_axis(options, starts[-1][..., None], axis=2)[..., 0]
    if not np.isfinite(best[0, -1]):
        return None
    end, cuts = np.full(len(hours), len(edges)), []
    for start in reversed(starts):
        end = start[np.arange(len(end)), end]
        cuts.append(edges[end])
    return np.column_stack(cuts[::-1])
