"""stormline study"""

import json
import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stormline.cli._output import Format, FormatOption, ProjectOption, note, print_records, print_rows, say
from stormline.common import StormlineError

if TYPE_CHECKING:
    from stormline.studies import Row, StudyResult

_CHART_SUFFIXES = (".svg", ".png", ".pdf")
_MAX_ROWS, _MAX_COLUMNS = 25, 8


def study(
    file: Annotated[Path, typer.Argument(help="A study file, such as examples/feeder.toml.")],
    project: ProjectOption = Path(),
    output_format: FormatOption = Format.TABLE,
    section: Annotated[
        str | None, typer.Option("--section", metavar="NAME", help="Print one table whole, such as load_points.")
    ] = None,
    chart: Annotated[
        Path | None,
        typer.Option(
            "--chart", metavar="FILE", help=f"Draw the sweep, or else the feeders, as {', '.join(_CHART_SUFFIXES)}."
        ),
    ] = None,
) -> None:
    """Run one model study: Markov, cut sets, feeders, improvements, simulation, a repair plan or adequacy."""
    if chart and chart.suffix.lower() not in _CHART_SUFFIXES:
        raise typer.BadParameter(f"the name must end in one of {', '.join(_CHART_SUFFIXES)}", param_hint="--chart")
    if chart and not chart.parent.is_dir():
        raise StormlineError(f"There is no folder {chart.parent} to write {chart.name} in.")
    from stormline.flows.actions import run_study_file
    from stormline.models.core import unknown_name
    from stormline.studies import Figure

    read, result = run_study_file(file, project)
    if section is not None:
        if section not in result.sections:
            raise unknown_name(section, "a section of this study", result.sections)
        print_records(_flat(result.sections[section]), output_format)
    elif output_format is Format.JSON:
        _print_document(result.document(read.study.kind))
    elif output_format is Format.CSV:
        print_rows(Figure._fields, result.figures(), output_format)
    else:
        _print_tables(result)
    # Where a parameter came from is part of the result, unless the output has no place for prose.
    if section is not None or output_format is Format.CSV:
        for text in result.notes:
            note(f"Note: {text}")
    for text in result.warnings:
        note(f"Warning: {text}")
    if chart:
        from stormline.reports import write_feeder_chart, write_sweep_chart

        if sweep := read.study.sweep:
            write_sweep_chart(chart, file.stem, sweep.parameter, result.tables["sweep"], sweep.by_parameter)
        elif result.drawing:
            write_feeder_chart(chart, file.stem, *result.drawing)
        else:
            raise StormlineError(f"--chart draws a sweep or radial feeders, and {file.name} has no [sweep].")
        note(f"Wrote {chart}.")
    elif read.study.sweep and output_format is Format.TABLE:
        note("Add --chart sweep.svg to draw the sweep.")


def _print_document(document: "Row") -> None:
    """JSON with each row of a table on one line, which for a large network is much quicker than indenting."""
    encode = json.JSONEncoder(ensure_ascii=False).encode
    parts = []
    for name, content in document.items():
        if content and isinstance(content, list):
            text = "[\n    " + ",\n    ".join(map(encode, content)) + "\n  ]"
        else:
            text = json.dumps(content, indent=2, ensure_ascii=False).replace("\n", "\n  ")
        parts.append(f"  {encode(name)}: {text}")
    print("{", ",\n".join(parts), "}", sep="\n")


def _print_tables(result: "StudyResult") -> None:
    say(result.description)
    if result.parameter_set_id:
        say(f"Parameter set {result.parameter_set_id}, region {result.region}.")
    left_out = []
    for name, rows in result.sections.items():
        records = _flat(rows, has_intervals=name == "sweep")
        if name in ("best_set", "improvements"):  # --section adds the split by weather
            records = [{key: row[key] for key in row if not key.endswith(("_normal", "_storms"))} for row in records]
        if name == "system":
            _print_system(result.system)
        elif name == "plans":
            _print_plans(records)
        elif name == "sweep":
            say("")
            print_records([{key: row[key] for key in row if key != "name"} for row in records], Format.TABLE, name)
        elif len(rows) == 1 and len(records[0]) > _MAX_COLUMNS:
            _print_system(rows[0], f"{name}: {rows[0]['name']}")
        elif name.endswith("_by_weather") or (len(records[0]) > _MAX_COLUMNS and len(rows) > 10):
            left_out.append(name)
        else:
            say("")
            title = name if len(rows) <= _MAX_ROWS else f"{name} (the first {_MAX_ROWS} of {len(rows):,})"
            print_records(records[:_MAX_ROWS], Format.TABLE, title)
            left_out += [name] if len(rows) > _MAX_ROWS else []
    if result.notes or left_out:
        say("")
    for text in result.notes:
        say(f"Note: {text}")
    if left_out:
        say(f"More with --section: {', '.join(left_out)}.")


def _print_system(row: "Row", title: str = "system") -> None:
    intervals = row.get("intervals", {})
    records = [
        {"quantity": name, "value": value} | dict(zip(("ci_low", "ci_high"), intervals.get(name, ()), strict=False))
        for name, value in _flat([row], has_intervals=False)[0].items()
        if name != "name"
    ]
    say("")
    print_records(records, Format.TABLE, title)


def _print_plans(plans: "list[Row]") -> None:
    names = dict.fromkeys(name for plan in plans for name in plan if name not in ("name", "repair_during"))
    say("")
    rows = [[name, *(plan.get(name) for plan in plans)] for name in names]
    print_rows(["plans", *(plan["name"] for plan in plans)], rows, Format.TABLE)
    chosen = next(plan["repair_during"] for plan in plans if plan["name"] == "optimal")
    if len(chosen) in (0, len(plans[0]["repair_during"])):
        say("\nCarry on every repair during bad weather." if chosen else "\nDefer every repair.")
    else:
        say(f"\nRepair during bad weather: {', '.join(chosen)}. Defer the rest.")


def _flat(rows: "list[Row]", has_intervals: bool = True) -> "list[Row]":
    """Each interval as two columns beside its figure. An undefined figure is blank."""
    bounded = {name for row in rows for name in row.get("intervals", ())} if has_intervals else set()
    records = []
    for row in rows:
        flat = {}
        for name, value in row.items():
            if name != "intervals":
                flat[name] = None if isinstance(value, float) and math.isnan(value) else value
            if name in bounded:
                flat[f"{name}_ci_low"], flat[f"{name}_ci_high"] = row.get("intervals", {}).get(name, (None, None))
        records.append(flat)
    return records
