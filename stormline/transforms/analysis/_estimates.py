"""Estimates from sums by block of days. All of one set share their resamples."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from stormline.config._analysis import StatisticsSettings
from stormline.models._parameters import Estimate, RepairTime
from stormline.models.statistics._distributions import FAMILIES
from stormline.models.statistics._fitting import best_fit, fit_all
from stormline.models.statistics._resampling import (
    Floats,
    Integers,
    Resampled,
    block_weights,
    effective_blocks,
    ratio,
    summarise,
)
from stormline.models.statistics._survival import kaplan_meier
from stormline.transforms.analysis._durations import (
    doubt_about_mean,
    doubt_about_sample,
    resampled_mean,
    sample_in_hours,
)
from stormline.transforms.analysis._tables import floats

_EMPIRICAL_VALUES = 100


def rounded(values: Floats | Sequence[float], digits: int) -> tuple[float, ...]:
    """To significant digits, which keeps a stored set small and its identifier free of rounding noise."""
    each = np.asarray(values, dtype=np.float64)
    places = digits - 1 - np.floor(np.log10(np.where(each > 0, each, 1.0)))
    scale = 10.0 ** np.clip(places, 0, 300)
    return tuple((np.round(each * scale) / scale).tolist())


def estimate(found: Resampled, unit: str, sample_size: float) -> Estimate:
    value, low, high = rounded([found.value, found.low or 0.0, found.high or 0.0], 11)
    has_interval = found.low is not None
    return Estimate(
        value=value,
        unit=unit,
        sample_size=round(sample_size),
        ci_low=low if has_interval else None,
        ci_high=high if has_interval else None,
        draws=rounded(found.draws, 5),
    )


class Estimator:
    def __init__(self, blocks: Integers, settings: StatisticsSettings) -> None:
        self.settings = settings
        self._first, self._count = int(blocks.min()), int(np.ptp(blocks)) + 1
        self.weights = block_weights(self._count, settings.resamples, settings.seed)
        self._repairs: dict[bytes, RepairTime] = {}

    def by_block(self, blocks: Integers, values: Floats) -> Floats:
        return np.bincount(blocks - self._first, values, self._count).astype(np.float64)

    def totals(self, frame: pl.DataFrame, column: str, rows: pl.Series | None = None) -> Floats:
        """A column's sum in each block, over the given rows."""
        values = floats(frame, column)
        blocks = frame["block"].to_numpy()
        if rows is None:
            return self.by_block(blocks, values)
        return self.by_block(blocks, values * (rows.cast(pl.Float64).to_numpy() == 1))  # null is NaN

    def rate(self, counts: Floats, exposure: Floats, unit: str) -> Estimate:
        return estimate(ratio(self.weights, counts, exposure), unit, counts.sum())

    def share(self, part: Floats, whole: Floats) -> Estimate:
        return estimate(ratio(self.weights, part, whole, is_share=True), "share", part.sum())

    def rate_ratio(self, counts: Floats, hours: Floats, normal_counts: Floats, normal_hours: Floats) -> Estimate | None:
        if not normal_counts.any():
            return None
        if np.array_equal(hours, normal_hours):
            return estimate(Resampled(1.0, 1.0, 1.0, np.ones(self.settings.resamples)), "ratio", counts.sum())
        normal_rates = (self.weights @ normal_counts) / (self.weights @ normal_hours)
        if not counts.any():
            unseen = ratio(self.weights, counts, hours * normal_rates[0])
            return estimate(unseen, "ratio", 0)
        values = (self.weights @ counts) / (self.weights @ hours) / normal_rates
        blocks = min(effective_blocks(hours), max(effective_blocks(counts), 5.0))
        return estimate(summarise(values, blocks), "ratio", counts.sum())

    def repair(self, failures: pl.DataFrame, repairs: pl.DataFrame, where: pl.Expr) -> RepairTime | None:
        """Of the outages that meet ``where``. None if they are too few."""
        rows = failures.select(where).to_series()
        time, ended = self.totals(failures, "milliseconds", rows), self.totals(failures, "ended", rows)
        if ended.sum() < self.settings.min_durations:
            return None
        key = time.tobytes()  # normal weather is both a state and a condition
        if key not in self._repairs:
            self._repairs[key] = self._fit_repair(repairs.filter(where), time, ended)
        return self._repairs[key]

    def _fit_repair(self, repairs: pl.DataFrame, time: Floats, ended: Floats) -> RepairTime:
        keys = ("is_open", "minimum_minutes", "pool")
        pools = repairs.group_by(keys).agg(pl.col("events", "milliseconds").sum()).sort(keys)
        sample = sample_in_hours(*(floats(pools, name) for name in ("events", "milliseconds", *keys[:2])))
        curve, fit = kaplan_meier(sample), best_fit(fit_all(sample))
        doubt = doubt_about_mean(fit.distribution, curve.mean()) if fit else "No distribution fits."
        repair = RepairTime(
            mean_hours=estimate(resampled_mean(curve, self.weights, time, ended), "hours", sample.size),
            distribution="empirical",
            minimum_hours=sample.minimum,
            quantiles_hours=rounded(curve.equally_likely(_EMPIRICAL_VALUES), 5),
            note=" ".join(filter(None, [doubt, doubt_about_sample(sample, curve)])) or None,
        )
        if fit is None or doubt:
            return repair
        fitted = fit.distribution
        shape, scale_hours = rounded([fitted.shape, fitted.scale], 5)
        has_shape = FAMILIES[fitted.name].has_shape
        return repair.model_copy(
            update={"distribution": fitted.name, "shape": shape if has_shape else None, "scale_hours": scale_hours}
        )
