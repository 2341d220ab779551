from itertools import product

import numpy as np
import pytest

from stormline import StormlineError
from stormline.models.fopra._pram import ComponentHistory, Forecast, ForecastHour, WeatherHistory, predict
from tests.models.systems import FOPRA_HISTORY, fopra_forecast

LINE = ComponentHistory("line", 0.065 * 0.75, 5, {"B1": 0.4, "B2": 0.3}, {"normal": 4, "B1": 8, "B2": 12})
TRANSFORMER = ComponentHistory("transformer", 0.015, 10, {"B1": 0.2, "B2": 0.15})
SEVERITY = {"B1": (0.4 / 10) / (0.3 / 300), "B2": (0.3 / 4) / (0.3 / 300)}


def line_under(hours, length_hours=24, **options):
    return predict(
        [LINE], FOPRA_HISTORY, Forecast(12, [ForecastHour(*each) for each in hours], length_hours), **options
    )


@pytest.mark.parametrize(
    ("case", "component", "failures", "during", "deferred", "effective"),
    [
        (1, LINE, 0.000283783, 5.72, 8.1, 0.052840984),
        (1, TRANSFORMER, 0.0000623878, 11.32, 13.1, 0.015471112),
        (3, LINE, 0.000725271, 7.08, 12.2, None),
    ],
)
def test_published_component_table(case, component, failures, during, deferred, effective):
    found = predict([component], FOPRA_HISTORY, fopra_forecast(case))
    assert found.forecast_failures[0] == pytest.approx(failures, rel=2e-6)
    assert found.repair_hours_during[0] == pytest.approx(during, abs=0.005)
    assert found.repair_hours_deferred[0] == pytest.approx(deferred)
    if effective:
        assert found.effective_failures_per_year[0] == pytest.approx(effective, abs=1e-9)


def test_a_clear_day_has_the_normal_rate_and_repair_time():
    found = line_under([])
    assert found.forecast_failures[0] == pytest.approx(0.04875 * 0.3 * 314 / 300 / 365)
    assert found.repair_hours_during[0] == found.repair_hours_deferred[0] == 5
    assert found.monthly_failures_per_year[0] == pytest.approx(0.04875 * 0.1 * 365 / (12 * 31))


@pytest.mark.parametrize(("second_spell", "gap"), [(1, 0), (5, 4), (6, 0)])
def test_a_deferred_repair_also_waits_out_lulls_too_short_for_it(second_spell, gap):
    assert line_under([(0, "B1"), (second_spell, "B2")]).repair_hours_deferred[0] == 5 + 2 + gap


def test_two_like_days_give_the_effective_rate_of_one():
    one, two = line_under([(3, "B1", 0.5)]), line_under([(3, "B1", 0.5), (27, "B1", 0.5)], 48)
    assert two.forecast_failures == pytest.approx(2 * one.forecast_failures)
    assert two.effective_failures_per_year == pytest.approx(one.effective_failures_per_year)


def test_monte_carlo_agrees_with_enumerating_every_outcome():
    hours = [(10, "B1", 0.5), (11, "B1", 0.3), (12, "B2", 0.8)]
    chances, outcomes = [], []
    for bad in product([False, True], repeat=3):
        chances.append(np.prod([p if is_bad else 1 - p for is_bad, (_, _, p) in zip(bad, hours, strict=True)]))
        severities = [SEVERITY[name] for is_bad, (_, name, _) in zip(bad, hours, strict=True) if is_bad]
        calm = 24 - len(severities)
        outcomes.append(
            [
                (sum(severities) + calm) * 0.04875 * 0.3 * 314 / 300 / 8760,
                24 * 5 / (sum(1 / each for each in severities) + calm),
                5 + len(severities) + (bad == (True, False, True)),
            ]
        )
    mean = np.average(outcomes, axis=0, weights=chances)
    error = np.sqrt(np.average((outcomes - mean) ** 2, axis=0, weights=chances) / 100_000)
    found = line_under(hours, samples=100_000, seed=1)
    sampled = np.r_[found.forecast_failures, found.repair_hours_during, found.repair_hours_deferred]
    assert (abs(sampled - mean) < 3.5 * error).all()


def test_slowdown_from_observed_repair_times():
    found = line_under([(10, "B1"), (11, "B2", 0.5)], slowdown="observed")
    assert found.repair_hours_during[0] == pytest.approx(24 * 5 / (22.5 + 1 / 2 + 0.5 / 3))
    assert found.labour_factor[0] == pytest.approx((22.5 + 2 + 0.5 * 3) / 24)
    assert found.severity[0] == pytest.approx(list(SEVERITY.values()))


def test_no_work_is_done_or_paid_for_in_a_forbidden_condition():
    found = line_under([(10, "B1"), (11, "B2")], forbidden_conditions=["B2"])
    assert found.repair_hours_during[0] == 5 + 1  # the wait, which is more than 24 * 5 / (22 + 1 / 40)
    assert found.labour_factor[0] == pytest.approx((23 + 40) / 24)
    found = line_under([*((hour, "B1") for hour in range(11)), (11, "B2")], forbidden_conditions=["B2"])
    assert found.repair_hours_during[0] == pytest.approx(24 * 5 / (12 + 11 / 40))


@pytest.mark.parametrize("chance", [0.01, 1])
@pytest.mark.parametrize("hour", [12, 19], ids=["in a lull", "afterwards"])
def test_an_hour_of_workable_weather_does_not_shorten_the_wait_for_a_ban(hour, chance):
    banned = [(each, "B2") for each in range(6, 19) if each != 12]
    found = line_under([*banned, (hour, "B1", chance)], forbidden_conditions=["B2"])
    assert found.repair_hours_during[0] == 5 + 12 + 1
    assert found.repair_hours_deferred[0] >= 5 + 12 + 1


def test_a_day_wholly_forbidden_defers_every_repair():
    found = line_under([(hour, "B2") for hour in range(24)], forbidden_conditions=["B2"])
    assert not found.can_repair_during
    assert found.repair_hours_during[0] == 5 + 24


@pytest.mark.parametrize(
    ("work", "message"),
    [
        (lambda: line_under([(3, "ice")]), '"ice" at hour 3, a condition with no history.*B1, B2'),
        (lambda: line_under([(3, "B1", 60)]), "probability at hour 3 is 60, outside 0 to 1"),
        (lambda: line_under([(3, "B1", float("nan"))]), "outside 0 to 1"),
        (lambda: line_under([(3, "B1"), (3, "B2")]), "hour 3 twice"),
        (lambda: line_under([(24, "B1")]), "Hour 24 is outside"),
        (lambda: line_under([], slowdown="measured"), '"measured" is not'),
        (lambda: WeatherHistory({"normal": 1}, [0.1] * 12), "add up to 1.2"),
        (
            lambda: predict([ComponentHistory("L7", 1, 5, {"B1": 1})], FOPRA_HISTORY, Forecast(1)),
            "L7 has no failures in normal weather",
        ),
        (lambda: predict([TRANSFORMER], FOPRA_HISTORY, Forecast(1), slowdown="observed"), "repair time of transformer"),
    ],
)
def test_bad_input_is_named(work, message):
    with pytest.raises(StormlineError, match=message):
        work()
