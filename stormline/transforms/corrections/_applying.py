"""Decides which corrections apply, and gives each row as it stands before and after each of them."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from stormline.common import name_key
from stormline.config import ADD, EXCLUDE, OUTAGE_FIELDS
from stormline.readers import Limits
from stormline.readers.corrections import Correction, as_text, as_value
from stormline.transforms.corrections._editing import TIMES, Values, edited, validated
from stormline.transforms.corrections._log import Log, LoggedRow, NoMatchError, id_key
from stormline.zones import wall_time

APPLIED = "applied"
_PUT_LAST = {"customer_minutes": 1, EXCLUDE: 2}


@dataclass(eq=False)
class Verdict:
    correction: Correction
    # What the source had when it was first matched: the field, "" if that was blank, or the text of a rejected row.
    logged_value: str | None = None
    matched_row: str | None = None  # by `Log.mark_of`, from then too
    status: str = APPLIED
    note: str | None = None
    rows: list[LoggedRow] = field(default_factory=list)
    old_value: str | None = None
    local_date: date | None = None
    is_source_changed: bool = False

    def stop(self, status: str, note: str) -> None:
        if self.status == APPLIED:
            self.status, self.note = status, note


@dataclass(frozen=True)
class Version:
    """A row in one state. ``gained_by`` brought it about, and ``lost_by`` ended it."""

    row: LoggedRow
    values: Values
    gained_by: Verdict | None
    lost_by: Verdict | None = None
    event: LoggedRow | None = None  # only for the last state of a row that stays
    excluded_by: Verdict | None = None


@dataclass(frozen=True)
class Outcome:
    verdicts: list[Verdict]
    versions: list[Version]
    held_rows: list[LoggedRow]  # those that now stand, or no longer stand, by a correction


def named_ids(corrections: Iterable[Correction]) -> set[str]:
    """The outages that they correct, copy or merge into."""
    pairs = ((each.outage_id, each.new_value if each.field in (ADD, "id") else None) for each in corrections)
    return {name for pair in pairs for name in pair if name}


def apply_corrections(
    verdicts: Sequence[Verdict], log: Log, spellings: Mapping[tuple[str, str], str], limits: Limits, timezone: str
) -> Outcome:
    """Fills in the verdicts. ``spellings`` are the log's own, by field and name key."""
    return _Work(verdicts, log, spellings, limits, timezone).outcome()


