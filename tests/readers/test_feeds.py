"""Layouts of public outage files and map feeds. The values are invented."""

import io
import json
import os
import sys
from collections import defaultdict
from pathlib import Path

import polars as pl
import pytest
import xlsxwriter

from stormline import StormlineError
from stormline.intake.survey._kinds import read_as, recognise
from tests.projects import rows, run, write_settings
from tests.readers.files import saved, utc

FEEDS = Path(__file__).parent / "feeds"
SPAN = "2024-03-18 06:00,2024-03-18 07:00"


@pytest.fixture
def read(tmp_path):
    def read(case, zone="UTC", kind=None, **settings):
        path = FEEDS / case if isinstance(case, str) and case.endswith((".csv", ".json")) else saved(tmp_path, case)
        return read_as(kind or recognise(path) or "outages", path, settings, zone)

    return read


def totals(reading):
    minutes = pl.coalesce("customer_minutes", pl.col("customers") * pl.col("duration_minutes"))
    return reading.tables["outages"].select(pl.len(), pl.col("customers").sum(), minutes.sum()).row(0)


def told(reading):
    return " ".join(reading.warnings)


@pytest.mark.parametrize(
    ("case", "expected", "assumptions"),
    [
        ("json-two-lists.json", (5, 490, 46_800), []),
        ("json-longer-lookup-list.json", (3, 47, 2760), []),
        ("repeated-polls.csv", (4, 441, 49_920), []),
        ("elapsed-so-far.csv", (3, 132, 0), [("end", 34_320)]),
        ("outage-flag-zero.csv", (4, 78, 21_720), [("status", 21_720 - 3840)]),
        ("min-max-customers.csv", (3, 1303, 264_180), [("customers", 264_180 - 10_980)]),
        ("megawatts-advised-as-customers.csv", (3, 0, 0), []),
        ("advice-wrong-column.csv", (3, 1708, 159_480), [("customers", 159_480 - 6480)]),
        ("resolved-flag-as-end.csv", (3, 76, 0), [("estimate", 14 * 180 + 60 * 300 + 2 * 120)]),
        ("first-restoration-only.csv", (3, 1240, 23_700), [("end", 23_700)]),
        ("customers-in-thousands.csv", (3, 16_000, 930_000), []),
        ("customers-by-class.csv", (3, 180, 10_800), []),
        (f"Start,End,Customers (000s)\n{SPAN},1.5\n", (1, 1500, 90_000), []),
        (f"Start,End,Customers affected in millions\n{SPAN},0.002\n", (1, 2000, 120_000), []),
        (f"Start,End,Customers,CMI (thousands)\n{SPAN},100,5.5\n", (1, 100, 5500), []),
        (f"Start,End,Urban Customers,Rural Customers\n{SPAN},1\xa0300,2\n", (1, 1302, 78_120), []),
        (f"Start,End,Residential,Commercial,Industrial\n{SPAN},5,,2\n", (1, 7, 420), []),
        (f"Start,End,Customers Affected,Residential Customers,Commercial Customers\n{SPAN},9,5,2\n", (1, 9, 540), []),
        (f"Start,End,Load affected (kW)\n{SPAN},500\n", (1, 0, 0), []),
        (f"Start,End,Customers,Is Outage\n{SPAN},5,No\n{SPAN},7,Yes\n", (2, 12, 720), [("status", 300)]),
        (f"Start,End,Customers,Type\n{SPAN},5,P\n{SPAN},7,U\n", (2, 12, 720), [("planned", 300)]),
        (f"Start,End,Customers,Outage Type\n{SPAN},5,F\n{SPAN},7,S\n", (2, 12, 720), [("planned", 420)]),
        ("Start,Restored,Duration (min),Customers\n2024-03-18 06:00,Y,30,5\n", (1, 5, 150), []),
        (
            "Start,Duration (min),Status,Customers\n2024-03-18 06:00,30,Closed,5\n2024-03-18 07:00,9,Ongoing,2\n",
            (2, 7, 150),
            [("end", 18)],
        ),
        (
            "Start,Elapsed (min),Customers\n2024-03-18 06:00,30,1\n2024-03-18 06:10,20,1\n2024-03-18 06:20,10,1\n",
            (3, 3, 0),
            [("end", 60)],
        ),
        (
            "Start,Elapsed (min),Customers\n2024-03-18 06:00,30,1\n2024-03-18 07:10,20,1\n2024-03-18 08:20,10,1\n",
            (3, 3, 60),
            [],
        ),
        (
            "Incident Reference,Restoration Stage,Start Date and Time,End Date and Time,Number of Customers Restored\n"
            f"F1,1,{SPAN},90\nF1,2,2024-03-18 06:00,2024-03-18 09:00,10\n",
            (2, 100, 7200),
            [("customers", 7200)],
        ),
        (
            '{"areas": [{"name": "N", "faults": '
            '[{"start": "2024-03-18 06:00", "end": "2024-03-18 07:00", "customers": 3}]}]}',
            (1, 3, 180),
            [],
        ),
    ],
)
def test_totals_and_the_size_of_each_assumption(read, case, expected, assumptions):
    reading = read(case)
    assert totals(reading) == expected
    assert reading.assumptions.select("kind", "customer_minutes_at_stake").rows() == assumptions
    assert all(f"{size:,} customer-minutes" in told(reading) for _, size in assumptions)


