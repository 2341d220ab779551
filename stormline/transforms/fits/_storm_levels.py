"""A region's storm levels with their draws, and the checks of each chain against the log."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from stormline.config import StatisticsSettings
from stormline.models.core import (
    HOURS_PER_YEAR,
    ChainCheck,
    ChainName,
    Estimate,
    ParameterSet,
    RepairTime,
    StormLevel,
    StormLevels,
    WeatherChain,
)
from stormline.models.statistics import TAIL, Floats, Integers, Resampled, block_weights, ratio, storm_weights
from stormline.models.storms import Bunching, OutageLog, chain_bunching, counted_bunching, fit_levels, matching_pace
from stormline.transforms.fits._estimates import estimate, rounded
from stormline.transforms.fits._tables import MILLISECONDS_PER_HOUR, floats

MIN_LEVEL_OUTAGES = 200
_PRIOR_REPAIRS = 3  # at the region's mean speed, so that a level with hardly a restoration still has a repair time
_MIN_CHANGE_PER_HOUR = 1e-9
# The factor by which a chain may be off in each figure.
_TOLERANCES = Bunching(1.25, 2.0, 2.0, 1.1, 2.0)


@dataclass(frozen=True)
class LogRecords:
    """A region's restored, sustained, forced and unflagged outages, on the days that the log covers for it."""

    events: pl.DataFrame  # local_date, after_midnight and milliseconds (its length), both in milliseconds
    days: pl.DataFrame  # local_date, midnight (milliseconds from 1970) and hours, in order
    weather: pl.DataFrame  # hour (from 1970), wind_speed_ms and is_bad, where they are known

    def on(self, days: pl.Series) -> "LogRecords":
        kept = self.days.filter(pl.col("local_date").is_in(days.implode()))
        return self if kept.height == self.days.height else LogRecords(self.events, kept, self.weather)

    @cached_property
    def log(self) -> OutageLog:
        offsets = self.days.select("local_date", offset=pl.col("hours").cum_sum() - pl.col("hours"))
        events = (
            self.events.join(offsets, "local_date")
            .select("milliseconds", start=pl.col("offset") + pl.col("after_midnight") / MILLISECONDS_PER_HOUR)
            .sort("start", "milliseconds")
        )
        hours = int(self.days["hours"].sum())
        starts = np.clip(floats(events, "start"), 0, hours - 1e-6)
        return OutageLog(starts, floats(events, "milliseconds") / MILLISECONDS_PER_HOUR, hours)

    def clock_hours(self) -> Integers:
        """Each hour of the log, counted from 1970."""
        lengths = self.days["hours"].to_numpy()
        firsts = self.days["midnight"].to_numpy() // int(MILLISECONDS_PER_HOUR)
        return np.asarray(np.repeat(firsts - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum()))


