"""A user's own query, kept to reading."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

from stormline.common import StormlineError
from stormline.warehouse._database import connect_read_only

_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)


class QueryResult:
    def __init__(self, connection: duckdb.DuckDBPyConnection, sql: str) -> None:
        self._connection, self._sql = connection, sql
        self._relation = connection.sql(sql)
        self.columns = _distinct(self._relation.columns)

    def rows(self) -> Iterator[tuple[Any, ...]]:
        batch = self._connection.execute(self._sql).fetchmany(10_000)  # now, so that a failing query prints no heading
        return self._all_rows(batch)

    def write_parquet(self, path: Path) -> None:
        self._relation.write_parquet(str(path))

    def _all_rows(self, batch: list[tuple[Any, ...]]) -> Iterator[tuple[Any, ...]]:
        while batch:
            yield from batch
            batch = self._connection.fetchmany(10_000)


@contextmanager
def user_query(path: Path, sql: str) -> Iterator[QueryResult]:
    with connect_read_only(path) as connection:
        try:
            statements = connection.extract_statements(sql)
            if len(statements) != 1:
                raise StormlineError(f"Give one query; this text has {len(statements)}.")
            # A read-only database would still let COPY write files and INSTALL fetch extensions.
            is_analysing = statements[0].type == duckdb.StatementType.EXPLAIN and "analy" in sql.lower()
            if statements[0].type not in _READING or is_analysing:
                raise StormlineError(
                    "The warehouse is read-only, and only queries such as SELECT, DESCRIBE and SHOW run here. "
                    "To save a result, use --output."
                )
            yield QueryResult(connection, statements[0].query)
        except duckdb.Error as error:
            raise StormlineError(f"The query failed. {error}") from None


def _distinct(names: list[str]) -> list[str]:
    """A JSON object would keep only one of two columns with the same name."""
    result: list[str] = []
    for name in names:
        candidate, number = name, 0
        while candidate in result:
            number += 1
            candidate = f"{name}_{number}"
        result.append(candidate)
    return result
