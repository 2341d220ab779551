"""The rules of docs/inputs.md, each on a few rows."""

import json

import openpyxl
import polars as pl
import pytest

from stormline.common import StormlineError
from stormline.readers._flags import described_flags
from tests.readers.files import read_log, saved, utc

HEADER = "id,start,end,customers\n"
ROW = "1,2024-01-05 10:00,2024-01-05 11:00,5\n"


@pytest.fixture
def read(tmp_path):
    return lambda content, *zone, **settings: read_log(saved(tmp_path, content, "log.csv"), *zone, **settings)


@pytest.fixture
def first(read):
    return lambda *arguments, **settings: read(*arguments, **settings).tables["outages"].row(0, named=True)


@pytest.mark.parametrize(
    ("content", "message", "setting", "column", "value"),
    [
        (
            "Out,minutes\n03/04/2024 10:00,5\n",
            r'"03/04/2024" in column "Out" could be 3 April 2024 or 4 March 2024.*date_order',
            {"date_order": "mdy"},
            "started_at",
            utc("2024-03-04 10:00"),
        ),
        (
            "start,duration\n2024-01-05 10:00,2\n",
            r'"2" in column "duration".*duration_unit',
            {"duration_unit": "hours"},
            "duration_minutes",
            120,
        ),
        (
            "start;minutes\n2024-01-05 10:00;1.250\n",
            r'"1.250" in column "minutes".*decimal',
            {"decimal": ","},
            "duration_minutes",
            1250,
        ),
        (
            "start\tminutes\n2024-01-05 10:00\t1.035\n2024-01-06 10:00\t870\n",
            r'"1.035" in column "minutes".*decimal',
            {"decimal": ","},
            "duration_minutes",
            1035,
        ),
        (
            "start,minutes,customers out,customers affected\n2024-01-05 10:00,9,0,40\n",
            r'columns "customers out" and "customers affected".*columns = ',
            {"columns": {"customers": "customers affected"}},
            "customers",
            40,
        ),
        (
            "t0,t1\n2024-01-05 10:00,2024-01-05 10:30\n",
            r'no column is recognised as the start.*"t0", "t1".*columns = ',
            {"columns": {"start": "T0", "end": "t1"}},
            "duration_minutes",
            30,
        ),
    ],
)
def test_ambiguity_names_the_setting_that_settles_it(first, content, message, setting, column, value):
    with pytest.raises(StormlineError, match=f"^log.csv: {message}"):
        first(content)
    assert first(content, **setting)[column] == value


def test_one_late_row_settles_the_date_order_of_thousands(first):
    rows = "".join(f"{number},03/04/2024 10:00,5\n" for number in range(3000))
    assert first(f"id,start,minutes\n{rows}x,13/04/2024 10:00,5\n")["started_at"] == utc("2024-04-03 10:00")


def test_a_file_in_two_date_orders_is_refused(read):
    with pytest.raises(StormlineError, match="date_order"):
        read("start,minutes\n13/04/2024 10:00,5\n04/14/2024 10:00,5\n05/06/2024 10:00,5\n")


