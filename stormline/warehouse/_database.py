"""An open warehouse: runs the SQL files and moves frames in and out."""

import errno
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import duckdb
import polars as pl

from stormline.common import StormlineError, fingerprint, is_open_elsewhere
from stormline.warehouse._dictionary import latest_migration, relations, sql_text
from stormline.warehouse._lineage import parsed

FORMAT_VERSION = latest_migration()

_OFFLINE: dict[str, Any] = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
# Past the memory limit DuckDB spills to disk. One checkpoint, at the end, is enough for a copy.
_WRITER: dict[str, Any] = {**_OFFLINE, "memory_limit": "1GB", "checkpoint_threshold": "1GB"}
# The older storage format lets DuckDB 1.4 clients open the file. A copy that is cut short is thrown away, so it needs
# no write-ahead log.
_COPY_OPTIONS = "TYPE duckdb, STORAGE_VERSION 'v1.4.0', RECOVERY_MODE 'no_wal_writes'"


class Warehouse:
    def __init__(self, connection: duckdb.DuckDBPyConnection) -> None:
        self.connection = connection

    def execute(self, name: str, /, **parameters: object) -> None:
        """Run sql/<name>.sql. A value binds to ``$key``; a polars frame is visible as the table ``key``."""
        with self.frames(parameters):
            for statement in self._statements(name, parameters):
                self.connection.execute(*statement)

    def query(self, name: str, /, **parameters: object) -> pl.DataFrame:
        """Like `execute`, and returns the rows of the file's last statement."""
        with self.frames(parameters):
            *earlier, (last, values) = self._statements(name, parameters)
            for statement in earlier:
                self.connection.execute(*statement)
            return pl.DataFrame(self.connection.sql(last.query, params=values or None).to_arrow_table())

    def select(self, sql: str, values: dict[str, object]) -> pl.DataFrame:
        """One of the product's own queries that was put together from parts."""
        (statement,) = self.connection.extract_statements(sql)
        used = {key: values[key] for key in statement.named_parameters}
        return pl.DataFrame(self.connection.sql(sql, params=used or None).to_arrow_table())

    def table(self, table: str, /, *, without: Sequence[str] = (), **equal: object) -> pl.DataFrame:
        """Its rows that have the values in ``equal``."""
        return self._rows(table, without, equal)

    def _rows(
        self, table: str, without: Sequence[str], equal: dict[str, object], condition: str = "true"
    ) -> pl.DataFrame:
        relation = relations()[table]
        columns = ", ".join(f'"{each.name}"' for each in relation.columns if each.name not in without)
        where = " AND ".join([condition, *(f'"{name}" = ${name}' for name in equal)])
        rows = self.connection.sql(f"SELECT {columns} FROM {relation.quoted} WHERE {where}", params=equal or None)
        return pl.DataFrame(rows.to_arrow_table())

    def empty(self, table: str) -> pl.DataFrame:
        """Its columns, without rows."""
        return pl.DataFrame(self.connection.sql(f"FROM {relations()[table].quoted} LIMIT 0").to_arrow_table())

    def append(self, table: str, frame: pl.DataFrame) -> None:
        """Add rows, matching columns by name. Columns that the frame lacks are NULL."""
        if frame.height:
            with self.frames({"incoming": frame}):
                self.connection.execute(f"INSERT INTO {relations()[table].quoted} BY NAME FROM incoming")

    def replace(self, table: str, frame: pl.DataFrame) -> None:
        self.connection.execute(f"DELETE FROM {relations()[table].quoted}")
        self.append(table, frame)

    def require_current(self) -> None:
        if self.get_state("schema") != schema_digest():
            raise StormlineError(
                "The warehouse is from another release of Stormline. `stormline run` brings it up to date."
            )

    def get_state(self, key: str) -> str | None:
        """What an earlier run left with `set_state`. It is forgotten when the schema changes."""
        rows = self.connection.execute("SELECT value FROM store.notes WHERE key = ?", [key]).fetchall()
        return str(rows[0][0]) if rows else None

    def set_state(self, key: str, value: str) -> None:
        self.set_states({key: value})

    def get_states(self) -> dict[str, str]:
        """Asking for one reads the others too, so a caller that needs many takes all."""
        return dict(self.connection.execute("SELECT key, value FROM store.notes").fetchall())

    def set_states(self, values: dict[str, str]) -> None:
        self.connection.execute("DELETE FROM store.notes WHERE list_contains(?, key)", [list(values)])
        self.append("store.notes", pl.DataFrame({"key": list(values), "value": list(values.values())}))

    @contextmanager
    def transaction(self) -> Iterator[None]:
        self.connection.begin()
        try:
            yield
        except BaseException:
            with suppress(duckdb.Error):  # the first error says more than a failed rollback
                self.connection.rollback()
            raise
        self.connection.commit()

    def _statements(self, name: str, parameters: dict[str, object]) -> list[tuple[duckdb.Statement, dict[str, object]]]:
        return [(each, {key: parameters[key] for key in each.named_parameters}) for each in parsed(sql_text(name))]

    @contextmanager
    def frames(self, parameters: dict[str, object]) -> Iterator[None]:
        """Makes each polars frame among them visible as a table."""
        frames = {key: value for key, value in parameters.items() if isinstance(value, pl.DataFrame)}
        for key, frame in frames.items():
            self.connection.register(key, frame.to_arrow())
        try:
            yield
        finally:
            for key in frames:
                with suppress(duckdb.Error):  # refused in a failed transaction, whose rollback removes it anyway
                    self.connection.unregister(key)


