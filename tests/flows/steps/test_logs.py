"""What a run stores of a log besides its rows: assumptions, sizes of rejected rows, and the same from chunks."""

import gzip
import shutil
from datetime import UTC, datetime

import pytest

from stormline.readers.tables import _limits
from tests.projects import assert_same_results, command, outage, rows, run_core, value, write_log, write_settings
from tests.readers.outages.test_cases import CASES


def project(folder, case, extra="", **settings):
    write_settings(folder, extra, **settings)
    (folder / "outages").mkdir(exist_ok=True)
    shutil.copyfile(CASES / case, folder / "outages" / case)
    return folder


def test_stated_customer_minutes_make_saidi(tmp_path):
    assert run_core(project(tmp_path, "cmi-column.csv")).failures == []
    assert value(tmp_path, "SELECT saidi_minutes FROM annual_reliability") == 70.5
    assert rows(tmp_path, "FROM store.assumptions") == []


def test_planned_and_loss_of_supply_are_apart_from_the_cause(tmp_path):
    run_core(project(tmp_path, "supply-and-planned-causes.csv", "[indices]\ninclude_planned = false"))
    assert value(tmp_path, "SELECT saidi_minutes FROM annual_reliability") == 110
    ids = "SELECT list(outage_id::INTEGER ORDER BY outage_id::INTEGER) FROM outages WHERE "
    assert [value(tmp_path, ids + fact).to_list() for fact in ("is_loss_of_supply", "is_planned")] == [
        [1, 2, 3, 4],
        [10],
    ]
    shares = {
        cause: rest for cause, *rest in rows(tmp_path, "SELECT cause, cause_category, saidi_share FROM cause_shares")
    }
    assert (shares["Wind, not trees"], shares["Planned"]) == (["weather", pytest.approx(1 / 11)], ["planned", 0])
    assert (
        "9.1%  Loss of Supply - Lightning: lightning, 1 loss of supply"
        in command("status", "--project", tmp_path).stdout
    )


def test_an_assumption_is_stored_by_local_year_until_its_setting_settles_it(tmp_path):
    log = [outage(n, f"202{n}-01-01T02:00", 60, 10 * n, status="Void" if n < 3 else "Closed") for n in (1, 2, 3)]
    write_log(write_settings(tmp_path, timezone="America/Toronto"), "a.csv", log)
    assert any('"Void" in column "status" still count' in each for each in run_core(tmp_path).warnings)
    assumptions = rows(
        tmp_path, "SELECT kind, year, customer_minutes_at_stake, row_count, setting FROM store.assumptions ORDER BY 2"
    )
    assert [each[:4] for each in assumptions] == [("status", 2020, 600, 1), ("status", 2021, 1200, 1)]
    summary = run_core(write_settings(tmp_path, timezone="America/Toronto", outages=assumptions[0][4]))
    assert "Left out by where or skip: 2 rows." in summary.lines()
    assert rows(tmp_path, "SELECT rows_read, rows_left_out FROM source_files") == [(1, 2)]
    assert rows(tmp_path, "FROM store.assumptions") == []


def test_rejected_rows_are_sized_from_what_can_be_read(tmp_path):
    write_settings(tmp_path, "[validation]\nmax_rejected_share = 1").joinpath("outages").mkdir()
    (tmp_path / "outages/a.csv").write_text(
        "id,start,end,minutes,customers,cmi,Interrupting Device,Number of Operations\n"
        "0,2024-01-05 10:00,2024-01-05 11:00,60,5,300,R 7,2\n"
        "1,2024-01-05 1O:00,2024-01-05 11:00,60,900,,,\n"
        "2,2024-01-05 10:00,2023-01-05 11:00,60,900,,,\n"
        "3,2024-01-05 10:00,2023-01-05 11:00,,900,,,\n"
        "4,2024-01-05 10:00,2024-01-05 11:00,60,9OO,54000,,\n"
        "5,2024-01-05 10:00,2024-01-05 11:00,60,1,200,,R 8,1\n"
        "6,2024-01-05 10:00,a,b,c,d,e,f,g,h\n"
    )
    run_core(tmp_path)
    began = datetime(2024, 1, 5, 10, tzinfo=UTC)
    sizes = [(900, 54_000), (900, 54_000), (900, None), (None, 54_000), (1200, 72_000), (None, None)]
    stored = rows(
        tmp_path, "SELECT started_at, customers, customer_minutes_at_stake FROM store.rejected ORDER BY source_row"
    )
    assert stored == [(began, *size) for size in sizes]
    assert rows(tmp_path, "SELECT device, operations FROM outages") == [("R 7", 2)]


def test_a_log_stored_in_pieces_gives_the_same_tables_or_nothing(tmp_path, monkeypatch):
    log = [outage(n, f"2024-{1 + n // 5:02}-10T10:00", None if n == 3 else -5 if n == 9 else 60) for n in range(40)]
    whole, chunks = (write_settings(tmp_path / name) for name in ("whole", "chunks"))
    for folder in (whole, chunks):
        path = write_log(folder, "a.csv", [*log, log[0]])
        path.write_bytes(gzip.compress(path.read_bytes(), mtime=0))
    run_core(whole)
    monkeypatch.setattr(_limits, "CHUNK_BYTES", 300)
    monkeypatch.setattr("stormline.readers.tables._members.BLOCK_BYTES", 300)
    monkeypatch.setattr("stormline.flows.steps.support._loading.read_group", None)
    run_core(chunks)
    assert_same_results(whole, chunks, without=("runs",))
    assert "still open" in value(chunks, "SELECT flags FROM outages WHERE outage_id = '3'")
    write_log(chunks, "b.csv", [*log, *({**each, "start": "soon"} for each in log)])
    assert "b.csv is held back" in run_core(chunks).failures[0]
    assert value(chunks, "SELECT count(*) FROM store.outages_rows") == 39


def test_init_shows_the_columns_that_it_did_not_use(tmp_path):
    (tmp_path / "log.csv").write_text(
        "Start,End,Customers,Dialysis Customers Affected,Ticket Status,Work,Travel,Crew Duration Clock,Odd Cust Mins\n"
        "2024-01-05 10:00,2024-01-05 11:00,50,2,Closed,Planned,9,7,900000\n"
    )
    shown = command("init", tmp_path, "--timezone", "UTC").stdout
    written = (tmp_path / "stormline.toml").read_text().replace("\n# ", " ")
    for text in (shown, written):
        for mark in (
            'Affected" (may be customers)',
            'Status" (may be status)',
            'Mins" (may be minutes)',
            '"Work" (may be planned)',
            '"Travel", ',
        ):
            assert mark in " ".join(text.split())


def test_one_company_of_massachusetts(real, tmp_path):
    (tmp_path / "outages").mkdir()
    shutil.copyfile(real / "massachusetts/outages/MA_SAIDI.zip", tmp_path / "outages/MA_SAIDI.zip")
    assert "several companies" in command("init", tmp_path, "--timezone", "America/New_York").stdout
    written = (tmp_path / "stormline.toml").read_text().replace("\n# ", " ")
    for found in ('customers = "Original.Number', 'duration = "Actual.Duration"', 'equipment = "Failed.or.Damaged'):
        assert found in written
    where = 'where = { "Company.Name" = "FG&E" }'
    run_core(write_settings(tmp_path, utility="customers_served = 29699", timezone="America/New_York", outages=where))
    assert round(value(tmp_path, "SELECT saidi_minutes FROM annual_reliability WHERE year = 2017"), 1) == 353.4
