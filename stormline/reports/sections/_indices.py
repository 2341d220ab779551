"""The indices: their trend, the full list, and their split by cause, region, feeder and weather."""

from collections.abc import Callable

import polars as pl

from stormline.reports import _index_charts as charts
from stormline.reports._blocks import Bars, Block, Chart, Column, Data, Section, Table, Text, filled, note, notes_of
from stormline.reports._comparison import comparison_for
from stormline.reports._numbers import (
    SUM_PLACES,
    decimals,
    hundredths,
    percent,
    tenths,
    thousandths,
    tied,
    whole,
    words,
)
from stormline.reports._year import ReportYear

_TREND_YEARS = 10
_STEPS = Column("sample_size", "Interruptions")
_PARTS = (
    Column("system_saidi_minutes", "Part of SAIDI (min)", tenths, has_bar=True),
    Column("system_saidi_minutes_excl_med", "Without major events (min)", tenths, has_bar=True),
    Column("system_saifi", "Part of SAIFI", thousandths),
    Column("caidi_minutes", "CAIDI (min)", tenths),
)
_OWN = (Column("saidi_minutes", "Own SAIDI (min)", tenths), Column("saifi", "Own SAIFI", thousandths))
_INDICES = {
    "saidi_minutes": "SAIDI (min)",
    "saifi": "SAIFI",
    "caidi_minutes": "CAIDI (min)",
    "asai": "ASAI",
    "saidi_minutes_adjusted": "SAIDI scaled to all days (min)",
    "saifi_adjusted": "SAIFI scaled to all days",
    "maifi": "MAIFI",
    "maifi_e": "MAIFI_E",
    "asifi": "ASIFI",
    "asidi_minutes": "ASIDI (min)",
    "caifi": "CAIFI",
    "ctaidi_minutes": "CTAIDI (min)",
    "cemi": "CEMI (share)",
    "celid_single": "CELID-s (share)",
    "celid_total": "CELID-t (share)",
}


def trend(report: ReportYear) -> Section:
    if not report.has_indices:
        return Section("trend", "Trend", [note(report.annual["note"])])
    years = (
        report.warehouse.table("annual_reliability")
        .filter(pl.col("year").is_between(report.year - _TREND_YEARS + 1, report.year), pl.col("days_covered") > 0)
        .drop_nulls("saidi_minutes")
        .sort("year")
    )
    months = report.warehouse.table("monthly_reliability").filter(pl.col("month_start").dt.year() == report.year)
    columns = [
        Column("year", "Year", str),
        Column("days_covered", "Days"),
        Column("saidi_minutes", "SAIDI (min)", tenths),
        Column("saifi", "SAIFI", thousandths),
        Column("caidi_minutes", "CAIDI (min)", tenths),
        Column("major_event_days", "Major Event Days"),
        Column("saidi_minutes_excl_med", "SAIDI without (min)", tenths),
        Column("saifi_excl_med", "SAIFI without", thousandths),
        Column("caidi_minutes_excl_med", "CAIDI without (min)", tenths),
    ]
    part = " * marks a part year." if years["is_part_year"].any() else ""
    blocks: list[Block] = [
        Text(_standing(report)),
        Chart(f"SAIDI by year.{part}", charts.saidi_by_year, {"years": years}),
        Chart(f"SAIFI by year.{part}", charts.saifi_by_year, {"years": years}),
    ]
    details: list[Block] = [
        Table("years", "Indices by year", years, columns),
        Data("months", "Indices by month", months),
        *_all_indices(report),
    ]
    return Section("trend", "Trend", blocks, details)


