"""One batch of a network simulation: weather, then outages, then interruptions, then totals."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from stormline.common import StormlineError
from stormline.models.core import HOURS_PER_YEAR, FloatArray, WeatherChain, mean_repair_hours
from stormline.models.networks import DamageFunction
from stormline.models.simulation._layouts import MeshedLayout, RadialLayout
from stormline.models.simulation._mishaps import Mishaps
from stormline.models.simulation._outages import OutageSampler
from stormline.models.simulation._weather_paths import WeatherSampler

if TYPE_CHECKING:
    from stormline.models.simulation._outage_kernels import Outages
    from stormline.models.simulation._weather_kernels import WeatherPath

_EVENTS_PER_BATCH = 200_000  # keeps a batch's arrays near the processor's cache
_MAX_EVENTS_A_YEAR = 500_000  # the shortest batch must fit in memory
_BATCH_YEARS = (20, 2000)
_SPARE_YEARS = 2  # one to warm up, and one in which the last interruptions end


class Totals(NamedTuple):
    by_year: FloatArray
    by_state: FloatArray
    by_load: FloatArray
    overrun_count: int  # interruptions that had not ended a year after the batch did


@dataclass(frozen=True, eq=False)
class NetworkBatch:
    weather: WeatherSampler
    outages: OutageSampler
    layout: RadialLayout | MeshedLayout
    switching_hours: FloatArray
    customers: FloatArray
    load_kw: FloatArray
    sectors: list[tuple[DamageFunction, FloatArray]]
    mishaps: Mishaps | None = None

    @property
    def years(self) -> int:
        failures = self.outages.failures_per_hour @ self.weather.time_shares * HOURS_PER_YEAR
        if self.outages.method == "state":
            failures = failures * self.outages.repair_hours.mean(axis=1)
        events = self.weather.spells_per_year + float(failures.sum())
        events += self.outages.week.changes_per_year if self.outages.week else 0
        if isinstance(self.layout, RadialLayout):  # dependent outages come after the modes that it lists
            events += float(failures[: len(self.layout.stops)] @ (self.layout.stops - self.layout.firsts))
        if events > _MAX_EVENTS_A_YEAR:
            raise StormlineError(
                f"A year would hold {events:,.0f} changes of weather, failures and interruptions, past the limit of "
                f"{_MAX_EVENTS_A_YEAR:,} for a simulation. Check the units of the rates, or study part of the network."
            )
        return int(np.clip(_EVENTS_PER_BATCH / max(events, 1), *_BATCH_YEARS))

    def __call__(self, random: np.random.Generator, years: int) -> Totals:
        from stormline.models.simulation import _supply_kernels as kernels

        horizon = (years + _SPARE_YEARS) * HOURS_PER_YEAR
        path = self.weather.sample(random, horizon)
        if self.outages.method == "state":
            outages, switched_at = self._sample_states(random, path)
        else:
            outages = self.outages.sample(random, path)
            switched_at = outages.starts + self.switching_hours[outages.states]
        if isinstance(self.layout, RadialLayout):
            faults = self.layout, outages, switched_at
            found = kernels.interrupt_radial(*(self.mishaps.draw(random, *faults) if self.mishaps else faults))
        else:
            found = kernels.interrupt_meshed(self.layout, outages)
        hours = np.minimum(found.ends, horizon) - found.starts
        costs = np.zeros(len(hours))
        for function, load_kw in self.sectors:
            is_in_sector = load_kw[found.loads] > 0
            costs[is_in_sector] += load_kw[found.loads[is_in_sector]] * function.log_log(hours[is_in_sector])
        overruns = int(np.count_nonzero(found.starts[found.ends > horizon] < horizon - HOURS_PER_YEAR))
        state_count = len(self.weather.chain.states)
        return Totals(
            *kernels.aggregate(found, hours, costs, self.customers, self.load_kw, years, state_count), overruns
        )

    def _sample_states(self, random: np.random.Generator, path: "WeatherPath") -> tuple["Outages", FloatArray]:
        """Hours under repair, and in a radial network hours of switching, as outages of one hour."""
        from stormline.models.simulation._outage_kernels import Outages, sample_states

        sampler = self.outages
        weights = sampler.failures_per_hour * self.weather.time_shares
        flat_path = WeatherSampler(WeatherChain()).sample(random, path.starts[-1])

        def on_average(hours: FloatArray) -> Outages:
            mean_hours = np.maximum(mean_repair_hours(weights, hours), 1e-12)
            return sample_states(random, flat_path, weights.sum(axis=1, keepdims=True), 1 / mean_hours[:, None])

        if sampler.repair_timing == "set_at_failure":  # radial only, where faults count one at a time
            found = on_average(sampler.repair_hours)
        else:
            found = sample_states(random, path, sampler.failures_per_hour, sampler.repairs_per_hour)
        switched_at = found.starts
        if isinstance(self.layout, RadialLayout):
            switching = on_average(np.broadcast_to(self.switching_hours, weights.shape))
            switched_at = np.r_[found.starts, switching.ends]
            pairs = zip(found, switching._replace(ends=switching.starts), strict=True)
            found = Outages(*(np.r_[pair] for pair in pairs))
        order = np.argsort(found.starts, kind="stable")
        in_order = Outages(found.modes[order], found.starts[order], found.ends[order], found.states[order])
        return in_order, switched_at[order]
