"""A simulated log of 14.6 minutes a year, with one slip at a time. Stakes are worked by hand, for 10,000 customers."""

from datetime import datetime, timedelta

import pytest

from tests.projects import command, outage, rows, run_core, write_log, write_settings

# Each region loses 10 customers for 20 minutes a day: 7.3 minutes a year.
LOG = [
    outage(f"{region}{day}", str(datetime(2022, 1, 1, hour) + timedelta(days=day)), 20, region=region)
    for day in range(730)
    for hour, region in ((6, "North"), (15, "South"))
]
REGIONAL = '[[bases]]\nname = "North"\nregions = ["North"]'


def storm(start="2023-07-14T10:00Z", end="2023-07-14T20:00Z", **others):
    return {"id": "storm", "start": start, "end": end, "customers": 5000, "region": "North"} | others


def found(folder, log, settings="", later=None, served="10000"):
    write_settings(folder, settings, utility=f"customers_served = {served}")
    write_log(folder, "a.csv", log)
    if later:
        write_log(folder, "b.csv", later)
    assert run_core(folder).failures == []
    return rows(
        folder,
        "SELECT year, kind, round(saidi_minutes_at_stake, 6) FROM findings "
        "WHERE is_material AND year IN (2022, 2023) ORDER BY ALL",
    )


@pytest.mark.parametrize(
    ("row", "expected"),
    [  # 5,000 customers for a day, or for the ten hours as written
        (storm(start="2032-07-14T10:00Z"), [(2023, "rejected_rows", 300)]),
        (storm(start="2013-07-14T10:00Z"), [(2023, "rejected_rows", 300)]),
        (storm(end="2022-07-14T20:00Z"), [(2022, "rejected_rows", 720), (2023, "rejected_rows", 720)]),
        (storm(end="2023-07-14T08:00Z"), [(2023, "rejected_rows", 720)]),
        (storm("2099-07-14T10:00Z", "2099-07-14T20:00Z"), [(2023, "rejected_rows", 300)]),
    ],
)
def test_a_mistyped_year_is_told_in_the_year_that_may_have_lost_the_row(tmp_path, row, expected):
    assert found(tmp_path, [*LOG, row]) == expected


def test_a_rejected_row_outside_the_declared_period_is_no_finding(tmp_path):
    assert found(tmp_path, [*LOG, storm(end="2023-07-14T08:00Z")], "[indices]\nlast_day = 2023-06-30") == []


def test_planned_work_is_checked_though_the_indices_leave_it_out(tmp_path):
    stale = storm(end="2023-08-23T10:00Z", customers=100, cause="Planned maintenance")
    assert found(tmp_path, [*LOG, stale], "[indices]\ninclude_planned = false") == [(2023, "flagged", 576)]


@pytest.mark.parametrize("year", [2022, 2023])
def test_a_region_that_lacks_its_first_or_last_year_is_told(tmp_path, year):
    log = [row for row in LOG if row["region"] == "North" or not row["start"].startswith(str(year))]
    assert found(tmp_path, log) == [(year, "gap", 7.3)]


def test_a_region_renamed_at_new_year_is_no_gap(tmp_path):
    log = [row | {"region": "Coast"} if row["region"] == "South" and row["start"] > "2023" else row for row in LOG]
    assert found(tmp_path, log) == []


@pytest.mark.parametrize("seconds", [0, -20])
def test_another_systems_export_of_the_same_outages_is_told(tmp_path, seconds):
    later = [
        outage(f"x{number}", str(datetime.fromisoformat(row["start"]) + timedelta(seconds=seconds)), 20)
        for number, row in enumerate(LOG[-100:])
    ]
    ((year, kind, impact),) = found(tmp_path, LOG, later=later)
    assert (year, kind, impact) == (2023, "overlap", 2)


def test_a_row_without_a_region_matters_to_a_basis_by_region(tmp_path):
    assert found(tmp_path, [*LOG, storm(region="")]) == []
    assert found(tmp_path, [*LOG, storm(region="")], REGIONAL) == [(2023, "no_region", 300)]


def test_a_jump_in_one_regions_customers_is_told(tmp_path):
    (tmp_path / "served.csv").write_text("region,2022,2023\nAll,10000,10000\nNorth,6000,600\nSouth,4000,4000\n")
    assert found(tmp_path, LOG, served='"served.csv"') == [(2023, "customers_served", 6.57)]


def test_a_storm_does_not_make_a_doubt_about_ordinary_days_small(tmp_path):
    log = [row | {"customers": 5 + number % 11} for number, row in enumerate(LOG)]
    slip = storm("2023-03-01T10:00Z", "2023-03-01T09:00Z", id="slip", customers=10)
    assert found(tmp_path, [*log, storm(), slip]) == [(2023, "rejected_rows", 1.44)]  # of 315 with the storm, and 15


def test_rows_whose_end_and_duration_disagree_are_one_finding(tmp_path):
    log = [row | {"duration_minutes": 80 + number if number < 40 else 20} for number, row in enumerate(LOG)]
    assert [each[:2] for each in found(tmp_path, log)] == [(2022, "flagged")]
    assert rows(tmp_path, "SELECT row_count FROM findings") == [(40,)]


def test_a_basis_names_the_feeders_that_it_cannot_rank(tmp_path):
    (tmp_path / "feeders.csv").write_text("id,customers_served\nNorth1,500\n")
    log = [row | {"feeder": f"{row['region']}1"} for row in LOG]
    found(tmp_path, log, '[[assets]]\nfiles = "feeders.csv"\n[[bases]]\nname = "All"\nmajor_events = "none"')
    assert command("report", 2023, "--basis", "All", "--project", tmp_path).returncode == 0
    page = (tmp_path / "reports/all-2023-01.html").read_text(encoding="utf-8")
    assert "gives no customers for them: South1." in page
    assert "Indices by region need" in page


@pytest.mark.parametrize("year", [2022, 2023])
def test_a_log_that_lacks_a_year_of_the_log_beside_it_is_told(tmp_path, year):
    south = [row for row in LOG[1::2] if not row["start"].startswith(str(year))]
    write_log(tmp_path / "south", "a.csv", south)
    block = '[[outages]]\nfiles = "south/outages/*"\nlog = "south"'
    assert found(tmp_path, LOG[::2], block) == [(year, "part_year", 7.3)]
