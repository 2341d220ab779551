"""The storm response model: a day's forced outages from that day's weather alone, with a 90 % range.

A Poisson regression with a ridge. Wind enters as a line that steepens twice, because the rate is nearly flat in
ordinary wind. It uses only what a weather forecast can also supply: no earlier day, and no absolute pressure.
"""

from itertools import compress
from typing import Literal

import numpy as np
import polars as pl
from pydantic import BaseModel, ConfigDict

from stormline.models.statistics import Floats, empirical_range, error_quantiles, fit_log_linear, predicted
from stormline.transforms.fits._region_days import is_usually_known, season_waves, with_wind
from stormline.transforms.fits._tables import floats

MIN_MODEL_DAYS = 330  # about a year, so that every season has been seen
_PRIOR_SPREAD = 0.1  # of a coefficient, per standard deviation of its term
_FIXED_COLUMNS = 5  # of a design: 1 and two yearly harmonics
_FOLDS = 5
_FOLD_BLOCK_DAYS = 28
_PRESSURE = "pressure_range_hpa"
_WIND_POWER = "wind_cubic_mean_ms"
_LOGGED = ("bad_weather_hours", "snow_hours", "rain_hours", "snowfall_cm", "precipitation_mm")


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Term(_Record):
    """A column of region_days, less ``above`` and not below 0; times ln(1 + ``times_log_of``), if given."""

    column: str | None = None
    above: float = 0.0
    times_log_of: str | None = None

    def values(self, days: pl.DataFrame) -> Floats:
        level = np.maximum(floats(days, self.column) - self.above, 0) if self.column else np.ones(days.height)
        return level * np.log1p(floats(days, self.times_log_of)) if self.times_log_of else level


class Variant(_Record):
    """ln(expected outages) is linear in 1, two yearly harmonics (sin, cos, sin, cos) and the terms."""

    name: str
    terms: tuple[Term, ...]
    coefficients: tuple[float, ...]
    error_quantiles: tuple[tuple[float, float, float], ...]


class OutageModel(_Record):
    """A day takes the first variant whose columns it has."""

    format_version: Literal[1] = 1
    variants: tuple[Variant, ...]
    wind_column: str
    highest_wind_ms: float
    most_outages: float  # a log-linear curve cannot be trusted beyond the worst day seen, so it is held there

    def predict(self, days: pl.DataFrame) -> pl.DataFrame:
        """For rows like region_days: local_date, expected_outages, range_low, range_high, variant, is_beyond_record.

        The figures are null for a day without wind. Where is_beyond_record, they may be too low.
        """
        found = np.full((3, days.height), np.nan)
        names: list[str | None] = [None] * days.height
        for variant in reversed(self.variants):
            design = _design(variant.terms, days)
            usable = np.flatnonzero(np.isfinite(design).all(axis=1))
            mean = np.minimum(predicted(design[usable], np.array(variant.coefficients)), self.most_outages)
            found[:, usable] = mean, *empirical_range(mean, np.array(variant.error_quantiles))
            for index in usable:
                names[index] = variant.name
        expected, low, high = (pl.Series(each, nan_to_null=True) for each in found)
        return days.select(
            "local_date",
            expected_outages=expected,
            range_low=low,
            range_high=high,
            variant=pl.Series(names, dtype=pl.String),
            is_beyond_record=(pl.col(self.wind_column) > self.highest_wind_ms) | (expected >= self.most_outages),
        )


def fit_outage_model(days: pl.DataFrame, *, only_for: pl.DataFrame | None = None) -> OutageModel:
    """From rows of region_days that the log covers. Variants that no day of ``only_for`` would take are not fitted."""
    wind, days = with_wind(days)
    wind_terms = [Term(column=wind, above=knot) for knot in sorted({0.0, *_quantiles(days, wind, 0.75, 0.95)})]
    if is_usually_known(days, _WIND_POWER):  # tells a long storm from a short one
        wind_terms.append(Term(column=_WIND_POWER, above=_quantiles(days, _WIND_POWER, 0.95)[0]))
    sky = [Term(times_log_of=name) for name in _LOGGED if is_usually_known(days, name)]
    sky += [Term(column=name) for name in ("is_thunder", "is_freezing_rain") if is_usually_known(days, name)]
    for name, share in (("temperature_max_c", 0.9), ("gust_max_ms", 0.75)):
        if name != wind and is_usually_known(days, name):
            sky.append(Term(column=name, above=_quantiles(days, name, share)[0]))
    choices = {"wind only": wind_terms}
    if sky:
        choices["without pressure"] = wind_terms + sky
    if is_usually_known(days, _PRESSURE):
        fronts = [
            Term(column=_PRESSURE),
            Term(column=wind, above=_quantiles(days, wind, 0.5)[0], times_log_of=_PRESSURE),
        ]
        choices["full"] = wind_terms + sky + fronts
    most = float(floats(days, "forced_outages").max())
    variants = []
    for name, terms in reversed(choices.items()):
        if variant := _fit_variant(name, terms, days, most):
            variants.append(variant)
            if only_for is not None and np.isfinite(_design(variant.terms, only_for)).all():
                break
    return OutageModel(
        variants=variants,
        wind_column=wind,
        highest_wind_ms=floats(days, wind).max(),
        most_outages=most,
    )


def _quantiles(days: pl.DataFrame, column: str, *shares: float) -> list[float]:
    return [round(float(each), 2) for each in np.nanquantile(floats(days, column), shares)]


def _design(terms: tuple[Term, ...] | list[Term], days: pl.DataFrame) -> Floats:
    return np.vstack([np.ones(days.height), season_waves(days, 2).T, *(term.values(days) for term in terms)]).T


def _fit_variant(name: str, terms: list[Term], all_days: pl.DataFrame, most: float) -> Variant | None:
    design, counts = _design(terms, all_days), floats(all_days, "forced_outages")
    is_known = ~np.isnan(design).any(axis=1)
    design, counts = design.T.compress(is_known, axis=1), counts[is_known]
    if len(counts) < all_days.height / 2 or not counts.sum():
        return None
    is_used = np.append(np.ones(_FIXED_COLUMNS, np.bool_), np.ptp(design[_FIXED_COLUMNS:], axis=1) > 0)
    terms, design = list(compress(terms, is_used[_FIXED_COLUMNS:])), design[is_used].T
    centre, spread = np.append(0.0, design[:, 1:].mean(axis=0)), np.append(1.0, design[:, 1:].std(axis=0))
    standard = (design - centre) / spread
    # Overdispersed counts carry less information than Poisson ones, so the ridge grows with their dispersion.
    coefficients = fit_log_linear(standard, counts, penalty=_PRIOR_SPREAD**-2)
    mean = predicted(standard, coefficients)
    penalty = max(float(np.mean((counts - mean) ** 2 / mean)), 1.0) / _PRIOR_SPREAD**2
    coefficients = fit_log_linear(standard, counts, penalty=penalty, start=coefficients)

    fold, held_out = np.arange(len(counts)) // _FOLD_BLOCK_DAYS % _FOLDS, np.empty(len(counts))
    for is_held in (fold == number for number in range(_FOLDS)):
        others = fit_log_linear(
            standard.T.compress(~is_held, axis=1).T, counts[~is_held], penalty=penalty, start=coefficients
        )
        held_out[is_held] = np.minimum(predicted(standard[is_held], others), most)
    plain = coefficients / spread
    plain[0] -= plain @ centre
    return Variant(
        name=name,
        terms=terms,
        coefficients=plain.round(9).tolist(),
        error_quantiles=error_quantiles(counts, held_out).round(6).tolist(),
    )
