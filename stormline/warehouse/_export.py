"""Writes a table of the star schema as Parquet or CSV, in chunks, so that a large log needs little memory."""

import codecs
from pathlib import Path

import polars as pl

from stormline.common import spreadsheet_safe
from stormline.warehouse._database import Warehouse
from stormline.warehouse._dictionary import sql_text

# The facts last, so that a refresh during an export finds each of their keys.
EXPORT_TABLES = ("days", "circuits", "causes", "storms", "customers_served", "interruptions")
_CHUNK_ROWS = 250_000
_MAY_BE_FORMULA = r"^[^\p{L}\p{N}]"


def write_export(warehouse: Warehouse, paths: dict[str, Path], *, as_csv: bool) -> None:
    """``paths`` has the file for each table."""
    import pyarrow.parquet

    warehouse.execute("export/keys")
    for table, path in paths.items():
        chunks = warehouse.connection.sql(sql_text(f"export/{table}")).to_arrow_reader(_CHUNK_ROWS)
        with path.open("wb") as file:
            if as_csv:
                file.write(codecs.BOM_UTF8 + ",".join(chunks.schema.names).encode() + b"\n")  # Excel needs the mark
                for chunk in chunks:
                    _as_text(pl.DataFrame(chunk)).write_csv(
                        file, include_header=False, datetime_format="%Y-%m-%d %H:%M:%S", float_scientific=False
                    )
            else:
                with pyarrow.parquet.ParquetWriter(file, chunks.schema) as writer:
                    for chunk in chunks:
                        writer.write_batch(chunk)


def _as_text(frame: pl.DataFrame) -> pl.DataFrame:
    for column in frame.select(pl.col(pl.String)):
        suspects = column.filter(column.str.contains(_MAY_BE_FORMULA)).unique()
        if len(suspects):
            frame = frame.with_columns(column.replace({text: spreadsheet_safe(text) for text in suspects}))
    return frame
