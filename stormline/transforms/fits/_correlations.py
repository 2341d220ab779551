"""Weather against outage counts by day, month and season, and outages against line length."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import product

import numpy as np
import polars as pl

from stormline.config import StatisticsSettings
from stormline.models.statistics import MIN_FREEDOM, Floats, Integers, basis_of, correlate, false_discovery_rates, ranks
from stormline.transforms.fits._region_days import MIN_DAYS, NO_WEATHER, memory_blocks, season_waves
from stormline.transforms.fits._tables import Row, Tables, floats, interval

CORRELATION_TABLES = ("weather_correlations", "stratum_correlations", "monthly_weather", "line_weather_series")
METHODS = ("pearson", "spearman")
_REMOVED = "_deseasonalised"
_DAILY = (
    *("wind_max_ms", "wind_mean_ms", "gust_max_ms", "precipitation_mm", "snowfall_cm", "rain_hours"),
    *("temperature_max_c", "temperature_min_c", "is_thunder", "is_freezing_rain", "is_snow"),
)
_ALL_YEAR, _THUNDER, _WINTER = (1, 12), (5, 4), (9, 8)  # the first month and how many, in the northern hemisphere
# The day's value and the season. A name that ends in _days counts days; the others take the highest.
_MONTHLY = {
    "thunder_days": (pl.col("is_thunder"), _THUNDER),
    "windy_days": (pl.col("wind_max_ms") > 30 / 3.6 + 1e-3, _ALL_YEAR),
    "freezing_rain_days": (pl.col("is_freezing_rain"), _WINTER),
    "heavy_snow_days": (pl.col("snowfall_cm") > 10, _WINTER),
    "heavy_precipitation_days": (pl.col("precipitation_mm") > 10, _WINTER),
    "snowfall_max_cm": (pl.col("snowfall_cm"), _WINTER),
    "precipitation_max_mm": (pl.col("precipitation_mm"), _WINTER),
}
# What a line's outages of each cause are drawn beside.
_WEATHER_OF_CAUSES = {
    "lightning": ("thunder_days",),
    "wind": ("windy_days",),
    "precipitation": ("freezing_rain_days", "heavy_snow_days", "heavy_precipitation_days"),
}
_WHOLE = 0.9  # of a month's or a season's days
_MIN_PERIODS = {"day": MIN_DAYS, "month": 12, "season_year": 5}
_UNITS = {"day": "days", "month": "whole months", "season_year": "whole seasons"}
MIN_LINES = 10


@dataclass(frozen=True)
class CorrelationRecords:
    days: pl.DataFrame  # rows of region_days that the log covers, in order
    strata: pl.DataFrame  # stratum, local_date, forced
    is_southern: bool
    settings: StatisticsSettings


@dataclass(frozen=True)
class _Series:
    """Periods in time order."""

    period: str
    variables: list[str]
    weather: Floats
    outages: Floats  # a column for each stratum
    totals: Floats  # each stratum's count of outages
    seasons: Floats  # the design that is removed
    blocks: Integers
    lags: int
    starts: Sequence[date] = ()  # of months and seasons
    days: Sequence[int] = ()  # seen in each


def correlation_tables(job: CorrelationRecords) -> Tables:
    days = job.days.filter(pl.any_horizontal(pl.col(_DAILY).is_not_null()))
    strata, counts = _counts(days, job.strata)
    derived = days.select(
        *(value.alias(name) for name, (value, _) in _MONTHLY.items()),
        "local_date",
        "forced_outages",
        month=pl.col("local_date").dt.year() * 12 + pl.col("local_date").dt.month() - 1,
    )
    series = [
        *_daily_series(days, counts, job.settings),
        *_longer_series(derived, counts, "month", job.is_southern),
        *_longer_series(derived, counts, "season_year", job.is_southern),
    ]
    rows = [row for each in series for row in _rows(each, strata, job.settings, has_weather=days.height > 0)]
    _assess(rows, job.settings.false_discovery_rate)
    own = [{key: value for key, value in row.items() if key != "stratum"} for row in rows if row["stratum"] == "all"]
    return {
        "weather_correlations": own,
        "stratum_correlations": [row for row in rows if row["stratum"] != "all" and "coefficient" in row],
        "monthly_weather": _monthly_weather(derived),
        "line_weather_series": [row for each in series if each.starts for row in _line_series(each, strata)],
    }


def line_length_rows(lines: pl.DataFrame, note: str | None) -> list[Row]:
    """``lines`` has voltage, length_km and outages_per_year."""
    groups = {"all": lines} | {f"voltage:{key}": own for (key,), own in lines.drop_nulls().group_by("voltage")}
    rows = []
    for stratum, own in sorted(groups.items()):
        values = own.select("length_km", "outages_per_year").to_numpy().astype(np.float64)
        for method in METHODS:
            row = {"stratum": stratum, "method": method, "sample_size": own.height}
            if own.height < MIN_LINES:
                rows.append(row | {"note": f"It needs {MIN_LINES} lines with a length, from an asset list or the log."})
                continue
            length, rate = np.hsplit(values if method == "pearson" else ranks(values), 2)
            found = correlate(length, rate, np.arange(own.height), 0)
            r, limits = found.coefficient.item(), (found.low.item(), found.high.item())
            rows.append(
                row
                | {
                    "coefficient": r,
                    **interval(limits),
                    "note": "One of the two never varies." if np.isnan(r) else note,
                }
            )
    return rows


def _counts(days: pl.DataFrame, by_stratum: pl.DataFrame) -> tuple[list[str], Floats]:
    """The strata, and a column of daily counts for each."""
    placed = by_stratum.join(days.select("local_date").with_row_index(), on="local_date")
    strata = ["all", *placed["stratum"].unique().sort()]
    counts = np.zeros((days.height, len(strata)))
    counts[:, 0] = floats(days, "forced_outages")
    column = placed["stratum"].cast(pl.Enum(strata)).to_physical().to_numpy()
    counts[placed["index"].to_numpy(), column] = floats(placed, "forced")
    return strata, counts


def _by_known_rows(frame: pl.DataFrame, variables: list[str]) -> list[list[str]]:
    """Variables that are known on the same days can be correlated in one go."""
    groups = defaultdict(list)
    for name in variables:
        groups[frame[name].has_nulls() and frame[name].is_null().to_numpy().tobytes()].append(name)
    return list(groups.values())


def _daily_series(days: pl.DataFrame, counts: Floats, settings: StatisticsSettings) -> list[_Series]:
    found = []
    for names in _by_known_rows(days, list(_DAILY)):
        is_known = days[names[0]].is_not_null()
        own, outages = days.filter(is_known), counts[is_known.to_numpy()]
        # Month steps and smooth waves together follow either kind of season.
        months = own["local_date"].dt.month().to_numpy()[:, None] == np.arange(1, 13)
        seasons = np.column_stack([months, season_waves(own, 3), _trend(floats(own, "local_date"))])
        blocks = memory_blocks(own, settings)
        weather = own.select(pl.col(names).cast(pl.Float64)).to_numpy()
        found.append(
            _Series("day", names, weather, outages, outages.sum(axis=0), seasons, blocks, min(30, own.height // 10))
        )
    return found


def _longer_series(derived: pl.DataFrame, counts: Floats, period: str, is_southern: bool) -> list[_Series]:
    """Counts are taken per day seen, so that a short or patchy month is low in neither series."""
    found, month = [], derived["month"].to_numpy().astype(np.int64)
    for season in (_ALL_YEAR, _THUNDER, _WINTER):
        if period == "month" and season != _ALL_YEAR:
            continue
        step, length = (1, 1) if period == "month" else (12, season[1])
        shift = 0 if period == "month" or season == _ALL_YEAR else season[0] - 1 + 6 * is_southern
        variables = [name for name, (_, own) in _MONTHLY.items() if period == "month" or own == season]
        for names in _by_known_rows(derived, variables):
            inside = derived[names[0]].is_not_null().to_numpy() & ((month - shift) % step < length)
            labels, starts, seen = np.unique((month[inside] - shift) // step, return_index=True, return_counts=True)
            first_month = np.datetime64("0000-01") + (labels * step + shift).astype("timedelta64[M]")
            span = (first_month + np.timedelta64(length, "M")).astype("datetime64[D]") - first_month.astype(
                "datetime64[D]"
            )
            is_whole = seen >= _WHOLE * span.astype(np.int64)
            columns = []
            for name in names:
                values = floats(derived, name)[inside]
                columns.append(
                    np.add.reduceat(values, starts) / seen
                    if name.endswith("_days")
                    else np.maximum.reduceat(values, starts)
                )
            totals, labels = np.add.reduceat(counts[inside], starts)[is_whole], labels[is_whole]
            kinds = labels[:, None] % 12 == np.arange(12) if period == "month" else np.ones((len(labels), 1))
            weather, seasons = (
                np.column_stack(columns)[is_whole],
                np.column_stack([kinds, _trend(labels.astype(np.float64))]),
            )
            lags = min(3, len(labels) // 12)
            found.append(
                _Series(
                    period,
                    names,
                    weather,
                    totals / seen[is_whole, None],
                    totals.sum(axis=0),
                    seasons,
                    labels,
                    lags,
                    first_month[is_whole].astype("datetime64[D]").tolist(),
                    seen[is_whole].tolist(),
                )
            )
    return found


def _trend(times: Floats) -> Floats:
    return (times - times.mean()) / max(float(np.ptp(times)), 1.0) if len(times) else times


def _rows(series: _Series, strata: list[str], settings: StatisticsSettings, *, has_weather: bool) -> list[Row]:
    size, needed, unit = len(series.weather), _MIN_PERIODS[series.period], _UNITS[series.period]
    reason = None
    if size < needed:
        reason = (
            f"It needs {needed} {unit} of log with this variable known, and has {size}." if has_weather else NO_WEATHER
        )
    elif series.totals[0] < settings.min_durations:
        reason = f"It needs {settings.min_durations} outages, and has {series.totals[0]:.0f}."
    used = np.flatnonzero(series.totals >= settings.min_durations)
    basis = None if reason else basis_of(series.seasons)
    rows: list[Row] = []
    for method in METHODS:
        x, y = series.weather, series.outages[:, used]
        if method == "spearman" and not reason:
            x, y = ranks(x), ranks(y)
        for suffix, removed in (("", None), (_REMOVED, basis)):
            shared = {"period": series.period, "method": method + suffix, "sample_size": size, "is_significant": False}
            is_short = removed is not None and size - removed.shape[1] < MIN_FREEDOM
            if note := reason or (f"Too few {unit} to remove the seasonal cycle and trend." if is_short else None):
                rows += [shared | {"stratum": "all", "variable": name, "note": note} for name in series.variables]
                continue
            found = correlate(x, y, series.blocks, series.lags, removed)
            figures = (found.coefficient, np.minimum(found.effective_size, size), found.low, found.high, found.p_value)
            pairs = product(series.variables, [strata[each] for each in used])
            for (variable, stratum), (r, effective_size, *limits, p_value) in zip(
                pairs, np.reshape(figures, (len(figures), -1)).T.tolist(), strict=True
            ):
                row = shared | {"stratum": stratum, "variable": variable}
                if math.isnan(r):
                    row["note"] = "One of the two series never varies" + (" from its season." if suffix else ".")
                else:
                    row |= {"coefficient": r, "effective_sample_size": effective_size, **interval(limits)}
                    if suffix:
                        row["p_value"] = p_value
                rows.append(row)
    return rows


def _assess(rows: list[Row], false_discovery_rate: float) -> None:
    """Correct the deseasonalised tests together, and give each verdict also to the raw coefficient beside it."""

    def key(row: Row) -> tuple[str, ...]:
        return row["stratum"], row["variable"], row["period"], row["method"].removesuffix(_REMOVED)

    p_values = {key(row): row["p_value"] for row in rows if "p_value" in row}
    adjusted = dict(zip(p_values, false_discovery_rates(np.array(list(p_values.values()))).tolist(), strict=True))
    for row in rows:
        if (found := adjusted.get(key(row))) is not None:
            row |= {
                "p_value": p_values[key(row)],
                "adjusted_p_value": found,
                "is_significant": found <= false_discovery_rate,
            }
        elif "coefficient" in row:
            row["note"] = "Not tested: the seasons cannot be removed, and they alone could give this."


def _line_series(series: _Series, strata: list[str]) -> Iterator[Row]:
    for cause, variables in _WEATHER_OF_CAUSES.items():
        if (stratum := f"voltage and cause:all, {cause}") in strata:
            for variable in (each for each in variables if each in series.variables):
                outages, weather = (
                    series.outages[:, strata.index(stratum)],
                    series.weather[:, series.variables.index(variable)],
                )
                for start, days, *daily in zip(series.starts, series.days, outages, weather, strict=True):
                    counts = dict(zip(("outages", "weather_days"), (round(days * each) for each in daily), strict=True))
                    yield {
                        "cause": cause,
                        "variable": variable,
                        "period": series.period,
                        "period_start": start,
                    } | counts


def _monthly_weather(derived: pl.DataFrame) -> pl.DataFrame:
    enough = _WHOLE * pl.col("local_date").first().dt.days_in_month()
    variables = [
        pl.when(pl.col(name).count() >= enough).then(
            pl.col(name).sum() if name.endswith("_days") else pl.col(name).max()
        )
        for name in _MONTHLY
    ]
    months = derived.group_by(month_start=pl.col("local_date").dt.month_start(), maintain_order=True).agg(
        *variables, pl.col("forced_outages").sum(), sample_size=pl.len(), is_whole=pl.len() >= enough
    )
    return months.filter("is_whole").drop("is_whole")
