import tomllib

import pytest

from stormline import StormlineError
from stormline.models.fopra._pram import Forecast, ForecastHour
from stormline.studies._file import parse_study
from stormline.studies._fopra import plan_repairs
from stormline.studies._reference import reference_studies
from stormline.studies._runner import run_study
from stormline.studies._study import StudyInputs
from tests.models.systems import EXAMPLES, fopra_forecast
from tests.studies.helpers import estimate, example, named, published_set, repair, results

TWO_LINES = """
kind = "markov"
parameters = "latest"
cut_sets = [["L1", "L2"]]
components = { L1 = "line", L2 = "line" }
[classes.line]
failures_per_year = 1
"""
FITTED_FOPRA = example("fopra-fitted", ('"wind"', '"B1"'), ('"observed"', '"severity"'))


def fitted(text, **changes):
    return results(text, parameter_set=published_set(**changes))


def line_class(**changes):
    fields = {
        "failures_per_km_year": estimate(0.13),
        "failures_per_year": estimate(2),
        "failure_shares": {"adverse": estimate(0.2), "extreme": estimate(0)},
        "repair": repair(3),
    }
    return {"Line": fields | changes}


def test_a_set_gives_what_the_same_numbers_give_in_a_file_and_says_what_it_gave():
    found = fitted(TWO_LINES)
    assert found["system"]["failures_per_year"] == pytest.approx(0.024544, abs=1e-6)
    assert (found["parameter_set_id"], found["region"]) == ("abc123", "Coast")
    assert "failure rate from the study; weather shares and repair times fitted" in found["notes"][0]
    assert "no asset list" in found["notes"][0]


def test_parameters_may_stand_under_weather():
    text = TWO_LINES.replace('parameters = "latest"', 'weather = { parameters = "latest" }')
    assert fitted(text) == fitted(TWO_LINES)


def test_intervals_are_the_results_at_the_draws_percentiles():
    ends = [
        results(
            example("markov", ("adverse = 0.4, extreme = 0.1", f"adverse = {0.4 * scale}, extreme = {0.1 * scale}"))
        )
        for scale in (0.82, 1.18)
    ]
    found = fitted(TWO_LINES + '[sweep]\nparameter = "classes.line.failures_per_year"\nvalues = [1]')
    intervals = found["system"]["intervals"]
    assert intervals["failures_per_year"] == pytest.approx([end["system"]["failures_per_year"] for end in ends])
    assert "approximate_failures_per_year" not in intervals
    assert found["sweep"][0]["intervals"]["error_factor"] == intervals["error_factor"]


def test_too_few_or_unusable_draws_give_no_intervals_and_say_so():
    few = fitted(f"draws = 5\n{TWO_LINES}")
    rates = published_set().model_dump()["transitions_per_hour"]
    rare = [[*row[:2], estimate(row[2]["value"], [0] * 5 + [1] * 16)] for row in rates]
    unusable = fitted(TWO_LINES, transitions_per_hour=rare)
    assert "intervals" not in few["system"] | unusable["system"]
    assert "not 5" in few["notes"][-1]
    assert "5 of 21 draws are unusable" in unusable["warnings"][0]


def test_the_studys_own_figures_come_first():
    found = fitted(TWO_LINES + "repair_hours = 15\nweather_dependent = false")
    expected = results(example("markov", ("7.5", "15"), ("failure_shares", "# ")))
    assert found["system"] == pytest.approx(expected["system"])


def test_an_asset_class_gives_rates_shares_and_repair_times():
    found = fitted(TWO_LINES.partition("[classes")[0], asset_classes=line_class())
    expected = results(
        example("markov", ("= 1.0", "= 2"), ("7.5", "3"), ("adverse = 0.4, extreme = 0.1", "adverse = 0.2"))
    )
    assert found["system"] == pytest.approx(expected["system"])
    assert "fitted to this asset class's 100 outages" in found["notes"][0]


def test_an_asset_class_rate_goes_by_length_where_there_is_one():
    text = 'kind = "feeder"\nparameters = "latest"\ndraws = 0\n'
    text += 'network = "rbts-bus2"\nsources = "SOURCE"\nswitching_hours = 1\n'
    found = fitted(text + 'classes.transformer.asset_class = "line"', asset_classes=line_class())
    assert named(found["load_points"])["LP1"]["failures_per_year"] == pytest.approx(0.13 * (2.85 + 0.6) + 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            TWO_LINES.replace("failures_per_year = 1", ""),
            r"L1 has no failures_per_year.*no asset list.*\[classes.line\]",
        ),
        (TWO_LINES + 'asset_class = "cable"', '"cable" is not an asset class'),
        (example("markov", first='parameters = "latest"'), "remove states and transitions_per_hour"),
        (example("fopra-fitted"), '"wind" at hour 10, a condition with no history'),
    ],
    ids=range(4),
)
def test_what_a_set_cannot_give_is_explained(text, message):
    with pytest.raises(StormlineError, match=message):
        fitted(text)


