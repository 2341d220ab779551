"""The nightly step that sums up the outages for the fits, and says which days the slower fits rest on."""

from collections.abc import Callable
from datetime import date, timedelta

from stormline._fingerprint import fingerprint
from stormline.flows._changed_days import BEGINNING, take_first_changed_day
from stormline.flows._context import StepContext
from stormline.warehouse._files import current_files

_BASIS, _END_DAY, _REVISION = "tallies basis", "tallies end day", "tallies revision"
_LONG_RECORD_DAYS = 730


def refresh_tallies(context: StepContext) -> None:
    warehouse = context.warehouse
    first_day = warehouse.table("daily_reliability").filter("is_covered")["local_date"].min()
    since, basis = (
        take_first_changed_day(warehouse, "tallies"),
        fingerprint(context.basis, current_files(warehouse, "assets"), first_day),
    )
    end_day, end_before = (
        _first_unsettled_day(context),
        date.fromisoformat(warehouse.recall(_END_DAY) or str(BEGINNING)),
    )
    if warehouse.recall(_BASIS) != basis:
        since = BEGINNING
    if end_day != end_before:
        since = min(since, end_day, end_before)
    warehouse.execute("statistics/tally_events", since=since)
    warehouse.execute("indices/macros")
    warehouse.execute("statistics/tally_interruptions", since=since)
    if since < end_day or end_day != end_before:
        for name in ("statistics/tally_failures", "statistics/tally_lines"):
            warehouse.execute(name, since=since.replace(month=1, day=1), end_day=end_day)
        warehouse.remember(_REVISION, fingerprint(warehouse.recall(_REVISION)))
    warehouse.remember(_BASIS, basis)
    warehouse.remember(_END_DAY, str(end_day))


def on_settled_days(context: StepContext, refresh: Callable[[StepContext, date], None]) -> None:
    """Call ``refresh`` with the first day to leave out, unless no earlier day has changed since it last ran."""
    warehouse, note = context.warehouse, f"settled {refresh.__name__}"
    revision = warehouse.recall(_REVISION) or ""
    if warehouse.recall(note) != revision:
        refresh(context, date.fromisoformat(warehouse.recall(_END_DAY) or str(date.max)))
        warehouse.remember(note, revision)


def _first_unsettled_day(context: StepContext) -> date:
    """In a long record the month in progress waits: it would change little, and the models keep one set all month."""
    covered = context.warehouse.table("daily_reliability").filter("is_covered")["local_date"].sort()
    if len(covered) <= _LONG_RECORD_DAYS or not context.project.settings.statistics.whole_months:
        return date.max
    after_last: date = covered[-1] + timedelta(days=1)
    return after_last.replace(day=1)
