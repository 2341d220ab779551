import shutil
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest
from openpyxl import load_workbook
from pytest import approx

from stormline.reports import Storm
from stormline.warehouse import read_warehouse
from tests.projects import (
    CORE_STEPS,
    command,
    frame,
    outage,
    record,
    rows,
    run,
    value,
    write_log,
    write_settings,
)

STEPS = (*CORE_STEPS, "storms", "costs", "storm_pages")
RULE = "[storms]\nleast_outages = 3\nlarge_saidi_minutes = 50\n"
# Linked in a chain. E begins while D is out, but D is then over three hours old.
STORM = [
    outage("A", "2024-03-01T22:00", 120, 100, region="North", cause="Wind"),
    outage("B", "2024-03-01T23:00", 240, 300, region="North", cause="Tree"),
    outage("C", "2024-03-02T01:30", 60, 50, region="South", cause="Tree"),
    outage("D", "2024-03-02T02:00", 1500, 50, region="North", cause="<b>Tree</b>"),
    outage("E", "2024-03-02T05:01", 60, 999, region="North", cause="Tree"),
    outage("P", "2024-03-02T00:00", 60, 999, region="North", cause="Planned work"),
    outage("Z", "2024-03-20T00:00", 60, 1, region="South", cause="Tree"),
]


@pytest.fixture
def project(tmp_path):
    write_log(write_settings(tmp_path, RULE), "a.csv", STORM)
    return tmp_path


