"""Daily SAIDI against the threshold, each Major Event Day, and whether the method's assumption holds."""

import polars as pl

from stormline.common import counted
from stormline.reports import _index_charts as charts
from stormline.reports._blocks import Block, Chart, Column, Data, Section, Table, Text, filled, note, notes_of
from stormline.reports._numbers import hundredths, listed, long_day, percent, tenths, thousandths, whole, words
from stormline.reports._year import ReportYear

_MAX_NAMED_DAYS = 8


def major_events(report: ReportYear) -> Section:
    anchor, title = "major-events", "Major Event Days"
    if not report.has_indices:
        return Section(anchor, title, [note("They are found from daily SAIDI, which this year does not have.")])
    thresholds = report.rows_of("med_thresholds")
    threshold = thresholds.row(0, named=True)
    caption = "Daily SAIDI against the threshold. A day without interruptions has no place on the log scale."
    details: list[Block] = [Data("threshold", "The year's threshold", thresholds)]
    if threshold["med_threshold_minutes"] is not None:
        details.append(
            Text(
                f"The threshold is {thousandths(threshold['med_threshold_minutes'])} minutes: exp(α + "
                f"{threshold['multiplier']:g} β), with α = {thousandths(threshold['alpha'])} and β = "
                f"{thousandths(threshold['beta'])} from {whole(threshold['sample_size'])} days between "
                f"{long_day(threshold['history_first_day'])} and {long_day(threshold['history_last_day'])}."
            )
        )
    blocks: list[Block] = [Text(_conclusion(report))]
    if report.annual["saidi_minutes"]:
        blocks.append(Chart(caption, charts.daily_saidi, {"days": report.days}, is_wide=True))
    return Section(
        anchor, title, [*blocks, *notes_of(thresholds)], [*details, *_each_day(report), *_largest_outages(report)]
    )


def _conclusion(report: ReportYear) -> str:
    threshold, major = report.annual["med_threshold_minutes"], report.days.filter("is_major_event_day")
    if threshold is None:
        return "No day is set aside, as the year has no threshold."
    passed = f"passed the threshold of {hundredths(threshold)} minutes of SAIDI"
    if major.is_empty():
        return f"No day {passed}."
    share = percent(float(major["saidi_minutes"].sum()) / report.annual["saidi_minutes"])
    days = (
        f": {listed([f'{day.day} {day:%B}' for day in major['local_date']])}" if major.height <= _MAX_NAMED_DAYS else ""
    )
    return f"{counted(major.height, 'day')} {passed}, and made {share} of the year's SAIDI{days}."


def _each_day(report: ReportYear) -> list[Block]:
    days = report.days.filter("is_major_event_day").select("local_date", "saidi_minutes", "saifi")
    if days.is_empty():
        return []
    # The days themselves come from the indices, so that they are right even if the weather step is stale.
    frame = days.join(report.warehouse.table("major_events").drop("saidi_minutes"), "local_date", "left").sort(
        "local_date"
    )
    verdict = pl.col("is_explained_by_weather").replace_strict({True: "yes", False: "NO"}, default="not known")
    one_record = pl.when("is_due_to_one_outage").then(pl.format("; made by record {}", "largest_outage_id"))
    frame = frame.with_columns(verdict=pl.concat_str(verdict, one_record, ignore_nulls=True))
    columns = [
        Column("local_date", "Day"),
        Column("saidi_minutes", "SAIDI (min)", tenths, has_bar=True),
        Column("saifi", "SAIFI", thousandths),
        Column("main_cause", "Main cause", words),
        Column("weather_region", "Weather in"),
        Column("weather_condition", "Worst condition"),
        Column("wind_max_ms", "Wind (m/s)", tenths),
        Column("gust_max_ms", "Gust (m/s)", tenths),
        Column("precipitation_mm", "Precip. (mm)", tenths),
        Column("verdict", "Due to weather"),
    ]
    return [
        Table("major_event_days", "Each Major Event Day", frame, filled(frame, columns), 366),
        note(
            "Due to weather means that most customer-minutes of known weather began in bad weather, or just after it."
        ),
    ]


def _largest_outages(report: ReportYear) -> list[Block]:
    frame = report.largest_events
    columns = [
        Column("outage_id", "Outage"),
        Column("local_date", "Day"),
        Column("customers", "Customers"),
        Column("duration_minutes", "Minutes", whole),
        Column("saidi_minutes", "Part of SAIDI (min)", hundredths),
        Column("cause", "Cause"),
        Column("source_file", "File"),
        Column("source_row", "Row", str),
    ]
    table = Table("largest_outages", "The largest outages", frame, filled(frame, columns), 10)
    return [table, note(f"The command stormline explain {report.year} lists them all.")] if frame.height else []


def lognormal_check(report: ReportYear) -> Section:
    anchor, title = "lognormal", "Lognormal check"
    checks = report.rows_of("med_lognormal_checks")
    if not checks["p_value"].count():
        return Section(anchor, title, notes_of(checks) or [note("There is no daily SAIDI to check.")])
    check = checks.row(0, named=True)
    verdict = "are consistent with that" if check["is_lognormal"] else "depart from that"
    p_value = "<\N{NO-BREAK SPACE}0.001" if check["p_value"] < 0.001 else f"= {check['p_value']:.3f}"
    text = (
        f"The Beta method assumes that daily SAIDI is lognormal. The {whole(check['sample_size'])} days behind this "
        f"threshold {verdict} (Shapiro–Wilk p {p_value}; skewness of the logarithms "
        f"{hundredths(check['skewness'])}). They passed it on {tenths(check['days_above_per_year'])} days a year, "
        f"where lognormal days would on {tenths(check['expected_days_above_per_year'])}."
    )
    if check["equivalent_multiplier"] is not None:
        text += (
            f" Under the best-fitting distribution, the {check['best_distribution']}, the equivalent multiplier is "
            f"{hundredths(check['equivalent_multiplier'])}."
        )
    if check["zero_day_share"]:
        text += f" Days without interruptions, {percent(check['zero_day_share'])} of all, are left out."
    sensitivity = report.rows_of("med_sensitivity")
    columns = [
        Column("description", "Scenario"),
        Column("med_threshold_minutes", "Threshold (min)", hundredths),
        Column("major_event_days", "Days set aside"),
        Column("saidi_minutes_excl_med", "SAIDI without them (min)", tenths),
    ]
    blocks: list[Block] = [
        Text(text),
        Data("lognormal_check", "The check's statistics", checks),
        Chart("Days behind the threshold.", charts.saidi_histogram, {"histogram": report.rows_of("med_histogram")}),
        Chart(
            "Normal probability plot. Lognormal days lie on the line.",
            charts.probability_plot,
            {"probability_plot": report.rows_of("med_probability_plot")},
        ),
        Table("threshold_sensitivity", "What another rule, day or record would do", sensitivity, columns),
    ]
    return Section(anchor, title, details=blocks)
