from datetime import datetime, timedelta

import docx
import pytest
from openpyxl import load_workbook

from tests.projects import CORE_STEPS, command, outage, record, run, write_log, write_settings
from tests.reports.pages import page_text

STEPS = (*CORE_STEPS, "weather_states", "storms", "storm_pages")
LOG = [  # in UTC, six hours ahead of the utility
    outage("A", "2024-03-01T16:10", 120, 100, region="North", cause="Snow storm"),
    outage("B", "2024-03-01T17:00", 2400, 300, region="North", cause="Snow storm"),
    outage("C", "2024-03-01T18:30", 60, 50, region="North", cause="Tree"),
    outage("D", "2024-03-01T18:40", 60, 1, region="South", cause="Tree"),
    *(outage(name, "2024-03-09T12:00", None, 10, region="North") for name in "XYZ"),
    outage("last", "2024-03-09T17:00", 30, 1, region="South"),
]


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    """Each station has far worse weather that day, outside the hours of its own region's outages."""
    folder, text = tmp_path_factory.mktemp("storm"), "[storms]\nleast_outages = 3\nlarge_saidi_minutes = 50\n"
    hours = {"North": {16: (10, 2.54, -2), 17: (20, 5.08, -5), 22: (30, 40, -9)}, "South": {16: (35, 50, -20)}}
    for region, own in hours.items():
        lines = ["time,station_id,wind_speed_ms,precipitation_mm,temperature_c,is_freezing_rain"]
        for hour in range(48):
            wind, rain, degrees = own.get(hour, (1, 0, 3))
            at = datetime(2024, 3, 1) + timedelta(hours=hour)
            lines.append(f"{at:%Y-%m-%dT%H:%M}Z,{region[0]},{wind},{rain},{degrees},{int(rain > 0)}")
        (folder / f"{region}.csv").write_text("\n".join(lines))
        text += f'[[weather]]\nfiles = "{region}.csv"\nregions = ["{region}"]\n'
    text += '[report]\nunits = { wind = "km/h", precipitation = "inches", temperature = "F" }'
    write_log(write_settings(folder, text, timezone="America/Regina"), "a.csv", LOG)
    assert run(folder, STEPS).failures == []
    return folder


def test_the_weather_is_that_of_the_storms_own_hours_and_places_in_the_readers_units(project, tmp_path):
    names = "wind_max_ms, precipitation_mm, hours_to_100_percent"
    found = record(project, f"SELECT {names} FROM storms WHERE storm_id = '2024-03-01'")
    assert list(found.values()) == pytest.approx([20, 7.62, 40 + 50 / 60])
    command("storm", "2024-03-01", "--project", project, "--output", tmp_path / "storm.docx")
    word = " ".join(each.text for each in docx.Document(tmp_path / "storm.docx").paragraphs)
    for text in (page_text(project / "reports/storms/2024-03-01.html"), word):
        assert 'The log names "Snow storm" for 2 outages.' in text
        assert (
            "At station N in North: freezing rain during 2 hours (1 Mar 10:00 to 12:00), highest wind 72.0 km/h "
            "(1 Mar 11:00), precipitation 0.30 in (1 Mar 10:00 to 12:00), lowest temperature 23.0 °F (1 Mar 11:00)."
        ) in text
        assert "100 % after 40.8 hours" in text
    assert "m/s" not in (project / "reports/storms/2024-03-01.html").read_text(encoding="utf-8")


def test_the_workbook_is_on_the_utilitys_clock(project):
    sheets = load_workbook(project / "reports/storms/2024-03-01.xlsx")
    storm, curve = (dict(zip(*list(sheets[name].values)[:2], strict=True)) for name in ("storm", "curve"))
    assert (
        storm["started_local (America/Regina)"] == curve["local_time (America/Regina)"] == datetime(2024, 3, 1, 10, 10)
    )
    assert storm["started_at (UTC)"] == datetime(2024, 3, 1, 16, 10)


def test_a_day_on_which_its_customers_were_still_out_is_a_day_of_the_storm(project):
    assert "2024-03-01.html" in command("storm", "2024-03-03", "--project", project).stdout
    assert "There is no storm" in command("storm", "2024-03-04", "--project", project).stderr


def test_a_storm_that_has_not_ended_is_told_up_to_the_logs_last_instant(project):
    command("storm", "2024-03-09", "--project", project)
    assert "As of 11:30 on 9 March 2024" in page_text(project / "reports/storms/2024-03-09.html")
    steps = list(load_workbook(project / "reports/storms/2024-03-09.xlsx")["customers_out"].values)
    assert steps[1:] == [("09 Mar 10:00", 30), ("09 Mar 11:30", 30)]
