"""Findings about rows and files."""

from collections.abc import Iterator

import polars as pl

from stormline._text import counted
from stormline.transforms.findings._finding import Finding

_SPAN = "replaces_span = true under [[outages]] if each export is whole, or false if not"
_FILL = "fill_hours under [snapshot_rules]"
_RANK = 'priority = 1 on the block of the right file, or log = "name" on each if they number different outages'
# By the kind of row: the kind of finding, what was seen, what was assumed, and what settles it.
_TEXTS = {
    "flagged": ("flagged", "{rows} flagged: {subject}.", "Counted as written.", "[[exclude]], or correct the log"),
    "misdated": (
        "flagged",
        "{rows} of {subject} may belong to this year, with a mistyped start.",
        "Counted in the year of the start as written.",
        "[[exclude]], or correct the log",
    ),
    "no_region": (
        "no_region",
        "{rows} with no region.",
        "Counted for the system, but in no basis or major event that goes by region.",
        "correct the log",
    ),
    "open": ("open", "{rows} with no end.", "Counted in SAIFI, and not in SAIDI.", "a later export, or [[exclude]]"),
    "unmapped_cause": (
        "unmapped_cause",
        "{rows} with a cause that no rule knows.",
        "Counted in the total, and as planned or loss of supply only if the log says so.",
        "categories or rules under [causes]",
    ),
    "repeated": (
        "overlap",
        "{rows} of {subject} repeat another ticket, or overlap another outage of the same customer.",
        "Both count.",
        "[[exclude]], or correct the log",
    ),
    "omitted": (
        "omitted",
        "{rows} of {subject} missing from {other}, a later export of that span.",
        "Still counted.",
        _SPAN,
    ),
    "renumbered": ("overlap", "{rows} of {subject} may be in {other} under other ids.", "Both count.", _SPAN),
    "match_tie": (
        "tie",
        "{outages} differ between {subject} and {other}, which end alike.",
        "{other} wins by its name.",
        _RANK,
    ),
    "match_replaced": (
        "shared_id",
        "{outages} of {subject} have an id in {other}, with other times.",
        "Taken as corrected there.",
        _RANK,
    ),
    "match_kept": (
        "shared_id",
        "{outages} of {subject} have an id in {other}, with other times.",
        "Both count.",
        _RANK,
    ),
    "rejected": (
        "rejected_rows",
        "{rows} of {subject} rejected.",
        "In no figure. A size that cannot be read is put at that of a large outage.",
        "correct the log",
    ),
    "filled gap": ("snapshot_fault", "{cases} of readings missing.", "Filled along a straight line.", _FILL),
    "open gap": ("snapshot_fault", "{cases} of readings missing for longer.", "Taken as none out.", _FILL),
    "spike": (
        "snapshot_fault",
        "{cases} of one reading ten times its neighbours.",
        "Counted as read.",
        "correct the file",
    ),
    "stuck": (
        "snapshot_fault",
        "{cases} of a large count that does not change.",
        "Counted as read.",
        "correct the file",
    ),
    "other step": (
        "snapshot_fault",
        "{cases} of a day whose readings are not one step apart.",
        "Each step is counted at its highest reading.",
        "resample the files to one step",
    ),
    "doubt": ("doubtful_column", "{subject}: {other}", "", ""),
}


def row_findings(groups: pl.DataFrame, *, do_causes_exclude: bool) -> Iterator[Finding]:
    """``groups`` is from findings/rows.sql. An unknown cause moves SAIDI only if some causes are left out."""
    for group in groups.drop_nulls("year").iter_rows(named=True):
        kind, seen, assumed, setting = _TEXTS[group["kind"]]
        count = group["row_count"] or 0
        words = group | {f"{noun}s": counted(count, noun) for noun in ("row", "outage", "case")}
        if kind == "flagged" and group["other"]:
            seen = "Outage {other} is flagged: {subject}."
        yield Finding(
            group["year"],
            kind,
            seen.format(**words),
            assumed.format(**words),
            group["setting"] or setting,
            group["customer_minutes"],
            group["row_count"],
            tuple(group["examples"]),
            is_material=False if kind == "unmapped_cause" and not do_causes_exclude else None,
        )


def held_files(files: pl.DataFrame, years: list[int]) -> Iterator[Finding]:
    """Nothing tells which years a file that cannot be read belongs to."""
    held = files.filter(pl.col("kind").is_in(["outages", "snapshots", "customers_served"]), status="held")
    for path, reason in held["source_file", "reason"].rows():
        for year in years:
            seen = f"{path} is held back: {reason}"
            yield Finding(year, "held_file", seen, "It is in no figure.", "correct or move the file", is_material=True)
