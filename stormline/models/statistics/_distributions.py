"""Five distributions of a positive quantity, with the shape and scale of scipy.stats.

Each function is of x = ln(t / scale) and broadcasts, so that many trial parameters cost one call.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import special

from stormline.models.statistics._resampling import Floats

Name = Literal["exponential", "weibull", "lognormal", "gamma", "loglogistic"]
_Function = Callable[[Floats, Floats], Floats]


class LogSample:
    """Logarithms, with weights that sum to 1, and their moments."""

    def __init__(self, values: Floats, weights: Floats) -> None:
        self.logs, self.weights = np.log(values), weights
        self.mean = float(weights @ self.logs)
        self.variance = float(weights @ (self.logs - self.mean) ** 2)


@dataclass(frozen=True)
class Family:
    mean_log_density: Callable[[LogSample, Floats, Floats], Floats]  # of x, for each ln(scale) and its shape
    log_survival: _Function
    inverse_survival: _Function  # x, given (probability, shape)
    tail_moment: _Function  # E[T; T > t] / scale, given (x, shape)
    log_moments: Callable[[float], tuple[float, float]]  # mean and standard deviation of x, given shape
    first_shape: Callable[[float], float]  # a starting value, given the standard deviation of x
    has_shape: bool = True


def _gamma_log_survival(x: Floats, shape: Floats) -> Floats:
    t = np.exp(x)
    survival = special.gammaincc(shape, t)
    if (survival > 1e-290).all():
        return np.asarray(np.log(survival))
    # Far in the tail, where a stale record can lie, the survival underflows: use its asymptotic form.
    far = (shape - 1) * x - t - special.gammaln(shape) - np.log(np.maximum(1 - (shape - 1) / t, 1e-300))
    return np.asarray(np.where(survival > 1e-290, np.log(np.maximum(survival, 1e-290)), far))


def _gamma_mean_log_density(sample: LogSample, log_scale: Floats, shape: Floats) -> Floats:
    """Not from the moments: with a large shape the terms nearly cancel, and here their rounding averages out."""
    x, a = sample.logs - log_scale[:, None], shape[:, None]
    return np.asarray((a * x - np.exp(x) - special.gammaln(a)) @ sample.weights)


def _loglogistic_mean_log_density(sample: LogSample, log_scale: Floats, shape: Floats) -> Floats:
    below = np.abs(sample.logs - log_scale[:, None]) * -shape[:, None]
    return np.asarray(np.log(shape) + below @ sample.weights - 2 * (np.log1p(np.exp(below)) @ sample.weights))


def _weibull_mean_log_density(sample: LogSample, log_scale: Floats, shape: Floats) -> Floats:
    hazard = np.exp((sample.logs - log_scale[:, None]) * shape[:, None]) @ sample.weights
    return np.asarray(np.log(shape) + shape * (sample.mean - log_scale) - hazard)


def _loglogistic_tail_moment(x: Floats, shape: Floats) -> Floats:
    inverse = np.where(shape > 1, 1 / shape, 0.5)
    moment = special.betainc(1 - inverse, 1 + inverse, special.expit(-shape * x)) / np.sinc(inverse)
    return np.where(shape > 1, moment, np.inf)


_WEIBULL = Family(
    _weibull_mean_log_density,
    lambda x, c: -np.exp(c * x),
    lambda p, c: np.log(-np.log(p)) / c,
    lambda x, c: special.gamma(1 + 1 / c) * special.gammaincc(1 + 1 / c, np.exp(c * x)),
    lambda c: (-np.euler_gamma / c, np.pi / 6**0.5 / c),
    lambda spread: np.pi / 6**0.5 / spread,
)


FAMILIES: dict[Name, Family] = {
    "exponential": replace(_WEIBULL, has_shape=False),
    "weibull": _WEIBULL,
    "lognormal": Family(
        lambda t, m, s: -0.5 * ((t.mean - m) ** 2 + t.variance) / s**2 - np.log(s * (2 * np.pi) ** 0.5),
        lambda x, s: special.log_ndtr(-x / s),
        lambda p, s: -s * special.ndtri(p),
        lambda x, s: np.exp(s**2 / 2) * special.ndtr(s - x / s),
        lambda s: (0.0, s),
        lambda spread: spread,
    ),
    "gamma": Family(
        _gamma_mean_log_density,
        _gamma_log_survival,
        lambda p, a: np.log(special.gammainccinv(a, p)),
        lambda x, a: a * special.gammaincc(a + 1, np.exp(x)),
        lambda a: (float(special.digamma(a)), float(np.sqrt(special.zeta(2, a)))),
        lambda spread: 1 / spread**2 + 0.3,
    ),
    "loglogistic": Family(
        _loglogistic_mean_log_density,
        lambda x, c: special.log_expit(-c * x),
        lambda p, c: -special.logit(p) / c,
        _loglogistic_tail_moment,
        lambda c: (0.0, np.pi / 3**0.5 / c),
        lambda spread: np.pi / 3**0.5 / spread,
    ),
}


@dataclass(frozen=True)
class Distribution:
    """One member of a family, given that the quantity exceeds ``minimum``."""

    name: Name
    shape: float  # 1 for the exponential
    scale: float
    minimum: float = 0.0

    def survival(self, values: Floats) -> Floats:
        with np.errstate(all="ignore"):
            x = np.log(np.maximum(values, self.minimum) / self.scale)
            return np.exp(FAMILIES[self.name].log_survival(x, np.asarray(self.shape)) - self._log_kept())

    def quantile(self, probabilities: Floats) -> Floats:
        with np.errstate(all="ignore"):
            beyond = (1 - probabilities) * np.exp(self._log_kept())
            return self.scale * np.exp(FAMILIES[self.name].inverse_survival(beyond, np.asarray(self.shape)))

    def median(self) -> float:
        return float(self.quantile(np.asarray(0.5)))

    def mean(self) -> float:
        """Infinite for a log-logistic of shape 1 or less."""
        with np.errstate(all="ignore"):
            x = np.log(np.asarray(self.minimum / self.scale))
            moment = FAMILIES[self.name].tail_moment(x, np.asarray(self.shape))
            return float(self.scale * moment / np.exp(self._log_kept()))

    def _log_kept(self) -> float:
        if self.minimum == 0:
            return 0.0
        x = np.log(np.asarray(self.minimum / self.scale))
        return float(FAMILIES[self.name].log_survival(x, np.asarray(self.shape)))
