"""Daily outages regressed on weather, in terms that can be read as rate ratios."""

import warnings
from dataclasses import dataclass

import numpy as np
import polars as pl
from scipy.special import stdtr, stdtrit

from stormline.models.statistics import TAIL, Floats, Integers, block_products, fit_log_linear, fit_negative_binomial
from stormline.transforms.fits._outage_model import MIN_MODEL_DAYS
from stormline.transforms.fits._region_days import (
    RegionDays,
    is_usually_known,
    memory_blocks,
    season_waves,
    why_too_few,
    with_wind,
)
from stormline.transforms.fits._tables import Row, blocks_of, floats, interval

_MIN_BLOCKS_WITH_TERM = 5
_MEANINGS = {
    "intercept": "Outages a day with every term at 0",
    "wind_max_ms": "Each 1 m/s of the highest hourly wind",
    "gust_max_ms": "Each 1 m/s of the highest gust",
    "wind_mean_ms": "Each 1 m/s of mean wind",
    "snowfall_cm": "Each 1 cm of new snow",
    "snow_hours": "Each hour of snow",
    "is_snow": "A day with snow",
    "precipitation_mm": "Each 1 mm of precipitation",
    "rain_hours": "Each hour of rain",
    "is_thunder": "A day with thunder",
    "is_freezing_rain": "A day with freezing rain",
    "season_sin": "Early April against the year's average",
    "season_cos": "New Year against the year's average",
}
# Of each group, the first that the record usually has.
_WEATHER = (
    ("snowfall_cm", "snow_hours", "is_snow"),
    ("precipitation_mm", "rain_hours"),
    ("is_thunder",),
    ("is_freezing_rain",),
)


@dataclass(frozen=True)
class Inference:
    coefficients: Floats
    covariance: Floats
    aic: float
    freedom: int

    def limits(self, rows: Floats) -> tuple[Floats, Floats, Floats]:
        """exp(rows @ coefficients) and its 90 % limits."""
        centre = rows @ self.coefficients
        margin = stdtrit(self.freedom, 1 - TAIL) * np.sqrt(np.maximum(((rows @ self.covariance) * rows).sum(axis=1), 0))
        with np.errstate(over="ignore"):
            return np.exp(centre), np.exp(centre - margin), np.exp(centre + margin)


def infer(design: Floats, counts: Floats, blocks: Integers, start: Floats, dispersion: float) -> Inference:
    """The GLM of statsmodels, started at the maximum, with a covariance that is robust to clustering in blocks."""
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    family = families.NegativeBinomial(alpha=dispersion) if dispersion else families.Poisson()
    starts = np.unique(blocks, return_index=True)[1]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # counts that never vary draw a warning of perfect prediction
        result = GLM(counts, design, family=family).fit(start_params=start)
        scores, curvatures = result.model.score_obs(result.params), result.model.hessian_factor(result.params)
    # Leaving out each block in turn, by one Newton step, allows for the leverage of storms. A plain sandwich does not.
    own = block_products(design * curvatures[:, None], design, starts)
    shifts = np.matvec(np.linalg.pinv(own.sum(axis=0) - own, hermitian=True), np.add.reduceat(scores, starts))
    robust = shifts.T @ shifts
    # Even that can be too small for a term that few storms carry, so no variance may fall below the model's own.
    shortfall = np.sqrt(np.maximum(np.diag(result.normalized_cov_params) / np.maximum(np.diag(robust), 1e-300), 1))
    covariance = robust * np.outer(shortfall, shortfall)
    return Inference(result.params, covariance, float(result.aic) + 2 * bool(dispersion), max(len(starts) - 1, 1))


def plain_terms(days: pl.DataFrame, wind: str, block_days: int) -> tuple[list[str], list[str], pl.DataFrame]:
    """The terms to fit, those too rare or redundant to fit, and the days that have every fitted one."""
    terms, dropped = ["intercept"], []
    weather = [next((name for name in group if is_usually_known(days, name)), None) for group in _WEATHER]
    season = ["season_sin", "season_cos"] if days.height >= MIN_MODEL_DAYS else []
    for name in filter(None, [wind, *weather, *season]):
        kept = days.drop_nulls(name) if name in days.columns and days[name].has_nulls() else days
        design = plain_design([*terms, name], kept)
        has_outages = (design[:, -1] != 0) & (floats(kept, "forced_outages") > 0)
        blocks = len(np.unique(blocks_of(kept["local_date"], block_days)[has_outages]))
        if blocks >= _MIN_BLOCKS_WITH_TERM and np.linalg.matrix_rank(design.T @ design) == design.shape[1]:
            terms, days = [*terms, name], kept
        else:
            dropped.append(name)
    return terms, dropped, days


def plain_design(terms: list[str], days: pl.DataFrame) -> Floats:
    given = {"intercept": np.ones(days.height)}
    if "season_sin" in terms or "season_cos" in terms:
        given["season_sin"], given["season_cos"] = season_waves(days, 1).T
    return np.column_stack([given[name] if name in given else floats(days, name) for name in terms])


def plain_fits(design: Floats, counts: Floats) -> dict[str, tuple[Floats, float]]:
    """Each model's coefficients and dispersion."""
    return {
        "negative_binomial": fit_negative_binomial(design, counts),
        "poisson": (fit_log_linear(design, counts), 0.0),
    }


def regression_rows(job: RegionDays) -> list[Row]:
    wind, days = with_wind(job.days)
    if reason := why_too_few(days, job.settings):
        return [{"sample_size": days.height, "note": reason}]
    terms, dropped, days = plain_terms(days, wind, job.settings.block_days)
    design, counts = plain_design(terms, days), floats(days, "forced_outages")
    blocks = memory_blocks(days, job.settings)
    rows = []
    for model, (start, dispersion) in plain_fits(design, counts).items():
        fit = infer(design, counts, blocks, start, dispersion)
        shared = {
            "model": model,
            "sample_size": days.height,
            "dispersion": dispersion,
            "variance_to_mean": counts.var(ddof=1) / counts.mean(),
            "aic": fit.aic,
        }
        errors = np.sqrt(np.maximum(np.diag(fit.covariance), 1e-300))
        p_values = 2 * stdtr(fit.freedom, -np.abs(fit.coefficients) / errors)
        for term, p_value, value, *limits in zip(terms, p_values, *fit.limits(np.eye(len(terms))), strict=True):
            rows.append(shared | {"term": term, "rate_ratio": value, "p_value": p_value, **interval(limits)})
        note = (
            f"Left out: it varies, with outages, in fewer than {_MIN_BLOCKS_WITH_TERM} weeks, or repeats another term."
        )
        rows += [shared | {"term": term, "note": note} for term in dropped]
    return [row | {"meaning": _MEANINGS[row["term"]]} for row in rows]