def _standing(report: ReportYear) -> str:
    """Ordinary days show the state of the network, where the whole year shows its storms."""
    comparison = comparison_for(report)
    if not comparison.earlier_years:
        return "There is no trend yet: the log covers no earlier year well enough to compare with."
    days = comparison.days
    has_thresholds = not days["med_threshold_minutes"].has_nulls()
    saidi = pl.col("saidi_minutes").filter(~pl.col("is_major_event_day") | (not has_thresholds))
    years = days.group_by("year").agg(saidi.sum().round(SUM_PLACES)).sort("year")["saidi_minutes"].to_list()
    own, earlier = years[-1], years[:-1]
    low, high = min(earlier), max(earlier)
    verdict = "above" if own > high else "below" if own < low else "level with" if low == high else "within"
    others = (
        f"the range of the {len(earlier)} earlier years compared, {tenths(low)} to {tenths(high)}"
        if len(earlier) > 1
        else f"the {tenths(low)} of {comparison.earlier_years[0]}"
    )
    return (
        f"SAIDI{' without Major Event Days' if has_thresholds else ''} was {tenths(own)} minutes: {verdict} {others}"
        f"{', over the same days' if comparison.is_part_year else ''}."
    )


def _all_indices(report: ReportYear) -> list[Block]:
    system = report.query("reports/system_indices")
    by_basis = {row["includes_major_events"]: row for row in system.iter_rows(named=True)}
    rows = [
        (label, by_basis[True][name], by_basis.get(False, {}).get(name))
        for name, label in _INDICES.items()
        if system[name].count()
    ]
    frame = pl.DataFrame(rows, {"index": pl.String, "with_med": pl.Float64, "without_med": pl.Float64}, orient="row")
    columns = [
        Column("index", "Index"),
        Column("with_med", "With Major Event Days", _index_value),
        Column("without_med", "Without", _index_value),
    ]
    return [
        Table("indices", f"Every index for {report.year}", frame, columns),
        Data("index_intervals", "The year's indices with their intervals and sums", system),
        *notes_of(system),
    ]


def _index_value(value: float | None) -> str:
    """ASAI differs from 1 only in its fourth place."""
    return (
        decimals(value, 6) if value and 0.99 < value < 1 else thousandths(value) if (value or 0) < 10 else tenths(value)
    )


def causes(report: ReportYear) -> Section:
    frame = report.query("reports/members", dimension="cause")
    if frame.is_empty():
        return Section("causes", "Causes", [note("No sustained interruption began this year.")])
    table = Table(
        "causes", "By cause", frame, filled(frame, [Column("member", "Cause", words), _STEPS, *_parts(report)])
    )
    written = report.query("reports/causes")
    columns = [
        Column("cause", "Cause as written", lambda cause: cause or "not given"),
        Column("cause_category", "Category", words),
        Column("outages", "Outages"),
        Column("planned_outages", "Planned"),
        Column("loss_of_supply_outages", "Loss of supply"),
        Column("saidi_share", "Share of SAIDI", percent, has_bar=True),
    ]
    details = [table, Table("causes_as_written", "How each cause was taken", written, filled(written, columns), 12)]
    return Section("causes", "Causes", _largest_part(report, frame, "cause", words), details)


def _largest_part(report: ReportYear, members: pl.DataFrame, kind: str, name: Callable[[str], str]) -> list[Block]:
    """Which member had most, in a sentence and as bars."""
    column, what, show = "system_saidi_minutes", "minutes of SAIDI", tenths
    if not report.has_indices:
        has_minutes = members["customer_minutes"].count()
        column, what = ("customer_minutes", "customer-minutes") if has_minutes else ("sample_size", "interruptions")
        show = whole
    has_major = bool(report.has_indices and report.annual["major_event_days"])
    value = pl.col(column).fill_null(0)
    major = value - pl.col("system_saidi_minutes_excl_med").fill_null(0) if has_major else pl.lit(0)
    parts = members.select("member", value=value, major=major).sort("value", descending=True, maintain_order=True)
    rows = [(name(member), each, of_major) for member, each, of_major in parts.rows()]
    if not (total := sum(row[1] for row in rows)):
        return [note(f"The year has no {what} to split by {kind}.")]
    share = percent(rows[0][1] / total) + tied(parts["value"])
    text = f"By {kind}, the largest part of the year's {what} was “{rows[0][0]}”, with {share}."
    ordinary = max(rows, key=lambda row: row[1] - row[2])
    if ordinary is not rows[0]:
        text += f" Without Major Event Days it was “{ordinary[0]}”{tied(row[1] - row[2] for row in rows)}."
    caption = f"The {what} by {kind}.{' Orange is the part from Major Event Days.' if has_major else ''}"
    return [Text(text), Bars(caption, rows, show)]


