"""On simulated circuits whose rates and sizes are known."""

from datetime import date, timedelta
from itertools import product

import numpy as np
import polars as pl
import pytest

from stormline.models.statistics import shrunk_means, shrunk_rates, total_ranges
from stormline.transforms.circuits._pairs import counted_overlaps, expected_overlaps
from stormline.transforms.circuits._spans import circuit_spans


def test_the_intervals_of_rates_hold_the_truth_nine_times_in_ten_and_beat_the_bare_counts():
    rng = np.random.default_rng(0)
    truth, years = rng.gamma(2, 2, 3000), rng.uniform(0.5, 5, 3000)
    counts = rng.poisson(truth * years).astype(float)
    rates = shrunk_rates(counts, years)
    low, high = rates.interval()
    assert np.mean((low <= truth) & (truth <= high)) == pytest.approx(0.9, abs=0.02)
    assert np.mean((rates.means - truth) ** 2) < 0.8 * np.mean((counts / years - truth) ** 2)
    assert rates.means @ years == pytest.approx(counts.sum(), rel=1e-3)


def test_more_outages_never_give_a_lower_rate():
    assert np.all(np.diff(shrunk_rates(np.arange(30.0), np.ones(30)).means) > 0)


def test_one_large_outage_says_little_unless_sizes_hardly_vary():
    totals, counts = np.array([5000.0, 1000, 1200, 900]), np.array([1.0, 10, 12, 9])
    scattered, steady = (shrunk_means(totals, counts, variance, 30)[0] for variance in (10, 0))
    assert scattered[0] < 500
    assert steady == pytest.approx([5000, 100, 100, 100])
    assert scattered @ counts == pytest.approx(totals.sum())


def test_the_range_of_a_plain_count_is_poissons():
    low, high = total_ranges(np.array([20.0]), np.zeros(1), np.zeros(1), 1, np.ones(1), 0.1)
    assert (low[0], high[0]) == pytest.approx((14, 26), abs=0.7)  # scipy.stats.poisson.ppf([0.1, 0.9], 20)


def test_overlaps_are_counted_as_by_trying_every_pair():
    rng = np.random.default_rng(1)
    one, other = (np.cumsum([rng.integers(0, 300, 40), rng.integers(1, 9, 40)], axis=0).T.astype(float) for _ in "ab")
    hours = [{hour for start, end in each for hour in range(int(start), int(end))} for each in (one, other)]
    pairs = sum(a[0] < b[1] and b[0] < a[1] for a, b in product(one, other))
    assert counted_overlaps(one, other)[:2] == (pairs, len(hours[0] & hours[1]))


def test_independent_circuits_overlap_as_two_lines_in_parallel_do():
    found = expected_overlaps(np.array([2.0, 3.0]), np.array([4.0, 6.0]), None)
    assert found == pytest.approx((2 * 3 * 10 / 8760, 2 * 3 * 24 / 8760, 2.4), rel=0.01)


def test_a_circuit_enters_or_leaves_only_if_its_silence_is_too_long_for_chance():
    first = date(2020, 1, 1)
    days = pl.DataFrame(
        {"local_date": [first + timedelta(n) for n in range(1000)], "outages": 5, "is_major_event_day": False}
    )
    cases = {"late": (200, 500, 999), "gone": (200, 0, 499), "quiet": (3, 400, 600)}
    sums = pl.DataFrame(
        {"circuit": name, "outages": count, "first_day": first + timedelta(start), "last_day": first + timedelta(end)}
        | {"region": "all", "is_unnamed": False, "is_major_event_day": False, "largest": 1}
        for name, (count, start, end) in cases.items()
    )
    listed = pl.DataFrame(
        [{"circuit": "new", "customers_served": 9, "in_service_on": first + timedelta(900)}],
        {"circuit": pl.String, "customers_served": pl.Int64, "listed_region": pl.String}
        | {"in_service_on": pl.Date, "retired_on": pl.Date},
    )
    found = circuit_spans(sums, listed, days).select("circuit", (pl.col("years") * 365.25).round(), "has_left")
    assert found.rows() == [("gone", 500, True), ("late", 500, False), ("new", 100, False), ("quiet", 1000, False)]
