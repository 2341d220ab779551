"""The review workbook. Its hidden columns keep what each cell showed, so that only an edited cell is a correction."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from stormline.config import AS_SHOWN, EXCLUDE, KEY_COLUMNS, OUTAGE_FIELDS, REVIEW_FIELDS, SIGNED_COLUMNS
from stormline.reports._workbook import Sheet, write_workbook
from stormline.zones import zone_rules

_SPARE_ROWS = 200  # for missed outages
_HELP = (
    "Change any shaded cell of the sheet review, and give a reason and an author in its row. Others change nothing.",
    "Times are on the clock of their heading. In the hour that comes twice, add the offset: 2024-11-03 01:30-05:00.",
    "customer_minutes follow a changed time or count by themselves. Change them only if you know better.",
    "To leave a row out, write yes under exclude. To merge two tickets, give one the other's outage_id.",
    "To split a ticket, copy its whole row into an empty one, give the copy a new outage_id, and correct both.",
    "To add a missed outage, fill in an empty row, with a new outage_id.",
    "Save the workbook in the folder that [[corrections]] names, and keep it: deleting it takes its corrections back.",
)


def write_review_workbook(path: Path, rows: Sequence[Mapping[str, Any]], causes: Sequence[str], timezone: str) -> None:
    names = [f"{name} ({timezone})" if name in ("start", "end") else name for name in REVIEW_FIELDS]
    shown = ["why", "could_move_saidi_minutes", "outage_id", *names, EXCLUDE, *SIGNED_COLUMNS, "logged_in"]
    hidden = [f"{AS_SHOWN}{name}" for name in (*KEY_COLUMNS, "id", *names)]
    lines = []
    for row in rows:
        values = [row["outage_id"], *(_cell(row[OUTAGE_FIELDS[name].column], timezone) for name in REVIEW_FIELDS)]
        size = row["saidi_minutes"] and round(row["saidi_minutes"], 4)
        place = " ".join(filter(None, [row["source_file"], row["source_part"], f"row {row['source_row']}"]))
        lines.append(
            [row["why"], size, *values, None, *[None] * len(SIGNED_COLUMNS), place, *row["key"].values(), *values]
        )
    lay_out = partial(_lay_out, shown, len(hidden), len(lines) + _SPARE_ROWS, len(causes))
    sheets = [
        Sheet("review", [*shown, *hidden], lines, lay_out),
        Sheet(
            "help",
            ["How to use this workbook"],
            [(each,) for each in _HELP],
            lambda _, sheet: sheet.set_column(0, 0, 130),
        ),
        Sheet("causes", ["cause"], [(each,) for each in causes]),
    ]
    write_workbook(path, sheets, "Review of outages")


def _cell(value: object, timezone: str) -> object:
    if not isinstance(value, datetime):
        return ("yes" if value else "no") if isinstance(value, bool) else value
    local = value.astimezone(zone_rules(timezone))
    is_repeated = local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()
    return local.isoformat(" ") if is_repeated else local.replace(tzinfo=None)


def _lay_out(shown: list[str], hidden: int, rows: int, causes: int, workbook: Any, sheet: Any) -> None:
    names = [name.partition(" (")[0] for name in shown]
    first, last = names.index("outage_id"), names.index(SIGNED_COLUMNS[-1])
    text, time = (workbook.add_format({"num_format": each}) for each in ("@", "yyyy-mm-dd hh:mm:ss"))
    sheet.set_column(0, 0, 45)
    for name in ("outage_id", "cause", "feeder", "region", "reason", "author", "approved_by"):
        sheet.set_column(
            names.index(name), names.index(name), 30 if name in ("cause", "reason") else 18, text
        )  # or 007 is 7
    sheet.set_column(names.index("start"), names.index("end"), 27, time)
    sheet.set_column(len(shown), len(shown) + hidden - 1, None, None, {"hidden": True})
    sheet.freeze_panes(1, first + 1)
    shaded = workbook.add_format({"bg_color": "#fff8e1"})
    sheet.conditional_format(1, first, rows, last, {"type": "formula", "criteria": "=TRUE", "format": shaded})
    lists: dict[str, object] = {"planned": ["yes", "no"], EXCLUDE: ["yes", "no"]}
    for name, source in (lists | ({"cause": f"=causes!$A$2:$A${causes + 1}"} if causes else {})).items():
        at = names.index(name)
        sheet.data_validation(1, at, rows, at, {"validate": "list", "source": source, "error_type": "warning"})