def places(report: ReportYear) -> Section:
    regions, feeders = report.query("reports/members", dimension="region"), report.query("reports/worst_feeders")
    leads: list[Block] = []
    blocks: list[Block] = [note("The log names no regions."), note("The log names no feeders.")]
    if not regions.is_empty():
        columns = [Column("member", "Region", lambda name: name or "not given"), _STEPS, *_parts(report), *_OWN]
        blocks[0] = Table("regions", "By region", regions, filled(regions, columns))
        leads += _largest_part(report, regions, "region", lambda name: name or "not given")
    if not feeders.is_empty():
        columns = [
            Column("feeder", "Feeder"),
            _STEPS,
            Column("customer_minutes", "Customer-minutes", whole, has_bar=True),
            Column("system_saidi_minutes", "Part of SAIDI (min)", hundredths),
            *_OWN,
        ]
        blocks[1] = Table("feeders", "Worst feeders, without Major Event Days", feeders, filled(feeders, columns), 10)
        rows = feeders.select("feeder", "customer_minutes").rows()
        worst = f"{whole(rows[0][1])} customer-minutes{tied(feeders['customer_minutes'])}"
        leads += [
            Text(f"On ordinary days the worst feeder was {rows[0][0]}, with {worst}."),
            Bars("Customer-minutes of the worst feeders, without Major Event Days.", rows[:5], whole),
        ]
    elif not report.query("reports/members", dimension="feeder").is_empty():
        blocks[1] = note("Feeders are ranked by customer-minutes without Major Event Days, and this year has none.")
    return Section("places", "Regions and feeders", leads, blocks)


def _parts(report: ReportYear) -> tuple[Column, ...]:
    return _PARTS if report.has_indices else (Column("customer_minutes", "Customer-minutes", whole, has_bar=True),)


def by_weather_state(report: ReportYear) -> Section:
    anchor, title = "weather-states", "The weather at the time"
    states = report.rows_of("weather_state_indices")
    if not (states["weather_state"] != "unknown").any():
        return Section(anchor, title, [note("No interruption of this year began in an hour with observed weather.")])
    ordinary = states.filter(includes_major_events=False).select(
        "weather_state", saidi_minutes_excl_med="saidi_minutes"
    )
    levels = (
        report.warehouse.table("weather_rules", without=("sample_size",))
        .sort("level")["weather_state"]
        .unique(maintain_order=True)
    )
    order = {name: place for place, name in enumerate(["normal", *levels, "unknown"])}
    frame = (
        states.filter("includes_major_events")
        .drop("includes_major_events")
        .join(ordinary, "weather_state", "left")
        .with_columns(share=pl.col("sample_size") / pl.col("sample_size").sum())
        .sort(pl.col("weather_state").replace_strict(order, default=len(order)))
    )
    columns = [
        Column("weather_state", "Weather at the start"),
        _STEPS,
        Column("share", "Share", percent),
        Column("saidi_minutes", "Part of SAIDI (min)", tenths, has_bar=True),
        Column("saidi_minutes_excl_med", "Without major events (min)", tenths, has_bar=True),
        Column("saifi", "Part of SAIFI", thousandths),
    ]
    table = Table("weather_states", "By the weather in which each interruption began", frame, filled(frame, columns))
    known = frame.filter(pl.col("weather_state") != "unknown")
    bad, unknown = known.filter(pl.col("weather_state") != "normal"), frame.filter(weather_state="unknown")
    share = float(bad["sample_size"].sum()) / (float(known["sample_size"].sum()) or 1)
    text = f"Of the interruptions whose weather is known, {percent(share)} began in bad weather"
    if saidi := float(known["saidi_minutes"].sum()):
        text += f", and they made {percent(float(bad['saidi_minutes'].sum()) / saidi)} of those interruptions' SAIDI"
    text += f". For {percent(unknown['share'][0])} of all it is not known." if unknown.height else "."
    rows = [(words(state), share) for state, share in frame.select("weather_state", "share").rows()]
    blocks: list[Block] = [Text(text), Bars("Interruptions by the weather in which they began.", rows, percent)]
    return Section(anchor, title, blocks, [table, note("An hour that no station observed is unknown, never normal.")])