class LevelFit:
    """Its draws resample blocks that hold whole storms. Each hour keeps the chances that the fit gave its levels."""

    def __init__(self, records: LogRecords, settings: StatisticsSettings) -> None:
        self.records, self._settings = records, settings
        self.sums = fit_levels(records.log, 24 * settings.block_days)
        self.weights = block_weights(len(self.sums.hours), settings.resamples, settings.seed)

    def outages_per_year(self) -> Estimate:
        outages, hours = self.sums.outages.sum(axis=1), self.sums.hours.sum(axis=1)
        return estimate(ratio(self.weights, outages, hours / HOURS_PER_YEAR), "per year", outages.sum())

    def repair(self) -> RepairTime:
        durations = self.records.log.durations
        mean = ratio(self.weights, self.sums.outage_hours.sum(axis=1), self.sums.outages.sum(axis=1))
        return RepairTime(
            mean_hours=estimate(mean, "hours", len(durations)),
            distribution="empirical",
            quantiles_hours=rounded(np.quantile(durations, (np.arange(100) + 0.5) / 100), 5),
        )

    def levels(self) -> StormLevels:
        sums, weights = self.sums, storm_weights(self.sums.overlaps, self._settings.resamples, self._settings.seed)
        hours, outages, restored, outage_hours = (
            weights @ each for each in (sums.hours, sums.outages, sums.restored, sums.outage_hours)
        )
        mean_hours = outage_hours.sum(axis=1, keepdims=True) / restored.sum(axis=1, keepdims=True)
        repair_hours = (outage_hours + _PRIOR_REPAIRS * mean_hours) / (restored + _PRIOR_REPAIRS)
        changes = np.tensordot(weights, sums.changes, 1)
        rates = np.maximum(changes / changes.sum(axis=2, keepdims=True), _MIN_CHANGE_PER_HOUR)
        count, winds, bad_shares = hours.shape[1], self._weather("wind_speed_ms"), self._weather("is_bad")
        # Each draw's pace is fitted to its own overlaps, so that the intervals include the uncertainty of their count.
        counted = weights @ sums.overlaps * hours.sum(axis=1) / (outage_hours.sum(axis=1) * outages.sum(axis=1))
        if counted.all():  # resamples fall short of the log as a log does of the truth, so that bias is taken off twice
            counted[1:] *= np.exp(2 * np.mean(np.log(counted[0] / counted[1:])))
        draws = zip(rates, outages / hours, 1 / repair_hours, counted, strict=True)
        paces = np.array([matching_pace(*each) if count > 1 else 1.0 for each in draws])
        rates *= paces[:, None, None]

        def of(values: Floats, unit: str, by_block: Floats) -> Estimate:
            low, high = np.quantile(values[1:], [TAIL, 1 - TAIL]).tolist()
            return estimate(Resampled(float(values[0]), low, high, values[1:]), unit, by_block.sum())

        never = estimate(Resampled(0.0, 0.0, 0.0, np.zeros(len(hours) - 1)), "per hour", 0)
        return StormLevels(
            pace=round(float(paces[0]), 4),
            levels=[
                StormLevel(
                    name=f"level_{at + 1}",
                    time_share=of(hours[:, at] / hours.sum(axis=1), "share", sums.hours[:, at]),
                    outages_per_hour=of(outages[:, at] / hours[:, at], "per hour", sums.outages[:, at]),
                    repair_hours=of(repair_hours[:, at], "hours", sums.restored[:, at]),
                    wind_speed_ms=winds[at],
                    bad_weather_share=bad_shares[at],
                )
                for at in range(count)
            ],
            transitions_per_hour=[
                [
                    never if at == to else of(rates[:, at, to], "per hour", sums.changes[:, at, to])
                    for to in range(count)
                ]
                for at in range(count)
            ],
        )

    def _weather(self, column: str) -> list[float | None]:
        """Its mean in each level, if the station saw an hour's worth of that level."""
        known = self.records.weather.drop_nulls(column)
        _, own, theirs = np.intersect1d(self.records.clock_hours(), known["hour"].to_numpy(), return_indices=True)
        chances = self.sums.posterior[own]
        pairs = zip(floats(known, column)[theirs] @ chances, chances.sum(axis=0), strict=True)
        return [round(float(total / hours), 3) if hours >= 1 else None for total, hours in pairs]


def check_chains(fitted: ParameterSet, records: LogRecords, weather_days: pl.Series | None) -> list[ChainCheck]:
    """Each chain as a Markov study takes it, against the days that it was fitted on."""
    checks = []
    if storms := fitted.storm_levels:
        rates, hours = np.array([(each.outages_per_hour.value, each.repair_hours.value) for each in storms.levels]).T
        checks += _checks("storm_levels", fitted.chain("storm_levels"), rates, 1 / hours, records.log)
    if weather_days is not None and len((log := records.on(weather_days).log).starts) >= MIN_LEVEL_OUTAGES:
        rates = np.array([each.outages_per_year.value for each in fitted.states]) / HOURS_PER_YEAR
        speeds = np.eye(len(rates))[0] / (fitted.states[0].repair or fitted.repair).mean_hours.value
        checks += _checks("weather", fitted.chain("weather"), rates, speeds, log)
    return checks


def _checks(name: ChainName, chain: WeatherChain, rates: Floats, speeds: Floats, log: OutageLog) -> list[ChainCheck]:
    observed, modelled = counted_bunching(log), chain_bunching(chain, rates, speeds, log.big_day)
    count = len(log.starts)
    # What one more of the thing counted would add to each figure, so that a chain does not fail by chance alone.
    units = Bunching(log.hours / count**2 / observed.mean_outage_hours, 0, HOURS_PER_YEAR / log.hours, 0, 1 / count)
    checks = []
    for quantity, seen, found, factor, unit in zip(
        Bunching._fields, observed, modelled, _TOLERANCES, units, strict=True
    ):
        is_near = seen * (2 - factor if factor < 2 else 1 / factor) <= found <= seen * factor
        is_chance = abs(seen - found) <= 2 * np.sqrt(unit * max(seen, found))
        seen, found = rounded([seen, found], 5)
        checks.append(
            ChainCheck(
                chain=name, quantity=quantity, observed=seen, modelled=found, is_passed=is_near or bool(is_chance)
            )
        )
    return checks