def schema_digest() -> str:
    views = [(repr(each), sql_text(f"views/{each.name}") if each.is_view else "") for each in relations().values()]
    return fingerprint(FORMAT_VERSION, views, sql_text("layer/formulas"))


def stored_format_version(connection: duckdb.DuckDBPyConnection, path: Path) -> int:
    """The file's format version. Refuses a file from a newer release, or one that is not a warehouse."""
    try:
        # fetchall, as a result that is not read to its end keeps the connection busy.
        ((version,),) = connection.execute("SELECT max(format_version) FROM store.format").fetchall()
    except duckdb.CatalogException:
        version = None
    if version is None:
        raise StormlineError(f"{path} is a DuckDB file but not a Stormline warehouse. Move it out of the way.")
    if version > FORMAT_VERSION:
        raise StormlineError(
            f"{path} has format version {version}, and this Stormline reads up to {FORMAT_VERSION}. "
            "Upgrade Stormline. The file has not been changed."
        )
    return int(version)


def _start_session(connection: duckdb.DuckDBPyConnection) -> None:
    connection.execute("USE warehouse; SET TimeZone = 'UTC'")
    with suppress(duckdb.InvalidInputException):  # refused in a notebook without ipywidgets, which draws none anyway
        connection.execute("SET enable_progress_bar = false")


def connect_read_only(path: Path) -> duckdb.DuckDBPyConnection:
    if not path.is_file():
        raise StormlineError(
            f"There is no warehouse at {path}. Run `stormline run` first, or name another folder with --project."
        )
    # Attached to a fresh instance, as connect(path) would show an older file that this process still has open.
    connection = duckdb.connect(config=_OFFLINE)
    try:
        connection.execute(f"ATTACH {sql_literal(str(path))} AS warehouse (TYPE duckdb, READ_ONLY)")
        _start_session(connection)
        stored_format_version(connection, path)
    except duckdb.Error as error:
        connection.close()
        remedy = (
            "A client has it open for writing: close that client, and open it read-only from now on."
            # Windows says "being used by another process", in the user's language.
            if "lock" in str(error).lower().split()
            or "used by another process" in str(error)
            or is_open_elsewhere(path, for_writing=True)
            else "If it is damaged, `stormline restore` brings back the previous one."
        )
        raise StormlineError(f"{path} cannot be opened. {remedy} DuckDB said: {error}") from None
    except StormlineError:
        connection.close()
        raise
    return connection


@contextmanager
def read_warehouse(path: Path) -> Iterator[Warehouse]:
    with connect_read_only(path) as connection:
        try:
            yield (warehouse := Warehouse(connection))
        except (duckdb.CatalogException, duckdb.BinderException, pl.exceptions.ColumnNotFoundError, KeyError):
            warehouse.require_current()  # an earlier release's file may lack what this one asks for
            raise


@contextmanager
def write_warehouse(path: Path, *, is_in_memory: bool = False) -> Iterator[Warehouse]:
    """Open the copy that a run builds. The published file is never opened for writing."""
    target = "':memory:' AS warehouse" if is_in_memory else f"{sql_literal(str(path))} AS warehouse ({_COPY_OPTIONS})"
    with duckdb.connect(config=_WRITER | {"temp_directory": f"{path}.tmp"}) as connection:
        connection.execute(f"ATTACH {target}")
        _start_session(connection)
        yield Warehouse(connection)


def is_storage_fault(error: BaseException) -> bool:
    """Whether the disk or the database failed, so that nothing more can be trusted to this copy."""
    is_full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return is_full or isinstance(error, duckdb.IOException | duckdb.FatalException | duckdb.TransactionException)


def is_interruption(error: BaseException) -> bool:
    """Ctrl-C or a SIGTERM during a query, which DuckDB turns into an ordinary error."""
    return isinstance(error, RuntimeError) and str(error) == "Query interrupted"


def must_end_run(error: BaseException) -> bool:
    return is_storage_fault(error) or is_interruption(error)


def sql_literal(text: str) -> str:
    """For the few statements in which DuckDB takes no parameter."""
    return "'" + text.replace("'", "''") + "'"
