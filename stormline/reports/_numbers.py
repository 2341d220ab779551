"""How the report writes numbers, days and lists."""

import math
import re
from collections.abc import Iterable, Sequence
from datetime import date

MISSING = "–"
SUM_PLACES = 9  # beyond these, two sums of the same minutes may differ by the order of their terms


def decimals(value: float | None, places: int) -> str:
    """With more places where that many would hide a small value."""
    if value is None or not math.isfinite(value):
        return MISSING
    if value and abs(value) < 1e-5:
        return f"{value:.2e}".replace("-", "−")
    needed = 1 - math.floor(math.log10(abs(value))) if value else 0
    return f"{value:,.{max(places, needed)}f}".replace("-", "−")


def tenths(value: float | None) -> str:
    return decimals(value, 1)


def hundredths(value: float | None) -> str:
    return decimals(value, 2)


def thousandths(value: float | None) -> str:
    return decimals(value, 3)


def rate(value: float | None) -> str:
    """Two places, and up to two more that are not 0: published rates by length have four."""
    return re.sub(r"(\.\d\d\d*?)0+$", r"\1", decimals(value, 4))


def signed_hundredths(value: float | None) -> str:
    return MISSING if value is None else f"{value:.2f}".replace("-", "−")


def whole(value: float | None) -> str:
    return MISSING if value is None else f"{value:,.0f}".replace("-", "−")


def significant(value: float | None) -> str:
    if not value or not math.isfinite(value):
        return "0" if value == 0 else MISSING
    if value == int(value) and abs(value) < 1e15:
        return whole(value)
    if 0.999 < value < 1:  # an availability differs from 1 only in its last places
        return decimals(value, min(2 - math.floor(math.log10(1 - value)), 12))
    return decimals(value, max(0, 3 - math.floor(math.log10(abs(value)))))


def percent(share: float | None) -> str:
    if share is None:
        return MISSING
    # Neither a small share nor a nearly whole one may round to its end.
    text = f"{min(100 * share, 99.9):.1f}" if 0 < share < 0.095 or 0.99 < share < 1 else f"{100 * share:,.0f}"
    return f"{'< 0.1' if text == '0.0' else text}\N{NO-BREAK SPACE}%"


def tick(value: float, _position: object = None) -> str:
    """For an axis, where there is no room for more than six digits."""
    for size, suffix in ((1e9, " bn"), (1e6, " M")):
        if value >= size:
            return f"{value / size:,g}{suffix}"
    return f"{value:,g}"


def tied(values: Iterable[float]) -> str:
    """For a sentence that names the largest of these, which must not single out one of several equals."""
    largest, *others = sorted(values, reverse=True)
    equals = sum(math.isclose(largest, each) for each in others)
    return f" (tied with {equals:,} more)" if equals else ""


def long_day(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def words(name: str | None) -> str:
    """For the product's own names, never for text from a log."""
    return "not given" if name is None else name.replace("_", " ").replace(":", ": ")


def plain(value: object) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int):
        return whole(value)
    if isinstance(value, float):
        return significant(value)
    return MISSING if value is None else str(value)


def listed(items: Sequence[str]) -> str:
    separator = "; " if any("," in each for each in items) else ", "
    return " and ".join(filter(None, [separator.join(items[:-1]), items[-1]]))
