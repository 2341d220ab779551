import math
import subprocess
import sys
from pathlib import Path

import nbformat
import numpy as np
import pandas
import polars as pl
import pytest
from nbclient import NotebookClient
from polars.testing import assert_frame_equal
from pytest import approx

import stormline
from stormline import StormlineError, StormlineWarning
from tests.projects import frame

ROOT = Path(__file__).parents[2]
LOG = {
    "Start": ["2024-12-31 23:30", "2024-12-31 10:00", "2024-12-31 11:00"],
    "End": ["2025-01-01 01:30", "2024-12-31 10:03", "2024-12-31 11:30"],
    "Customers Affected": [100, 999, 10],
}
pytestmark = pytest.mark.filterwarnings("ignore::stormline.StormlineWarning")


@pytest.mark.parametrize("library", [pl, pandas])
def test_a_frame_by_hand_and_read_first_or_not(library, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outages = stormline.read_outages(library.DataFrame(LOG), "Asia/Tokyo")
    for log, served in ((library.DataFrame(LOG), 1000), (outages, {2024: 1000}), (outages.to_pandas(), np.int64(1000))):
        found = stormline.reliability(log, customers_served=served, timezone="Asia/Tokyo")
        assert found["year", "saidi_minutes", "saifi"].rows() == [(2024, 12.3, 0.11)]
    assert stormline.reliability(outages, 1000, timezone="Asia/Tokyo", sustained_minutes=1)["saifi"].item() == 1.109
    assert list(tmp_path.iterdir()) == []


def test_like_rows_with_no_id_stay_two_outages_when_passed_on():
    log = pl.DataFrame(LOG)
    outages = stormline.read_outages(log.vstack(log.tail(1)), "UTC")
    assert stormline.reliability(outages, 1000, timezone="UTC")["saidi_minutes", "saifi"].row(0) == (12.6, 0.12)


def test_minutes_that_an_edit_left_behind_are_warned_of():
    doubled = stormline.read_outages(pl.DataFrame(LOG), "UTC").with_columns(pl.col("customers") * 2)
    with pytest.warns(StormlineWarning, match="comes to 15,297, and customers times duration to 30,594"):
        stormline.reliability(doubled, 9000, timezone="UTC")
    assert stormline.reliability(doubled.drop("customer_minutes"), 2000, timezone="UTC")["saidi_minutes"][0] == 12.3


def test_a_frame_as_a_notebook_leaves_it():
    log = pandas.DataFrame(LOG).assign(month=pandas.Period("2024-12"), band=pandas.cut([1, 2, 3], 2), source_row=7)
    found = stormline.reliability(log.set_index("Start", drop=False), pandas.Series({2024: 1000}), timezone="UTC")
    assert found["saidi_minutes"].item() == 12.3


def test_what_is_wrong_is_raised_or_warned_of():
    bad = pl.DataFrame(LOG).vstack(pl.DataFrame(LOG).with_columns(pl.col("Customers Affected") + 1))
    with pytest.warns(StormlineWarning, match="1 row rejected"):
        stormline.read_outages(bad.with_columns(End=bad["End"].clone().scatter(0, "soon")), "UTC")
    for words, call in {
        "matches no file": lambda: stormline.read_outages("absent.csv", "UTC"),
        "not a time zone": lambda: stormline.read_outages(bad, "Mars"),
        "Did you mean include_planned": lambda: stormline.reliability(bad, timezone="UTC", include_planed=False),
        "Give the zone": lambda: stormline.fit_durations(bad),
        "^The frame .* in read_outages": lambda: stormline.reliability(bad.drop("Start"), timezone="UTC"),
        "not list": lambda: stormline.read_outages([], "UTC"),
    }.items():
        with pytest.raises(StormlineError, match=words):
            call()


def test_bc_hydro_gives_the_expected_figures_and_the_pipelines(real, bchydro):
    names = {"id": "id", "start": "dateOff", "end": "dateRestored", "customers": "numCustomersOut"}
    zone, expected = "America/Vancouver", pl.read_csv(real / "bchydro/expected.csv")
    outages = stormline.read_outages(real / "bchydro/outages", timezone=zone, columns=names | {"region": "regionName"})
    found = stormline.reliability(outages, customers_served=2_200_000, timezone=zone)
    assert_frame_equal(found, frame(bchydro, "FROM annual_reliability ORDER BY year"))
    same = found.join(expected, "year", "semi", maintain_order="left").select(expected.columns)
    assert_frame_equal(same, expected, check_dtypes=False, rel_tol=0, abs_tol=5.1e-5)
    stored = frame(bchydro, "FROM duration_fits WHERE stratum = 'all' ORDER BY aic")
    assert_frame_equal(stormline.fit_durations(outages, zone).filter(stratum="all"), stored)


def test_a_lognormal_is_recovered():
    minutes = 5 + np.random.default_rng(1).lognormal(math.log(120), 0.8, 3000)
    starts = pandas.date_range("2022-01-01", periods=3000, freq="5h", tz="UTC")
    fits = stormline.fit_durations(
        pandas.DataFrame({"started_at": starts, "duration_minutes": minutes, "customers": 9})
    )
    best = fits.filter("is_best", stratum="all").row(0, named=True)
    assert (best["distribution"], best["median_hours"]) == ("lognormal", approx(125 / 60, rel=0.05))


def test_weather_comes_in_si_units_and_needs_a_zone_only_for_local_times():
    hours = pl.DataFrame({"time": ["2024-01-01 00:00", "2024-01-01 01:00"], "wind_speed_kmh": [36, 18]})
    found = stormline.read_weather(hours, "Asia/Tokyo", station_id="A")
    assert found.select(pl.col("observed_at").dt.hour(), "wind_speed_ms").rows() == [(15, approx(10)), (16, approx(5))]
    with pytest.raises(StormlineError, match="zone"):
        stormline.read_weather(hours, station_id="A")


def test_a_daily_station_among_hourly_ones_is_not_dropped_in_silence(tmp_path):
    (tmp_path / "h.csv").write_text("station,time,wind_speed_kmh\nH,2024-01-01 00:00,9\nH,2024-01-01 01:00,8\n")
    (tmp_path / "d.csv").write_text("STATION,DATE,AWND,PRCP\nD,2024-01-01,3,0\nD,2024-01-02,4,0\n")
    with pytest.warns(StormlineWarning, match="left out: D"):
        stormline.read_weather(tmp_path, "UTC", unit_system="metric")


def test_a_study_from_a_mapping_and_fopra_from_a_file_without_prefect():
    line = {"failures_per_year": 1, "repair_hours": 8.76}
    study = {"kind": "markov", "cut_sets": [["A"]], "classes": {"line": line}, "components": {"A": "line"}}
    found = stormline.run_study(study).filter(section="system", quantity="probability")
    assert found["value"].item() == approx(1 / 1001)
    program = (
        "import sys, stormline; found = stormline.run_study('examples/fopra.toml');"
        "assert 'optimal' in found['member'] and 'prefect' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program], cwd=ROOT, check=True)


def test_a_plain_script_sees_the_warnings_and_then_its_own():
    log = {name: values * 4 for name, values in LOG.items()}
    log["End"][0] = "soon"
    program = f"import polars, stormline, warnings; stormline.read_outages(polars.DataFrame({log}), 'UTC');"
    done = subprocess.run([sys.executable, "-c", program + "warnings.warn('mine')"], capture_output=True, text=True)
    assert "StormlineWarning" in done.stderr and "1 row rejected" in done.stderr and "UserWarning: mine" in done.stderr


def test_the_notebook_runs():
    notebook = nbformat.read(ROOT / "examples/first-steps.ipynb", 4)
    NotebookClient(notebook, resources={"metadata": {"path": ROOT / "examples"}}, timeout=600).execute()
    assert all(cell.outputs for cell in notebook.cells[2:] if cell.cell_type == "code")
