"""The nightly steps that tally the sustained events and fit their durations."""

from stormline._fingerprint import fingerprint
from stormline.flows._context import StepContext
from stormline.flows._refits import refit
from stormline.flows._weather_states import BEGINNING, take_untallied_day
from stormline.transforms.analysis._durations import DURATION_TABLES, StratumDurations, fit_stratum
from stormline.transforms.analysis._tables import split
from stormline.warehouse._files import current_files

_BASIS = "tallies basis"


def refresh_tallies(context: StepContext) -> None:
    warehouse = context.warehouse
    since, basis = take_untallied_day(warehouse), fingerprint(context.basis, current_files(warehouse, "assets"))
    if warehouse.recall(_BASIS) != basis:
        since = BEGINNING
    warehouse.execute("statistics/tally_events", since=since.replace(month=1, day=1))
    warehouse.execute("indices/macros")
    warehouse.execute("statistics/tally_interruptions", since=since)
    warehouse.remember(_BASIS, basis)


def refresh_durations(context: StepContext) -> None:
    warehouse, settings = context.warehouse, context.project.settings.statistics
    all_pools = warehouse.query("statistics/duration_pools")
    strata = sorted({"all", *all_pools["stratum"].unique()})
    pools = split(all_pools, "stratum", strata)
    blocks = split(warehouse.query("statistics/duration_blocks", block_days=settings.block_days), "stratum", strata)
    jobs = {stratum: StratumDurations(pools[stratum], blocks[stratum], settings) for stratum in strata}
    refit(context, fit_stratum, jobs, "stratum", DURATION_TABLES)
