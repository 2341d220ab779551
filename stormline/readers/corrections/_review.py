"""The sheet that `stormline review` writes: a row for each outage, with hidden cells that keep what it showed."""

import re
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from stormline.config import ADD, AS_SHOWN, EXCLUDE, KEY_COLUMNS, REVIEW_FIELDS, SIGNED_COLUMNS
from stormline.readers.tables import YES_OR_NO, Table, key, zone_in_header

CLEARED = "(blank)"

Line = dict[str, Any]  # text by the columns of a sheet of corrections


def is_review(table: Table) -> bool:
    return f"{AS_SHOWN}outage_id" in table.headers


def edited_cells(table: Table) -> Iterator[Line]:
    """As the lines of an ordinary sheet of corrections."""
    names = {header: re.sub(r" \(.*\)$", "", header) for header in table.headers}
    zones = {name: zone_in_header(header) for header, name in names.items()}
    renamed = table.cells.rename(names)
    keys = [AS_SHOWN + name for name in KEY_COLUMNS if AS_SHOWN + name in renamed]
    copies = renamed.select(keys).is_duplicated()
    for number, cells, has_copy in zip(table.rows, renamed.iter_rows(named=True), copies, strict=True):
        shown = {name.removeprefix(AS_SHOWN): text for name, text in cells.items() if name.startswith(AS_SHOWN)}
        line: Line = {name: cells.get(name) for name in SIGNED_COLUMNS} | {
            name: shown.get(name) for name in KEY_COLUMNS
        }
        line["source_row"], is_new = number, not (line["outage_id"] or line["row"])
        edits = [name for name in REVIEW_FIELDS if name in cells and _differs(cells[name], shown.get(name))]
        if is_new:
            line["outage_id"] = cells.get("outage_id")
            yield from [line | {"field": ADD}] if edits else []
        elif (outage_id := cells.get("outage_id", shown.get("id"))) != shown.get("id") and not has_copy:
            yield line | {"field": "id", "value": outage_id}
        elif outage_id != shown.get("id"):  # a row that was copied and given a new id splits its ticket
            line, is_new = line | dict.fromkeys(KEY_COLUMNS) | {"outage_id": outage_id}, True
            yield line | {"field": ADD, "value": shown["outage_id"] or shown.get("id")}
        for name in edits:
            seen = None if is_new else shown.get(name) or CLEARED
            yield line | {"field": name, "value": cells[name] or CLEARED, "old_value": seen, "zone": zones[name]}
        if (mark := cells.get(EXCLUDE)) and YES_OR_NO.get(key(mark), True):
            yield line | {"field": EXCLUDE, "value": mark}


def _differs(text: str | None, shown: str | None) -> bool:
    """A spreadsheet may save a time a little differently in one cell than in its twin."""
    if text == shown or text is None or shown is None:
        return text != shown
    try:
        return abs((datetime.fromisoformat(text) - datetime.fromisoformat(shown)).total_seconds()) >= 0.5
    except (ValueError, TypeError):
        return True
