"""The rows that corrections may name, as they were logged, and which of them one correction means."""

import json
import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta
from typing import Any

import polars as pl

from stormline.common import counted, name_key
from stormline.config import ADD, STORED_FIELDS
from stormline.readers.corrections import Correction

_FIELDS = (*STORED_FIELDS, "flag_details", "extra")
_OF_ONE_STEP = ("customers", "customer_minutes", "duration", "kva", "mw")
_NEVER = datetime.max.replace(tzinfo=UTC)
_SAME_OUTAGE = timedelta(days=30)  # as between exports


class NoMatchError(Exception):
    def __init__(self, status: str, note: str) -> None:
        self.status, self.note = status, note


@dataclass(eq=False)
class LoggedRow:
    values: dict[str, Any]  # by the columns of store.outages_rows
    file_id: int
    source_file: str
    source_part: str | None
    source_row: int
    origin: str = "log"  # or rejected, or added
    local_date: date | None = None
    is_first_step: bool = True
    event: "LoggedRow | None" = None  # its first step
    raw: str | None = None
    unread: list[str] = field(default_factory=list)


def id_key(outage_id: str) -> str:
    return re.sub(r"^0+([0-9]+)$", r"\1", outage_id)


class Log:
    def __init__(self, rows: pl.DataFrame, rejected: pl.DataFrame, files: pl.DataFrame) -> None:
        """From corrections/logged_rows.sql, rejected_rows.sql and files.sql."""
        self.files = {each["file_id"]: each for each in files.iter_rows(named=True)}
        self.rows = [self._row(each, each) for each in rows.iter_rows(named=True)]
        self._by_id: dict[str, list[LoggedRow]] = defaultdict(list)
        for row in sorted(self.rows, key=self._order):
            self._by_id[id_key(row.values["outage_id"])].append(row)
        for own in self._by_id.values():
            for row in own:
                row.event = row if row.is_first_step else _first_step(row, own)
        self.rejected = [self._rejected(each) for each in rejected.iter_rows(named=True)]
        self._added: dict[str, LoggedRow] = {}

    def _row(self, place: dict[str, Any], values: dict[str, Any]) -> LoggedRow:
        return LoggedRow(
            {name: values.get(name) for name in _FIELDS},
            place["file_id"],
            self.files[place["file_id"]]["path"],
            place["source_part"],
            place["source_row"],
            local_date=place.get("local_date"),
            is_first_step=place.get("is_first_step", True),
        )

    def _rejected(self, stored: dict[str, Any]) -> LoggedRow:
        values = json.loads(stored["readable"] or '{"unread": ["start", "end", "customers"]}')
        for name in (name for name, each in STORED_FIELDS.items() if each.type == "TIMESTAMPTZ" and name in values):
            values[name] = datetime.fromisoformat(values[name])
        if "started_at" in values and "duration_minutes" in values:
            values.setdefault("ended_at", values["started_at"] + timedelta(minutes=values["duration_minutes"]))
        row = self._row(stored, values)
        row.origin, row.raw, row.unread = "rejected", stored["raw"], values["unread"]
        return row

    def _order(self, row: LoggedRow) -> tuple[Any, ...]:
        values = row.values
        return (
            values["started_at"],
            values["ended_at"] or _NEVER,
            row.source_file,
            row.source_part or "",
            row.source_row,
        )

    def of_id(self, outage_id: str) -> list[LoggedRow]:
        """An id that is written exactly so comes before one that differs in its leading zeros."""
        own = self._by_id.get(id_key(outage_id), [])
        return [row for row in own if row.values["outage_id"] == outage_id] or own

    def key_of(self, row: LoggedRow) -> tuple[date | None, int]:
        """The local_date and step that name this row among those of its id."""
        own = [each for each in self.of_id(row.values["outage_id"]) if each.local_date == row.local_date]
        return row.local_date, own.index(row) + 1

    def mark_of(self, row: LoggedRow) -> str:
        """What a correction remembers of the row that it first matched, to know it in a later export."""
        steps = sum(each.event is row.event for each in self.of_id(row.values["outage_id"]))
        return json.dumps({"day": str(row.local_date), "steps": steps} | _signs(row))

    def add(self, correction: Correction) -> None:
        """Make the row of a missed outage, which its other lines then fill in."""
        outage_id, copied = str(correction.outage_id), correction.new_value
        if correction.outage_id is None or correction.log_row:
            raise NoMatchError("refused", "an outage to add needs an outage_id of its own, and no file and row")
        if self.of_id(outage_id):
            raise NoMatchError("conflict", f"the log has an outage {outage_id}. If it is this one, delete these lines")
        if not self.files:
            raise NoMatchError("unmatched", "there is no log to add it to")
        values: dict[str, Any] = dict.fromkeys(_FIELDS)
        file_id = max(self.files, key=lambda each: (self.files[each]["log_has_customers"], self.files[each]["rank"]))
        if copied is not None:
            if len(originals := self.of_id(copied)) != 1:
                status = "ambiguous" if originals else "unmatched"
                raise NoMatchError(
                    status, f"the outage to copy, {copied}, has {counted(len(originals), 'row')} and needs one"
                )
            values, file_id = dict(originals[0].values), originals[0].file_id
        place = correction.source_file, f"added {outage_id}", correction.source_row
        self._added.setdefault(outage_id, LoggedRow(values | {"outage_id": outage_id}, file_id, *place, "added"))

    def named_by(self, correction: Correction, earlier_raw: str | None, mark: str | None) -> list[LoggedRow]:
        """``earlier_raw`` is the text of the rejected row that it has mended before, which may since have moved."""
        outage_id = correction.outage_id or ""
        if correction.log_row is not None:
            return [self._rejected_at(correction, earlier_raw)]
        if outage_id in self._added:
            return [self._added[outage_id]]
        own = self.of_id(outage_id)
        bad = [row for row in self.rejected if id_key(row.values["outage_id"] or "") == id_key(outage_id)]
        if bad and not own:
            if len({row.raw for row in bad}) > 1:
                raise NoMatchError("ambiguous", "several rejected rows have that id. Name one by its file and row")
            return [max(bad, key=self._rank)]
        seen = json.loads(mark) if mark else None
        own = _of_its_day(own, correction.logged_date, seen and date.fromisoformat(seen["day"]))
        if not own:
            day = f" on {correction.logged_date}" if correction.logged_date else ""
            raise NoMatchError(
                "unmatched", f"the log has no outage {outage_id}{day}. To add one, give it a line with the field {ADD}"
            )
        if correction.step is not None and seen:
            return [_same_step(own, correction.step, seen, json.loads(self.mark_of(own[0]))["steps"])]
        if correction.step is not None:
            if not 1 <= correction.step <= len(own):
                raise NoMatchError("unmatched", f"outage {outage_id} has {counted(len(own), 'step')}")
            return [own[correction.step - 1]]
        if (events := len({row.event for row in own})) > 1:
            raise NoMatchError("ambiguous", f"{events} outages have that id. Give the local_date of one, or its step")
        beside = [row for row in bad if row.file_id == own[0].file_id]
        if beside and not seen and correction.field in (*_OF_ONE_STEP, "start", "end"):
            raise NoMatchError(
                "ambiguous",
                f"row {beside[0].source_row} of {beside[0].source_file} has that id too, and was rejected. "
                "Give that file and row, or the step of an accepted row",
            )
        return _steps_for(str(correction.field), own)

    def _rank(self, row: LoggedRow) -> int:
        return int(self.files[row.file_id]["rank"])

    def _rejected_at(self, correction: Correction, earlier_raw: str | None) -> LoggedRow:
        def is_there(row: LoggedRow) -> bool:
            is_file = f"/{row.source_file}".casefold().endswith(f"/{correction.log_file}".casefold())
            return is_file and row.source_row == correction.log_row and correction.log_part in (None, row.source_part)

        same = [row for row in self.rejected if earlier_raw in (None, row.raw)]
        found = [row for row in same if is_there(row)] or (sorted(same, key=self._rank)[-1:] if earlier_raw else [])
        if len(found) > 1:
            raise NoMatchError(
                "ambiguous", "several files or sheets have such a row. Give the file's folder, or its part"
            )
        if not found:
            what = "the rejected row that it mended" if earlier_raw else "a rejected row"
            raise NoMatchError(
                "unmatched",
                f"row {correction.log_row} of {correction.log_file} is not {what}. "
                "An accepted row goes by its outage_id",
            )
        return found[0]

    def versions_of(self, row: LoggedRow, values: dict[str, Any]) -> list[LoggedRow]:
        """The accepted rows of the outage that a rejected row is part of, in any file of its log."""
        log = self.files[row.file_id]["log"]
        return [
            each
            for each in self.of_id(values["outage_id"] or "")
            if self.files[each.file_id]["log"] == log
            and abs(each.values["started_at"] - values["started_at"]) <= _SAME_OUTAGE
        ]

    def is_later(self, row: LoggedRow, other: LoggedRow) -> bool:
        return self._rank(row) > self._rank(other)


