import tomllib

import pytest

from stormline import StormlineError
from stormline.studies._kinds import KINDS
from tests.models.systems import EXAMPLES
from tests.studies.helpers import example, named, results

AS_SIMULATION = 'kind = "simulation"\nyears = 100_000\nseed = 1'
FOUR_LINES_EXACTLY = example("meshed", ('"meshed"', '"markov"')).partition("[costs]")[0]


def test_there_is_an_example_of_each_kind():
    assert {tomllib.loads(path.read_text(encoding="utf-8"))["kind"] for path in EXAMPLES.glob("*.toml")} == set(KINDS)


def test_markov():
    found = results(example("markov"))
    expected = {
        "failures_per_year": 0.024544,
        "outage_hours": 5.7198,
        "unavailability_hours_per_year": 0.1405,
        "error_factor": 14.33,
    }
    assert {name: found["system"][name] for name in expected} == pytest.approx(expected, rel=3e-4)
    assert found["system"]["approximate_failures_per_year"] == pytest.approx(15 / 8760)
    assert [row["hours"] for row in found["time_specific"]] == [1, 24]


def test_adverse_substates_split_the_adverse_share():
    """Table 5.8 of the source: eight substates, 70 % of failures in bad weather and a tenth of those extreme."""
    text = example(
        "double-circuit",
        ("extreme = 1 }", "extreme = 1 }\nadverse_substates = 8"),
        ("failure_shares = { adverse = 0.4, extreme = 0.1 }", "bad_share = 0.7\nextreme_share_of_bad = 0.1"),
    )
    assert results(text.partition("[[dependent")[0])["system"]["error_factor"] == pytest.approx(21.83, abs=0.01)


def test_dependent_outages_add_their_rates():
    system = results(example("double-circuit"))["system"]
    assert system["approximate_failures_per_year"] == pytest.approx(15 / 8760 + 0.02 + 0.01)
    assert system["approximate_unavailability_hours_per_year"] == pytest.approx((15 / 8760 + 0.02) * 3.75 + 0.01 * 2)
    assert 0.024544 + 0.02 < system["failures_per_year"] < 0.024544 + 0.03


def test_meshed_and_its_bounds_around_the_exact_model():
    found = results(example("meshed"))
    indices = [found["system"][name] for name in ("saifi", "saidi_hours", "ens_kwh", "ecost")]
    assert indices == pytest.approx([0.0380, 0.2364, 8547.2, 42832], rel=0.0025)
    assert list(named(found["cut_sets"])) == ["L1: 1 + 2 + 3", "L1: 1 + 2 + 4", "L2: 3 + 4", "L2: 1 + 2 + 4"]
    exact = results(f'load = "L2"\n{FOUR_LINES_EXACTLY}')["system"]["unavailability_hours_per_year"]
    bounds = named(found["load_points"])["L2"]
    assert bounds["unavailability_hours_per_year_lower"] == pytest.approx(exact)
    assert exact < bounds["unavailability_hours_per_year"]
    assert results(FOUR_LINES_EXACTLY)["system"]["unavailability_hours_per_year"] > exact


def test_a_load_beyond_the_order_searched_is_not_passed_off_as_perfect():
    larger, warning = results(example("meshed", first="max_order = 2"))["warnings"]
    assert "Larger cut sets may add over 10 %" in larger
    assert "max_order = 2 reaches L1," in warning


def test_one_cut_set_is_solved_exactly_by_the_cut_set_method():
    text = example("markov", ('"markov"', '"meshed"'), ("at_hours = [1, 24]", ""))
    assert results(text)["system"]["failures_per_year"] == pytest.approx(0.024544, abs=1e-6)


def test_feeder():
    found = results(example("feeder"))
    assert (found["system"]["saifi"], found["system"]["saidi_hours"]) == pytest.approx((0.248, 1.300), rel=0.01)
    assert [row["saidi_hours"] for row in found["by_weather"]] == pytest.approx([0.515, 0.397, 0.388], rel=0.01)
    assert sum(row["saidi_share"] for row in found["components"]) == pytest.approx(1)
    for table, quantity in (("feeders", "saidi_hours"), ("load_points", "unavailability_hours_per_year")):
        for whole in found[table]:
            parts = [row[quantity] for row in found[f"{table}_by_weather"] if row["name"] == whole["name"]]
            assert sum(parts) == pytest.approx(whole[quantity])


def test_rates_too_high_for_one_fault_at_a_time_are_warned_of():
    assert "faults overlap" in results(example("feeder", ("0.065", "65")))["warnings"][0]


def test_faster_restoration_is_a_shorter_repair_time():
    halved = results(example("feeder", last="[what_if]\nrepair_time = { extreme = 0.5 }"))
    assert halved["system"] == pytest.approx(results(example("feeder", ("extreme = 100", "extreme = 50")))["system"])
    assert "repair_time × 0.5 (extreme)" in halved["notes"][0]


