"""stormline parameters"""

from pathlib import Path
from typing import Annotated

import typer

from stormline.cli._output import Format, ProjectOption, print_json, print_rows

_TABLE_COLUMNS = (
    *("asset_class", "dimension", "member", "to_state", "parameter"),
    *("value", "unit", "ci_low", "ci_high", "sample_size", "note"),
)


def parameters(
    parameter_set: Annotated[str, typer.Argument(metavar="[ID]", help="A set's identifier.")] = "latest",
    project: ProjectOption = Path(),
    region: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Default: the whole system, or else the region with most outages."),
    ] = None,
    is_listing: Annotated[bool, typer.Option("--list", help="List the stored sets instead.")] = False,
    output_format: Annotated[
        Format | None,
        typer.Option("--format", case_sensitive=False, help="Default: json for a set, which alone holds all of it."),
    ] = None,
) -> None:
    """Print a fitted parameter set: the weather, failure and repair values that the models use."""
    from stormline.config import warehouse_path
    from stormline.flows.actions import list_parameter_sets, load_parameter_set
    from stormline.transforms.fits import parameter_rows
    from stormline.warehouse import read_warehouse

    with read_warehouse(warehouse_path(project)) as warehouse:
        if is_listing:
            sets = list_parameter_sets(warehouse)
            sets = sets if region is None else sets.filter(region=region)
            print_rows(sets.columns, sets.iter_rows(), output_format or Format.TABLE)
            return
        fitted = load_parameter_set(warehouse, parameter_set, region)
    if output_format in (None, Format.JSON):
        print_json(fitted.model_dump(mode="json"))
    else:
        rows = [[row.get(name) for name in _TABLE_COLUMNS] for row in parameter_rows(fitted)]
        title = f"Parameter set {fitted.parameter_set_id}, region {fitted.region}"
        print_rows(_TABLE_COLUMNS, rows, output_format or Format.TABLE, title)
