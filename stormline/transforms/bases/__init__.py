"""Indices on a regulator's own basis."""

from typing import TYPE_CHECKING

from stormline._door import load_on_use

if TYPE_CHECKING:
    from stormline.transforms.bases._description import describe_basis
    from stormline.transforms.bases._events import MajorEvents, heavy_days, large_events
    from stormline.transforms.bases._periods import against_targets, period_indices, periods_of, with_customers
else:
    __getattr__ = load_on_use(__name__)
