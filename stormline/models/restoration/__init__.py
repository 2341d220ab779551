"""Planning ranges for restoration: how long an open job will take, and until 90 % of the customers out are back."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.models.restoration._fit import Fit, Score, fit_moments, score
    from stormline.models.restoration._moments import MAX_AGE_HOURS, Jobs, Moments, OpenJobs, moments_at, open_by_hour
    from stormline.models.restoration._planner import Regime, RestorationModel, fit_restoration
else:
    __getattr__ = lazy_getattr(__name__)
