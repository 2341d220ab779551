import csv
import io
import json
import subprocess
import sys
from datetime import datetime

import openpyxl
import polars as pl
import pytest

import stormline as package
from tests.projects import command, outage, run_core, stormline, value, write_log, write_settings

HEAVY = {"prefect", "polars", "pandas", "numpy", "duckdb", "scipy", "great_expectations", "matplotlib", "numba"}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = write_settings(tmp_path_factory.mktemp("project"))
    write_log(folder, "a.csv", [outage("007", "2024-01-01T10:00", 60, cause="=1+1\x1b[2J")])
    run_core(folder)
    return folder


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["report", "--help"]])
def test_help_and_version_import_no_heavy_library(arguments):
    result = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "stormline", *arguments], capture_output=True, text=True, check=True
    )
    imported = {line.split("|")[-1].strip().split(".")[0] for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & HEAVY


def test_the_demo_says_that_it_is_simulated_and_shows_no_prefect_log(demo):
    output = (demo / "demo.txt").read_text(encoding="utf-8")
    assert "All of this data is simulated" in output
    assert not any(word in output for word in ("Traceback", "Flow run", "Task run", "INFO"))
    assert command("status", "--project", demo).returncode == 0


def test_the_demo_overwrites_nothing(project):
    assert "not empty" in command("demo", project).stderr


def test_run_loads_the_rest_names_a_held_file_and_exits_1(tmp_path):
    write_log(write_settings(tmp_path), "good.csv", [outage(1, "2024-01-01T10:00", 60)])
    (tmp_path / "outages/bad.xlsx").write_bytes(b"PK\x03\x04 cut short")
    result = stormline("run", "--project", tmp_path)
    assert result.returncode == 1
    assert "Error: outages/bad.xlsx is held back" in result.stderr
    assert "Traceback" not in result.stderr
    assert value(tmp_path, "SELECT count(*) FROM outages") == 1
    assert command("status", "--project", tmp_path).returncode == 1


def test_plain_mistakes_say_what_to_do(tmp_path):
    def error(*arguments):
        result = command(*arguments, "--project", tmp_path)
        assert result.returncode == 1
        return result.stderr

    assert "run `stormline init`" in error("run")
    assert "Run `stormline run` first" in error("sql", "FROM outages")
    write_settings(tmp_path, "[indices]\nmed_multiplyer = 2")
    assert "Did you mean med_multiplier?" in error("run")
    write_settings(tmp_path)
    assert 'files = "outages/*" under [[outages]] matches no file' in error("run")
    assert "published nothing" in error("status")
    assert command("run", "--no-such-flag").returncode == 2


def test_sql_prints_each_format_and_keeps_text_as_text(project):
    query = "SELECT outage_id, cause, started_at, duration_minutes FROM outages"
    (row,) = json.loads(command("sql", query, "--project", project, "--format", "json").stdout)
    assert (row["outage_id"], row["cause"], row["duration_minutes"]) == ("007", "=1+1\x1b[2J", 60)
    assert datetime.fromisoformat(row["started_at"]) == datetime.fromisoformat("2024-01-01T10:00Z")
    (row,) = csv.DictReader(io.StringIO(command("sql", query, "--project", project, "--format", "csv").stdout))
    assert row["cause"].startswith("'=1+1")
    assert "\x1b" not in command("sql", query, "--project", project).stdout


def test_sql_takes_a_file_and_writes_parquet_and_xlsx(project, tmp_path):
    (tmp_path / "query.sql").write_text(
        "-- a comment\nSELECT outage_id, local_date, customers FROM outages;\n", "utf-8-sig"
    )
    for name in ("out.parquet", "out.xlsx"):
        assert command("sql", tmp_path / "query.sql", "--project", project, "-o", tmp_path / name).returncode == 0
    assert pl.read_parquet(tmp_path / "out.parquet").row(0) == ("007", datetime(2024, 1, 1).date(), 10)
    assert list(openpyxl.load_workbook(tmp_path / "out.xlsx").active.values)[1] == ("007", datetime(2024, 1, 1), 10)


def test_sql_returns_every_row_of_a_long_result(project):
    assert len(command("sql", "FROM range(25000)", "--project", project, "--format", "csv").stdout.split()) == 25_001


@pytest.mark.parametrize(
    "query", ["DELETE FROM outages", "COPY outages TO '{}'", "FROM outages; FROM causes", "FROM nowhere", "SELEC", ""]
)
def test_sql_only_reads_and_explains_a_bad_query(project, tmp_path, query):
    result = command("sql", query.format(tmp_path / "copy.csv"), "--project", project)
    assert (result.returncode, result.stdout, result.stderr[:7]) == (1, "", "Error: ")
    assert not list(tmp_path.iterdir())


def test_one_call_opens_the_warehouse_for_pandas_and_polars(project):
    with package.connect(project) as warehouse:
        assert warehouse.sql("FROM annual_reliability").df()["saidi_minutes"].tolist() == [0.6]
        assert warehouse.sql("FROM annual_reliability").pl()["saidi_minutes"].to_list() == [0.6]
