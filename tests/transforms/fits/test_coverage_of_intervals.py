"""Quick forms of benchmarks/interval_coverage.py."""

import numpy as np
import pytest

from benchmarks.interval_coverage import imagined_links, parameter_coverage, real_links


def test_about_nine_in_ten_intervals_hold_the_true_parameter():
    held = parameter_coverage(range(25), years=4)
    assert len(held) == 24
    assert np.concatenate(list(held.values())).mean() == pytest.approx(0.9, abs=0.05)


def test_seasonal_weather_that_is_independent_of_seasonal_outages_is_not_reported():
    found = imagined_links(range(30), years=4)
    assert np.mean(found["naive test finds wind"]) > 0.8  # the trap is there
    assert sum(found["any link reported"]) <= 4  # at 5 % a utility, more has a chance of 2 %
    assert np.mean(found["deseasonalised intervals that hold 0"]) == pytest.approx(0.9, abs=0.05)


def test_a_real_link_is_reported():
    assert all(real_links(range(3), years=6)["wind reported"])
