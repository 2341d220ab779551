"""Rates by length, by unit and by terminal, worked out by hand."""

from datetime import date, timedelta

import pytest
from pytest import approx

import stormline
from tests.projects import CORE_STEPS, outage, record, rows, run, value, write_log, write_settings
from tests.reports.pages import page_text

STEPS = (*CORE_STEPS, "weather_states", "tallies", "durations", "lines", "reports")
YEAR = '[[assets]]\nfiles = "assets.csv"\n[indices]\nfirst_day = 2023-01-01\nlast_day = 2023-12-31\nmax_gap_days = 366'
WHOLE = "year IS NULL AND cause = 'all'"
ASSETS = """asset_id,class,voltage_kv,length_km,terminals,units,structure,in_service
L1,line,144,60,2,,wood,1975
L2,line,144,40,3,,Steel,2023-07-02
T1,Power transformer,144,0.1,,,,
Spares,Power transformer,144,,,3,,
R1,reactor,144,,,2,,
F1,line,25,900,,,wood,
"""
LOG = [
    ("L1", "01-01", 120, "Line", "Conductor", "Wind", 10, "Primary"),
    ("L1", "03-09", 180, "Line", "Insulator", "Lightning", 20, "Primary"),
    ("Mill tap to L2", "08-02", 3, "", "conductor", "Wind", 0, "Secondary"),
    ("L1", "06-11", 600, "Terminal", "Breaker", "Defective equipment", 0, "Primary"),
    ("L2", "07-21", 720, "", "XFMR", "Defective equipment", 5, "Primary"),
    ("T1", "09-14", 480, "", "", "Human element", "", "Primary"),
    ("L1", "12-31", 600, "Terminal", "Breaker", "Wind", 0, "Secondary"),
    ("F1", "04-01", 3, "", "Conductor", "Wind", "", "Primary"),
    ("F1", "04-02", 60, "", "Fuse", "Switching error", "", "Primary"),
]
L2_YEARS = 183 / 365
KM_YEARS = 60 + 40 * L2_YEARS


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    folder = write_settings(tmp_path_factory.mktemp("mixed"), YEAR)
    (folder / "assets.csv").write_text(ASSETS)
    names = ("related_to", "equipment", "cause", "load_mw", "Rank")
    log = [
        outage(at, f"2023-{day}T04:00", minutes, line=line, voltage_kv=25 if line == "F1" else 144)
        | dict(zip(names, rest, strict=True))
        for at, (line, day, minutes, *rest) in enumerate(LOG)
    ]
    write_log(folder, "log.csv", log)
    assert run(folder, STEPS).failures == []
    return folder


def test_a_rate_by_length_leaves_out_terminals_transformers_and_feeders(mixed):
    table = f"FROM transmission_statistics WHERE {WHOLE} AND is_sustained"
    rates = rows(mixed, f"SELECT outages, outages_per_100_km_year {table} AND related_to = 'all'")
    assert rates == [(7, approx(300 / KM_YEARS))] * 2
    terminals = record(mixed, f"{table} AND related_to = 'terminal' AND voltage_class = 'all'")
    assert (terminals["outages"], terminals["outages_per_terminal_year"]) == (4, approx(4 / (2 + 3 * L2_YEARS)))


def test_durations_by_voltage_and_cause_are_of_lines_from_one_minute(mixed):
    sizes = dict(rows(mixed, "SELECT stratum, sample_size FROM duration_summaries"))
    assert (sizes["voltage and cause:144 kV, wind"], sizes["voltage and cause:all, wind"]) == (2, 2)
    assert (sizes["voltage:144 kV"], sizes["voltage:25 kV"]) == (7, 1)


def test_each_kind_of_equipment_is_counted_over_its_own_population(mixed):
    figures = "outages, mean_hours, outages_per_100_km_year, outages_per_unit_year, outages_per_terminal_year"
    found = rows(mixed, f"SELECT equipment, {figures} FROM equipment_statistics WHERE {WHOLE}")
    assert {name: tuple(rest) for name, *rest in found} == {
        "Conductor": (2, approx(123 / 120), approx(200 / KM_YEARS), None, None),
        "Insulator": (1, 3, approx(100 / KM_YEARS), None, None),
        "Breaker": (2, 10, None, None, approx(2 / (2 + 3 * L2_YEARS))),
        "XFMR": (1, 12, None, 0.25, None),
        "Power transformer": (1, 8, None, 0.25, None),
        "reactor": (0, None, None, 0, None),
        "Fuse": (1, 1, approx(1 / 9), None, None),
    }


def test_equipment_is_split_by_any_column_of_the_asset_list(mixed):
    splits = "FROM equipment_splits WHERE equipment = 'Conductor' AND cause = 'all' AND split <> 'region'"
    found = rows(mixed, f"SELECT split, member, outages_per_100_km_year {splits}")
    old, new, each = approx(100 / 60), approx(100 / (40 * L2_YEARS)), approx(100 / KM_YEARS)
    assert {(split, member): rate for split, member, rate in found} == {
        ("structure", "wood"): old,
        ("structure", "Steel"): new,
        ("years in service", "40 to 49"): old,
        ("years in service", "0 to 9"): new,
        ("primary or secondary", "primary"): each,
        ("primary or secondary", "secondary"): each,
        ("voltage", "144 kV"): approx(200 / KM_YEARS),
    }
    assert rows(mixed, "FROM equipment_splits WHERE equipment = 'XFMR' AND split = 'structure'") == []


