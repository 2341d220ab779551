"""Constants, array types and checks that the models share."""

import difflib
import math
from collections import Counter
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from stormline.common import StormlineError

HOURS_PER_YEAR = 8760.0
SHARE_TOLERANCE = 1e-9

FloatArray = NDArray[np.float64]
IntArray = NDArray[np.int64]
BoolArray = NDArray[np.bool_]


def ratio(numerator: float, denominator: float) -> float | None:
    """None, never 0, where there is nothing to divide by."""
    return float(numerator / denominator) if denominator > 0 else None


def check_amount(value: float, what: str, *, allow_zero: bool = True) -> None:
    if not (math.isfinite(value) and (value >= 0 if allow_zero else value > 0)):
        raise StormlineError(f"{what} is {value:g}. Give a number {'of 0 or more' if allow_zero else 'above 0'}.")


def listed(names: Iterable[str], maximum: int = 10) -> str:
    every = list(names)
    separator = "; " if any("," in each for each in every[:maximum]) else ", "
    return separator.join(every[:maximum]) + (f" and {len(every) - maximum:,} more" if len(every) > maximum else "")


def check_unique(names: Iterable[str], noun: str) -> None:
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise StormlineError(f"More than one {noun} is named {listed(repeated)}. Give each its own name.")


def unknown_name(name: str, what: str, known: Iterable[str]) -> StormlineError:
    """The error for a name that should be one of ``known``. ``what`` reads on from "is not": "a weather state"."""
    choices = list(known)
    close = difflib.get_close_matches(name, choices[:5000], n=1, cutoff=0.75)
    hint = (
        f'Did you mean "{close[0]}"?' if close else f"Use one of: {listed(choices)}." if choices else "There are none."
    )
    return StormlineError(f'"{name}" is not {what}. {hint}')
