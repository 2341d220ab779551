"""EFORd, the equivalent forced outage rate while a unit is in demand (IEEE 762; GADS, Appendix F)."""

from collections.abc import Mapping


def demand_efor(totals: Mapping[str, float]) -> float | None:
    """(f FOH + EFDH − ERSFDH) / (SH + f FOH), where f is the share of forced hours in which the unit was wanted."""
    service, forced, reserve = (totals[f"{name}_hours"] for name in ("service", "forced_outage", "reserve_shutdown"))
    wanted = 1.0
    if reserve and forced and service:
        starts = totals["attempted_starts"] - totals["failed_starts"]
        leaving = totals["failures"] / forced + totals["attempted_starts"] / reserve  # 1/r + 1/T
        wanted = leaving / (leaving + starts / service) if starts else 1.0
    derated = totals["equivalent_derated_hours"] - totals["equivalent_reserve_derated_hours"]
    return (wanted * forced + derated) / (service + wanted * forced) if service + forced else None
