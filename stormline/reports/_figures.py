"""How each figure is named and written."""

import re
from collections.abc import Callable

from stormline.reports._numbers import (
    MISSING,
    decimals,
    hundredths,
    percent,
    significant,
    tenths,
    thousandths,
    whole,
    words,
)

FIGURE_NAMES = {
    "saidi_minutes": "SAIDI (min)",
    "saifi": "SAIFI",
    "caidi_minutes": "CAIDI (min)",
    "asai": "ASAI",
    "saidi_minutes_adjusted": "SAIDI scaled to all days (min)",
    "saifi_adjusted": "SAIFI scaled to all days",
    "maifi": "MAIFI",
    "maifi_e": "MAIFI_E",
    "asifi": "ASIFI",
    "asidi_minutes": "ASIDI (min)",
    "caifi": "CAIFI",
    "ctaidi_minutes": "CTAIDI (min)",
    "cemi": "CEMI (share)",
    "celid_single": "CELID-s (share)",
    "celid_total": "CELID-t (share)",
}
_OTHER_NAMES = {
    "system_saidi_minutes": "Part of SAIDI (min)",
    "system_saifi": "Part of SAIFI",
    "customers_interrupted": "CI",
    "customer_minutes": "CMI",
    "med_threshold_minutes": "Major Event Day threshold (min)",
    "major_event_days": "Major Event Days",
    "outages_per_100_km_year": "Outages per 100 km·year",
}
_SUFFIXES = {"_excl_med": ", without major events", "_less_loss_of_supply": ", less loss of supply"}
_PARTS = {
    "EIA-861 with_med_less_loss_of_supply": "EIA-861, less loss of supply",
    "EIA-861 with_med": "EIA-861, with Major Event Days",
    "EIA-861 without_med": "EIA-861, without Major Event Days",
}


def figure_label(figure: str) -> str:
    """It may follow the name of a part and a colon. A name from the log stays as it is."""
    part, colon, name = figure.rpartition(": ")
    if part.startswith(("cause ", "transmission ")):
        part = words(part)
    part = _PARTS.get(part, part[:1].upper() + part[1:])
    if name.startswith("target of "):
        return f"Target: {figure_label(name.removeprefix('target of '))}"
    suffix = next((each for each in _SUFFIXES if name.endswith(each)), "")
    return part + colon + _name(name.removesuffix(suffix)) + _SUFFIXES.get(suffix, "")


def _name(name: str) -> str:
    if level := re.fullmatch(r"cemi_(.+)", name):
        return f"Share of customers with {level[1]} or more interruptions"
    if hours := re.fullmatch(r"restored_within_(.+)_hours", name):
        return f"Share restored within {hours[1]} h"
    return (FIGURE_NAMES | _OTHER_NAMES).get(name) or words(name).capitalize()


def shown_as(figure: str) -> Callable[[float | None], str]:
    name = figure.rpartition(": ")[2].removeprefix("target of ").removeprefix("system_")
    if name.startswith(("saidi", "caidi", "asidi", "ctaidi", "mean")):
        return tenths
    if name.startswith(("saifi", "maifi", "asifi", "caifi")):
        return thousandths
    if name.startswith("asai"):
        return lambda value: decimals(value, 6)  # it differs from 1 only in its fourth place
    if name.startswith("customer"):
        return whole
    return hundredths if name.endswith(("percent", "threshold_minutes")) else significant


def shown_apart(figure: str, first: float | None, second: float | None) -> tuple[str, str]:
    """Two values of a figure, with more places where the usual ones would show them as equal."""
    texts = shown_as(figure)(first), shown_as(figure)(second)
    for places in range(len(texts[0].partition(".")[2]) + 1, 10):
        if first is not None and second is not None and first != second and texts[0] == texts[1]:
            texts = decimals(first, places), decimals(second, places)
    return texts


def relative_change(value: float | None, other: float | None) -> float | None:
    return None if value is None or not other else value / other - 1


def signed_percent(change: float | None) -> str:
    if change is None:
        return MISSING
    return "" if abs(change) < 0.0005 else f"{'+' if change > 0 else '−'}{percent(abs(change))}"
