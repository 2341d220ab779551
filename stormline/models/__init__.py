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
from stormline.models.simulation._batches import StoppingRule
from stormline.models.simulation._durations import Distribution
from stormline.models.simulation._networks import SimulationOptions, SimulationResult, simulate_meshed, simulate_radial
from stormline.models.simulation._outages import FailureMode

__all__ = [
    "Branch",
    "Component",
    "CutSetResult",
    "DamageFunction",
    "DependentOutage",
    "Distribution",
    "FailureMode",
    "Indices",
    "Load",
    "LoadPoints",
    "MarkovResult",
    "MeshedResult",
    "Network",
    "ParameterSet",
    "RadialResult",
    "SimulationOptions",
    "SimulationResult",
    "StoppingRule",
    "Tie",
    "WeatherChain",
    "analyse_meshed",
    "analyse_radial",
    "bunched_failures",
    "minimal_cut_sets",
    "simulate_meshed",
    "simulate_radial",
    "solve_cut_sets",
    "solve_markov",
]
