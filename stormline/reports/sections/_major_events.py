"""Daily SAIDI against the threshold, each Major Event Day, and whether the method's assumption holds."""

from datetime import timedelta

import polars as pl

from stormline.common import counted
from stormline.reports import _index_charts as charts
from stormline.reports._blocks import Block, Chart, Column, Data, Section, Table, Text, filled, note, notes_of
from stormline.reports._numbers import hundredths, listed, long_day, percent, tenths, thousandths, whole, words
from stormline.reports._period import Period
from stormline.reports._year import ReportYear
from stormline.zones import local_time, midnight

_MAX_NAMED_DAYS = 8
_DAILY_CAPTION = "Daily SAIDI against the threshold. A day without interruptions has no place on the log scale."


def major_events(period: Period) -> Section:
    if isinstance(period, ReportYear):
        return _of_a_year(period)
    anchor, major = "major-events", period.rules.major_events
    title = major[0].upper() + major[1:]
    if period.figures["major_event_days"] is None or not period.has_indices:
        return Section(
            anchor, title, [note(f"They cannot be found for this {period.noun}, which has no threshold or no SAIDI.")]
        )
    details = _of_a_basis(period) if period.basis else _each_day(period)
    blocks: list[Block] = [Text(_conclusion(period))]
    days = period.rules.days(period.first_day, period.last_day)
    if period.name.isdigit() and period.figures["saidi_minutes"] and days["med_threshold_minutes"].count():
        shown = days.select("local_date", "saidi_minutes", "is_major_event_day", "med_threshold_minutes")
        blocks.append(Chart(_DAILY_CAPTION, charts.daily_saidi, {"days": shown}, is_wide=True))
    return Section(anchor, title, blocks, details)


def _of_a_year(report: ReportYear) -> Section:
    anchor, title = "major-events", "Major Event Days"
    if not report.has_indices:
        return Section(anchor, title, [note("They are found from daily SAIDI, which this year does not have.")])
    thresholds = report.rows_of("med_thresholds")
    threshold = thresholds.row(0, named=True)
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
        blocks.append(Chart(_DAILY_CAPTION, charts.daily_saidi, {"days": report.days}, is_wide=True))
    return Section(anchor, title, [*blocks, *notes_of(thresholds)], [*details, *_each_day(report)])


def _conclusion(period: Period) -> str:
    days, figures = period.rules.days(period.first_day, period.last_day), period.figures
    thresholds, major = days["med_threshold_minutes"].drop_nulls().unique(), days.filter("is_major_event_day")
    if figures["major_event_days"] is None:
        return f"No day is set aside, as the {period.noun} has no threshold."
    share = percent(
        1 - figures["customer_minutes_excl_med"] / figures["customer_minutes"] if figures["customer_minutes"] else 0
    )
    if period.rules.major_events != "Major Event Days":
        return (
            f"Major events made {share} of the {period.noun}'s SAIDI."
            if major.height
            else f"This {period.noun} has no major event."
        )
    passed = "passed the threshold" + (
        f" of {hundredths(thresholds[0])} minutes of SAIDI" if thresholds.len() == 1 else ""
    )
    if major.is_empty():
        return f"No day {passed}."
    named = (
        f": {listed([f'{day.day} {day:%B}' for day in major['local_date']])}" if major.height <= _MAX_NAMED_DAYS else ""
    )
    return f"{counted(major.height, 'day')} {passed}, and made {share} of the {period.noun}'s SAIDI{named}."


def _each_day(period: Period) -> list[Block]:
    days = period.rules.days(period.first_day, period.last_day).filter("is_major_event_day")
    if days.is_empty():
        return []
    # The days themselves come from the indices, so that they are right even if the weather step is stale.
    storms = period.warehouse.table("store.storm_days", region="all").sort("storm_id")
    linked = storms.filter(
        pl.Series([period.storm_link(row) is not None for row in storms.to_dicts()], dtype=pl.Boolean)
    )
    frame = (
        days.select("local_date", "saidi_minutes", "saifi", "customers_interrupted", "customer_minutes")
        .join(period.warehouse.table("major_events").drop("saidi_minutes"), "local_date", "left")
        .join(linked.unique("local_date", keep="last").select("local_date", "storm_id"), "local_date", "left")
        .sort("local_date")
    )
    verdict = (
        pl.when(pl.col("logged_weather_share") > 0.5, pl.col("bad_weather_share") <= 0.5)
        .then(pl.lit("yes, by the log"))
        .otherwise(pl.col("is_explained_by_weather").replace_strict({True: "yes", False: "NO"}, default="not known"))
    )
    one_record = pl.when("is_due_to_one_outage").then(
        pl.format("; one outage alone makes it so: {}", "largest_outage_id")
    )
    frame = frame.with_columns(verdict=pl.concat_str(verdict, one_record, ignore_nulls=True))
    columns = [
        Column("local_date", "Day", link=period.storm_link),
        Column("saidi_minutes", "SAIDI (min)", tenths),
        Column("customers_interrupted", "CI", whole),
        Column("customer_minutes", "CMI", whole),
        Column("main_cause", "Main cause", words),
        Column("weather_region", "Weather in"),
        Column("wind_max_ms", "Wind (m/s)", tenths),
        Column("gust_max_ms", "Gust (m/s)", tenths),
        Column("precipitation_mm", "Precip. (mm)", tenths),
        Column("verdict", "Due to weather", is_for_everyone=False),
    ]
    text = (
        "The main cause has the most customer-minutes. Due to weather means that most began in bad weather, or just "
        "after it, by the stations or by the log's own rows."
    )
    caption = "Each Major Event Day"
    return [
        Table("", caption, frame, filled(frame, columns), 366, has_sheet=False),
        Data("major_event_days", caption, frame.drop("storm_id")),
        note(text),
    ]


def _of_a_basis(period: Period) -> list[Block]:
    timezone = period.settings["utility.timezone"]
    starts_at, ends_at = (midnight(day, timezone) for day in (period.first_day, period.last_day + timedelta(days=1)))
    events = period.query("periods/major_events", starts_at=starts_at, ends_at=ends_at)
    if events.is_empty():
        return []
    events = events.with_columns(
        local_time(name, timezone).dt.strftime("%Y-%m-%d %H:%M") for name in ("started_at", "ended_at")
    )
    label, show = ("Share of customers", percent) if "share" in events["rule"] else ("SAIDI (min)", hundredths)
    when = [Column("started_at", "From"), Column("ended_at", "Until"), Column("hours", "Hours", tenths)]
    if period.rules.major_events == "Major Event Days":
        when = [Column("started_at", "Day", lambda text: text[:10])]
    columns = [
        *when,
        Column("region", "Region"),
        *([Column("rule", "Rule")] if events["rule"].n_unique() > 1 else []),
        Column("value", label, show),
        Column("threshold", "Threshold", show),
        Column("customers_interrupted", "CI", whole),
        Column("customer_minutes", "CMI", whole),
        Column("main_cause", "Main cause", words),
    ]
    caption = "Each major event, with the outages that began in it"
    return [Table("major_events", caption, events, filled(events, columns), events.height)]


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
