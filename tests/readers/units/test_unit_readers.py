from datetime import UTC, date, datetime

import polars as pl
import pytest

from stormline import StormlineError
from stormline.config._units import UnitEventSource, UnitSource
from stormline.intake.survey._kinds import recognise
from stormline.readers.units._reader import read_unit_events, read_units
from stormline.transforms.units._weather import rates_by_weather


def written(folder, text):
    (folder / "file.csv").write_text(text, encoding="utf-8")
    return folder / "file.csv"


def test_a_log_in_gads_words_with_its_own_codes(tmp_path):
    path = written(
        tmp_path,
        "Unit Name;Type;Event Type;Start Date;Start Time;Duration (h);Net Available Capacity (kW);Cause Code\n"
        "007;steam;d1 - Immediate derating;13.01.2024;08:00;1,5;42500;1040\n"
        "007;steam;Trip;14.01.2024;09:00;2;;\n"
        "007;steam;PO/U1;15.01.2024;09:00;2;;\n",
    )
    reading = read_unit_events(path, UnitEventSource(files="", event_types={"trip": "U1"}), "Europe/Berlin")
    assert recognise(path) == "unit_events"
    assert reading.tables["unit_events"]["unit_id", "event_type", "ended_at", "available_mw"].rows() == [
        ("007", "D1", datetime(2024, 1, 13, 8, 30, tzinfo=UTC), 42.5),
        ("007", "U1", datetime(2024, 1, 14, 10, tzinfo=UTC), None),
    ]
    assert reading.rejected["source_row"].to_list() == [4]


def test_a_unit_list(tmp_path):
    path = written(tmp_path, "Generator,Fuel,Capacity (MW),Commissioned\nA,gas,60.5 MW,1999\nB,gas,0,\nTotal,,60.5,\n")
    reading = read_units(path, UnitSource(files=""))
    assert recognise(path) == "units"
    assert reading.tables["units"]["unit_id", "unit_class", "capacity_mw", "in_service_on"].rows() == [
        ("A", "gas", 60.5, date(1999, 1, 1))
    ]
    assert reading.rejected["reason"].to_list() == ['"0" in column "Capacity (MW)" is not a capacity above zero']


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("unit,type,start,end,customers\nT1,planned,2024-01-01 10:00,2024-01-01 11:00,5\n", "outages"),
        ("name,capacity_mw,mttf_hours,mttr_hours\nA,5,100,10\n", None),
        ("name,rating,voltage,length_km\nL1,50,138,10\n", "assets"),
    ],
)
def test_other_tables_are_not_taken_for_units(tmp_path, text, kind):
    assert recognise(written(tmp_path, text)) == kind


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("unit,type,start,end,available (%)\nA,D1,2024-01-01,2024-01-02,50\n", "is a percentage"),
        ("plant,type,start,end\nA,U1,2024-01-01,2024-01-02\n", r"columns = \{ unit ="),
        ("unit,type,start\nA,U1,2024-01-01\n", r"columns = \{ end ="),
    ],
)
def test_a_log_that_cannot_be_understood_says_why(tmp_path, text, message):
    with pytest.raises(StormlineError, match=message):
        read_unit_events(written(tmp_path, text), UnitEventSource(files=""), "UTC")


def test_hours_and_failures_are_shared_out_by_weather_and_unknown_hours_left_out():
    def times(*hours):
        return pl.Series([int(hour * 3.6e9) for hour in hours]).cast(pl.Datetime("us", "UTC"))

    states = ["in_service", "forced_outage"] * 3
    periods = pl.DataFrame(
        {
            "started_at": times(0, 1.5, 2.25, 2.75, 3.5, 4.5),
            "ended_at": times(1.5, 2.25, 2.75, 3.5, 4.5, 5),
            "state": states,
        }
    ).with_columns(
        unit_class=pl.lit("a"), region=pl.lit("r"), is_failure=pl.col("state") != "in_service", is_failed_start=False
    )
    weather = pl.DataFrame({"observed_at": times(0, 1, 2, 3), "weather_state": ["normal", "normal", "storm", "normal"]})
    normal, storm, *_ = rates_by_weather(periods, weather.with_columns(region=pl.lit("r")))
    assert [normal[name] for name in ("service_hours", "forced_outage_hours", "failures")] == [2, 1, 1]
    assert [storm[name] for name in ("service_hours", "forced_outage_rate", "rate_ratio")] == [0.5, 0.5, 4]
