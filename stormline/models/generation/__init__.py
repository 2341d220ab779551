"""Adequacy and reserve of generation."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.models.generation._adequacy import AdequacyIndices, AdequacyResult, Maintenance, assess_adequacy
    from stormline.models.generation._areas import Area, Interconnection, TwoAreaResult, assess_two_areas
    from stormline.models.generation._load import CERTAIN, LoadModel, LoadUncertainty
    from stormline.models.generation._reserve import STANDBY_STATES, ReserveResult, ReserveUnit, assess_reserve
    from stormline.models.generation._simulation import SimulatedAdequacy, simulate_adequacy
    from stormline.models.generation._statistics import TOTALS, Totals, estimate, pooled, relative_variance
    from stormline.models.generation._table import CapacityTable
    from stormline.models.generation._unit import GeneratingUnit
else:
    __getattr__ = lazy_getattr(__name__)
