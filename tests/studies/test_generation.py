import math
from datetime import datetime, timedelta

import pytest

from stormline import StormlineError
from tests.studies.helpers import example, named, results

TWO_UNITS = "units = [{ capacity_mw = 10, count = 2, mttf_hours = 90, mttr_hours = 10 }]\n"
ADEQUACY = 'kind = "adequacy"\n' + TWO_UNITS
DAY = "load = { peaks_mw = [15], exposure = 0.5 }\n"


def test_the_reliability_test_system(published):
    system = results('kind = "adequacy"\nunits = "units.csv"\nload = "load.csv"', published / "rts79")["system"]
    assert (round(system["lole_hours"], 6), round(system["lole_days"], 6)) == (9.394175, 1.368863)
    assert round(system["eens_mwh"], 2) == 1176.30


def test_two_units_worked_by_hand():
    found = results(ADEQUACY + DAY)
    assert [row["probability"] for row in found["capacity_outages"]] == pytest.approx([1, 0.19, 0.01])
    expected = {"lole_hours": 12 * 0.19, "eens_mwh": 12 * (0.18 * 5 + 0.01 * 15), "loss_events": 0.19 + 12 * 0.81 / 45}
    assert {name: found["system"][name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    ("settings", "lole_days"),
    [
        (DAY + 'removed_units = ["G2"]', 1),
        (DAY + "peak_mw = 10", 0.01),
        (DAY + "added_units = [{ available_mw = [5, 0], probabilities = [0.5, 0.5] }]", 0.1),
        (DAY + "load_uncertainty = { factors = [0.5, 1], probabilities = [0.5, 0.5] }", 0.1),
        ('load = { file = "peaks.csv", exposure = 0.5 }', 0.19 + 7 * 0.01),
        ('load = { file = "peaks.csv", exposure = 0.5 }\nmaintenance = "away.csv"', 0.19 + 4 * 0.01 + 3 * 0.1),
    ],
)
def test_each_setting_moves_the_result_as_worked_by_hand(tmp_path, settings, lole_days):
    (tmp_path / "peaks.csv").write_text("Peak (MW),Days\n15,1\n8,7\n")
    (tmp_path / "away.csv").write_text("unit,first_day,last_day,first_week,last_week\nG1,2,3,,\nG2,,,2,2\n")
    assert results(ADEQUACY + settings, tmp_path)["system"]["lole_days"] == pytest.approx(lole_days)


def test_the_examples_agree_where_they_overlap():
    calm = example("adequacy", ('"adequacy"', '"adequacy_simulation"'), first="years = 50_000")
    exact, simulated = results(example("adequacy")), results(calm)
    energy = named(simulated["distributions"])["eens_mwh"]
    assert energy["mean"] == pytest.approx(exact["system"]["eens_mwh"], abs=3.5 * energy["standard_error"])
    assert sum(row["eens_mwh"] for row in exact["weeks"]) == pytest.approx(exact["system"]["eens_mwh"])
    stormy = results(example("adequacy-simulation", ("0.01", "0.03")))
    plain = results('kind = "adequacy"\nunits = "generation/units.csv"\nload = "generation/load.csv"')
    assert stormy["system"]["intervals"]["eens_mwh"][0] > plain["system"]["eens_mwh"]


@pytest.mark.parametrize(("name", "direction"), [("adequacy-curve", 1), ("two-areas", -1)])
def test_risk_rises_with_the_peak_and_falls_with_the_tie(name, direction):
    risks = [direction * row["lole_hours"] for row in results(example(name))["sweep"]]
    assert risks == sorted(set(risks))


def test_the_operating_reserve_example():
    found = results(example("operating-reserve", first="with_repair = false"))
    steam, hydro = math.exp(-4 / 1000), math.exp(-4 / 3000)
    assert found["system"]["basic_pjm_risk"] == pytest.approx(1 - steam**4)  # 600 MW needs all four, and no hydro
    assert found["system"]["modified_pjm_risk"] < (1 - hydro * steam**4) / 10
    assert len(named(found["security"])) == len(found["security"])


@pytest.mark.parametrize(
    ("minutes", "pattern", "is_hourly"),
    [
        (60, "%d/%m/%Y %H:%M", True),
        (60, "%m/%d/%Y %H:%M", True),
        (60, "%H:%M", True),
        (15, "%F %T", False),
        (120, "%H", False),
    ],
)
def test_a_load_must_be_hourly(tmp_path, minutes, pattern, is_hourly):
    times = [datetime(2024, 1, 1) + timedelta(minutes=minutes * step) for step in range(48)]
    (tmp_path / "load.csv").write_text("time,load_kw\n" + "".join(f"{time:{pattern}},15000\n" for time in times))
    if is_hourly:
        assert results(ADEQUACY + 'load = "load.csv"', tmp_path)["system"]["lole_hours"] == pytest.approx(48 * 0.19)
    else:
        with pytest.raises(StormlineError, match=r"row 3: .* is not one hour after"):
            results(ADEQUACY + 'load = "load.csv"', tmp_path)


def test_a_rate_that_contradicts_its_mean_times_is_pointed_out():
    found = results(ADEQUACY.replace("count", "forced_outage_rate = 0.2, count") + DAY)
    assert found["system"]["lole_days"] == pytest.approx(0.36)
    assert "mttf_hours was ignored" in found["warnings"][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ADEQUACY + "load = { peaks_mw = [15] }", "need a shape"),
        (ADEQUACY + DAY + 'parameters = "latest"', 'units = "warehouse"'),
        (ADEQUACY + DAY + "years = 10", "belongs to the kind"),
        (ADEQUACY + DAY + 'maintenance = [{ unit = "G3", first_day = 1, last_day = 1 }]', '"G3" is not a unit'),
        (ADEQUACY + DAY + 'maintenance = [{ unit = "G1", first_day = 1, last_day = 2 }]', "the load from 1 to 1"),
        (ADEQUACY + DAY + 'removed_units = ["G1", "G2"]', "no units"),
        (ADEQUACY.replace("mttf_hours", "mttf") + DAY, r"units\[1\].mttf is not a setting.*mttf_hours"),
        ('kind = "adequacy"\nunits = "units.csv"\n' + DAY, "units.csv: row 3: .*Write 4 % as 0.04"),
        ('kind = "adequacy"\nunits = "warehouse"\n' + DAY, r"under \[\[units\]\]"),
        ('kind = "adequacy_simulation"\n' + TWO_UNITS + DAY + "failure_shares = { adverse = 0.3 }", "go together"),
        ('kind = "adequacy_simulation"\nunits = [{ capacity_mw = 5, forced_outage_rate = 0.1 }]\n' + DAY, "how long"),
    ],
)
def test_a_mistake_is_named(tmp_path, text, message):
    (tmp_path / "units.csv").write_text("capacity_mw,forced_outage_rate\n10,0.1\n10,4\n")
    with pytest.raises(StormlineError, match=message):
        results(text, tmp_path)
