"""Tells a later step the first day that it must redo. The day waits for that step through nights on which it fails."""

from datetime import date
from typing import Literal

from stormline.warehouse._database import Warehouse

BEGINNING = date(1, 1, 3)  # not date.min, so that a margin can be taken off
_Step = Literal["indices", "weather_states", "tallies", "major_events"]


def note_change(warehouse: Warehouse, first_day: date, *steps: _Step) -> None:
    for step in steps:
        warehouse.remember(f"{step} due from", str(min(max(first_day, BEGINNING), _due_from(warehouse, step))))


def take_first_changed_day(warehouse: Warehouse, step: _Step) -> date:
    """The earliest day noted since the last call, or date.max. The first call gives `BEGINNING`."""
    first_day = _due_from(warehouse, step)
    warehouse.remember(f"{step} due from", str(date.max))
    return first_day


def _due_from(warehouse: Warehouse, step: _Step) -> date:
    return date.fromisoformat(warehouse.recall(f"{step} due from") or str(BEGINNING))
