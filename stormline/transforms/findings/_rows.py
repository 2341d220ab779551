"""Findings about rows and files."""

import json
from collections.abc import Iterator
from typing import Any

import polars as pl

from stormline.readers import FLAG_KINDS
from stormline.transforms.findings._finding import Finding

_AFFECTED_BY_ASSUMPTION = {
    **dict.fromkeys(("customers", "minutes"), "count"),
    **dict.fromkeys(("time", "end", "estimate"), "time"),
    "planned": "category",
    "gap": "coverage",
}


def row_findings(groups: pl.DataFrame, *, do_causes_exclude: bool) -> Iterator[Finding]:
    """``groups`` is from findings/rows.sql. An unknown cause moves SAIDI only if some causes are left out."""
    for group in groups.drop_nulls("year").iter_rows(named=True):
        code, affects = group["code"], ""
        values: dict[str, Any] = {name: group[name] for name in ("subject", "other") if group[name]}
        if code == "flagged":
            values["flags"] = json.loads(values.pop("subject"))
            affects = ", ".join(dict.fromkeys(FLAG_KINDS[flag["code"]].affects for flag in values["flags"]))
            code = "flagged_outage" if group["other"] else code
        elif code == "assumption":
            values |= {"about": group["about"], "setting": group["setting"] or ""}
            affects = _AFFECTED_BY_ASSUMPTION.get(group["about"], "row")
        yield Finding(
            group["year"],
            code,
            values,
            group["customer_minutes"],
            group["row_count"],
            tuple(group["examples"]),
            is_material=False if code == "unmapped_cause" and not do_causes_exclude else None,
            affects=affects,
        )


def held_files(files: pl.DataFrame, years: list[int]) -> Iterator[Finding]:
    """Nothing shows which years a file that cannot be read belongs to."""
    held = files.filter(pl.col("kind").is_in(["outages", "snapshots", "customers_served"]), status="held")
    for path, reason in held["source_file", "reason"].rows():
        for year in years:
            yield Finding(year, "held_file", {"path": path, "reason": reason}, is_material=True)


def failed_expectations(failed: pl.DataFrame) -> Iterator[Finding]:
    """One that only warns has no size, and does not stand in the way of filing. A held file has a finding already."""
    for each in failed.filter(pl.col("severity") != "info", pl.col("status").ne_missing("held")).iter_rows(named=True):
        values = {"subject": each["path"] or "The warehouse"} | {
            key: each[key] for key in ("suite", "rule", "observed")
        }
        is_of_one_year = len(each["years"]) == 1
        values["observed"] += "" if is_of_one_year else f", over {len(each['years'])} years"
        for year in filter(None, each["years"]):
            yield Finding(
                year,
                "failed_expectation",
                values,
                row_count=each["rows_failed"] if is_of_one_year else None,
                examples=tuple(each["examples"]),
                is_material=each["severity"] == "critical",
            )
