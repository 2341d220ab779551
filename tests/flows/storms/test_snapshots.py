import shutil
from datetime import datetime, timedelta

import pytest
from openpyxl import load_workbook
from pytest import approx

from stormline import StormlineError
from stormline.readers.tables import _limits
from tests.projects import CORE_STEPS, command, record, rows, run, value

STEPS = (*CORE_STEPS, "storms")
FAULTS = "SELECT region, kind, hours, customer_minutes FROM snapshot_faults ORDER BY ALL"


def project(
    folder, counties, extra="", served="County_FIPS,Customers\n1001,1000\n1003,3000\n9009,50\nGrand Total,4050\n"
):
    """Each county has its counts by quarter-hour from noon UTC; None leaves a reading out."""
    lines = [
        f"{code},{name},Nowhere,{count},{datetime(2022, 1, 14, 12) + timedelta(minutes=15 * at)}\n"
        for (code, name), counts in counties.items()
        for at, count in enumerate(counts)
        if count is not None
    ]
    (folder / "out.csv").write_text("".join(["fips_code,county,state,sum,run_start_time\n", *lines]))
    (folder / "served.csv").write_text(served)
    (folder / "stormline.toml").write_text(
        '[utility]\nname = "S"\ntimezone = "America/Chicago"\ncustomers_served = "served.csv"\n'
        f'[[snapshots]]\nfiles = "out.csv"\n[schedule]\nsettle_seconds = 0\n{extra}'
    )
    return folder


TWO = {("01001", "Alpha"): [200, None, None, 500, 5, None, 5], ("01003", "Beta"): [10, 2000, 10, *[300] * 100]}


def test_gaps_are_filled_and_told_and_spikes_and_stuck_values_only_told(tmp_path):
    assert run(project(tmp_path, TWO)).failures == []
    assert rows(tmp_path, FAULTS) == [
        ("Alpha", "filled gap", 0.5, 10_500),
        ("Beta", "spike", 0.25, 30_000),
        ("Beta", "stuck", 25, 450_000),
    ]
    minutes = 15 * (200 + 300 + 400 + 510 + 2020 + 30_000)
    year = record(tmp_path, "FROM annual_reliability")
    assert (year["saidi_minutes"], year["customers_served"]) == (approx(minutes / 4000), 4000)
    assert (year["saifi"], year["caidi_minutes"], year["outages"]) == (None, None, None)
    assert "no SAIFI" in year["note"]
    # By the day of the reading: local midnight is 72 readings after noon UTC.
    assert (
        value(tmp_path, "SELECT customer_minutes FROM daily_reliability WHERE local_date = '2022-01-15'")
        == 31 * 300 * 15
    )
    assert value(tmp_path, "SELECT count(*) FROM findings WHERE kind = 'snapshot_fault'") == 3
    assert "Filled along a straight line" in (tmp_path / "reports/2022.html").read_text(encoding="utf-8")
    assert rows(tmp_path, "FROM region_days WHERE forced_outages IS NOT NULL") == []
    assert command("status", "--project", tmp_path).returncode == 0


def readings(folder, lines, header="time,county,customers_out", timezone="UTC"):
    """Each line begins with its minutes from a local midnight."""
    start = datetime(2022, 1, 10)
    text = [",".join(map(str, [start + timedelta(minutes=at), *rest])) for at, *rest in lines]
    (folder / "out.csv").write_text("\n".join([header, *text]))
    (folder / "stormline.toml").write_text(
        f'[utility]\nname = "S"\ntimezone = "{timezone}"\n[[snapshots]]\nfiles = "out.csv"\n'
        "[schedule]\nsettle_seconds = 0"
    )
    return folder


@pytest.mark.parametrize(
    ("timezone", "minutes"),
    [("Asia/Kolkata", range(0, 1440, 60)), ("UTC", [15 * n + 11 + n % 5 / 10 for n in range(96)])],
)
def test_readings_off_the_hour_keep_their_day_and_their_minutes(tmp_path, timezone, minutes):
    run(readings(tmp_path, [(at, "A", 50) for at in minutes], timezone=timezone), STEPS)
    assert value(tmp_path, "SELECT customer_minutes FROM daily_reliability") == 50 * 1440


