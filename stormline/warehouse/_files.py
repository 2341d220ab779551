"""The register of input files: every version read, and what became of it."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from datetime import UTC, datetime
from typing import Any, Literal

import polars as pl
import pyarrow

from stormline.warehouse._database import Warehouse
from stormline.warehouse._dictionary import relations, sql_text

Status = Literal["current", "superseded", "withdrawn", "held", "reread"]
FILE_STEPS = ("files", "weather_files")  # they count as failed while a file is held back, which is reported by itself
_NOT_CONTENT = ("file_id", "row_index", "source_part", "source_row", "flag_details")


@dataclass(frozen=True)
class FileVersion:
    """A row of store.files."""

    path: str
    kind: str
    status: Status
    sha256: str
    signature: str
    settings_fingerprint: str
    source: str
    file_id: int = 0
    is_archived: bool = False
    latest_instant: datetime | None = None
    has_customers: bool = False
    max_customers: int = 0
    rows_read: int = 0
    rows_accepted: int = 0
    rows_rejected: int = 0
    rows_duplicate: int = 0
    rows_left_out: int = 0
    details: str = "{}"
    warnings: list[str] = field(default_factory=list)
    reason: str | None = None
    loaded_at: datetime = field(default_factory=lambda: datetime.now(UTC))


def file_versions(warehouse: Warehouse, kinds: Sequence[str] | None = None) -> list[FileVersion]:
    """All but the superseded ones, which pile up night after night and never count again."""
    versions = warehouse.table("store.files").filter(pl.col("status") != "superseded").sort("file_id")
    return [FileVersion(**row) for row in versions.iter_rows(named=True) if kinds is None or row["kind"] in kinds]


def add_versions(warehouse: Warehouse, files: Sequence[tuple[FileVersion, Mapping[str, pl.DataFrame]]]) -> range:
    """Store files, and return their ids. Each of their frames goes to the table of its name in the store schema."""
    first_id = next_file_id(warehouse)
    rows, parts = [], defaultdict(list)
    for file_id, (version, tables) in enumerate(files, start=first_id):
        rows.append(asdict(version) | {"file_id": file_id})
        for name, frame in tables.items():
            if frame.height:
                numbered = frame.with_row_index("row_index") if name == "outages_rows" else frame
                parts[name].append(numbered.with_columns(file_id=pl.lit(file_id, pl.Int32)))
    register = pl.DataFrame(rows, schema_overrides={"warnings": pl.List(pl.String)}, infer_schema_length=None)
    warehouse.append("store.files", register)
    for name, frames in parts.items():
        warehouse.append(f"store.{name}", pl.concat(frames, how="diagonal_relaxed"))
    return range(first_id, first_id + len(files))


def next_file_id(warehouse: Warehouse) -> int:
    return int(warehouse.query("records/next_file_id").item())


def add_chunk(warehouse: Warehouse, kind: str, file_id: int, rows: pl.DataFrame, rows_before: int) -> None:
    """Store some rows of the version that will be added next. If it is not, call `drop_chunks`."""
    numbered = rows.with_row_index("row_index", offset=rows_before) if kind == "outages" else rows
    incoming = numbered.with_columns(file_id=pl.lit(file_id, pl.Int32))
    # A transaction holds on to whatever was registered in it. A stream that has been read holds nothing.
    table = incoming.to_arrow()
    stream = pyarrow.RecordBatchReader.from_batches(table.schema, (batch for batch in table.to_batches()))
    warehouse.connection.register("incoming", stream)
    warehouse.connection.execute(f"INSERT INTO store.{kind}_rows BY NAME FROM incoming")
    warehouse.connection.unregister("incoming")


def drop_chunks(warehouse: Warehouse, kind: str, file_id: int) -> None:
    warehouse.connection.execute(f"DELETE FROM store.{kind}_rows WHERE file_id = ?", [file_id])


def hold_version(warehouse: Warehouse, version: FileVersion, reason: str) -> None:
    """Hold back one whose rows have been stored."""
    for relation in relations().values():
        if relation.is_durable and relation.name.endswith("_rows"):
            warehouse.connection.execute(f"DELETE FROM {relation.quoted} WHERE file_id = ?", [version.file_id])
    update_version(warehouse, version, status="held", reason=reason)


def update_version(warehouse: Warehouse, version: FileVersion, **changes: Any) -> FileVersion:
    for column, value in changes.items():
        if getattr(version, column) != value:
            statement = f'UPDATE store.files SET "{column}" = ? WHERE file_id = ?'
            warehouse.connection.execute(statement, [value, version.file_id])
    return replace(version, **changes)


def forget_versions(warehouse: Warehouse, versions: Iterable[FileVersion]) -> None:
    """Delete versions that never counted, or whose very content is stored again."""
    file_ids = [version.file_id for version in versions]
    for relation in relations().values() if file_ids else ():
        if relation.is_durable and any(column.name == "file_id" for column in relation.columns):
            statement = f"DELETE FROM {relation.quoted} WHERE file_id IN (SELECT unnest(?::INTEGER[]))"
            warehouse.connection.execute(statement, [file_ids])


def thin_superseded(warehouse: Warehouse, since: datetime) -> None:
    """Keep of a replaced version only the rows that changed or went, or a file that grows would be stored each night.

    Call it last, as the steps need all of the replaced rows to know what to redo.
    """
    successions = warehouse.query("records/successions", since=since)
    for relation in relations().values() if successions.height else ():
        names = [column.name for column in relation.columns]
        if relation.is_durable and {"file_id", "source_row"} <= set(names):
            content = ", ".join(f'"{name}"' for name in names if name not in _NOT_CONTENT)
            statement = sql_text("records/thin_superseded").format(table=relation.quoted, content=content)
            with warehouse.frames({"successions": successions}):
                warehouse.connection.execute(statement)


def current_files(warehouse: Warehouse, kind: str) -> list[tuple[int, str, str]]:
    """The identifier, path and digest of each file that counts. Changes whenever its rows may have."""
    statement = "SELECT file_id, path, sha256 FROM store.files WHERE status = 'current' AND kind = ? ORDER BY file_id"
    return warehouse.connection.execute(statement, [kind]).fetchall()
