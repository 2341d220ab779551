"""The judgements behind the figures, and which of them the utility has accepted."""

import polars as pl

from stormline.reports._blocks import Column, Section, Table, filled, note
from stormline.reports._numbers import hundredths, tenths
from stormline.reports._subject import Subject

_MOST_LEADING = 5


def findings(report: Subject) -> Section:
    found = report.findings
    if found.is_empty():
        return Section("findings", "Findings", [note("The check found no judgement that could move these figures.")])
    columns = [
        Column("message", "What was seen and assumed"),
        Column(
            "saidi_minutes_at_stake",
            "SAIDI at stake (min)",
            lambda minutes: "unknown" if minutes is None else hundredths(minutes),
        ),
        Column("is_material", "Material"),
        *filled(found, [Column("reason", "Accepted because")]),
    ]
    table = Table("findings", "Judgements that could move these figures", found, columns)
    return Section("findings", "Findings", [table, note("The workbook has the rows behind each, and what settles it.")])


def leading_findings(found: pl.DataFrame) -> list[str]:
    """The material ones, those not yet accepted first."""
    material = found.filter("is_material").sort("is_accepted", maintain_order=True)
    texts = []
    for each in material.head(_MOST_LEADING).iter_rows(named=True):
        stake = each["saidi_minutes_at_stake"]
        size = "" if stake is None else f" At stake: {tenths(stake)} minutes of SAIDI."
        texts.append(f"{each['message']}{size}" + (f" Accepted: {each['reason']}" if each["is_accepted"] else ""))
    return texts + [f"Findings, below, has {material.height - len(texts)} more like these."] * (
        material.height > len(texts)
    )
