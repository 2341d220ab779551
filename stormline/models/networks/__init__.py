"""Markov, cut set and radial models of networks."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.models.networks._budget import best_within
    from stormline.models.networks._cut_sets import minimal_cut_sets, minimal_only
    from stormline.models.networks._damage import DamageFunction, load_by_sector
    from stormline.models.networks._improvements import MEASURES, Appraisal, Feeders, Improvement, improved
    from stormline.models.networks._indices import Indices, LoadPoints
    from stormline.models.networks._knapsack import best_choices
    from stormline.models.networks._markov import (
        DependentOutage,
        MarkovResult,
        TooManyStatesError,
        check_size,
        solve_markov,
        without_weather,
    )
    from stormline.models.networks._meshed import CutSetResult, MeshedResult, analyse_meshed, solve_cut_sets
    from stormline.models.networks._network import Branch, Load, Network, Protection, Tie
    from stormline.models.networks._places import device_places, points_km, tie_places
    from stormline.models.networks._radial import (
        RadialResult,
        analyse_radial,
        bunched_failures,
        feeder_loads,
        radial_load_points,
        switching_by_state,
    )
    from stormline.models.networks._zones import Zones, find_zones
else:
    __getattr__ = lazy_getattr(__name__)