def test_a_line_has_its_taps_outages_over_its_time_in_service(mixed):
    found = rows(mixed, f"SELECT feeder, outages_per_year, terminal_outages FROM line_statistics WHERE {WHOLE}")
    assert sorted(found) == [("L1", 2, 2), ("L2", approx(1 / L2_YEARS), 1)]
    line = record(mixed, f"FROM line_statistics WHERE {WHOLE} AND feeder = 'L1'")
    assert (line["outages_per_year_ci_low"], line["outages_per_year_ci_high"]) == approx((0.355, 6.296), abs=1e-3)  # χ²


def test_energy_not_supplied_and_human_error(mixed):
    assert rows(mixed, "SELECT energy_not_supplied_mwh, load_stated_share FROM annual_reliability") == [
        (140, approx(6 / 9))
    ]
    assert "140 MWh were not supplied" in page_text(mixed / "reports/2023.html")
    by_cause = "FROM reliability_indices WHERE period = 'year' AND member = 'human_error' AND includes_major_events"
    assert value(mixed, f"SELECT customer_minutes {by_cause}") == 10 * (480 + 60)


def test_a_column_of_line_and_terminal_is_known_by_its_values(mixed):
    outages = stormline.read_outages(mixed / "outages/log.csv", "UTC").sort("outage_id")
    assert outages["is_terminal"].to_list()[:4] == [False, False, None, True]


def test_shens_rate_is_in_the_table_and_on_the_page(tmp_path):
    """606 line outages over 39,823.9 km·year give 1.5217 (Shen, 1999), whatever else the log has."""
    write_settings(tmp_path, YEAR, utility="")
    (tmp_path / "assets.csv").write_text("asset_id,voltage_kv,length_km\nL1,144,39000\nL2,144,823.9\nF1,25,9000\n")
    kinds = [("L1", "Line")] * 606 + [("L2", "Terminal")] * 90 + [("F1", "Line")] * 70
    log = [
        outage(at, f"{date(2023, 1, 1) + timedelta(at % 365)}T{at % 23:02}:00", 302, line=line, part=part)
        for at, (line, part) in enumerate(kinds)
    ]
    write_log(tmp_path, "log.csv", log, without=["customers"])
    assert run(tmp_path, (*CORE_STEPS, "lines", "reports")).failures == []
    table = f"FROM transmission_statistics WHERE {WHOLE} AND related_to = 'all' AND voltage_class <> '25 kV'"
    assert rows(tmp_path, f"SELECT outages_per_100_km_year {table}") == [(approx(1.5217, abs=5e-5),)] * 2
    assert "The lines had 1.5217 sustained outages per 100 km·year" in page_text(tmp_path / "reports/2023.html")


def test_years_that_only_the_distribution_log_covers_are_not_years_without_line_outages(tmp_path):
    write_settings(tmp_path, '[[outages]]\nfiles = "lines/outages/*"\nlog = "lines"')
    days = [date(2022, 1, 1) + timedelta(each) for each in range(730)]
    write_log(tmp_path, "a.csv", [outage(day, f"{day}T10:00", 60) for day in days])
    write_log(
        tmp_path / "lines", "a.csv", [outage(day, f"{day}T11:00", 60) for day in days[365:]], without=["customers"]
    )
    run(tmp_path, CORE_STEPS)
    assert rows(tmp_path, f"SELECT DISTINCT outages_per_year FROM transmission_statistics WHERE {WHOLE}") == [(365,)]


def test_a_rate_by_length_counts_only_the_lines_that_add_to_the_length_and_each_system_apart(tmp_path):
    write_settings(tmp_path, YEAR)
    (tmp_path / "assets.csv").write_text(
        "asset_id,class,voltage_kv,length_km,region,retired\nA-B section of L1,line,144,60,N,\n"
        "B-C section of L1,line,144,40,N,\nL2,line,144,,N,\nL9,line,144,70,N,2020-01-01\nF1,line,25,10,N,\n"
        "T1,Power transformer,144,,N,\nT2,Autotransformer,144,,N,\n"
    )
    failed = [*((line, "Conductor") for line in ("L1", "L2", "L9", "F1")), ("L1", "Transformer")]
    log = [
        outage(
            at,
            f"2023-0{at}-01T04:00",
            60,
            line=line,
            voltage_kv=25 if line == "F1" else 144,
            equipment=what,
            region="N",
        )
        for at, (line, what) in enumerate(failed, 1)
    ]
    write_log(tmp_path, "log.csv", log)
    assert run(tmp_path, (*CORE_STEPS, "lines")).failures == []
    whole = record(
        tmp_path, f"FROM transmission_statistics WHERE {WHOLE} AND (voltage_class, related_to) = ('all', 'all')"
    )
    assert whole["outages_per_100_km_year"] == approx(1)
    assert whole["note"].startswith("The frequency by length leaves out 2 of its 3 outages")
    assert value(tmp_path, f"SELECT outages_per_100_km_year FROM line_regions WHERE {WHOLE}") == approx(1)
    found = rows(tmp_path, f"SELECT equipment, system, outages_per_100_km_year FROM equipment_statistics WHERE {WHOLE}")
    assert found == [
        ("Conductor", "distribution", approx(10)),
        ("Conductor", "transmission", approx(1)),
        ("Transformer", "transmission", None),  # it may be of either class, so neither is given a rate of 0
    ]
