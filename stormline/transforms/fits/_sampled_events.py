"""What a parameter set takes from single outages: each cause's times up and down, and the calendar's effects."""

import numpy as np
import polars as pl
from scipy.special import chdtrc

from stormline.config import StatisticsSettings
from stormline.models.core import CauseParameters, Estimate, ParameterSet, RepairTime
from stormline.models.statistics import Floats, Integers, block_weights, effective_blocks, ratio, summarise
from stormline.transforms.fits._estimates import estimate, rounded
from stormline.transforms.fits._tables import blocks_of, floats
from stormline.transforms.weather_states import NORMAL

_VALUES = 100
_MIN_FAILURES_OF_ASSET = 5  # with fewer, its own mean time up is too unsure to scale by
_MIN_DAYS_FOR_MONTHS = 730  # or a trend would pass for a season
_MAX_RESPONSE = 2
_MAX_P_VALUE = 0.01
_MIN_OVERLAP_FACTOR = 1.1


class _Sample:
    def __init__(self, events: pl.DataFrame, days: pl.Series, settings: StatisticsSettings) -> None:
        blocks = blocks_of(days, settings.block_days)
        # Time is counted over the covered days, so that a gap in the log is not time up.
        placed = days.to_frame().with_columns(block=blocks - blocks.min(), day=pl.int_range(pl.len()))
        self.events = events.join(placed, "local_date", maintain_order="left")
        self.settings, self.hours, self._count = settings, 24.0 * len(days), int(np.ptp(blocks)) + 1
        self.weights = block_weights(self._count, settings.resamples, settings.seed)

    def totals(self, events: pl.DataFrame, values: Floats | float = 1.0) -> Floats:
        return np.bincount(events["block"].to_numpy(), floats(events, "weight") * values, self._count).astype(float)

    def totals_by(self, events: pl.DataFrame, groups: Integers, size: int, values: Floats | float = 1.0) -> Floats:
        """A row for each group."""
        cells = groups.astype(np.int64) * self._count + events["block"].to_numpy()
        return np.bincount(cells, floats(events, "weight") * values, size * self._count).reshape(size, -1).astype(float)

    def shares(self, totals: Floats) -> tuple[Estimate, ...]:
        whole = totals.sum(axis=0)
        return tuple(estimate(ratio(self.weights, each, whole, is_share=True), "share", each.sum()) for each in totals)

    def causes(self, events: pl.DataFrame) -> dict[str, CauseParameters]:
        if events.height < self.settings.min_durations:
            return {}
        parts = {"all": events} | {
            str(key): own
            for (key,), own in events.sort("cause", maintain_order=True).partition_by("cause", as_dict=True).items()
        }
        whole = self.totals(events)
        return {
            cause: CauseParameters(
                failure_share=estimate(
                    ratio(self.weights, self.totals(own), whole, is_share=True), "share", own.height
                ),
                repair=self._repair(own.drop_nulls("hours")),
                up_times=self._up_times(own.drop_nulls("asset")),
            )
            for cause, own in parts.items()
        }

    def _repair(self, ended: pl.DataFrame) -> RepairTime | None:
        if ended.height < self.settings.min_durations:
            return None
        hours = floats(ended, "hours")
        mean = ratio(self.weights, self.totals(ended, hours), self.totals(ended))
        values = _equally_likely(hours, floats(ended, "weight"))
        return RepairTime(
            mean_hours=estimate(mean, "hours", len(hours)), distribution="empirical", quantiles_hours=values
        )

    def _up_times(self, events: pl.DataFrame) -> tuple[float, ...]:
        """The record is closed into a circle, so that the long times which its ends cut off are not lost."""
        start = pl.col("start")
        following = start.shift(-1).fill_null(start.first() + self.hours).over("asset")
        gaps = (
            events.filter(pl.len().over("asset") >= _MIN_FAILURES_OF_ASSET)
            .with_columns(start=24 * pl.col("day") + pl.col("hour"))
            .sort("asset", "start", "hours")
            .with_columns(up=(following - start - pl.col("hours").fill_null(0)).clip(1 / 60))
            .with_columns(pl.col("up") / pl.col("up").mean().over("asset"))
        )
        is_enough = gaps.height >= self.settings.min_durations
        return _equally_likely(floats(gaps, "up"), floats(gaps, "weight")) if is_enough else ()

    def storm_response(self, asset_class: str) -> float | None:
        """By how many more outages than usual fall on the day of one of its own, over the same for every class."""
        others = self.events.select("asset_class", "weight", others=pl.sum("weight").over("day") - pl.col("weight"))
        own, usual = others.filter(asset_class=asset_class), float(others["weight"].sum()) * 24 / self.hours
        if own.height < self.settings.min_state_outages:
            return None
        excess, whole = (np.average(each["others"], weights=each["weight"]) - usual for each in (own, others))
        return round(float(np.clip(excess / whole, 0, _MAX_RESPONSE)), 4) if whole > 0 else None

    def weekly_factors(self, events: pl.DataFrame) -> tuple[float, ...]:
        """They matter if they are more than chance, and make failures overlap a tenth more often."""
        if events.height < self.settings.min_durations:
            return ()
        factors = []
        for totals in self.by_weekday_and_hour(events):
            drawn = self.weights @ totals.T
            drawn = len(totals) * drawn / drawn.sum(axis=1, keepdims=True)
            # Never surer than Poisson counts would be, which an hour without any outage would seem.
            noise = max(float(drawn[1:].var(axis=0).mean()), (len(totals) - 1) / events.height)
            spread = float(drawn[0].var())
            is_real = chdtrc(len(totals) - 1, (len(totals) - 1) * spread / noise) < _MAX_P_VALUE
            factors.append(1 + (drawn[0] - 1) * (np.sqrt(1 - noise / spread) if is_real else 0))
        week = np.outer(*factors).ravel()
        return rounded(week, 5) if np.mean(week**2) >= _MIN_OVERLAP_FACTOR else ()

    def by_weekday_and_hour(self, events: pl.DataFrame) -> tuple[Floats, Floats]:
        weekdays, hours = events["local_date"].dt.weekday().to_numpy() - 1, floats(events, "hour").astype(np.int64)
        return self.totals_by(events, weekdays, 7), self.totals_by(events, hours, 24)

    def monthly_repair_factors(self, ended: pl.DataFrame) -> tuple[Estimate, ...]:
        months = ended["local_date"].dt.month().to_numpy() - 1
        if (
            self.hours < 24 * _MIN_DAYS_FOR_MONTHS
            or np.bincount(months, minlength=12).min() < self.settings.min_durations
        ):
            return ()
        counts, hours = (self.totals_by(ended, months, 12, each) for each in (1.0, floats(ended, "hours")))
        means = (self.weights @ hours.T) / (self.weights @ counts.T)
        logs = np.log(means)
        blocks = np.maximum([effective_blocks(each) for each in counts], 2)
        noise = float(np.mean(logs[1:].var(axis=0) * (blocks + 1) / (blocks - 1)))  # the bootstrap's own is too small
        if chdtrc(11, 12 * logs[0].var() / max(noise, 1e-12)) >= _MAX_P_VALUE:
            return ()
        overall = (self.weights @ hours.sum(axis=0)) / (self.weights @ counts.sum(axis=0))
        return tuple(
            estimate(summarise(mean / overall, max(effective_blocks(own), 2.0)), "ratio", own.sum())
            for mean, own in zip(means.T, counts, strict=True)
        )


