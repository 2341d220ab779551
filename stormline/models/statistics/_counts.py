"""Log-linear models of counts: fitting, scoring and ranges."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln, xlogy

from stormline.models.statistics._resampling import TAIL, Floats

_LOG_DISPERSION_BOUNDS = (-14.0, 6.0)
_RANGE_GROUP_SHARES = (0.5, 0.85, 0.98)  # quiet, middling, rough and stormy days
_MIN_RANGE_GROUP = 15
_SAME_CURVATURE_STEP = 0.01  # in ln(mean). The curvature is most of the work, and so short a step hardly changes it


def fit_log_linear(
    design: Floats, counts: Floats, *, dispersion: float = 0.0, penalty: float = 0.0, start: Floats | None = None
) -> Floats:
    """Coefficients by Newton's method, for variance = mean + dispersion × mean².

    The design's first column is ones. ``penalty`` is a ridge on the other coefficients.
    """
    ridge = np.append(0.0, np.full(design.shape[1] - 1, penalty))
    coefficients = np.zeros(design.shape[1]) if start is None else start.copy()
    if start is None:
        coefficients[0] = np.log(max(counts.mean(), 1e-9))
    design = np.asfortranarray(design)  # each term's days side by side, for the products below
    largest, log_mean = np.inf, design @ coefficients
    for _ in range(100):
        mean = _bounded_exp(log_mean)
        residuals, information = counts - mean, mean
        if dispersion:
            damping = 1 + dispersion * mean
            residuals, information = residuals / damping, mean * (1 + dispersion * counts) / damping**2
        if largest > _SAME_CURVATURE_STEP:
            weighted = design.T * np.sqrt(information)
            curvature = weighted @ weighted.T + np.diag(ridge + 1e-9)
        step = np.linalg.solve(curvature, design.T @ residuals - ridge * coefficients)
        change = design @ step
        largest = float(np.abs(change).max())
        share = 1 / max(1.0, largest / 2)  # a whole step can overshoot by many powers of ten
        coefficients += share * step
        log_mean += share * change
        if largest < 1e-5:
            break
    return coefficients


def predicted(design: Floats, coefficients: Floats) -> Floats:
    return _bounded_exp(design @ coefficients)


def _bounded_exp(log_mean: Floats) -> Floats:
    return np.exp(np.minimum(np.maximum(log_mean, -40.0), 40.0))


def fit_negative_binomial(design: Floats, counts: Floats) -> tuple[Floats, float]:
    """Maximum-likelihood coefficients and dispersion. The two are orthogonal, so taking turns settles quickly."""
    values, repeats = np.unique(counts, return_counts=True)

    def badness(log_dispersion: float, mean: Floats) -> float:
        size = np.exp(-log_dispersion)
        constant = repeats @ (gammaln(values + size) - gammaln(size) + values * log_dispersion)
        return float((counts + size) @ np.log1p(mean / size) - constant)

    dispersion, coefficients = 0.3, None
    for _ in range(20):
        coefficients = fit_log_linear(design, counts, dispersion=dispersion, start=coefficients)
        found = minimize_scalar(badness, bounds=_LOG_DISPERSION_BOUNDS, args=(predicted(design, coefficients),))
        before, dispersion = dispersion, float(np.exp(found.x))
        if abs(dispersion - before) < 1e-3 * dispersion + 1e-6:
            break
    return fit_log_linear(design, counts, dispersion=dispersion, start=coefficients), dispersion


def poisson_deviances(counts: Floats, mean: Floats) -> Floats:
    return np.asarray(np.maximum(2 * (xlogy(counts, counts / mean) - counts + mean), 0))


def count_range(mean: Floats, dispersion: float) -> tuple[Floats, Floats]:
    """The central 90 % of a negative binomial, or of a Poisson if the dispersion is 0."""
    from scipy import stats

    family, shape = (
        (stats.nbinom, (1 / dispersion, 1 / (1 + dispersion * mean))) if dispersion else (stats.poisson, (mean,))
    )
    return family.ppf(TAIL, *shape), family.ppf(1 - TAIL, *shape)


def error_quantiles(counts: Floats, mean: Floats) -> Floats:
    """How far held-out counts fell from their predictions, in groups of days from low prediction to high.

    A row for each group: its median ln(mean + 1), and a low and a high percentile of ln((count + 1) / (mean + 1)).
    Ranges end at whole numbers, which widens those of small counts, so the percentiles are the pair whose ranges
    come nearest to holding 90 % of these days.
    """
    levels = np.log1p(mean)
    errors = np.log1p(counts) - levels
    edges = [round(share * len(mean)) for share in _RANGE_GROUP_SHARES if (1 - share) * len(mean) >= _MIN_RANGE_GROUP]
    groups = np.split(np.argsort(levels.round(9), kind="stable"), edges)
    tails = np.linspace(TAIL, 0.25, 21)
    centres = [np.median(levels[each]) for each in groups]
    lows, highs = np.transpose([np.quantile(errors[each], [tails, 1 - tails]) for each in groups], (1, 2, 0))

    # The rule of `empirical_range`, for every pair at once and on the scale of the errors.
    blend = np.array([np.interp(levels, centres, each) for each in np.eye(len(groups))])
    is_above_low = (lows @ blend < np.log1p(counts + 0.5) - levels) | (counts >= np.floor(mean))
    is_below_high = (highs @ blend > np.log1p(counts - 0.5) - levels) | (counts <= np.ceil(mean))
    best = np.argmin(np.abs(np.count_nonzero(is_above_low & is_below_high, axis=1) / len(mean) - (1 - 2 * TAIL)))
    return np.column_stack([centres, lows[best], highs[best]])


def empirical_range(mean: Floats, quantiles: Floats) -> tuple[Floats, Floats]:
    """The 90 % range of counts, from `error_quantiles`. It assumes no distribution, and always holds the mean."""
    levels = np.log1p(mean)
    low, high = (np.expm1(levels + np.interp(levels, quantiles[:, 0], quantiles[:, side])) for side in (1, 2))
    return np.clip(np.round(low), 0, np.floor(mean)), np.maximum(np.round(high), np.ceil(mean))