class _Work:
    def __init__(
        self,
        verdicts: Sequence[Verdict],
        log: Log,
        spellings: Mapping[tuple[str, str], str],
        limits: Limits,
        timezone: str,
    ) -> None:
        self._log, self._spellings, self._limits, self._zone = log, spellings, limits, timezone
        self._verdicts = sorted(verdicts, key=_order)
        self._match()
        self._find_conflicts()
        self._stop_the_rest()
        while self._refuse_bad_rows():
            self._stop_the_rest()

    def _match(self) -> None:
        for verdict in self._verdicts:  # those that add an outage come first
            each = verdict.correction
            if each.fault:
                verdict.stop("refused", each.fault)
            try:
                if each.field == ADD:
                    self._log.add(each)
                earlier_raw = verdict.logged_value if each.log_row else None
                verdict.rows = self._log.named_by(each, earlier_raw, verdict.matched_row)
            except NoMatchError as error:
                verdict.stop(error.status, error.note)
        added = {each.correction.outage_id: each for each in self._verdicts if each.correction.field == ADD}
        for verdict in self._verdicts:
            each, adding = verdict.correction, added.get(verdict.correction.outage_id)
            if adding and not adding.rows and verdict is not adding:  # or it would correct the log's outage of that id
                verdict.rows, verdict.status, verdict.note = [], adding.status, adding.note
            if each.needs_approval and not each.approved_by:
                verdict.stop("waiting", "nobody has approved it")
            if verdict.rows:
                self._note_what_is_logged(verdict)
            elif named := self._log.of_id(each.outage_id or ""):
                verdict.local_date = each.logged_date or named[-1].local_date

    def _note_what_is_logged(self, verdict: Verdict) -> None:
        each, row = verdict.correction, verdict.rows[0]
        verdict.local_date = row.local_date
        if row.origin == "log":
            verdict.matched_row = verdict.matched_row or self._log.mark_of(row)
        if each.field in OUTAGE_FIELDS and (column := OUTAGE_FIELDS[str(each.field)].column):
            verdict.old_value = as_text(row.values[column], self._zone)
        if verdict.logged_value is None and row.origin != "added":
            verdict.logged_value = row.raw if each.log_row else verdict.old_value or ""

    def _by_row(self) -> dict[LoggedRow, list[Verdict]]:
        found = defaultdict(list)
        for verdict in (each for each in self._verdicts if each.status == APPLIED):
            for row in verdict.rows:
                found[row].append(verdict)
        return found

    def _find_conflicts(self) -> None:
        """Two values for one field conflict, unless one was written over the other and says so by its old value."""
        conflicts = []
        for own in self._by_row().values():
            by_field = defaultdict(list)
            for verdict in own:
                by_field["end" if verdict.correction.field == "duration" else verdict.correction.field].append(verdict)
            for rivals in by_field.values():
                standing = [each for each in rivals if not any(_writes_over(other, each) for other in rivals)]
                if (
                    len(rivals) > 1
                    and len({(each.correction.field, _same(each.correction.new_value)) for each in standing}) != 1
                ):
                    conflicts.append(rivals)
                for each in standing if len(standing) < len(rivals) else ():  # it comes after what it writes over
                    self._verdicts.remove(each)
                    last = max(self._verdicts.index(other) for other in rivals if other is not each)
                    self._verdicts.insert(last + 1, each)
        for rivals in conflicts:
            for each in rivals:
                other = next(
                    (one for one in rivals if one.correction.new_value != each.correction.new_value), each
                ).correction
                each.stop("conflict", f"{other.place} sets {other.field} to {other.new_value or 'nothing'}. Delete one")

    def _stop_the_rest(self) -> None:
        """Nothing is half applied: a row of a review, a row that is added or mended, a move or a split."""
        groups: dict[object, list[Verdict]] = defaultdict(list)
        for verdict in self._verdicts:
            for group in (*_partners(verdict.correction), *(row for row in verdict.rows if row.origin != "log")):
                groups[group].append(verdict)
        copied = {
            (each.source_file, id_key(each.new_value))
            for each in (verdict.correction for verdict in self._verdicts)
            if each.field == ADD and each.new_value
        }
        for verdict in self._verdicts:
            each = verdict.correction
            original = each.source_file, id_key((each.new_value if each.field == ADD else each.outage_id) or "")
            if original in copied and each.field in (ADD, "customers", "customer_minutes", *TIMES):
                groups[original].append(verdict)
        while mixed := [own for own in groups.values() if len({each.status == APPLIED for each in own}) > 1]:
            for own in mixed:
                cause = next(each for each in own if each.status != APPLIED)
                for verdict in own:
                    verdict.stop(
                        cause.status, f"it goes with {cause.correction.field} in {cause.correction.place}: {cause.note}"
                    )

    def _edited(self, row: LoggedRow, verdicts: Iterable[Verdict]) -> Values:
        edits: dict[str, Any] = {}
        for each in (verdict.correction for verdict in verdicts):
            if (name := str(each.field)) in OUTAGE_FIELDS:
                edits[name] = as_value(name, self._spellings.get((name, _same(each.new_value)), each.new_value))
        return edited(row.values, edits, is_new=row.origin != "log")

    def _validated(self, rows: Mapping[LoggedRow, list[Verdict]]) -> dict[LoggedRow, tuple[Values, str | None]]:
        latest = [self._log.files[row.file_id]["latest_instant"] for row in rows]
        return dict(
            zip(rows, validated([self._edited(*each) for each in rows.items()], latest, self._limits), strict=True)
        )

    def _refuse_bad_rows(self) -> bool:
        rows, has_refused = self._by_row(), False
        for row, (values, fault) in self._validated(rows).items():
            fields = {"end" if each.correction.field == "duration" else each.correction.field for each in rows[row]}
            status, note = "refused", fault and f"the outage would be rejected: {fault}"
            if row.origin == "rejected" and EXCLUDE in fields:
                continue
            if lost := [name for name in row.unread if name not in fields]:
                note = f"the row's {' and '.join(lost)} could not be read, and must be corrected too"
            elif (
                not note
                and row.origin == "rejected"
                and any(self._log.is_later(each, row) for each in self._log.versions_of(row, values))
            ):
                status, note = "unmatched", "a later export has that outage, and counts in its place"
            to_blame = [each for each in rows[row] if row.origin == "log" and each.correction.field in TIMES]
            for verdict in (to_blame or rows[row]) if note else ():
                verdict.stop(status, str(note))
                has_refused = True
        return has_refused

    def outcome(self) -> Outcome:
        rows = self._by_row()
        final = self._validated(rows)
        replaced: dict[LoggedRow, Verdict] = {}
        events: dict[LoggedRow, LoggedRow] = {}
        for row, (values, fault) in final.items():
            events[row] = row.event or row
            versions = self._log.versions_of(row, values) if row.origin == "rejected" and not fault else []
            replaced |= {each: rows[row][0] for each in versions if self._log.is_later(row, each)}
            merged = self._log.of_id(values["outage_id"]) if values["outage_id"] != row.values["outage_id"] else []
            if others := merged or [each for each in versions if each.file_id == row.file_id]:
                events[row] = (
                    min(others, key=lambda each: abs(each.values["started_at"] - values["started_at"])).event or row
                )
        touched = {*events.values(), *(row.event for row in (*rows, *replaced))}
        found: list[Version] = []
        for row in dict.fromkeys([*self._log.rows, *rows]):
            if row not in rows:
                event = None if row in replaced else row.event
                found.append(Version(row, row.values, None, replaced.get(row), event))
            else:
                found += self._versions(row, rows[row], final[row], events[row], replaced.get(row))
        for verdict in self._verdicts:
            self._check_the_source(verdict)
            self._remark(verdict)
        held = [row for row in dict.fromkeys([*self._log.rows, *rows]) if row in rows or row.event in touched]
        return Outcome(self._verdicts, found, held)

    def _versions(
        self,
        row: LoggedRow,
        verdicts: list[Verdict],
        final: tuple[Values, str | None],
        event: LoggedRow,
        replaced_by: Verdict | None,
    ) -> list[Version]:
        """A state that cannot stand, as between a new start and a new end, passes its effect on to the next."""
        excluding = next((each for each in verdicts if each.correction.field == EXCLUDE), None)
        edits = [each for each in verdicts if each.correction.field != EXCLUDE]
        if row.origin == "rejected" and excluding:
            return []
        states: list[tuple[Values, Verdict | None]] = [(row.values, None)] if row.origin == "log" else []
        # The sheet that adds or mends a row makes it in one go.
        sheets = [each.correction.source_file for each in edits]
        making = max(at for at, name in enumerate(sheets, 1) if name == sheets[0]) if row.origin != "log" else 0
        for count, verdict in enumerate(edits, 1):
            if row is verdict.rows[0] and verdict.correction.field in OUTAGE_FIELDS:
                column = OUTAGE_FIELDS[str(verdict.correction.field)].column
                verdict.old_value = as_text(self._edited(row, edits[: count - 1])[column], self._zone)
            values = final[0] if count == len(edits) else self._edited(row, edits[:count])
            can_stand = count >= making and values["started_at"] and (values["duration_minutes"] or 0) >= 0
            if count == len(edits) or can_stand:
                states.append((values, verdict if states else edits[0]))
        for verdict in verdicts:
            verdict.local_date = wall_time(final[0]["started_at"], self._zone).date()
        *earlier, (values, gained_by) = states
        return [
            *(
                Version(row, before, by, lost_by)
                for (before, by), (_, lost_by) in zip(earlier, states[1:], strict=True)
            ),
            Version(row, values, gained_by, excluding or replaced_by, None if replaced_by else event, excluding),
        ]

    def _remark(self, verdict: Verdict) -> None:
        each = verdict.correction
        if each.field == "id" and not self._log.of_id(each.new_value or ""):
            verdict.note = verdict.note or "no other outage has that id, so it is renamed and not merged"
        if each.approved_by and _same(each.approved_by) == _same(each.author):
            verdict.note = verdict.note or "it is approved by its own author"

    def _check_the_source(self, verdict: Verdict) -> None:
        each = verdict.correction
        if verdict.status != APPLIED or each.field not in OUTAGE_FIELDS or verdict.rows[0].origin != "log":
            return
        logged = as_text(verdict.rows[0].values[OUTAGE_FIELDS[str(each.field)].column], self._zone)
        # A review shows these two also where the log has none: as the cause has it, and as the product.
        is_stated = each.expected_value is not None and each.field not in ("planned", "customer_minutes")
        seen = each.expected_value if is_stated else verdict.logged_value
        if _same(seen) not in (_same(logged), _same(verdict.old_value)) and _same(logged) != _same(each.new_value):
            verdict.is_source_changed = True
            verdict.note = f"the log had {seen or 'nothing'} when this was written, and now has {logged or 'nothing'}"


def _partners(each: Correction) -> list[object]:
    """Its line, and the other times of its outage in that sheet."""
    return [each.line, *([(each.source_file, *each.subject[:-1])] if each.field in TIMES else [])]


def _same(text: str | None) -> str:
    return name_key(text or "")


def _order(verdict: Verdict) -> tuple[Any, ...]:
    each = verdict.correction
    first = -1 if each.field == ADD else _PUT_LAST.get(each.field or "", 0)
    return first, each.date or date.min, each.source_file, each.source_part or "", each.source_row


def _writes_over(later: Verdict, earlier: Verdict) -> bool:
    """Of two that each put back what the other found, the later stands."""
    new, old = later.correction, earlier.correction

    def saw(one: Correction, other: Correction) -> bool:
        is_change = _same(one.new_value) != _same(other.new_value)
        return is_change and one.expected_value is not None and _same(one.expected_value) == _same(other.new_value)

    return new.field == old.field and saw(new, old) and not (saw(old, new) and _order(earlier) > _order(later))