def test_a_sweep_of_storms():
    found = results(example("more-storms"))
    assert [row["value"] for row in found["sweep"]] == [1, 2, 3]
    steps = [row["saidi_hours"] - found["system"]["saidi_hours"] for row in found["sweep"]]
    each_storm = 0.388 + 0.397 * (0.5 / 8760) / (
        0.99 / 200
    )  # itself, and the adverse weather that follows half of them
    assert steps == pytest.approx([0, each_storm, 2 * each_storm], abs=0.002)


@pytest.mark.parametrize(
    ("parameter", "value", "swap"),
    [
        ("classes.line.repair_hours", "3", ("7.5", "3")),
        ("weather.transitions_per_hour[1][2]", "0.01", ("0.005", "0.01")),
        ("repair_in_bad_weather", "true", ("at_hours", "repair_in_bad_weather = true\nat_hours")),
    ],
)
def test_a_sweep_reaches_any_setting(parameter, value, swap):
    sweep = f'[sweep]\nparameter = "{parameter}"\nvalues = [{value}]\nquantities = ["probability"]'
    found = results(example("markov", last=sweep))
    assert (
        found["sweep"][0]["probability"]
        == results(example("markov", swap))["system"]["probability"]
        != found["system"]["probability"]
    )


@pytest.mark.parametrize(
    ("kind", "index"), [("feeder", "saidi_hours"), ("markov", "unavailability_hours_per_year"), ("meshed", "saifi")]
)
def test_a_study_simulated_gives_the_same_keys_and_agrees(kind, index):
    text = example(kind).replace("at_hours = [1, 24]", "")
    exact, simulated = results(text)["system"], results(text.replace(f'kind = "{kind}"', AS_SIMULATION))["system"]
    assert set(simulated) >= set(list(exact)[: 6 if kind == "markov" else None])
    if kind == "meshed":  # a sum over cut sets is an upper bound, here by about a tenth
        assert 0.8 * exact[index] < simulated[index] < exact[index]
    else:
        assert simulated[index] == pytest.approx(exact[index], abs=3.3 * simulated[f"{index}_standard_error"])


def test_the_simulation_example_stops_at_its_target():
    found = results(example("simulation"))
    assert found["system"]["saidi_hours_standard_error"] <= 0.02 * found["system"]["saidi_hours"]
    assert found["system"]["years"] < 200_000
    assert list(named(found["distributions"])) == ["saifi", "saidi_hours", "ens_kwh"]


def test_causes_with_their_own_durations_under_replayed_weather(tmp_path):
    (tmp_path / "hours.csv").write_text("hour,Weather State\n1,normal\n2,\n3,storm\n")
    text = """
        kind = "simulation"
        cut_sets = [[1]]
        years = 5000
        replay = "hours.csv"
        repair_in_bad_weather = true
        weather = { states = ["normal", "storm"], transitions_per_hour = [[0, 1], [3, 0]] }
        components = { 1 = "line" }
        [classes.line.causes]
        wind = { failures_per_year = 1, failure_shares.storm = 1, repair_hours = 2, repair_distribution = "fixed" }
        wear = { failures_per_year = 3, repair_distribution = { family = "empirical", values_hours = [0.5, 1.5] } }
    """
    system = results(text, tmp_path)["system"]  # storms are a quarter of the chain's time, and half of the replay's
    assert (system["failures_per_year"], system["unavailability_hours_per_year"]) == pytest.approx((5, 7), rel=0.02)


def test_repair_times_without_a_variance_are_noted():
    found = results(
        example("simulation", ('"lognormal", shape = 0.8', '"loglogistic", shape = 1.8'), ("200_000", "100"))
    )
    assert "no finite variance" in found["notes"][0]


def test_too_short_a_simulation_says_so():
    text = example(
        "markov",
        ('kind = "markov"', 'kind = "simulation"\nyears = 50\ncoefficient_of_variation = 0.01'),
        ("at_hours = [1, 24]", ""),
    )
    assert [warning.split()[0] for warning in results(text)["warnings"]] == ["Only", "coefficient_of_variation"]


def test_pram_beside_the_conventional_indices():
    found = results(example("pram"))
    expected = {
        "conventional_saidi_hours": 0.765575,
        "effective_saifi": 0.2683,
        "effective_saidi_hours_during": 0.8299,
        "effective_saidi_hours_deferred": 0.8527,
    }
    assert {name: found["system"][name] for name in expected} == pytest.approx(expected, abs=1e-4)
    assert named(found["components"])["S1"]["forecast_failures"] == pytest.approx(0.000283783, abs=1e-9)
    line = 0.000283783 / 0.75  # per km; S5, S6 and D8 interrupt LP8
    assert named(found["load_points"])["LP8"]["forecast_failures"] == pytest.approx(line * (0.75 + 0.6 + 0.8), rel=1e-5)
    sampled = results(example("pram", first="samples = 20_000"))["system"]
    for name in ("forecast_failures", "forecast_saidi_hours_during", "effective_saifi"):
        assert 0 < abs(sampled[name] / found["system"][name] - 1) < 0.01


