"""Log-linear models of counts: fitting, scoring and ranges."""

import numpy as np
from scipy.optimize import minimize_scalar, nnls
from scipy.special import gammaln, xlogy

from stormline.models.statistics._resampling import TAIL, Floats

_LOG_DISPERSION_BOUNDS = (-14.0, 6.0)
_SAME_CURVATURE_STEP = 0.01  # in ln(mean). The curvature is most of the work, and so short a step hardly changes it


def fit_log_linear(
    design: Floats,
    counts: Floats,
    *,
    dispersion: float = 0.0,
    penalty: float = 0.0,
    start: Floats | None = None,
    minimum: Floats | None = None,
) -> Floats:
    """Coefficients by Newton's method, for variance = mean + dispersion × mean².

    The design's first column is ones. ``penalty`` is a ridge on the other coefficients. The last few are held at
    ``least`` or above.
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
        slope = design.T @ residuals - ridge * coefficients
        if minimum is None:
            step = np.linalg.solve(curvature, slope)
        else:
            free = len(coefficients) - len(minimum)
            above = coefficients - np.append(np.zeros(free), minimum)
            step = _bounded_minimum(curvature, slope + curvature @ above, free) - above
        change = design @ step
        largest = float(np.abs(change).max())
        share = 1 / max(1.0, largest / 2)  # a whole step can overshoot by many powers of ten
        coefficients += share * step
        log_mean += share * change
        if largest < 1e-5:
            break
    return coefficients


def _bounded_minimum(curvature: Floats, target: Floats, free: int) -> Floats:
    """Of ½ xᵀ curvature x − targetᵀ x, with all but the first ``free`` of x at 0 or above."""
    root = np.linalg.cholesky(curvature).T
    aim = np.linalg.solve(root.T, target)
    bounded = nnls(root[free:, free:], aim[free:], maxiter=1000)[0] if free < len(aim) else aim[:0]
    return np.append(np.linalg.solve(root[:free, :free], aim[:free] - root[:free, free:] @ bounded), bounded)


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
