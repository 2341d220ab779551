"""Regulators' own bases, side by side in the annual report."""

import polars as pl

from stormline.common import counted
from stormline.reports._blocks import Bars, Block, Column, Data, Section, Table, Text, note, notes_of
from stormline.reports._numbers import listed, tenths, thousandths
from stormline.reports._year import ReportYear
from stormline.reports.sections._indices import targets_table

_INDICES = (
    Column("saidi_minutes", "SAIDI (min)", tenths),
    Column("saifi", "SAIFI", thousandths),
    Column("saidi_minutes_excl_med", "SAIDI without major events", tenths),
    Column("saifi_excl_med", "SAIFI without", thousandths),
    Column("caidi_minutes_excl_med", "CAIDI without", tenths),
)
_PERIOD = (Column("period_start", "From"), Column("period_end", "To"), Column("days_covered", "Days covered"))


def bases(report: ReportYear) -> Section | None:
    others = report.warehouse.table("store.basis_rules").filter(~pl.col("is_of_company") | (pl.col("targets") != "{}"))
    periods = report.warehouse.table("basis_reliability").filter(pl.col("period_end").dt.year() == report.year)
    periods = periods.join(others, "basis", "semi", maintain_order="left")
    if periods.is_empty():
        return None
    name = Column("basis", "Basis")
    figures = (
        report.warehouse.table("basis_figures").join(periods, ["basis", "period_start"], "semi").drop_nulls("target")
    )
    rules = others["basis", "description"].rows()
    blocks: list[Block] = [Table("bases", f"Periods that end in {report.year}", periods, [name, *_PERIOD, *_INDICES])]
    if figures.height:
        blocks += [targets_table(figures, "Targets", name, _PERIOD[0]), Data("figures_of_bases", "Targets", figures)]
    latest = periods.sort("period_end").unique("basis", keep="last").sort("basis")
    rows = latest.select("basis", "saidi_minutes_excl_med").drop_nulls().rows()
    text = f"{counted(periods.height, 'period')} of other bases ended in {report.year}."
    if assessed := figures["is_met"].count():
        met = figures["is_met"].sum()
        text = f"{met} of {counted(assessed, 'target')} met, in the periods that ended in {report.year}."
    elif rows:
        parts = [f"{tenths(saidi)} minutes on {basis}" for basis, saidi in rows]
        text = f"Without major events, SAIDI was {listed(parts)}."
    picture = Bars("SAIDI in minutes without major events, in each basis's last period of the year.", rows, tenths)
    details = [*(note(f"{each}: {description}") for each, description in rules), *notes_of(periods)]
    return Section("bases", "Other bases", [Text(text), picture, *blocks[1:]], [blocks[0], *details])
