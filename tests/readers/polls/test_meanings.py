"""Fields whose names mislead. Polls are 10 minutes apart, and each outage starts at minute 5."""

import json

import pytest

from stormline.config import OutageSource, PollSource, SnapshotSource
from stormline.intake import read_feed
from stormline.readers import read_snapshot_chunks
from stormline.readers.outages import read_outages
from tests.readers.polls.test_polls import iso


def record(**fields):
    return {"id": "A", "start": iso(5)} | fields


def falls(at):
    return 300 if at < 50 else 20


STEPS = 300 * 40 + 20 * 50  # out from 5, down to 20 at 45, and gone at 95
CASES = {
    "still out": (lambda at: record(customersAffected=300, stillOut=falls(at)), 300, STEPS),
    "peak": (lambda at: record(maxCustomersOut=300, customersOutNow=falls(at)), 300, STEPS),
    "restored": (lambda at: record(customersAffected=300, customersRestored=300 - falls(at)), 300, STEPS),
    "both move": (lambda at: record(customersOut=falls(at), customersRestored=300 - falls(at)), 300, STEPS),
    "renamed": (lambda at: record(**{"customersOut" if at < 50 else "customersAffected": falls(at)}), 300, STEPS),
    "masked": (lambda at: record(customers=300 if at < 50 else "<40"), 300, STEPS),
    "assessed": (lambda at: record(customers=10, assessmentStatus="Pending" if at < 50 else "Complete"), 10, 900),
    "energized": (lambda at: record(customers=10, status="Active" if at < 50 else "Energized"), 10, 400),
    "lapsed estimates": (lambda at: record(customers=10, restoreTime=iso(at // 30 * 30 + 6)), 10, 900),
    "revised start": (lambda at: record(customers=10, start=iso(5 if at < 60 else 55)), 10, 900),
    "start in 1970": (lambda at: record(customers=10, start="1970-01-02T00:00:00Z"), 10, 900),
}


@pytest.mark.parametrize("case", CASES)
def test_each_gives_one_outage_of_the_right_size(tmp_path, case):
    shown, customers, minutes = CASES[case]
    for at in range(0, 120, 10):
        name = iso(at)[:16].replace(":", "") + "Z.json"
        (tmp_path / name).write_text(json.dumps({"outages": [shown(at)] if 10 <= at < 100 else None}))
    outages = read_feed(tmp_path, PollSource(files="."), "UTC").tables["outages"]
    assert outages["customers", "customer_minutes"].rows() == [(customers, minutes)]


def read(tmp_path, text):
    (path := tmp_path / "log.csv").write_text(text)
    return read_outages(path, OutageSource(files="."), "UTC")


def test_a_table_of_polls_is_known_by_its_repeats_under_any_name(tmp_path):
    lines = "".join(f"{iso(at)},A,{iso(5)},100,{at - 5}\n" for at in range(10, 100, 10))
    found = read(tmp_path, f"ReportTime,Outage ID,Start,Customers,Duration (min)\n{lines}")
    assert found.tables["outages"]["customers", "duration_minutes"].rows() == [(100, 85)]
    assert any("repeated polls" in each for each in found.warnings)


@pytest.mark.parametrize(
    ("header", "values", "customers"),
    [
        ("Residential Customers,Commercial Customers,Gov", "10,5,20", 35),
        ("Residential Customers,Commercial Customers,Mining,Total", "10,5,2,17", 17),
        ("Residential,Commercial,C&I Large,Lighting", "10,5,20,4", 39),
        ("Res Cust,Comm Cust,Ind Cust", "10,5,1", 16),
        ("Customers (hundreds)", "9", 900),
    ],
)
def test_every_class_and_scale_counts(tmp_path, header, values, customers):
    found = read(tmp_path, f"Start,End,{header}\n{iso(0)},{iso(60)},{values}\n")
    assert found.tables["outages"]["customers"].to_list() == [customers]


def test_a_range_without_colons_is_no_offset(tmp_path):
    found = read(tmp_path, "Date,Time,Customers\n2024-05-13,0900-1130,10\n")
    assert found.tables["outages"]["duration_minutes"].to_list() == [150]


@pytest.mark.parametrize("suffix", ["", " Total"])
def test_subtotals_among_snapshots_are_not_counted(tmp_path, suffix):
    lines = []
    for at in range(4):
        counts = {
            "Ash": at + 1,
            "Elm": 7,
            f"North{suffix}": at + 8,
            "Oak": 3 * at,
            "Fir": 50,
            f"South{suffix}": 3 * at + 50,
        }
        lines += [f"{iso(15 * at)},{name},{count}" for name, count in counts.items()]
    (path := tmp_path / "s.csv").write_text("\n".join(["Time,County,Customers Out", *lines, ""]))
    (found,) = read_snapshot_chunks(path, SnapshotSource(files="."), "UTC")
    assert set(found.tables["snapshots"]["region"]) == {"Ash", "Elm", "Oak", "Fir"}
