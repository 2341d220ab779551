"""The shapes from which times to failure and repair times are drawn."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple, get_args

import numpy as np
import scipy

from stormline.common import StormlineError
from stormline.models.core import FloatArray, IntArray, check_amount, unknown_name

Family = Literal["exponential", "weibull", "lognormal", "gamma", "loglogistic", "empirical", "fixed"]
FAMILIES: tuple[Family, ...] = get_args(Family)
_SCIPY_NAMES = {"weibull": "weibull_min", "lognormal": "lognorm", "gamma": "gamma", "loglogistic": "fisk"}
_MIN_KEPT_SHARE = 1e-3  # truncated draws are made by rejection


@dataclass(frozen=True)
class Distribution:
    """The shape of a duration. Draws are scaled to the component's own mean, so the shape never changes that."""

    family: Family = "exponential"
    shape: float | None = None  # as in scipy.stats: weibull_min c, lognorm s, gamma a, fisk c
    values: tuple[float, ...] = ()  # for "empirical": equally likely durations
    minimum: float = 0.0  # truncation from below, in units of the family's scale parameter

    def __post_init__(self) -> None:
        if self.family not in FAMILIES:
            raise unknown_name(self.family, "a distribution", FAMILIES)
        if (self.family in _SCIPY_NAMES) != (self.shape is not None):
            need = "needs a" if self.shape is None else "takes no"
            raise StormlineError(f"The {self.family} distribution {need} shape.")
        if (self.family == "empirical") != bool(self.values):
            raise StormlineError("The empirical distribution needs a list of durations, and no other takes one.")
        check_amount(self.minimum, "The least duration")
        for value in (*self.values, 1.0 if self.shape is None else self.shape):
            check_amount(value, f"A parameter of the {self.family} distribution", allow_zero=False)
        if not math.isfinite(self.raw_mean):
            raise StormlineError(
                f"The {self.family} distribution with shape {self.shape} has no finite mean, or lies almost wholly "
                "below its minimum. Use another shape, or the empirical distribution."
            )

    @cached_property
    def raw_mean(self) -> float:
        """The mean at a scale of 1, after truncation."""
        if self.family == "empirical":
            return float(np.mean(self.values))
        if self.shape is None:
            return 1.0 + (self.minimum if self.family == "exponential" else 0.0)
        if self.family == "loglogistic" and self.shape <= 1:
            return math.inf
        law = getattr(scipy.stats, _SCIPY_NAMES[self.family])(self.shape)
        with np.errstate(all="ignore"):  # higher moments, which are not used, may overflow
            mean, kept = float(law.mean()), float(law.sf(self.minimum))
            if kept < _MIN_KEPT_SHARE:
                return math.inf
            below = scipy.integrate.quad(law.sf, 0, self.minimum)[0] if self.minimum else 0.0
        return self.minimum + (mean - float(below)) / kept


EXPONENTIAL = Distribution()


class DistributionTable(NamedTuple):
    """Distributions as the kernels take them."""

    families: IntArray
    shapes: FloatArray
    minima: FloatArray
    raw_means: FloatArray
    offsets: IntArray  # of each one's values
    values: FloatArray


def distribution_table(distributions: Sequence[Distribution]) -> DistributionTable:
    return DistributionTable(
        np.array([FAMILIES.index(each.family) for each in distributions], dtype=np.int64),
        np.array([each.shape or 0.0 for each in distributions], dtype=float),
        np.array([each.minimum for each in distributions], dtype=float),
        np.array([each.raw_mean for each in distributions], dtype=float),
        np.cumsum([0, *(len(each.values) for each in distributions)], dtype=np.int64),
        np.array([value for each in distributions for value in each.values], dtype=float),
    )
