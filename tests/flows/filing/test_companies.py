"""Several companies in one project, and the hierarchy beneath them."""

import random
from collections import Counter
from datetime import date, datetime, timedelta

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pytest import approx

from tests.projects import (
    CORE_STEPS,
    assert_same_results,
    command,
    frame,
    outage,
    rows,
    run,
    run_core,
    write_log,
    write_settings,
)
from tests.reports.pages import headline, page_text

SERVED = {"Small": 500, "Big": 20_000}
NAMES = ("saidi_minutes", "saifi", "caidi_minutes", "customers_interrupted", "customer_minutes")
FIGURES = ", ".join(
    f"{name}::DOUBLE AS {name}"
    for name in (
        "year",
        "customers_served",
        "days_covered",
        "major_event_days",
        *NAMES,
        *(f"{n}_excl_med" for n in NAMES),
    )
)


def log(seed=1):
    """Big lacks the summer of 2022. Each has storms of its own."""
    draw, found = random.Random(seed), []
    for company, served in SERVED.items():
        for number in range(1000):
            day = date(2022, 1, 1) + timedelta(days=number % 730)
            if company == "Big" and date(2022, 6, 1) <= day <= date(2022, 8, 31):
                continue
            size = draw.randrange(1, served // 100) * (40 if draw.random() < 0.01 else 1)
            feeder = f"{company}-{draw.randrange(6)}"
            found.append(
                outage(
                    f"{company}{number}", f"{day}T10:00", draw.randrange(2, 300), size, feeder=feeder, company=company
                )
            )
    return found


def project(folder, outages, served="company,customers_served\nSmall,500\nBIG,20000\n", extra="", **options):
    write_log(write_settings(folder, extra, utility='customers_served = "served.csv"'), "log.csv", outages, **options)
    (folder / "served.csv").write_text(served)
    return folder


@pytest.fixture(scope="module")
def group(tmp_path_factory):
    folder = project(tmp_path_factory.mktemp("group"), log(), extra='[[assets]]\nfiles = "assets.csv"')
    listed = [
        f"{company}-{n},{company} R{n % 2},{company} S{n % 4},{size // 10}"
        for company, size in SERVED.items()
        for n in range(6)
    ]
    (folder / "assets.csv").write_text("\n".join(["circuit,region,substation,customers", *listed]))
    assert not run(folder, (*CORE_STEPS, "reports")).failures
    return folder


@pytest.mark.parametrize("company", SERVED)
def test_a_company_among_others_equals_the_company_alone(group, tmp_path, company):
    own = [row for row in log() if row["company"] == company]
    run_core(project(tmp_path, own))
    among = frame(group, f"SELECT {FIGURES} FROM company_reliability WHERE lower(company) = lower('{company}')")
    assert_frame_equal(among, frame(tmp_path, f"SELECT {FIGURES} FROM annual_reliability ORDER BY year"))
    assert among["major_event_days"].sum() > 0
    assert among["customers_served"][0] == SERVED[company]
    shown = headline(group / f"reports/{company.lower()}-2023-01.html")
    assert shown["saidi_minutes_excl_med"] == round(among["saidi_minutes_excl_med"][1], 1)
    assert (group / f"reports/2023-12-{company.lower()}.html").is_file()


def test_each_level_adds_up_to_the_one_above_and_to_the_log(group):
    expected = Counter()
    for row in log():
        minutes = (datetime.fromisoformat(row["end"]) - datetime.fromisoformat(row["start"])).total_seconds() / 60
        expected[int(row["start"][:4]), row["company"].lower()] += row["customers"] * minutes * (minutes > 5)
    companies = "SELECT year, lower(company), customer_minutes, customer_minutes_excl_med FROM company_reliability"
    for level in ("company", "region", "substation", "feeder"):
        sums = "SELECT year, lower(company), sum(customer_minutes), sum(customer_minutes_excl_med)"
        found = rows(group, f"{sums} FROM hierarchy_reliability WHERE level = '{level}' GROUP BY ALL ORDER BY ALL")
        assert {row[:2]: row[2] for row in found} == dict(expected)
        assert found == rows(group, f"{companies} ORDER BY ALL")
    served = "SELECT DISTINCT substation, customers_served FROM hierarchy_reliability WHERE level = 'substation'"
    assert dict(rows(group, served))["Small S0"] == 100  # the feeders 0 and 4
    assert rows(group, "SELECT DISTINCT customers_served FROM annual_reliability") == [(20_500,)]
    assert "one system, with one threshold" in page_text(group / "reports/2023.html")


def test_a_company_without_customers_leaves_the_system_without_indices(tmp_path):
    summary = run_core(project(tmp_path, log(), "company,year,customers_served\nSmall,2022,500\nSmall,2023,500\n"))
    assert rows(tmp_path, "SELECT count(saidi_minutes) FROM annual_reliability") == [(0,)]
    assert rows(tmp_path, "SELECT company, count(saidi_minutes) FROM company_reliability GROUP BY ALL") == [
        ("Small", 2)
    ]
    assert any("no indices or Major Event Days of their own: Big" in each for each in summary.warnings)


@pytest.mark.parametrize("source", ["assets", "log name", "stated in the log"])
def test_the_company_and_its_customers_can_come_from_elsewhere(group, tmp_path, source):
    if source == "assets":
        project(
            tmp_path,
            log(),
            "year,customers_served\n2022,20500\n2023,20500\n",
            '[[assets]]\nfiles = "a.csv"',
            without=["company"],
        )
        listed = [f"{name}-{n},{name},{size - 5 if n == 0 else 1}" for name, size in SERVED.items() for n in range(6)]
        (tmp_path / "a.csv").write_text("\n".join(["circuit,company,customers", *listed]))
    elif source == "log name":
        project(tmp_path, [])
        blocks = ""
        for name in SERVED:
            write_log(tmp_path, f"{name}.csv", [row for row in log() if row["company"] == name], without=["company"])
            blocks += f'[[outages]]\nfiles = "outages/{name}.csv"\nlog = "{name}"\n'
        settings = tmp_path / "stormline.toml"
        settings.write_text(settings.read_text().replace('[[outages]]\nfiles = "outages/*"\n', blocks))
    else:
        write_settings(tmp_path, utility='customers_served = "log"')
        write_log(tmp_path, "log.csv", [row | {"customers_served": SERVED[row["company"]]} for row in log()])
    assert not run_core(tmp_path).failures
    query = f"SELECT {FIGURES} FROM company_reliability ORDER BY lower(company), year"
    assert_frame_equal(frame(tmp_path, query), frame(group, query))


def test_nights_that_bring_a_company_and_change_its_customers_equal_a_fresh_run(tmp_path):
    small, big = ([row for row in log() if row["company"] == name] for name in SERVED)
    nightly, fresh = (project(tmp_path / name, small) for name in ("nightly", "fresh"))
    run_core(nightly)
    for folder in (nightly, fresh):
        write_log(folder, "big.csv", [row for row in big if row["start"] >= "2023-07"])
    run_core(nightly)
    for folder in (nightly, fresh):
        (folder / "served.csv").write_text("company,customers_served\nSmall,900\nBIG,19600\n")
        run_core(folder)
    assert_same_results(nightly, fresh, without=("source_files", "freshness", "validation_results"))


def test_fg_and_e_among_the_three_utilities_of_massachusetts(real, tmp_path):
    filed = pl.read_csv(real / "massachusetts/filed.csv").select("company", "year", "customers_served")
    found = []
    for name, where in (("all", ""), ("alone", 'where = { "Company.Name" = "FG&E" }')):
        folder = write_settings(
            tmp_path / name, utility='customers_served = "served.csv"', timezone="America/New_York", outages=where
        )
        (folder / "outages").symlink_to(real / "massachusetts/outages")
        filed.write_csv(folder / "served.csv")
        weather = ("weather_states", "tallies", "major_events") if where else ()
        assert not run(folder, ("settings", "files", "outages", "assets", "indices", "bases", *weather)).failures
        table = "annual_reliability WHERE true" if where else "company_reliability WHERE company = 'FG&E'"
        found.append(frame(folder, f"SELECT {FIGURES} FROM {table} AND year >= 2015 ORDER BY year"))
    assert_frame_equal(*found)
    assert found[0]["saidi_minutes_excl_med"][-1] == approx(104.3, abs=0.05)
    assert rows(folder, "SELECT is_explained_by_weather FROM major_events WHERE local_date = '2018-10-16'") == [(True,)]


def test_what_a_companys_figures_lack_is_said_and_a_shared_region_keeps_its_counts(tmp_path):
    outages = [row | {"region": "Shared"} for row in log() if row["start"] >= "2023"]
    outages += [
        outage("nobody", "2023-05-01T10:00", 1000, 400, company="", region="Shared"),
        outage("open", "2023-12-30T10:00", None, 400, company="Small", region="Shared"),
    ]
    served = "company,region,customers_served\nSmall,Shared,200\nSmall,Own,300\nSmall,Subtotal,500\nBig,Shared,20000\n"
    assert not run_core(project(tmp_path, outages, served)).failures
    assert rows(tmp_path, "SELECT company, customers_served FROM company_reliability") == [*reversed(SERVED.items())]
    shared = [("Big", 20_000), ("Small", 200)]
    assert rows(tmp_path, "SELECT basis, customers_served FROM basis_regions ORDER BY 1") == shared
    in_hierarchy = "hierarchy_reliability WHERE level = 'region' AND company NOTNULL ORDER BY 1"
    assert rows(tmp_path, f"SELECT company, customers_served FROM {in_hierarchy}") == shared
    assert rows(tmp_path, "SELECT is_material FROM findings WHERE kind = 'no_company'") == [(True,)]
    assert not command(
        "report", 2023, "--company", "small", "--project", tmp_path, "--output", tmp_path / "a.html"
    ).returncode
    text = page_text(tmp_path / "a.html")
    assert "names no company for 1 outage of these days, so they are not in these figures: 400,000" in text
    assert "in SAIFI but not in SAIDI: 1 outage of 400 customers" in text
