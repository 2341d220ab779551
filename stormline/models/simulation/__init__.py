"""Monte Carlo simulation of networks."""

from typing import TYPE_CHECKING

from stormline.common import lazy_getattr

if TYPE_CHECKING:
    from stormline.models.simulation._batches import StoppingRule, Summary, run_batches
    from stormline.models.simulation._compile import kernel
    from stormline.models.simulation._durations import EXPONENTIAL, Distribution
    from stormline.models.simulation._networks import (
        SimulationOptions,
        SimulationResult,
        simulate_meshed,
        simulate_radial,
    )
    from stormline.models.simulation._outages import FailureMode, SamplingMethod
    from stormline.models.simulation._weather_kernels import WeatherPath, advance
    from stormline.models.simulation._weather_paths import WeatherSampler
else:
    __getattr__ = lazy_getattr(__name__)
