"""Indices on a regulator's own basis."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.transforms.bases._companies import company_bases, company_days
    from stormline.transforms.bases._description import describe_basis, describe_feeder_rule
    from stormline.transforms.bases._events import MajorEvents, day_thresholds, large_events
    from stormline.transforms.bases._periods import against_targets, period_totals, periods_of, with_customers
else:
    __getattr__ = lazy_getattr(__name__)
