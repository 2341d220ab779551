"""Read a sheet of corrections. docs/corrections.md states the rules."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from stormline.config import ADD, CORRECTION_COLUMNS, EXCLUDE, OUTAGE_FIELDS, CorrectionSource
from stormline.readers.corrections._correction import Correction, as_text
from stormline.readers.corrections._review import CLEARED, Line, edited_cells, is_review
from stormline.readers.corrections._values import Parsed, Values
from stormline.readers.tables import (
    YES_OR_NO,
    Columns,
    Table,
    TableOptions,
    Unreadable,
    key,
    listed,
    naming_file,
    quoted,
    read_tables,
    score_header,
    zone_in_header,
)

_FIELDS = [name for name, each in OUTAGE_FIELDS.items() if each.column]
_NAMES = {
    **{key(OUTAGE_FIELDS[name].column): name for name in _FIELDS},
    **{key(name): name for name in (*_FIELDS, ADD, EXCLUDE)},
    "ci": "customers",
    "customersinterrupted": "customers",
    "cmi": "customer_minutes",
    "circuit": "feeder",
    "starttime": "start",
    "endtime": "end",
    "excluded": EXCLUDE,
    "line": "feeder",
}
_NOT_APPROVED = (
    "|no?|0|false|na|none|nobody|tb[acd]|open|draft|(on)?hold|unapproved|not(yet)?(approved)?"
    "|(pending|a?waiting|rejected|refused|denied|declined).*"
)


def read_corrections(path: Path, name: str, source: CorrectionSource, timezone: str) -> list[Correction]:
    """A line that cannot be read comes with its fault. ``name`` is the file's in the project."""
    with naming_file(path):
        options = TableOptions(partial(score_header, "corrections", source.columns), source.encoding, source.sheets)
        tables = read_tables(path, options)
        sheets = [(table, _lines(table, source)) for table in tables]
        if all(lines is None for _, lines in sheets):
            raise Unreadable(
                f"needs the columns outage_id, field, value and reason, and has {listed(tables[0].headers)}. "
                "A workbook from `stormline review` must keep its hidden columns."
            )
        found: list[Correction] = []
        for table, lines in ((table, lines) for table, lines in sheets if lines is not None):
            found += _corrections(name, table, lines, source, timezone)
            found += [Correction(name, table.part, row, fault=why) for row, why in table.broken.items()]
        return found


def _lines(table: Table, source: CorrectionSource) -> list[Line] | None:
    """None for a sheet of something else."""
    if is_review(table):
        return list(edited_cells(table))
    columns = Columns(table, "corrections", source.columns)
    for role in CORRECTION_COLUMNS:
        columns.take(role)
    if not columns.chosen.keys() >= {"field", "value"}:
        return None
    cells = table.cells.select(**{role: table.cells[header] for role, header in columns.chosen.items()})
    return [
        _with_unit(line) | {"zone": zone_in_header(columns.chosen["value"])}
        for line in cells.with_columns(source_row=table.rows).to_dicts()
        if line["field"] or line["value"] or line.get("outage_id")
    ]


def _with_unit(line: Line) -> Line:
    """The unit of a field such as "duration (hours)" goes to its values."""
    if not (found := re.fullmatch("duration(?:in)?(seconds|min(?:ute)?s?|hours|hrs|days)", key(line["field"] or ""))):
        return line
    bare = [name for name in ("value", "old_value") if re.fullmatch(r"[\d.,]+", line.get(name) or "")]
    return line | {"field": "duration"} | {name: f"{line[name]} {found[1]}" for name in bare}


def _approver(text: str | None) -> str | None:
    return None if not text or re.fullmatch(_NOT_APPROVED, key(text)) else text


def _corrections(
    name: str, table: Table, lines: list[Line], source: CorrectionSource, timezone: str
) -> Iterator[Correction]:
    for line, parsed in zip(lines, _parsed(lines, Values(table, source, timezone)), strict=True):
        field, value = _NAMES.get(key(line["field"] or "")), parsed["value"]
        faults = [_fault(line, field), *(each.fault for each in parsed.values())]
        expected = parsed["old_value"]
        yield Correction(
            name,
            table.part,
            line["source_row"],
            outage_id=parsed["outage_id"].value,
            field=field or line["field"],
            new_value=line.get("value") if value.fault or not field else as_text(value.value, timezone),
            reason=line.get("reason"),
            author=line.get("author"),
            date=parsed["date"].value,
            approved_by=_approver(line.get("approved_by")),
            expected_value=(as_text(expected.value, timezone) or "") if line.get("old_value") else None,
            logged_date=parsed["local_date"].value,
            step=parsed["step"].value,
            log_file=line.get("file") and line["file"].replace("\\", "/"),
            log_part=line.get("part"),
            log_row=parsed["row"].value,
            needs_approval=source.require_approval,
            fault=next(filter(None, faults), None),
        )


def _parsed(lines: list[Line], values: Values) -> list[dict[str, Parsed]]:
    """The cells that hold one kind of value are read together."""
    found: list[dict[str, Parsed]] = [defaultdict(Parsed) for _ in lines]
    cells: dict[tuple[str, str | None], list[tuple[int, str]]] = defaultdict(list)
    for at, line in enumerate(lines):
        field = _NAMES.get(key(line["field"] or ""))
        kinds = {"outage_id": "id", "step": "operations", "row": "operations", "date": "day", "local_date": "day"}
        if field in _FIELDS:
            kinds |= dict.fromkeys(("value", "old_value"), field)
        elif field == ADD and key(line.get("value") or "yes") not in ("yes", "true"):
            kinds["value"] = "id"  # the outage to copy
        for column, kind in kinds.items():
            if (text := line.get(column)) and text.casefold() != CLEARED:
                cells[kind, line.get("zone") if column.endswith("value") else None].append((at, column))
    for (kind, zone), places in cells.items():
        texts = [lines[at][column] for at, column in places]
        for (at, column), each in zip(
            places, values.days(texts) if kind == "day" else values.of_field(kind, texts, zone), strict=True
        ):
            found[at][column] = each
    return found


def _fault(line: Line, field: str | None) -> str | None:
    written, value = line["field"] or "", line.get("value")
    if field is None:
        alike = [name for name in _NAMES if abs(len(name) - len(key(written))) <= 2]
        close = difflib.get_close_matches(key(written), alike, n=1)
        hint = f"Did you mean {_NAMES[close[0]]}?" if close else f"Use {ADD}, {EXCLUDE} or one of {', '.join(_FIELDS)}"
        return f"{quoted(written)} is not a field. {hint}"
    if not line.get("outage_id") and not (line.get("file") and line.get("row")):
        return "it names no outage_id, and no file and row"
    if not line.get("reason"):
        return "it gives no reason"
    if field == EXCLUDE and value and not YES_OR_NO.get(key(value)):
        return f"{EXCLUDE} takes yes or nothing, not {quoted(value)}. To take an exclusion back, delete its line"
    if field in _FIELDS and not value:
        return f"it has no value. To clear the field, write {CLEARED}"
    if field in ("id", "start") and str(value).casefold() == CLEARED:
        return f"an outage cannot be without its {field}"
    return None
