"""Which tables a query reads, by DuckDB's own parser."""

import json
from functools import cache, lru_cache
from typing import Any

import duckdb

from stormline.warehouse._dictionary import relations, sql_text


@lru_cache(maxsize=1024)
def relations_in(query: str) -> frozenset[str]:
    """The tables and views of the dictionary that it names."""
    names = set()

    def note(node: dict[str, Any]) -> dict[str, Any]:
        if node.get("type") == "BASE_TABLE":
            names.add(".".join(filter(None, [node["schema_name"], node["table_name"]])).removeprefix("main."))
        return node

    with _parser().cursor() as cursor:
        ((tree,),) = cursor.execute("SELECT json_serialize_sql(?::VARCHAR)", [query]).fetchall()
    if (parsed := json.loads(tree, object_hook=note))["error"]:
        raise ValueError(f"This is no query: {parsed['error_message']}")
    return frozenset(names & relations().keys())


@cache
def tables_behind(name: str) -> frozenset[str]:
    """A table itself, or the tables that a view reads."""
    relation = relations()[name]
    return tables_in(sql_text(f"views/{relation.name}")) if relation.is_view else frozenset([name])


def tables_in(query: str) -> frozenset[str]:
    return frozenset[str]().union(*map(tables_behind, relations_in(query)))


@cache
def parsed(sql: str) -> tuple[duckdb.Statement, ...]:
    """Parsing takes as long as running, on a small log."""
    with _parser().cursor() as cursor:
        return tuple(cursor.extract_statements(sql))


@cache
def _parser() -> duckdb.DuckDBPyConnection:
    return duckdb.connect(config={"threads": 1})
