"""The results of the model studies."""

from typing import Any

import polars as pl

from stormline.reports._blocks import Block, Column, Data, Section, Table, Text, note
from stormline.reports._numbers import significant
from stormline.reports._year import ReportYear

_MOST_MEMBERS = 10
_INITIALS = "saidi saifi caidi asai ens aens eens ecost iear lole lolp lolf eir mw"
_SPELLED = {word: word.upper() for word in _INITIALS.split()} | {"kw": "kW", "kwh": "kWh", "mwh": "MWh"}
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
    for study in shown.iter_rows(named=True):
        blocks += _study(study, results.filter(study=study["study"]))
    if shown.height < studies.height:
        blocks.append(note("The table study_results has the reference studies of the other regions."))
    return Section(anchor, title, blocks)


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
