"""The results of the model studies."""

import polars as pl

from stormline.reports._blocks import Bars, Block, Column, Data, Section, Table, Text, filled, note
from stormline.reports._numbers import hundredths, listed, percent, tenths
from stormline.reports._year import ReportYear
from stormline.reports.sections._studies import study_blocks

_CHAINS = {"storm_levels": "storm levels", "weather": "weather states"}
_CHECKS = {  # in a table, and in a sentence
    "error_factor": ("Overlaps, against outages at random (times)", "overlaps"),
    "daily_variance_to_mean": ("Variance of a day's outages, over their mean", "the spread between days"),
    "big_days_per_year": ("Days a year worse than 99 % of the log's", "very bad days"),
    "mean_outage_hours": ("Mean outage (h)", "the mean outage"),
    "share_over_24_hours": ("Outages longer than 24 h (%)", "outages longer than a day"),
}


def models(report: ReportYear) -> Section:
    anchor, title = "models", "What the models say"
    studies = report.warehouse.table("studies").drop("document").sort("is_reference", maintain_order=True)
    if studies.is_empty():
        return Section(anchor, title, [note("No study is listed, and the record gives no model to run one on.")])
    results = report.warehouse.table("study_results").sort("study", "position")
    sets = report.query("statistics/parameter_set_list").filter("is_current")
    main_region = sets["region"][0] if sets.height else None
    shown = studies.filter(~pl.col("is_reference") | pl.col("region").eq_missing(main_region))
    parameters = report.warehouse.table("parameter_values")
    blocks, details = _chains(report, main_region)
    details += [
        Data("studies", "The studies", shown),
        Data(
            "study_results",
            "Every figure of those studies",
            results.join(shown, "study", "semi", maintain_order="left"),
        ),
        Data(
            "parameters",
            "The fitted parameters that fed them",
            parameters.join(shown, "parameter_set_id", "semi", maintain_order="left"),
        ),
    ]
    for study in shown.filter(~pl.col("is_reference")).iter_rows(named=True):
        own, own_details = study_blocks(study, results.filter(study=study["study"]))
        blocks, details = blocks + own, details + own_details
    blocks.append(note("From the whole record as it stood when this was written, not from this year alone."))
    details.append(note("Brackets hold 90 % intervals. The workbook has every figure of these studies."))
    if studies["is_reference"].any():
        details.append(
            note("It also has the reference studies, of imaginary lines. Their ratios count, not their rates.")
        )
    return Section(anchor, title, blocks, details)


def _chains(report: ReportYear, region: str | None) -> tuple[list[Block], list[Block]]:
    """Whether the fitted chains bunch outages as the log does."""
    checks, levels = report.warehouse.table("model_checks"), report.warehouse.table("storm_levels")
    data: list[Block] = [
        Data("model_checks", "Every check of every region", checks),
        Data("storm_levels", "The storm levels of every region", levels),
    ]
    overlaps = checks.filter(pl.col("region").eq_missing(region), quantity="error_factor").drop_nulls("observed")
    if overlaps.is_empty():
        return [], data
    place = "the whole system" if region == "all" else region
    rows = [("At random", 1.0), ("In the log", overlaps["observed"][0])]
    for chain, observed, modelled in overlaps.select("chain", "observed", "modelled").rows():
        other_days = f" (the log has {tenths(observed)} on its days)" if tenths(observed) != tenths(rows[1][1]) else ""
        rows.append((f"The model of {_CHAINS[chain]}{other_days}", modelled))
    blocks: list[Block] = [
        Text(
            f"Outages in {place} overlap {tenths(overlaps['observed'][0])} times as often as they would at random, "
            "which is what a study of backup supply must allow for."
        ),
        Bars("How often outages overlap, against outages at random.", rows, tenths),
    ]
    for (chain,), own in checks.filter(region=region).group_by("chain", maintain_order=True):
        failed = own.filter(~pl.col("is_passed"))["quantity"]
        verdict = (
            f"misses the log on {listed([_CHECKS[each][1] for each in failed])}"
            if failed.len()
            else "passes every check against the log"
        )
        text = f"The model of {_CHAINS[chain]} {verdict}."
        is_misleading = bool({"error_factor", "mean_outage_hours"} & set(failed))
        blocks.append(
            Text(
                text + (" A study of overlapping failures on them will mislead." if is_misleading else ""),
                "warning" if is_misleading else "plain",
            )
        )
    columns = [
        Column("quantity", "Figure", lambda name: _CHECKS[name][0]),
        Column("chain", "Model", _CHAINS.__getitem__),
        Column("observed", "In the log", hundredths),
        Column("modelled", "In the model", hundredths),
        Column("is_passed", "They agree"),
    ]
    as_percent = pl.when(quantity="share_over_24_hours").then(100).otherwise(1)
    shown = checks.filter(region=region).with_columns(pl.col("observed", "modelled") * as_percent)
    details: list[Block] = [Table("", f"Each model beside the log of {place}", shown, columns, has_sheet=False)]
    if (own := levels.filter(region=region).sort("level")).height:
        columns = [
            Column("level", "Level"),
            Column("outages_per_hour", "Outages an hour", hundredths),
            Column("hours_per_year", "Hours a year", tenths),
            Column("repair_hours", "Repair time (h)", tenths),
            Column("wind_speed_ms", "Mean wind (m/s)", tenths),
            Column("bad_weather_share", "Hours of bad weather", percent),
        ]
        own = own.with_columns(hours_per_year=8760 * pl.col("time_share"))
        details.append(Table("", f"The storm levels of {place}", own, filled(own, columns), has_sheet=False))
    others = checks.filter(~pl.col("is_passed"), pl.col("region") != region, chain="storm_levels")
    if (
        missed := others.filter(pl.col("quantity").is_in(["error_factor", "mean_outage_hours"]))["region"]
        .unique()
        .sort()
        .to_list()
    ):
        blocks.append(Text(f"The storm levels miss the overlaps or the mean outage in: {listed(missed)}.", "warning"))
    return blocks, [
        *details,
        note(
            "Storm levels grade each hour from calm to severe by its outages alone. "
            "How fast they change is fitted to the log's overlaps, "
            "so the other four figures are the sterner test of them."
        ),
        *data,
    ]
