import numpy as np
import pytest
from scipy import optimize, stats
from statsmodels.discrete.discrete_model import NegativeBinomial, Poisson

from stormline.models.statistics._correlation import correlate, ranks
from stormline.models.statistics._counts import (
    fit_log_linear,
    fit_negative_binomial,
    poisson_deviances,
)
from stormline.models.statistics._resampling import block_weights, ratio
from stormline.models.statistics._spread import OUTCOME_SHARES, Spread, ranked_probability_scores


@pytest.fixture
def overdispersed():
    random = np.random.default_rng(0)
    design = np.column_stack([np.ones(1500), random.gamma(6, 1, 1500), random.random(1500) < 0.1])
    return design, random.poisson(np.exp(design @ [1, 0.2, 0.7]) * random.gamma(2, 0.5, 1500)).astype(float)


def test_fits_agree_with_the_joint_maximum_of_statsmodels(overdispersed):
    design, counts = overdispersed
    theirs = NegativeBinomial(counts, design).fit(start_params=[1, 0.2, 0.7, 0.5], method="newton", disp=False)
    assert np.append(*fit_negative_binomial(design, counts)) == pytest.approx(theirs.params, rel=1e-4)
    assert fit_log_linear(design, counts) == pytest.approx(Poisson(counts, design).fit(disp=False).params)


def test_deviance_is_twice_the_shortfall_in_log_likelihood():
    counts, mean = np.array([0.0, 3, 40]), np.array([2.0, 3, 11])
    expected = 2 * (stats.poisson.logpmf(counts, counts) - stats.poisson.logpmf(counts, mean))
    assert poisson_deviances(counts, mean) == pytest.approx(expected)


@pytest.mark.parametrize("typical", [3, 300])
def test_ranges_hold_nine_in_ten_new_days_of_small_counts_or_large(typical):
    random = np.random.default_rng(1)
    mean = typical * random.lognormal(0, 0.5, 8000)
    counts = random.poisson(mean * random.lognormal(-0.08, 0.4, 8000))
    low, high = Spread.of(counts[:4000], mean[:4000]).range(mean[4000:])
    assert np.mean((low <= counts[4000:]) & (counts[4000:] <= high)) == pytest.approx(0.9, abs=0.02)


def test_coefficients_agree_with_scipy(overdispersed):
    x, y, blocks = overdispersed[0][:, 1:2], overdispersed[1][:, None], np.arange(1500) // 7
    assert correlate(x, y, blocks, 10).coefficient.item() == pytest.approx(stats.pearsonr(x[:, 0], y[:, 0])[0])
    assert correlate(ranks(x), ranks(y), blocks, 10).coefficient.item() == pytest.approx(stats.spearmanr(x, y)[0])


def test_one_coincidence_is_no_evidence():
    random = np.random.default_rng(3)
    rare, counts = np.zeros((700, 1)), random.poisson(5, (700, 1)).astype(float)
    rare[[10, 300]], counts[300] = 1, 400
    found = correlate(rare, counts, np.arange(700) // 7, 10)
    assert found.coefficient.item() > 0.7
    assert found.p_value.item() > 0.1


def test_no_count_at_all_gets_the_poisson_upper_limit():
    found = ratio(block_weights(50, 100, 0), np.zeros(50), np.full(50, 2.0))
    assert (found.value, found.low) == (0, 0)
    assert stats.poisson.pmf(0, 100 * found.high) == pytest.approx(0.05)


def test_the_crps_of_a_normal_distribution_has_its_closed_form():
    observed = np.array([0.0, 0.7, -2.0])
    exact = observed * (2 * stats.norm.cdf(observed) - 1) + 2 * stats.norm.pdf(observed) - 1 / np.sqrt(np.pi)
    outcomes = np.tile(stats.norm.ppf(OUTCOME_SHARES), (3, 1))
    assert ranked_probability_scores(outcomes, observed) == pytest.approx(exact, abs=0.005)


def test_a_bounded_fit_agrees_with_a_general_optimiser(overdispersed):
    design, counts = overdispersed[0] * [1, 1, -1], overdispersed[1]
    found = optimize.minimize(
        lambda each: np.mean(np.exp(design @ each) - counts * (design @ each)),
        [1, 0.2, 0.1],
        bounds=[(None, None), (0, None), (0.1, None)],
        tol=1e-14,
    )
    assert fit_log_linear(design, counts, minimum=np.array([0, 0.1])) == pytest.approx(found.x, abs=1e-4)
