"""The conventional series and parallel equations, which know nothing of weather (Billinton and Allan)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from stormline.models.core import HOURS_PER_YEAR, ratio


@dataclass(frozen=True)
class Equivalent:
    """One component that stands for several."""

    failures_per_year: float
    outage_hours: float

    @property
    def unavailability_hours_per_year(self) -> float:
        return self.failures_per_year * self.outage_hours


def in_series(parts: Sequence[Equivalent]) -> Equivalent:
    """Any one failure interrupts: λ = Σ λ_i and U = Σ λ_i r_i."""
    rate = sum(part.failures_per_year for part in parts)
    return Equivalent(rate, ratio(sum(part.unavailability_hours_per_year for part in parts), rate) or 0.0)


def in_parallel(parts: Sequence[Equivalent]) -> Equivalent:
    """All must be out at once: 1 / r = Σ 1 / r_i and λ r = Π λ_i r_i, with r in years. Holds while each λ r ≪ 1."""
    probability = math.prod(part.unavailability_hours_per_year / HOURS_PER_YEAR for part in parts)
    if probability == 0:
        return Equivalent(0.0, 0.0)
    hours = 1 / sum(1 / part.outage_hours for part in parts)
    return Equivalent(probability * HOURS_PER_YEAR / hours, hours)