def test_fopra():
    found = results(example("fopra", last="[genetic]\nseed = 1"))
    costs = {name: plan["total_cost"] for name, plan in found["plans"].items()}
    assert costs.pop("genetic") >= costs["optimal"]
    assert costs == pytest.approx({"during": 53596.73, "deferred": 53704.62, "optimal": 53089.67}, abs=0.5)
    assert found["system"]["saving_over_during"] == pytest.approx(53596.73 - 53089.67, abs=0.5)
    chosen = [row["name"] for row in found["components"] if row["is_repaired_during"]]
    assert chosen == found["plans"]["optimal"]["repair_during"]
    assert len(chosen) == 19


def test_fopra_with_rules_and_costs_of_its_own():
    more = """
        [repair]
        must_repair = ["S1"]
        must_defer = "S5"
        max_crew_hours = 0.02
        [costs.classes.transformer]
        labour_per_hour = 1e6
        [costs.components.T22]
        labour_per_hour = 0
    """
    plans = results(example("fopra", last=more))["plans"]
    chosen = plans["optimal"]["repair_during"]
    assert ("S1" in chosen, "S5" in chosen, [name for name in chosen if name[0] == "T"]) == (True, False, ["T22"])
    assert plans["optimal"]["crew_hours_in_bad_weather"] <= 0.02
    assert [plan["meets_rules"] for plan in plans.values()] == [False, False, True]


SWEEP = '[sweep]\nparameter = "{}"\nvalues = [{}]'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (example("markov", ('"markov"', '"markow"')), "kind = 'markow' is unknown.*markov, meshed"),
        (
            example("markov", ("repair_hours", "repair_huors")),
            "classes.line.repair_huors is not a setting.*Did you mean repair_hours",
        ),
        (example("markov", ("= 7.5", "= -1")), "classes.line.repair_hours = -1: .*greater than 0"),
        (example("markov", ("= 7.5", "= true")), "repair_hours = True: must be a number"),
        (example("markov", ("= 7.5", "= nan")), "repair_hours = nan"),
        (example("markov", ("repair_hours = 7.5", "")), r"L1 has no repair_hours.*\[classes.line\]"),
        (example("markov", ("adverse = 0.4", "adverse = 40")), "classes.line: .*add up to 40.1, above 1"),
        (example("markov", ('L2 = "line"', 'L2 = "cable"')), '"cable" is not a class.*L2'),
        (example("markov", ('"L1", "L2"', '"L1", "L3"')), '"L3" is not listed'),
        (example("markov", ('[["L1", "L2"]]', '["L1", "L2"]')), r"cut_sets\[1\] = 'L1': must be a list"),
        (example("markov", ("  [0.5, 0.5, 0],\n", "")), "needs 3 rows of 3 rates"),
        (example("markov", ("failures_per_year", "failures_per_km_year")), "L1 has no length_km"),
        (example("markov", first='region = "North"'), "needs parameters"),
        (
            example("markov", last=SWEEP.format("classes.line.repair", 1)),
            "Sweep at classes.line.repair = 1: .*not a setting",
        ),
        (example("markov", last=SWEEP.format("at_hours[3]", 1)), "no such setting"),
        (example("markov", last=SWEEP.format("classes.lin.repair_hours", 1)), "no such setting"),
        (example("markov", last=SWEEP.format("classes.line.failure_shares.adverse", "0.5, 0.95")), "= 0.95: .*above 1"),
        (example("feeder", ("switching_hours = 1", "")), "switching_hours is missing"),
        (
            example("feeder", first="years = 10"),
            "years is not a setting of a feeder study. It belongs to the kind simulation",
        ),
        (example("feeder", (", extreme = 100", "")), "repair_hours has no value for extreme"),
        (example("feeder", ("switching_hours = 1", ""), ('"feeder"', '"markov"')), "56 components.*past the limit"),
        (example("feeder", ("switching_hours = 1", ""), ('"feeder"', '"simulation"')), "Give switching_hours"),
        (example("feeder", ('"rbts-bus2"', '"elsewhere"')), "no network folder .*elsewhere"),
        (example("feeder", last="[what_if]\nstorms = { hail = 2 }"), '"hail" is not a bad-weather state'),
        (example("meshed", ('"meshed"', '"feeder"\nswitching_hours = 1')), "Components 1, 2 form a loop"),
        (example("simulation", ("0.065", "65e6")), "past the limit of 500,000"),
        (example("markov", ("= 7.5", "= 1e300")), "between 1e-15 and 1e12"),
        (example("simulation", first='replay = "history"'), "Add parameters"),
        (example("fopra", ('"B2", p', '"ice", p')), '"ice" at hour 14, a condition with no history'),
        (example("fopra", ("= 0.8 }", "= 80 }")), "hour 13 is 80, outside 0 to 1"),
        (example("fopra", ("B2 = 0.30", "B2 = 0.60")), "S1 has no failures in normal weather"),
        (example("fopra", last='[repair]\nmust_repair = ["S1"]\nmax_crew_hours = 0'), "cannot be met"),
        (example("fopra", last="[costs.components.S99]\nper_repair = 1"), '"S99" is not a component'),
        (example("fopra").partition("[forecast]")[0], r"no \[forecast\]"),
    ],
    ids=lambda each: "" if "\n" in each else each[:40],
)
def test_a_faulty_study_is_explained(text, message):
    with pytest.raises(StormlineError, match=message):
        results(text)
