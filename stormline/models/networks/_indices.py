"""From load points to the indices of a feeder or a system."""

from collections.abc import Sequence
from dataclasses import dataclass

from stormline.models.core import HOURS_PER_YEAR, FloatArray, ratio
from stormline.models.networks._network import Network


@dataclass(frozen=True)
class Indices:
    """Expected values for a year. An index whose inputs are absent is None."""

    customers: float
    saifi: float | None
    saidi_hours: float | None
    caidi_hours: float | None
    asai: float | None
    ens_kwh: float | None  # expected energy not supplied, EENS
    aens_kwh: float | None
    ecost: float | None
    iear_per_kwh: float | None


@dataclass(frozen=True, eq=False)
class LoadPoints:
    """Expected values for a year, in the order of the network's loads."""

    network: Network
    failures_per_year: FloatArray
    unavailability_hours_per_year: FloatArray
    ecost: FloatArray | None = None

    def indices(self, loads: Sequence[int] | None = None) -> Indices:
        """The indices of the loads at these positions, or of all."""
        chosen = slice(None) if loads is None else list(loads)
        customers, load_kw = self.network.customers[chosen], self.network.load_kw[chosen]
        served = float(self.network.customers_served[chosen].sum())
        interruptions = float(customers @ self.failures_per_year[chosen])
        customer_hours = float(customers @ self.unavailability_hours_per_year[chosen])
        energy = float(load_kw @ self.unavailability_hours_per_year[chosen]) if load_kw.any() else None
        cost = None if self.ecost is None or energy is None else float(self.ecost[chosen].sum())
        saidi = ratio(customer_hours, served)
        return Indices(
            customers=served,
            saifi=ratio(interruptions, served),
            saidi_hours=saidi,
            caidi_hours=ratio(customer_hours, interruptions),
            asai=None if saidi is None else 1 - saidi / HOURS_PER_YEAR,
            ens_kwh=energy,
            aens_kwh=None if energy is None else ratio(energy, served),
            ecost=cost,
            iear_per_kwh=None if cost is None or energy is None else ratio(cost, energy),
        )
