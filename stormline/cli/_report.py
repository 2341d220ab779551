"""stormline report"""

from pathlib import Path
from typing import Annotated

import typer

from stormline.cli._output import MonthOption, ProjectOption, note, say
from stormline.cli._period import period_days


def report(
    year: Annotated[str, typer.Argument(metavar="PERIOD", help="A year, quarter or month: 2025, 2025-Q4 or 2025-11.")],
    project: ProjectOption = Path(),
    output: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Write one .docx or .html file to send. Of a year, it is the regulator's copy."
        ),
    ] = None,
    document: Annotated[
        str | None,
        typer.Option(metavar="NAME", help='With --output or --freeze: one of [[report.documents]], or "full".'),
    ] = None,
    freeze: Annotated[bool, typer.Option("--freeze", help="Record the year as filed, in reports/filed.")] = False,
    amend: Annotated[
        bool, typer.Option("--amend", help="With --freeze: file a year again, beside its filing.")
    ] = False,
    peers: Annotated[
        Path | None, typer.Option(metavar="FILE", help="EIA's reliability table, to rank against.")
    ] = None,
    basis: Annotated[
        str | None,
        typer.Option(
            "--basis",
            "--company",
            metavar="NAME",
            help="One of [[bases]], or a company. A year then stands for its period that begins in it.",
        ),
    ] = None,
    month: MonthOption = None,
) -> None:
    """Write the report of a year, a quarter or a month from the warehouse."""
    from stormline.config import load_project
    from stormline.flows.actions import (
        ReportRequest,
        changed_settings,
        check_output,
        freeze_report,
        replace_file,
        requested_period,
        write_report,
        write_report_file,
    )
    from stormline.reports import BasisChoice
    from stormline.reports.sections import cautions
    from stormline.warehouse import read_warehouse

    choice = BasisChoice(basis or "", month) if basis or month else None
    request = ReportRequest(*period_days(year), choice, peers, document)
    for is_wrong, hint, why in (
        (
            request.first_day == request.last_day,
            "PERIOD",
            "a day has no report. See `stormline explain` and `stormline storm`",
        ),
        (request.first_day.year < 1900 or request.first_day.year > 2200, "PERIOD", "the year is out of range"),
        (amend and not freeze, "--amend", "it goes with --freeze"),
        (month and not (basis or document), "--month", "it goes with --basis"),
        (month and not request.is_year, "--month", "it goes with a year"),
        (freeze and not request.is_year, "--freeze", "only a year, or twelve months of a basis, can be filed"),
        (document and not (output or freeze), "--document", "it goes with --output or --freeze"),
        (freeze and output and output.suffix.lower() != ".docx", "--output", "with --freeze it is the filed .docx"),
    ):
        if is_wrong:
            raise typer.BadParameter(why, param_hint=hint)
    loaded = load_project(project)
    if output:
        check_output(loaded, output)
    if freeze:
        for path in (paths := freeze_report(loaded, request, amend=amend)):
            say(f"Filed {path}")
        if output:
            replace_file(output, paths[-1].read_bytes())
    elif output:
        write_report_file(loaded, request, output)
    for path in [output] if output else [] if freeze else write_report(loaded, request):
        say(f"Wrote {path}")
    with read_warehouse(loaded.warehouse_path) as warehouse:
        for caution in cautions(requested_period(loaded, warehouse, request)):
            note(f"Warning: {caution.text}")
        for step in warehouse.table("store.stale_tables")["step"].unique().sort():
            note(f"Warning: The step {step} failed in the last run. Where that bears on the report, it says so.")
        if changed := changed_settings(loaded, warehouse):
            note(f"Warning: The setting {changed[0]} has changed since the last run. To apply it, run `stormline run`.")
