"""stormline sql"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stormline.cli._output import Format, FormatOption, ProjectOption, note, print_rows, write_csv, write_json
from stormline.common import StormlineError, read_typed_text

if TYPE_CHECKING:
    from stormline.warehouse import QueryResult

_SUFFIXES = (".csv", ".json", ".parquet", ".xlsx")


def sql(
    query: Annotated[str, typer.Argument(help="A query, the path of a .sql file, or - for standard input.")],
    project: ProjectOption = Path(),
    output_format: FormatOption = Format.TABLE,
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help=f"Save as {', '.join(_SUFFIXES)}.")
    ] = None,
) -> None:
    """Run a read-only query on the warehouse."""
    from stormline.config import warehouse_path
    from stormline.warehouse import user_query

    if output and output.suffix.lower() not in _SUFFIXES:
        raise typer.BadParameter(f"the name must end in one of {', '.join(_SUFFIXES)}", param_hint="--output")
    with user_query(warehouse_path(project), _query_text(query)) as result:
        if output is None:
            print_rows(result.columns, result.rows(), output_format)
        else:
            _save(result, output, project)


def _query_text(query: str) -> str:
    if query == "-":
        return typer.get_text_stream("stdin").read()
    try:
        is_file = Path(query).is_file()
    except (OSError, ValueError):  # a long query is no valid name
        is_file = False
    if not is_file:
        if query.lower().endswith(".sql") and len(query.split()) == 1:
            raise StormlineError(f"There is no file {query}.")
        return query
    return read_typed_text(Path(query))


def _save(result: "QueryResult", output: Path, project: Path) -> None:
    if not output.parent.is_dir():
        raise StormlineError(f"There is no folder {output.parent} to write {output.name} in.")
    suffix = output.suffix.lower()
    unfinished = output.with_name(f".{output.name}.tmp")  # a failed query leaves an earlier file whole
    try:
        if suffix == ".parquet":
            result.write_parquet(unfinished)
        elif suffix == ".xlsx":
            from stormline.config import warehouse_path
            from stormline.reports import Sheet, stored_settings, write_workbook
            from stormline.warehouse import read_warehouse

            with read_warehouse(warehouse_path(project)) as warehouse:
                timezone = stored_settings(warehouse).get("utility.timezone")
            write_workbook(unfinished, [Sheet("query", result.columns, result.rows())], timezone=timezone)
        else:
            with unfinished.open("w", encoding="utf-8", newline="") as file:
                (write_csv if suffix == ".csv" else write_json)(file, result.columns, result.rows())
        unfinished.replace(output)
    finally:
        unfinished.unlink(missing_ok=True)
    note(f"Wrote {output}.")
