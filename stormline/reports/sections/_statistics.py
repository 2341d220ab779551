"""Durations, and outages against weather. These rest on the whole record, not on the year alone."""

import polars as pl

from stormline.reports import _fit_charts as charts
from stormline.reports._blocks import Bars, Block, Chart, Column, Data, Section, Table, Text, filled, note, notes_of
from stormline.reports._line_findings import WEATHER_WORDS
from stormline.reports._numbers import (
    hundredths,
    long_day,
    percent,
    signed_hundredths,
    tenths,
    thousandths,
    whole,
    words,
)
from stormline.reports._units import ReportUnits
from stormline.reports._year import ReportYear

_INTERVAL = ("ci_low", "ci_high")
_MAX_CAUSES = 8


def whole_record(report: ReportYear) -> Text:
    days = report.all_days.filter("is_covered")["local_date"]
    return note(f"From the whole record, {long_day(days[0])} to {long_day(days[-1])}, not from this year alone.")


def durations(report: ReportYear) -> Section:
    anchor, title = "durations", "How long outages last"
    all_fits, summaries = report.warehouse.table("duration_fits"), report.warehouse.table("duration_summaries")
    # A line's planned outages last up to years, and say nothing of repair.
    stratum, kind = ("forced", "sustained forced") if report.is_transmission else ("all", "sustained")
    fits = all_fits.filter(stratum=stratum).sort("aic", nulls_last=True)
    if not fits["aic"].count():
        return Section(anchor, title, notes_of(fits)[:1] or [note("There are too few sustained outages to fit.")])
    curves = report.warehouse.table("duration_curves").filter(stratum=stratum).sort("distribution", "hours")
    mean = Column("mean_hours", "Mean (h)", hundredths, ("mean_ci_low", "mean_ci_high"))
    median = Column("median_hours", "Median (h)", hundredths, ("median_ci_low", "median_ci_high"))
    fit_columns = [
        Column("distribution", "Distribution"),
        Column("aic_above_best", "AIC above the best", whole),
        Column("ks_distance", "Distance of fit", thousandths),
        mean,
        median,
        Column("note", "Note"),
    ]
    fits = fits.with_columns(aic_above_best=pl.col("aic") - pl.col("aic").min())
    strata = summaries.drop_nulls("median_hours").sort(
        pl.col("stratum").str.contains(":"),
        pl.col("stratum").str.split(":").list.first(),
        -pl.col("sample_size"),
        "stratum",
    )
    stratum_columns = [
        Column("stratum", "Outages"),
        Column("sample_size", "Events"),
        mean,
        median,
        Column("p90_hours", "90 % over by (h)", hundredths),
        Column("best_distribution", "Best fit"),
    ]
    own = summaries.filter(stratum=stratum).row(0, named=True)
    text = f"Of the curves tried, the {fits['distribution'][0]} fits the durations best."
    if own["median_hours"] is not None:
        longer = f", and nine in ten in {_span(own['p90_hours'])}" if own["p90_hours"] is not None else ""
        text = f"Half of {kind} outages are over in {_span(own['median_hours'])}{longer}. {text}"
    causes = (
        strata.filter(pl.col("stratum").str.starts_with("cause:"))
        .head(_MAX_CAUSES)
        .sort(-pl.col("median_hours"), "stratum")
    )
    causes = causes.filter((pl.col("stratum") != "cause:planned") | (stratum == "all"))
    rows = [(words(name.partition(":")[2]), hours) for name, hours in causes.select("stratum", "median_hours").rows()]
    blocks: list[Block] = [
        Text(text),
        Chart("The fits over the observed curve.", charts.survival, {"duration_curves": curves}),
        Bars("Hours in which half are over, for the commonest causes.", rows, hundredths),
        whole_record(report),
    ]
    main = strata.filter(pl.col("stratum").is_in(["all", "forced", "planned"]))
    details: list[Block] = [
        Table("", "Observed durations, by Kaplan–Meier", main, stratum_columns, has_sheet=False),
        Data("durations", "Observed durations by cause, region, voltage and weather", strata),
        Table("fits", f"Fits to {whole(fits['sample_size'][0])} {kind} outages", fits, filled(fits, fit_columns)),
        Chart(
            "The fits on a log scale, to show the longest outages.", charts.survival_tail, {"duration_curves": curves}
        ),
        Data("fits_by_stratum", "Every fit of every stratum", all_fits),
        note("Brackets hold 90 % intervals. The workbook has durations by cause, region, voltage and weather."),
    ]
    return Section(anchor, title, blocks, details)


def _span(hours: float) -> str:
    return f"{tenths(hours)} hours" if hours >= 1 else f"{tenths(60 * hours)} minutes"


