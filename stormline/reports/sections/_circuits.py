"""The circuits' coming year, and the pairs that back each other up."""

import numpy as np
import polars as pl

from stormline.common import to_digits
from stormline.reports._blocks import Bars, Block, Column, Section, Table, Text, filled, note
from stormline.reports._numbers import listed, percent, significant, tenths, whole
from stormline.reports._year import ReportYear

_NAMED, _DRAWN, _IN_WORKBOOK = 3, 10, 500


def circuit_outlook(report: ReportYear) -> Section | None:
    every = report.warehouse.table("feeder_outlook")
    figure, words = (
        ("customer_minutes", "CMI") if every["customer_minutes"].count() else ("outages_per_year", "outages")
    )
    every = every.sort(figure, "feeder", descending=[True, False], nulls_last=True)
    if (circuits := every.drop_nulls(figure)).is_empty() or not circuits[figure].sum():
        return None
    fitted, storms = report.warehouse.table("store.circuits"), f"storm_{figure}"
    named = circuits.join(fitted.filter("is_unnamed"), "feeder", "anti", maintain_order="left")
    total = float(circuits[figure].sum())
    text = f"Without major events, the coming year should bring about {_about(total)} {words}"
    text += f", and Major Event Days {_about(float(circuits[storms].sum()))} more." if circuits[storms].count() else "."
    if named.height > _NAMED:
        first = named.head(_NAMED)
        share = percent(float(first[figure].sum()) / total)
        text += f" {listed(first['feeder'].to_list())} should have the most outside major events, {share} of all."
    columns = [
        Column("feeder", "Circuit"),
        Column("outages_per_year", "Outages", tenths, ("outages_low", "outages_high")),
        Column("customers_interrupted", "CI", _about),
        Column("customer_minutes", "CMI", _about, ("customer_minutes_low", "customer_minutes_high")),
        Column("storm_outages_per_year", "Outages in major events", tenths),
        Column(
            "storm_customer_minutes",
            "CMI in major events",
            _about,
            ("storm_customer_minutes_low", "storm_customer_minutes_high"),
        ),
    ]
    blocks: list[Block] = [Text(text), *(Text(each, "warning") for each in fitted["caution"].drop_nulls().head(1))]
    if named.height > 1:
        caption, show = (
            f"Expected {words} in the coming year, without major events.",
            _about if words == "CMI" else tenths,
        )
        blocks.append(Bars(caption, named.head(_DRAWN)["feeder", figure].rows(), show))
    if flagged := fitted.select((pl.col("flagged_customer_minutes") / pl.col("years")).sum()).item():
        blocks.append(
            note(f"Flagged outages count at their circuit's usual size, not the logged {_about(flagged)} CMI a year.")
        )
    caption = "Each circuit's coming year, with 80 % ranges"
    caption += f". The table feeder_outlook has all {every.height:,}" if every.height > _IN_WORKBOOK else ""
    details: list[Block] = [
        Table("feeder_outlook", caption, every.head(_IN_WORKBOOK), filled(every, columns), _DRAWN),
        note(
            "Each circuit's own history is shrunk towards its peers', as last year's worst were partly unlucky. "
            "A storm worse than any in the log would pass the ranges."
        ),
    ]
    pair_blocks, pair_details = _pairs(report.warehouse.table("feeder_pairs"))
    return Section("circuits-ahead", "Circuits in the coming year", blocks + pair_blocks, details + pair_details)


def _pairs(pairs: pl.DataFrame) -> tuple[list[Block], list[Block]]:
    if pairs.is_empty():
        return [], [note("To see how often two feeds are out at once, name them under [[feeder_pairs]].")]
    blocks: list[Block] = [Text("Pairs of circuits that are out at once", "heading")]
    for row in pairs.iter_rows(named=True):
        text = f"{row['pair']}:"
        if row["hours_per_year"] is not None:
            text += (
                f" expect both to have an outage for {_two_digits(row['hours_per_year'])} hours a year, where "
                f"independence would give {_two_digits(row['independent_hours_per_year'])}. An outage on one overlaps "
                f"one on the other {_often(row['overlaps_per_year'])}."
            )
        if row["years"] is not None:
            text += (
                f" The log has {_two_digits(row['observed_hours_per_year'])} hours and "
                f"{_two_digits(row['observed_overlaps_per_year'])} overlaps a year, over {tenths(row['years'])} years."
            )
        blocks.append(Text(f"{text} {row['note'] or ''}".strip()))
    columns = [
        Column("pair", "Pair"),
        Column("overlaps_per_year", "Overlaps a year", significant),
        Column("independent_overlaps_per_year", "If independent", significant),
        Column("observed_overlaps_per_year", "In the log", significant),
        Column("hours_per_year", "Hours a year", significant),
        Column("independent_hours_per_year", "If independent", significant),
        Column("observed_hours_per_year", "In the log", significant),
    ]
    caution = "A forced outage anywhere on a circuit counts, so one site on both loses both feeds less often."
    return [*blocks, note(caution)], [Table("feeder_pairs", "Both out at once", pairs, columns)]


def _about(value: float | None) -> str:
    return whole(value and to_digits(value, 3))


def _often(per_year: float) -> str:
    return f"once in {_two_digits(1 / per_year)} years" if 0 < per_year < 1 else f"{_two_digits(per_year)} times a year"


def _two_digits(value: float) -> str:
    return (
        np.format_float_positional(value, 2, fractional=False, trim="-") if value < 100 else whole(to_digits(value, 2))
    )
