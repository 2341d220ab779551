"""Findings about corrections: those that do not apply, and those whose field the log has since changed."""

from collections.abc import Iterator

import polars as pl

from stormline.config import SETTINGS_FILE
from stormline.transforms.findings._finding import Finding

_NOT_APPLIED = {"refused": "refused", "unmatched": "unmatched", "ambiguous": "ambiguous", "conflict": "in conflict"}


def correction_findings(register: pl.DataFrame, years: list[int]) -> Iterator[Finding]:
    """One whose outage is not known counts in the year in which it was written, or else in the log's last."""
    current = register.filter(pl.col("removed_at").is_null(), pl.col("source_file") != SETTINGS_FILE)
    current = current.filter(pl.col("status").is_in(list(_NOT_APPLIED)) | pl.col("is_source_changed"))
    seen = set()
    for each in (
        current.sort("source_file", "source_part", "source_row", "field").iter_rows(named=True) if years else ()
    ):
        known = [day.year for day in (each["local_date"], each["date"]) if day and day.year in years]
        place = " ".join(filter(None, [each["source_file"], each["source_part"], f"row {each['source_row']}"]))
        year, values = next(iter(known), max(years)), {"subject": place, "why": each["note"].rstrip(".?")}
        if each["is_source_changed"]:
            values |= {name: each[name] for name in ("field", "outage_id")}
            yield Finding(
                year, "correction_overtaken", values, abs(each["customer_minutes_change"]), 1, is_material=True
            )
        elif place not in seen:
            seen.add(place)
            values["status"] = _NOT_APPLIED[each["status"]]
            yield Finding(year, "correction_not_applied", values, row_count=1, is_material=True)
