"""The step that sets each year's outages against its weather."""

from stormline.flows.runner import Step, StepContext
from stormline.flows.steps.support import (
    STATION_RANKS,
    days_by_region,
    first_unsettled_day,
    last_settled_day,
    refit,
    southern_regions,
)
from stormline.transforms.fits import RegionDays, adjusted_years


def _refresh(context: StepContext) -> None:
    days, southern = days_by_region(context.warehouse, first_unsettled_day(context)), southern_regions(context)
    jobs = {
        region: RegionDays(own, context.project.settings.statistics, region in southern) for region, own in days.items()
    }
    refit(context, adjusted_years, jobs, "region", ("weather_adjusted_years",))


STEP = Step(
    "adjusted_years",
    _refresh,
    reads=(STATION_RANKS, "daily_reliability", "region_days", "stations"),
    writes=("weather_adjusted_years",),
    cutoff=last_settled_day,
    settings=("statistics",),
)
