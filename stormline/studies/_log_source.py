"""What a study with network = "log" is given by its project."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import polars as pl

from stormline.config import CostSettings, ForecastSettings
from stormline.models.core import ParameterSet
from stormline.models.networks import DamageFunction
from stormline.transforms.storms import cost_knots

if TYPE_CHECKING:
    from stormline.studies._file import StudyFile

LOG = "log"
# Damage functions are for each kW, and a log has no loads. This cancels out of every cost but lost revenue.
KW_PER_CUSTOMER = 1.2
SECTOR = "residential"
_LABOUR_PER_HOUR = 250.0


@dataclass(frozen=True)
class LogCosts:
    damage: DamageFunction
    labour_per_hour: float
    damage_words: str  # each completes "if …"
    labour_words: str


@dataclass(frozen=True, eq=False)
class LogSource:
    circuits: pl.DataFrame  # store.circuits
    causes: pl.DataFrame  # store.circuit_causes
    programmes: pl.DataFrame  # programme_effects
    customers_served: Mapping[str | None, int]  # in the latest year: by region, and for None the system's
    sets: Mapping[str, ParameterSet]  # by region
    costs: LogCosts
    models: Sequence["StudyFile"] = ()  # the project's studies that have a network of their own


def log_costs(costs: CostSettings | None, forecast: ForecastSettings) -> LogCosts:
    if costs:
        knots = cost_knots(costs).filter(pl.col("minutes") > 0)
        last = knots.row(-1, named=True)
        hours = [*(knots["minutes"] / 60), last["minutes"] / 30]
        amounts = [*knots["cost"], last["cost"] + last["slope"] * last["minutes"]]
        damage_words = "interruptions cost what [costs] says"
    else:
        hours, amounts = [1.0, 2.0], [forecast.cost_per_customer_hour, 2 * forecast.cost_per_customer_hour]
        is_given = "cost_per_customer_hour" in forecast.model_fields_set
        origin = "" if is_given else " (an assumption: a household's US dollars of 2013, from LBNL-6941E)"
        damage_words = f"a customer-hour costs {forecast.cost_per_customer_hour:g}{origin}"
    labour = forecast.crew_cost_per_hour or _LABOUR_PER_HOUR
    origin = "" if forecast.crew_cost_per_hour else " (an assumption, from the test case published with FOPRA)"
    damage = DamageFunction(hours, [each / KW_PER_CUSTOMER for each in amounts])
    return LogCosts(damage, labour, damage_words, f"a crew-hour costs {labour:g}{origin}")
