"""Everything that is fitted to one region's days."""

from stormline.transforms.fits._outage_model import MIN_MODEL_DAYS, fit_outage_model
from stormline.transforms.fits._region_days import RegionDays, why_too_few, with_wind
from stormline.transforms.fits._regression import regression_rows
from stormline.transforms.fits._skill import skill_tables
from stormline.transforms.fits._tables import Row, Tables
from stormline.transforms.fits._wind_response import daily_wind_tables

DAILY_TABLES = (
    *("outage_regression", "wind_response_curve", "wind_response_bins"),
    *("forecast_skill", "forecast_test_days", "outage_models"),
)


def daily_tables(job: RegionDays) -> Tables:
    own: Tables = {"outage_regression": regression_rows(job), "outage_models": [_model_row(job)]}
    return own | daily_wind_tables(job) | skill_tables(job)


def _model_row(job: RegionDays) -> Row:
    _, days = with_wind(job.days)
    if reason := why_too_few(days, job.settings, MIN_MODEL_DAYS):
        return {"sample_size": days.height, "note": reason}
    return {
        "sample_size": days.height,
        "first_day": days["local_date"][0],
        "last_day": days["local_date"][-1],
        "document": fit_outage_model(days).model_dump_json(),
    }
