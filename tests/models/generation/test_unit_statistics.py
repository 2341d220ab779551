import numpy as np
import pytest

from stormline.models.generation._statistics import TOTALS, estimate, pooled, relative_variance
from tests.models.generation.chains import stationary

NOTHING = dict.fromkeys(TOTALS, 0)


def test_the_demand_risk_is_that_of_the_four_state_chain():
    totals = NOTHING | {"service_hours": 600, "reserve_shutdown_hours": 8000, "forced_outage_hours": 200}
    found = estimate(totals | {"failures": 8, "failed_starts": 5, "attempted_starts": 100, "shutdowns": 96})
    t, d, m, r, p = 80, 6.25, 200, 25, 0.05
    rates = [[0, 0, (1 - p) / t, p / t], [1 / r, 0, 0, 1 / t], [1 / d, 0, 0, 1 / m], [0, 1 / d, 1 / r, 0]]
    chances = stationary(np.array(rates))
    assert found["demand_risk"] == pytest.approx(chances[3] / chances[2:].sum())
    assert (found["forced_outage_rate"], found["mttf_hours"]) == (0.25, 75)


@pytest.mark.parametrize(("expected_failures", "sigma"), [(8, 0.8), (60, 1.1)])
def test_intervals_cover_the_truth_with_skewed_repairs(expected_failures, sigma):
    random, mttr = np.random.default_rng(1), 20 * np.exp(sigma**2 / 2)
    truth = {"mttf_hours": 1000, "mttr_hours": mttr, "forced_outage_rate": mttr / (1000 + mttr)}
    hits = []
    for _ in range(300):
        repairs = random.lognormal(np.log(20), sigma, max(1, random.poisson(expected_failures)))
        totals = {"service_hours": 1000 * expected_failures, "failures": len(repairs)}
        found = estimate(NOTHING | totals | {"forced_outage_hours": repairs.sum()}, relative_variance(repairs))
        hits.append([found[f"{name}_ci_low"] <= value <= found[f"{name}_ci_high"] for name, value in truth.items()])
    assert np.mean(hits, axis=0) == pytest.approx(0.9, abs=0.06)  # 3.5 standard errors


def test_no_failure_gives_no_mean_times():
    found = estimate(NOTHING | {"service_hours": 1000})
    assert (found["forced_outage_rate"], found["forced_outage_rate_ci_high"]) == (0, None)
    assert (found["mttf_hours"], found["mttr_hours"]) == (None, None)
    assert found["mttf_hours_ci_low"] == pytest.approx(2000 / 3.841, rel=0.06)  # chi-squared, one degree of freedom
    assert set(estimate(NOTHING).values()) == {None}


def test_a_unit_borrows_a_fixed_number_of_failures_or_all_there_are():
    own, whole = NOTHING | {"service_hours": 100, "failures": 1}, NOTHING | {"service_hours": 4100, "failures": 21}
    for borrowed, expected in ((5, (1100, 6)), (50, (4100, 21)), (0, (100, 1))):
        totals = pooled(own, whole, borrowed)
        assert (totals["service_hours"], totals["failures"]) == expected
