"""The results of the model studies."""

from typing import Any

import polars as pl

from stormline.reports._blocks import Block, Column, Data, Section, Table, Text, filled, note
from stormline.reports._numbers import hundredths, listed, percent, significant, tenths
from stormline.reports._year import ReportYear

_MOST_MEMBERS = 10
_INITIALS = "saidi saifi caidi asai ens aens eens ecost iear lole lolp lolf eir mw"
_SPELLED = {word: word.upper() for word in _INITIALS.split()} | {"kw": "kW", "kwh": "kWh", "mwh": "MWh"}
_CHAINS = {"storm_levels": "storm levels", "weather": "weather states"}
_CHECKS = {  # in a table, and in a sentence
    "error_factor": ("Overlaps, against outages at random (error factor)", "overlaps"),
    "daily_variance_to_mean": ("Variance of a day's outages, over their mean", "the spread between days"),
    "big_days_per_year": ("Days a year worse than 99 % of the log's", "very bad days"),
    "mean_outage_hours": ("Mean outage (h)", "the mean outage"),
    "share_over_24_hours": ("Outages longer than 24 h (%)", "outages longer than a day"),
}
_PIVOTED = {
    "by_weather": "By weather",
    "conditions": "By condition",
    "plans": "Repair plans",
    "components": "Components",
}


def models(report: ReportYear) -> Section:
    anchor, title = "models", "Model results"
    studies = report.warehouse.table("studies").drop("document").sort("is_reference", maintain_order=True)
    if studies.is_empty():
        return Section(
            anchor, title, [note("No study is listed, and there is no parameter set for the reference ones.")]
        )
    results = report.warehouse.table("study_results").sort("study", "position")
    sets = report.query("statistics/parameter_set_list").filter("is_current")
    main_region = sets["region"][0] if sets.height else None
    shown = studies.filter(~pl.col("is_reference") | pl.col("region").eq_missing(main_region))
    parameters = report.warehouse.table("parameter_values")
    blocks: list[Block] = [
        note(
            "From the whole record as it stood when this was written, not from this year alone. "
            "Brackets hold 90 % intervals."
        ),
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
    blocks += _chains(report, main_region)
    for study in shown.iter_rows(named=True):
        blocks += _study(study, results.filter(study=study["study"]))
    if shown.height < studies.height:
        blocks.append(note("The table study_results has the reference studies of the other regions."))
    return Section(anchor, title, blocks)


def _chains(report: ReportYear, region: str | None) -> list[Block]:
    """Whether the fitted chains bunch outages as the log does."""
    checks, levels = report.warehouse.table("model_checks"), report.warehouse.table("storm_levels")
    if checks.is_empty():
        return []
    blocks: list[Block] = [Text("Do the models match the log?", "heading")]
    place = "the whole system" if region == "all" else region
    for (chain,), own in checks.filter(region=region).group_by("chain", maintain_order=True):
        overlaps, failed = own.row(0, named=True), own.filter(~pl.col("is_passed"))["quantity"]
        verdict = (
            f"miss the log on {listed([_CHECKS[each][1] for each in failed])}" if failed.len() else "pass every check"
        )
        text = (
            f"On the days that the {_CHAINS[chain]} of {place} were fitted on, outages overlap "
            f"{tenths(overlaps['observed'])} times as often as they would at random. The {_CHAINS[chain]} give "
            f"{tenths(overlaps['modelled'])}, and {verdict}."
        )
        is_misleading = bool({"error_factor", "mean_outage_hours"} & set(failed))
        blocks.append(
            Text(
                text + " A study of overlapping failures on them will mislead." * is_misleading,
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
    blocks.append(Table("", f"Each model beside the log of {place}", shown, columns, has_sheet=False))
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
        blocks.append(Table("", f"The storm levels of {place}", own, filled(own, columns), has_sheet=False))
    others = checks.filter(~pl.col("is_passed"), pl.col("region") != region, chain="storm_levels")
    if (
        missed := others.filter(pl.col("quantity").is_in(["error_factor", "mean_outage_hours"]))["region"]
        .unique()
        .sort()
        .to_list()
    ):
        blocks.append(Text(f"The storm levels miss the overlaps or the mean outage in: {listed(missed)}.", "warning"))
    return [
        *blocks,
        note(
            "Storm levels grade each hour by its outages alone. How fast they change is fitted to the log's overlaps, "
            "so the other four figures are the sterner test of them."
        ),
        Data("model_checks", "Every check of every region", checks),
        Data("storm_levels", "The storm levels of every region", levels),
    ]


def _study(study: dict[str, Any], results: pl.DataFrame) -> list[Block]:
    blocks: list[Block] = [Text(study["study"], "heading")]
    if study["error"]:
        return [*blocks, Text(f"It has no results. {study['error']}", "warning")]
    blocks.append(Text(study["description"]))
    if (system := results.filter(section="system")).height:
        columns = [
            Column("quantity", "Figure", _quantity),
            Column("value", "Value", significant, ("ci_low", "ci_high")),
        ]
        blocks.append(Table("", "The system", system, columns, has_sheet=False))
    for section, caption in _PIVOTED.items():
        rows = results.filter(section=section).with_columns(
            key=pl.concat_str("member", "weather", separator=", ", ignore_nulls=True)
        )
        if 0 < rows["key"].n_unique() <= _MOST_MEMBERS and (section != "components" or study["kind"] == "pram"):
            blocks.append(_pivoted(caption, rows))
    source = f" Parameter set {study['parameter_set_id']}." if study["parameter_set_id"] else ""
    remarks = f"{' '.join(study['notes'] or [])}{source}".strip()
    return [*blocks, note(remarks)] if remarks else blocks


def _quantity(name: str) -> str:
    return " ".join(_SPELLED.get(word, word) for word in name.split("_"))


def _pivoted(caption: str, rows: pl.DataFrame) -> Table:
    """A row for each quantity and a column for each member, which are few."""
    keys = {key: f"member_{place}" for place, key in enumerate(rows["key"].unique(maintain_order=True))}
    frame = rows.with_columns(pl.col("key").replace_strict(keys)).pivot(
        "key", index="quantity", values="value", aggregate_function="first"
    )
    columns = [Column("quantity", "Figure", _quantity), *(Column(name, key, significant) for key, name in keys.items())]
    return Table("", caption, frame, columns, has_sheet=False)
