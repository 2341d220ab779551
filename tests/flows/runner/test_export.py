"""The star schema, read as a program without DuckDB would read it."""

import csv
import os
import random
import time
from datetime import datetime, timedelta

import pandas as pd
import pytest

from stormline.flows.runner import _export
from tests.projects import CORE_STEPS, command, frame, outage, run, write_log, write_settings

TABLES = ("causes", "circuits", "customers_served", "days", "interruptions", "storms")
SERVED = "year,company,customers\n" + "".join(
    f"{year},{company},{customers + 100 * (year - 2022)}\n"
    for year in (2022, 2023, 2024)
    for company, customers in (("East", 9000), ("West", 1000))
)
FEW_STEPS = ("files", "outages", "indices")
FEW = [outage("007", "2024-03-01 10:00", 60, feeder="=1+1", cause="Bäume"), outage("b", "2024-03-02 10:00", 30)]


def two_companies():
    dice, log = random.Random(1), []
    for number in range(3000):
        is_storm = number % 10 == 0
        day = dice.choice((200, 500, 900)) if is_storm else dice.randrange(1096)
        company = dice.choice(("East", "West"))
        log.append(
            outage(
                number,
                str(datetime(2022, 1, 1) + timedelta(days=day, minutes=dice.randrange(600))),
                dice.choice((2, 20, 45, 90)) * (5 if is_storm else 1),
                dice.randint(1, 40),
                company=company,
                feeder=dice.choice(("", f"{company} 1", f"{company} 2")),
                cause=dice.choice(("Tree", "TREE", "Wind", "")),
            )
        )
    return [*log, outage("west only", "2023-03-03 10:00", 300, 300, company="West")]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    (folder / "served.csv").write_text(SERVED, encoding="utf-8")
    write_log(folder, "log.csv", two_companies())
    return folder


def assert_equal(found, expected):
    assert len(expected) and found.tolist() == pytest.approx(expected.to_list(), rel=1e-9, nan_ok=True)


@pytest.mark.parametrize("form", ["parquet", "csv"])
def test_indices_from_the_export_alone_equal_the_warehouses(project, form):
    write_settings(project, f'[export]\nfolder = "bi"\nformat = "{form}"', utility='customers_served = "served.csv"')
    assert not run(project, (*CORE_STEPS, "weather_states", "storms")).failures
    assert sorted(path.name for path in project.glob("bi/[!.]*")) == [f"{name}.{form}" for name in TABLES]
    star = {name: getattr(pd, f"read_{form}")(project / f"bi/{name}.{form}") for name in TABLES}
    facts = star["interruptions"].drop(columns=["company", "feeder", "cause_category", "is_major_event_day"])
    for name, key in (("days", "local_date"), ("circuits", "circuit_key"), ("causes", "cause_key")):
        facts = facts.merge(star[name], on=key, validate="many_to_one")
    assert len(facts) == len(star["interruptions"])
    assert set(facts["storm_id"].dropna()) == set(star["storms"]["storm_id"]) != set()

    for suffix, part in (("", facts), ("_excl_med", facts[facts["is_ordinary_day"]])):
        years = frame(project, f"FROM annual_reliability WHERE saidi_minutes{suffix} NOTNULL ORDER BY year")
        sums, served = part.groupby("year").sum(numeric_only=True), part.groupby("year")["customers_served"].first()
        assert_equal(sums["customer_minutes"] / served, years[f"saidi_minutes{suffix}"])
        assert_equal(sums["saidi_minutes"], years[f"saidi_minutes{suffix}"])
        assert_equal(sums["saifi"], years[f"saifi{suffix}"])
        assert_equal(sums["customer_minutes"] / sums["customers_interrupted"], years[f"caidi_minutes{suffix}"])
    months = frame(project, "FROM monthly_reliability ORDER BY month_start")
    assert_equal(facts.groupby("month_start")["saidi_minutes"].sum(), months["saidi_minutes"])

    assert (facts["is_company_major_event"].eq(True) != facts["is_major_event_day"]).any()
    served = star["customers_served"].query("level == 'company'").set_index(["name", "year"])["customers_served"]
    for suffix, part in (("", facts), ("_excl_med", facts[facts["is_company_major_event"].eq(False)])):
        own = frame(project, f"FROM company_reliability WHERE saidi_minutes{suffix} NOTNULL ORDER BY company, year")
        minutes = part.groupby(["company", "year"])["customer_minutes"].sum()
        assert_equal(minutes / served[minutes.index], own[f"saidi_minutes{suffix}"])


@pytest.fixture
def small(tmp_path):
    write_log(write_settings(tmp_path, '[export]\nformat = "csv"'), "a.csv", FEW)
    return tmp_path


def exported(folder):
    with (folder / "export/interruptions.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_text_stays_text_and_only_a_change_or_a_lost_file_is_written(small):
    run(small, FEW_STEPS)
    first = exported(small)[0]
    assert (first["outage_id"], first["feeder"], first["started_local"]) == ("007", "'=1+1", "2024-03-01 10:00:00")
    assert "Bäume" in (small / "export/causes.csv").read_text(encoding="utf-8")
    written = (small / "export/days.csv").stat().st_mtime_ns
    run(small, FEW_STEPS)
    assert (small / "export/days.csv").stat().st_mtime_ns == written
    (small / "export/interruptions.csv").unlink()
    run(small, FEW_STEPS)
    assert len(exported(small)) == 2


def test_a_write_cut_short_or_an_open_file_leaves_the_old_one_whole(small, monkeypatch):
    run(small, FEW_STEPS)
    write_log(small, "b.csv", [outage("c", "2024-03-03 10:00", 30)])

    def fill_the_disk(_, paths, as_csv):
        paths["interruptions"].write_text("outage_id,lo")
        assert len(exported(small)) == 2
        raise OSError(28, "No space left on device")

    def replace(source, target, real=os.replace):
        if str(target).endswith("interruptions.csv"):
            raise PermissionError(13, "Permission denied")
        real(source, target)

    monkeypatch.setattr(time, "sleep", lambda _: None)
    for owner, name, fault, words in (
        (_export, "write_export", fill_the_disk, "No space left"),
        (os, "replace", replace, "older than the rest: interruptions.csv"),
    ):
        with monkeypatch.context() as patch:
            patch.setattr(owner, name, fault)
            (failure,) = run(small, FEW_STEPS).failures
        assert words in failure and words in command("status", "--project", small).stdout
        assert (len(exported(small)), list(small.glob("export/*.part"))) == (2, [])
    assert (run(small, FEW_STEPS).failures, len(exported(small))) == ([], 3)


def test_no_file_of_the_users_is_overwritten_and_no_export_is_read_back(small):
    (small / "causes.csv").write_text("mine")
    for folder, words in ((".", "Stormline did not write it"), ("outages", "back as input")):
        write_settings(small, f'[export]\nfolder = "{folder}"\nformat = "csv"')
        (failure,) = run(small, FEW_STEPS).failures
        assert words in failure
    assert ((small / "causes.csv").read_text(), os.listdir(small / "outages")) == ("mine", ["a.csv"])  # noqa: PTH208
