"""One finding, and the table of them all."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import polars as pl

from stormline._fingerprint import fingerprint
from stormline.config import CheckSettings


@dataclass(frozen=True)
class Finding:
    year: int
    kind: str
    seen: str
    assumed: str
    setting: str  # what settles it
    customer_minutes: float | None = None  # at stake; None if that cannot be told
    row_count: int | None = None
    examples: tuple[str, ...] = ()
    is_material: bool | None = None  # None leaves it to the size
    identity: object = None  # what an acceptance is tied to, if not to the rows and their size


def findings_table(findings: Iterable[Finding], annual: pl.DataFrame, settings: CheckSettings) -> pl.DataFrame:
    """Largest first within each year. An identifier changes with what was seen, so an acceptance covers nothing new."""
    years = {row["year"]: row for row in annual.iter_rows(named=True)}
    reasons = {each.finding: each.reason for each in settings.accept}
    rows: list[dict[str, Any]] = []
    for each in findings:
        year = years.get(each.year, {})
        # The figure without major events is filed too, and a storm must not make a doubt about it look small.
        saidi_minutes = year.get("saidi_minutes_excl_med") or year.get("saidi_minutes")
        served = year.get("customers_served")
        minutes = each.customer_minutes / served if served and each.customer_minutes is not None else None
        if each.is_material is not None:
            is_material = each.is_material
        elif saidi_minutes is None:
            is_material = each.row_count is None or each.row_count >= settings.material_share * (
                year.get("outages") or 0
            )
        else:
            is_material = minutes is None or (minutes > 0 and minutes >= settings.material_share * saidi_minutes)
        identity = each.identity or [each.seen, round(each.customer_minutes or 0)]
        finding_id = f"{each.year}-{each.kind}-{fingerprint(identity)[:6]}"
        rows.append(
            {
                "finding_id": finding_id,
                "year": each.year,
                "kind": each.kind,
                "message": f"{each.seen} {each.assumed}",
                "saidi_minutes_at_stake": minutes,
                "is_material": is_material,
                "is_accepted": finding_id in reasons,
                "reason": reasons.get(finding_id),
                "row_count": each.row_count,
                "examples": "; ".join(each.examples) or None,
                "setting": each.setting,
            }
        )
    rows.sort(
        key=lambda row: (row["year"], not row["is_material"], -(row["saidi_minutes_at_stake"] or 0), row["finding_id"])
    )
    return pl.DataFrame(rows, infer_schema_length=None)