def weather(report: ReportYear) -> Section:
    anchor, title = "weather", "Outages against weather"
    regression = report.warehouse.table("outage_regression")
    fitted = regression.filter(model="negative_binomial").drop_nulls("rate_ratio")
    if fitted.is_empty():
        if report.warehouse.table("stations").is_empty():
            return Section(anchor, title, [note("No weather station file is loaded.")])
        return Section(anchor, title, notes_of(regression)[:1] or [note("Too few days have both weather and outages.")])
    sizes = report.warehouse.table("region_days").filter(pl.col("region").is_in(fitted["region"].implode()))
    region = (
        sizes.group_by("region").agg(pl.col("forced_outages").sum()).sort(-pl.col("forced_outages"), "region")[0, 0]
    )
    place = "the whole system" if region == "all" else region
    curve, bins, test_days = (
        report.warehouse.table(name).filter(region=region)
        for name in ("wind_response_curve", "wind_response_bins", "forecast_test_days")
    )
    fitted = _per_unit(fitted, report.units)
    blocks: list[Block] = [Text(_weather_effect(fitted.filter(region=region), place))]
    if curve.height:
        frames = {"wind_curve": curve.sort("wind_max_ms"), "wind_observed": bins.drop_nulls("outages_per_day")}
        unit: dict[str, str | float] = {"unit": report.units.wind.label, "factor": report.units.wind.factor}
        blocks.append(Chart(f"Forced outages against wind in {place}.", charts.wind_response, frames, options=unit))
    if test_days.height:
        caption = "Each test day's outages against the prediction from its observed weather."
        blocks.append(Chart(caption, charts.predicted_against_observed, {"test_days": test_days}))
    terms = fitted.filter(~pl.col("term").is_in(["intercept", "season_sin", "season_cos"]), region=region)
    columns = [
        Column("meaning", "Other things equal"),
        Column("rate_ratio", "Factor on outages", hundredths, _INTERVAL),
    ]
    details: list[Block] = [
        Table("", f"What the weather does to outages in {place} (90 % intervals)", terms, columns, has_sheet=False),
        Data("regression", f"Every term of the regressions for {place}", regression.filter(region=region)),
        *_correlations(report, region),
        *_skill(report),
    ]
    has_weather = pl.any_horizontal(pl.col(name for name in WEATHER_WORDS if name in sizes).is_not_null())
    days = sizes.filter(has_weather, region=region).drop_nulls("forced_outages")["local_date"].sort()
    span = f"From the days with weather, {long_day(days[0])} to {long_day(days[-1])}, not from this year alone."
    return Section(anchor, title, [*blocks, note(span)], details)


def _per_unit(terms: pl.DataFrame, units: ReportUnits) -> pl.DataFrame:
    """Each effect for one of the report's own units, in place of the fit's."""
    for stored, unit in (("m/s", units.wind), ("mm", units.precipitation), ("cm", units.snowfall)):
        if unit.label != stored:
            is_own, ratios = pl.col("meaning").str.starts_with(f"Each 1 {stored} "), ("rate_ratio", "ci_low", "ci_high")
            terms = terms.with_columns(
                *(pl.when(is_own).then(pl.col(name) ** (1 / unit.factor)).otherwise(name) for name in ratios),
                pl.col("meaning").str.replace(f"Each 1 {stored} ", f"Each 1 {unit.label} ", literal=True),
            )
    return terms


def _weather_effect(terms: pl.DataFrame, place: str) -> str:
    """The clearest of the effects: the largest beside its own interval."""
    ratio, low = pl.col("rate_ratio").log(), pl.col("ci_low").log()
    clear = terms.filter(~pl.col("term").str.contains("^(intercept|season|trend)"), pl.col("ci_low") > 1)
    if clear.is_empty():
        return f"The record shows no kind of weather that clearly raises outages in {place}."
    top = clear.sort(ratio / (ratio - low), "term").row(-1, named=True)
    return (
        f"{top['meaning']} brings {percent(top['rate_ratio'] - 1)} more forced outages in {place}, other things "
        f"equal. It is the weather's clearest effect."
    )


def _correlations(report: ReportYear, region: str) -> list[Block]:
    every = report.warehouse.table("weather_correlations").filter(region=region)
    frame = every.filter(period="day", method="spearman_deseasonalised").drop_nulls("coefficient")
    columns = [
        Column("variable", "Daily variable", lambda name: WEATHER_WORDS.get(name, words(name))),
        Column("coefficient", "Rank correlation", signed_hundredths, _INTERVAL),
        Column("sample_size", "Days"),
        Column("is_significant", "Linked, allowing for many tests"),
    ]
    caption = "Correlation with forced outages, season and trend removed"
    frame = frame.sort(-pl.col("coefficient").abs(), "variable")
    data = Data("correlations", "Every correlation there, by period and method", every)
    return [Table("", caption, frame, columns, has_sheet=False), data] if frame.height else [data]


def _skill(report: ReportYear) -> list[Block]:
    every = report.warehouse.table("forecast_skill")
    frame = every.filter(model="storm_response").drop_nulls("skill_vs_climatology").sort("region")
    if frame.is_empty():
        return [*notes_of(every)[:1]]
    columns = [
        Column("region", "Region", lambda name: "The system" if name == "all" else name),
        Column("test_first_day", "Tested from"),
        Column("test_days", "Days"),
        Column("skill_vs_climatology", "Gain over monthly means", hundredths, _INTERVAL),
        Column("interval_90_coverage", "Days within the 90 % range", percent),
    ]
    return [
        Table(
            "",
            "The daily forecast model, each year predicted from the years before it",
            frame,
            columns,
            has_sheet=False,
        ),
        Data("forecast_skill", "The skill of every model, by region", every),
        Data(
            "variant_skill",
            "Skill, CRPS and coverage of each variant",
            report.warehouse.table("forecast_variant_skill"),
        ),
        note(
            "The gain, or skill, is 0 for monthly means and 1 for a perfect prediction. "
            "The test uses observed weather, not forecasts."
        ),
    ]
