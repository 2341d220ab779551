"""The assumptions behind the figures, and which of them the utility has accepted."""

from collections import Counter

import polars as pl

from stormline.common import counted
from stormline.reports._blocks import Bars, Block, Column, Section, Table, Text, filled, note
from stormline.reports._numbers import hundredths, tenths, words
from stormline.reports._period import Period

_MAX_LEADING = 5


def findings(report: Period) -> Section:
    found = report.findings
    if found.is_empty():
        return Section("findings", "Findings", [note("The check found no assumption that could move these figures.")])
    columns = [
        Column("message", "What was seen and assumed"),
        Column(
            "saidi_minutes_at_stake",
            "Could move SAIDI by (min)",
            lambda minutes: "unknown" if minutes is None else hundredths(minutes),
        ),
        Column("is_material", "Material"),
        *filled(found, [Column("reason", "Accepted because")]),
    ]
    table = Table("findings", "Assumptions that could move these figures", found, columns)
    material = found.filter("is_material")
    verdict = (
        f"{material.height} material, {material['is_accepted'].sum()} accepted" if material.height else "none material"
    )
    text = f"The check found {counted(found.height, 'assumption')} that could move these figures: {verdict}."
    impacts = found.drop_nulls("saidi_minutes_at_stake").sort(
        "saidi_minutes_at_stake", descending=True, maintain_order=True
    )
    rows = [
        (words(kind).capitalize(), impact) for kind, impact in impacts.select("kind", "saidi_minutes_at_stake").rows()
    ]
    picture = Bars("Minutes by which each could move SAIDI, where that is known.", rows, hundredths)
    if not rows:
        kinds = Counter(words(kind).capitalize() for kind in found["kind"])
        picture = Bars("Assumptions of each kind.", kinds.most_common())
    blocks: list[Block] = [Text(text), picture]
    details: list[Block] = [table, note("The workbook has the rows behind each, and what settles it.")]
    return Section("findings", "Findings", blocks, details)


def leading_findings(found: pl.DataFrame) -> list[str]:
    """The material ones, those not yet accepted first."""
    material = found.filter("is_material").sort("is_accepted", maintain_order=True)
    texts = []
    for each in material.head(_MAX_LEADING).iter_rows(named=True):
        impact = each["saidi_minutes_at_stake"]
        size = "" if impact is None else f" It could move SAIDI by {tenths(impact)} minutes."
        texts.append(f"{each['message']}{size}" + (f" Accepted: {each['reason']}" if each["is_accepted"] else ""))
    return texts + (
        [f"The appendix has {material.height - len(texts)} more like these."] if (material.height > len(texts)) else []
    )
