"""Studies that rank improvements, and those that rest on the log's own feeders and lines."""

import json
import re
import shutil
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import stormline
from benchmarks.interval_coverage import SETTINGS, seasonal_days
from stormline import StormlineError
from stormline.transforms.fits import CorrelationRecords, correlation_tables, dependent_outage_rows
from tests.models.systems import EXAMPLES
from tests.projects import CORE_STEPS, command, frame, outage, record, rows, run, write_log, write_settings
from tests.studies.helpers import example, named, results

DAYS = [date(2020, 1, 1) + timedelta(at) for at in range(1461)]  # four years of 365.25 days
TWO_FEEDERS = """kind = "feeder"\nnetwork = "."\nsources = ["S"]\nswitching_hours = 1
classes.line = { failures_per_year = 1, repair_hours = 2 }\n"""


def study(folder, text):
    (folder / "study.toml").write_text(text)
    done = command("study", folder / "study.toml", "--project", folder, "--format", "json")
    return done.stderr if done.returncode else json.loads(done.stdout)


def test_ranked_savings_equal_the_study_of_the_edited_model(tmp_path):
    found = results(example("improvements"))
    ranked, system = named(found["improvements"]), found["system"]
    assert system["is_proven_best"]
    assert sum(row["price"] for row in found["best_set"]) == pytest.approx(system["spent"])
    assert system["spent"] <= 150_000
    assert system["saidi_hours"] - system["saidi_hours_saved"] == pytest.approx(system["saidi_hours_after"])
    worth = [row["saidi_hours_saved"] / row["price"] for row in found["improvements"]]
    assert worth == sorted(worth, reverse=True)
    shutil.copytree(EXAMPLES, tmp_path, dirs_exist_ok=True)
    master = tmp_path / "hill-road" / "Master.dss"
    model, feeder = (
        master.read_text(),
        example("improvements", ('"improvements"', '"feeder"')).partition("[improvements]")[0],
    )
    for name, edit in (
        ("fuse at line.woods", "New Fuse.new Line.woods 1"),
        ("bury line.farms", "Line.farms.linetype=ug"),
    ):
        master.write_text(model + edit)
        after = results(feeder, tmp_path)["system"]
        for measure in ("saifi", "saidi_hours", "ecost"):
            saved = ranked[name][f"{measure}_saved_normal"] + ranked[name][f"{measure}_saved_storms"]
            assert saved == pytest.approx(system[measure] - after[measure])


@pytest.mark.parametrize(("name", "words"), [("improvements", "new fuse"), ("feeder", "Not to scale")])
def test_the_feeder_is_drawn(tmp_path, name, words):
    assert command("study", EXAMPLES / f"{name}.toml", "--chart", tmp_path / "feeder.svg").returncode == 0
    drawing = (tmp_path / "feeder.svg").read_text(encoding="utf-8")
    assert words in drawing
    assert len(set(re.findall(r"stroke: (#\w{6})", drawing))) > 8


def test_feeders_beside_their_record(tmp_path):
    write_settings(tmp_path)
    log = [
        outage(f"n{at}", f"{day}T10:00", 90, 100, feeder="North 1", cause="Tree")
        for at, day in enumerate(DAYS[60::120])
    ]
    log += [
        outage(f"p{at}", f"{day}T12:00", 60, 100, feeder="North 1", cause="Planned")
        for at, day in enumerate(DAYS[::10])
    ]
    log += [outage("big", "2021-05-05T01:00", 60, 900, feeder="East", cause="Tree")]
    write_log(tmp_path, "log.csv", log)
    run(tmp_path, CORE_STEPS)
    (tmp_path / "components.csv").write_text(
        "name,from_node,to_node,protection,feeder\nL1,S,a,breaker,north-1\nL2,S,b,breaker,East\nL3,S,c,breaker,West\n"
    )
    (tmp_path / "loads.csv").write_text("name,node,customers\na,a,100\nb,b,100\nc,c,100\n")
    plain = study(tmp_path, TWO_FEEDERS)
    # 12 outages in 4 years where 4 were expected: the gamma posterior is (12 + 4) / (4 + 4).
    expected = {"outages": 12, "saifi": 1, "observed_saifi": 3, "saidi_hours": 2, "observed_saidi_hours": 4.5}
    (row,) = plain["record"]
    assert row == pytest.approx(expected | {"name": "north-1", "history_weight": 0.5, "rate_factor": 2})
    assert "one outage hit 900 customers" in " ".join(plain["notes"])
    scaled = study(tmp_path, TWO_FEEDERS + "record.scale_rates = true")
    assert [each["saifi"] for each in scaled["feeders"]] == pytest.approx([2, 1, 1])
    assert "is not a feeder of the log" in study(tmp_path, TWO_FEEDERS + 'record.feeders = { West = "W" }')
    with pytest.raises(StormlineError, match="needs a project"):
        results(TWO_FEEDERS + "record.scale_rates = true", tmp_path)


