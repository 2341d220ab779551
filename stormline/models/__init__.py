"""Reliability models under changing weather. Pure numerics: reads no files."""

from stormline.models._cut_sets import minimal_cut_sets
from stormline.models._damage import DamageFunction
from stormline.models._indices import Indices, LoadPoints
from stormline.models._markov import DependentOutage, MarkovResult, solve_markov
from stormline.models._meshed import CutSetResult, MeshedResult, analyse_meshed, solve_cut_sets
from stormline.models._network import Branch, Load, Network, Tie
from stormline.models._parameters import ParameterSet
from stormline.models._radial import RadialResult, analyse_radial, bunched_failures
from stormline.models._weather import Component, WeatherChain
from stormline.models.generation._adequacy import AdequacyIndices, AdequacyResult, Maintenance, assess_adequacy
from stormline.models.generation._areas import Area, Interconnection, TwoAreaResult, assess_two_areas
from stormline.models.generation._load import LoadModel, LoadUncertainty
from stormline.models.generation._reserve import ReserveResult, ReserveUnit, assess_reserve
from stormline.models.generation._simulation import SimulatedAdequacy, simulate_adequacy
from stormline.models.generation._table import CapacityTable
from stormline.models.generation._unit import GeneratingUnit
from stormline.models.simulation._batches import StoppingRule
from stormline.models.simulation._durations import Distribution
from stormline.models.simulation._networks import SimulationOptions, SimulationResult, simulate_meshed, simulate_radial
from stormline.models.simulation._outages import FailureMode

__all__ = [
    "AdequacyIndices",
    "AdequacyResult",
    "Area",
    "Branch",
    "CapacityTable",
    "Component",
    "CutSetResult",
    "DamageFunction",
    "DependentOutage",
    "Distribution",
    "FailureMode",
    "GeneratingUnit",
    "Indices",
    "Interconnection",
    "Load",
    "LoadModel",
    "LoadPoints",
    "LoadUncertainty",
    "Maintenance",
    "MarkovResult",
    "MeshedResult",
    "Network",
    "ParameterSet",
    "RadialResult",
    "ReserveResult",
    "ReserveUnit",
    "SimulatedAdequacy",
    "SimulationOptions",
    "SimulationResult",
    "StoppingRule",
    "Tie",
    "TwoAreaResult",
    "WeatherChain",
    "analyse_meshed",
    "analyse_radial",
    "assess_adequacy",
    "assess_reserve",
    "assess_two_areas",
    "bunched_failures",
    "minimal_cut_sets",
    "simulate_adequacy",
    "simulate_meshed",
    "simulate_radial",
    "solve_cut_sets",
    "solve_markov",
]
