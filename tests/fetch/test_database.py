import json
import logging
from datetime import UTC, datetime, timedelta
from urllib.parse import quote

import polars as pl
import pytest
import sqlalchemy

from stormline import StormlineError
from stormline.config import load_project
from stormline.fetch import _database, fetch_all
from stormline.flows import _launch
from tests.fetch.postgres import PASSWORD, cluster
from tests.projects import CORE_STEPS, rows, run
from tests.readers.files import read_log, saved, utc

ALL = "SELECT id, step, started, ended, customers FROM outage"
CHANGED = f"{ALL} WHERE changed >= :since"
KEY = 'key = ["id", "step"]\nrows_per_piece = 3'


@pytest.fixture(scope="module")
def postgres():
    with cluster() as port:
        yield f"postgresql+psycopg://tester:{quote(PASSWORD, safe='')}@127.0.0.1:{port}/postgres"


@pytest.fixture(params=["sqlite", "postgres"])
def execute(request, tmp_path, monkeypatch):
    """Seven outages of two steps each, last changed long ago."""
    url = f"sqlite:///{tmp_path}/oms.db" if request.param == "sqlite" else request.getfixturevalue("postgres")
    monkeypatch.setenv("OMS_URL", url)
    engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)

    def execute(statement):
        with engine.begin() as connection:
            result = connection.exec_driver_sql(statement)
            return result.all() if result.returns_rows else None

    execute("DROP TABLE IF EXISTS outage")
    execute(
        "CREATE TABLE outage (id int, step int, started timestamp, ended timestamp, "
        "customers numeric(9, 3), changed timestamp)"
    )
    steps = [
        f"({day}, {n}, '2024-03-0{day} 10:00', '2024-03-0{day} 1{n}:00', 10, '2024-04-01')"
        for day in range(1, 8)
        for n in (1, 2)
    ]
    execute(f"INSERT INTO outage VALUES {', '.join(steps)}")
    return execute


@pytest.fixture
def project(tmp_path, services):
    def project(query, extra=""):
        block = f'[[fetch.database]]\ninto = "oms"\nurl_variable = "OMS_URL"\nquery = {json.dumps(query)}\n{extra}\n'
        utility = '[utility]\nname = "Test Power"\ntimezone = "UTC"\n[schedule]\nsettle_seconds = 0\n'
        (tmp_path / "stormline.toml").write_text(utility + services.settings() + block)
        return load_project(tmp_path)

    return project


def files(folder):
    return {path.name: path.read_bytes() for path in (folder / "oms").glob("*part*")}


def ago(days):
    return f"'{datetime.now(UTC) - timedelta(days=days):%Y-%m-%d %H:%M:%S}'"


def test_a_first_load_and_a_corrected_row(tmp_path, execute, project):
    project(CHANGED, KEY)
    totals = "SELECT count(*), sum(customers)::INT, sum(customers * duration_minutes)::INT FROM outages"
    assert run(tmp_path, CORE_STEPS).failures == []
    assert rows(tmp_path, totals) == [(14, 140, 7 * 10 * (60 + 120))]
    ids = pl.concat(pl.read_parquet(content).select("id").unique() for content in files(tmp_path).values())
    assert (len(files(tmp_path)), ids.height) == (5, 7)  # no outage is in two files
    execute(f"UPDATE outage SET customers = 110, changed = {ago(29)} WHERE id = 2 AND step = 1")
    execute(f"UPDATE outage SET customers = 999, changed = {ago(31)} WHERE id = 3")  # beyond the look-back
    execute(f"INSERT INTO outage VALUES (8, 1, '2024-03-08 10:00', '2024-03-08 10:30', 2, {ago(0)})")
    assert len(run(tmp_path, CORE_STEPS).files_read) == 2
    assert rows(tmp_path, totals) == [(15, 242, 7 * 10 * (60 + 120) + 100 * 60 + 2 * 30)]
    assert fetch_all(load_project(tmp_path)).files == []


@pytest.mark.parametrize("query", [CHANGED, CHANGED.replace("SELECT id, step,", "SELECT")])
def test_without_a_key_no_step_is_lost_or_doubled(tmp_path, execute, project, query):
    def customers():
        assert fetch_all(project(query)).problems == []
        return sum(pl.read_parquet(each)["customers"].cast(int).sum() for each in files(tmp_path).values())

    assert customers() == 140
    execute(f"INSERT INTO outage VALUES (8, 1, '2024-03-08 10:00', '2024-03-08 10:30', 2, {ago(0)})")
    assert customers() == 142
    execute(f"UPDATE outage SET customers = 110, changed = {ago(1)} WHERE id = 2 AND step = 1")
    assert customers() == customers() == 242
    execute(f"INSERT INTO outage VALUES (3, 3, '2024-03-03 10:00', '2024-03-03 13:00', 5, {ago(0)})")
    assert customers() == 247


def test_a_query_without_since_is_taken_whole_but_never_empty(tmp_path, execute, project):
    fetch_all(project(ALL, "rows_per_piece = 3"))
    execute("DELETE FROM outage WHERE id > 2")
    fetch_all(project(ALL))
    execute("DELETE FROM outage")
    assert "gave no rows" in fetch_all(project(ALL)).problems[0]
    assert [pl.read_parquet(content).height for content in files(tmp_path).values()] == [4]


