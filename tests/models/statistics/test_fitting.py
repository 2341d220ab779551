from functools import partial
from operator import attrgetter

import numpy as np
import pytest
from scipy import optimize, stats

from stormline import StormlineError
from stormline.models.statistics._distributions import Distribution
from stormline.models.statistics._fitting import best_fit, fit_all, fit_distribution
from stormline.models.statistics._resampling import design_effect
from stormline.models.statistics._survival import Durations, kaplan_meier

SCIPY = {
    "exponential": (stats.expon, ()),
    "weibull": (stats.weibull_min, (0.9,)),
    "lognormal": (stats.lognorm, (1.1,)),
    "gamma": (stats.gamma, (1.7,)),
    "loglogistic": (stats.fisk, (1.8,)),
}
# scipy's own default stops at the fourth digit.
PRECISE = partial(optimize.fmin, xtol=1e-9, ftol=1e-12)


def draw(name, size, seed=0):
    family, shape = SCIPY[name]
    return family.rvs(*shape, scale=2.0, size=size, random_state=seed)


@pytest.mark.parametrize("name", SCIPY)
@pytest.mark.parametrize("stop_hours", [np.inf, 5.0])
def test_fits_agree_with_scipy_to_five_digits(name, stop_hours):
    hours = draw(name, 3000)
    is_open, hours = hours > stop_hours, np.minimum(hours, stop_hours)
    family = SCIPY[name][0]
    *shape, _, scale = family.fit(stats.CensoredData.right_censored(hours, is_open), floc=0, optimizer=PRECISE)
    fit = fit_distribution(Durations.from_values(hours, is_open), name)
    assert (fit.distribution.shape, fit.distribution.scale) == pytest.approx((*(shape or [1]), scale), rel=5e-6)
    frozen = family(*shape, scale=scale)
    assert fit.log_likelihood == pytest.approx(
        frozen.logpdf(hours[~is_open]).sum() + frozen.logsf(hours[is_open]).sum()
    )


def test_truncation_is_undone_and_agrees_with_scipys_truncated_weibull():
    minutes = stats.weibull_min.rvs(0.9, scale=120, size=40_000, random_state=1)
    minutes = minutes[minutes > 5]
    assert fit_distribution(Durations.from_values(minutes), "weibull").distribution.shape == pytest.approx(
        1.01, abs=0.015
    )
    fitted = fit_distribution(Durations.from_values(minutes, minimum=5), "weibull").distribution
    assert fitted.shape == pytest.approx(0.9, abs=0.015)

    def badness(point):
        return -stats.truncweibull_min.logpdf(minutes, point[0], 5 / point[1], np.inf, scale=point[1]).mean()

    assert (fitted.shape, fitted.scale) == pytest.approx(PRECISE(badness, [0.9, 120], disp=False), rel=5e-6)


@pytest.mark.parametrize("name", SCIPY)
def test_mean_and_median_are_of_the_outages_above_the_boundary(name):
    family, shape = SCIPY[name]
    frozen, ours = family(*shape, scale=2.0), Distribution(name, *(shape or [1]), 2.0, minimum=0.5)
    assert ours.mean() == pytest.approx(frozen.expect(lb=0.5, conditional=True), rel=1e-5)
    assert ours.median() == pytest.approx(frozen.isf(frozen.sf(0.5) / 2))


@pytest.mark.parametrize("name", ["weibull", "lognormal", "gamma", "loglogistic"])
def test_the_true_family_has_the_lowest_aic(name):
    assert best_fit(fit_all(Durations.from_values(draw(name, 50_000)))).distribution.name == name


