"""stormline report"""

from pathlib import Path
from typing import Annotated

import typer

from stormline.cli._output import BasisOption, MonthOption, ProjectOption, note, say


def report(
    year: Annotated[int, typer.Argument(help="The calendar year.")],
    project: ProjectOption = Path(),
    freeze: Annotated[bool, typer.Option("--freeze", help="Record the year as filed, in reports/filed.")] = False,
    amend: Annotated[
        bool, typer.Option("--amend", help="With --freeze: file a year again, beside its filing.")
    ] = False,
    peers: Annotated[
        Path | None, typer.Option(metavar="FILE", help="EIA's reliability table, to rank against.")
    ] = None,
    basis: BasisOption = None,
    month: MonthOption = None,
) -> None:
    """Write a year's report and workbook from the warehouse."""
    if amend and not freeze:
        raise typer.BadParameter("it goes with --freeze", param_hint="--amend")
    if month and not basis:
        raise typer.BadParameter("it goes with --basis", param_hint="--month")
    from stormline.config import load_project
    from stormline.flows.actions import changed_settings, freeze_report, write_report
    from stormline.reports import BasisChoice, BasisPeriod, ReportYear
    from stormline.reports.sections import cautions, leading_findings
    from stormline.warehouse import read_warehouse

    loaded = load_project(project)
    choice = BasisChoice(basis, month) if basis else None
    paths = (
        freeze_report(loaded, year, peers, amend=amend, basis=choice)
        if freeze
        else write_report(loaded, year, peers, choice)
    )
    for path in paths:
        say(f"{'Filed' if freeze else 'Wrote'} {path}")
    with read_warehouse(loaded.warehouse_path) as warehouse:
        for caution in (
            leading_findings(BasisPeriod(warehouse, year, choice).findings)
            if choice
            else cautions(ReportYear(warehouse, year))
        ):
            note(f"Warning: {caution}")
        for step in warehouse.table("store.stale_tables")["step"].unique().sort():
            note(f"Warning: The step {step} failed in the last run. Where that bears on the report, it says so.")
        if changed := changed_settings(loaded, warehouse):
            note(f"Warning: The setting {changed[0]} has changed since the last run. To apply it, run `stormline run`.")