@pytest.mark.parametrize(
    ("query", "extra", "words"),
    [
        (CHANGED, 'key = ["id"]', "tells an outage's steps apart"),
        (CHANGED, 'key = ["number"]', 'no column "number"'),
        ("SELECT nonsense FROM outage", "", "nonsense"),
        ("DELETE FROM outage", "", "could not be fetched"),
    ],
)
def test_a_bad_query_is_told_once_and_changes_nothing(tmp_path, execute, project, waits, query, extra, words):
    assert words in fetch_all(project(query, extra)).problems[0]
    assert (files(tmp_path), waits, execute("SELECT count(*) FROM outage")) == ({}, [], [(14,)])


@pytest.mark.parametrize("execute", ["postgres"], indirect=True)
def test_a_connection_lost_between_pieces(tmp_path, execute, project, monkeypatch):
    fetch_all(project(CHANGED, KEY))
    good, as_text, losses = files(tmp_path), _database._as_text, [None] * 4
    execute(f"UPDATE outage SET customers = 20, changed = {ago(0)}")

    def losing(value):
        others = "FROM pg_stat_activity WHERE backend_type = 'client backend' AND state = 'idle in transaction'"
        if losses and execute(f"SELECT pg_terminate_backend(pid, 5000) {others}"):
            losses.pop()
        return as_text(value)

    monkeypatch.setattr(_database, "_as_text", losing)
    assert "connection" in fetch_all(project(CHANGED, KEY)).problems[0]
    assert (files(tmp_path), len(losses)) == (good, 1)
    assert fetch_all(project(CHANGED, KEY)).problems == []  # at its second attempt
    assert pl.concat(map(pl.read_parquet, files(tmp_path).values()))["customers"].to_list() == ["20"] * 14


@pytest.mark.parametrize("execute", ["postgres"], indirect=True)
def test_no_password_reaches_a_file_a_log_or_an_error(tmp_path, execute, postgres, project, monkeypatch, caplog, waits):
    told = []
    caplog.set_level(logging.DEBUG)
    project(ALL)
    for url in (postgres.replace("made-up", "made-up-wrongly"), postgres.replace("%2F", "@"), PASSWORD):
        monkeypatch.setenv("OMS_URL", url)
        with pytest.raises(StormlineError, match="nothing to read") as refusal:
            run(tmp_path, CORE_STEPS)
        told.append(str(refusal.value))
    assert ("authentication failed" in told[0], "is not a URL" in told[1], waits) == (True, True, [])
    monkeypatch.setenv("OMS_URL", postgres)
    run(tmp_path, CORE_STEPS)
    execute(f"ALTER TABLE outage ADD note text DEFAULT '{PASSWORD}'")
    project("SELECT CAST(note AS int) FROM outage")  # an error that quotes it
    told += run(tmp_path, CORE_STEPS).warnings
    assert 'integer: "***"' in " ".join(told)
    stored = b"".join(path.read_bytes() for path in tmp_path.rglob("*") if path.is_file())
    assert b"made-up" not in f"{told} {caplog.text}".encode() + stored


@pytest.mark.parametrize(
    ("why", "is_connected", "may_pass"),
    [
        ("('HYT00', '[HYT00] [Microsoft][ODBC Driver 18 for SQL Server]Login timeout expired (0)')", False, True),
        ("Login failed for user 'reader'. (18456)", False, False),
        ("ORA-28000: The account is locked.", False, False),
        ("database is locked", True, True),
        ('column "locked" does not exist', True, False),
    ],
)
def test_only_a_fault_that_may_pass_is_tried_again(why, is_connected, may_pass):
    assert _database._may_pass(why, is_connected=is_connected, is_away=not is_connected) == may_pass


def test_oracles_times_that_lose_their_zone_are_refused():
    with pytest.raises(StormlineError, match=r'"OFF_AT" without the time zone.*SYS_EXTRACT_UTC\(OFF_AT\)'):
        _database._refuse_lost_zones(
            [("ON_AT", "<DbType DB_TYPE_TIMESTAMP>"), ("OFF_AT", "<DbType DB_TYPE_TIMESTAMP_TZ>")]
        )


def test_a_timedelta_reads_as_a_time_of_day_and_as_a_duration(tmp_path):
    start, length = map(_database._as_text, (timedelta(hours=8, minutes=5), timedelta(hours=26, seconds=30)))
    reading = read_log(saved(tmp_path, f"start_date,start_time,duration\n2024-03-18,{start},{length}\n"))
    assert reading.tables["outages"].select("started_at", "duration_minutes").rows() == [
        (utc("2024-03-18 08:05"), 1560.5)
    ]


@pytest.mark.parametrize("execute", ["postgres"], indirect=True)
def test_since_may_be_cast_and_a_block_may_name_the_folder_before_the_first_fetch(
    tmp_path, execute, project, monkeypatch
):
    project(f"{CHANGED}::date", '[[outages]]\nfiles = "oms"')
    monkeypatch.setattr(_launch, "_run_direct", lambda project: run(project.folder, ("settings", "files")))
    assert not _launch.run_nightly(tmp_path, is_direct=True).failures
    assert rows(tmp_path, "SELECT rows_accepted FROM source_files") == [(14,)]