def test_each_list_is_read_named_or_chosen(read):
    assert '"Regions" was left out' in told(read("json-longer-lookup-list.json"))
    assert totals(read("json-two-lists.json", sheets=["today"])) == (2, 420, 300 * 120 + 120 * 60)


@pytest.mark.parametrize(("case", "customers"), [("advice-wrong-column.csv", 103), ("min-max-customers.csv", 73)])
def test_the_setting_offered_is_the_other_column(read, case, customers):
    name, _, header = read(case).assumptions["setting"].item().partition(" = ")
    assert totals(read(case, **{name: json.loads(header)}))[1] == customers


def test_a_setting_that_would_reject_the_rows_is_not_offered(read):
    reading = read("Start,ETR,Customers\n2024-03-18 06:00,Assessing,5\n2024-03-18 08:00,2024-03-18 07:00,5\n")
    assert reading.assumptions.select("kind", "setting").rows() == [("estimate", None)]


def test_named_columns_add_up_and_a_bad_part_rejects_its_row(read):
    reading = read(f"Start,End,LV,HV\n{SPAN},5,2\n{SPAN},5,x7\n", **{"columns.customers": ["LV", "HV"]})
    assert (totals(reading), reading.rejected["source_row"].to_list()) == ((1, 7, 420), [3])


@pytest.mark.parametrize(
    ("case", "minutes"),
    [
        ("time-range-in-one-cell.csv", [480, 270, 300]),
        ("Date,Hours,Town\n2024-04-15,09:00-17:00,Ash\n2024-04-16,22:00 - 02:00,Ash\n", [480, 240]),
        ("Date,Time,Town\n2024-04-15,1:00 - 5:00 pm,Ash\n2024-04-16,9 to 1 PM,Ash\n", [240, 240]),
        ("When,Customers\n15.04.2024 09:00 – 16.04.2024 10:00,3\n", [1500]),
        ("When,Customers\n2024-04-15 09:00 to 11:30,3\n", [150]),
    ],
)
def test_start_and_end_in_one_cell(read, case, minutes):
    assert read(case).tables["outages"]["duration_minutes"].to_list() == minutes


@pytest.mark.parametrize(
    ("case", "kind", "words"),
    [
        ("Start,Customers\n2024-03-18 06:07,5\n", "outages", 'or the duration. Found: start = "Start"'),
        (f"7,{SPAN},5\n8,{SPAN},6\n", "outages", "has no header"),
        ("2024-06-20 00:00,3.1,0\n2024-06-20 01:00,4.0,0\n", "weather", "has no header"),
        ('{"a": [{"x": 1}, {"x": 2}], "b": [{"y": 1}]}', "outages", 'other parts are no logs either: "b"'),
    ],
)
def test_a_refusal_names_what_was_found(read, case, kind, words):
    with pytest.raises(StormlineError, match=words):
        read(case, kind=kind)


def test_a_misspelt_id_the_circuit_the_weather_and_the_estimate(read):
    reading = read(f"No,Incidnet ID,Start,End,circuit,Weather,ETR\n1,K7,{SPAN},F1,High wind,2024-03-18 09:00\n")
    row = reading.tables["outages"].select("outage_id", "feeder", "logged_weather", "estimated_end_at").row(0)
    assert row == ("K7", "F1", "High wind", utc("2024-03-18 09:00"))


def test_an_encoding_that_was_one_of_several_is_told_with_its_size(read):
    reading = read(f"Start,End,Town\n{SPAN},Sèvres\n{SPAN},Ash\n".encode("cp1252"))
    assert '1 line or more: cp1250 fits too, in which "Sèvres" is "Sčvres"' in told(reading)


