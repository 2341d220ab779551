"""Forced outages by equipment, and the energy that was not supplied."""

import polars as pl

from stormline.common import counted
from stormline.reports._blocks import Bars, Block, Column, Data, Section, Table, Text, filled, note
from stormline.reports._numbers import hundredths, percent, rate, significant, tenths, tied, whole
from stormline.reports._year import ReportYear

_RATES = (
    Column("outages_per_100_km_year", "Per 100 km·year", rate),
    Column("outages_per_unit_year", "Per unit-year", rate),
    Column("outages_per_terminal_year", "Per terminal-year", rate),
)
_FIGURES = (
    Column("outages", "Outages", has_bar=True),
    Column("mean_hours", "Mean (h)", hundredths),
    Column("median_hours", "Median (h)", hundredths),
    Column("unavailability_hours_per_year", "Hours out a year", tenths),
    Column("customers_interrupted", "CI", whole),
    Column("customer_minutes", "CMI", whole),
    *_RATES,
)
_EQUIPMENT = Column("equipment", "Equipment")
_MAX_SPLITS = 8


def _of_all_causes(rows: pl.DataFrame) -> pl.DataFrame:
    """Equipment that fails in both systems is named with each."""
    name, system = pl.col("equipment"), pl.col("system")
    in_both = (system.n_unique() > 1).over("equipment")
    return rows.filter(cause="all").with_columns(pl.when(in_both).then(name + " (" + system + ")").otherwise(name))


def _ranked(rows: pl.DataFrame) -> pl.DataFrame:
    return _of_all_causes(rows).sort(-pl.col("outages"), "equipment")


def _named(rows: pl.DataFrame) -> pl.DataFrame:
    return rows.filter(~pl.col("equipment").str.contains(r"^unknown( \(|$)"), pl.col("outages") > 0)


def equipment(report: ReportYear) -> Section | None:
    every = report.rows_of("equipment_statistics")
    rows = _ranked(every)
    if (named := _named(rows)).is_empty():
        return None
    first, longest = named.row(0, named=True), named.sort(-pl.col("total_hours"), "equipment", nulls_last=True)
    text = (
        f"By equipment, “{first['equipment']}” failed most, with {counted(first['outages'], 'sustained forced outage')}"
    )
    text += f"{tied(named['outages'])}."
    if hours := longest["total_hours"][0]:
        text += f" “{longest['equipment'][0]}” was out longest, {tenths(hours)} hours in all"
        text += f"{tied(longest['total_hours'].drop_nulls())}."
    blocks: list[Block] = [
        Text(text),
        Bars("Outages by equipment.", rows["equipment", "outages"].rows(), whole),
        Bars(
            "Hours out, by equipment.",
            rows.sort(-pl.col("total_hours"), "equipment")["equipment", "total_hours"].rows(),
            tenths,
        ),
    ]
    details: list[Block] = [
        Table(
            "",
            f"Sustained forced outages by equipment in {report.year}",
            rows,
            filled(rows, [_EQUIPMENT, *_FIGURES]),
            has_sheet=False,
        ),
        Data(
            "equipment", "Sustained forced outages by equipment and cause", every.sort("equipment", "system", "cause")
        ),
        *_notes(rows),
    ]
    return Section("equipment", "Equipment", blocks, details)


def _notes(rows: pl.DataFrame) -> list[Block]:
    noted = rows.drop_nulls("note").unique(["equipment", "note"], maintain_order=True).head(5)
    return [note(f"{name}: {text}") for name, text in noted["equipment", "note"].rows()]


def over_the_record(report: ReportYear) -> Section | None:
    every = report.warehouse.table("equipment_statistics").filter(pl.col("year").is_null())
    splits, rows = report.warehouse.table("equipment_splits"), _ranked(every)
    shown = _of_all_causes(splits).filter((pl.col("member").n_unique() > 1).over("equipment", "split"))
    if _named(rows).is_empty():  # voltages and regions have sections of their own
        shown = shown.filter(~pl.col("split").is_in(["voltage", "region"]))
        if shown.is_empty():
            return None
    details: list[Block] = [
        Table("", "By equipment, over all years", rows, filled(rows, [_EQUIPMENT, *_FIGURES]), has_sheet=False),
        *_notes(rows),
    ]
    for (split,), own in list(shown.sort("split").partition_by("split", as_dict=True).items())[:_MAX_SPLITS]:
        number = pl.col("member").str.extract(r"^(-?[\d.]+)").cast(pl.Float64, strict=False)
        own = own.sort(-pl.sum("outages").over("equipment"), "equipment", number, "member", nulls_last=True)
        columns = [_EQUIPMENT, Column("member", str(split).capitalize()), *_FIGURES[:2], *_RATES]
        details += [
            Table("", f"By {split}, over all years", own, filled(own, columns), 15, has_sheet=False),
            *_notes(own),
        ]
    details += [
        Data("equipment_record", "Equipment by cause, over all years", every.sort("equipment", "system", "cause")),
        Data(
            "equipment_splits",
            "Equipment split in each way",
            splits.sort("equipment", "system", "split", "member", "cause"),
        ),
    ]
    return Section("equipment-record", "Equipment over the whole record", (), details)


def energy_not_supplied(report: ReportYear) -> Section | None:
    energy, share = report.annual["energy_not_supplied_mwh"], report.annual["load_stated_share"]
    if energy is None:
        return None
    text = f"{significant(float(energy))} MWh were not supplied, by each outage's load times its duration. "
    if share == 1:
        text += "Every outage states its load."
    else:
        text += f"Only {percent(share)} of the outages state a load and have ended, so the true figure may be higher."
    years = report.warehouse.table("annual_reliability").filter(pl.col("year") <= report.year)
    years = years.drop_nulls("energy_not_supplied_mwh").select("year", "energy_not_supplied_mwh", "load_stated_share")
    years = years.sort("year", descending=True)
    bars = [(f"{year} ({percent(stated)} stated)", mwh) for year, mwh, stated in years.rows()]
    blocks: list[Block] = [Text(text), Data("energy_not_supplied", "Energy not supplied, by year", years)]
    blocks += [Bars("MWh not supplied, by year.", bars, significant)] if len(bars) > 1 else []
    return Section("energy", "Energy not supplied", blocks)
