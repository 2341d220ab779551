"""The nightly step that fits the durations of each stratum."""

from stormline.flows._context import StepContext
from stormline.flows._refits import refit
from stormline.transforms.analysis._durations import DURATION_TABLES, StratumDurations, fit_stratum
from stormline.transforms.analysis._tables import split


def refresh_durations(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings.statistics
    all_pools = warehouse.query("statistics/duration_pools")
    strata = sorted({"all", *all_pools["stratum"].unique()})
    pools = split(all_pools, "stratum", strata)
    blocks = split(warehouse.query("statistics/duration_blocks", block_days=settings.block_days), "stratum", strata)
    jobs = {stratum: StratumDurations(pools[stratum], blocks[stratum], settings) for stratum in strata}
    refit(context, fit_stratum, jobs, "stratum", DURATION_TABLES)
