"""The step that works out how often each named pair of circuits is out at once."""

import polars as pl

from stormline.common import spelt_as
from stormline.flows.actions import current_parameter_sets
from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import OUTAGES, first_unsettled_day, last_settled_day
from stormline.models.core import unknown_name
from stormline.transforms.circuits import pair_row
from stormline.transforms.weather_states import SYSTEM
from stormline.warehouse import Rows


def _refresh(context: StepContext) -> None:
    warehouse, pairs, rows = context.warehouse, context.project.settings.feeder_pairs, []
    if pairs:
        circuits = warehouse.table("store.circuits")
        days = warehouse.table("daily_reliability").filter("is_covered")["local_date"]
        known, spelt = circuits["feeder"], spelt_as(circuits["feeder"])
        named = [spelt(name) for each in pairs for name in each.feeders]
        sets = current_parameter_sets(warehouse, [*circuits.filter(known.is_in(named))["region"], SYSTEM])
        warehouse.execute("circuits/rows", end_day=first_unsettled_day(context))
        outages = warehouse.query("circuits/outages", circuits=named)
    for pair in pairs:
        one, other = map(spelt, pair.feeders)
        row = {"pair": pair.name or f"{one} and {other}", "feeder_a": one, "feeder_b": other}
        faults = [str(unknown_name(name, "a circuit of the log", known)) for name in (one, other) if name not in known]
        if faults or one == other:
            row["note"] = " ".join(faults) or "It names one circuit twice."
            context.warn(f'[[feeder_pairs]] "{row["pair"]}" has no figures. {row["note"]}')
        else:
            row |= pair_row(circuits.filter(known.is_in([one, other])), outages, days, sets)
        rows.append(row)
    warehouse.replace("feeder_pairs", pl.DataFrame(rows, warehouse.empty("feeder_pairs").schema))


STEP = Step(
    "feeder_pairs",
    _refresh,
    reads=(
        OUTAGES,
        "daily_reliability",
        "store.circuits",
        Rows("parameter_sets", only=("parameter_set_id", "is_current")),
    ),
    writes=("feeder_pairs",),
    cutoff=last_settled_day,
    settings=("feeder_pairs", "statistics"),
)
