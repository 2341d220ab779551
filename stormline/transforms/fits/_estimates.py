"""Estimates from sums by block of days. All of one set share their resamples."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
from scipy.special import gammainc, gammaincinv

from stormline.common import counted
from stormline.models.core import BoolArray, Estimate, RepairTime
from stormline.models.statistics import (
    FAMILIES,
    TAIL,
    Floats,
    Integers,
    Resampled,
    best_fit,
    block_weights,
    effective_blocks,
    fit_all,
    kaplan_meier,
    ratio,
    summarise,
)
from stormline.transforms.fits._areas import AreaRecords
from stormline.transforms.fits._durations import (
    resampled_mean,
    sample_in_hours,
    warning_about_mean,
    warning_about_sample,
)
from stormline.transforms.fits._tables import blocks_of, floats

_EMPIRICAL_VALUES = 100
_UNUSUAL = 0.005  # the chance, on either side
_POWERS_OF_TEN = 10.0 ** np.arange(301)


def rounded(values: Floats | Sequence[float], digits: int | Integers) -> tuple[float, ...]:
    """To significant digits, which keeps a stored set small and its identifier free of rounding noise."""
    each = np.asarray(values, dtype=np.float64)
    places = digits - 1 - np.floor(np.log10(np.where((each > 0) & (each < np.inf), each, 1.0)))
    scale = _POWERS_OF_TEN.take(places.astype(np.int64), mode="clip")
    return tuple((np.round(each * scale) / scale).tolist())


def estimate(found: Resampled, unit: str, sample_size: float) -> Estimate:
    figures = np.concatenate([[found.value, found.low or 0.0, found.high or 0.0], found.draws])
    value, low, high, *draws = rounded(figures, np.repeat([11, 5], [3, len(found.draws)]))
    has_interval = found.low is not None
    return Estimate(
        value=value,
        unit=unit,
        sample_size=round(sample_size),
        ci_low=low if has_interval else None,
        ci_high=high if has_interval else None,
        draws=draws,
    )


class _Arrays:
    """A frame's columns as arrays. A set asks for thousands of sums, and each call into polars has its price."""

    def __init__(self, frame: pl.DataFrame) -> None:
        self._height = frame.height
        self.numbers = {name: floats(frame, name) for name, kind in frame.schema.items() if kind != pl.String}
        texts = frame.select(pl.col(pl.String))
        self._names = {column.name: column.unique().drop_nulls().to_list() for column in texts}
        codes = texts.select(pl.col(name).cast(pl.Enum(own)).to_physical() for name, own in self._names.items())
        self._codes = {column.name: column.to_numpy() for column in codes}

    def rows(self, where: Mapping[str, str]) -> BoolArray:
        found = np.ones(self._height, dtype=np.bool_)
        for column, name in where.items():
            names = self._names[column]
            found &= name in names and self._codes[column] == names.index(name)
        return found


class Estimator:
    """``where`` names the value that a row must have in each of some columns."""

    def __init__(self, area: AreaRecords) -> None:
        self.settings = settings = area.settings
        self.day_blocks = blocks_of(area.days["local_date"], settings.block_days)
        self._first, self._count = int(self.day_blocks.min()), int(np.ptp(self.day_blocks)) + 1
        self.weights = block_weights(self._count, settings.resamples, settings.seed)
        pools = area.repairs.with_columns(group=pl.struct("is_open", "minimum_minutes", "pool").rank("dense"))
        self._weather, self._failures, self._pools = map(_Arrays, (area.weather, area.failures, pools))
        self._repairs: dict[bytes, RepairTime] = {}

    def by_block(self, blocks: Integers, values: Floats) -> Floats:
        return np.bincount(blocks - self._first, values, self._count).astype(np.float64)

    def hours(self, **where: str) -> Floats:
        """The hours of weather in each block."""
        return self._totals(self._weather, "hours", self._weather.rows(where))

    def leaving(self, kind: str, name: str) -> Floats:
        """How often a state or a condition ended in each block."""
        rows = self._weather.rows({f"previous_{kind}": name}) & ~self._weather.rows({kind: name})
        return self._totals(self._weather, "hours", rows)

    def events(self, **where: str) -> Floats:
        """The outages in each block."""
        return self._totals(self._failures, "events", self._failures.rows(where))

    def measured_events(self, **where: str) -> Floats:
        """Those on assets with a length."""
        return self.events(**where) - self._totals(self._failures, "unmeasured", self._failures.rows(where))

    def _totals(self, arrays: _Arrays, column: str, rows: BoolArray) -> Floats:
        return self.by_block(arrays.numbers["block"][rows].astype(np.int64), arrays.numbers[column][rows])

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

    def repair(self, **where: str) -> RepairTime | None:
        """None if the outages are too few."""
        rows = self._failures.rows(where)
        time, ended = (self._totals(self._failures, column, rows) for column in ("milliseconds", "ended"))
        if ended.sum() < self.settings.min_durations:
            return None
        key = time.tobytes()  # normal weather is both a state and a condition
        if key not in self._repairs:
            self._repairs[key] = self._fit_repair(self._pools.rows(where), time, ended)
        return self._repairs[key]

    def unusual_repair(self, **where: str) -> RepairTime | None:
        """Of outages that are too few for a distribution, if their mean is clearly not that of all outages."""
        time, ended, all_time, all_ended = (
            self._totals(self._failures, column, self._failures.rows(each))
            for each in (where, {})
            for column in ("milliseconds", "ended")
        )
        count = ended.sum()
        if not count or _UNUSUAL < gammainc(count, time.sum() * all_ended.sum() / all_time.sum()) < 1 - _UNUSUAL:
            return None
        hours = time.sum() / 3.6e6
        high, low = hours / gammaincinv(count, [TAIL, 1 - TAIL])
        draws = hours / np.random.default_rng(self.settings.seed).gamma(count, size=self.settings.resamples)
        mean = estimate(Resampled(hours / count, low, high, draws), "hours", count)
        note = f"It rests on only {counted(round(count), 'outage')}, taken as exponential."
        return RepairTime(mean_hours=mean, distribution="exponential", scale_hours=mean.value, note=note)

    def _fit_repair(self, rows: BoolArray, time: Floats, ended: Floats) -> RepairTime:
        pools = {name: values[rows] for name, values in self._pools.numbers.items()}
        _, first, group = np.unique(pools["group"], return_index=True, return_inverse=True)
        events, milliseconds = (
            np.bincount(group, pools[name]).astype(np.float64) for name in ("events", "milliseconds")
        )
        sample, assumption = sample_in_hours(
            events, milliseconds, pools["is_open"][first], pools["minimum_minutes"][first]
        )
        curve, fit = kaplan_meier(sample), best_fit(fit_all(sample))
        caveat = warning_about_mean(fit.distribution, curve.mean()) if fit else "No distribution fits."
        repair = RepairTime(
            mean_hours=estimate(resampled_mean(curve, self.weights, time, ended), "hours", sample.size),
            distribution="empirical",
            minimum_hours=sample.minimum,
            quantiles_hours=rounded(curve.equally_likely(_EMPIRICAL_VALUES), 5),
            note=" ".join(filter(None, [caveat, assumption, warning_about_sample(sample, curve)])) or None,
        )
        if fit is None or caveat:
            return repair
        fitted = fit.distribution
        shape, scale_hours = rounded([fitted.shape, fitted.scale], 5)
        has_shape = FAMILIES[fitted.name].has_shape
        return repair.model_copy(
            update={"distribution": fitted.name, "shape": shape if has_shape else None, "scale_hours": scale_hours}
        )
