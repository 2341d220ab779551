"""Distributions, counts, correlation and resampling."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.models.statistics._correlation import MIN_FREEDOM, basis_of, correlate, false_discovery_rates, ranks
    from stormline.models.statistics._counts import (
        count_range,
        fit_log_linear,
        fit_negative_binomial,
        poisson_deviances,
        predicted,
    )
    from stormline.models.statistics._credibility import Rates, shrunk_means, shrunk_rates, total_ranges
    from stormline.models.statistics._distributions import FAMILIES, Distribution
    from stormline.models.statistics._fitting import Fit, best_fit, fit_all
    from stormline.models.statistics._resampling import (
        TAIL,
        Z_90,
        Floats,
        Integers,
        Resampled,
        block_products,
        block_weights,
        design_effect,
        effective_blocks,
        ratio,
        storm_weights,
        summarise,
    )
    from stormline.models.statistics._spread import OUTCOME_SHARES, Spread, mixed_range, ranked_probability_scores
    from stormline.models.statistics._survival import Durations, KaplanMeier, kaplan_meier
    from stormline.models.statistics._year_end import rest_of_year, usual_shares
else:
    __getattr__ = lazy_getattr(__name__)