@pytest.mark.parametrize(("choice", "family"), [("", "lognormal"), ('repair_distribution = "empirical"', "empirical")])
def test_a_simulation_draws_fitted_durations_under_the_observed_weather(choice, family):
    text = TWO_LINES.replace('"markov"', '"simulation"\nyears = 4000\ndraws = 0\nreplay = "history"').replace(
        ', "L2"]', "]"
    )
    found = results(
        text + choice,
        parameter_set=published_set(merged_states={"calm": "normal"}),
        observed_weather=lambda region: {"Coast": ["calm", "normal"]}[region],
    )
    assert f"{family} in normal weather" in " ".join(found["notes"])
    assert found["system"]["failures_per_year"] == pytest.approx(0.5 / 0.989875, rel=0.06)
    assert found["system"]["outage_hours"] == pytest.approx(7.5, rel=0.04)


def test_a_forecast_of_a_condition_seldom_seen_is_warned_of():
    conditions = [
        each | {"has_enough_spells": each["name"] == "normal"} for each in published_set().model_dump()["conditions"]
    ]
    (warning,) = fitted(f"draws = 0\n{FITTED_FOPRA}", conditions=conditions)["warnings"]
    assert "has B1, of which the history has too few spells" in warning


def test_repair_may_be_forbidden_in_a_condition_never_seen_but_not_in_a_misspelt_one():
    text = f"draws = 0\n{FITTED_FOPRA}".replace("[repair]", '[repair]\nforbidden_conditions = ["ice", "B1"]')
    assert fitted(text)["plans"]["optimal"]["repair_during"] == []
    with pytest.raises(StormlineError, match='"icy" is not'):
        fitted(text.replace('"ice"', '"icy"'))


def test_each_draw_prices_the_one_plan():
    plans = fitted(FITTED_FOPRA)["plans"]
    chosen = plans["optimal"]["repair_during"]
    others = [name for name in plans["during"]["repair_during"] if name not in chosen]
    assert chosen
    assert others
    fixed = FITTED_FOPRA.replace("[repair]", f"[repair]\nmust_repair = {chosen}\nmust_defer = {others}")
    assert fitted(fixed)["plans"]["optimal"]["intervals"] == plans["optimal"]["intervals"]


def test_a_plan_from_a_study_a_set_and_a_forecast():
    """The set's conditions replace the study's: here that gives transformers the lines' shares."""
    study, inputs = parse_study(tomllib.loads(example("fopra").partition("[forecast]")[0])), StudyInputs(EXAMPLES)
    found = plan_repairs(study, inputs, published_set(), fopra_forecast(1))
    expected = results(example("fopra", ("B1 = 0.20, B2 = 0.15", "B1 = 0.40, B2 = 0.30")))
    assert found.system == pytest.approx(expected["system"])
    clear = plan_repairs(study, inputs, published_set(), Forecast(7, [ForecastHour(3, "normal")]))
    assert (clear.system["repairs_during"], clear.system["saving_over_deferred"]) == (0, 0)


@pytest.mark.parametrize("changes", [{}, {"monthly_failure_shares": []}])
def test_reference_studies(changes):
    parameter_set = published_set(**changes)
    markov, pram = (
        run_study(each.file, StudyInputs(parameter_set=parameter_set)) for each in reference_studies(parameter_set)
    )
    assert markov.system["error_factor"] == pytest.approx(14.33, abs=0.005)
    assert pram.system["forecast_failures"] == pytest.approx((18 + 6 * 40) * 0.3 * 314 / 300 / 8760)
    assert pram.tables["components"][0]["repair_hours_deferred"] == 5 + 6


@pytest.mark.parametrize(("asked", "count"), [("", 40), ("draws = 200", 45)])
def test_a_large_network_gets_fewer_draws_unless_they_are_asked_for(monkeypatch, asked, count):
    monkeypatch.setattr("stormline.studies._runner._LARGE_NETWORK_COMPONENTS", 10)
    text = f"""kind = "feeder"\nparameters = "latest"\nnetwork = "rbts-bus2"\nsources = "SOURCE"\nswitching_hours = 1
        classes.transformer.asset_class = "line"\n{asked}"""
    found = fitted(text, asset_classes=line_class(), outages_per_year=estimate(100, [1] * 45))
    notes = " ".join(found["notes"])
    assert f"over {count} draws" in notes
    assert ("set draws = 45" in notes) == (not asked)
