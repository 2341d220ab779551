"""Opens the storm desk on the log or on the snapshots, at an instant that a user has written."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

from stormline.common import StormlineError
from stormline.config import Basis
from stormline.reports._desk import Desk
from stormline.reports._desk_log import LogDesk
from stormline.reports._desk_snapshots import SnapshotDesk
from stormline.reports._subject import stored_settings
from stormline.warehouse import Warehouse
from stormline.zones import midnight, wall_time, zone_rules


def open_desk(warehouse: Warehouse, as_of: datetime | None, bases: Sequence[Basis] = ()) -> Desk:
    """Without ``as_of``, at the last instant of the log, or of the snapshots where there is no log."""
    log_at, snapshots_at = (warehouse.query(f"desk/{name}_end").item() for name in ("log", "snapshots"))
    if not (log_at or snapshots_at):
        raise StormlineError("The warehouse has no outage and no snapshot, so there is nothing to show.")
    zone = stored_settings(warehouse)["utility.timezone"]
    if as_of and as_of > max(log_at or snapshots_at, datetime.now(UTC)):
        raise StormlineError(f"{wall_time(as_of, zone):%Y-%m-%d %H:%M} has not come yet.")
    first_day = min(warehouse.table("daily_reliability").filter("is_covered")["local_date"], default=None)
    if as_of and first_day and as_of < midnight(first_day, zone):
        raise StormlineError(f"The history begins on {first_day}, so nothing is known of that time.")
    latest = (log_at or snapshots_at).astimezone(UTC)
    return LogDesk(warehouse, latest, as_of, bases) if log_at else SnapshotDesk(warehouse, latest, as_of)


def parse_instant(text: str, timezone: str) -> datetime:
    """A time without a zone is the utility's."""
    try:
        written = datetime.fromisoformat(text.strip()) if re.match(r"\s*\d{4}-\d\d-\d\d[ T]\d", text) else None
    except ValueError:
        written = None
    if written is None or not 1900 <= written.year < 9000:
        raise StormlineError(f'"{text}" is not a day and a time. Write it as 2024-11-19T22:00.')
    if written.tzinfo:
        return written.astimezone(UTC)
    first, second = (written.replace(tzinfo=zone_rules(timezone), fold=fold) for fold in (0, 1))
    if first.utcoffset() != second.utcoffset():
        raise StormlineError(
            f"The clocks of {timezone} changed around {written:%Y-%m-%d %H:%M}, which came twice or not at all. "
            f"Give its offset, as in {first.isoformat(timespec='minutes')}."
        )
    return first.astimezone(UTC)