def _equally_likely(values: Floats, weights: Floats) -> tuple[float, ...]:
    """The mean of each hundredth, so that their mean is the sample's."""
    order = np.argsort(values, kind="stable")
    shares, sums = (np.append(0, np.cumsum(each[order])) / weights.sum() for each in (weights, values * weights))
    return rounded(_VALUES * np.diff(np.interp(np.linspace(0, 1, _VALUES + 1), shares, sums)), 5)


def with_sampled_events(
    fitted: ParameterSet, events: pl.DataFrame, days: pl.Series, settings: StatisticsSettings
) -> ParameterSet:
    """``events`` are from statistics/event_sample.sql, and ``days`` those that the log covers."""
    if days.is_empty() or (sample := _Sample(events, days, settings)).events.height < settings.min_durations:
        return fitted
    events = sample.events
    normal = events.filter(weather_state=NORMAL)
    ended = normal.drop_nulls("hours")
    weekdays, hours = map(sample.shares, sample.by_weekday_and_hour(events))
    classes = {
        name: each.model_copy(
            update={
                "causes": sample.causes(events.filter(asset_class=name)),
                "storm_response": None if fitted.states else sample.storm_response(name),
                "weekly_failure_factors": sample.weekly_factors(normal.filter(asset_class=name)),
                "monthly_repair_factors": sample.monthly_repair_factors(ended.filter(asset_class=name)),
            }
        )
        for name, each in fitted.asset_classes.items()
    }
    return fitted.model_copy(
        update={
            "asset_classes": classes,
            "causes": sample.causes(events),
            "weekday_failure_shares": weekdays,
            "hourly_failure_shares": hours,
            "weekly_failure_factors": sample.weekly_factors(normal),
            "monthly_repair_factors": sample.monthly_repair_factors(ended),
        }
    )