def test_a_storms_figures_by_hand(project):
    assert run(project, STEPS).outputs == ["reports/storms/2024-03-01.html", "reports/storms/2024-03-01.xlsx"]
    assert rows(project, "SELECT storm_id, outages FROM storms ORDER BY 1") == [
        ("2024-03-01", 4),
        ("2024-03-01-north", 3),
    ]
    storm = record(project, "FROM storms WHERE region = 'all'")
    expected = {
        "customers_interrupted": 500,
        "peak_customers_out": 400,
        "customer_minutes": 162_000,
        "saidi_minutes": 162,
    }
    expected |= {
        "hours_to_50_percent": 5,
        "hours_to_90_percent": 5,
        "hours_to_95_percent": 29,
        "customers_over_24_hours": 50,
    }
    assert {name: storm[name] for name in expected} == expected
    assert (storm["main_cause"], storm["ended_at"]) == ("vegetation", datetime(2024, 3, 3, 3, tzinfo=UTC))
    page = (project / "reports/storms/2024-03-01.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Tree" in page
    assert "<b>Tree" not in page
    steps = list(load_workbook(project / "reports/storms/2024-03-01.xlsx")["customers_out"].values)
    assert steps[1:3] == [("02 Mar 02:00", 400, 350, 50), ("02 Mar 06:00", 50, 50, 0)]
    assert run(project, STEPS).outputs == []


def test_a_storm_keeps_its_id_and_name_when_an_earlier_outage_arrives(project):
    run(project, STEPS)
    write_log(project, "b.csv", [outage("Y", "2024-01-01T00:00", 60, 1), outage("early", "2024-02-29T23:00", 1500, 1)])
    write_log(project, "c.csv", [outage(f"link{hour}", f"2024-03-01T{hour:02}:00", 200, 1) for hour in range(1, 22, 2)])
    write_settings(project, RULE + 'names = { "2024-03-01" = "Lion" }')
    run(project, STEPS)
    assert rows(project, "SELECT storm_id, local_date::VARCHAR, outages FROM storms WHERE name = 'Lion'") == [
        ("2024-03-01", "2024-02-29", 16)
    ]
    assert command("storm", "lion", "--project", project).stdout.startswith("Wrote ")
    assert "2024-03-01-north.html" in command("storm", "2024-03-02", "--region", "north", "--project", project).stdout
    assert "The largest are 2024-03-01" in command("storm", "2023-01-01", "--project", project).stderr


def test_a_storm_with_an_open_outage_has_not_ended_and_gets_no_page(project):
    write_log(project, "a.csv", [*STORM[:3], outage("D", "2024-03-02T02:00", None, 50)])
    assert run(project, STEPS).outputs == []
    assert rows(project, "SELECT ended_at, hours_to_90_percent, hours_to_95_percent FROM storms") == [(None, 5, None)]


def test_open_outages_count_as_waiting_and_stages_are_told(project):
    log = [*STORM[:3], outage("D", "2024-03-02T02:00", None, 50), STORM[-1]]
    stated = (12_000, 18_000, 3000, "", 60)  # B's customers waited one hour of its four, on average
    write_log(project, "a.csv", [row | {"customer_minutes": each} for row, each in zip(log, stated, strict=True)])
    run(project, STEPS)
    storm = record(project, "FROM storms")
    assert storm["customers_over_24_hours"] == 50
    assert "leave out 1 interruption with no end" in storm["note"]
    assert "1 interruption restored in stages" in storm["note"]


def test_the_page_of_a_storm_that_joined_another_is_called_out_of_date(project):
    write_log(project, "b.csv", [outage(n, f"2024-03-02T06:0{n}", 60, 500) for n in range(3)])
    run(project, STEPS)
    write_log(project, "c.csv", [outage("link", "2024-03-02T04:00", 120)])
    assert any("2024-03-02.html is out of date" in each for each in run(project, STEPS).warnings)


def test_feeders_built_since_do_not_make_a_programme_look_good(tmp_path):
    days = [datetime(2020, 1, 1) + timedelta(days=n) for n in range(0, 1092, 7)]
    spans = {"treated": days, "other": days, "new": days[78:]}
    log = [outage(f"{name}{day}", day.isoformat(), 60, feeder=name) for name, own in spans.items() for day in own]
    write_log(write_settings(tmp_path, '[[programmes]]\nname = "P"\nfile = "p.csv"\npicked_on_years = 0'), "a.csv", log)
    (tmp_path / "p.csv").write_text("feeder,date\ntreated,2021-07-01\nmisspelt,2021-07-01\n")
    run(tmp_path, (*CORE_STEPS, "programmes"))
    effect = record(tmp_path, "FROM programme_effects")
    assert (effect["treated"], effect["rate_ratio"]) == (1, approx(1))
    assert '"new"' in effect["note"]


def test_costs_follow_the_published_table_and_their_parts_add_up(project):
    write_settings(project, RULE + '[costs]\ntable = "lbnl-2015"\nmix = { residential = 9, small_business = 1 }')
    run(project, STEPS)
    hour, four, eight, sixteen = (0.9 * a + 0.1 * b for a, b in ((5.1, 647), (9.5, 1880), (17.2, 4690), (32.4, 9055)))
    beyond = 50 * 9 * (sixteen - eight) / 8
    storm = 100 * (hour + (four - hour) / 3) + 300 * four + 50 * hour + 50 * sixteen + beyond
    assert rows(
        project, "SELECT cost, share_beyond_table, price_year FROM interruption_costs WHERE member = '2024-03-01'"
    ) == [approx((storm, beyond / storm, 2013))]
    totals = dict(rows(project, "SELECT dimension, sum(cost) FROM interruption_costs GROUP BY ALL"))
    assert [totals[name] for name in ("system", "cause", "feeder")] == approx([storm + 1999 * hour] * 3)


def test_where_outages_never_pause_a_storm_needs_a_crowd(tmp_path):
    start = datetime(2024, 1, 1)
    steady = [outage(n, (start + timedelta(hours=n)).isoformat(), 150) for n in range(2400)]
    burst = [outage(f"s{n}", (start + timedelta(days=50, minutes=n)).isoformat(), 300) for n in range(200)]
    write_log(write_settings(tmp_path), "a.csv", steady + burst)
    run(tmp_path, STEPS[:-1])
    storm = record(tmp_path, "FROM storms")
    assert 200 < storm["outages"] < 215
    assert "seldom pause" in storm["note"]


def test_the_lower_mainlands_storms(bchydro):
    """From a separate prototype on the same log."""
    figures = """strftime(started_at, '%Y-%m-%d %H:%M'), outages, customers_interrupted, peak_customers_out,
        customer_minutes, hours_to_95_percent"""
    found = rows(bchydro, f"SELECT {figures} FROM storms WHERE region = 'Lower Mainland' ORDER BY rank")
    expected = [
        ("2022-11-04 20:30", 1996, 271_226, 171_978, approx(124_131_190, abs=0.5), approx(77.40, abs=0.005)),
        ("2025-12-15 00:04", 870, 245_146, 103_348, approx(86_090_167, abs=0.5), approx(73.82, abs=0.005)),
        ("2024-11-04 13:03", 843, 268_676, 121_842, approx(65_469_936, abs=0.5), approx(43.34, abs=0.005)),
    ]
    assert len(found) == 64
    assert [each for each in expected if each not in found] == []


def test_each_storms_curve_has_the_area_of_its_outages(bchydro):
    sums = "SELECT storm_id, sum(customer_minutes) AS own FROM storm_outages GROUP BY ALL"
    assert (
        value(bchydro, f"SELECT max(abs(own / customer_minutes - 1)) FROM storms JOIN ({sums}) USING (storm_id)") < 1e-9
    )
    with read_warehouse(bchydro / "warehouse.duckdb") as warehouse:
        for storm_id, minutes in rows(bchydro, "SELECT storm_id, customer_minutes FROM storms WHERE rank <= 2"):
            held = pl.col("at").diff().shift(-1).dt.total_microseconds() / 6e7
            assert Storm(warehouse, storm_id).curve.select((pl.col("out") * held).sum()).item() == approx(minutes)


def test_massachusetts_in_march_2018(real, tmp_path):
    """Ahmad and Dobson, arXiv 2511.12685, Table I."""
    write_settings(tmp_path, timezone="America/New_York", outages='columns = { region = "" }')
    shutil.copytree(real / "massachusetts/outages", tmp_path / "outages")
    run(tmp_path, ("settings", "files", "outages", "indices", "storms"))
    storm = record(tmp_path, "FROM storms WHERE storm_id = '2018-03-12'")
    assert storm["started_at"] == datetime(2018, 3, 12, 9, 22, 42, tzinfo=UTC)
    assert (storm["ended_at"] - storm["started_at"]) / timedelta(hours=1) == approx(178.2, abs=0.05)


def test_a_log_turned_into_snapshots_gives_back_its_minutes_and_large_storms(bchydro, tmp_path):
    steps = "range(ceil(epoch(started_at) / 900)::BIGINT, ceil(epoch(ended_at) / 900)::BIGINT)"
    year = "FROM outages WHERE local_date >= '2023-01-01' AND local_date < '2025-01-01'"
    readings = f"""SELECT strftime(to_timestamp(900 * slot), '%Y-%m-%d %H:%M:%S') AS run_start_time, region AS county,
        sum(customers)::BIGINT AS customers_out FROM (SELECT *, unnest({steps}) AS slot {year}) GROUP BY ALL"""
    frame(bchydro, readings).write_csv(tmp_path / "readings.csv")
    (tmp_path / "stormline.toml").write_text(
        '[utility]\nname = "S"\ntimezone = "America/Vancouver"\ncustomers_served = 2200000\n'
        '[schedule]\nsettle_seconds = 0\n[[snapshots]]\nfiles = "readings.csv"\n'
    )
    assert run(tmp_path, STEPS[:-1]).failures == []
    total = "SELECT sum(customer_minutes) "
    assert value(tmp_path, total + "FROM daily_reliability") == approx(value(bchydro, total + year), rel=0.02)
    spans = rows(tmp_path, "SELECT started_at, ended_at FROM storms WHERE region = 'all'")
    peaks = rows(
        bchydro, "SELECT peak_at FROM storms WHERE region = 'all' AND is_large AND year(local_date) IN (2023, 2024)"
    )
    assert peaks
    assert [peak for (peak,) in peaks if not any(first <= peak <= last for first, last in spans)] == []


def test_the_demo_shows_its_planted_programme(demo):
    effect = record(demo, "FROM programme_effects")
    assert effect["is_effect_shown"]
    assert effect["rate_ratio"] == approx(0.7, abs=0.06)
    assert "Tree trimming (simulated): " in (demo / "reports/2025.html").read_text(encoding="utf-8")
