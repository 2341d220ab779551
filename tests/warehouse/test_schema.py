import json
import re
from pathlib import Path

import duckdb
import pytest

from stormline import StormlineError
from stormline.warehouse import _database
from stormline.warehouse._dictionary import relations
from stormline.warehouse._dictionary_page import dictionary_page
from tests.projects import copy_project, outage, rows, run_core, value, write_log, write_settings

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    folder = write_settings(tmp_path_factory.mktemp("template"))
    write_log(folder, "a.csv", [outage(1, "2024-01-01T10:00", 60)])
    run_core(folder)
    (folder / "outages/a.csv").unlink()  # archived, so that only the warehouse has the row
    return folder


@pytest.fixture
def project(template, tmp_path):
    return copy_project(template, tmp_path / "project")


def alter(folder, sql):
    with duckdb.connect(folder / "warehouse.duckdb") as connection:
        connection.execute(sql)


def test_everything_in_main_has_the_dictionarys_columns_types_and_comments(template):
    found = rows(
        template,
        "SELECT table_name, column_name, data_type, comment FROM duckdb_columns() "
        "WHERE database_name = 'warehouse' AND schema_name = 'main' ORDER BY table_name, column_index",
    )
    public = sorted((each for each in relations().values() if each.schema == "main"), key=lambda each: each.name)
    assert found == [
        (each.name, column.name, str(duckdb.sqltype(column.sql_type)), column.description)
        for each in public
        for column in each.columns
    ]
    comments = "SELECT table_name, comment FROM duckdb_tables() UNION SELECT view_name, comment FROM duckdb_views()"
    assert {(each.name, each.description) for each in public} <= set(rows(template, comments))


def test_the_docs_page_is_the_dictionary():
    assert (ROOT / "docs/tables.md").read_text(encoding="utf-8") == dictionary_page(), "run `make dictionary`"


def test_durable_tables_change_only_with_a_new_format_version():
    """They cannot be computed again. To change one, raise FORMAT_VERSION, write the migration and pin the result."""
    pinned = json.loads((Path(__file__).parent / f"format_{_database.FORMAT_VERSION}.json").read_text())
    for name, columns in pinned.items():
        assert " ".join(f"{each.name}:{each.sql_type}" for each in relations()[name].columns) == columns
    assert set(pinned) == {name for name, each in relations().items() if each.is_durable}


def test_a_newer_format_is_refused_untouched(project):
    alter(project, "UPDATE store.format SET format_version = 99")
    before = (project / "warehouse.duckdb").read_bytes()
    for attempt in (run_core, lambda folder: rows(folder, "FROM outages")):
        with pytest.raises(StormlineError, match="format version 99"):
            attempt(project)
    assert (project / "warehouse.duckdb").read_bytes() == before


def test_an_older_format_is_migrated_in_order_with_its_rows(project, monkeypatch):
    alter(project, "ALTER TABLE store.outages_rows RENAME customers TO oldest_name")
    now, real_sql = _database.FORMAT_VERSION, _database.sql_text
    migrations = {
        f"migrations/{now + 1}": "ALTER TABLE store.outages_rows RENAME oldest_name TO older_name",
        f"migrations/{now + 2}": "ALTER TABLE store.outages_rows RENAME older_name TO customers",
    }
    monkeypatch.setattr(_database, "FORMAT_VERSION", now + 2)
    monkeypatch.setattr(_database, "sql_text", lambda name: migrations.get(name) or real_sql(name))
    run_core(project)
    assert value(project, "FROM store.format") == now + 2
    assert value(project, "SELECT saidi_minutes FROM annual_reliability") == 0.6


def test_a_computed_table_of_another_shape_is_made_anew(project):
    alter(
        project, "ALTER TABLE outages DROP customer_minutes; UPDATE store.notes SET value = 'old' WHERE key = 'schema'"
    )
    run_core(project)
    assert value(project, "SELECT customer_minutes FROM outages") == 600


def test_the_file_is_in_the_storage_format_of_duckdb_1_4(template):
    tags = value(template, "SELECT tags['storage_version'] FROM duckdb_databases() WHERE database_name = 'warehouse'")
    assert tags.startswith("v1.4")


def test_no_view_calls_if_which_duckdb_1_4_cannot_resolve_in_a_stored_view():
    views = [each.name for each in relations().values() if each.is_view]
    assert [name for name in views if re.search(r"\bif\(", _database.sql_text(f"views/{name}"), re.I)] == []
