import numpy as np
import pytest
from scipy import stats

from benchmarks.storm_level_coverage import CHAIN, OUTAGES_PER_HOUR, REPAIR_HOURS, coverage, fitted_set, simulated_log
from stormline.models import WeatherChain
from stormline.models.storms._bunching import OutageLog, chain_bunching, counted_bunching
from stormline.models.storms._levels import fit_levels


def test_a_small_log_counted_by_hand():
    log = OutageLog(np.array([0.5, 1.0, 1.25, 30.0]), np.array([1.0, 0.125, 2.0, 25.0]), 48)
    begun, restored, outage_hours = (each[:4].tolist() for each in log.by_hour())
    assert (begun, restored, outage_hours) == ([1, 2, 0, 0], [0, 2, 0, 1], [0.5, 1.375, 1, 0.25])
    found = counted_bunching(log)
    assert log.overlaps.sum() == 2
    assert found.error_factor == pytest.approx(2 / (28.125 * 4 / 48))
    assert (found.daily_variance_to_mean, found.share_over_24_hours) == (0.5, 0.25)


def test_one_level_is_a_poisson_process():
    found = chain_bunching(WeatherChain(), np.array([2.0]), np.array([0.1]), 60)
    assert found == pytest.approx((1, 1, 365 * stats.poisson.sf(60, 48), 10, np.exp(-2.4)), rel=1e-6)


def test_a_chains_figures_are_those_counted_in_a_long_simulation_of_it():
    log = simulated_log(0, 150).log
    expected = chain_bunching(CHAIN, OUTAGES_PER_HOUR, 1 / REPAIR_HOURS, log.big_day)
    assert counted_bunching(log) == pytest.approx(expected, rel=0.1)  # about 1,100 storms


def test_known_levels_come_back():
    fitted = fitted_set(1, 20, 50)
    levels = fitted.storm_levels.levels
    time_shares, rates = np.array([(each.time_share.value, each.outages_per_hour.value) for each in levels]).T
    # An hour in which the level changes can look like one more level between the two.
    assert rates[[0, -1]] == pytest.approx(OUTAGES_PER_HOUR[[0, -1]], rel=0.08)
    assert time_shares[0] == pytest.approx(CHAIN.time_shares[0], abs=0.01)
    assert [levels[at].repair_hours.value for at in (0, -1)] == pytest.approx(REPAIR_HOURS[[0, -1]], rel=0.1)
    assert all(check.is_passed for check in fitted.checks)


@pytest.mark.parametrize("starts", [np.sort(np.random.default_rng(0).uniform(0, 5000, 3000)), np.arange(0.5, 5000)])
def test_outages_that_do_not_bunch_have_one_level(starts):
    assert fit_levels(OutageLog(starts, np.ones(len(starts)), 5000), 168).hours.shape[1] == 1


def test_the_interval_holds_the_true_error_factor():
    assert coverage(range(30), 5, 60) >= 0.8