def test_sheets_share_a_date_order_and_notes_are_left_out(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Exported for the annual report"])
    for name, start in (("May", "03/05/2024 10:00"), ("June", "23/06/2024 10:00")):
        sheet = workbook.create_sheet(name)
        sheet.append(["id", "start", "minutes"])
        sheet.append([name, start, 5])
    workbook.save(tmp_path / "log.xlsx")
    reading = read_log(tmp_path / "log.xlsx")
    assert reading.tables["outages"].select("source_part", "source_row", "started_at").rows() == [
        ("May", 2, utc("2024-05-03 10:00")),
        ("June", 2, utc("2024-06-23 10:00")),
    ]
    assert "left out" in reading.warnings[0]


@pytest.mark.parametrize(
    ("start", "end", "stated", "started_at", "minutes", "flag"),
    [
        ("11-03 01:30", "11-03 03:00", "", "11-03 05:30", 150, "start is in the hour repeated"),
        ("11-03 01:30", "11-03 03:00", "90", "11-03 06:30", 90, "start is in the hour repeated"),
        ("11-03 01:50", "11-03 01:10", "", "11-03 05:50", 20, "end is in the hour repeated"),
        ("03-10 02:30", "03-10 04:00", "", "03-10 07:30", 30, "start is in the hour skipped"),
        ("01-05 10:00", "01-05 11:00", "45", "01-05 15:00", 60, "disagree: 60 minutes by the end, 45 stated"),
    ],
)
def test_doubtful_times_follow_the_rule_and_are_flagged(first, start, end, stated, started_at, minutes, flag):
    outage = first(f"start,end,minutes\n2024-{start},2024-{end},{stated}\n", "America/Toronto")
    assert (outage["started_at"], outage["duration_minutes"]) == (utc(f"2024-{started_at}"), minutes)
    assert flag in described_flags(pl.Series([outage["flag_details"]]))["flags"][0]


@pytest.mark.parametrize("end", ["", "still out", "NULL", "9999-12-31 00:00", "1900-01-01 00:00:00"])
def test_an_open_outage_has_neither_end_nor_duration(first, end):
    outage = first(f"{HEADER}2,2024-01-05 10:00,{end},5\n{ROW}")
    assert (outage["outage_id"], outage["ended_at"], outage["duration_minutes"]) == ("2", None, None)


def test_an_end_with_no_date_runs_past_midnight(first):
    assert first("date,time off,time on\n2024-01-05,23:30,00:15\n")["duration_minutes"] == 45


def test_a_zone_in_the_header_or_the_row_beats_the_utilitys(first):
    assert first("Start (UTC),minutes\n2024-01-05 10:00,5\n", "Asia/Tokyo")["started_at"] == utc("2024-01-05 10:00")
    assert first("start,minutes,tz\n2024-01-05 10:00,5,Europe/Paris\n")["started_at"] == utc("2024-01-05 09:00")


def test_bad_rows_keep_their_number_text_and_reason_and_spare_their_neighbours(read):
    bad = [
        "2,soon,2024-01-05 11:00,5",
        "3,2024-01-05 10:00,2024-01-05 11:00,many",
        "4,2024-01-05 10:00,2024-01-05 11:00,1,250",
        '5,"2024-01-05 10:00,2024-01-05 11:00,5',
    ]
    reading = read("Outage report\n" + HEADER + "\n".join(bad) + "\n" + ROW)
    assert reading.rejected.drop("source_part").rows() == [
        (3, '"soon" in column "start" is not a date and time', bad[0]),
        (4, '"many" in column "customers" is not a whole number', bad[1]),
        (5, "has 5 fields where the header has 4", bad[2]),
        (6, "a quotation mark is opened and never closed", bad[3]),
    ]
    assert reading.tables["outages"]["source_row"].to_list() == [7]


def test_a_line_break_within_quotes_keeps_row_numbers_true(read):
    outages = read('start,minutes,cause\n2024-01-05 10:00,5,"Tree\non line"\n2024-01-06 10:00,5,Wind\n').tables[
        "outages"
    ]
    assert outages.select("source_row", "cause").rows() == [(2, "Tree on line"), (4, "Wind")]


def test_steps_are_kept_but_exact_repeats_are_not(read):
    reading = read(HEADER + ROW + ROW + ROW.replace("11:00", "12:00"))
    assert (reading.rows_accepted, reading.rows_duplicate) == (2, 1)


def test_identical_rows_without_ids_are_kept_and_flagged(read):
    outages = read("start,minutes\n" + "2024-01-05 10:00,5\n" * 2).tables["outages"]
    assert described_flags(outages["flag_details"])["flags"].to_list() == [
        None,
        "identical to an earlier row, and has no id",
    ]


def test_optional_columns_come_in_standard_units_and_others_are_kept(first):
    outage = first(
        "start,minutes,Circuit,Voltage,Length (miles),MVA,Unplanned,Loss of supply,Lat,Lon,Account No,Crew\n"
        "2024-01-05 10:00,5,007,13800,10 mi,1.5,N,yes,45.5,(73.6),0042,Blue\n"
    )
    expected = {
        "feeder": "007",
        "voltage_kv": 13.8,
        "length_km": pytest.approx(16.09344),
        "load_kva": 1500,
        "is_planned": True,
        "is_loss_of_supply": True,
        "longitude": -73.6,
        "customer_id": "0042",
    }
    assert {name: outage[name] for name in expected} == expected
    assert json.loads(outage["extra"]) == {"Crew": "Blue"}


def test_one_region_however_it_is_typed(read):
    names = ["Côte Nord", "Côte Nord", "CÔTE NORD", "Co\u0302te\u00a0Nord", "Côte Nord\x00"]
    outages = read("start,minutes,region\n" + "".join(f"2024-01-05 10:00,5,{name}\n" for name in names)).tables[
        "outages"
    ]
    assert set(outages["region"]) == {"Côte Nord"}


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("Défaut câble".encode("cp850"), "Défaut câble"),
        ("Łódź świeża".encode("cp1250"), "Łódź świeża"),
        ("Обрыв провода".encode("cp1251"), "Обрыв провода"),
        ("Défaut câble ".encode() + b"us\xe9", "Défaut câble usé"),
    ],
)
def test_legacy_code_pages(first, written, meant):
    assert first(b"start,minutes,cause\n2024-01-05 10:00,5," + written + b"\n")["cause"] == meant
