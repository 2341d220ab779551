"""One correction, and the one way in which each kind of value is written in the register."""

import datetime as dt
from dataclasses import dataclass
from typing import Any

from stormline.common import fingerprint
from stormline.config import OUTAGE_FIELDS
from stormline.zones import zone_rules


@dataclass(frozen=True)
class Correction:
    source_file: str
    source_part: str | None
    source_row: int
    outage_id: str | None = None
    field: str | None = None
    new_value: str | None = None  # by `as_text`, unless it has a fault
    reason: str | None = None
    author: str | None = None
    date: dt.date | None = None
    approved_by: str | None = None
    expected_value: str | None = None  # what its author saw
    # These two choose among the rows of one id, as logged.
    logged_date: dt.date | None = None
    step: int | None = None
    # These three name a rejected row.
    log_file: str | None = None
    log_part: str | None = None
    log_row: int | None = None
    needs_approval: bool = False
    fault: str | None = None

    @property
    def subject(self) -> tuple[object, ...]:
        return self.outage_id, self.logged_date, self.step, self.log_file, self.log_part, self.log_row, self.field

    @property
    def correction_id(self) -> str:
        """It stays the same when the line moves."""
        signed = self.new_value, self.reason, self.author, self.date, self.approved_by, self.expected_value
        return fingerprint([str(each) for each in (*self.subject, *signed)])[:10]

    @property
    def line(self) -> tuple[str, str | None, int]:
        return self.source_file, self.source_part, self.source_row

    @property
    def place(self) -> str:
        return " ".join(filter(None, [self.source_file, self.source_part, f"row {self.source_row}"]))


def as_text(value: object, timezone: str) -> str | None:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dt.datetime):
        return value.astimezone(zone_rules(timezone)).isoformat(" ")
    return None if value is None else f"{value:.12g}" if isinstance(value, float) else str(value)


def as_value(field: str, text: str | None) -> Any:
    if text is None:
        return None
    match OUTAGE_FIELDS[field].type:
        case "TIMESTAMPTZ":
            return dt.datetime.fromisoformat(text).astimezone(dt.UTC)
        case "BOOLEAN":
            return text == "yes"
        case "BIGINT":
            return int(text)
        case "DOUBLE":
            return float(text)
    return text
