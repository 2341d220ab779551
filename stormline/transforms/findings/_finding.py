"""One finding, and the table of them all."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl

from stormline.common import fingerprint
from stormline.config import CheckSettings
from stormline.transforms.findings._words import FindingKind, finding_kinds, in_words


@dataclass(frozen=True)
class Finding:
    year: int
    code: str  # an entry of kinds.toml
    values: dict[str, Any]
    customer_minutes: float | None = None  # by which it could move the year; None if that is unknown
    row_count: int | None = None
    examples: tuple[str, ...] = ()
    is_material: bool | None = None  # None leaves it to the size
    affects: str = ""  # where that differs between findings of one code


def findings_table(
    findings: Iterable[Finding], annual: pl.DataFrame, settings: CheckSettings, earlier_ids: Mapping[str, str]
) -> pl.DataFrame:
    """Largest first within each year. An identifier changes with what was seen, so an acceptance covers nothing new.

    ``earlier_ids`` are those that earlier releases made for outages. A finding that was accepted under one keeps it.
    """
    years = {row["year"]: row for row in annual.iter_rows(named=True)}
    reasons = {each.finding: each.reason for each in settings.accept}
    rows: list[dict[str, Any]] = []
    taken = set()
    for each in findings:
        year = years.get(each.year, {})
        # The figure without major events is filed too, and a storm must not make a finding about it look small.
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
        kind, values = finding_kinds()[each.code], each.values | {"year": each.year}
        finding_id = _identifier(each, kind, values)
        if (earlier := earlier_ids.get(values.get("other", ""))) is not None:
            earlier_id = _identifier(each, kind, values | {"other": earlier})
            finding_id = earlier_id if earlier_id in reasons else finding_id
        if finding_id in taken:  # two that differ in a value which the identity leaves out
            finding_id += f"-{fingerprint(each.code, each.values)[:4]}"
        taken.add(finding_id)
        rows.append(
            {
                "finding_id": finding_id,
                "year": each.year,
                "kind": kind.kind,
                "message": in_words(f"{kind.seen} {kind.assumed}", values, each.row_count),
                "saidi_minutes_at_stake": minutes,
                "is_material": is_material,
                "is_accepted": finding_id in reasons,
                "reason": reasons.get(finding_id),
                "row_count": each.row_count,
                "examples": "; ".join(each.examples) or None,
                "setting": in_words(kind.setting, values, each.row_count),
                "code": each.code,
                "affects": each.affects or kind.affects,
                "details": json.dumps(each.values, default=str, ensure_ascii=False),
            }
        )
    rows.sort(
        key=lambda row: (row["year"], not row["is_material"], -(row["saidi_minutes_at_stake"] or 0), row["finding_id"])
    )
    return pl.DataFrame(rows, infer_schema_length=None)


def _identifier(finding: Finding, kind: FindingKind, values: dict[str, Any]) -> str:
    seen = in_words(kind.identity or kind.seen, values, finding.row_count, is_for_identity=True)
    identity = [seen, round(finding.customer_minutes or 0)] if kind.is_tied_to_size else seen
    return f"{finding.year}-{kind.kind}-{fingerprint(identity)[:6]}"
