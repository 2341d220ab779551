"""Storms as runs of overlapping outages, after Ahmad and Dobson (arXiv 2511.12685)."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import polars as pl

from stormline.common import counted
from stormline.config import StormSettings
from stormline.models.core import IntArray

HOUR = 3_600_000_000  # times here are in microseconds
_OPEN = 2**62
_MAX_TIME_IN_STORMS = 0.25
_MIN_DAYS_TO_ADAPT = 90


def least_outages(settings: StormSettings, forced_per_year: float) -> int:
    return settings.least_outages or (50 if forced_per_year >= 5000 else 25 if forced_per_year >= 1500 else 10)


def area_storms(
    outages: pl.DataFrame, settings: StormSettings, min_outages: int, latest: int
) -> Iterator[dict[str, Any]]:
    """From one area's rows of storms/outages.sql, in order of start. ``latest`` is the log's last instant."""
    start, end, is_event = (outages[name].to_numpy() for name in ("start", "end", "is_first_step"))
    link = round(settings.link_hours * HOUR)
    until, events = np.minimum(end, start + link), np.append(0, np.cumsum(is_event))
    # How many are linked as each begins, itself included.
    at_once = np.arange(1, len(start) + 1) - np.searchsorted(np.sort(until), start)

    def runs(level: int) -> list[tuple[int, int]]:
        bounds = _runs(start, at_once, level, link)
        return [
            (int(first), int(last))
            for first, last in bounds[events[bounds[:, 1]] - events[bounds[:, 0]] >= min_outages]
        ]

    level, note = settings.least_at_once or 1, None
    found, days = runs(level), (start[-1] - start[0]) / (24 * HOUR)
    in_storms_days = sum(start[last - 1] - start[first] for first, last in found) / (24 * HOUR)
    if not settings.least_at_once and days >= _MIN_DAYS_TO_ADAPT and in_storms_days > _MAX_TIME_IN_STORMS * days:
        daily = np.bincount((start - start[0]) // (24 * HOUR), until - start) / (24 * HOUR)
        usual = float(np.median(daily[daily > 0]))
        level = math.ceil(usual + 5 * math.sqrt(usual)) + 1
        found, note = runs(level), f"Outages here seldom pause, so a storm needs {level} at once."
    restored, customers = outages["restored"].to_numpy(), outages["customers"].to_numpy().astype(np.int64)
    for first, last in found:
        rows = slice(first, last)
        has_ended = end[rows].max() < _OPEN and (last < len(start) or until[rows].max() < latest)
        yield _figures(start[rows], restored[rows], customers[rows], latest) | {
            "outages": int(events[last] - events[first]),
            "ended_at": int(end[rows].max()) if has_ended else None,
            "note": " ".join(filter(None, [*_cautions(restored[rows], end[rows], has_ended=has_ended), note])) or None,
        }


def _cautions(restored: IntArray, end: IntArray, *, has_ended: bool) -> Iterator[str]:
    if not has_ended:
        yield "It goes on, so its figures will grow."
    if still_out := int(np.sum(end >= _OPEN)):
        yield f"Its minutes and cost leave out {counted(still_out, 'interruption')} with no end yet."
    if in_stages := int(np.sum(end - restored > HOUR)):
        yield (
            f"For {counted(in_stages, 'interruption')} restored in stages the log has only the customer-minutes. "
            "All are taken as back at their mean time, so the longest waits are understated."
        )


def _runs(start: IntArray, at_once: IntArray, level: int, link: int) -> IntArray:
    """The first row of each run, and the row after its last."""
    if level == 1:
        firsts = np.flatnonzero(at_once <= 1)
        return np.column_stack([firsts, np.append(firsts[1:], len(start))])
    busy = start[at_once >= level]
    breaks = np.flatnonzero(np.diff(busy, prepend=-_OPEN, append=_OPEN) > link)
    # Those that were out at the first such moment began up to one link before it.
    first, last = busy[breaks[:-1]] - link, busy[breaks[1:] - 1]
    return np.column_stack([np.searchsorted(start, first), np.searchsorted(start, last, side="right")])


def _figures(start: IntArray, restored: IntArray, customers: IntArray, latest: int) -> dict[str, Any]:
    order = np.argsort(restored, kind="stable")
    weights = customers if customers.any() else np.ones_like(customers)
    back = np.cumsum(weights[order])
    figures: dict[str, Any] = {"started_at": int(start[0]), "last_started_at": int(start[-1])}
    for percent in (50, 90, 95):
        reached = restored[order[np.searchsorted(100 * back, percent * back[-1])]]
        figures[f"hours_to_{percent}_percent"] = (reached - start[0]) / HOUR if reached < _OPEN else None
    if not customers.any():
        return figures
    out = np.cumsum(customers) - np.append(0, back)[np.searchsorted(restored[order], start, side="right")]
    waits = np.where(restored < _OPEN, restored, latest) - start
    return figures | {
        "peak_customers_out": int(out.max()),
        "peak_at": int(start[out.argmax()]),
        **{f"customers_over_{hours}_hours": int(customers[waits > hours * HOUR].sum()) for hours in (12, 24)},
    }