def _signs(row: LoggedRow) -> dict[str, str]:
    return {name: str(row.values[name]) for name in ("started_at", "ended_at", "customers")}


def _of_its_day(own: list[LoggedRow], named_day: date | None, matched_day: date | None) -> list[LoggedRow]:
    """A later export may move an outage to another day, or use its id again."""
    if on_the_day := [row for row in own if row.local_date == named_day]:
        return on_the_day
    if (day := named_day or matched_day) is None:
        return own
    near = {row.event for row in own if row.local_date and abs(row.local_date - day) <= _SAME_OUTAGE}
    events = {row.event for row in own if row.local_date == day} or near
    return [row for row in own if row.event in events] if len(events) == 1 or not near else [] if named_day else own


def _same_step(own: list[LoggedRow], step: int, seen: dict[str, Any], steps: int) -> LoggedRow:
    """The step that was first matched, wherever it now stands among the others."""
    likeness = {row: sum(seen[name] == sign for name, sign in _signs(row).items()) for row in own}
    alike = [row for row in own if likeness[row] == max(likeness.values())]
    if steps == seen["steps"] and step <= len(own) and own[step - 1] in alike:
        return own[step - 1]
    if len(alike) == 1 and likeness[alike[0]] >= len(_signs(alike[0])) - 1:
        return alike[0]
    raise NoMatchError(
        "ambiguous", "the log has changed the outage's steps. Check the step, and reword the reason to confirm it"
    )


def _first_step(row: LoggedRow, of_its_id: list[LoggedRow]) -> LoggedRow:
    """The latest before it; of several lines that went out under one id, that of its own line."""
    start, line = row.values["started_at"], name_key(row.values["feeder"] or "")
    firsts = [each for each in of_its_id if each.is_first_step and each.values["started_at"] <= start]
    return max(
        firsts or [row],
        key=lambda each: (
            start - each.values["started_at"] <= _SAME_OUTAGE,
            each.file_id == row.file_id,
            line.endswith(name_key(each.values["feeder"] or "")),
            each.values["started_at"],
        ),
    )


def _steps_for(field: str, steps: list[LoggedRow]) -> list[LoggedRow]:
    """An outage begins with its first steps and ends with its last."""
    if field in _OF_ONE_STEP and len(steps) > 1:
        raise NoMatchError("ambiguous", f"the outage has {len(steps)} steps, each with its own {field}. Give the step")
    if field == "start":
        return [row for row in steps if row.values["started_at"] == steps[0].values["started_at"]]
    if field == "end":
        last = max(row.values["ended_at"] or _NEVER for row in steps)
        return [row for row in steps if (row.values["ended_at"] or _NEVER) == last]
    return steps
