"""Keeps what is fitted to the whole record out of a past year's report, which later years must not change."""

import polars as pl

from stormline.reports._blocks import Block, Data, Section, note
from stormline.reports._year import ReportYear

_SHEETS = {  # and the table that gives each its columns
    "weather_adjusted": "weather_adjusted_years",
    "programmes": "programme_effects",
    "duration_curves": "duration_curves",
    "fits": "duration_fits",
    "durations": "duration_summaries",
    "fits_by_stratum": "duration_fits",
    "wind_curve": "wind_response_curve",
    "wind_observed": "wind_response_bins",
    "test_days": "forecast_test_days",
    "regression": "outage_regression",
    "correlations": "weather_correlations",
    "forecast_skill": "forecast_skill",
    "variant_skill": "forecast_variant_skill",
    "unit_class_statistics": "unit_statistics",
    "unit_statistics": "unit_statistics",
    "unit_weather": "unit_weather_rates",
    "feeder_outlook": "feeder_outlook",
    "studies": "studies",
    "study_results": "study_results",
    "parameters": "parameter_values",
    "model_checks": "model_checks",
    "storm_levels": "storm_levels",
    "warnings": "warnings",
}


def left_to_the_latest(report: ReportYear) -> Section:
    """The sheets stay, without rows, for whatever reads the workbook by their names."""
    blocks: list[Block] = [
        note(
            "Fits and models rest on the whole record and move as it grows. "
            "They are in the latest year's report, so that this one stays as it is."
        )
    ]
    for sheet, table in () if report.is_for_filing else _SHEETS.items():
        frame = report.warehouse.empty(table).drop("document", strict=False)
        if sheet == "fits":
            frame = frame.with_columns(aic_above_best=pl.col("aic"))
        blocks.append(Data(sheet, "Empty here: see the latest year's workbook", frame))
    return Section("models", "Fits and models", blocks)
