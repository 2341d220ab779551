"""IEEE 762 statistics of a unit or a class from its hours and counts, with intervals."""

from collections.abc import Mapping

import numpy as np

from stormline.models.core import FloatArray
from stormline.models.generation._unit import demand_risk

Totals = Mapping[str, float]  # by the names in TOTALS

TOTALS = (
    *("service_hours", "reserve_shutdown_hours", "forced_outage_hours", "scheduled_outage_hours"),
    *("equivalent_derated_hours", "equivalent_reserve_derated_hours", "derated_service_hours", "derated_hours"),
    *("failures", "failed_starts", "attempted_starts", "shutdowns", "deratings"),
)
WITH_INTERVALS = (
    *("forced_outage_rate", "efor", "mttf_hours", "mttr_hours"),
    *("mean_reserve_hours", "mean_demand_hours", "start_failure_probability", "demand_risk"),
)
_DRAWS = 4000
_SPREAD_PRIOR_EVENTS = 5


def relative_variance(sizes: FloatArray) -> float:
    """Variance over squared mean. A few events say little, so it is drawn toward the exponential's 1."""
    if len(sizes) < 2 or not sizes.any():
        return 1.0
    weight = (len(sizes) - 1) / (len(sizes) - 1 + _SPREAD_PRIOR_EVENTS)
    return float(weight * sizes.var(ddof=1) / sizes.mean() ** 2 + 1 - weight)


def pooled(own: Totals, whole_class: Totals, borrowed_failures: float) -> dict[str, float]:
    """A unit's record, plus as much of the rest of its class's as holds ``borrowed_failures`` failures."""
    rest = {name: max(whole_class[name] - own[name], 0) for name in TOTALS}
    share = 0 if not borrowed_failures else borrowed_failures / max(rest["failures"], borrowed_failures)
    return {name: own[name] + share * rest[name] for name in TOTALS}


def estimate(totals: Totals, repair_variance: float = 1.0, derating_variance: float = 1.0) -> dict[str, float | None]:
    """Each figure of WITH_INTERVALS, and its _ci_low and _ci_high at 90 %. None where the record cannot tell.

    Counts are taken as Poisson, with Jeffreys' prior. The variances are relative ones, of the length of a forced
    outage and of the size of a derating.
    """
    random = np.random.default_rng(0)

    def count(events: float) -> FloatArray:
        """The count, and then draws of its expectation."""
        return np.append(events, random.gamma(events + 0.5, size=_DRAWS))

    def error_of_mean(events: float, variance: float) -> FloatArray:
        shape = max(events, 1) / variance
        return np.append(1, shape / np.maximum(random.gamma(shape, size=_DRAWS), 1e-300))

    service, failures, failed_starts = totals["service_hours"], totals["failures"], totals["failed_starts"]
    attempts, deratings = totals["attempted_starts"], totals["deratings"]
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        all_failures = count(failures)
        mttr = np.divide(totals["forced_outage_hours"], failures) * error_of_mean(failures, repair_variance)
        forced = all_failures * mttr if failures else np.append(totals["forced_outage_hours"], np.full(_DRAWS, np.nan))
        derating = count(deratings) / deratings * error_of_mean(deratings, derating_variance) if deratings else 1.0
        figures = {
            "forced_outage_rate": forced / (forced + service),
            "efor": np.minimum(
                (forced + derating * totals["equivalent_derated_hours"])
                / (forced + service + derating * totals["equivalent_reserve_derated_hours"]),
                1,
            ),
            "mttf_hours": (service or np.nan) / all_failures,
            "mttr_hours": mttr,
        }
        if attempts and totals["shutdowns"] and totals["reserve_shutdown_hours"]:
            reserve, demand = totals["reserve_shutdown_hours"] / count(attempts), service / count(totals["shutdowns"])
            bad_starts = count(failed_starts)
            start_failure = bad_starts / (bad_starts + count(attempts - failed_starts))
            risk = demand_risk(reserve, demand, count(failures - failed_starts) / service, mttr, start_failure)
            figures |= {
                "mean_reserve_hours": reserve,
                "mean_demand_hours": demand,
                "start_failure_probability": start_failure,
                "demand_risk": risk if failures else figures["forced_outage_rate"],
            }
    found: dict[str, float | None] = {}
    for name in WITH_INTERVALS:
        values = figures.get(name, np.full(2, np.nan))
        low, high = np.percentile(values[1:], [5, 95]) if np.isfinite(values[1:]).all() else (np.nan, np.nan)
        # With no event, the estimate lies at the end of its range.
        ends = {"": values[0], "_ci_low": np.minimum(low, values[0]), "_ci_high": np.maximum(high, values[0])}
        found |= {name + suffix: float(value) if np.isfinite(value) else None for suffix, value in ends.items()}
    return found
