import json
import shutil

import pytest

from stormline import StormlineError
from stormline.flows.actions._studies import run_study_file
from tests.models.systems import EXAMPLES
from tests.projects import outage, record, rows, run, value, write_log, write_settings
from tests.studies.helpers import example

STEPS = ("studies",)


def project_with(folder, *files):
    write_log(folder, "log.csv", [outage(1, "2024-01-01T10:00", 60)])
    shutil.copytree(EXAMPLES, folder / "studies", dirs_exist_ok=True)
    return write_settings(folder, "".join(f'[[studies]]\nfile = "studies/{file}.toml"\n' for file in files))


def figure(folder, study, quantity, section="system"):
    where = f"study = '{study}' AND section = '{section}' AND quantity = '{quantity}'"
    return record(folder, f"SELECT value, ci_low, ci_high FROM study_results WHERE {where}")


def test_listed_studies_are_stored_and_a_failed_one_stops_no_other(tmp_path):
    folder = project_with(tmp_path, "missing", "fopra-fitted", "markov", "markov", "more-storms")
    failures = run(folder, STEPS).failures
    assert ["no study file" in failures[0], "no current parameter set" in failures[1], "same name" in failures[2]] == [
        True
    ] * 3
    assert rows(folder, "SELECT study FROM studies WHERE error IS NULL ORDER BY 1") == [("markov",), ("more-storms",)]
    assert figure(folder, "markov", "failures_per_year") == {
        "value": pytest.approx(0.024544, abs=1e-6),
        "ci_low": None,
        "ci_high": None,
    }
    assert (
        json.loads(value(folder, "SELECT document FROM studies WHERE study = 'markov'"))["system"]["state_count"] == 12
    )
    assert "what_if.storms.extreme" in (folder / "reports" / "studies" / "more-storms.svg").read_text(encoding="utf-8")


def test_a_study_runs_again_only_when_its_files_change_and_keeps_no_stale_results(tmp_path):
    folder = project_with(tmp_path, "feeder", "meshed")
    (folder / "studies" / "meshed.toml").write_text(example("meshed", first="max_order = 2"), encoding="utf-8")
    run(folder, STEPS)
    before, saidi = (
        dict(rows(folder, "SELECT study, computed_at FROM studies")),
        figure(folder, "feeder", "saidi_hours"),
    )
    assert "studies" not in run(folder, STEPS).step_seconds

    (folder / "studies" / "rbts-bus2" / "ties.csv").unlink()
    summary = run(folder, STEPS)
    after = dict(rows(folder, "SELECT study, computed_at FROM studies"))
    assert (after["meshed"] == before["meshed"], after["feeder"] > before["feeder"]) == (True, True)
    assert figure(folder, "feeder", "saidi_hours")["value"] > saidi["value"]
    assert any("Study meshed: No cut set" in warning for warning in summary.warnings)

    (folder / "studies" / "rbts-bus2" / "loads.csv").unlink()
    assert "no loads.csv" in run(folder, STEPS).failures[0]
    assert rows(folder, "SELECT DISTINCT study FROM study_results") == [("meshed",)]


def test_the_runs_parameter_sets_feed_the_reference_studies(demo):
    sets = rows(
        demo,
        "SELECT parameter_set_id, kind FROM parameter_sets, (VALUES ('markov'), ('pram')) v(kind) ORDER BY ALL",
    )
    assert rows(demo, "SELECT parameter_set_id, kind FROM studies WHERE is_reference ORDER BY ALL") == sets != []
    name = value(demo, "SELECT min(study) FROM studies WHERE is_reference AND kind = 'markov'")
    factor = figure(demo, name, "error_factor")
    assert 1 < factor["ci_low"] < factor["value"] < factor["ci_high"]
    assert "failure rate from the study" in value(demo, f"SELECT notes[1] FROM studies WHERE study = '{name}'")


def test_a_set_that_pools_regions_has_no_weather_to_replay(demo, tmp_path):
    (tmp_path / "s.toml").write_text(
        'kind = "simulation"\nparameters = "latest"\nreplay = "history"\ncut_sets = [["a"]]\ncomponents.a = "overhead"'
    )
    with pytest.raises(StormlineError, match="Name one with region"):
        run_study_file(tmp_path / "s.toml", demo)


def test_rbts_bus_2_under_parameters_fitted_to_a_real_log(bchydro, tmp_path):
    _, result = run_study_file(EXAMPLES / "fopra-fitted.toml", bchydro)
    plans = result.document("fopra")["plans"]
    assert plans["optimal"]["is_proven_optimal"]
    assert plans["optimal"]["total_cost"] <= min(plans[name]["total_cost"] for name in ("during", "deferred"))
    assert result.system["conventional_saifi"] == pytest.approx(0.248211, abs=1e-6)
    assert result.system["forecast_failures"] > result.system["normal_day_failures"]
    assert result.region == "Lower Mainland"
    assert "no asset list" in result.notes[0]

    text = example(
        "fopra-fitted", ('"fopra"', '"simulation"\nyears = 20_000\ndraws = 0\nreplay = "history"')
    ).partition("[repair]")[0]
    (tmp_path / "replay.toml").write_text(text.replace('"rbts-bus2"', f"'{EXAMPLES / 'rbts-bus2'}'"), encoding="utf-8")
    system = run_study_file(tmp_path / "replay.toml", bchydro)[1].system
    assert system["saifi"] == pytest.approx(0.248211, abs=3.3 * system["saifi_standard_error"])
