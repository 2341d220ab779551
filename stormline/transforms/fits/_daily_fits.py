"""Everything that is fitted to one region's days."""

from stormline.transforms.fits._outage_curve import PRESSURES, Record
from stormline.transforms.fits._outage_model import MIN_MODEL_DAYS, WIND_ONLY, OutageModel
from stormline.transforms.fits._region_days import RegionDays, why_too_few
from stormline.transforms.fits._regression import regression_rows
from stormline.transforms.fits._skill import skill_tables, tested_variant, untested
from stormline.transforms.fits._tables import Tables
from stormline.transforms.fits._wind_response import daily_wind_tables

DAILY_TABLES = (
    *("outage_regression", "wind_response_curve", "wind_response_bins"),
    *("forecast_skill", "forecast_variant_skill", "forecast_test_days", "outage_models"),
)


def daily_tables(job: RegionDays) -> Tables:
    own: Tables = {"outage_regression": regression_rows(job)}
    return own | daily_wind_tables(job) | _model_tables(job)


def _model_tables(job: RegionDays) -> Tables:
    """The usual variants. A forecast that brings other measures has one fitted and tested for it."""
    record = Record(job.days, is_southern=job.is_southern)
    days, weather = record.days, record.columns()
    if reason := why_too_few(days, job.settings, MIN_MODEL_DAYS):
        return untested(reason) | {"outage_models": [{"sample_size": days.height, "note": reason}]}
    choices = (
        weather,
        tuple(name for name in weather if name not in PRESSURES),
        tuple(name for name in weather if name in WIND_ONLY),
        record.columns(is_coming=True),
    )
    fitted = [tested_variant(record, columns) for columns in dict.fromkeys(choices)]
    model = OutageModel(is_southern=job.is_southern, variants=[variant for variant, _ in fitted])
    row = {"sample_size": days.height, "first_day": days["local_date"][0], "last_day": days["local_date"][-1]}
    return skill_tables(record, fitted[0][1], job.settings) | {
        "outage_models": [row | {"document": model.model_dump_json()}],
        "forecast_variant_skill": [
            {"variant": variant.name, **score.model_dump()} for variant in model.variants for score in variant.scores
        ],
    }
