"""The nightly step that fits the durations of each stratum."""

from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import refit
from stormline.transforms.fits import DURATION_TABLES, StratumDurations, fit_stratum, split


def _refresh(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings.statistics
    all_pools = warehouse.query("statistics/duration_pools")
    strata = sorted({"all", *all_pools["stratum"].unique()})
    pools = split(all_pools, "stratum", strata)
    blocks = split(warehouse.query("statistics/duration_blocks", block_days=settings.block_days), "stratum", strata)
    jobs = {stratum: StratumDurations(pools[stratum], blocks[stratum], settings) for stratum in strata}
    refit(context, fit_stratum, jobs, "stratum", DURATION_TABLES)


STEP = Step(
    "durations",
    _refresh,
    reads=("store.duration_pools", "store.event_days"),
    writes=DURATION_TABLES,
    settings=("statistics",),
)