@pytest.mark.parametrize("column", [7, 77])
def test_a_stray_cell_at_the_foot_of_a_sheet(read, column):
    with xlsxwriter.Workbook(content := io.BytesIO()) as workbook:
        sheet = workbook.add_worksheet()
        for row, cells in enumerate([["Start", "End", "Customers"], [*SPAN.split(","), 5]]):
            sheet.write_row(row, 0, cells)
        sheet.write(1_048_575, column, "x")
    reading = read(content.getvalue())
    assert (totals(reading), reading.line_count) == ((1, 5, 300), 2)
    assert f"not read: {'H' if column == 7 else 'BZ'}1048576" in told(reading)


def march(ids, customers, years=None):
    """`years` has the year of a day's start under the day, and that of its end under minus the day."""
    year = defaultdict(lambda: 2025, years or {})
    lines = [
        f"{name},{year[day]}-03-{day:02} 08:00,{year[-day]}-03-{day:02} 09:30,{customers}"
        for day, name in enumerate(ids, 1)
    ]
    return "\n".join(["outage_id,start,end,customers", *lines, ""])


@pytest.mark.parametrize("years", [{5: 2005, -5: 2005}, {5: 2052, -5: 2052}, {5: 1925}, {5: 2052}])
def test_a_mistyped_year_is_held_apart_with_its_size(read, years):
    reading = read(march(range(1, 13), 10, years))
    assert reading.rejected["source_row"].to_list() == [6]
    sizes = reading.rejected_sizes.select("started_at", "customer_minutes_at_stake")
    assert sizes.rows() == [(utc("2025-03-05 08:00"), 900)]


def test_an_outage_carried_over_from_years_before_is_no_slip(read):
    assert read(march(range(1, 13), 10, {1: 2021})).rows_accepted == 12


def test_a_log_of_rare_events_keeps_its_lone_years(read):
    years = dict(enumerate([1990, 1991, 1993, 1996, 1997, 2000, 2001, 2002, 2005, 2006, 2007, 2012], 1))
    assert read(march(range(1, 13), 10, years | {-day: year for day, year in years.items()})).rows_accepted == 12


def test_a_shared_zero_is_no_id_but_the_others_are(read):
    assert read(march([0, "A", 0, "B"], 1)).tables["outages"]["outage_id"].to_list() == [None, "A", None, "B"]


def test_constant_ids_a_mistyped_year_and_a_latin_1_name_in_a_run(tmp_path):
    (write_settings(tmp_path) / "outages").mkdir()
    name = os.fsdecode(b"r\xe9seau.csv") if sys.platform == "linux" else "south.csv"
    saved(tmp_path / "outages", march([0] * 5, 7), name)
    saved(tmp_path / "outages", march([0] * 14, 10, {13: 1925, -13: 1925}), "north.csv")
    assert not run(tmp_path, ("settings", "files", "outages", "indices", "findings")).failures
    assert rows(tmp_path, "SELECT year, outages, customer_minutes FROM annual_reliability") == [
        (2025, 18, 90 * (35 + 130))
    ]
    ((year, examples),) = rows(tmp_path, "SELECT year, examples FROM findings WHERE code = 'rejected'")
    assert (year, examples) == (
        2025,
        "outages/north.csv row 14: starts in 1925, years from the rest of the log; its neighbours suggest 2025",
    )


def readings(*places):
    lines = [f"2023-08-14 10:{15 * at:02},{name},{count}" for name, counts in places for at, count in enumerate(counts)]
    return "\n".join(["timestamp,county,customers_out", *lines, ""])


@pytest.mark.parametrize(
    ("case", "count", "customer_minutes", "warning"),
    [
        ("snapshot-total-rows.csv", 6, 18_000, ""),
        ("snapshot-date-and-time.csv", 3, 9000, ""),
        (readings(("Ash", [1, 2]), ("Elm", [3, 5]), ("Acme Power", [4, 7])), 4, 165, ""),
        (readings(("Ash", [1, 2]), ("Elm", [3, 5]), ("Total", [4, 9])), 4, 165, "row 7: 9 against 7"),
        (readings(("Ash", [4, 4]), ("Elm", [4, 4])), 4, 240, ""),
        (readings(("All", [4, 4])), 2, 120, ""),
        ("Date,Period,Customers Out\n2024-01-15,12:00 - 12:15,3\n2024-01-15,12:15 - 12:30,2\n", 2, 75, ""),
    ],
)
def test_snapshots(read, case, count, customer_minutes, warning):
    reading = read(case)
    assert (reading.rows_read, 15 * reading.tables["snapshots"]["customers_out"].sum()) == (count, customer_minutes)
    assert warning in told(reading) if warning else not reading.warnings