def test_intervals_and_the_test_of_fit_keep_their_levels():
    held, p_values = [], []
    for seed in range(200):
        hours = draw("weibull", 400, seed)
        sample = Durations.from_values(hours[hours > 0.1], minimum=0.1)
        fit = fit_distribution(sample, "weibull")
        low, high = fit.interval(attrgetter("shape"))
        held.append(low < 0.9 < high)
        p_values.append(fit.p_value(kaplan_meier(sample), sample.size, seed))
    assert np.mean(held) == pytest.approx(0.9, abs=0.055)  # 2.6 standard errors
    assert np.mean(np.array(p_values) <= 0.1) == pytest.approx(0.1, abs=0.055)
    wrong = Durations.from_values(draw("lognormal", 2000))
    assert fit_distribution(wrong, "weibull").p_value(kaplan_meier(wrong), 2000, 0) < 0.01


def test_kaplan_meier_agrees_with_scipy():
    random = np.random.default_rng(2)
    hours, is_open = random.integers(1, 30, 200).astype(float), random.random(200) < 0.2
    theirs, at = stats.ecdf(stats.CensoredData.right_censored(hours, is_open)).sf, np.arange(1.5, 28)
    curve = kaplan_meier(Durations.from_values(hours, is_open))
    assert curve.at(at) == pytest.approx(theirs.evaluate(at))


def test_without_censoring_the_band_is_wilsons():
    band = kaplan_meier(Durations.from_values(np.arange(1.0, 201))).band(np.array([0.5, 1.5, 150.5, 201]))
    expected = [stats.binomtest(left, 200).proportion_ci(0.9, "wilson") for left in (200, 199, 50, 0)]
    assert np.transpose(band) == pytest.approx(np.array(expected))


def test_the_medians_interval_under_heavy_clustering_agrees_with_a_block_bootstrap():
    random = np.random.default_rng(4)
    logs = random.normal(0, 0.5, (150, 1)) + random.normal(0, 0.8, (150, 300))
    effect = design_effect(np.full(150, 300.0), logs.sum(axis=1), float((logs**2).sum()))
    assert effect > 60
    _, *limits = kaplan_meier(Durations.from_values(np.exp(logs).ravel())).median(effect)
    medians = [np.median(logs[random.integers(0, 150, 150)]) for _ in range(300)]
    assert limits == pytest.approx(np.exp(np.quantile(medians, [0.05, 0.95])), rel=0.03)


def test_the_empirical_values_keep_the_mean_of_a_long_tail():
    hours = np.append(draw("lognormal", 999), 5000)
    assert kaplan_meier(Durations.from_values(hours)).equally_likely(100).mean() == pytest.approx(hours.mean())


def test_durations_that_are_all_alike_have_no_fit():
    assert best_fit(fit_all(Durations.from_values([2.0] * 50))) is None


@pytest.mark.parametrize("hours", [[], [1, 0], [1, np.nan], [1, np.inf]])
def test_impossible_durations_are_refused(hours):
    with pytest.raises(StormlineError, match="finite"):
        Durations.from_values(hours)


@pytest.mark.parametrize("spread", [1.1e-4, 3e-4, 1e-3, 0.5])
def test_the_exponential_has_its_textbook_interval_however_alike_the_durations(spread):
    """The information in ln(scale) is the number of durations that ended."""
    hours = 2 * np.exp(spread * np.tile([-1, 1], 50))
    fit = fit_distribution(Durations.from_values(hours), "exponential")
    expected = hours.mean() * np.exp(np.array([-1, 1]) * 1.6448536 / 10)
    assert fit.interval(lambda each: each.scale) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("median_hours", [0.1, 1, 8, 500])
@pytest.mark.parametrize("spread", [2e-4, 3e-3])
def test_nearly_equal_durations_are_fitted_whatever_their_length(median_hours, spread):
    """The lognormal's answers are the moments of the logarithms, and the error of their mean is spread / √n."""
    fits = fit_all(Durations.from_values(median_hours * np.exp(spread * np.tile([-1, 1], 50))))
    lognormal = fits["lognormal"]
    assert (lognormal.distribution.shape, lognormal.distribution.scale) == pytest.approx((spread, median_hours), 1e-5)
    assert lognormal.covariance[1, 1] ** 0.5 == pytest.approx(spread / 10, rel=1e-3)
    assert best_fit(fits).distribution.name != "exponential"