def test_a_transmission_log_gives_dependent_rates_and_strata(tmp_path):
    def line_outage(name, day, time, minutes, cause, kv=230):
        return outage(f"{name}{day}{time}", f"{day}T{time}", minutes, line=name, cause=cause, voltage_kv=kv)

    log = [line_outage("L3", day, "20:00", 30, "Ice", 500) for day in DAYS[::10]]
    for day in DAYS[5::183]:
        log += [line_outage("L1", day, "03:00", 60, "Wind"), line_outage("L2", day, "03:01", 120, "Wind")]
        log += [line_outage("North section of L3", day, "09:00", 9, "Snow"), line_outage("L3", day, "09:00", 9, "Snow")]
    write_log(write_settings(tmp_path, utility=""), "log.csv", log, without=("customers",))
    run(tmp_path, (*CORE_STEPS, "weather_states", "tallies", "durations", "dependent_outages"))
    pair = record(tmp_path, "FROM dependent_outages")
    assert [pair[name] for name in ("line_a", "line_b", "outages", "failures_per_year", "both_out_hours")] == [
        "L1",
        "L2",
        8,
        2,
        1,
    ]
    assert (4 * pair["ci_low"], 4 * pair["ci_high"]) == pytest.approx((3.981, 14.435), abs=1e-3)  # χ² tables
    assert dict(
        rows(tmp_path, "SELECT stratum, sample_size FROM duration_summaries WHERE stratum LIKE 'voltage and%'")
    ) == {
        f"voltage and cause:{name}": count
        for name, count in {
            "all, wind": 16,
            "230 kV, wind": 16,
            "all, precipitation": 163,
            "230 kV, precipitation": 16,
            "500 kV, precipitation": 147,
        }.items()
    }
    found = study(
        tmp_path,
        """kind = "simulation"\nyears = 20000\ncut_sets = [["a", "b"]]\ncomponents = { a = "line", b = "line" }
        classes.line = { failures_per_year = 0, repair_hours = 2 }
        dependent_outages = [{ components = ["a", "b"], lines = ["l2", "l1"], failures_per_year = "fitted" }]""",
    )["system"]
    assert abs(found["failures_per_year"] - 2) < 3.5 * found["failures_per_year_standard_error"]


def test_storms_alone_give_no_dependent_rate():
    """Two lines fail independently, six times each in every storm of twelve hours; 300 faults are truly shared."""
    random = np.random.default_rng(0)
    storms = np.arange(3000) * 86400 * 3
    for shared in (0, 300):
        together = storms[:shared] + 86400
        own = {name: (storms[:, None] + 60 * random.integers(720, size=(3000, 6))).ravel() for name in "ab"}
        events = pl.concat(
            pl.DataFrame(
                {"second": np.r_[times, together], "line": name, "circuit": name, "minutes": 5.0, "is_terminal": False}
            )
            for name, times in own.items()
        )
        (row,) = dependent_outage_rows(events, 9000)
        assert row["outages"] > shared + 350
        assert row["failures_per_year"] * row["years"] == pytest.approx(shared, abs=3 * 450**0.5)


def test_a_repair_plan_on_a_model_follows_failing_devices_and_refuses_doubtful_ties():
    text = example("fopra", ('"rbts-bus2"', '"hill-road/Master.dss"'))
    sure, ambiguous = (results(text + f"[fails_to_open]\nfuse = {chance}")["system"] for chance in (0, 0.5))
    assert ambiguous["effective_saifi"] > sure["effective_saifi"]
    with pytest.raises(StormlineError, match="its ties can have no capacity_kw or unavailability"):
        results(text + "[ties]\nunavailability = 0.5")


def test_each_voltage_and_cause_is_correlated_with_its_own_outages(tmp_path):
    random = np.random.default_rng(0)
    days = seasonal_days(0, 2, 1.15)
    wind = days["wind_max_ms"].to_numpy()
    counts = {
        (230, "Wind"): random.poisson((wind / wind.mean()) ** 2 / 2),
        (500, "Wind"): random.poisson(0.3, len(wind)),
        (230, "Snow"): random.poisson(0.3, len(wind)),
    }
    log = [
        outage(f"{kv}{cause}{day}{at}", f"{day}T{at:02}:00", 30, line=f"{cause} {kv}", cause=cause, voltage_kv=kv)
        for (kv, cause), daily in counts.items()
        for day, count in zip(days["local_date"], daily, strict=True)
        for at in range(count)
    ]
    write_log(write_settings(tmp_path, utility=""), "log.csv", log, without=("customers",))
    run(tmp_path, (*CORE_STEPS, "weather_states", "tallies"))
    query = (Path(stormline.__file__).parent / "warehouse/sql/statistics/stratum_days.sql").read_text()
    query = query.replace("WITH ", "WITH region_stations AS (SELECT 'all' AS region), ")  # the weather is given below
    strata = frame(tmp_path, query.replace("$end_day", "DATE '2100-01-01'"))
    days = days.with_columns(forced_outages=sum(counts.values()))
    found = {
        row["stratum"].removeprefix("voltage and cause:"): row["coefficient"]
        for row in correlation_tables(CorrelationRecords(days, strata, False, SETTINGS))["stratum_correlations"]
        if (row["variable"], row["period"], row["method"]) == ("wind_max_ms", "day", "pearson")
    }
    for name, daily in {
        "230 kV, wind": counts[230, "Wind"],
        "500 kV, wind": counts[500, "Wind"],
        "all, wind": counts[230, "Wind"] + counts[500, "Wind"],
        "230 kV, precipitation": counts[230, "Snow"],
    }.items():
        assert found[name] == pytest.approx(np.corrcoef(wind, daily)[0, 1])