def test_a_day_at_another_pace_is_told_with_what_it_lacks(tmp_path):
    run(readings(tmp_path, [(at, "A", 50) for at in (*range(0, 1440, 15), *range(1440, 2880, 60))]), STEPS)
    assert rows(tmp_path, FAULTS) == [("all", "other step", 24, 24 * 45 * 50)]


def test_the_parts_of_a_county_are_not_taken_for_the_whole(tmp_path):
    lines = [(15 * n, "A", *part) for n in range(20) for part in (("X", 90), ("Y", 60))]
    summary = run(readings(tmp_path, lines, "time,county,utility,customers_out"), STEPS)
    assert "40 rows give different counts for one place and time" in summary.failures[0]
    assert rows(tmp_path, "FROM customers_out") == []


def test_zeros_cover_their_days_and_a_feed_that_drops_in_a_storm_is_told(tmp_path):
    lines = [(60 * n, "A", 5000 * (24 <= n < 64)) for n in range(720) if not 34 <= n < 54]
    run(readings(tmp_path, lines), STEPS)
    assert value(tmp_path, "SELECT count(*) FROM daily_reliability WHERE is_covered") == 30
    assert rows(tmp_path, FAULTS) == [("A", "open gap", 20, 20 * 60 * 5000)]
    told = "SELECT count(ended_at) FROM storms WHERE region = 'all' AND note LIKE '%Readings are missing%'"
    assert value(tmp_path, told) == 2


def test_a_storms_table_shows_no_zero_that_was_not_read(tmp_path):
    run(readings(tmp_path, [(60 * n, "A", 5000 if 24 <= n < 34 else 40) for n in range(240)]), STEPS)
    assert command("storm", "2022-01-11", "--project", tmp_path).returncode == 0
    steps = list(load_workbook(tmp_path / "reports/storms/2022-01-11.xlsx")["customers_out"].values)
    assert steps[1:] == [("11 Jan 04:00", 5000), ("11 Jan 08:00", 5000)]


def test_a_county_without_its_customers_leaves_no_saidi(tmp_path):
    summary = run(project(tmp_path, TWO, served="County_FIPS,Customers\n1001,1000\nGrand Total,4050\n"), STEPS)
    assert value(tmp_path, "SELECT saidi_minutes FROM annual_reliability") is None
    assert any("lacks Beta" in warning for warning in summary.warnings)


def test_pieces_give_what_the_whole_does_and_too_many_rows_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(_limits, "CHUNK_BYTES", 500)
    monkeypatch.setattr("stormline.readers.tables._members.BLOCK_BYTES", 400)
    run(project(tmp_path, TWO, "[snapshot_rules]\nfill_hours = 0"), STEPS)
    assert value(tmp_path, "SELECT sum(customer_minutes) FROM daily_reliability") == 15 * (710 + 2020 + 30_000)
    monkeypatch.setattr("stormline.flows.steps._snapshots.MAX_ROWS", 100)
    with pytest.raises(StormlineError, match="107 rows in all, and the limit is 100"):
        run(project(tmp_path, TWO), STEPS)


def test_eagle_i_for_illinois_from_init_on(real, tmp_path):
    for path in (real / "snapshots").iterdir():
        shutil.copyfile(path, tmp_path / path.name)
    assert command("init", tmp_path, "--timezone", "America/Chicago").returncode == 0
    assert run(tmp_path, STEPS).failures == []
    read = "SELECT 15 * sum(customers_out) FROM customers_out WHERE NOT is_filled"
    assert (value(tmp_path, read), value(tmp_path, f"{read} AND region = 'Cook'")) == (41_035_530, 18_605_580)
    filled = value(tmp_path, "SELECT sum(customer_minutes) FROM snapshot_faults WHERE kind = 'filled gap'")
    year = record(tmp_path, "FROM annual_reliability")
    assert year["saidi_minutes"] * year["customers_served"] == approx(41_035_530 + filled, rel=1e-4)
    assert year["customers_served"] < 7_000_000  # Illinois, not the country
    worst = value(tmp_path, "SELECT storm_id FROM storms WHERE region = 'all' AND rank = 1")
    assert command("storm", worst, "--project", tmp_path).returncode == 0
