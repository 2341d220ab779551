"""A whole table of a view, as a file."""

from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from stormline.common import StormlineError, spreadsheet_safe
from stormline.explorer._blocks import Table
from stormline.explorer._tables import ordered
from stormline.explorer._url_state import UrlState
from stormline.explorer._views import VIEWS, opened
from stormline.reports import MAX_ROWS, Sheet, write_workbook


def table_file(folder: Path, url: UrlState, name: str, kind: str) -> bytes:
    with opened(folder, url) as context:
        tables = (each for each in VIEWS[url.view].blocks(context) if isinstance(each, Table))
        if not (table := next((each for each in tables if each.query.name == name), None)):
            raise StormlineError(f'This view has no table "{name}".')
        frame, timezone = context.rows(ordered(table, url), MAX_ROWS + 1), context.settings["utility.timezone"]
    if frame.height > MAX_ROWS:
        raise StormlineError(
            f"The table has over {MAX_ROWS:,} rows. Narrow the filters, or give its SQL to `stormline sql --output`."
        )
    if kind == "xlsx":
        with TemporaryDirectory() as scratch:
            path = Path(scratch, "table.xlsx")
            write_workbook(path, [Sheet(name, frame.columns, frame.iter_rows())], timezone=timezone)
            return path.read_bytes()
    frame = frame.with_columns(pl.col(pl.List(pl.String)).list.join("; "))
    texts = [column for column in frame if column.dtype == pl.String]
    safe = [column.replace({each: spreadsheet_safe(each) for each in column.drop_nulls().unique()}) for column in texts]
    return frame.with_columns(safe).write_csv(include_bom=True).encode()
