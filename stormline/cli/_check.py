"""stormline check"""

from pathlib import Path
from typing import Annotated

import typer

from stormline.cli._output import Format, FormatOption, ProjectOption, note, print_rows, say
from stormline.common import counted


def check(
    year: Annotated[int, typer.Argument(help="The calendar year.")],
    project: ProjectOption = Path(),
    output_format: FormatOption = Format.TABLE,
) -> None:
    """List each assumption that could move a year's figures. Exits 1 while one is material and not accepted."""
    from stormline.config import load_project
    from stormline.flows.actions import changed_settings, findings_of
    from stormline.warehouse import read_warehouse

    loaded = load_project(project)
    with read_warehouse(loaded.warehouse_path) as warehouse:
        findings, changed = findings_of(warehouse, [year]), changed_settings(loaded, warehouse)
    unsettled = findings.filter(is_material=True, is_accepted=False).height
    if output_format is not Format.TABLE:
        print_rows(findings.columns, findings.iter_rows(), output_format)
    else:
        for each in findings.iter_rows(named=True):
            impact = each["saidi_minutes_at_stake"]
            size = "size unknown" if impact is None else f"could move SAIDI by {impact:,.2f} minutes"
            state = (
                f"accepted: {each['reason']}" if each["is_accepted"] else "material" if each["is_material"] else "small"
            )
            say(f"{each['finding_id']} ({state}), {size}")
            for line in (
                each["message"],
                each["examples"] and f"See: {each['examples']}",
                f"To settle it: {each['setting']}",
            ):
                if line:
                    say(f"  {line}")
        say(f"{year} has {counted(findings.height, 'finding')}, {unsettled:,} of them material and not accepted.")
        if unsettled:
            say(
                "To accept one, add [[check.accept]] with its finding and your reason to stormline.toml, and run again."
            )
    if changed:
        note(f"Warning: The setting {changed[0]} has changed since the last run. To apply it, run `stormline run`.")
    if unsettled:
        raise typer.Exit(1)
