from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from stormline.models.restoration import (
    Jobs,
    Moments,
    OpenJobs,
    RestorationModel,
    fit_moments,
    fit_restoration,
    moments_at,
    open_by_hour,
    score,
)

TRUE = np.array([1.0, 0.3, -0.05, 0.1, 0.08, 0.15])


def planted(seed, count=400, size=100):
    """Moments whose hours left follow the regression, with normal errors of deviation 0.6."""
    random, rows = np.random.default_rng(seed), count * size
    age, customers, others = random.exponential(6, rows), *random.integers(1, 300, (2, rows)).astype(float)
    hour = random.uniform(0, 24, rows)
    angle = hour / 24 * 2 * np.pi
    terms = [np.ones(rows), np.log(1 + age), np.log(customers), np.log(others), np.sin(angle), np.cos(angle)]
    left = np.exp(TRUE @ terms + random.normal(0, 0.6, rows)) - 0.25
    return Moments(48 * np.arange(count), OpenJobs(age, customers, others, hour), np.arange(rows) // size, left)


@pytest.fixture(scope="module")
def fit():
    return fit_moments(planted(0), np.random.default_rng(0).exponential(5, 200_000))


def stormy_log(seed, storms):
    random = np.random.default_rng(seed)
    start = np.concatenate([200 * storm + random.uniform(0, 6, 120) for storm in range(storms)])
    sizes, regions = random.integers(1, 200, len(start)).astype(float), random.integers(0, 3, len(start))
    return Jobs(start, start + random.lognormal(2, 0.6, len(start)), sizes, regions)


def test_moments_are_those_of_a_plain_loop():
    jobs = stormy_log(1, 2)
    jobs.start[:3], jobs.end[:3] = (2, 1.5, 0.5), (5, 400, np.inf)  # on the hour, too old, and never ended
    every = np.arange(0, 230)
    open_at = {
        hour: [n for n, start in enumerate(jobs.start) if start <= hour < jobs.end[n] and hour - start < 168]
        for hour in every
    }
    assert open_by_hour(jobs, every).tolist() == [len(each) for each in open_at.values()]
    hours = np.array([2, 5, 9, 168, 169, 204])
    moments = moments_at(jobs, hours, hours % 24.0)
    for at, hour in enumerate(hours):
        own, rows = open_at[hour], moments.moment == at
        assert moments.hours_left[rows].tolist() == [jobs.end[n] - hour for n in own]
        alike = [sum(jobs.region[n] == jobs.region[other] for other in own) for n in own]
        assert moments.jobs.open_in_region[rows].tolist() == alike
        waits = sorted(jobs.end[n] - hour for n in own)
        back = [sum(jobs.customers[n] for n in own if jobs.end[n] - hour <= wait) for wait in waits]
        expected = next(wait for wait, count in zip(waits, back, strict=True) if 10 * count >= 9 * back[-1])
        assert moments.hours_to_90_percent()[at] == expected


def test_a_planted_regression_is_found_and_its_ranges_hold_four_times_in_five(fit):
    assert fit.coefficients == approx(TRUE, abs=0.06)  # three standard errors of the least certain, the constant
    of_jobs, of_moments = score(fit, planted(1))
    assert of_jobs.coverage == approx(0.8, abs=0.01)
    assert of_moments.coverage == approx(0.8, abs=0.08)  # of 400, from quantiles of another 400
    assert of_jobs.error_hours < of_jobs.baseline_error_hours


def test_the_baseline_of_durations_without_memory_is_the_same_at_every_age(fit):
    jobs = OpenJobs(np.array([0.0, 3, 10]), *np.ones((3, 3)))
    expected = np.tile(-5 * np.log([0.9, 0.5, 0.1]), (3, 1))
    assert fit.hours_left(jobs, is_baseline=True) == approx(expected, rel=0.05)


@pytest.mark.parametrize("is_baseline", [False, True])
def test_a_crews_estimate_is_taken_as_it_stands(fit, is_baseline):
    jobs = OpenJobs(np.ones(3), np.array([800.0, 150, 50]), np.full(3, 3.0), np.zeros(3))

    def hours(*promised):
        return fit.hours_to_90_percent(jobs, np.array(promised), is_baseline=is_baseline)

    assert hours(2, 7, 30) == approx([7] * 3, abs=1e-4)
    assert hours(2, 100, np.nan)[1] == approx(100, abs=1e-3)
    unknown, early = hours(np.nan, np.nan, np.nan), hours(0.1, np.nan, np.nan)
    assert (np.diff(unknown) > 0).all()
    assert (early < unknown).all()
    if is_baseline:
        assert unknown == approx(fit.usual_hours_to_90, rel=1e-5)


def test_a_range_is_given_only_after_a_test_and_the_better_of_the_two_is_shown():
    def fitted(storms):
        return fit_restoration(stormy_log(2, storms), 200.0 * storms, lambda hours: hours % 24.0)

    assert fitted(5).storm is None
    model = fitted(12)
    assert model.storm.tested_episodes == 4
    assert RestorationModel.from_json(model.to_json()) == model
    jobs, regime = OpenJobs(*np.ones((4, 1))), model.storm
    for baseline_error_hours, is_baseline in ((0, True), (1e9, False)):
        chosen = replace(regime, job_score=replace(regime.job_score, baseline_error_hours=baseline_error_hours))
        assert (chosen.hours_left(jobs) == regime.fit.hours_left(jobs, is_baseline=is_baseline)).all()


def test_a_storm_that_has_not_ended_teaches_nothing():
    jobs = stormy_log(3, 13)
    cut = replace(jobs, end=np.where(jobs.end > 2408, np.inf, jobs.end))
    model = fit_restoration(cut, 2408.0, lambda hours: hours % 24.0)
    assert model.storm.tested_episodes == 4
    assert np.isfinite(model.storm.fit.coefficients).all()
