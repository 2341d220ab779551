"""Brings a warehouse to the current format version and to the dictionary."""

from graphlib import TopologicalSorter
from pathlib import Path

import duckdb

from stormline.common import StormlineError
from stormline.warehouse import _database
from stormline.warehouse._database import Warehouse, sql_literal, stored_format_version
from stormline.warehouse._dictionary import Relation, relations, sql_text
from stormline.warehouse._lineage import relations_in


def prepare_schema(warehouse: Warehouse, published: Path | None, *, is_new: bool) -> bool:
    """Create or upgrade the schema. Returns whether anything changed. One that is not to be published gets no comments.

    Durable tables change only through sql/migrations/<version>.sql. Every other table can be computed again, so it is
    simply made anew when its columns differ from the dictionary's.
    """
    connection = warehouse.connection
    expected = _database.schema_digest()
    if published and not is_new:
        # Outside a transaction, in which DuckDB cannot alter a table that it has updated. A failed copy is thrown away.
        for version in range(stored_format_version(connection, published), _database.FORMAT_VERSION):
            warehouse.execute(f"migrations/{version + 1}")
        if warehouse.get_state("schema") == expected:
            return False
    with warehouse.transaction():
        connection.execute("CREATE SCHEMA IF NOT EXISTS store")
        existing = _existing_columns(connection)
        for relation in relations().values():
            if not relation.is_view:
                _prepare_table(connection, relation, existing.get((relation.schema, relation.name)))
        warehouse.execute("layer/formulas")
        views = {key: sql_text(f"views/{each.name}") for key, each in relations().items() if each.is_view}
        for key in TopologicalSorter(
            {key: sorted(relations_in(sql) & views.keys()) for key, sql in views.items()}
        ).static_order():
            connection.execute(f"CREATE OR REPLACE VIEW {relations()[key].quoted} AS {views[key]}")
        for relation in relations().values():
            if relation.schema == "main" and published is not None:
                _comment(connection, relation)
        connection.execute("DELETE FROM store.format; DELETE FROM store.notes")
        connection.execute("INSERT INTO store.format VALUES (?)", [_database.FORMAT_VERSION])
        warehouse.set_state("schema", expected)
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