def test_the_totals_of_states_and_of_the_system_are_both_known(read):
    places = ["A,Ash,1", "A,Elm,2", "A,,3", "B,Oak,4", "B,Fir,5", "B,,9", ",,12"]
    reading = read("time,state,county,customers_out\n" + "".join(f"2024-01-15 12:00,{each}\n" for each in places))
    assert (reading.tables["snapshots"]["customers_out"].to_list(), reading.warnings) == ([1, 2, 4, 5], ())


def test_a_list_that_is_no_snapshots_is_named(read):
    reading = read('{"a": [{"time": "2024-01-15 12:00", "customers_out": 3}], "legend": [{"x": 1}, {"x": 2}]}')
    assert (reading.rows_accepted, '"legend" was left out' in told(reading)) == (1, True)


def test_lcd_columns_keep_their_clock(read):
    hours = read("lcd-columns-only.csv", "America/Los_Angeles", unit_system="imperial").tables["weather_hourly"]
    assert (hours.height, hours["observed_at"][0]) == (6, utc("2024-07-15 08:00"))
    third = hours.select("wind_speed_ms", "wind_gust_ms", "temperature_c", "precipitation_mm").row(2)
    assert third == pytest.approx((25 * 0.44704, 44 * 0.44704, 15, 0.12 * 25.4), abs=1e-3)


def test_one_bad_measure_loses_only_itself(read):
    reading = read("negative-gust-drops-row.csv")
    hours = reading.tables["weather_hourly"]
    assert (hours["wind_speed_ms"].to_list(), hours["wind_gust_ms"].count()) == ([3.1, 4, 5.2, 4.4], 0)
    assert "lost 4 of 4 values" in told(reading)


def test_an_unreadable_value_stray_zeros_and_unused_columns(read):
    reading = read(
        "time,Wind (m/s),Rain (mm),Humidity\n2024-06-20 00:00,err,1,80\n2024-06-20 01:00,4,2,81\n" + ",,0,\n" * 9
    )
    assert reading.tables["weather_hourly"].select("wind_speed_ms", "precipitation_mm").rows() == [(None, 1), (4, 2)]
    assert (reading.rejected.height, reading.details["not used"]) == (0, '"Humidity"')
    assert 'row 2: "err" in column' in told(reading)


@pytest.mark.parametrize("mapping", [{}, {"columns.wind_speed": "wind_speed_10m_max"}])
def test_a_daily_maximum_is_no_mean(read, mapping):
    units = {"units.wind_speed": "m/s", "units.precipitation": "mm"}
    days = read("daily-maximum-wind.csv", **units, **mapping).tables["weather_daily"]
    assert (days["wind_speed_max_ms"].to_list(), days["wind_speed_mean_ms"].count()) == ([5.1, 17.4, 8], 0)


OPEN_METEO = "latitude,longitude,utc_offset_seconds\n45,-73,0\n\ntime,wind_speed_10m ({}),weather_code (wmo code)\n"
TIME = "2024-06-20 00:53"


@pytest.mark.parametrize(
    ("case", "wind_ms"),
    [
        *(
            (OPEN_METEO.format(unit) + f"{TIME},10,3\n", wind)
            for unit, wind in [("mp/h", 4.4704), ("kn", 5.1444), ("km/h", 2.7778)]
        ),
        (f"station,valid(UTC),tmpc,sped,p01m\nBOS,{TIME},5,10,0\n", 4.4704),
        *(
            (f"Station_ID,Date_Time,wind_speed_set_1\n,,{unit}\nKBOS,{TIME},10\n", wind)
            for unit, wind in [
                ("Miles/hour", 4.4704),
                ("knots", 5.1444),
                ("km/h", 2.7778),
                ("kph", 2.7778),
                ("m/s", 10),
            ]
        ),
    ],
)
def test_each_unit_that_a_service_offers(read, case, wind_ms):
    assert read(case).tables["weather_hourly"]["wind_speed_ms"].item() == pytest.approx(wind_ms)


@pytest.mark.parametrize(("code", "expected"), [(61, [None, None]), (66, [False, True])])
def test_open_meteo_denies_freezing_rain_only_if_it_can_show_it(read, code, expected):
    hours = read(OPEN_METEO.format("m/s") + f"2024-01-01T00:00,1,3\n2024-01-01T01:00,1,{code}\n").tables[
        "weather_hourly"
    ]
    assert hours["is_freezing_rain"].to_list() == expected
