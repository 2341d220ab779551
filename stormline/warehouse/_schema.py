"""Brings a warehouse to the current format version and to the dictionary."""

from pathlib import Path

import duckdb

from stormline._errors import StormlineError
from stormline.warehouse import _database
from stormline.warehouse._database import Warehouse, sql_literal, stored_format_version
from stormline.warehouse._dictionary import Relation, relations, sql_text


def prepare_schema(warehouse: Warehouse, published: Path, *, is_new: bool) -> bool:
    """Create or upgrade the schema. Returns whether anything changed.

    Durable tables change only through sql/migrations/<version>.sql. Every other table can be computed again, so it is
    simply made anew when its columns differ from the dictionary's.
    """
    connection = warehouse.connection
    expected = _database.schema_digest()
    with warehouse.transaction():
        if not is_new:
            for version in range(stored_format_version(connection, published), _database.FORMAT_VERSION):
                warehouse.execute(f"migrations/{version + 1}")
            if warehouse.recall("schema") == expected:
                return False
        connection.execute("CREATE SCHEMA IF NOT EXISTS store")
        existing = _existing_columns(connection)
        for relation in relations().values():
            if not relation.is_view:
                _prepare_table(connection, relation, existing.get((relation.schema, relation.name)))
        # A view may use tables, and views that stand before it in the dictionary.
        for relation in relations().values():
            if relation.is_view:
                connection.execute(f"CREATE OR REPLACE VIEW {relation.quoted} AS {sql_text(f'views/{relation.name}')}")
            _comment(connection, relation)
        connection.execute("DELETE FROM store.format; DELETE FROM store.notes")
        connection.execute("INSERT INTO store.format VALUES (?)", [_database.FORMAT_VERSION])
        warehouse.remember("schema", expected)
    return True


def _existing_columns(connection: duckdb.DuckDBPyConnection) -> dict[tuple[str, str], list[tuple[str, str]]]:
    existing: dict[tuple[str, str], list[tuple[str, str]]] = {}
    for schema, table, column, sql_type in connection.execute(sql_text("schema/columns")).fetchall():
        existing.setdefault((schema, table), []).append((column, sql_type))
    return existing


def _prepare_table(
    connection: duckdb.DuckDBPyConnection, relation: Relation, existing: list[tuple[str, str]] | None
) -> None:
    wanted = [(column.name, str(connection.sqltype(column.sql_type))) for column in relation.columns]
    if existing == wanted or (relation.is_durable and existing and set(existing) == set(wanted)):
        return
    if existing and relation.is_durable:
        raise StormlineError(
            f"The table {relation.schema}.{relation.name} does not have the columns of its format version. "
            "If the warehouse was altered by hand, `stormline restore` brings back the previous one."
        )
    columns = ", ".join(f'"{column.name}" {column.sql_type}' for column in relation.columns)
    connection.execute(f"CREATE OR REPLACE TABLE {relation.quoted} ({columns})")


def _comment(connection: duckdb.DuckDBPyConnection, relation: Relation) -> None:
    kind = "VIEW" if relation.is_view else "TABLE"
    statements = [f"COMMENT ON {kind} {relation.quoted} IS {sql_literal(relation.description)}"] + [
        f'COMMENT ON COLUMN {relation.quoted}."{column.name}" IS {sql_literal(column.description)}'
        for column in relation.columns
    ]
    connection.execute(";".join(statements))
